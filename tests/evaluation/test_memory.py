"""The estimate of a job's memory, against what NumPy and Python really allocate."""

import tracemalloc
from functools import cache

import numpy as np
import pytest
from scipy import sparse

from afpbench import AfpbenchError, Dataset, InputError, Predictor, Split, evaluate, get_method
from afpbench.evaluation import memory
from afpbench.evaluation.make_job import make_job
from afpbench.evaluation.memory_limits import available_bytes, cgroup_limits

# Genes, stored edges and terms, chosen so that one of them, or the scores, takes most of the memory.
SHAPES = {
    "tiny": (90, 900, 10),
    "edges": (1500, 1_000_000, 10),
    "genes": (4000, 30_000, 10),
    "few genes": (1500, 4000, 10),
    "terms": (600, 6000, 1200),
    "scores": (3000, 30_000, 1500),
}


@cache
def arrays(shape):
    (genes, edges, terms), rng = SHAPES[shape], np.random.default_rng(0)
    half = sparse.csr_array((rng.random(edges // 2), rng.integers(genes, size=(2, edges // 2))), (genes, genes))
    members = np.concatenate([rng.choice(genes, 6, replace=False) for _ in range(terms)])
    labels = sparse.csr_array((np.ones(6 * terms), (members, np.arange(6 * terms) // 6)), (genes, terms))
    return {"network": half + half.T}, labels


def peak_and_estimate(shape, method, keep_scores=False, **options):
    # Importing and compiling belong to the libraries' share.
    evaluate(Dataset.from_arrays(*arrays("tiny")), method, **options)
    dataset = Dataset.from_arrays(*arrays(shape))
    held = sum(w.data.nbytes + w.indices.nbytes for w in dataset.weights.values())
    tracemalloc.start()
    try:
        evaluate(dataset, method, keep_scores=keep_scores, **options)
        peak = held + tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    estimate = memory.estimate(make_job(dataset, method, **options), keep_scores)
    return peak, sum(estimate.values())


@pytest.mark.parametrize(
    ("shape", "name", "method_options", "options"),
    [
        *[("edges", name, {}, {}) for name in ("degree", "lp", "msknn", "rwr", "genemania", "cosnet")],
        ("edges", "rw", {"steps": 2}, {}),
        ("genes", "lp", {}, {}),
        ("genes", "lp", {}, {"split": Split(folds=10, repeats=2)}),
        ("few genes", "lp", {}, {"tune": {"balance": [True]}}),
        ("few genes", "rw", {}, {}),
        ("terms", "mtlp", {}, {"measure": "diss0"}),
        ("terms", "mtlp", {"power": 3}, {}),
        ("terms", "mtlp_inv", {}, {}),
        ("scores", "mtlp_knowledge", {"map": "paper"}, {}),
        ("scores", "random", {}, {"keep_scores": True}),
        ("scores", "gba", {}, {"split": Split(pooling="pooled")}),
    ],
    ids=lambda value: value if isinstance(value, str) else "-".join(value),
)
def test_the_estimate_is_between_the_peak_and_six_times_it(shape, name, method_options, options, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    peak, estimate = peak_and_estimate(shape, get_method(name, **method_options), **options)
    assert peak <= estimate <= 6 * peak


def test_each_thread_s_working_arrays_are_counted(monkeypatch):
    job, needs = make_job(Dataset.from_arrays(*arrays("genes")), "rwr"), []
    for threads in "1", "5":
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        needs.append(memory.estimate(job, keep_scores=False)["method"])
    assert needs[1] - needs[0] >= 4 * 4000 * 2 * 32 * 4


def test_the_rows_of_external_predictions_are_counted(tmp_path):
    genes, _, terms = SHAPES["tiny"]
    rows = [f"gene{gene:02}\tterm{term:02}\t0.5\n" for gene in range(genes) for term in range(terms)]
    (tmp_path / "scores.tsv").write_text("gene\tterm\tscore\n" + "".join(rows))
    assert get_method("external", file=str(tmp_path / "scores.tsv")).memory(genes, terms) == 100 * (len(rows) + 1)


class Small(Predictor):
    name = "small"

    def predict(self, view):
        return np.zeros((len(view.test), len(view.terms)))


class Large(Small):
    def memory(self, genes, terms):
        return 7 * 10**9


def test_a_job_is_refused_for_what_its_method_declares(monkeypatch):
    monkeypatch.setenv("AFPBENCH_MEMORY_GB", "4")
    dataset = Dataset.from_arrays(*arrays("tiny"))
    evaluate(dataset, Small())
    with pytest.raises(AfpbenchError, match=r"needs about 7\.\d\d GB, and 4\.00 GB are available"):
        evaluate(dataset, Large())


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        (
            "7:memory:/slurm/uid_5/job_9/step_0/task_0\n1:name=systemd:/system.slice\n0::/system.slice\n",
            {"memory/slurm/uid_5/job_9/memory.limit_in_bytes": 4000, "memory/memory.limit_in_bytes": 2**63 - 4096},
        ),
        ("4:cpu,memory:/docker/abc\n", {"memory/memory.limit_in_bytes": 4000}),
        ("0::/slurm/job_9/step_0\n", {"slurm/job_9/memory.max": 4000, "slurm/job_9/step_0/memory.max": "max"}),
    ],
    ids=["slurm-v1", "container-v1", "slurm-v2"],
)
def test_the_limit_of_a_control_group_is_found(groups, files, tmp_path):
    files = {f"sys/fs/cgroup/{name}": f"{limit}\n" for name, limit in files.items()} | {"proc/self/cgroup": groups}
    assert cgroup_limits(tmp_path) == []
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert min(cgroup_limits(tmp_path)) == 4000


@pytest.mark.parametrize("stated", ["8G", "nan", "inf", "-1"])
def test_a_stated_limit_must_be_a_positive_number(stated, monkeypatch):
    monkeypatch.setenv("AFPBENCH_MEMORY_GB", stated)
    with pytest.raises(InputError, match="AFPBENCH_MEMORY_GB must be a number"):
        available_bytes()
