"""The network of a list and its top candidates: for Cytoscape, and laid out for the page."""

from __future__ import annotations

from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...prediction.answer import Answer
from ...prediction.rows import ListedGene, SimilarGene
from ..pages.templates import render

#: The drawing's side, and the room that a gene's label needs in it.
_SIZE, _MARGIN, _LABEL = 640, 48, (74, 34)
_MOST_DRAWN, _LINKS_PER_GENE, _LINE_GAP = 30, 6, 3


class Edge(NamedTuple):
    #: Places in the list of nodes.
    source: int
    target: int
    network: str
    weight: float


def graphml(answer: Answer) -> str:
    nodes: list[tuple[str, ListedGene | SimilarGene]] = [("listed", gene) for gene in answer.listed]
    nodes += [("candidate", gene) for gene in answer.top_candidates]
    edges = _edges(answer, [answer.dataset.lookup.index[gene.gene] for _, gene in nodes])
    return render("predictions/network.graphml.jinja", nodes=nodes, edges=edges)


def drawing(answer: Answer) -> dict[str, Any]:
    """The best fitting listed genes and the top candidates, each with its strongest links to listed genes."""
    listed = answer.listed[:_MOST_DRAWN]
    nodes: list[ListedGene | SimilarGene] = [*listed, *answer.top_candidates]
    genes = [answer.dataset.lookup.index[node.gene] for node in nodes]
    to_list = answer.dataset.network[genes][:, genes].toarray() * (np.arange(len(genes)) < len(listed))
    strong = (to_list > 0) & (np.argsort(np.argsort(-to_list, axis=1), axis=1) < _LINKS_PER_GENE)
    strong |= strong.T
    points, lines = _layout(strong), []
    for pair, group in groupby(sorted(_edges(answer, genes)), lambda edge: [edge.source, edge.target]):
        if strong[*pair]:
            # The networks that share a link lie side by side.
            edges, along = list(group), points[pair[1]] - points[pair[0]]
            across = np.array([-along[1], along[0]]) / np.hypot(*along) * min(_LINE_GAP, 12 / len(edges))
            for place, edge in enumerate(edges):
                lines.append((edge, (points[pair] + across * (place - (len(edges) - 1) / 2)).round(1).ravel()))
    placed = list(zip(nodes, points.round(1), strict=True))
    return {"size": _SIZE, "nodes": placed, "listed": len(listed), "edges": lines, "is_thinned": to_list[~strong].any()}


def _edges(answer: Answer, genes: list[int]) -> list[Edge]:
    uppers = {name: sparse.triu(all_[genes][:, genes], 1).tocoo() for name, all_ in answer.dataset.weights.items()}
    return [
        Edge(source, target, name, weight)
        for name, upper in sorted(uppers.items())
        for source, target, weight in zip(upper.row.tolist(), upper.col.tolist(), upper.data.tolist(), strict=True)
    ]


def _layout(linked: np.ndarray) -> np.ndarray:
    """Distances that follow the shortest paths; then genes whose labels collide are pushed apart."""
    from scipy.sparse.csgraph import shortest_path
    from sklearn.manifold import smacof

    steps = shortest_path(linked, unweighted=True)
    steps = np.minimum(steps, steps[np.isfinite(steps)].max() + 1)
    points = smacof(steps, n_init=4, eps=1e-6, random_state=0, normalized_stress=False)[0]
    points = _MARGIN + (points - points.min(axis=0)) / np.ptp(points, axis=0).clip(1e-9) * (_SIZE - 2 * _MARGIN)
    points += np.random.default_rng(0).normal(0, 0.5, points.shape)
    for _ in range(300):
        apart = (points[:, None] - points) / _LABEL
        distances = np.hypot(apart[..., 0], apart[..., 1]) + 2 * np.eye(len(points))
        push = (apart * ((1.1 - distances).clip(0) / distances.clip(1e-9))[..., None]).sum(axis=1)
        points = (points + 0.4 * push * _LABEL).clip(_MARGIN, _SIZE - _MARGIN)
    return points
