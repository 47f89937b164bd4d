"""Protein sequences: reading a FASTA file, and searching all against all with DIAMOND."""

from __future__ import annotations

import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from ...errors import AfpbenchError, InputError
from ...storage import atomic_path, cache_folder, fingerprint
from ..text.lines import read_lines, readable

SEARCH_OPTIONS = ("--sensitive", "--evalue", "1e-3", "--max-target-seqs", "100")
# UniProt writes GN=TP53; NCBI [gene=TP53], [locus_tag=b0002] or [GeneID=7157]; Ensembl gene:ENSG00000141510.18.
_GENE_IN_HEADER = re.compile(r"(?:\bGN=|\[(?:gene|locus_tag|GeneID)=|\bgene(?:_symbol)?:)([^\s\]]+)")
_NOT_A_RESIDUE = re.compile(r"[^A-Z*.-]")
_STEP = re.compile(r"shape (\d+)/(\d+)")


@dataclass(frozen=True)
class Protein:
    """`names` are the header's identifier, then the genes that the rest of the header names."""

    names: tuple[str, ...]
    sequence: str


def read_proteins(path: Path) -> list[Protein]:
    records: list[tuple[str, list[str]]] = []
    for line, text in read_lines(path):
        if text.startswith(">"):
            records.append((text[1:].strip(), []))
        elif (residues := "".join(text.split()).upper()) and not text.startswith((";", "#")):
            if not records or _NOT_A_RESIDUE.search(residues):
                raise InputError(
                    f"'{readable(text[:40])}' is not part of a FASTA record: a line of > and a name, then amino acids. "
                    "A table of hits goes to organism.homology.",
                    path,
                    line,
                )
            records[-1][1].append(residues)
    proteins = [
        Protein((*header.split()[:1], *_GENE_IN_HEADER.findall(header)), sequence)
        for header, lines in records
        if header and (sequence := re.sub(r"[.-]", "", "".join(lines)).rstrip("*"))
    ]
    letters = "".join(protein.sequence for protein in proteins)
    if not letters:
        raise InputError("holds no sequence. Export it again.", path)
    if sum(map(letters.count, "ACGTUN")) > 0.9 * len(letters):
        raise InputError("holds nucleotides, not amino acids. Give the proteins' sequences (often *.faa).", path)
    return proteins


def cached_hits(sequences: Mapping[str, str], progress: Callable[[str], None]) -> Path:
    """The file of hits among these sequences, which is searched for only once."""
    path = cache_folder() / "homology" / f"{fingerprint(SEARCH_OPTIONS, sequences)}.m8"
    if not path.is_file():
        with atomic_path(path) as scratch:
            search(sequences, scratch, progress)
    return path


def search(sequences: Mapping[str, str], target: Path, progress: Callable[[str], None]) -> None:
    """Write the all-against-all hits to `target`, in DIAMOND's 12 default columns."""
    if not (program := shutil.which("diamond")):
        raise AfpbenchError(
            "organism.sequences needs the program DIAMOND, which is not on the PATH. Install it with "
            "`apt install diamond-aligner`, `brew install diamond` or `conda install -c bioconda diamond`; "
            "or give hits from BLAST or MMseqs2 as organism.homology=FILE."
        )
    task = f"DIAMOND compares {len(sequences):,} proteins"
    progress(task)
    with tempfile.TemporaryDirectory() as folder:
        fasta = Path(folder, "proteins.faa")
        fasta.write_text("".join(f">{name}\n{sequence}\n" for name, sequence in sequences.items()))
        command = [program, "blastp", "--query", str(fasta), "--db", str(fasta), "--tmpdir", folder, *SEARCH_OPTIONS]
        command += ["--out", str(target)]
        last = ""
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as diamond:
            for line in diamond.stdout or ():
                last = line.strip() or last
                if step := _STEP.search(line):
                    progress(f"{task}: {(int(step[1]) - 1) / int(step[2]):.0%}")
    if diamond.returncode:
        raise AfpbenchError(f"DIAMOND failed with the status {diamond.returncode}. Its last words: {last}")
