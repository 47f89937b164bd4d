"""Searching for similar proteins with DIAMOND."""

from __future__ import annotations

import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ...cache import cached
from ...errors import AfpbenchError, counted
from ...storage import fingerprint
from .homology import HIT, DeferredHomology, Homology, between_genes

SEARCH_OPTIONS = ("--sensitive", "--evalue", "1e-3", "--max-target-seqs", "100")
# An index of the queries alone finds the same best hits, four times as fast for a few hundred proteins.
_FEW_QUERIES = ("--algo", "1")
_STEP = re.compile(r"shape (\d+)/(\d+)")


def sequences_key(sequences: Sequence[str]) -> str:
    return fingerprint(np.frombuffer("\n".join(sequences).encode(), np.uint8))


def all_against_all(sequences: Sequence[str]) -> Homology:
    has_sequence, key = np.array([*map(bool, sequences)]), fingerprint(SEARCH_OPTIONS, sequences_key(sequences))
    return DeferredHomology(has_sequence, key, int(has_sequence.sum()), partial(_cached_hits, sequences, 0, key))


def with_new_genes(known: Homology, sequences: Sequence[str], searched: bool) -> Homology:
    """The genes after those of `known` get their hits on these, if `searched`, but none on each other."""
    start = len(known.has_sequence)
    has_new = np.array([searched and bool(sequence) for sequence in sequences[start:]], bool)
    key = fingerprint(SEARCH_OPTIONS, _FEW_QUERIES, sequences_key(sequences), start, searched)
    find = partial(_joined, known, partial(_cached_hits, sequences, start, key) if has_new.any() else None)
    has_sequence, unsearched = np.append(known.has_sequence, has_new), known.unsearched + int(has_new.sum())
    return DeferredHomology(has_sequence, fingerprint(known.fingerprint, key), unsearched, find)


def _joined(known: Homology, find: Callable[..., np.ndarray] | None, progress: Callable[[str], None]) -> np.ndarray:
    hits = np.concatenate([known.find(progress), find(progress) if find else np.empty(0, HIT)])
    return hits[np.argsort(hits["first"], kind="stable")]


def _cached_hits(sequences: Sequence[str], start: int, key: str, progress: Callable[[str], None]) -> np.ndarray:
    """Of the genes from `start` on those before it; from 0, of all on all."""

    def named(genes: range) -> dict[str, str]:
        return {str(gene): sequences[gene] for gene in genes if sequences[gene]}

    def searched() -> np.ndarray:
        from ..formats.networks.blast import read_hits

        with tempfile.TemporaryDirectory() as folder:
            table = Path(folder, "hits.m8")
            search(named(range(start, len(sequences))), table, progress, named(range(start)))
            if not table.stat().st_size:
                return np.empty(0, HIT)
            hits = read_hits(table)
        genes = np.array(hits.names, np.int32)
        return between_genes(hits, genes, np.array([len(sequences[gene]) for gene in genes]))

    return cached("homology", key, searched)


def search(
    queries: Mapping[str, str],
    target: Path,
    progress: Callable[[str], None],
    subjects: Mapping[str, str] | None = None,
) -> None:
    """Write the hits to `target`, in DIAMOND's 12 default columns. Without subjects, it is all against all."""
    if not (program := shutil.which("diamond")):
        raise AfpbenchError(
            "finding similar proteins needs the program DIAMOND, which is not on the PATH. Install it with "
            "`apt install diamond-aligner`, `brew install diamond` or `conda install -c bioconda diamond`; "
            "or give hits from BLAST or MMseqs2 as organism.homology=FILE."
        )
    task = f"DIAMOND compares {counted(len(queries), 'protein')}"
    progress(task)
    with tempfile.TemporaryDirectory() as folder:
        # Without --ignore-warnings, it takes a first peptide such as GATTACA for DNA.
        command = [program, "blastp", "--tmpdir", folder, "--out", str(target), "--ignore-warnings", *SEARCH_OPTIONS]
        command += _FEW_QUERIES if subjects else ()
        for role, sequences in (("query", queries), ("db", subjects or queries)):
            fasta = Path(folder, f"{role}.faa")
            fasta.write_text("".join(f">{name}\n{sequence}\n" for name, sequence in sequences.items()))
            command += [f"--{role}", str(fasta)]
        last, shown = "", "1"
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as diamond:
            for line in diamond.stdout or ():
                last = line.strip() or last
                if (step := _STEP.search(line)) and step[1] != shown:
                    shown = step[1]
                    progress(f"{task}: {(int(step[1]) - 1) / int(step[2]):.0%}")
    if diamond.returncode:
        raise AfpbenchError(f"DIAMOND failed with the status {diamond.returncode}. Its last words: {last}")
