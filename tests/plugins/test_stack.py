import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from afpbench.plugins.numerics import pair_classifier as classifier
from afpbench.plugins.numerics.perceptron import fit_perceptron, logits_of
from afpbench.plugins.numerics.trees import added_logits, fit_trees
from afpbench.plugins.predictors.stack import Stack, geometry, loops, model, rows, spaces
from afpbench.plugins.predictors.stack.affinity import ridge_weights
from afpbench.plugins.predictors.stack.associations import Associations
from afpbench.plugins.predictors.stack.evidence import Branch, Evidence, Pairs
from afpbench.plugins.predictors.stack.labels import Labels
from helpers import views
from paralogs import with_hits
from scipy import sparse
from scipy.special import expit
from threadpoolctl import threadpool_info, threadpool_limits

from afpbench import Dataset, InputError, Split, Tasks, check_plugin, evaluate
from afpbench.data.ontology import build_ontology

QUICK = Stack(trees=10)
LIMITED = Split(kind="limited_knowledge")


def modular(genes=300, terms=40, modules=20, signal=0.4, seed=0):
    """One network, and flat gene sets that follow its modules."""
    rng = np.random.default_rng(seed)
    module = rng.permutation(genes) % modules
    upper = np.triu(rng.random((genes, genes)) < np.where(module[:, None] == module, signal, 4 / genes), 1)
    labels = rng.random((genes, terms)) < np.where(module[:, None] == np.arange(terms) % modules, 0.7, 0.005)
    return Dataset.from_arrays({"only": 1.0 * (upper + upper.T)}, labels), module


def in_two_branches(dataset):
    """Terms 0 to 19 in BP and 20 to 39 in MF. A module has one term in each."""
    terms = dataset.ontology.terms
    branches = {term: "BP" if number < 20 else "MF" for number, term in enumerate(terms)}
    return replace(dataset, ontology=build_ontology({terms[1]: [terms[0]]}, branches, {}))


def auprc(dataset, method=QUICK, branch="BP", **options):
    return evaluate(dataset, method, branch=branch, **options).branches[branch].summary["auprc"]


def random_sparse(shape, seed, density=0.3):
    return rows.single(sparse.random_array(shape, density=density, rng=np.random.default_rng(seed)))


def test_conforms():
    check_plugin(QUICK)


def test_refuses_no_trees():
    with pytest.raises(InputError, match="trees"):
        Stack(trees=0)


def test_flat_gene_sets_on_one_network_get_calibrated_scores_that_beat_neighbour_voting():
    dataset, _ = modular()
    result = evaluate(dataset, QUICK, keep_scores=True).branches["BP"]
    assert result.summary["auprc"] > auprc(dataset, "gba")
    assert result.scores.sum() == pytest.approx(result.positives.sum(), rel=0.2)


def test_shuffled_labels_fall_to_chance():
    shuffled = modular()[0].with_shuffled_labels(0)
    assert auprc(shuffled) < 1.4 * auprc(shuffled, "random")


def test_a_few_large_terms_are_learned():
    dataset, _ = modular(genes=600, terms=2, modules=2, signal=0.02)
    tasks = Tasks(max_positives=600)
    assert auprc(dataset, tasks=tasks) > auprc(dataset, "gba", tasks=tasks)


def test_feature_tables_are_used():
    dataset, module = modular(signal=4 / 300)
    table = (np.eye(20)[module] + np.random.default_rng(1).normal(0, 0.1, (300, 20))).astype(np.float32)
    assert auprc(dataset) < 0.2 < 0.6 < auprc(replace(dataset, features={"modules": table}))


def test_knowledge_of_the_other_branch_is_used():
    dataset = in_two_branches(modular(signal=4 / 300)[0])
    assert auprc(dataset) < 0.2 < 0.4 < auprc(dataset, split=LIMITED)


def test_labels_of_test_genes_in_the_scored_branch_change_none_of_their_scores():
    dataset = in_two_branches(modular()[0])
    test = views(dataset, split=LIMITED)[2].test

    def scores(changed_terms):
        dates = dataset.dates.toarray()
        dates[np.ix_(test, changed_terms)] = dates[np.ix_(test[::-1], changed_terms)]
        # All branches and folds run, so that BP's views, which show MF's labels, have filled the caches.
        result = evaluate(replace(dataset, dates=sparse.csr_array(dates)), QUICK, split=LIMITED, keep_scores=True)
        return result.branches["MF"].scores[test]

    original = scores(np.arange(0))
    np.testing.assert_array_equal(scores(np.arange(20, 40)), original)
    assert np.abs(scores(np.arange(20)) - original).max() > 0.05


def test_scores_do_not_depend_on_the_number_of_threads(monkeypatch):
    def scores(threads):
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        return QUICK.predict(views(modular(genes=600)[0])[0])

    np.testing.assert_array_equal(scores("1"), scores("3"))


def test_blas_gets_one_thread_while_it_runs(monkeypatch):
    def blas_threads(*_):
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    monkeypatch.setattr(model.Model, "probabilities", blas_threads)
    with threadpool_limits(2, "blas"):
        assert QUICK.predict(views(modular()[0])[0]) == {1}
        assert blas_threads() == {2}


def test_memory_grows_with_the_genes_not_their_square(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    monkeypatch.setattr(geometry, "BY_DIFFUSION", 8)
    monkeypatch.setattr(geometry, "BY_SPACE", 8)
    monkeypatch.setattr(spaces, "DIMENSIONS", 8)
    monkeypatch.setattr(spaces, "LANDMARKS", 8)
    genes = np.arange(8000)
    ring = sparse.csr_array((np.ones(len(genes)), (genes, np.roll(genes, 1))))
    view = views(Dataset.from_arrays({"ring": ring + ring.T}, genes[:, None] // 50 == np.arange(10)))[0]
    QUICK.predict(views(modular()[0])[0])
    tracemalloc.start()
    try:
        QUICK.predict(view)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < len(genes) ** 2


def test_diffusion_agrees_with_the_inverse():
    network = modular()[0].network
    exact = np.linalg.inv(np.eye(300) - geometry.DAMPING * network.toarray())
    np.fill_diagonal(exact, 0)
    found = geometry.diffusion_of(rows.single(network), 10)
    assert set(np.diff(found.indptr)) == {10}
    np.testing.assert_allclose(found.data, exact[found.nonzero()], rtol=0.05)
    assert found.sum() > 0.99 * np.sort(exact)[:, -10:].sum()


def test_sparse_row_operations_agree_with_dense_ones():
    left, right = random_sparse((30, 20), 0), random_sparse((20, 25), 1)
    first, second = np.nonzero(np.random.default_rng(2).random((30, 25)) < 0.5)
    ones = rows.with_values(right, np.ones(right.nnz))
    summands = np.sort(left.toarray()[first] * ones.toarray().T[second])
    found = loops.sums_and_maxima(left.data, *loops.summands(left, ones, first, second), len(first))
    np.testing.assert_allclose(found, [summands.sum(axis=1), summands[:, -1], summands[:, -2]], rtol=1e-5)
    expected = (left @ right).toarray()
    found = loops.row_products(left, rows.single(right.T), first, second)
    np.testing.assert_allclose(found, expected[first, second], rtol=1e-5)
    np.testing.assert_allclose(rows.product(left, right).toarray(), expected, rtol=1e-5)
    np.testing.assert_allclose(loops.times_dense(left, right.toarray()), expected, rtol=1e-5)
    np.testing.assert_allclose(loops.dense_product(left, right), (left @ right).toarray(), rtol=1e-5)
    dense = left.toarray()
    np.testing.assert_array_equal(rows.pruned(left, 3).toarray(), dense * (dense >= np.sort(dense)[:, [-3]]))


def test_ties_do_not_swell_a_selection():
    assert set(rows.among_largest(np.ones((3, 500), np.float32), 7).sum(axis=1)) <= {6, 7}


def test_local_ridge_weights_solve_the_normal_equations():
    vectors = random_sparse((12, 30), 3)
    near = vectors.toarray()[[5, 2, 9]]
    expected = np.linalg.solve(near @ near.T + np.eye(3), near @ vectors.toarray()[7])
    found = ridge_weights(loops.gram_matrices(vectors, np.array([[7, 5, 2, 9, -1]])))
    np.testing.assert_allclose(found, [[*expected, 0]], atol=1e-5)


def left_out(ridge, labels, rows):
    return ridge.without_own(rows, sparse.csr_array(labels), ridge.coefficients(sparse.csr_array(labels.T)))


def test_kernel_ridge_leaves_a_training_gene_out_exactly():
    rng = np.random.default_rng(4)
    space, train = spaces.space_of_table(rng.normal(size=(40, 5))), np.arange(30)
    labels = (rng.random((30, 4)) < 0.3).astype(np.float32)
    found = left_out(spaces.KernelRidge(space, train), labels, np.arange(1))
    kernel = np.exp(space.vectors @ space.vectors.T - 1)
    expected = kernel[0, 1:30] @ np.linalg.solve(kernel[1:30, 1:30] + np.eye(29), labels[1:])
    np.testing.assert_allclose(found[0], expected, atol=0.01)


def test_kernel_ridge_leaves_a_group_out_exactly():
    rng = np.random.default_rng(4)
    space, train, groups = spaces.space_of_table(rng.normal(size=(40, 5))), np.arange(5, 35), rng.integers(12, size=30)
    labels, rows = (rng.random((30, 4)) < 0.3).astype(np.float32), np.array([3, 17, 20])
    found = left_out(spaces.KernelRidge(space, train, groups), labels, rows)
    for row, predicted in zip(rows, found, strict=True):
        kept = groups != groups[row]
        refitted = spaces.KernelRidge(space, train[kept]).coefficients(sparse.csr_array(labels[kept].T))
        np.testing.assert_allclose(predicted, space.basis[train[row]] @ refitted, atol=1e-4)


def test_no_training_gene_is_described_by_a_close_paralog(monkeypatch):
    view, described = views(with_hits(modular()[0]), split=Split(kind="homology"))[0], []
    groups, query = view.groups[view.train], Evidence.query

    def watched(evidence, genes, similarities, *others):
        rows, columns = similarities.diffusion.tocoo().coords
        assert not np.isin(view.groups[genes], groups[evidence.known > 0]).any()
        assert np.all(view.groups[genes[rows]] != groups[columns])
        described.extend(genes)
        return query(evidence, genes, similarities, *others)

    monkeypatch.setattr(Evidence, "query", watched)
    replace(QUICK, homology=True).predict(view)
    assert len(set(groups)) < len(groups)
    assert sorted(described) == list(range(300))


def test_hits_are_used_if_asked():
    dataset, module = modular(signal=4 / 300)
    hits = [(first, second, 0.2, 0.3) for first, second in np.argwhere(np.triu(module[:, None] == module, 1))]
    dataset = with_hits(dataset, hits)
    assert auprc(dataset) < 0.2 < 0.6 < auprc(dataset, replace(QUICK, homology=True))


def test_hidden_labels_play_no_part_in_the_evidence():
    view = views(modular()[0])[0]
    known, screen = np.arange(200) % 8 > 0, random_sparse((200, 200), 5)
    labels = Labels(view)
    evidence = Evidence(Branch(0, None, labels, [], screen), view.term_indices, known)
    members = view.labels.toarray()[known].T
    scores = members @ screen.toarray()[np.ix_(known, known)]
    np.testing.assert_allclose(evidence.score_at(3), np.sort(scores)[:, -3], rtol=1e-5)
    best = np.argsort(-scores)[:, :3]
    np.testing.assert_array_equal(evidence.hits[:, 2], np.take_along_axis(members, best, axis=1).sum(axis=1))


def test_associations_agree_with_their_formulas():
    view = views(modular()[0])[0]
    labels, of_genes = Labels(view), random_sparse((9, 40), 6)
    evidence = Evidence(Branch(0, None, labels, [], random_sparse((200, 200), 5)), np.arange(40), np.ones(200, bool))
    pairs = Pairs.where(np.random.default_rng(7).random((9, 40)) < 0.5)
    both = (labels.annotations.T @ labels.annotations).toarray()
    sizes, both = both.diagonal(), both * (1 - np.eye(40))
    implies, overlap = both / (sizes + 1), (both / (sizes[:, None] + sizes - both + 1)) ** 2
    typical = (both / (sizes[:, None] + 1) * labels.rarity) ** 2
    weights = implies, implies**4, overlap, *(each / each.sum(axis=1, keepdims=True) for each in (overlap, typical))
    expected = [(of_genes @ each.T)[pairs.rows, pairs.terms] for each in weights]
    np.testing.assert_allclose(Associations(evidence).sums(of_genes, pairs), expected, rtol=1e-4)


def test_trees_find_an_interaction():
    rng = np.random.default_rng(6)
    codes = rng.integers(32, size=(4, 5000), dtype=np.uint8)
    chances = np.where((codes[0] > 10) & (codes[2] > 20), 0.9, 0.1)
    trees = fit_trees(codes, rng.random(5000) < chances, np.ones(5000), np.zeros(5000), 30, rng)
    assert np.abs(expit(added_logits(trees, codes)) - chances).mean() < 0.03


def test_the_perceptron_learns_weighted_fractional_targets():
    rng = np.random.default_rng(7)
    inputs = rng.normal(size=(20_000, 2)).astype(np.float32)
    wanted = expit(2 * np.abs(inputs[:, :1]) - inputs[:, 1:] - 1)
    counted = rng.random((20_000, 1)) < 0.5
    fitted = fit_perceptron(
        inputs, np.where(counted, wanted, 1), 1.0 * counted, hidden=(16,), epochs=10, decay=0, rng=rng
    )
    assert np.abs(expit(logits_of(fitted, inputs)) - wanted).mean() < 0.02


def test_sampled_examples_keep_the_classifier_calibrated(monkeypatch):
    monkeypatch.setattr(classifier, "_MOST_FOR_TREES", 3000)
    rng = np.random.default_rng(8)
    features = rng.normal(size=(60_000, 3)).astype(np.float32)
    chances = expit(features[:, 0] - 3)
    labels = rng.random(60_000) < chances
    kept = labels | (rng.random(60_000) < 0.25)
    examples = classifier.Examples(features[kept], 1.0 * labels[kept], np.where(labels[kept], 1.0, 4.0))
    found = expit(classifier.PairClassifier.fitted(examples, 1, 20, rng)(features))
    assert found.mean() == pytest.approx(chances.mean(), rel=0.1)


@pytest.mark.parametrize("linked", [False, True])
@pytest.mark.parametrize("genes", [3, 9])
def test_tiny_data_get_probabilities(genes, linked):
    dataset = Dataset.from_arrays({"only": np.full((genes, genes), float(linked))}, np.ones((genes, 1)))
    dataset = replace(dataset, features={"blank": np.zeros((genes, 2), np.float32)})
    scores = QUICK.predict(views(dataset, tasks=Tasks(min_positives=1))[0])
    assert scores.shape == (genes // 3, 1)
    assert np.all((scores > 0) & (scores <= 1))
