"""The methods under CAFA's protocol, where some genes are neither trained on nor tested."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import synthetic
from helpers import views
from scipy import sparse

from afpbench import InputError, evaluate, get_method

ON_NETWORKS = "lp mtlp mtlp_inv mtlp_knowledge gba voting msknn rwr genemania cosnet cosnetm geneplexus netmf mashup"


def fmax(dataset, method):
    return evaluate(dataset, method, protocol="cafa").branches["BP"].summary["fmax"]


def with_unlabelled_genes():
    dataset = synthetic.dataset(genes=240)
    return replace(dataset, dates=sparse.csr_array(dataset.dates.toarray() * (np.arange(240) % 5 > 0)[:, None]))


@pytest.mark.parametrize("name", [*ON_NETWORKS.split(), "stack"])
def test_a_method_on_networks_beats_the_prior(name):
    dataset = with_unlabelled_genes()
    assert fmax(dataset, get_method(name, trees=10) if name == "stack" else name) > fmax(dataset, "prior")


@pytest.mark.parametrize("solver", ["dense", "sparse"])
def test_lp_gives_the_harmonic_probabilities_among_the_folds_own_genes(solver):
    view = views(synthetic.dataset())[0]
    view = replace(view, test=view.test[::2])
    weights = view.network.toarray()[view.test]
    among, inflow = weights[:, view.test], weights[:, view.train]
    expected = np.linalg.solve(np.diag(among.sum(axis=1) + inflow.sum(axis=1)) - among, inflow @ view.labels)
    np.testing.assert_allclose(next(get_method("lp", solver=solver).predict_blocks(view)), expected, atol=1e-8)


def submission(dataset, *further):
    genes, terms = dataset.annotations.nonzero()
    rows = [f"{dataset.genes[g]}\t{dataset.ontology.terms[t]}\t0.90" for g, t in zip(genes, terms, strict=True)]
    Path("model.txt").write_text("\n".join(["AUTHOR Team", "MODEL 1", *further, *rows, "END", ""]))
    return get_method("external", file="model.txt")


def test_a_submission_of_the_truth_is_perfect_even_for_a_term_that_no_training_gene_has():
    dataset = synthetic.dataset()
    dates = dataset.dates.toarray()
    dates[np.flatnonzero(dates[:, -1])[1:], -1] = 0
    dataset = replace(dataset, dates=sparse.csr_array(dates))
    assert fmax(dataset, submission(dataset)) == pytest.approx(1)


def test_a_submissions_score_above_1_is_refused_with_its_line():
    dataset = synthetic.dataset()
    gene, term = np.argwhere(~dataset.annotations.toarray())[0]
    with pytest.raises(InputError, match=r"model\.txt.*3.*protocol=paper"):
        fmax(dataset, submission(dataset, f"{dataset.genes[gene]}\t{dataset.ontology.terms[term]}\t87"))
