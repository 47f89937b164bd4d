"""How good the terms that `predict` gives are: `python -m benchmarks.precision human genemania genes --trials 5`.

Each trial takes a tenth of the genes' labels out of the data before `predict` sees them. `genes` and `pairs` check
the precision that it then states for those genes. `best` compares methods, as in `mtlp,gba`, by the share of genes
whose likeliest term is right. `swissprot ensemble proteins --taxon 3702` takes a whole species out of the reference,
and annotates it from its sequences. Each band is printed as: stated, right ± its 95% margin (rows).
benchmarks/gene_sets.py does the same for lists.
"""

from __future__ import annotations

import argparse
import logging
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from afpbench import Dataset, load_dataset, predict
from afpbench.evaluation.cafa import is_target


def checked_pairs(dataset: Dataset, method: str, removed: np.ndarray, asked: np.ndarray | None) -> pd.DataFrame:
    """The predicted pairs, known ones included, and whether each is annotated."""
    dates = sparse.csr_array(dataset.dates.multiply(~removed[:, None]))
    dates.eliminate_zeros()
    genes = None if asked is None else np.array(dataset.genes)[asked]
    predictions = predict(replace(dataset, dates=dates), method, genes=genes)
    rows = pd.concat([frame for frame in (predictions.to_frame(), predictions.recovered) if len(frame)])
    positions = pd.Index(dataset.genes).get_indexer(rows.gene)
    right = dataset.annotations[positions, rows.term.map(dataset.ontology.index).to_numpy()]
    return rows.assign(right=right, removed=removed[positions])


def checked_proteins(dataset: Dataset, method: str, taxon: int, min_precision: float) -> pd.DataFrame:
    """The rows for one species' proteins that are targets in the row's branch, and whether each is annotated."""
    own, reference = np.flatnonzero(dataset.taxa == taxon), dataset.only(np.flatnonzero(dataset.taxa != taxon))
    with tempfile.TemporaryDirectory() as folder:
        fasta = Path(folder, "proteins.faa")
        fasta.write_text("".join(f">{dataset.genes[gene]}\n{dataset.sequences[gene]}\n" for gene in own))
        rows = predict(reference, method, proteins=fasta, taxon=taxon, min_precision=min_precision).to_frame().dropna()
    genes, terms = dataset.lookup(rows.gene).positions, rows.term.map(dataset.ontology.index).to_numpy()
    targets = {branch: is_target(dataset.annotations, dataset.ontology, branch) for branch in set(rows.branch)}
    counted = [targets[branch][gene] for branch, gene in zip(rows.branch, genes, strict=True)]
    return rows.assign(right=dataset.annotations[genes, terms])[counted]


def bands(rows: pd.DataFrame) -> str:
    """The rows of one gene, or of one term, are right or wrong together. The margin allows for the worse of the two."""
    cells = []
    for _, band in rows.groupby(np.floor(10 * rows.precision + 1e-9)):
        errors = band.right - band.right.mean()
        margin = 1.96 * max(np.linalg.norm(errors.groupby(band[unit]).sum()) for unit in ("gene", "term")) / len(band)
        cells.append(f"{band.precision.mean():.2f}, {band.right.mean():.2f} ±{margin:.2f} ({len(band):,})")
    return " | ".join(cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("organism")
    parser.add_argument("methods")
    parser.add_argument("question", choices=("pairs", "genes", "best", "proteins"))
    parser.add_argument("--taxon", type=int, default=3702)
    parser.add_argument("--min-precision", type=float, nargs="+", default=[0.3, 0.5])
    parser.add_argument("--trials", type=int, default=10)
    arguments = parser.parse_args()
    logging.getLogger("afpbench").setLevel(logging.ERROR)
    if arguments.question == "proteins":
        for cut in arguments.min_precision:
            rows = checked_proteins(load_dataset(arguments.organism), arguments.methods, arguments.taxon, cut)
            for branch, own in [("all", rows), *rows.groupby("branch")]:
                print(f"from {cut}, {branch}: {bands(own)}", flush=True)
        return
    dataset = load_dataset(arguments.organism, keep_unannotated=True)
    shares = np.random.default_rng(1).permutation(len(dataset.genes)) % 20
    shares[dataset.annotations.sum(axis=1) == 0] = -1
    removed = [shares // 2 == trial % 10 for trial in range(arguments.trials)]
    # For `best`, a twentieth of the genes is asked about too, and keeps its terms in the other branches.
    others = [(shares == (2 * trial + 2) % 20) & (arguments.question == "best") for trial in range(arguments.trials)]
    for method in arguments.methods.split(","):
        trials = [
            checked_pairs(dataset, method, without, None if arguments.question == "pairs" else without | other)
            for without, other in zip(removed, others, strict=True)
        ]
        rows = pd.concat(trials, keys=range(len(trials)), names=["trial", None]).reset_index()
        if arguments.question == "best":
            best = rows.sort_values("precision", kind="stable").groupby(["removed", "gene"]).right.last()
            print(
                f"{method}: right for {best[True].sum() / np.sum(removed):.1%} of {np.sum(removed):,} genes without "
                f"annotations, and {best[False].sum() / np.sum(others):.1%} of {np.sum(others):,} with other branches"
            )
        else:
            rows = rows[rows.removed]
            highest = rows.precision == rows.groupby(["trial", "branch"]).precision.transform("max")
            print(f"{method}: {bands(rows)}\nat the highest precision of a trial's branch: {bands(rows[highest])}")


if __name__ == "__main__":
    main()
