"""What became of each network once the genes are known: its row of the report, and any warning or refusal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

from ...errors import InputError, examples
from ..formats.networks.edges import Edges
from ..formats.reading_log import loss_warnings
from ..names.identifiers import Spelling
from ..names.lookup import are_too_few


def network_row(network: Edges, annotated: Collection[str], kept_edges: int) -> dict[str, Any]:
    genes = set(network.genes)
    edges, skipped = network.tally()
    return {
        "name": network.name,
        "type": network.type,
        "genes": len(genes),
        "edges": edges,
        "match_rate": len(genes.intersection(annotated)) / max(1, len(genes)),
        "kept_edges": kept_edges,
        "skipped": dict(skipped),
    }


def network_warnings(
    networks: Sequence[Edges], rows: Sequence[dict[str, Any]], annotated: set[str], spelling: Spelling
) -> list[str]:
    warnings, empty = [], []
    for network, row in zip(networks, rows, strict=True):
        genes = set(network.genes)
        shared, others = genes & annotated, genes - annotated
        warnings += loss_warnings(network.name, network.skipped)
        if not row["edges"]:
            reasons = ", ".join(f"{count:,} {reason}" for reason, count in Counter(row["skipped"]).most_common())
            empty.append(f"the network {network.name} has no edges ({reasons or 'no row has a weight above 0'}).")
        elif are_too_few(len(shared), len(genes), len(annotated)):
            raise InputError(
                f"only {len(shared)} of the {len(genes):,} genes of the network {network.name} are annotated. "
                f"{_both_kinds(others, annotated)} {spelling.advice(others, annotated)}"
            )
        elif not row["kept_edges"]:
            empty.append(
                f"the network {network.name} keeps none of its {row['edges']:,} edges, as none joins two annotated "
                f"genes. {_both_kinds(others, annotated)} {spelling.disregard_advice(others, annotated)}".rstrip()
            )
        elif 10 * len(shared) < len(genes) and (advice := spelling.disregard_advice(others, annotated)):
            warnings.append(f"the network {network.name} keeps only {row['kept_edges']:,} edges. {advice}")
    if empty and len(empty) == len(networks):
        raise InputError(" ".join(empty[:3]))
    return warnings + empty


def _both_kinds(others: set[str], annotated: set[str]) -> str:
    return f"It names genes like {examples(sorted(others))}; the annotated ones are like {examples(sorted(annotated))}."
