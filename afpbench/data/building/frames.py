"""DataFrames, graphs and plain matrices, each read into a matrix and the names that it carries."""

from __future__ import annotations

import re
import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy import sparse

from ...errors import InputError, examples
from ..matrices import one_per_pair

Names = tuple[str, ...]
_WEIGHT_COLUMN = re.compile(r"(.*[ _.-])?(w|weight|score|confidence|similarity|strength|correlation)s?", re.IGNORECASE)
# What pandas calls row numbers that were saved to a file or moved into a column.
_ROW_NUMBER_COLUMN = re.compile(r"Unnamed: \d+|index|level_0")


@dataclass(frozen=True)
class NamedMatrix:
    """One input. `what` is its name in messages; `genes` and `terms` are None where it has only positions."""

    what: str
    matrix: Any
    genes: Names | None = None
    terms: Names | None = None
    warnings: tuple[str, ...] = ()


def network_of(name: str, given: Any) -> NamedMatrix:
    what = f"network '{name}'"
    if all(hasattr(given, part) for part in ("nodes", "edges", "is_directed", "is_multigraph")):
        return _graph(what, given)
    if not _is_pandas(given, "DataFrame"):
        return NamedMatrix(what, _plain(what, given))
    if given.shape[0] == given.shape[1] and not _text_columns(given):
        return _adjacency(what, given)
    if given.shape[1] in (2, 3):
        return _edge_list(what, given)
    raise InputError(
        f"{what} has {len(given):,} rows and the columns {examples(given.columns)}: it is neither a square table of "
        "numbers nor an edge list. Put the genes in the index, or select the columns: frame[[gene, gene, weight]]."
    )


def labels_of(given: Any) -> NamedMatrix:
    if not _is_pandas(given, "DataFrame"):
        return NamedMatrix("labels", _plain("labels", given))
    if given.shape[1] == 2 and _holds_names(given.iloc[:, 1]) and not given.iloc[:, 1].isin([0, 1]).all():
        return _label_pairs(given)
    if text := _text_columns(given):
        raise InputError(
            f"labels has columns that do not hold numbers ({examples(text)}). For a table of 0 and 1, put the genes "
            "in the index with set_index. For pairs, keep the positive rows and select frame[[gene, term]]."
        )
    genes, terms = _axis("the index of labels", given.index), _axis("the columns of labels", given.columns)
    return NamedMatrix("labels", _sparse_values(given), genes, terms)


def features_of(name: str, given: Any) -> NamedMatrix:
    what, genes = f"features '{name}'", None
    if _is_pandas(given, "Series"):
        given = given.to_frame()
    if _is_pandas(given, "DataFrame"):
        if text := _text_columns(given):
            raise InputError(
                f"{what} has columns that do not hold numbers ({examples(text)}). "
                "Put the genes in the index with set_index, and drop the other text."
            )
        genes, given = _axis(f"the index of {what}", given.index), _values(given)
    _refuse_other_tables(what, given)
    try:
        with np.errstate(over="ignore"):
            values = np.array(given.toarray() if sparse.issparse(given) else given, np.float32)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be an array or a DataFrame of numbers ({error}).") from None
    if values.ndim not in (1, 2) or not values.size:
        raise InputError(f"{what} has the shape {values.shape}. Give one row of numbers per gene.")
    values = values.reshape(len(values), -1)
    if len(bad := np.flatnonzero(~np.isfinite(values).all(axis=1))):
        raise InputError(
            f"{what} has NaN, infinite or too large values in {len(bad):,} rows "
            f"({examples(genes[row] if genes else row for row in bad)}). Fill them in, or drop them with dropna()."
        )
    return NamedMatrix(what, values, genes)


def column_of(what: str, given: Any) -> NamedMatrix:
    """One value for each gene: a dict or a Series by name, or a list. A missing one is None."""
    if isinstance(given, str) or not hasattr(given, "__iter__") or hasattr(given, "columns"):
        raise InputError(f"{what} must be a list, a dict or a Series by gene, not a {type(given).__name__}.")
    genes = _axis(f"the index of {what}", given.index) if _is_pandas(given, "Series") else None
    if isinstance(given, Mapping):
        genes, given = require_distinct(what, _names(f"the keys of {what}", given)), given.values()
    values = [None if str(value) in ("nan", "<NA>") and not isinstance(value, str) else value for value in given]
    return NamedMatrix(what, np.fromiter(values, object), genes)


def require_distinct(what: str, names: Names) -> Names:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{what} must be distinct names, but these repeat: {examples(repeated)}. Merge or drop them.")
    return names


def _is_pandas(given: Any, kind: str) -> bool:
    # Whoever holds a DataFrame has imported pandas; the others need not wait for it.
    return isinstance(given, getattr(sys.modules.get("pandas"), kind, ()))


def _refuse_other_tables(what: str, given: Any) -> None:
    if _is_pandas(given, "Series") or any(hasattr(given, part) for part in ("columns", "dims")):
        raise InputError(f"{what} is a {type(given).__name__}, whose names would be lost. Pass a pandas DataFrame.")


def _plain(what: str, given: Any) -> sparse.csr_array:
    _refuse_other_tables(what, given)
    try:
        matrix = sparse.csr_array(given, dtype=np.float64, copy=True)
    except (TypeError, ValueError):
        raise InputError(
            f"{what} is a {type(given).__name__} that is not a matrix of numbers. "
            "Pass an array, a sparse matrix or a pandas DataFrame."
        ) from None
    if matrix.ndim != 2:
        raise InputError(f"{what} has the shape {matrix.shape}. Give a matrix with one row per gene.")
    matrix.eliminate_zeros()
    return matrix


def _names(what: str, values: Iterable[Any]) -> Names:
    values = list(values)
    if odd := [v for v in values if not isinstance(v, str | Integral) or isinstance(v, bool) or v == ""]:
        raise InputError(
            f"{what} must hold names, as text or whole numbers, not {examples(map(repr, odd))}. "
            "Drop missing ones (read_csv needs keep_default_na=False for a gene called NA), and convert with astype."
        )
    return tuple(map(str, values))


def _axis(what: str, index: Any) -> Names | None:
    """None for pandas' default 0, 1, 2, ..., which numbers the rows and names nothing."""
    if _is_pandas(index, "RangeIndex") and index.name is None and (index.start, index.step) == (0, 1):
        return None
    return require_distinct(what, _names(what, index))


def _holds_names(column: Any) -> bool:
    return column.dtype.kind not in "bf"


def _text_columns(frame: Any) -> list[Any]:
    def is_numeric(position: int) -> bool:
        return all(isinstance(value, Real | np.bool_) for value in frame.iloc[:, position].dropna())

    kinds = [dtype.kind for dtype in frame.dtypes]
    return [name for i, name in enumerate(frame.columns) if kinds[i] not in "biuf" and not is_numeric(i)]


def _values(frame: Any) -> np.ndarray:
    values = frame.to_numpy()
    return values if values.dtype.kind in "biuf" else np.where(frame.isna(), np.nan, values).astype(np.float64)


def _sparse_values(frame: Any) -> sparse.csr_array:
    # In blocks, so that a frame of sparse columns is never dense as a whole.
    blocks = (_values(frame.iloc[:, start : start + 512]) for start in range(0, max(1, frame.shape[1]), 512))
    return sparse.hstack([sparse.csr_array(block, dtype=np.float64) for block in blocks], format="csr")


def _adjacency(what: str, frame: Any) -> NamedMatrix:
    rows, columns = _axis(f"the index of {what}", frame.index), _axis(f"the columns of {what}", frame.columns)
    matrix = _sparse_values(frame)
    if rows and columns:
        if unpaired := sorted(set(rows) ^ set(columns)):
            raise InputError(
                f"the index and the columns of {what} name different genes ({examples(unpaired)}). "
                "Give both the same genes, or pass an edge list."
            )
        position = {gene: i for i, gene in enumerate(columns)}
        matrix = matrix[:, [position[gene] for gene in rows]]
    return NamedMatrix(what, matrix, rows or columns)


def _require_only_columns(what: str, frame: Any, layout: str) -> None:
    """In a list of pairs, names in the index or row numbers in a column would shift every role by one."""
    if len(frame) and frame.index.dtype.kind not in "iu":
        raise InputError(f"{what} has names in its index, but its columns would be read as {layout}. Use reset_index.")
    for name in frame.columns[:2]:
        if _ROW_NUMBER_COLUMN.fullmatch(str(name)) and frame[name].dtype.kind in "iu":
            raise InputError(f"the column '{name}' of {what} looks like row numbers. Select only {layout}.")


def _edge_list(what: str, frame: Any) -> NamedMatrix:
    import pandas as pd

    _require_only_columns(what, frame, "gene, gene and weight")
    first, second, *third = frame.columns
    if any(_WEIGHT_COLUMN.fullmatch(str(name)) for name in (first, second)):
        raise InputError(f"{what} has the columns {examples(frame.columns)}. Order them as gene, gene, weight.")
    weights = np.ones(len(frame))
    if third:
        named_otherwise = isinstance(third[0], str) and not _WEIGHT_COLUMN.fullmatch(third[0])
        if named_otherwise or _text_columns(frame.iloc[:, 2:]):
            raise InputError(
                f"the third column of {what}, '{third[0]}', may not be a weight. Drop it; or, if it holds "
                "numbers that are larger for stronger links, rename it to 'weight'."
            )
        weights = _values(frame.iloc[:, 2:])[:, 0]
    position: dict[str, int] = {}
    ends = []
    for side, name in enumerate((first, second)):
        codes, values = pd.factorize(frame.iloc[:, side], use_na_sentinel=False)
        genes = _names(f"the column '{name}' of {what}", values)
        ends.append(np.array([position.setdefault(gene, len(position)) for gene in genes], np.int64)[codes])
    return _from_edges(what, tuple(position), np.column_stack(ends), weights)


def _graph(what: str, graph: Any) -> NamedMatrix:
    if graph.is_multigraph():
        raise InputError(
            f"{what} is a multigraph. Merge its parallel edges, or pass networkx.to_pandas_edgelist(graph) "
            "with the columns source, target and weight, which keeps each pair's largest weight."
        )
    if graph.is_directed():
        raise InputError(f"{what} is directed, and networks have no direction. Pass graph.to_undirected().")
    genes = require_distinct(f"the nodes of {what}", _names(f"the nodes of {what}", graph.nodes))
    position = {node: i for i, node in enumerate(graph.nodes)}
    edges = list(graph.edges(data=True))
    pairs = np.array([(position[a], position[b]) for a, b, _ in edges], np.int64).reshape(-1, 2)
    if not any("weight" in attributes for _, _, attributes in edges):
        numeric = {str(key) for _, _, given in edges for key, value in given.items() if isinstance(value, Real)}
        unused = f"{what} has no edge attribute 'weight', so every edge counts 1; {examples(sorted(numeric))} not used."
        return _from_edges(what, genes, pairs, np.ones(len(edges)), [unused] if numeric else [])
    if bad := [f"{a}-{b}" for a, b, given in edges if not isinstance(given.get("weight"), Real | np.bool_)]:
        raise InputError(
            f"{len(bad):,} of the {len(edges):,} edges of {what} have no number as 'weight' ({examples(bad)}). "
            "Give every edge a weight, or none."
        )
    return _from_edges(what, genes, pairs, np.array([given["weight"] for _, _, given in edges], np.float64))


def _from_edges(
    what: str, genes: Names, pairs: np.ndarray, weights: np.ndarray, warnings: Iterable[str] = ()
) -> NamedMatrix:
    require_weights(what, weights)
    rows = pairs.min(axis=1), pairs.max(axis=1), weights.astype(np.float64), (len(genes), len(genes))
    largest, smallest = one_per_pair(*rows, np.maximum), one_per_pair(*rows, np.minimum)
    if differing := np.count_nonzero(largest.data != smallest.data):
        warnings = [*warnings, f"{what} gives {differing:,} pairs several weights; each keeps its largest."]
    return NamedMatrix(what, largest + largest.T, genes, warnings=tuple(warnings))


def require_weights(what: str, weights: np.ndarray) -> None:
    if not np.all(np.isfinite(weights) & (weights >= 0)):
        raise InputError(f"{what} has negative, NaN or infinite weights. Remove them, or set them to 0 for no link.")


def _label_pairs(frame: Any) -> NamedMatrix:
    _require_only_columns("labels", frame, "gene and term")
    gene_of_row, term_of_row = (_names(f"the column '{frame.columns[i]}' of labels", frame.iloc[:, i]) for i in (0, 1))
    genes, rows = np.unique(gene_of_row, return_inverse=True)
    terms, columns = np.unique(term_of_row, return_inverse=True)
    if joined := [term for term in terms.tolist() if re.search(r":\d+\s*[,;| ]\s*\w+:\d", term)]:
        raise InputError(
            f"labels has several terms in one cell ({examples(joined, 2)}). Give each its own row, "
            "with str.split and explode."
        )
    counts = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(len(genes), len(terms)))
    return NamedMatrix("labels", counts.sign(), tuple(genes.tolist()), tuple(terms.tolist()))
