"""What `afpbench inspect` shows: how each file was read, and what became of its rows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...data.dataset import Dataset
from ...errors import examples
from ..tabular.tables import Table
from .words import grouped

_CIRCULAR_EVIDENCE = ("IPI", "IGI", "HGI")


def inspection(dataset: Dataset) -> Iterator[Table | str]:
    """Tables and lines of text, in order."""
    report = dataset.report
    yield f"{dataset.name}: {dataset.description}"
    kind = "annotated and in a network" if len(dataset.weights) > len(dataset.added) else "annotated"
    yield f"{len(dataset.genes):,} genes are {kind}. Fingerprint: {dataset.fingerprint}"
    if files := report.get("files"):
        yield Table(["file", "read as", "columns"], [_file_row(file) for file in files], "Files")
    yield from _as_read(dataset) if "evidence" in report else _as_given(dataset)
    yield from _proteins(dataset)
    yield _terms_by_size(dataset)


def _as_given(dataset: Dataset) -> Iterator[Table | str]:
    """A dataset from arrays has no rows that were read or dropped."""
    rows = [
        [name, dataset.network_types[name], np.count_nonzero(np.diff(weights.indptr)), weights.nnz // 2]
        for name, weights in dataset.weights.items()
    ]
    yield Table(["name", "type", "genes", "edges"], rows, "Networks") if rows else "No networks."
    if rows := [[name, each.shape[1]] for name, each in dataset.features.items()]:
        yield Table(["name", "dimensions"], rows, "Features")


def _as_read(dataset: Dataset) -> Iterator[Table | str]:
    report = dataset.report
    if report["networks"]:
        yield Table.of_records([_network_row(row) for row in report["networks"]], "Networks")
        yield "(match rate: the share of its genes that are annotated; kept edges: those between them)"
    if report["features"]:
        yield Table.of_records([row | {"skipped": _listed(row["skipped"])} for row in report["features"]], "Features")
    rows = [["kept", f"evidence {code}", count] for code, count in report["evidence"].items()]
    rows += [["dropped", reason, count] for reason, count in report["dropped"].items()]
    yield Table(["annotations", "reason", "rows"], rows, "Annotations")
    if len(dataset.weights) > len(dataset.added):
        yield f"Match rate: {report['match_rate']:.1%} of the annotated genes are in a network."
    if not dataset.ontology.is_flat:
        yield f"{report['remapped']:,} rows name an alt_id or a replaced term, and were mapped."


def _proteins(dataset: Dataset) -> Iterator[str]:
    genes, homology = len(dataset.genes), dataset.homology
    if lengths := [len(sequence) for sequence in dataset.sequences if sequence]:
        yield f"Sequences: {len(lengths):,} of the {genes:,} genes, with {min(lengths):,} to {max(lengths):,} residues."
    if dataset.taxa is not None:
        counts = Counter(taxon or "unknown" for taxon in dataset.taxa.tolist()).most_common()
        yield f"Genes by taxon: {examples((f'{taxon} ({count:,})' for taxon, count in counts), 8)}."
    if homology is None:
        yield "No similarity hits. organism.homology=FILE or organism.sequences=FASTA gives them."
    elif not dataset.hits_at_hand:
        yield "No similarity hits yet. The program DIAMOND searches the sequences when a run needs them."
    else:
        close = homology.close_pairs()
        yield (
            f"Similarity hits: {homology.has_sequence.sum():,} of the {genes:,} genes have a sequence, and "
            f"{np.count_nonzero(np.diff(close.indptr)):,} have a close paralog ({close.nnz // 2:,} pairs with 30% "
            "identity over half of both proteins)."
        )


def circularity_warning(dataset: Dataset) -> str | None:
    evidence = dataset.report.get("evidence", {})
    codes = [code for code in _CIRCULAR_EVIDENCE if code in evidence]
    if not codes or not dataset.weights:
        return None
    return (
        f"{sum(evidence[code] for code in codes):,} annotations have the evidence {', '.join(codes)}. "
        "IPI and IGI labels may come from the same experiments as the interaction networks, which flatters "
        "every method. To leave them out: 'organism.evidence=[EXP,IDA,IMP,IEP,HTP,HDA,HMP,HEP]'."
    )


def _listed(counts: Mapping[str, int]) -> str:
    return "; ".join(f"{count:,} {reason}" for reason, count in counts.items())


def _file_row(file: Mapping[str, Any]) -> list[str]:
    by_role = grouped((role, column.removeprefix("column ")) for column, role in file["roles"].items())
    roles = [f"{role}: {', '.join(columns)}" for role, columns in by_role.items()]
    return [file["file"], file["format"], "; ".join([*roles, *file["notes"]])]


def _network_row(row: Mapping[str, Any]) -> dict[str, Any]:
    sizes = {key: row[key] for key in ("name", "type", "genes", "edges")}
    kept = {"match rate": f"{row['match_rate']:.1%}", "kept edges": row["kept_edges"]}
    return sizes | kept | {"skipped rows": _listed(row["skipped"])}


def _terms_by_size(dataset: Dataset) -> Table:
    positives, branches = dataset.annotations.sum(axis=0), np.array(dataset.ontology.branches)
    rows = []
    for branch in dataset.ontology.branch_names:
        counts = np.histogram(positives[branches == branch], [1, 5, 21, 101, np.inf])[0].tolist()
        rows.append([branch, *counts, counts[1] + counts[2]])
    return Table(["branch", "1-4", "5-20", "21-100", "over 100", "5-100"], rows, "Terms by their number of genes")
