"""A small generated set of proteins of three species, without a network."""

from dataclasses import replace

import numpy as np
import synthetic
from paralogs import with_hits
from scipy import sparse

from afpbench import Dataset

TAXA = (9606, 9606, 9606, 10090, 10090, 3702)


def dataset(seed=0, genes=180):
    """Proteins of one module share a motif. Every fourth gene is first annotated in 2020, the others from 2001 on."""
    rng = np.random.default_rng(seed)
    module = rng.integers(6, size=genes)
    letters = np.array(list("ACDEFGHIKLMNPQRSTVWY"))
    motifs = ["".join(rng.choice(letters, 30)) for _ in range(6)]
    sequences = [motifs[each] + "".join(rng.choice(letters, 20)) for each in module]
    labels = rng.random((genes, 18)) < np.where(module[:, None] == np.arange(18) % 6, 0.7, 0.02)
    terms = [synthetic.go(100 + term) for term in range(18)]
    parents = {term: [synthetic.go(1)] for term in terms} | {terms[-1]: [terms[-7]], terms[-2]: [terms[0], terms[1]]}
    made = Dataset.from_arrays(
        {}, labels, terms=terms, parents=parents, sequences=sequences, taxa=np.resize(TAXA, genes)
    )
    years = np.where(np.arange(genes) % 4, 2001 + np.arange(genes) % 13, 2020)
    dates = sparse.csr_array((made.dates.toarray() > 0) * (years[:, None] * 10000 + 101), dtype=np.int32)
    alike = [
        (a, b, 0.25 + a % 7 / 10, 0.6) for a in range(genes) for b in range(a + 1, genes) if module[a] == module[b]
    ]
    return with_hits(replace(made, dates=dates), [hit for hit in alike if hit[0] // 30 == hit[1] // 30])


def with_other_labels(data, genes):
    """These genes get other terms, one of which nobody had, and keep their dates."""
    dates = data.dates.toarray()
    other = np.random.default_rng(1).random(dates[genes].shape) < 0.2
    other[:, 3] = True
    dates[genes] = other * np.maximum(dates[genes].max(axis=1, keepdims=True), 20200101)
    return replace(data, dates=sparse.csr_array(dates))
