"""A small generated organism, as arrays and as a dataset folder."""

import numpy as np

from afpbench import Dataset

NAMESPACES = ("biological_process", "molecular_function", "cellular_component")


def go(number):
    return f"GO:{number:07}"


def arrays(seed=0, genes=150, terms=18, modules=6):
    """Two networks and labels that follow the same modules."""
    rng = np.random.default_rng(seed)
    module = rng.integers(modules, size=genes)
    networks = {}
    for name in ("Physical.a", "Co-expression.b"):
        linked = rng.random((genes, genes)) < np.where(module[:, None] == module, 36, 2.5) / genes
        upper = np.triu(linked * rng.uniform(0.1, 1, linked.shape), 1)
        networks[name] = upper + upper.T
    inside = np.linspace(0.3, 0.9, terms)
    labels = rng.random((genes, terms)) < np.where(module[:, None] == np.arange(terms) % modules, inside, 0.02)
    return networks, labels


def dataset(seed=0, **sizes):
    networks, labels = arrays(seed, **sizes)
    terms = [go(100 + term) for term in range(labels.shape[1])]
    parents = {term: [go(1)] for term in terms} | {terms[-1]: [terms[-7]], terms[-2]: [terms[0], terms[1]]}
    return Dataset.from_arrays(networks, labels, terms=terms, parents=parents)


def gaf_row(gene, term, *, qualifier="", evidence="IDA", symbol="", synonyms="", date="20150101", papers="PMID:1"):
    cells = ["DB", gene, symbol or gene, qualifier, term, papers, evidence, "", "P", "", synonyms, "gene"]
    return "\t".join([*cells, "taxon:1", date, "DB", "", ""]) + "\n"


def obo_term(term, *lines, name=None, namespace=NAMESPACES[0]):
    return "\n".join(["", "[Term]", f"id: {term}", f"name: {name or term}", f"namespace: {namespace}", *lines, ""])


def write_folder(folder, seed=0, names=None):
    """150 annotated genes and three unannotated ones; 6 terms in each branch."""
    networks, labels = arrays(seed)
    genes = [f"g{gene:03}" for gene in range(len(labels))]
    (folder / "networks").mkdir(parents=True)
    for name, weights in networks.items():
        rows = [f"{genes[a]}\t{genes[b]}\t{weights[a, b]:.4f}\n" for a, b in np.argwhere(np.triu(weights))]
        rows += [f"new{i}\t{genes[j]}\t0.9\n" for i in range(3) for j in np.flatnonzero(labels[:, 15 + i])[:6]]
        (folder / "networks" / f"{name}.txt").write_text("Gene_A\tGene_B\tWeight\n" + "".join(rows))
    obo = "format-version: 1.2\n" + "".join(obo_term(go(b + 1), namespace=NAMESPACES[b]) for b in range(3))
    for term in range(labels.shape[1]):
        name = (names or {}).get(term, f"process {term}")
        obo += obo_term(go(100 + term), f"is_a: {go(term % 3 + 1)}", name=name, namespace=NAMESPACES[term % 3])
    (folder / "go.obo").write_text(obo)
    gaf = "!gaf-version: 2.2\n"
    for number, gene in enumerate(genes):
        for term in [go(1), go(2), go(3), *(go(100 + term) for term in np.flatnonzero(labels[number]))]:
            late = number % 4 == 0 or (number % 4 == 1 and term > go(110))
            papers = "|".join(f"PMID:{paper}" for paper in range(number % 5 + 1))
            gaf += gaf_row(gene, term, symbol=gene.upper(), date="20200101" if late else "20100101", papers=papers)
    (folder / "annotations.gaf").write_text(gaf)
    return folder
