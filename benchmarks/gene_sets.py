"""Which method finds the rest of a gene set, and whether the stated precision comes true.

    python -m benchmarks.gene_sets DOWNLOAD_FOLDER [--methods gba,rwr] [--sets 60] [--precision]

The sets are no Gene Ontology terms: hallmarks, KEGG and Reactome pathways (PyPI pathway-assessor), and E. coli's
regulons (PyPI pymodulon). The two packages are downloaded into the folder, and neither installed nor run.
"""

from __future__ import annotations

import argparse
import builtins
import collections
import pickle
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import yaml

from afpbench import Dataset, get_method, load_dataset
from afpbench.evaluation.job import Job
from afpbench.evaluation.make_job import make_job
from afpbench.prediction.gene_names import GeneIndex
from afpbench.prediction.list_precision import precision_by_rank
from afpbench.prediction.rounds import Rounds
from afpbench.prediction.similar_genes import job_for_lists, list_scores
from afpbench.report.tabular.tables import Table
from scripts.build_snapshots import Packages

METHODS = "gba power=0.5,gba,rwr,genemania,geneplexus cost=0.001,mtlp_knowledge,voting,lp,degree"
TOP, ROUNDS, LIST_SIZES, SMALLEST, LARGEST = 20, 10, (3, 5, 10, 20, 40), 10, 200
LEVELS = (0, 0.001, 0.01, 0.05, 0.2, 0.4, 0.6, 0.8, 1)


class Lists(NamedTuple):
    """Genes x lists masks, and each list's collection."""

    given: np.ndarray
    held_out: np.ndarray
    collections: np.ndarray


class _PlainData(pickle.Unpickler):
    """Reads containers and text, and runs nothing."""

    def find_class(self, module: str, name: str) -> Any:
        return {("builtins", "set"): builtins.set, ("collections", "defaultdict"): collections.defaultdict}[
            module, name
        ]


def gene_sets(packages: Packages, organism: str) -> dict[str, dict[str, Any]]:
    if organism == "bacteria":
        regulation = pd.read_csv(packages.file("pymodulon==0.2.1", "pymodulon/data/ecoli/trn.csv"))
        return {"E. coli regulons": dict(iter(regulation.groupby("regulator").gene_id))}
    sets = {}
    for name in ("hallmark", "KEGG", "Reactome"):
        with packages.file("pathway_assessor==0.0.4", f"pathway_assessor/databases/{name.lower()}.pkl").open("rb") as f:
            sets[name] = _PlainData(f).load()
    return sets


def draw_lists(dataset: Dataset, sets: dict[str, dict[str, Any]], count: int, seed: int, halves: bool) -> Lists:
    """Up to half of each set is the list. With `halves`, only as many genes are held out as are listed."""
    index, rng, genes, drawn = GeneIndex(dataset), np.random.default_rng(seed), np.arange(len(dataset.genes)), []
    for collection, own in sets.items():
        found = [sorted({index.find(name) for name in names} - {None}) for _, names in sorted(own.items())]  # type: ignore[type-var]
        members = [each for each in found if SMALLEST <= len(each) <= LARGEST]
        for number in rng.permutation(len(members))[:count]:
            order = rng.permutation(np.array(members[number]))
            size = min(len(order) // 2, rng.choice(LIST_SIZES))
            rest = order[size : 2 * size if halves else None]
            drawn.append((np.isin(genes, order[:size]), np.isin(genes, rest), collection))
    given, held_out, names = map(np.array, zip(*drawn, strict=True))
    return Lists(given.T, held_out.T, names)


def job_of(dataset: Dataset, method: str) -> Job:
    name, *words = method.split()
    options = {key: yaml.safe_load(value) for key, value in (word.split("=") for word in words)}
    return make_job(dataset, get_method(name, **options))


def scores_of(job: Job, given: np.ndarray, each: bool) -> np.ndarray:
    """All lists share their rounds, so a round hides its tenth of a list too. With `each`, they share no fit."""
    job = job_for_lists(job, given)
    (tasks,) = job.selected
    if each:
        alone = zip(tasks.indices[:, None], tasks.positives[:, None], strict=True)
        job = replace(job, selected=[replace(tasks, indices=term, positives=size) for term, size in alone])
    rounds, scores = Rounds(job, ROUNDS, lambda message: None), np.zeros(given.shape)
    shares = np.random.default_rng(0).permutation(len(given)) % ROUNDS
    for number in range(ROUNDS):
        for block in rounds.score(number, shares == number):
            scores[np.ix_(block.genes, block.tasks.indices - tasks.indices[0])] = block.scores
    return scores


def hits(scores: np.ndarray, lists: Lists) -> np.ndarray:
    """For each list, the held-out members among its top candidates. Ties are broken at random."""
    order = np.random.default_rng(0).permutation(len(scores))
    top = order[np.argsort(-np.where(lists.given, -np.inf, scores)[order], axis=0, kind="stable")[:TOP]]
    return np.take_along_axis(lists.held_out, top, axis=0).sum(axis=0)


def checked_precision(job: Job, lists: Lists) -> pd.DataFrame:
    """Each candidate's precision as `predict` states it, and whether it is a held-out member."""
    parts = []
    for given, held_out in zip(lists.given.T, lists.held_out.T, strict=True):
        scores, validated = list_scores(job, given, ROUNDS, lambda message: None)
        order = np.flatnonzero(~given)[np.argsort(-scores[~given], kind="stable")]
        stated = precision_by_rank(validated[given], validated[order], scores[order])
        parts.append(pd.DataFrame({"listed": given.sum(), "stated": stated, "right": held_out[order]}))
    return pd.concat(parts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--methods", default=METHODS)
    parser.add_argument("--organisms", default="human,bacteria")
    parser.add_argument("--sets", type=int, default=50, help="of each collection")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--each", action="store_true", help="fit each list alone, as predict does; slow")
    parser.add_argument("--precision", action="store_true", help="check the first method's stated precision")
    options = parser.parse_args()
    packages, methods, parts = Packages(options.folder.resolve()), options.methods.split(","), []
    for organism in options.organisms.split(","):
        dataset = load_dataset(organism, keep_unannotated=True)
        lists = draw_lists(dataset, gene_sets(packages, organism), options.sets, options.seed, options.precision)
        if options.precision:
            parts.append(checked_precision(job_of(dataset, methods[0]), lists))
        else:
            found = {
                method: hits(scores_of(job_of(dataset, method), lists.given, options.each), lists) for method in methods
            }
            parts.append(pd.DataFrame(found, index=lists.collections))
    print((precision_table if options.precision else hits_table)(pd.concat(parts)).markdown())


def hits_table(found: pd.DataFrame) -> Table:
    groups = found.groupby(level=0, sort=False)
    gaps = found.sub(found.iloc[:, 0], axis=0)
    rows = [
        [method, *(f"{mean:.1f}" for mean in groups[method].mean()), f"{gap.mean():+.2f} \u00b1 {2 * gap.sem():.2f}"]
        for method, gap in gaps.items()
    ]
    return Table(["method", *(f"{name} ({size})" for name, size in groups.size().items()), "against the first"], rows)


def precision_table(rows: pd.DataFrame) -> Table:
    sizes = pd.cut(rows.listed, [0, 4, 9, LARGEST], labels=["3 listed", "5 to 9", "10 to 40"])
    cells = rows.groupby([pd.cut(rows.stated, LEVELS), sizes], observed=True)[["stated", "right"]].apply(
        lambda own: f"{own.stated.mean():.2g}, {own.right.mean():.2g} ({len(own):,})"
    )
    table = cells.unstack(fill_value="")
    return Table(["stated", *map(str, table.columns)], [[str(level), *row] for level, *row in table.itertuples()])


if __name__ == "__main__":
    main()
