"""Sequences, embeddings, derived networks and other methods, as a method gets them."""

import pickle
from dataclasses import dataclass, replace

import numpy as np
import proteins
import pytest
import synthetic
from helpers import views
from scipy import sparse
from sklearn.neighbors import kneighbors_graph
from sklearn.preprocessing import scale

from afpbench import InputError, Inputs, Metric, PluginError, Predictor, evaluate, get_method, get_metric
from afpbench.evaluation.crossval import cross_validate
from afpbench.evaluation.make_job import make_job
from afpbench.evaluation.method_inputs.derived_networks import embedding_network, nearest_network
from afpbench.memo import Memo

DATA = proteins.dataset()


@dataclass(frozen=True)
class Reads(Predictor):
    name = "reads"
    part: str = "genes"

    def files(self):
        return []

    def predict(self, view):
        view.cached(self.part, lambda: getattr(view, self.part), across_folds=True)
        return np.zeros((len(view.test), len(view.terms)))


def test_a_view_has_the_proteins_and_can_go_to_another_process():
    view = views(DATA, encoder="kmers")[0]
    assert (view.sequences, list(view.taxa)) == (DATA.sequences, list(DATA.taxa))
    assert len(view.embeddings) == 180
    assert (view.identity != DATA.homology.identities).nnz == 0
    bare = views(synthetic.dataset())[0]
    assert (set(bare.sequences), set(bare.taxa), bare.homology, bare.identity) == ({""}, {0}, None, None)
    job = make_job(DATA, "prior", encoder="kmers")
    view = job.problem(job.partition.folds(0)[0], "BP", Memo()).view(job.method, job.selected[0].indices)
    assert pickle.loads(pickle.dumps(view)).sequences == DATA.sequences


@pytest.mark.parametrize(
    ("dataset", "method", "remedy"),
    [
        (DATA, "lp", "inputs.derive=embeddings"),
        (DATA, Reads("network"), "inputs.derive=embeddings"),
        (DATA, Reads("networks"), "organism.networks="),
        (synthetic.dataset(), "embedding_knn", "organism.sequences="),
        (synthetic.dataset(), Reads("embeddings"), "organism.sequences="),
    ],
)
def test_what_is_missing_is_refused_whether_it_was_declared_or_only_read(dataset, method, remedy):
    with pytest.raises(InputError, match=remedy):
        evaluate(dataset, method)


def test_the_encoder_belongs_to_the_runs_that_read_embeddings_also_through_a_cached_value():
    def described(method, encoder, memo=None):
        job = make_job(DATA, method, encoder=encoder)
        description = cross_validate(job, memo=memo).description
        assert description.fingerprint in job.fingerprints
        return description

    for method in ("homology", Reads()):
        assert described(method, "kmers") == described(method, "esm2_8m")
    memo = Memo()
    first, second = (described(Reads("embeddings"), "kmers", memo) for _ in range(2))
    assert first == second
    assert (first.encoder.name, first.label) == ("kmers", "reads part=embeddings encoder=kmers")
    assert first.fingerprint not in make_job(DATA, Reads("embeddings")).fingerprints
    assert described(Reads(), "kmers", memo).encoder is None


def test_genes_without_a_sequence_are_counted():
    dataset = replace(DATA, sequences=("", "", *DATA.sequences[2:]))
    for method in ("embedding_knn", Reads("sequences")):
        assert "2 of the 180 genes have no sequence" in " ".join(
            evaluate(dataset, method, encoder="kmers").branches["BP"].notes
        )
    assert not evaluate(dataset, "prior").description.notes


def test_local_hits_across_the_folds_of_a_homology_split_are_counted():
    from paralogs import with_hits

    dataset = with_hits(synthetic.dataset(), [(gene, gene + 1, 0.9, 0.2) for gene in range(0, 60, 2)])
    result = evaluate(dataset, "gba", split="homology")
    folds = result.folds.folds[0]
    (note,) = result.description.notes
    assert note.startswith(f"{2 * np.sum(folds[:60:2] != folds[1:60:2])} of the 150 genes")
    assert "split.coverage" in note


@pytest.mark.parametrize("genes", [40, 700])
def test_the_network_of_embeddings_links_scikit_learn_s_neighbours(genes):
    vectors = np.random.default_rng(0).normal(3, np.arange(1, 9), (genes, 8))
    expected = kneighbors_graph(scale(vectors), 5, mode="distance", metric="cosine")
    expected.data = 1 - expected.data
    found = embedding_network(np.vstack([vectors, np.zeros(8)]), 5).toarray()
    np.testing.assert_allclose(found[:-1, :-1], expected.maximum(expected.T).toarray(), atol=1e-9)
    assert not found[-1].any()


def test_an_edge_stays_if_either_gene_has_it_among_its_best():
    scores = sparse.csr_array(np.array([[0, 9, 5, 1], [9, 0, 2, 0], [5, 2, 0, 0], [1, 0, 0, 0]]))
    assert nearest_network(scores, 1).toarray().tolist() == [[0, 9, 5, 1], [9, 0, 0, 0], [5, 0, 0, 0], [1, 0, 0, 0]]


@pytest.mark.parametrize("source", ["embeddings", "hits"])
def test_the_paper_s_method_runs_on_a_derived_network_and_pairs_with_other_runs(source):
    derived = evaluate(DATA, "mtlp", inputs=Inputs(derive=source), encoder="kmers")
    prior = evaluate(DATA, "prior")
    assert derived.branches["BP"].summary["auprc"] > 2 * prior.branches["BP"].summary["auprc"]
    assert derived.description.data.fingerprints == prior.description.data.fingerprints
    assert bool(derived.description.encoder) == (source == "embeddings")
    fewer = make_job(DATA, "mtlp", inputs=Inputs(derive=source, neighbours=3), encoder="kmers")
    assert fewer.description.fingerprint != derived.description.fingerprint


@dataclass(frozen=True)
class Wraps(Predictor):
    name, needs = "wraps", ()
    inner: str = "mtlp"
    declared: bool = True

    def uses(self):
        return [self.inner] * self.declared

    def predict(self, view):
        return view.scores_of(self.inner)


@pytest.mark.parametrize("protocol", ["paper", "cafa"])
def test_a_method_gets_another_s_scores_and_takes_on_its_needs(protocol):
    own, wrapped = (evaluate(synthetic.dataset(), each, protocol=protocol) for each in ("mtlp", Wraps()))
    assert wrapped.branches["BP"].summary == pytest.approx(own.branches["BP"].summary)
    with pytest.raises(InputError, match="mtlp needs networks"):
        evaluate(DATA, Wraps(), protocol=protocol)
    with pytest.raises(PluginError, match=r"uses\(\)"):
        evaluate(synthetic.dataset(), Wraps(declared=False), protocol=protocol)


def test_a_fitted_value_is_kept_for_other_test_genes_and_not_for_other_training_labels():
    def fit(dataset, test, value, keeps_models=True):
        job = replace(make_job(dataset, "prior", protocol="cafa"), keeps_models=keeps_models)
        view = job.problem(job.fold_for(np.array(test), "BP"), "BP", Memo()).view(job.method, np.arange(1, 19))
        return view.fitted("model", lambda: value)

    assert fit(DATA, [0, 1], "first") == "first"
    assert fit(replace(DATA, sequences=("MKV", *DATA.sequences[1:])), [0, 1], "again") == "first"
    assert fit(proteins.with_other_labels(DATA, [0]), [0, 1], "again") == "first"
    assert fit(proteins.with_other_labels(DATA, [9]), [0, 1], "other labels") == "other labels"
    assert fit(replace(DATA, sequences=(*DATA.sequences[:-1], "MKV")), [0, 1], "other protein") == "other protein"
    assert fit(DATA, [0, 1], "not kept", keeps_models=False) == "not kept"


def test_two_metrics_of_one_name_never_replace_each_other_in_silence(caplog):
    class Mine(Metric):
        name, bounds, higher_is_better = "auprc", (0, 1), True

        def compute(self, evaluation):
            return 0.5

    at = {k: get_metric("precision_at_k", k=k) for k in (3, 4)}
    for metrics in ([Mine()], [at[3], at[4]], [at[3], "precision_at_k"]):
        with pytest.raises(InputError, match="two different metrics"):
            make_job(DATA, "prior", metrics=metrics)
    assert make_job(DATA, get_method("prior"), metrics=["precision_at_k", at[3], at[3]]).metrics[-1] == at[3]
    assert "given twice" in caplog.text
