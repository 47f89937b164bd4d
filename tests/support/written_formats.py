"""One small dataset, written in every format that is read. Each writer returns what to give as the option."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import io, sparse
from synthetic import gaf_row, go, obo_term

from afpbench.data.building.assemble import assemble
from afpbench.data.load import locate
from afpbench.data.options import DataOptions

GENES = ["A1", "B1", "C1", "D1"]
CHAIN = "A1\tB1\nB1\tC1\nC1\tD1\n"
ECO = {"IDA": "ECO:0000314", "IMP": "ECO:0006063", "IEA": "ECO:0000501"}


@dataclass
class Content:
    genes: list
    #: (gene, gene, weight)
    edges: list
    #: (gene, term, evidence, negated)
    rows: list

    @property
    def positives(self):
        return [(gene, term) for gene, term, code, negated in self.rows if code != "IEA" and not negated]

    @property
    def sets(self):
        return {term: [g for g, t in self.positives if t == term] for term in sorted({t for _, t in self.positives})}

    @property
    def by_gene(self):
        return {gene: [t for g, t in self.positives if g == gene] for gene in self.genes}

    @property
    def matrix(self):
        weights = np.zeros((len(self.genes),) * 2)
        for a, b, weight in self.edges:
            weights[self.genes.index(a), self.genes.index(b)] = weight
        return weights + weights.T


def content(seed, size=14):
    rng = np.random.default_rng(seed)
    style = ["YAL{:03}C", "{}", "Ab-{}x", "CG{}"][seed % 4]
    genes = [style.format(number) for number in rng.choice(np.arange(100, 999), size, replace=False)]
    pairs = {(i, i + 1) for i in range(size - 1)} | {tuple(sorted(rng.choice(size, 2, False))) for _ in range(size)}
    edges = [(genes[a], genes[b], int(rng.integers(1, 1000)) / 1000) for a, b in sorted(pairs)]
    rows = [(gene, go(2 + i % 2), "IDA", False) for i, gene in enumerate(genes)]
    for gene in genes:
        rows.append((gene, go(rng.integers(4, 8)), str(rng.choice(list(ECO))), bool(rng.random() < 0.3)))
    return Content(genes, *([items[i] for i in rng.permutation(len(items))] for items in (edges, rows)))


def parsed(**options):
    """As load_dataset, without the cache."""
    return assemble(locate(DataOptions(**options), None, None), lambda message: None)


def edges_of(dataset, name=None):
    upper = sparse.triu(dataset.weights[name] if name else next(iter(dataset.weights.values())), format="coo")
    return {dataset.genes[a] + dataset.genes[b]: w for a, b, w in zip(upper.row, upper.col, upper.data, strict=True)}


def sets_of(dataset):
    """The genes that are annotated to each term directly."""
    genes, columns = np.array(dataset.genes), dataset.dates.toarray().T > 0
    return {term: " ".join(genes[has]) for term, has in zip(dataset.ontology.terms, columns, strict=True) if has.any()}


def warned(dataset):
    return " ".join(dataset.report["warnings"])


def ontology():
    return text("go.obo", obo_term(go(1)) + "".join(obo_term(go(n), f"is_a: {go(1)}") for n in range(2, 8)))


def text(name, content):
    Path(name).write_text(content, encoding="utf-8")
    return name


def table(rows, header=None, name="table.txt", delimiter="\t"):
    lines = [delimiter.join(map(str, row)) + "\n" for row in rows]
    return text(name, (header.replace(",", delimiter) + "\n" if header else "") + "".join(lines))


def workbook(rows, name="table.xlsx"):
    import openpyxl

    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([int(cell) if str(cell).isdigit() else cell for cell in row])
    book.save(name)
    return name


def parquet(rows, header, name="table.parquet"):
    import pyarrow.parquet

    pyarrow.parquet.write_table(pyarrow.table(dict(zip(header, map(list, zip(*rows, strict=True)), strict=True))), name)
    return name


def with_networkx(writer, c):
    import networkx

    graph = networkx.Graph()
    graph.add_weighted_edges_from(c.edges)
    getattr(networkx, writer)(graph, "graph")
    return "graph"


def saved(save, name, matrix, c):
    save(name, matrix)
    return {"path": name, "genes": table([[gene] for gene in c.genes], name="names")}


def hdf5(name, arrays):
    import h5py

    with h5py.File(name, "w") as file:
        file.update(arrays)
    return name


def cx(c):
    nodes = [{"@id": i, "n": gene} for i, gene in enumerate(c.genes)]
    edges = [{"@id": 99 + i, "s": c.genes.index(a), "t": c.genes.index(b)} for i, (a, b, _) in enumerate(c.edges)]
    weights = [{"po": 99 + i, "n": "weight", "v": str(edge[2]), "d": "double"} for i, edge in enumerate(c.edges)]
    aspects = [{"nodes": nodes[:3]}, {"edges": edges}, {"nodes": nodes[3:]}, {"edgeAttributes": weights}]
    return text("graph", json.dumps([{"numberVerification": [{"longNumber": 1}]}, *aspects]))


def cx2(c):
    declared = {"nodes": {"name": {"a": "n", "d": "string"}}, "edges": {"score": {"a": "w", "d": "double"}}}
    nodes = [{"id": i, "v": {"n": gene}} for i, gene in enumerate(c.genes)]
    edges = [{"id": 0, "s": c.genes.index(a), "t": c.genes.index(b), "v": {"w": w}} for a, b, w in c.edges]
    aspects = [{"CXVersion": "2.0"}, {"attributeDeclarations": [declared]}, {"nodes": nodes}, {"edges": edges}]
    return text("graph", json.dumps(aspects, indent=1))


def mitab_row(a, b, score=0.5, taxon=9606, negative="false"):
    first = [f"uniprotkb:{a}", f"uniprotkb:{b}", *"-" * 7, "taxid:9606(human)", f"taxid:{taxon}(x)"]
    return [*first, *"-" * 3, f"author score:3|intact-miscore:{score}", *"-" * 20, negative]


BIOGRID = "#ID,Official Symbol Interactor A,Official Symbol Interactor B,Experimental System Type,"
BIOGRID += "Organism ID Interactor A,Organism ID Interactor B"
WEIGHTED = {
    "edges": lambda c: table(c.edges),
    "xlsx": lambda c: workbook([("Gene A", "Gene B", "Score"), *c.edges]),
    "parquet": lambda c: parquet(c.edges, ("left", "right", "w")),
    "graphml": lambda c: with_networkx("write_graphml", c),
    "networkx": lambda c: with_networkx("write_edgelist", c),
    "cx": cx,
    "cx2": cx2,
    "mitab": lambda c: {"path": table(mitab_row(*edge) for edge in c.edges), "edge_weight": "intact-miscore"},
    "string": lambda c: table(
        [(f"9606.{a}", f"9606.{b}", round(1000 * w)) for a, b, w in c.edges],
        "protein1,protein2,combined_score",
        delimiter=" ",
    ),
    "string web": lambda c: table(
        [(a, b, "9606.P", "9606.Q", 0, w) for a, b, w in c.edges],
        "#node1,node2,node1_string_id,node2_string_id,homology,combined_score",
    ),
    "blast": lambda c: table((a, b, 41.5, 90, 3, 0, 1, 90, 2, 91, "1e-9", w) for a, b, w in c.edges),
    "adjacency": lambda c: table([["", *c.genes], *([g, *r] for g, r in zip(c.genes, c.matrix, strict=True))]),
    "adjacency from R": lambda c: table([c.genes, *([g, *r] for g, r in zip(c.genes, c.matrix, strict=True))]),
    "columns only": lambda c: table([c.genes, *c.matrix]),
    "bare matrix": lambda c: saved(np.savetxt, "matrix", c.matrix, c),
    "matrix market": lambda c: saved(io.mmwrite, "m.mtx", sparse.coo_array(c.matrix), c),
    "dense matrix market": lambda c: saved(io.mmwrite, "m.mtx", c.matrix, c),
    "npz": lambda c: saved(sparse.save_npz, "m.npz", sparse.csr_array(c.matrix), c),
    "gml": lambda c: with_networkx("write_gml", c),
    "pajek": lambda c: with_networkx("write_pajek", c),
    "hdf5": lambda c: hdf5("m.h5", {"group/weights": c.matrix, "names": c.genes}),
    "npy": lambda c: saved(np.save, "m.npy", c.matrix, c),
}
UNWEIGHTED = {
    "pairs": lambda c: table([edge[:2] for edge in c.edges], delimiter=","),
    "sif": lambda c: table(
        [g, "pp", *ends] if (ends := [b for a, b, _ in c.edges if a == g]) else [g] for g in c.genes
    ),
    "biogrid": lambda c: table([(1, a, b, "physical", 9606, 9606) for a, b, _ in c.edges], BIOGRID),
}


def stated(c):
    return [(gene, term, code, "NOT|enables" if negated else "enables") for gene, term, code, negated in c.rows]


def gene2go(c, header):
    return table([(9606, g, t, code, q.replace("|", " "), "x", "-", "Process") for g, t, code, q in stated(c)], header)


def interproscan(c):
    start = ["md5", 300, "Pfam", "PF00001", "a, b", 1, 90, "1.0E-9", "T", "01-01-2024", "IPR000001", "-"]
    return table([gene, *start, "|".join(f"{t}(InterPro)" for t in terms), "-"] for gene, terms in c.by_gene.items())


LABELS = {
    "gaf": lambda c: text("a", "".join(gaf_row(g, t, evidence=code, qualifier=q) for g, t, code, q in stated(c))),
    "gpad 1": lambda c: table(
        [("DB", g, q, t, "PMID:1", ECO[code], "", "", 20200101, "DB", "", "") for g, t, code, q in stated(c)],
        "!gpa-version: 1.1",
    ),
    "gpad 2": lambda c: table(
        (f"DB:{g}", "NOT" * no, "RO:0002327", t, "PMID:1", ECO[code], "", "", "2020-01-01", "DB", "", "")
        for g, t, code, no in c.rows
    ),
    "gene2go": lambda c: gene2go(c, "#tax_id,GeneID,GO_ID,Evidence,Qualifier,GO_term,PubMed,Category"),
    "old gene2go": lambda c: gene2go(c, "#Format: tax_id GeneID GO_ID Evidence Qualifier GO_term PubMed Category (x)"),
    "quickgo": lambda c: table(
        [("DB", f"Q{g}", g, q, t, ECO[code], 9606) for g, t, code, q in stated(c)],
        "GENE PRODUCT DB,GENE PRODUCT ID,SYMBOL,QUALIFIER,GO TERM,ECO ID,TAXON ID",
    ),
    "uniprot": lambda c: table(
        [(f"Q{g}", f"{g} {c.genes[0]}", "; ".join(f"a, b [{t}]" for t in ts)) for g, ts in c.by_gene.items()],
        "Entry,Gene Names,Gene Ontology (GO)",
    ),
    "biomart": lambda c: table(
        [("E0", "", "", "")] + [(f"E{g}", t, code, g) for g, t, code, no in c.rows if not no],
        "Gene stable ID,GO term accession,GO term evidence code,Gene name",
    ),
    "string": lambda c: table(
        [(f"9606.{g}", "Process", t, "x") for g, t in c.positives], "#string_protein_id,category,term,description"
    ),
    "eggnog": lambda c: table(
        [(g, "1.x", 0.0, ",".join(terms), "-") for g, terms in c.by_gene.items()] + [("## 14 queries scanned",)],
        "## emapper\n#query,seed_ortholog,evalue,GOs,EC",
    ),
    "interproscan": interproscan,
    "gmt": lambda c: table([f"a set ({term})", "", *genes] for term, genes in c.sets.items()),
    "term per row": lambda c: table((term, ", ".join(genes)) for term, genes in c.sets.items()),
    "table": lambda c: table(stated(c)),
    "0/1 column": lambda c: table([(g, t, int(not no), code) for g, t, code, no in c.rows], "gene,go,label,evidence"),
    "0/1 matrix": lambda c: table([["", *c.sets], *([g, *(int(g in s) for s in c.sets.values())] for g in c.genes)]),
    "xlsx": lambda c: workbook([("Gene", "GO", "Evidence", "Qualifier"), *stated(c)], "labels.xlsx"),
    "parquet": lambda c: parquet(c.rows, ("gene", "term", "evidence", "negated"), "labels.parquet"),
}
