"""A method's predictions for a dataset's targets, as a submission to CAFA."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy import sparse

from ...data.dataset import Dataset
from ...errors import InputError
from ...evaluation.cafa import counted_terms
from ...evaluation.job import Job
from ...memo import Memo
from ...storage import atomic_path
from .cafa import MOST_TERMS_PER_TARGET, submission_lines

_FOLDS = 3


def require_targets(dataset: Dataset) -> np.ndarray:
    if dataset.targets is None or not len(dataset.targets):
        raise InputError(
            "submission=true needs targets, and the dataset has none. Give a CAFA folder as organism.path, "
            "or write a submission for a FASTA file with `afpbench predict FILE`."
        )
    return np.unique(dataset.targets)


def write_submission(job: Job, path: Path, progress: Callable[[str], None] = lambda message: None) -> str:
    """Write it a block at a time, and say what it holds. The branches share a target's 1,500 terms equally."""
    targets, terms = require_targets(job.dataset), np.array(job.dataset.ontology.terms, object)
    most, rows, predicted = MOST_TERMS_PER_TARGET // len(job.selected), 0, set()
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as stream:
        for tasks in job.selected:
            done = 0
            for block, scores in _predictions(job, targets, tasks.branch):
                names, done = [job.dataset.genes[gene] for gene in block], done + len(block)
                for lines in filter(None, submission_lines(names, scores, terms, most)):
                    stream.write(lines)
                    rows += lines.count("\n")
                    predicted.add(lines.partition("\t")[0])
                progress(f"submission: {tasks.branch}, {done:,} of {len(targets):,} targets")
    return f"{rows:,} rows for {len(predicted):,} of the {len(targets):,} targets"


def _predictions(job: Job, targets: np.ndarray, branch: str) -> Iterator[tuple[np.ndarray, sparse.csr_array]]:
    """Blocks of targets and their scores, which are 1 for the labels that they have already.

    Most of Kaggle's targets are training proteins too, and may gain labels. They are predicted in folds, so that the
    method learns from the others and does not just find each protein itself.
    """
    labels, counted = job.dataset.annotations, counted_terms(job.dataset.ontology, branch)
    is_labelled = (labels @ counted)[targets] > 0
    for part in (targets[~is_labelled], *(targets[is_labelled][fold::_FOLDS] for fold in range(_FOLDS))):
        for scores in job.probabilities(job.fold_for(part, branch), branch, Memo()) if len(part) else ():
            block, part = np.split(part, [scores.shape[0]])
            scores = scores.maximum(labels[block])
            scores.data *= counted[scores.indices]
            scores.eliminate_zeros()
            yield block, scores
