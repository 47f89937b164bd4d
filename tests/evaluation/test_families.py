"""Families of terms: within bounded memory, and across branches."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from scipy.cluster.hierarchy import fcluster, linkage

from afpbench import Tasks, evaluate, load_dataset
from afpbench.evaluation.results import families


def together(numbers):
    return numbers[:, None] == numbers


@pytest.mark.parametrize("cosine", [0.05, 0.3])
def test_blocks_of_cosines_give_scipys_average_linkage(cosine, monkeypatch):
    monkeypatch.setattr(families, "_BLOCK", 500)
    rng = np.random.default_rng(0)
    # Weights in place of 0 and 1, so that no tie leaves a choice. Their squares sum as the weights themselves do.
    labels = (rng.random((150, 70)) < 0.04) * rng.uniform(0.5, 1.5, (150, 70)) + np.eye(150, 70)
    labels *= labels.sum(axis=0) / (labels**2).sum(axis=0)
    expected = fcluster(linkage(labels.T, "average", "cosine"), 1 - cosine, "distance")
    assert np.array_equal(together(families.term_families(sparse.csr_array(labels), cosine)), together(expected))


def test_terms_that_all_share_a_gene_need_no_terms_x_terms_matrix():
    terms, rng = 4000, np.random.default_rng(0)
    genes = np.c_[np.zeros(terms, int), rng.integers(1, 3000, (terms, 5))].ravel()
    labels = sparse.csr_array((np.ones(len(genes)), (genes, np.arange(len(genes)) // 6)))
    tracemalloc.start()
    try:
        families.term_families(labels, families.NEAR_IDENTICAL_COSINE)
        assert tracemalloc.get_traced_memory()[1] < 3 * terms**2
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("tasks", [Tasks(), Tasks(sample=4)])
def test_families_across_branches_are_the_same_for_a_run_of_one_branch(folder, tasks):
    dataset = load_dataset(path=str(folder))
    branches = evaluate(dataset, "gba", tasks=tasks).branches
    terms = [dataset.ontology.index[term] for branch in branches.values() for term in branch.terms]
    expected = families.term_families(dataset.annotations[:, terms].astype(float))
    found = np.concatenate([branch.overall_families for branch in branches.values()])
    assert np.array_equal(together(found), together(expected))
    alone = evaluate(dataset, "gba", tasks=tasks, branch="MF").branches["MF"]
    assert np.array_equal(alone.overall_families, branches["MF"].overall_families)
