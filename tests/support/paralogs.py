"""Generated similarity hits."""

from dataclasses import replace

import numpy as np

from afpbench.data.proteins.homology import HIT, Homology


def with_hits(dataset, hits=None, without_sequence=0):
    """`hits` are (gene, later gene, identity, coverage). By default, the first 60 genes form chains of four."""
    if hits is None:
        hits = [(gene, gene + 1, 0.4, 0.6) for gene in range(60) if gene % 4 < 3]
        hits += [(60, 61, 0.29, 0.9), (62, 63, 0.9, 0.49)]
    has_sequence = np.arange(len(dataset.genes))[::-1] >= without_sequence
    return replace(dataset, homology=Homology(has_sequence, np.array([(*hit, 50.0) for hit in sorted(hits)], HIT)))
