"""What the answers of `predict` promise: hidden labels, distinct terms and a precision that comes true."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pytest
import synthetic
from paralogs import with_hits
from scipy import sparse
from sklearn.metrics import average_precision_score, roc_auc_score

from afpbench import Dataset, Predictor, load_dataset
from afpbench.data.ontology import build_ontology
from afpbench.prediction.terms.distinct_terms import DistinctTerms
from afpbench.prediction.terms.precision import PairPrecision, PrecisionCurve, TermScale, quantile_normalised
from afpbench.study.predictions import predict

QUESTIONS = [{"rounds": 2}, {"genes": ["g001", "new0"]}, {"like": [f"g{gene:03}" for gene in range(12)], "rounds": 2}]


@pytest.fixture
def dataset(folder):
    return load_dataset(path=str(folder), keep_unannotated=True)


def votes(view):
    return (view.network[view.test][:, view.train] @ view.labels).toarray()


def without_labels(dataset, genes):
    dates = sparse.csr_array(dataset.dates.multiply(~genes[:, None]))
    dates.eliminate_zeros()
    return replace(dataset, dates=dates)


@pytest.mark.parametrize("question", QUESTIONS)
def test_methods_see_the_scored_genes_labels_in_the_other_branches_only(dataset, question):
    shown = set()

    class Spy(Predictor):
        name = "spy"

        def predict(self, view):
            assert view.branch not in {view.ontology.branches[term] for term in view.knowledge.indices}
            assert view.annotations.shape[0] == len(view.genes) - len(view.test)
            rows, terms = view.knowledge[view.test].nonzero()
            shown.update(
                (view.branch, view.ontology.terms[term])
                for row, term in zip(rows, terms, strict=True)
                if view.genes[view.test[row]] == "g001"
            )
            return votes(view)

    predict(dataset, Spy(), **question)
    own = dataset.annotations[[dataset.genes.index("g001")]].indices
    ontology, scored = dataset.ontology, ["list"] if "like" in question else ["BP", "MF", "CC"]
    assert shown == {(b, ontology.terms[term]) for b in scored for term in own if ontology.branches[term] != b}


@pytest.mark.parametrize("question", [{"rounds": 2}, {"genes": ["new0", "new1", "new2"]}])
def test_an_unannotated_genes_precision_does_not_count_on_knowledge_that_it_lacks(dataset, question):
    truth = dict(zip(dataset.genes, dataset.annotations.toarray(), strict=True))

    class RightWithKnowledge(Predictor):
        name = "informed"

        def predict(self, view):
            right = np.array([truth[view.genes[gene]][view.term_indices] for gene in view.test])
            informed = view.knowledge[view.test].sum(axis=1)[:, None] > 0
            return np.where(informed, right, view.rng.random(right.shape) < 0.2) + view.rng.random(right.shape) / 9

    rows = predict(dataset, RightWithKnowledge(), **question).to_frame()
    confident = rows[~rows.annotated & (rows.score > 1)]
    assert len(confident) > 3
    assert confident.precision.mean() < 0.3


@pytest.mark.parametrize("question", QUESTIONS[:2])
def test_tuning_decides_the_answer(dataset, question):
    @dataclass(frozen=True)
    class Signed(Predictor):
        name = "signed"
        sign: int = 0

        def predict(self, view):
            return self.sign * votes(view)

    tuned = predict(dataset, Signed(), tune={"sign": [-1, 1]}, branch="BP", **question).to_frame()
    assert tuned.equals(predict(dataset, Signed(sign=1), branch="BP", **question).to_frame())


def test_a_genes_known_terms_are_told_apart_from_new_ones(dataset):
    known = {(dataset.genes[g], dataset.ontology.terms[t]) for g, t in zip(*dataset.annotations.nonzero(), strict=True)}
    predictions = predict(dataset, "lp", genes=dataset.genes, per_gene=1)
    new, recovered = predictions.to_frame(), predictions.recovered
    assert known.isdisjoint(zip(new.gene, new.term, strict=True))
    assert known.issuperset(zip(recovered.gene, recovered.term, strict=True))
    assert len(recovered) > 150
    assert set(new.groupby(["gene", "branch"]).size()) == {1}
    for _, own in new.groupby("gene"):
        assert list(own["rank"]) == list(range(1, len(own) + 1))
        assert own.precision.is_monotonic_decreasing


def test_a_genes_closest_neighbours_are_never_held_out_beside_it(dataset):
    class Spy(Predictor):
        name = "spy"

        def predict(self, view):
            assert view.network[[view.genes.index("new0")]][:, view.test].nnz == 0
            return votes(view)

    assert predict(dataset, Spy(), genes="new0", branch="BP").to_frame().term[0] == "GO:0000115"


def test_hits_keep_their_genes_when_unannotated_genes_are_left_out():
    dataset = synthetic.dataset()
    dataset = with_hits(without_labels(dataset, np.arange(150) < 10), [(2, 30, 0.9, 0.9), (20, 40, 0.9, 0.9)])

    class Spy(Predictor):
        name = "spy"

        def predict(self, view):
            assert [view.genes[gene] for gene in view.homology.nonzero()[0]] == ["gene020", "gene040"]
            return votes(view)

    assert len(predict(dataset, Spy(), genes=["gene020"], branch="BP").to_frame())


def test_a_hidden_network_supports_nothing():
    dataset = synthetic.dataset()
    first, *others = dataset.networks
    rows = predict(dataset, like=dataset.genes[:5], rounds=2, inputs={"without": others}).to_frame()
    assert set(rows.networks) == {first, ""}
    assert (rows.score > 0).equals(rows.neighbours != "")


def test_a_gene_without_neighbours_is_named(caplog):
    networks, labels = synthetic.arrays()
    for weights in networks.values():
        weights[0] = weights[:, 0] = 0
    dataset = Dataset.from_arrays(networks, labels)
    assert set(predict(dataset, genes=dataset.genes[:2]).to_frame().gene) == {dataset.genes[1]}
    assert f"no term for {dataset.genes[0]}" in caplog.text


def test_a_specific_term_replaces_its_parent_only_if_nearly_as_likely():
    members = {"a parent": range(20), "b child": range(5), "c twin": range(6), "d other": range(15, 25)}
    ontology = build_ontology({"b child": ["a parent"]}, dict.fromkeys(members, "BP"), {})
    labels = sparse.csr_array(np.array([np.isin(np.arange(30), genes) for genes in members.values()]).T)
    chances = np.array([[0.8, 0.7, 0.6, 0.1], [0.8, 0.3, 0.2, 0.1], [0.8, 0.7, 0.6, -1]])
    terms = np.tile(np.arange(4), (3, 1))
    rows, chosen = DistinctTerms(ontology, np.arange(4), labels).choose(terms, chances, 4, np.zeros((3, 4), bool))
    assert [list(chosen[rows == row]) for row in range(3)] == [[1, 3], [0, 2, 3], [1]]


def test_no_listed_term_repeats_another_on_real_data():
    dataset = load_dataset("bacteria", keep_unannotated=True)
    predictions = predict(dataset, "gba", genes=["flgB", "rplB", "recA", "ybeY"], branch="BP")
    assert "SOS response" in set(predictions.recovered.query("symbol == 'recA'").name)
    rows, ancestors = predictions.to_frame(), dataset.ontology.ancestors
    assert (len(rows), rows.symbol[0], rows.name[0]) == (20, "flgB", "bacterial-type flagellum-dependent cell motility")
    for _, own in rows.groupby("gene"):
        for first, second in combinations(map(dataset.ontology.index.get, own.term), 2):
            assert not ancestors[first, second]
            assert not ancestors[second, first]
            genes = dataset.annotations[:, [first, second]].toarray()
            assert genes.all(axis=1).sum() < 0.7 * genes.any(axis=1).sum()


@pytest.mark.parametrize("question", ["genes", "pairs"])
def test_the_precision_comes_true_on_labels_that_predict_never_saw(question):
    rng = np.random.default_rng(0)
    module = np.arange(3000) // 25
    upper = sparse.triu(sparse.csr_array((module[:, None] == module) & (rng.random((3000, 3000)) < 0.8)), 1)
    shares = np.tile([0.2, 0.5, 0.8], 80)
    labels = rng.random((3000, 241)) < np.c_[(module[:, None] == np.arange(240) // 2) * shares, np.ones(3000)]
    dataset, removed = Dataset.from_arrays({"a": upper + upper.T}, labels), rng.random(3000) < 0.15
    positions = {dataset.genes[gene]: gene for gene in np.flatnonzero(removed)}
    asked = {"genes": list(positions)} if question == "genes" else {}
    rows = predict(without_labels(dataset, removed), "lp", **asked).to_frame()
    rows = rows[rows.gene.isin(positions)]
    right = labels[rows.gene.map(positions), rows.term.map(dataset.ontology.index)]
    for level in (0.2, 0.5, 0.8):
        near = (rows.precision - level).abs() < 0.12
        assert near.sum() > 50
        assert right[near].mean() == pytest.approx(rows.precision[near].mean(), abs=0.1)


def test_the_curve_follows_the_true_shares_and_discounts_a_lucky_top():
    rng = np.random.default_rng(0)
    strengths = np.sort(rng.random(40_000))
    right = rng.random(40_000) < np.minimum(strengths, 0.6)
    right[-10:] = True
    curve = PrecisionCurve.fit(strengths, right)
    np.testing.assert_allclose(curve(np.array([0.2, 0.5, 0.8, 2])), [0.2, 0.5, 0.6, 0.6], atol=0.1)


def test_a_few_genes_with_many_right_pairs_do_not_set_the_top_precision():
    genes = np.r_[np.repeat(np.arange(10), 30), np.arange(10, 3010)]
    right = (genes < 10) | (np.random.default_rng(0).random(len(genes)) < 0.3)
    evidence = np.c_[-np.arange(len(genes)), np.random.default_rng(1).random(len(genes))]
    assert PairPrecision.fit(evidence, right, genes)(evidence).max() < 0.6


def test_values_take_the_reference_values_of_their_ranks():
    values, reference = np.array([[9, 1], [5, 1], [7, 1]]), np.array([[1, 30], [3, 10], [2, 20]])
    assert quantile_normalised(reference, values).tolist() == [[3, 20], [1, 20], [2, 20]]


def test_scores_that_were_divided_by_term_size_are_scaled_back():
    rng = np.random.default_rng(0)
    sizes, chances = rng.integers(5, 100, 200), rng.random((500, 200)) ** 10
    truth = rng.random(chances.shape) < chances
    assert TermScale.fit(chances, sizes, truth).power == 0
    assert TermScale.fit(chances / sizes, sizes, truth).power == 1


def test_a_lists_validation_is_that_of_its_held_out_scores():
    dataset = synthetic.dataset()
    listed, fixed = np.arange(150) % 7 == 0, np.random.default_rng(0).random(150)
    fixed[listed] += 0.3

    class Fixed(Predictor):
        name = "fixed"

        def predict(self, view):
            return fixed[view.test, None]

    predictions = predict(dataset, Fixed(), like=np.array(dataset.genes)[listed])
    validation = predictions.validation
    assert validation.auprc == pytest.approx(average_precision_score(listed, fixed))
    assert validation.auroc == pytest.approx(roc_auc_score(listed, fixed))
    assert list(predictions.listed["rank"]) == sorted(1 + (fixed[~listed] > score).sum() for score in fixed[listed])
    assert list(predictions.to_frame().score) == sorted(fixed[~listed], reverse=True)


def test_the_ranking_uses_the_whole_list_and_the_validation_never_a_genes_own_place_on_it():
    dataset = synthetic.dataset()

    class Memory(Predictor):
        name = "memory"

        def predict(self, view):
            remembered = np.zeros(len(view.genes))
            remembered[view.train] = view.labels.toarray()[:, 0]
            return (100 * remembered[view.test] + remembered.sum() + view.test / 1000)[:, None]

    predictions = predict(dataset, Memory(), like=dataset.genes[:4])
    assert set(predictions.to_frame().score.astype(int)) == {4}
    assert set(predictions.listed.score.astype(int)) == {3}


def test_random_lists_do_not_predict_themselves():
    dataset, rng = synthetic.dataset(), np.random.default_rng(0)
    lists = [rng.choice(dataset.genes, 15, replace=False) for _ in range(5)]
    answers = [predict(dataset, "gba", like=genes, rounds=3) for genes in lists]
    assert not any(answer.validation.predicts_itself for answer in answers)
    assert np.mean([answer.to_frame().precision[:10] for answer in answers]) < 0.25
