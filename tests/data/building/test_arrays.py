"""`Dataset.from_arrays` on DataFrames and graphs. The same data as plain arrays is the oracle."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import synthetic
from scipy import sparse

from afpbench import Dataset, InputError, evaluate, load_dataset

NETWORKS, Y = synthetic.arrays(genes=60, terms=6)
W = NETWORKS["Physical.a"]
GENES, TERMS = [f"g{i:02}" for i in range(60)], [f"t{i}" for i in range(6)]
ADJACENCY, WIDE = pd.DataFrame(W, GENES, GENES), pd.DataFrame(Y.astype(int), GENES, TERMS)
EDGES = pd.DataFrame([(GENES[a], GENES[b], W[a, b]) for a, b in np.argwhere(np.triu(W))], columns=["a", "b", "weight"])
PAIRS = pd.DataFrame([(GENES[g], TERMS[t]) for g, t in np.argwhere(Y)], columns=["gene", "term"])
GRAPH = nx.from_pandas_edgelist(EDGES.sample(frac=1, random_state=3), "a", "b", "weight")
X = np.random.default_rng(0).normal(size=(60, 3)).astype(np.float32)
FEATURES = pd.DataFrame(X, GENES)


def make(network=ADJACENCY, labels=WIDE, **options):
    return Dataset.from_arrays({"n": network}, labels, **options)


def shuffled(frame, seed=1):
    return frame.sample(frac=1, random_state=seed).sample(frac=1, random_state=seed + 1, axis=1)


def assert_is_the_original(dataset, genes=GENES):
    assert sorted(dataset.genes) == sorted(genes)
    rows = [GENES.index(gene) for gene in dataset.genes]
    np.testing.assert_array_equal(dataset.weights["n"].toarray(), W[np.ix_(rows, rows)])
    np.testing.assert_array_equal(dataset.annotations.toarray(), Y[rows])


@pytest.mark.parametrize(
    "network",
    [
        shuffled(ADJACENCY),
        ADJACENCY.astype(pd.SparseDtype(float, 0)),
        ADJACENCY.astype("Float64"),
        ADJACENCY.reset_index(drop=True),
        EDGES.sample(frac=1, random_state=0),
        EDGES.set_axis([0, 1, 2], axis=1),
        EDGES.astype({"a": "category", "b": "category"}).rename(columns={"weight": "combined_score"}),
        pd.concat([EDGES, EDGES.rename(columns={"a": "b", "b": "a"})]),
        GRAPH,
    ],
)
@pytest.mark.parametrize("labels", [shuffled(WIDE, 5), WIDE.astype("boolean"), WIDE.astype(object)])
def test_every_form_is_aligned_by_name(network, labels, caplog):
    dataset = make(network, labels)
    assert_is_the_original(dataset)
    assert dataset.genes == tuple(labels.index)
    assert not caplog.messages


def test_sorting_the_labels_changes_no_figure():
    expected = evaluate(make(W, Y, genes=GENES, terms=TERMS), "gba").branches["BP"].summary["auprc"]
    found = evaluate(make(ADJACENCY, WIDE.sort_values(TERMS)), "gba").branches["BP"].summary["auprc"]
    assert found == pytest.approx(expected)


def test_pairs_and_edges_give_what_the_same_files_give(tmp_path):
    pairs = PAIRS.assign(term=PAIRS.term.map({term: synthetic.go(i + 1) for i, term in enumerate(TERMS)}))
    pairs = pd.concat([pairs, pairs[:3], pd.DataFrame([("absent", synthetic.go(1))], columns=pairs.columns)])
    EDGES.to_csv("n.csv", index=False)
    pairs.to_csv("labels.csv", index=False)
    (tmp_path / "go.obo").write_text("".join(synthetic.obo_term(synthetic.go(i + 1)) for i in range(6)))
    files = load_dataset(networks="n.csv", annotations="labels.csv", ontology=str(tmp_path / "go.obo"))
    frames = make(EDGES, pairs)
    assert frames.genes == files.genes
    assert (frames.weights["n"] != files.weights["n"]).nnz == (frames.annotations != files.annotations).nnz == 0


def test_genes_on_one_side_only_are_left_out_and_counted(caplog):
    dataset = make(ADJACENCY.iloc[3:, 3:], WIDE.iloc[:-2])
    assert_is_the_original(dataset, GENES[3:-2])
    assert caplog.messages == [
        "3 of the 58 genes of labels are in no network and are left out: g00, g01, g02.",
        "2 of the 57 genes of network 'n' are not in labels and are left out: g58, g59.",
    ]


def test_a_gene_that_one_network_lacks_has_no_edges_in_it(caplog):
    dataset = Dataset.from_arrays({"n": GRAPH, "part": ADJACENCY.iloc[1:, 1:]}, WIDE)
    assert_is_the_original(dataset)
    np.testing.assert_array_equal(dataset.weights["part"].toarray(), np.pad(W[1:, 1:], (1, 0)))
    assert caplog.messages == ["1 of the 60 genes are not in network 'part' and have no edges in it: g00."]


def test_genes_names_the_plain_rows_and_selects_among_the_named():
    assert_is_the_original(make(W, shuffled(WIDE), genes=GENES))
    assert_is_the_original(make(GRAPH, Y, genes=GENES))
    assert_is_the_original(make(pd.DataFrame(W), PAIRS, genes=GENES))
    chosen = make(genes=GENES[40:5:-1])
    assert chosen.genes == tuple(GENES[40:5:-1])
    assert_is_the_original(chosen, GENES[6:41])


def test_terms_selects_by_name(caplog):
    dataset = make(terms=["t4", "t1"])
    np.testing.assert_array_equal(dataset.annotations.toarray(), Y[:, [1, 4]])
    assert "4 of the 6 terms" in caplog.text


def test_a_number_is_the_same_gene_as_its_text():
    numbers = {gene: 1000 - i for i, gene in enumerate(GENES)}
    dataset = make(nx.relabel_nodes(GRAPH, numbers), WIDE.rename(index=lambda gene: str(numbers[gene])))
    np.testing.assert_array_equal(dataset.weights["n"].toarray(), W)
    assert make(nx.from_numpy_array(W), Y, genes=range(60)).fingerprints["networks"] == make().fingerprints["networks"]


@pytest.mark.parametrize(
    "form",
    [pd.DataFrame, np.ndarray.tolist, *(getattr(sparse, f"{kind}_matrix") for kind in ("coo", "csc", "lil", "dok"))],
)
def test_every_form_without_names_goes_by_position(form):
    dataset = make(form(W), form(Y), features={"x": form(X)})
    assert dataset.fingerprint == make(W, Y).fingerprint
    np.testing.assert_array_equal(dataset.features["x"], X)


def test_plain_arrays_keep_the_fingerprint_that_stored_runs_have():
    assert synthetic.dataset().fingerprint == "d8f7661d556b9925"


def test_a_pair_keeps_its_largest_weight_and_unused_attributes_are_named(caplog):
    edges = pd.DataFrame([("g00", "g01", 2), ("g01", "g00", 5), ("g01", "g01", 9)], columns=["a", "b", "score"])
    assert make(edges).weights["n"].toarray().tolist() == [[0, 5], [5, 0]]
    assert "1 pairs several weights" in caplog.text
    assert make(nx.from_pandas_edgelist(edges, "a", "b", "score")).weights["n"].toarray().tolist() == [[0, 1], [1, 0]]
    assert "every edge counts 1; score not used" in caplog.text


def test_features_are_aligned_and_a_missing_gene_gets_the_mean(caplog):
    frame = pd.concat([FEATURES.iloc[:1:-1], pd.DataFrame([[99.0] * 3], ["other"])])
    vectors = make(features={"esm": frame}).features["esm"]
    assert vectors.dtype == np.float32
    np.testing.assert_array_equal(vectors[2:], X[2:])
    np.testing.assert_allclose(vectors[:2], [X[2:].mean(axis=0)] * 2, rtol=1e-5)
    assert "2 of the 60 genes are not in features 'esm' and get the mean vector: g00, g01." in caplog.messages
    plain = make(W, Y, features={"dense": X, "sparse": sparse.csr_array(X), "one": X[:, 0]}).features
    assert plain["dense"].tolist() == plain["sparse"].tolist() == X.tolist()
    assert plain["one"].tolist() == X[:, :1].tolist()


def test_a_branch_may_have_any_safe_name():
    assert list(evaluate(make(branch="disease"), "gba").branches) == ["disease"]


def test_a_single_parent_may_be_given_as_text():
    dataset = make(parents={"t0": "root"})
    assert dataset.ontology.terms == ("root", *TERMS)
    np.testing.assert_array_equal(dataset.annotations.toarray()[:, 0], Y[:, 0])


ENTREZ = {gene: 2 * i + 1 for i, gene in enumerate(GENES)}
REFUSED = [
    ({"network": W[1:, 1:]}, "only positions in network 'n'"),
    ({"features": {"x": X}}, "only positions in features 'x'"),
    ({"labels": WIDE.rename(index={"g01": "g00"})}, "repeat: g00"),
    ({"labels": WIDE.rename(index={"g00": 7, "g01": "7"})}, "repeat: 7"),
    ({"labels": WIDE.rename(columns={"t1": "t0"})}, "repeat: t0"),
    ({"labels": WIDE.rename(index={"g01": np.nan})}, "must hold names"),
    ({"labels": WIDE.where(WIDE > 0)}, "fillna"),
    ({"labels": WIDE.astype("Int64").where(WIDE > 0)}, "fillna"),
    ({"labels": WIDE.reset_index()}, "set_index"),
    ({"labels": WIDE[["t0"]].reset_index()}, "set_index"),
    ({"labels": 2 * WIDE[["t0", "t1"]]}, "names in its index"),
    ({"labels": WIDE.T}, "only 0 match"),
    ({"labels": WIDE["t0"]}, "is a Series"),
    ({"labels": {"g00": ["t0"]}}, "is a dict"),
    ({"labels": PAIRS[["term", "gene"]]}, "only 0 match"),
    ({"labels": PAIRS.assign(value=0)}, "keep the positive rows"),
    ({"labels": PAIRS.assign(term="GO:0000001;GO:0000002")}, "several terms in one cell"),
    ({"labels": PAIRS.mask(PAIRS == "t0")}, "must hold names"),
    ({"network": ADJACENCY.rename(columns={"g00": "x"})}, "different genes"),
    ({"network": ADJACENCY.where(ADJACENCY > 0)}, "NaN"),
    ({"network": ADJACENCY.iloc[1:]}, "neither a square"),
    ({"network": pd.DataFrame(np.triu(W), GENES, GENES)}, "not symmetric"),
    ({"network": EDGES.assign(weight=np.nan)}, "NaN"),
    ({"network": EDGES.assign(weight=-1)}, "negative"),
    ({"network": EDGES.assign(year=2020)}, "select the columns"),
    ({"network": EDGES.rename(columns={"weight": "p_value"})}, "may not be a weight"),
    ({"network": EDGES[["a", "weight", "b"]]}, "Order them"),
    ({"network": EDGES.set_index("a")}, "reset_index"),
    ({"network": EDGES[["a", "b"]].reset_index()}, "row numbers"),
    ({"network": EDGES.assign(a=EDGES.a.map(ENTREZ).astype(float))}, "must hold names"),
    ({"network": EDGES.iloc[:0]}, "only 0 match"),
    ({"network": nx.DiGraph(GRAPH)}, "is directed"),
    ({"network": nx.MultiGraph(GRAPH)}, "multigraph"),
    ({"network": nx.compose(GRAPH, nx.Graph([("g00", "new")]))}, "1 of the .* no number as 'weight'"),
    ({"network": nx.from_numpy_array(W), "labels": WIDE.rename(index=ENTREZ)}, "row numbers"),
    ({"network": nx.relabel_nodes(GRAPH, str.upper)}, "only 0 match"),
    ({"genes": [gene.upper() for gene in GENES]}, "only 0 match"),
    ({"network": W, "genes": GENES[1:]}, "but genes has 59 names"),
    ({"network": W, "genes": set(GENES)}, "no order"),
    ({"terms": list("abcdef")}, "only selects"),
    ({"features": FEATURES}, "must be a dict"),
    ({"features": {"x": FEATURES.reset_index()}}, "set_index"),
    ({"features": {"x": FEATURES.mask(FEATURES > 2)}}, "NaN"),
    ({"features": {"x": FEATURES.astype(float) * 1e60}}, "too large"),
    ({"network": W, "labels": Y, "features": {"x": X.T}}, "shape"),
    *(({"branch": name}, "branch must be") for name in ("all", "../x", "a b", "")),
]


@pytest.mark.parametrize(("arguments", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_what_could_be_misread_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        make(**arguments)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, pd.DataFrame])
def test_the_caller_keeps_its_inputs_and_cannot_change_the_dataset_through_them(form):
    buffers = [W.copy(), Y.astype(float), X.copy()]
    inputs = [form(buffer) if form is sparse.csr_array else form(buffer, copy=False) for buffer in buffers]
    networks, features, genes, parents = {"n": inputs[0]}, {"x": inputs[2]}, list(GENES), {"t0": ["t1"]}
    dataset = Dataset.from_arrays(networks, inputs[1], genes=genes, terms=TERMS, parents=parents, features=features)
    for array in [given.data for given in inputs] if form is sparse.csr_array else buffers:
        array[...] = 0
    for container in (networks, features, genes, parents["t0"]):
        container.clear()
    assert dataset.fingerprint == make(parents={"t0": ["t1"]}, features={"x": FEATURES}).fingerprint
    np.testing.assert_array_equal(dataset.features["x"], X)
    with pytest.raises(ValueError, match="read-only"):
        dataset.features["x"][0] = 1


def test_a_plain_network_beside_named_labels_goes_by_position_and_says_so(caplog):
    dataset = Dataset.from_arrays({"n": W}, WIDE)
    assert dataset.fingerprint == Dataset.from_arrays({"n": W}, Y, genes=GENES, terms=TERMS).fingerprint
    assert "taken to be in the order of labels" in caplog.text
