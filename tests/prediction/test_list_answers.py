"""What is said about a list: its precision, its enrichment, and the genes that do not fit."""

import numpy as np
import pytest
import synthetic
from scipy.stats import fisher_exact

from afpbench import Dataset, predict
from afpbench.evaluation.make_job import make_job
from afpbench.prediction.enrichment import enriched_terms
from afpbench.prediction.list_precision import precision_by_rank
from afpbench.prediction.rounds import Rounds


def test_the_precision_falls_with_rank_and_comes_true_over_its_range():
    rng, stated, right = np.random.default_rng(0), [], []
    for shift in rng.uniform(1, 3.5, 40):
        member = np.arange(1500) < 30
        scores = rng.normal(shift * member)
        order = np.argsort(-scores)
        stated.append(precision_by_rank(rng.normal(shift, size=30), scores, scores[order]))
        right.append(member[order])
        assert (np.diff(stated[-1][:200]) < 0).all()
    levels = np.digitize(stated, [0.01, 0.05, 0.2, 0.5])
    for level in range(5):
        assert np.array(right)[levels == level].mean() == pytest.approx(np.array(stated)[levels == level].mean(), 0.3)


def test_genes_of_one_score_have_one_precision():
    scores = np.r_[5, 4, 4, 4, np.zeros(200)]
    stated = precision_by_rank(np.array([6, 4, 4, 3, 0]), scores, scores)
    assert stated[0] > stated[1] == stated[3] > stated[4] == stated[-1] > 0


def test_enrichment_is_fishers_test_with_a_correction_over_all_terms():
    dataset = synthetic.dataset()
    labels = dataset.annotations.toarray()
    term = np.flatnonzero((labels.sum(axis=0) > 12) & (labels.sum(axis=0) < 40))[0]
    listed, candidates = np.flatnonzero(labels[:, term])[:8], np.flatnonzero(labels[:, term])[8:11]
    on_list, tested = np.isin(np.arange(len(labels)), listed), np.flatnonzero(labels.sum(axis=0) >= 3)

    def p_value(has):
        table = [[(has & genes).sum(), (~has & genes).sum()] for genes in (on_list, ~on_list & labels.any(axis=1))]
        return fisher_exact(table, "greater").pvalue

    p = np.array([p_value(labels[:, each]) for each in tested])
    q = [min(other * len(p) / (p <= other).sum() for other in p[p >= own]) for own in p]
    expected = {dataset.ontology.terms[each]: value for each, value in zip(tested, q, strict=True)}
    rows = {row.term: row for row in enriched_terms(dataset, listed, candidates)}
    assert {key: row.q_list for key, row in rows.items()} == pytest.approx({key: expected[key] for key in rows})
    assert {key for key, value in expected.items() if value <= 0.05} == set(rows)
    assert rows[dataset.ontology.terms[term]][3:6] == (labels[:, term].sum(), 8, 3)


@pytest.fixture(scope="module")
def complexes():
    """Complexes of ten genes, and a gene whose only neighbour is in the first."""
    links = np.kron(np.eye(20), np.ones((10, 10)))
    labels = links[:, ::10].copy()
    links[199] = links[:, 199] = 0
    links[199, 0] = links[0, 199] = 1
    return Dataset.from_arrays({"net": links}, labels, genes=[f"g{gene}" for gene in range(200)])


def test_the_default_puts_members_before_a_gene_with_one_link_and_names_the_misfit(complexes):
    listed = ["g0", "g1", "g2", "g3", "g4", "g5", "g77"]
    found = predict(complexes, like=listed, rounds=4)
    assert set(found.to_frame().gene[:4]) == {"g6", "g7", "g8", "g9"}
    assert found.sentence.startswith("The genes most like your list are g6, g7, g8, g9 and")
    assert "6 of the 7 come back among the top 20 of 193 genes. g77 does not fit the rest." in found.sentence
    assert (found.enrichment.listed[0], found.enrichment.candidates[0]) == (6, 4)
    assert predict(complexes, "mtlp", like=listed, rounds=4).to_frame().gene[0] == "g199"


def test_a_list_of_strangers_gets_no_confident_sentence(complexes):
    found = predict(complexes, like=["g11", "g21", "g31", "g41", "g51"], rounds=3)
    assert found.sentence.startswith("These networks do not clearly tie your 5 genes together")
    assert "enriched" not in found.sentence


def test_the_time_left_leaves_out_the_first_rounds_preparation(complexes, monkeypatch):
    clock, messages = iter([0, *range(1000, 1200, 30)]), []
    monkeypatch.setattr("afpbench.prediction.rounds.monotonic", lambda: next(clock))
    rounds = Rounds(make_job(complexes, "gba"), 6, messages.append)
    for number in range(6):
        list(rounds.score(number, np.arange(200) % 6 == number))
    assert (messages[2], messages[5]) == ("gba: round 3/6, BP, about 2 min left", "gba: round 6/6, BP, about 30 s left")
