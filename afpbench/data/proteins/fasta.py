"""Reading protein sequences."""

from __future__ import annotations

import logging
import os
import re
from collections.abc import Container, Iterator
from pathlib import Path

from ...errors import InputError, examples
from ..formats.reading_log import ReadingLog
from ..names.identifiers import accession_of
from ..text.characters import readable, require_decoded
from ..text.limits import require_gene_limit
from ..text.lines import read_lines
from . import Protein
from .headers import gene_in, taxon_in

#: The longest known protein has 45,000 residues.
MOST_RESIDUES = 100_000
# A peptide of fewer residues may spell DNA by chance.
_SURELY_NUCLEOTIDES = 60
_NOT_A_RESIDUE = re.compile(r"[^A-Za-z*.\s-]")
_NUCLEOTIDES = "holds nucleotides, not amino acids. Give the proteins' sequences (often *.faa)."
log = logging.getLogger(__name__)


def read_proteins(path: str | os.PathLike[str], *, by_gene: bool = False) -> list[Protein]:
    """A file's proteins under distinct names; with `by_gene`, each gene's longest, under the gene's name."""
    path, notes = Path(path).expanduser(), ReadingLog(Path(path).name)
    distinct: dict[str, Protein] = {}
    for protein in read_fasta(path, notes):
        if (first := distinct.setdefault(protein.name, protein)).sequence != protein.sequence:
            problem = f"{protein.name} has another sequence on line {first.line}. Rename or remove one."
            raise InputError(problem, path, protein.line)
    longest: dict[str, Protein] = {}
    for protein in distinct.values():
        name = gene_in(protein.header, protein.name) if by_gene else protein.name
        if name not in longest or len(protein.sequence) > len(longest[name].sequence):
            longest[name] = protein._replace(name=name)
    if len(longest) < len(distinct):
        notes.warn(f"its {len(distinct):,} proteins are of {len(longest):,} genes. Each gene's longest is used.")
    for warning in notes.warnings:
        log.warning("%s", warning)
    return list(longest.values())


def read_fasta(path: Path, notes: ReadingLog, only: Container[str] = (), *, bare_taxa: bool = False) -> list[Protein]:
    """Every record that holds a protein, or `only` those of some names. Names may repeat.

    With `bare_taxa`, a header may be a name and a taxon, as CAFA's are. Elsewhere that number might be a length.
    """
    proteins, empty, nucleotides, letters, nucleotide_letters = [], [], [], 0, 0
    for start, header, lines in _records(path):
        name = accession_of(header.split(maxsplit=1)[0])
        if only and name not in only:
            continue
        require_decoded(name, path, start)
        sequence = residues("".join(lines.values()), name, path, start, lines)
        letters += len(sequence)
        nucleotide_letters += (is_like_dna := spells_nucleotides(sequence)) * len(sequence)
        if not sequence:
            empty.append(name)
        elif is_like_dna and len(sequence) >= _SURELY_NUCLEOTIDES and {*"ACG"} <= {*sequence}:
            nucleotides.append(name)
        else:
            proteins.append(Protein(name, sequence, taxon_in(header, bare_taxa), header, start))
            require_gene_limit(len(proteins), path)
    if not letters or 2 * nucleotide_letters > letters:
        raise InputError(_NUCLEOTIDES if letters else "holds no sequence. Export it again.", path)
    for names, fault in ((empty, "no sequence"), (nucleotides, "nucleotides")):
        if names:
            notes.warn(f"{len(names):,} records hold {fault}, and are left out: {examples(names)}.")
    return proteins


def residues(
    text: str, name: str, path: Path | None = None, start: int | None = None, lines: dict[int, str] | None = None
) -> str:
    """In upper case, without gaps or a final stop. A stop within is an unknown residue, X."""
    if len(text) > MOST_RESIDUES:
        too_long = f"{name} is longer than the limit of {MOST_RESIDUES:,} residues. Remove it, or restore its > lines."
        raise InputError(_NUCLEOTIDES if spells_nucleotides(text[:MOST_RESIDUES].upper()) else too_long, path, start)
    if not (text.isascii() and text.encode().rstrip(b"*").isalpha()):
        if stray := _NOT_A_RESIDUE.search(text):
            line = next((line for line, row in (lines or {}).items() if stray[0] in row), None)
            shown = readable(text[max(0, stray.start() - 10) : stray.end() + 20])
            remedy = "Start a new line before it: two files may have been joined." if stray[0] == ">" else "Remove it."
            raise InputError(f"{name} has '{readable(stray[0])}' among its residues ({shown}). {remedy}", path, line)
        text = re.sub(r"[\s.-]", "", text)
    return text.upper().rstrip("*").replace("*", "X")


def spells_nucleotides(sequence: str) -> bool:
    return "L" not in sequence and sum(map(sequence.count, "ACGTUN")) > 0.9 * len(sequence)


def _records(path: Path) -> Iterator[tuple[int, str, dict[int, str]]]:
    """Each header's line and text, and the lines below it by their numbers."""
    start, header, lines = 0, "", dict[int, str]()
    for line, text in read_lines(path):
        text = text.strip()
        if text.startswith(">"):
            if header:
                yield start, header, lines
            start, header, lines = line, text[1:].strip(), {}
            if not header:
                raise InputError("a record has no name. Write one after the >.", path, line)
        elif text and text[0] not in ";#":
            if not header:
                raise InputError(
                    f"'{readable(text[:40])}' is not part of a FASTA record: a line of > and a name, then amino acids. "
                    "A table of hits goes to organism.homology.",
                    path,
                    line,
                )
            lines[line] = text
            if len(lines) > MOST_RESIDUES:  # It will be refused, so the rest of a chromosome need not be read.
                break
    if header:
        yield start, header, lines
