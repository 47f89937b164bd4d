"""Labels that are not GO's, and per-gene vectors."""

import numpy as np
import pytest
import synthetic
import written_formats as written
from written_formats import table, text

from afpbench import Dataset, InputError, evaluate, load_dataset

GENES = [f"g{gene:03}" for gene in range(150)]


def gene_sets(name="KEGG_SET_{}"):
    labels = synthetic.arrays()[1]
    return table([name.format(t), "na", *np.array(GENES)[labels[:, t]]] for t in range(labels.shape[1]))


def test_gene_sets_need_no_ontology_and_pass_over_a_folders_own(folder):
    dataset = load_dataset(path=str(folder), annotations=gene_sets())
    assert (dataset.ontology.branch_names, dataset.ontology.parents.nnz) == (("KEGG",), 0)
    assert dataset.annotations.nnz == synthetic.arrays()[1].sum()
    assert evaluate(dataset, "mtlp").branches["KEGG"].summary["terms"] == 18
    with pytest.raises(InputError, match="ontology=none"):
        load_dataset(path=str(folder), annotations=gene_sets(), ontology=str(folder / "go.obo"))
    assert load_dataset(path=str(folder), ontology="none").ontology.branch_names == ("GO",)


def test_a_measure_that_needs_a_hierarchy_says_so(folder, caplog):
    for _ in ("parsed", "cached"):
        with pytest.raises(InputError, match="needs a hierarchy"):
            evaluate(load_dataset(path=str(folder), annotations=gene_sets()), "mtlp", measure="diss0")
    assert evaluate(Dataset.from_arrays(*synthetic.arrays()), "mtlp_inv", measure="sim2").branches
    assert caplog.text.count("no hierarchy") == 1


@pytest.mark.parametrize("header", [None, "complex,subunit"])
def test_a_table_of_named_sets_in_either_order(folder, header):
    rows = [("Cohesin (SMC1; SMC3), core", "g001"), ("Cohesin (SMC1; SMC3), core", "g002"), ("Ribosome", "g003")]
    dataset = load_dataset(path=str(folder), annotations=table(rows + [("All", g) for g in GENES], header))
    assert (dataset.ontology.terms, dataset.ontology.branch_names) == (("All", rows[0][0], "Ribosome"), ("sets",))


def test_branches_from_categories_are_safe_names(folder):
    rows = [(gene, category, f"T{i}", "x") for i, category in enumerate(["../a: b@", "all", "路径"]) for gene in GENES]
    names = load_dataset(path=str(folder), annotations=table(rows, "#string_protein_id,category,term,description"))
    assert names.ontology.branch_names[:2] == ("a_b", "all_")
    assert names.ontology.branch_names[2].isascii()


def test_any_obo_works_and_imported_branches_are_left_out(folder):
    stanzas = ["id: HP:1", "id: HP:2\nis_a: HP:1\nalt_id: HP:9", "id: HP:3\nnamespace: odd\nis_a: HP:2\nis_a: BFO:1"]
    stanzas.append("id: GO:0000001\nnamespace: biological_process")
    obo = text("hp.obo", "default-namespace: human_phenotype\n" + "".join(f"\n[Term]\n{s}\n" for s in stanzas))
    rows = [(gene, "HP:3" if i < 10 else "HP:9", "OMIM:1") for i, gene in enumerate(GENES)]
    dataset = load_dataset(path=str(folder), annotations=table(rows, "gene_symbol,hpo_id,disease_id"), ontology=obo)
    assert dataset.ontology.branches == ("human_phenotype",) * 3
    assert dataset.annotations.sum(axis=0).tolist() == [150, 150, 10]


VECTORS = np.random.default_rng(0).normal(size=(150, 5)).astype(np.float32)
ROWS = [[gene, *map(float, row)] for gene, row in zip(GENES, VECTORS, strict=True)][::-1]
WRITERS = {
    "no header": lambda: table(ROWS, name="esm.tsv"),
    "pandas": lambda: table(ROWS, ",0,1,2,3,4", "esm.csv", ","),
    "numbered rows": lambda: table([[i, *row] for i, row in enumerate(ROWS)], ",protein,0,1,2,3,4", "esm.csv", ","),
    "symbols": lambda: table([[gene.upper(), *rest] for gene, *rest in ROWS], "id,e1,e2,e3,e4,e5", "esm.tsv"),
    "parquet": lambda: written.parquet([(row[0], row[1:]) for row in ROWS], ("gene", "embedding"), "esm.parquet"),
    "matrix": lambda: np.savez("esm.npz", embeddings=VECTORS, ids=GENES) or "esm.npz",
    "by name": lambda: np.savez("esm.npz", **dict(zip(GENES, VECTORS, strict=True))) or "esm.npz",
}


@pytest.mark.parametrize("form", WRITERS)
def test_features_in_every_form(folder, form):
    for _ in ("parsed", "cached"):
        features = load_dataset(path=str(folder), features=WRITERS[form]()).features["esm"]
        np.testing.assert_array_equal(features, VECTORS)
        assert (features.dtype, features.flags.writeable) == (np.float32, False)


def test_a_gene_without_a_vector(folder, caplog):
    path = table(ROWS[:-1], name="esm.tsv")

    def first_vector(**options):
        return load_dataset(path=str(folder), features={"path": path, **options}).features["esm"][0]

    np.testing.assert_allclose(first_vector(), VECTORS[1:].mean(axis=0), atol=1e-6)
    assert "1 of the 150 genes have no vector (g000)" in caplog.text
    assert not first_vector(missing="zero").any()
    with pytest.raises(InputError, match=r"lacks 1 genes \(g000\)"):
        first_vector(missing="error")


def test_pickled_names_are_refused(folder):
    np.savez("esm.npz", vectors=VECTORS, genes=np.array(GENES, dtype=object))
    with pytest.raises(InputError, match="dtype=str"):
        load_dataset(path=str(folder), features="esm.npz")


def test_the_network_of_nearest_vectors(folder):
    from sklearn.neighbors import kneighbors_graph

    distances = kneighbors_graph(VECTORS.astype(float), 4, mode="distance", metric="cosine").toarray()
    similarity = np.where(distances > 0, 1 - distances, 0)
    dataset = load_dataset(path=str(folder), features={"path": WRITERS["matrix"](), "neighbours": 4})
    np.testing.assert_allclose(dataset.weights["esm"].toarray(), np.maximum(similarity, similarity.T), atol=1e-8)
    assert len(dataset.weights) == 3
