"""Partitions of the genes into training and test sets, the same for all terms and methods."""

from __future__ import annotations

import datetime
import logging
import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ...data.dataset import Dataset
from ...data.matrices import UNDATED, read_only
from ...data.proteins.homology import Homology
from ...data.spec import as_list
from ...errors import InputError, examples, require_choice
from ...plugin_api.grouped_folds import assign_folds
from ...storage import fingerprint
from .fold_files import ALWAYS_TRAINING, has_roles, read_fold_file, read_roles
from .gene_groups import homology_groups, table_groups

POOLING_BIAS = (
    "Pooled figures are biased: they rank all folds' scores together, which rewards a method whose scores "
    "shrink as a term's training positives grow. The default, split.pooling=mean, is not."
)
_FOLDED = ("random", "homology", "limited_knowledge")
_HELD_OUT = ("temporal", "study_bias", "species", "fixed")
_NEEDS_DATE = "split=temporal needs either split.date=YYYY-MM-DD or split.before=OLDER_GAF."
_REPEATS = 5
#: The share by which folds of whole groups may differ in size without a warning.
_UNEVEN = 0.1
log = logging.getLogger(__name__)


@dataclass(kw_only=True)
class Split:
    """How genes are held out. All terms and all methods get the same folds.

    Args:
        kind: One of these.

            - "random": folds of random genes.
            - "homology": folds that keep each group of similar genes whole.
            - "limited_knowledge": random folds, whose test genes keep their labels in the other branches.
            - "temporal": train on what was known at a date, and test the genes that had no annotation then.
            - "study_bias": test the least studied genes.
            - "species": test the genes of whole species.
            - "fixed": the roles in `file`. Validation genes serve tuning, and then join the training genes.
        folds: The number of folds.
        repeats: How often the folds are drawn anew.
        file: A table of genes and folds, to use in place of drawn folds. For "fixed", the columns `gene` and `role`
            (train, valid or test).
        date: For "temporal", the last day of training, as YYYY-MM-DD. By default the dataset's own, if it has one.
        before: For "temporal", an older annotation file in place of a date.
        test_fraction: For "study_bias", the share of the genes to test.
        pooling: "mean" scores each fold by itself and averages. "pooled" ranks all folds' scores together,
            which is biased.
        identity: The least share of identical residues in the alignment of a close pair of proteins.
        coverage: The least share of both proteins that this alignment covers.
        groups: For "homology", a table of genes and groups, to use in place of the close pairs.
        taxa: For "species", the NCBI numbers of the species to test.

    Raises:
        InputError: If a value is out of range, or does not apply to `kind`.

    Examples:
        >>> from afpbench import Split
        >>> Split(kind="homology", identity=0.5).folds
        3
    """

    kind: str = "random"
    folds: int = 3
    repeats: int = 1
    file: str | None = None
    date: str | None = None
    before: str | None = None
    test_fraction: float = 1 / 3
    pooling: str = "mean"
    identity: float = 0.3
    coverage: float = 0.5
    groups: str | None = None
    taxa: Any = None

    def __post_init__(self) -> None:
        require_choice("split", self.kind, (*_FOLDED, *_HELD_OUT))
        require_choice("split.pooling", self.pooling, ("pooled", "mean"))
        if self.folds < 2 or self.repeats < 1:
            raise InputError(f"split.folds must be >= 2 and split.repeats >= 1, not {self.folds} and {self.repeats}.")
        if not 0 < self.test_fraction < 1:
            raise InputError(f"split.test_fraction must be between 0 and 1, not {self.test_fraction}.")
        for option, share in (("identity", self.identity), ("coverage", self.coverage)):
            if not 0 <= share <= 1:
                raise InputError(f"split.{option} is a share from 0 to 1, such as 0.3 for 30%, not {share:g}.")
        if self.groups and self.kind != "homology":
            raise InputError("split.groups needs split=homology.")
        if self.kind in _HELD_OUT and ((self.file and self.kind != "fixed") or self.repeats > 1):
            raise InputError(f"split={self.kind} takes no split.file or split.repeats. Use split=random.")
        if self.kind != "temporal" and (self.date or self.before):
            raise InputError("split.date and split.before need split=temporal.")
        if self.date and self.before:
            raise InputError(_NEEDS_DATE)
        if self.kind == "fixed" and not self.file:
            raise InputError("split=fixed needs split.file=FILE, with the columns gene and role (train, valid, test).")
        self.taxa = as_list(self.taxa) or None
        if (self.kind == "species") != bool(self.taxa) or not all(str(taxon).isdigit() for taxon in self.taxa or ()):
            raise InputError("split.taxa lists NCBI's numbers of the test species: split=species 'split.taxa=[3702]'.")
        self.taxa = self.taxa and sorted(map(int, self.taxa))


def split_named(name: str) -> dict[str, Any]:
    """The options of the Split that `split=NAME` gives on the command line."""
    require_choice("split", name, (*_FOLDED, "repeated", *_HELD_OUT))
    return {"kind": "random", "repeats": _REPEATS} if name == "repeated" else {"kind": name}


def split_for(dataset: Dataset, given: Split | str | None) -> Split:
    """With what the user left open filled in from the dataset."""
    given = given or ("temporal" if dataset.cutoff else "random")
    split = Split(**split_named(given)) if isinstance(given, str) else given
    if split.kind == "temporal" and not (split.date or split.before):
        if not dataset.cutoff:
            raise InputError(_NEEDS_DATE)
        return replace(split, date=dataset.cutoff)
    return replace(split, kind="fixed") if split.kind == "random" and split.file and has_roles(split.file) else split


@dataclass(frozen=True, eq=False)
class Fold:
    number: int
    train: np.ndarray
    test: np.ndarray
    annotations: sparse.csr_array

    def labelled_in(self, terms: np.ndarray) -> Fold:
        """Training only on the genes that have one of the terms of this mask."""
        rows = np.flatnonzero(self.annotations @ terms)
        return replace(self, train=self.train[rows], annotations=read_only(self.annotations[rows]))


@dataclass(frozen=True, eq=False)
class Partition:
    """`assignments[repeat, gene]` is the gene's fold. `known` holds the labels that training may use."""

    assignments: np.ndarray
    known: sparse.csr_array = field(repr=False)
    temporal: bool = False
    #: Whether methods also see every gene's labels in the branches that are not being scored.
    limited_knowledge: bool = False
    #: A number per gene. Genes of one number stay together, in inner folds too.
    groups: np.ndarray | None = None
    #: A number per gene. The training genes with the highest are most like the test genes, so they serve validation.
    validation_rank: np.ndarray | None = None
    #: The genes that are neither tested nor trained on.
    unused: np.ndarray | None = None

    @cached_property
    def fingerprint(self) -> str:
        labels = (self.known.indptr, self.known.indices) if self.temporal else ()
        roles = () if self.unused is None else (self.unused, self.validation_rank)
        return fingerprint(self.assignments.astype(np.int64), *labels, *roles)

    @cached_property
    def tested(self) -> np.ndarray:
        """For each gene, whether it is ever a test gene."""
        return (self.assignments != ALWAYS_TRAINING).any(axis=0)

    def crossing(self, pairs: sparse.csr_array) -> np.ndarray:
        """Repeats x genes: whether a gene is tested while a gene that it is paired with is in training."""
        found, (genes, others) = np.zeros(self.assignments.shape, bool), pairs.nonzero()
        if self.unused is not None:
            genes, others = genes[~self.unused[others]], others[~self.unused[others]]
        for own, assignment in zip(found, self.assignments, strict=True):
            own[genes[assignment[genes] != assignment[others]]] = True
        return found & (self.assignments != ALWAYS_TRAINING)

    def folds(self, repeat: int) -> list[Fold]:
        assignment = self.assignments[repeat]
        return [self.fold(int(n), assignment == n) for n in np.unique(assignment) if n != ALWAYS_TRAINING]

    def fold(self, number: int, held_out: np.ndarray) -> Fold:
        untrained = held_out if self.unused is None else held_out | self.unused
        train, test = np.flatnonzero(~untrained), np.flatnonzero(held_out)
        train.flags.writeable = test.flags.writeable = False
        return Fold(number, train, test, read_only(self.known[train]))


def make_partition(dataset: Dataset, split: Split, seed: int) -> Partition:
    if seed < 0:
        raise InputError(f"seed must be 0 or more, not {seed}.")
    if hold_out := {"temporal": _temporal, "species": _species, "fixed": _fixed}.get(split.kind):
        return hold_out(dataset, split)
    limited = split.kind == "limited_knowledge"
    if limited and len(set(np.array(dataset.ontology.branches)[np.unique(dataset.annotations.indices)])) < 2:
        raise InputError("split=limited_knowledge needs labels in two branches or more. Use split=random.")
    groups = _groups(dataset, split) if split.kind == "homology" else None
    if split.file:
        return Partition(
            _from_file(dataset, split, groups), dataset.annotations, limited_knowledge=limited, groups=groups
        )
    count = len(dataset.genes)
    if count < split.folds:
        raise InputError(f"split.folds={split.folds} is more than the {count} genes.")
    rng = np.random.default_rng(seed)
    if groups is not None:
        return Partition(_grouped(groups, split, rng), dataset.annotations, groups=groups)
    places = np.argsort(np.argsort(dataset.genes))
    orders = np.array([rng.permutation(count)[places] for _ in range(split.repeats)])
    if split.kind in _FOLDED:
        return Partition(orders % split.folds, dataset.annotations, limited_knowledge=limited)
    ranks = np.argsort(np.lexsort((orders[0], dataset.studies)))
    tested = ranks < np.clip(round(split.test_fraction * count), 1, count - 1)
    return Partition(_single_fold(tested), dataset.annotations)


def split_notes(split: Split, partition: Partition, hits: Homology | None) -> list[str]:
    """Where the folds may not be what the user thinks."""
    first, notes = partition.assignments[0], []
    tested = first != ALWAYS_TRAINING
    if split.kind != "fixed" and split.file and not tested.all() and (folds := len(np.unique(first[tested]))) > 1:
        notes.append(
            f"Each of the {folds} folds ({tested.sum():,} genes in all) is tested, and trains the others. For "
            "training, validation and test genes, use split=fixed with a column role."
        )
    if partition.unused is not None and (unused := partition.unused.sum()):
        notes.append(f"{unused:,} genes have no role in the file, and are neither trained on nor tested.")
    is_by_hits = split.kind == "homology" and not split.groups
    if is_by_hits and hits and (local := partition.crossing(hits.close_pairs(split.identity, 0))[0].sum()):
        notes.append(
            f"{local:,} of the {len(first):,} genes still have a hit of {split.identity:.0%} identity in another fold, "
            f"over less than {split.coverage:.0%} of a protein. A lower split.coverage is stricter."
        )
    return notes


def _groups(dataset: Dataset, split: Split) -> np.ndarray:
    if split.groups:
        return table_groups(dataset, str(split.groups))
    return homology_groups(dataset, split.identity, split.coverage)


def _from_file(dataset: Dataset, split: Split, groups: np.ndarray | None) -> np.ndarray:
    assignments = read_fold_file(str(split.file), dataset)
    if split.repeats not in (1, len(assignments)):
        raise InputError(f"holds {len(assignments)} repeats, not {split.repeats}. Drop split.repeats.", split.file)
    if groups is not None:
        first_members = np.unique(groups, return_index=True)[1][groups]
        for gene in np.flatnonzero((assignments != assignments[:, first_members]).any(axis=0)):
            pair = f"{dataset.genes[first_members[gene]]} and {dataset.genes[gene]}"
            raise InputError(f"parts {pair}, which are of one group. Drop split.file or split=homology.", split.file)
    return assignments


def _grouped(groups: np.ndarray, split: Split, rng: np.random.Generator) -> np.ndarray:
    largest, room = np.bincount(groups).max(), math.ceil(len(groups) / split.folds)
    if largest > room:
        remedy = f"Raise split.identity from {split.identity:g} or split.coverage from {split.coverage:g}"
        if split.groups:
            remedy = f"Groups that share a gene are joined. Remove the largest ones from {split.groups}"
        raise InputError(f"a group of {largest:,} genes is too large for a fold of {room:,}. {remedy}.")
    assignments = np.array([assign_folds(len(groups), split.folds, rng, groups) for _ in range(split.repeats)])
    sizes = np.bincount(assignments[0])
    if np.ptp(sizes) > max(1, _UNEVEN * sizes.max()):
        log.warning("the groups are so large that the folds hold from %d to %d genes.", sizes.min(), sizes.max())
    return assignments


def _single_fold(tested: np.ndarray) -> np.ndarray:
    return np.where(tested, 0, ALWAYS_TRAINING)[None]


def _species(dataset: Dataset, split: Split) -> Partition:
    if dataset.taxa is None:
        raise InputError("split=species needs the genes' taxa. Give organism.sequences=FASTA with OX= in its headers.")
    taxa, species, sizes = np.unique(dataset.taxa, return_inverse=True, return_counts=True)
    if absent := set(split.taxa) - set(taxa):
        present = examples(taxa[np.argsort(-sizes)], 12)
        raise InputError(f"no gene is of the taxon {examples(absent)}. Choose split.taxa among {present}.")
    if (tested := np.isin(dataset.taxa, split.taxa)).all():
        raise InputError("split.taxa holds out every species, and leaves no training gene. Name fewer.")
    # The smallest species serve validation, which leaves the most to train on.
    return Partition(_single_fold(tested), dataset.annotations, validation_rank=np.argsort(np.argsort(-sizes))[species])


def _fixed(dataset: Dataset, split: Split) -> Partition:
    roles = read_roles(str(split.file), dataset)
    for role in {"train", "test"} - set(roles):
        raise InputError(f"gives no gene of the dataset the role {role}. Add such rows.", split.file)
    return Partition(
        _single_fold(roles == "test"), dataset.annotations, validation_rank=roles == "valid", unused=roles == ""
    )


def _temporal(dataset: Dataset, split: Split) -> Partition:
    if split.before:
        if dataset.earlier is None:
            raise InputError("Split(before=...) needs a dataset loaded with load_dataset(..., before=FILE).")
        known, span = dataset.propagate(dataset.earlier), "Give an older release as split.before."
    else:
        known, span = _known_on(dataset, str(split.date))
    tested = np.diff(known.indptr) == 0
    if tested.all() or not tested.any():
        side = "training" if tested.all() else "test"
        raise InputError(f"the temporal split leaves no {side} gene. {span}")
    ranks = None if split.before else _first_dates(dataset.dates)
    return Partition(_single_fold(tested), known, temporal=True, validation_rank=ranks)


def _first_dates(dates: sparse.csr_array) -> np.ndarray:
    first, annotated = np.zeros(dates.shape[0], int), np.diff(dates.indptr) > 0
    first[annotated] = np.minimum.reduceat(dates.data, dates.indptr[:-1][annotated])
    return first


def _known_on(dataset: Dataset, date: str) -> tuple[sparse.csr_array, str]:
    try:
        cutoff = int(datetime.date.fromisoformat(date).strftime("%Y%m%d"))
    except ValueError:
        raise InputError(f"split.date must be a date such as 2016-03-16, not '{date}'.") from None
    dates = dataset.dates
    if undated := int(np.sum(dates.data == UNDATED)):
        raise InputError(
            f"{undated:,} of the {dates.nnz:,} annotations have no date of the form YYYYMMDD. "
            "Add the dates, or give an older release as split.before=FILE."
        )
    known = dates.copy()
    known.data[known.data > cutoff] = 0
    known.eliminate_zeros()
    return dataset.propagate(known), f"The annotations date from {dates.data.min()} to {dates.data.max()}."
