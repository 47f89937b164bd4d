"""Reading a truth file, and the files of predictions that are scored against it."""

from __future__ import annotations

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from scipy import sparse

from ...data.building.terms import Vocabulary
from ...data.files import AnnotationFile, TableFile
from ...data.formats.catalogue import read_annotations
from ...data.formats.ontologies.obo import read_obo
from ...data.formats.reading_log import RowFilter, loss_warnings
from ...data.text.columns import Column
from ...data.text.errors import OptionNeeded
from ...data.text.text_table import TextTable
from ...errors import InputError, examples

OUTSIDE, REPEATED, PAST_LIMIT = "protein not in the truth", "repeated pair", "past max_terms"
_COLUMNS = (
    r"(gene|protein|target|entry|query|uniprot|accession)(id|name)?",
    r"(go)?term(id)?|go(id)?",
    r"score|prob(ability)?|confidence",
)
log = logging.getLogger(__name__)


@dataclass
class Dropped:
    """A file's rows that do not count, by reason, and some of the names in them."""

    rows: Counter[str] = field(default_factory=Counter)
    names: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def drop(self, rows: RowFilter, reason: str, marked: np.ndarray, column: Column) -> None:
        if len(self.names[reason]) < 3:
            self.names[reason] = list(dict.fromkeys(self.names[reason] + column[marked & rows.kept].values[:3]))[:3]
        rows.drop(reason, marked)


@dataclass(frozen=True)
class Truth:
    path: Path
    vocabulary: Vocabulary
    #: Each protein's row, in the order of the names.
    proteins: dict[str, int]
    #: Proteins x terms, propagated.
    labels: sparse.csr_array
    dropped: Dropped


@contextmanager
def _without_options(columns: str) -> Iterator[None]:
    """These files take none, so no message may offer one."""
    try:
        yield
    except OptionNeeded as error:
        otherwise = f"keep just the columns {columns}" if "option" in error.otherwise else error.otherwise
        raise OptionNeeded(error.problem, error.path, error.line, otherwise=otherwise) from None


@_without_options("protein and term")
def read_truth(path: Path, ontology: Path) -> Truth:
    """Any file of labels that a dataset could have. Rows of every evidence code count, but no negated one."""
    obo = read_obo(ontology)
    # As in cafaeval, an alternative identifier counts for its term, and an obsolete term for nothing.
    aliases = {alias: term for alias, term in obo.aliases.items() if alias not in obo.replaced}
    vocabulary = Vocabulary(
        obo.ontology(obo.branches), replace(obo, aliases=aliases, obsolete=obo.obsolete | obo.replaced)
    )
    given = read_annotations(AnnotationFile(path=path))
    dropped, names = Dropped(+given.log.skipped), given.names[0]
    for warning in [*given.log.warnings, *loss_warnings(path.name, given.log.skipped)]:
        log.warning(warning)
    rows = RowFilter(len(names), dropped.rows)
    for reason, marked in given.negative.items():
        dropped.drop(rows, reason, marked, names)
    terms = _positions(given.terms, vocabulary, rows, dropped)
    if not rows.kept.any():
        raise _no_known_term(path, given.terms.values, vocabulary)
    proteins = {name: row for row, name in enumerate(sorted(names[rows.kept].values))}
    pairs = names[rows.kept].each(proteins.__getitem__, np.int32), terms[rows.kept]
    labels = sparse.csr_array((np.ones(len(pairs[0]), bool), pairs), (len(proteins), len(vocabulary.ontology.terms)))
    dropped.rows[REPEATED] += len(pairs[0]) - labels.nnz
    return Truth(path, vocabulary, proteins, (labels @ vocabulary.ontology.ancestors).sorted_indices(), dropped)


@_without_options("protein, term and score")
def read_predictions(path: Path, truth: Truth, max_terms: int | None) -> tuple[sparse.csr_array, Dropped]:
    """The truth's proteins x terms, not propagated. Only their rows are held, however large the file is."""
    table, dropped, keys, scores = TextTable(TableFile(path=path)), Dropped(), [], []
    first, second, third = _columns(table)
    for body in table.blocks([first, second], [third]):
        names, values, rows = body.text[first], body.numbers[:, 0], RowFilter(len(body), dropped.rows)
        for row in np.flatnonzero(~((values >= 0) & (values <= 1)))[:1]:
            problem = (
                "is missing. Fill it in" if np.isnan(values[row]) else f"{values[row]} is not from 0 to 1. Rescale all"
            )
            raise InputError(f"the score {problem}, or remove the row.", path, body.lines[row])
        proteins = names.each(lambda name: truth.proteins.get(name, -1), np.int64)
        dropped.drop(rows, OUTSIDE, proteins < 0, names)
        terms = _positions(body.text[second], truth.vocabulary, rows, dropped)
        keys.append((proteins * truth.labels.shape[1] + terms)[rows.kept])
        scores.append(values[rows.kept])
    if not sum(map(len, keys)):
        if dropped.rows.total() > dropped.rows[OUTSIDE]:
            raise _no_known_term(path, table.sampled(second), truth.vocabulary)
        problem = f"none of its proteins ({examples(dropped.names[OUTSIDE])}) is in {truth.path.name}"
        raise InputError(f"{problem} ({examples(truth.proteins, 3)}). Use the same identifiers in both.", path)
    dropped.rows.update(table.skipped)
    return _matrix(np.concatenate(keys), np.concatenate(scores), truth, max_terms, dropped), dropped


def _columns(table: TextTable) -> list[int]:
    """Protein, term and score: by the header's names, or else the first three. CAFA6 allows free text after them."""
    found = [table.find(pattern) for pattern in _COLUMNS]
    if all(len(columns) == 1 for columns in found):
        return [columns[0] for columns in found]
    if table.width < 3 or (table.header and table.width > 3):
        start = examples(table.header or table.sample[0][1])
        raise InputError(f"needs the columns protein, term and score, but starts with: {start}.", table.path)
    if not table.header:
        table.set_columns(["protein", "term", "score"], 3, table.sample)
    return [0, 1, 2]


def _positions(terms: Column, vocabulary: Vocabulary, rows: RowFilter, dropped: Dropped) -> np.ndarray:
    """Each row's term in the ontology. Rows without one are dropped."""
    found = {term: vocabulary.look_up(term) for term in terms.values}
    for reason in sorted({reason for position, reason in found.values() if position < 0}):
        dropped.drop(rows, reason, terms.where(lambda term: found[term] == (-1, reason)), terms)  # noqa: B023
    return terms.each(lambda term: found[term][0], np.int32)


def _no_known_term(path: Path, terms: list[str], vocabulary: Vocabulary) -> InputError:
    own, known = examples(dict.fromkeys(terms), 3), examples(vocabulary.ontology.terms, 3)
    return InputError(f"has no usable row with a term of the ontology ({own} against {known}). Check ontology=.", path)


def _matrix(keys: np.ndarray, scores: np.ndarray, truth: Truth, most: int | None, dropped: Dropped) -> sparse.csr_array:
    """Of a pair that is given again, the highest score counts."""
    keys, scores, width = keys[scores > 0], scores[scores > 0], truth.labels.shape[1]
    if most is not None:
        branch_of = np.unique(truth.vocabulary.ontology.branches, return_inverse=True)[1]
        is_read = _within_limit(keys, keys // width * width + branch_of[keys % width], most)
        keys, scores, dropped.rows[PAST_LIMIT] = keys[is_read], scores[is_read], int(np.sum(~is_read))
    order = np.argsort(keys)
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    dropped.rows[REPEATED] = len(keys) - len(firsts)
    best = np.maximum.reduceat(scores[order], firsts)
    return sparse.csr_array((best, np.divmod(keys[order[firsts]], width)), truth.labels.shape)


def _within_limit(pairs: np.ndarray, groups: np.ndarray, most: int) -> np.ndarray:
    """cafaeval reads a protein's rows of a branch, in the file's order, until it holds more than `most` terms."""
    is_new, is_read = np.zeros((2, len(pairs)), bool)
    is_new[np.unique(pairs, return_index=True)[1]] = True
    order = np.argsort(groups, kind="stable")
    held, ordered = np.cumsum(is_new[order]) - is_new[order], groups[order]
    is_read[order] = held - held[ordered.searchsorted(ordered)] <= most
    return is_read
