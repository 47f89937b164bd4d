"""`afpbench score` beside cafaeval, as whole commands, on a made-up submission with the terms of the bundled GO.

python -m benchmarks.scoring [--rows 10000000] [--targets 1000]

As in CAFA, most predicted proteins are not in the truth. cafaeval's time grows with the number that are.
"""

from __future__ import annotations

import argparse
import csv
import gzip
import os
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from afpbench.data.formats.ontologies.obo import read_obo
from afpbench.data.spec import BUNDLED_ONTOLOGY
from afpbench.numerics import thread_count
from afpbench.report.tabular.tables import Table

from .measure import measure

ROWS_PER_PROTEIN, LABELS = 500, 12


def write_challenge(folder: Path, rows: int, targets: int) -> None:
    obo, rng = read_obo(BUNDLED_ONTOLOGY), np.random.default_rng(0)
    terms = sorted(obo.branches)
    (folder / "go.obo").write_bytes(gzip.decompress(BUNDLED_ONTOLOGY.read_bytes()))
    (folder / "ia.tsv").write_text(
        "".join(f"{term}\t{rng.exponential() * bool(obo.parents[term])}\n" for term in terms)
    )
    (folder / "files").mkdir()
    with (folder / "files/made_up.tsv").open("w") as predictions, (folder / "truth.tsv").open("w") as truth:
        for protein in range(rows // ROWS_PER_PROTEIN):
            own = [f"P{protein}\t{terms[term]}" for term in rng.choice(len(terms), ROWS_PER_PROTEIN, replace=False)]
            scores = rng.random(len(own)) ** np.where(np.arange(len(own)) < LABELS / 2, 1, 40)
            predictions.writelines(
                f"{pair}\t{max(score, 0.001):.3f}\n" for pair, score in zip(own, scores.tolist(), strict=True)
            )
            truth.writelines(f"{pair}\n" for pair in own[:LABELS] if protein < targets)


def _column(path: Path, name: str) -> str:
    with path.open() as stream:
        values = [float(row[name]) for row in csv.DictReader(stream, delimiter="\t")]
    return ", ".join(f"{value:.3f}" for value in sorted(values))


def main(words: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--targets", type=int, default=1000, help="the proteins in the truth")
    options, records = parser.parse_args(words), []
    ours = "score files truth=truth.tsv ontology=go.obo information=ia.tsv output=ours"
    theirs = f"go.obo files truth.tsv -ia ia.tsv -no_orphans -threads {thread_count()} -out_dir theirs"
    with tempfile.TemporaryDirectory() as name:
        write_challenge(folder := Path(name), options.rows, options.targets)
        for program, arguments, table, figure in (
            ("afpbench", ours, "ours/scores.tsv", "fmax_weighted"),
            ("cafaeval", theirs, "theirs/evaluation_best_f_w.tsv", "f_w"),
        ):
            run = measure([Path(sys.executable).parent / program, *arguments.split()], folder, os.environ)
            costs = {"seconds": run.seconds, "CPU seconds": f"{run.cpu_seconds:.1f}", "GB": f"{run.gigabytes:.2f}"}
            records.append({"program": program, **costs, "weighted Fmax": _column(folder / table, figure)})
    print(Table.of_records(records).markdown())


if __name__ == "__main__":
    main()
