"""Against the reference datasets and an independent implementation's figures, where ../shared has them."""

import pytest
import yaml
from helpers import SHARED, read_tsv

from afpbench import Split, get_method, load_dataset
from afpbench.evaluation.crossval import cross_validate
from afpbench.evaluation.make_job import make_job
from afpbench.memo import Memo

pytestmark = pytest.mark.skipif(not (SHARED / "expected").is_dir(), reason="needs the reference data in ../shared")


@pytest.mark.parametrize("organism", ["bacteria", *(pytest.param(o, marks=pytest.mark.slow) for o in ("fly", "human"))])
@pytest.mark.parametrize(("pooling", "table"), [({}, "results_mean.tsv"), ({"pooling": "pooled"}, "results.tsv")])
def test_counts_and_figures_agree_with_the_independent_implementation(organism, pooling, table):
    dataset, memo = load_dataset(path=str(SHARED / "data" / organism)), Memo()
    split = Split(file=str(SHARED / "expected" / f"{organism}.folds.tsv"), **pooling)
    rows, results = [row for row in read_tsv(SHARED / "expected" / table) if row["organism"] == organism], {}
    assert rows
    for row in rows:
        run = row["method"], row["measure"]
        if run not in results:
            name, *options = run[0].split()
            method = get_method(name, **yaml.safe_load("\n".join(options).replace("=", ": ")) or {})
            job = make_job(dataset, method, measure=run[1].strip("-"), split=split)
            results[run] = cross_validate(job, memo=memo)
        summary = dict(results[run].branches[row["branch"]].summary)
        del summary["fmax_rescaled"]  # The reference has none.
        assert summary == pytest.approx({key: float(row[key]) for key in summary}, abs=0.002, rel=0), run
