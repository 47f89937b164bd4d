"""Putting the inputs of `Dataset.from_arrays`, whose docstring has the rules, on one list of genes."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy import sparse

from ...errors import InputError, examples
from ..matrices import UNDATED, enlarged, first_known_taxa, frozen, read_only
from ..names.lookup import are_too_few
from ..ontology import build_ontology
from ..proteins.fasta import residues, spells_nucleotides
from .frames import NamedMatrix, Names, column_of, features_of, labels_of, network_of, require_distinct, require_weights

log = logging.getLogger(__name__)


def align(
    networks: Mapping[str, Any],
    labels: Any,
    features: Mapping[str, Any] | None,
    genes: Iterable[object] | None,
    terms: Iterable[object] | None,
    parents: Mapping[str, Sequence[str]] | None,
    branch: str,
    sequences: Any,
    taxa: Any,
) -> dict[str, Any]:
    """The fields of the Dataset. None shares memory with the caller's inputs."""
    # It becomes part of file names and metric keys, and `branch=all` means every branch.
    if not isinstance(branch, str) or not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}", branch) or branch == "all":
        raise InputError(
            f"branch must be up to 64 letters, digits, '_' or '-', such as disease, and not 'all'; got {branch!r}."
        )
    table = labels_of(labels)
    if not np.all(table.matrix.data == 1):
        remedy = " Replace NaN with fillna(0), if it means no label." if np.isnan(table.matrix.data).any() else ""
        raise InputError(f"labels must hold only 0 and 1.{remedy}")
    links = {name: network_of(name, given) for name, given in _as_dict("networks", networks).items()}
    vectors = {name: features_of(name, given) for name, given in _as_dict("features", features).items()}
    by_gene = {"sequences": sequences, "taxa": None if isinstance(taxa, Integral) else taxa}
    lists = {what: column_of(what, given) for what, given in by_gene.items() if given is not None}
    inputs = [table, *links.values(), *vectors.values(), *lists.values()]
    warnings = [warning for given in inputs for warning in given.warnings]
    if genes is None and links and not vectors and not lists:
        genes = _names_for_positions(inputs, [labels, *networks.values()], warnings)
    gene_names = _genes_of(table, list(links.values()), inputs) if genes is None else _listed("genes", genes, inputs)
    rows = _Rows(gene_names, "labels" if genes is None else "genes", warnings)
    term_names, columns = _terms_of(table, terms, warnings)
    why_left_out = "are in no network" if genes is None else "are not in genes"
    above = _parents_of(_as_dict("parents", parents), term_names, warnings)
    ontology = build_ontology(above, dict.fromkeys(chain(term_names, above, *above.values()), branch), {})
    holders, held = enlarged(table.matrix, 1)[rows.within(table, "have no labels", why_left_out)][:, columns].nonzero()
    positions = np.array([ontology.index[term] for term in term_names], np.int64)
    shape = len(gene_names), len(ontology.terms)
    dates = sparse.csr_array((np.full(len(holders), UNDATED, np.int32), (holders, positions[held])), shape)
    return {
        "genes": gene_names,
        "symbols": gene_names,
        "ontology": ontology,
        "dates": dates,
        "studies": np.diff(dates.indptr),
        "weights": {name: read_only(_weights_of(network, rows)) for name, network in links.items()},
        "features": {name: _vectors_of(given, rows) for name, given in vectors.items()},
        "sequences": _sequences_of(lists["sequences"], rows) if "sequences" in lists else (),
        "taxa": _taxa_of(rows.values(lists["taxa"]) if "taxa" in lists else [taxa] * len(gene_names)),
        "report": {"warnings": warnings},
    }


def named_weights(name: str, given: Any, genes: Names) -> tuple[Names, sparse.csr_array]:
    """One network's own genes and its checked weights. A matrix without names is in the order of `genes`."""
    network = network_of(name, given)
    for warning in network.warnings:
        log.warning("%s", warning)
    names = genes if network.genes is None else network.genes
    return names, _weights_of(network, _Rows(names, "the dataset's genes", []))


def _as_dict(what: str, given: Any) -> Mapping[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{what} must be a dict by name, not a {type(given).__name__}. Write {{'name': ...}}.")
    return given or {}


def _listed(what: str, names: Iterable[object], inputs: Sequence[NamedMatrix]) -> Names:
    if isinstance(names, str):
        raise InputError(f"{what} must be a list of names, not the text '{names}'.")
    if isinstance(names, set | frozenset):
        if any(getattr(given, what) is None for given in inputs):
            raise InputError(f"{what} is a set, which has no order. Pass a list in the order of the matrices.")
        names = sorted(map(str, names))
    return require_distinct(what, tuple(map(str, names)))


def _numbered(prefix: str, count: int) -> Names:
    return tuple(f"{prefix}{i:0{len(str(count))}}" for i in range(count))


def _names_for_positions(inputs: Sequence[NamedMatrix], given: Sequence[Any], warnings: list[str]) -> Names | None:
    """Plain matrices beside DataFrames that agree on one order of genes can only be in that order."""
    orders = {each.genes for each in inputs}
    as_given = all(getattr(raw, "shape", None) == each.matrix.shape for each, raw in zip(inputs, given, strict=True))
    if None not in orders or len(orders) != 2 or not as_given or len({each.matrix.shape[0] for each in inputs}) > 1:
        return None
    named, unnamed = ([each.what for each in inputs if (each.genes is None) == bare] for bare in (False, True))
    warnings.append(
        f"the genes have only positions in {examples(unnamed)}, and are taken to be in the order of "
        f"{examples(named)}. If they are not, every figure is wrong. Say which gene each row is with genes=[...]."
    )
    return next(order for order in orders if order is not None)


def _genes_of(labels: NamedMatrix, networks: Sequence[NamedMatrix], inputs: Sequence[NamedMatrix]) -> Names:
    named = [given.what for given in inputs if given.genes is not None]
    unnamed = [given.what for given in inputs if given.genes is None]
    if named and unnamed:
        raise InputError(
            f"the genes have names in {examples(named)}, but only positions in {examples(unnamed)}. Say which gene "
            "each of those rows is with genes=[...] (genes=range(n) if the names are the row numbers), "
            "or give every input names."
        )
    if labels.genes is None:
        return _numbered("gene", labels.matrix.shape[0])
    for network in networks:
        _require_match(network, labels.genes, "labels")
    linked = {gene for network in networks for gene in network.genes or ()}
    return tuple(gene for gene in labels.genes if gene in linked or not networks)


def _require_match(given: NamedMatrix, genes: Names, origin: str) -> None:
    own, wanted = set(given.genes or ()), set(genes)
    shared = len(own & wanted)
    # Row numbers would match some Entrez identifiers by chance.
    row_numbers = "0" not in wanted and not wanted <= own and own == set(map(str, range(len(own))))
    if row_numbers or are_too_few(shared, len(own), len(wanted)):
        raise InputError(
            f"{given.what} names its genes like [{examples(given.genes or ())}], but {origin} like "
            f"[{examples(genes)}]: "
            + ("the first are row numbers. " if row_numbers and own else f"only {shared:,} match. ")
            + "Rename them to one kind of identifier."
        )


@dataclass(frozen=True)
class _Rows:
    """The dataset's genes, and the argument that they came from."""

    genes: Names
    origin: str
    warnings: list[str]

    def within(self, given: NamedMatrix, if_lacking: str, why_left_out: str = "are not in the dataset") -> np.ndarray:
        """Each gene's row in the input. It is -1, the last, for a gene that the input lacks."""
        size = len(self.genes)
        if given.genes is None:
            if given.matrix.shape[0] != size:
                raise self.wrong_shape(given)
            return np.arange(size)
        _require_match(given, self.genes, self.origin)
        position, kept = {gene: row for row, gene in enumerate(given.genes)}, set(self.genes)
        if lacking := [gene for gene in self.genes if gene not in position]:
            self.warnings.append(
                f"{len(lacking):,} of the {size:,} genes are not in {given.what} and {if_lacking}: {examples(lacking)}."
            )
        if others := [gene for gene in given.genes if gene not in kept]:
            self.warnings.append(
                f"{len(others):,} of the {len(position):,} genes of {given.what} "
                f"{why_left_out} and are left out: {examples(others)}."
            )
        return np.array([position.get(gene, -1) for gene in self.genes])

    def values(self, given: NamedMatrix) -> np.ndarray:
        return np.append(given.matrix, [None])[self.within(given, "have none")]

    def wrong_shape(self, given: NamedMatrix) -> InputError:
        count = f"{len(self.genes)} {'rows' if self.origin == 'labels' else 'names'}"
        return InputError(f"{given.what} has the shape {given.matrix.shape}, but {self.origin} has {count}.")


def _terms_of(labels: NamedMatrix, terms: Iterable[object] | None, warnings: list[str]) -> tuple[Names, np.ndarray]:
    """The terms, and their columns in the labels."""
    count = labels.matrix.shape[1]
    if terms is None:
        return labels.terms or _numbered("term", count), np.arange(count)
    names = _listed("terms", terms, [labels])
    if labels.terms is None:
        if len(names) != count:
            raise InputError(f"terms must be {count} distinct names, as in labels; got {len(names)}.")
        return names, np.arange(count)
    position = {term: column for column, term in enumerate(labels.terms)}
    if unknown := [term for term in names if term not in position]:
        raise InputError(
            f"{len(unknown):,} of terms ({examples(unknown)}) are not among those of labels "
            f"({examples(labels.terms)}). terms only selects: to rename, change the DataFrame."
        )
    if len(names) < count:
        warnings.append(f"{count - len(names):,} of the {count:,} terms of labels are not in terms and are left out.")
    return names, np.array([position[term] for term in names], np.int64)


def _parents_of(parents: Mapping[str, Any], terms: Names, warnings: list[str]) -> dict[str, Names]:
    links = {
        str(term): tuple(map(str, [above] if isinstance(above, str | int) else above))
        for term, above in parents.items()
    }
    if links and links.keys().isdisjoint(terms):
        warnings.append(
            f"parents ({examples(links)}) has an entry for none of the terms ({examples(terms)}), so it adds no label."
        )
    return links


def _weights_of(network: NamedMatrix, rows: _Rows) -> sparse.csr_array:
    weights = network.matrix
    if weights.shape[0] != weights.shape[1]:
        raise rows.wrong_shape(network)
    own = rows.within(network, "have no edges in it", f"are not in {rows.origin}")
    require_weights(network.what, weights.data)
    if abs(weights - weights.T).max() > 1e-6 * weights.max():
        raise InputError(f"{network.what} is not symmetric. Pass the larger of W and its transpose.")
    upper = sparse.triu(weights if network.genes is None else enlarged(weights, 1, 1)[own][:, own], 1, format="csr")
    return upper + upper.T


def _sequences_of(given: NamedMatrix, rows: _Rows) -> tuple[str, ...]:
    texts = ("" if value is None else str(value) for value in rows.values(given))
    sequences = tuple(residues(text, f"the sequence of {gene}") for gene, text in zip(rows.genes, texts, strict=True))
    if 2 * sum(map(len, filter(spells_nucleotides, sequences))) > sum(map(len, sequences)):
        raise InputError("sequences holds nucleotides, not amino acids. Give the proteins' sequences.")
    return sequences if any(sequences) else ()


def _taxa_of(values: Iterable[Any]) -> np.ndarray | None:
    numbers = [value or 0 for value in values]
    if odd := [value for value in numbers if not isinstance(value, Real) or value < 0 or value % 1]:
        raise InputError(f"taxa must hold NCBI's numbers, such as 9606, not {examples(map(repr, odd))}.")
    return first_known_taxa(np.array(numbers, np.int64))


def _vectors_of(features: NamedMatrix, rows: _Rows) -> np.ndarray:
    own = rows.within(features, "get the mean vector")
    vectors = features.matrix[own]
    vectors[own < 0] = vectors[own >= 0].mean(axis=0, dtype=np.float64)
    return frozen(vectors)
