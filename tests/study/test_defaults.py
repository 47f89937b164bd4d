"""What a run leaves to its dataset: the protocol, the split and the baseline; and options that a method cannot use."""

from dataclasses import replace
from pathlib import Path

import proteins
import pytest
import synthetic
import yaml
from helpers import summary

import afpbench

CUTOFF = "2015-12-31"
PROVIDER = f"""
from dataclasses import replace
import afpbench, proteins

class Dated(afpbench.DatasetProvider):
    name = "dated"
    def load(self):
        return replace(proteins.dataset(), protocol="cafa", cutoff="{CUTOFF}")
"""


@pytest.fixture
def dated():
    Path("dated.py").write_text(PROVIDER)
    return "plugin=dated.py", "organism=dated", "method=prior", "tracking.enabled=false"


def config(folder):
    return yaml.safe_load(Path(folder, "config.yaml").read_text())


@pytest.mark.parametrize(
    ("options", "kind", "date"),
    [
        ({}, "temporal", CUTOFF),
        ({"split.identity": 0.5}, "temporal", CUTOFF),
        ({"split.date": "2010-01-01"}, "temporal", "2010-01-01"),
        ({"split": "temporal"}, "temporal", CUTOFF),
        ({"split.folds": 3}, "random", None),
        ({"split": "random"}, "random", None),
        ({"split": "species", "split.taxa": 3702}, "species", None),
    ],
)
def test_the_split_is_the_datasets_unless_an_option_says_otherwise(cli, dated, options, kind, date):
    cli(*dated, "baseline=null", *(f"{key}={value}" for key, value in options.items()), "output=shell")
    afpbench.run("dated", "prior", plugin="dated.py", baseline=None, output="python", **options)
    for folder in ("shell", "python"):
        used = config(folder)
        assert (used["protocol"], used["split"]["kind"], used["split"]["date"]) == ("cafa", kind, date)


def test_a_sweep_stores_what_was_used_and_repeats(cli, dated):
    cli("-m", *dated, "method=prior,random", "output=out")
    used = config("out")
    assert (used["protocol"], used["split"]["date"], used["baseline"]) == ("cafa", CUTOFF, "homology")
    assert "the same as the original's" in cli("--config-path", "out").out


def test_a_stored_config_without_a_protocol_means_the_papers(cli, dated):
    cli(*dated, "protocol=paper", "split=random", "output=out")
    earlier = {key: value for key, value in config("out").items() if key not in ("protocol", "encoder", "submission")}
    Path("out/config.yaml").write_text(yaml.safe_dump(earlier))
    cli("--config-path", "out", "output=again")
    assert summary("again")["branches"] == summary("out")["branches"]


def test_the_baseline_is_the_best_that_the_data_allow():
    with_hits = proteins.dataset()
    alone = afpbench.Dataset.from_arrays({}, with_hits.annotations)
    cases = [(synthetic.dataset(), "degree", {}), (with_hits, "degree", {"derive": "hits"})]
    cases += [(with_hits, "random", {}), (alone, "random", {})]
    chosen = [afpbench.run(data, method, inputs=inputs).baseline for data, method, inputs in cases]
    assert [each.description.method.name for each in chosen] == ["lp", "lp", "homology", "prior"]


def test_an_encoder_and_a_derived_network_apply_only_to_methods_that_read_them():
    grid = {"method": ["prior", "embedding_knn", "gba"], "encoder.k": [1, 2]}
    study = afpbench.sweep(proteins.dataset(), grid, encoder="kmers", inputs={"derive": "hits"}, baseline=None)
    runs = [result.description for result in study.results]
    assert [(run.method.name, run.encoder and run.encoder.options["k"], run.inputs.derive) for run in runs] == [
        ("prior", None, []),
        ("embedding_knn", 1, []),
        ("embedding_knn", 2, []),
        ("gba", None, ["hits"]),
    ]


def test_a_submission_is_written_beside_the_run_and_needs_targets():
    dataset = replace(proteins.dataset(), protocol="cafa")
    with pytest.raises(afpbench.InputError, match="needs targets"):
        afpbench.run(dataset, "prior", submission=True, output="out")
    assert not Path("out").exists()
    result = afpbench.run(replace(dataset, targets=dataset.lookup(dataset.genes[:3])[0]), "prior", submission=True)
    (file,) = Path("outputs").glob("*/submission.tsv")
    assert {line.split("\t")[0] for line in file.read_text().splitlines()} == set(dataset.genes[:3])
    assert result.description.notes[-1].startswith("submission.tsv has ")
