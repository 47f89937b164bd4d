"""A generated dataset folder of any size. Usage: python generated.py FOLDER GENES EDGES TERMS."""

import sys
from pathlib import Path

import numpy as np
from scipy import sparse

MODULE_SIZE = 100
# As in the human data, about 70% of the terms are BP.
NAMESPACES = ["biological_process"] * 7 + ["molecular_function"] * 2 + ["cellular_component"]


def write_network(folder: Path, genes: list[str], edges: int, rng: np.random.Generator) -> None:
    """Long-tailed degrees; a quarter of the edges stay inside a module."""
    activity = rng.lognormal(0, 1, len(genes))
    # Repeated pairs merge, so more are drawn than kept.
    first, second = rng.choice(len(genes), (2, int(edges * 1.2)), p=activity / activity.sum())
    inside = rng.random(len(first)) < 0.25
    second[inside] = np.minimum(first - first % MODULE_SIZE + second % MODULE_SIZE, len(genes) - 1)[inside]
    pairs = np.unique((np.minimum(first, second) * len(genes) + np.maximum(first, second))[first != second])
    pairs = rng.permutation(pairs)[:edges]
    weights = sparse.csr_array((rng.uniform(0.1, 1, len(pairs)), np.divmod(pairs, len(genes))), (len(genes),) * 2)
    sparse.save_npz(folder / "network.npz", weights, compressed=False)
    (folder / "network.genes.txt").write_text("\n".join(genes))


def write_labels(folder: Path, genes: list[str], terms: int, rng: np.random.Generator) -> None:
    """Each term has 5 to 100 genes, mostly of one module. One large term makes every gene take part."""
    namespaces = [NAMESPACES[term % len(NAMESPACES)] for term in range(terms + 1)]
    stanzas = (f"[Term]\nid: GO:{term:07}\nnamespace: {namespace}\n" for term, namespace in enumerate(namespaces))
    (folder / "go.obo").write_text("\n".join(stanzas))
    rows = [f"{gene}\tGO:{0:07}\n" for gene in genes]
    for term in range(1, terms + 1):
        start = rng.integers(len(genes) // MODULE_SIZE) * MODULE_SIZE
        candidates = np.union1d(start + np.arange(MODULE_SIZE), rng.integers(len(genes), size=MODULE_SIZE // 2))
        members = rng.permutation(candidates)[: int(5 * 20 ** rng.random())]
        rows += [f"{genes[gene]}\tGO:{term:07}\n" for gene in members]
    (folder / "annotations.tsv").write_text("gene\tterm\n" + "".join(rows))


def main(folder: Path, size: int, edges: int, terms: int) -> None:
    rng, genes = np.random.default_rng(0), [f"g{gene:06}" for gene in range(size)]
    folder.mkdir(parents=True)
    # Gene names must not follow the modules, or the solver would meet unrealistically ordered memory.
    genes = [genes[position] for position in rng.permutation(size)]
    write_network(folder, genes, edges, rng)
    write_labels(folder, genes, terms, rng)
    (folder / "dataset.yaml").write_text("format: 1\ndescription: Generated data, for timing only.\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
