from __future__ import annotations

import os
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from scipy import sparse

from afpbench import InputError, Predictor, TrainingView, read_table

# The bytes that a row takes while it is read and checked, and about those that it takes in a compressed file.
_ROW_MEMORY, _COMPRESSED_ROW = 100, 6


@dataclass(frozen=True)
class _Predictions:
    genes: np.ndarray
    terms: np.ndarray
    scores: np.ndarray
    lines: np.ndarray
    folds: dict[int, str]


@dataclass(frozen=True, kw_only=True)
class ExternalPredictions(Predictor):
    """Scores that another program made on the folds of `afpbench export`: a table of gene, term, score, fold."""

    name = "external"
    needs = ()
    unseen_terms = True

    #: The table of scores, with the columns gene, term, score and, optionally, fold.
    file: str = ""

    def __post_init__(self) -> None:
        if not self.file:
            raise InputError("name the predictions with method.file=FILE.")

    def files(self) -> Sequence[Path]:
        return [Path(self.file).expanduser()]

    @classmethod
    def example(cls, genes: Sequence[str], terms: Sequence[str], folder: Path) -> Self:
        rows = [f"{gene}\t{terms[i % len(terms)]}\t{i / len(genes)}\n" for i, gene in enumerate(genes)]
        path = folder / "predictions.tsv"
        path.write_text("gene\tterm\tscore\n" + "".join(rows), encoding="utf-8")
        return cls(file=str(path))

    def predict(self, view: TrainingView) -> np.ndarray:
        given, scored = self._scored(view)
        lowest = given.scores.min()
        # Zero if that ranks last: a far lower value would distort the rescaled Fmax.
        scores = np.full(scored.shape, 0.0 if lowest > 0 else lowest - max(1, abs(lowest)), order="F")
        scores[scored.row, scored.col] = scored.data
        return scores

    def predict_blocks(self, view: TrainingView) -> Iterator[sparse.coo_array]:
        given, scored = self._scored(view)
        for place in np.flatnonzero((given.scores < 0) | (given.scores > 1))[:1]:
            problem = (
                f"the score {given.scores[place]:g} is not from 0 to 1. Rescale the scores, or use protocol=paper."
            )
            raise InputError(problem, self.file, int(given.lines[place]))
        yield scored

    def _scored(self, view: TrainingView) -> tuple[_Predictions, sparse.coo_array]:
        """The whole file, and its pairs of the view's test genes and terms."""
        state = self.files()[0].stat().st_mtime_ns if self.files()[0].exists() else None
        key = "external", self.file, state, view.ontology.terms
        given = view.cached(key, lambda: self._read(view), across_folds=True)
        self._require_same_folds(given, view)
        rows, columns = np.full(len(view.genes), -1), np.full(len(view.ontology.terms), -1)
        rows[view.test], columns[view.term_indices] = np.arange(len(view.test)), np.arange(len(view.terms))
        used = (rows[given.genes] >= 0) & (columns[given.terms] >= 0)
        if not used.any():
            raise InputError(f"has no {view.branch} score for one of the folds. Add them, or set branch.", self.file)
        view.note(f"{used.sum():,} of {len(view.test) * len(view.terms):,} pairs are scored; the others rank last")
        places = rows[given.genes[used]], columns[given.terms[used]]
        return given, sparse.coo_array((given.scores[used], places), (len(view.test), len(view.terms)))

    def scored_terms(self) -> tuple[set[str], bool]:
        """The terms in the file, and whether it has a fold column. The harness holds them against the run's."""
        terms, has_folds = set(), False
        for _, row in read_table(self.file, text=["gene", "term"], numbers=["score"], optional=["fold"]):
            terms.add(row["term"])
            has_folds = "fold" in row
        return terms, has_folds

    def memory(self, genes: int, terms: int) -> int:
        try:
            with self.files()[0].open("rb") as stream:
                start, size = stream.read(2**16), stream.seek(0, os.SEEK_END)
        except OSError:
            return 0
        is_text = b"\0" not in start
        rows = size * start.count(b"\n") // max(len(start), 1) if is_text else size // _COMPRESSED_ROW
        return _ROW_MEMORY * rows

    def _read(self, view: TrainingView) -> _Predictions:
        index = {gene: position for position, gene in enumerate(view.genes)}
        genes, terms, lines, scores = array("q"), array("q"), array("q"), array("d")
        folds: dict[int, str] = {}
        for line, row in read_table(self.file, text=["gene", "term"], numbers=["score"], optional=["fold"]):
            for column, known in (("gene", index), ("term", view.ontology.index)):
                if row[column] not in known:
                    problem = f"the {column} '{row[column]}' is not in the dataset. Use the exported identifiers."
                    raise InputError(problem, self.file, line)
            if "fold" in row and folds.setdefault(index[row["gene"]], row["fold"]) != row["fold"]:
                raise InputError("scores one gene in two folds. Keep each fold's test genes only.", self.file, line)
            genes.append(index[row["gene"]])
            terms.append(view.ontology.index[row["term"]])
            scores.append(row["score"])
            lines.append(line)
        pairs = np.asarray(genes) * len(view.ontology.terms) + terms
        repeated = np.setdiff1d(np.arange(len(pairs)), np.unique(pairs, return_index=True)[1])
        if len(repeated):
            raise InputError("scores a pair again. Keep each fold's test genes only.", self.file, lines[repeated[0]])
        return _Predictions(np.asarray(genes), np.asarray(terms), np.asarray(scores), np.asarray(lines), folds)

    def _require_same_folds(self, given: _Predictions, view: TrainingView) -> None:
        tested, trained = ({given.folds[g] for g in part if g in given.folds} for part in (view.test, view.train))
        if len(tested) > 1 or tested & trained:
            raise InputError("was made on other folds than this run's. Name the export with --config-path.", self.file)
