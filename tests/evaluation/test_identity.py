"""When two runs are the same, when they are one row of a table, and when they can be paired."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
import synthetic
from paralogs import with_hits

from afpbench import BranchResult, Dataset, Inputs, Predictor, Split, Tasks
from afpbench.evaluation.make_job import make_job
from afpbench.evaluation.results.description import RunDescription
from afpbench.evaluation.results.identity import (
    branch_differences,
    differences,
    method_differences,
    result_fingerprint,
    seen_fingerprint,
)
from afpbench.evaluation.results.result import Result, from_json, to_json
from afpbench.plugin_api.registry import Registry

REGISTRY = Registry()
NETWORKS, LABELS = synthetic.arrays(genes=60, terms=6, modules=3)
A, B = NETWORKS


def data(networks=NETWORKS, labels=LABELS, feature=0, **options):
    return Dataset.from_arrays(networks, labels, features={"f": np.eye(60)[:, [feature]]}, **options)


DATA = data()
HITS = with_hits(DATA, [(0, 1, 0.4, 0.6)])


def job(dataset=DATA, method="mtlp", registry=REGISTRY, **options):
    return make_job(dataset, method, registry=registry, **options)


def described(dataset=DATA, **options):
    return job(dataset, **options).description


RUN = described()


def changed(record, path, value):
    name, _, rest = path.partition(".")
    return replace(record, **{name: changed(getattr(record, name), rest, value) if rest else value})


def identity(run, terms=(1, 2), covered=(True,), dependencies="code"):
    return result_fingerprint(run, [np.array(terms)], {"covered": np.array(covered)}, dependencies)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("method.name", "other"),
        ("method.options", {"gamma": 2}),
        ("measure.options", {"tau": 2}),
        ("measure", None),
        ("metrics", RUN.metrics[:1]),
        ("tune", {"gamma": [1, 2]}),
        ("seed", 1),
        ("leaking", True),
        ("data.fingerprint", "other"),
        ("data.inputs", "other"),
        ("data.homology", "other"),
        ("data.rewired", [A]),
        ("folds_fingerprint", "other"),
        ("groups_fingerprint", "other"),
        ("split.pooling", "pooled"),
        ("split.kind", "limited_knowledge"),
        ("split.identity", 0.4),
        ("split.coverage", 0.4),
        ("tasks.group_by", "size"),
        ("tasks.min_positives", 6),
        ("tasks.max_positives", 99),
        ("tasks.sample", 3),
    ],
)
def test_what_decides_a_result_is_in_its_identity(path, value):
    assert identity(changed(RUN, path, value)) != identity(RUN)


def test_so_are_the_terms_the_subsets_the_code_and_the_order_of_tuning():
    others = [identity(RUN, terms=(1, 3)), identity(RUN, covered=(False,)), identity(RUN, dependencies="edited")]
    tuned = [identity(replace(RUN, tune=dict.fromkeys(names, (1, 2)))) for names in ("ab", "ba")]
    assert len({identity(RUN), *others, *tuned}) == 6


@pytest.mark.parametrize(("path", "value"), [("label", "Ours"), ("data.name", "mine"), ("split.file", "folds.tsv")])
def test_names_are_not(path, value):
    assert identity(changed(RUN, path, value)) == identity(RUN)


def test_all_that_a_method_can_see_reaches_the_identity():
    added = [DATA.with_networks({"mine": weights}) for weights in NETWORKS.values()]
    renamed = replace(DATA, ontology=replace(DATA.ontology, names=tuple("abcdef")))
    swapped = data({A: NETWORKS[B], B: NETWORKS[A]})
    runs = [RUN, *map(described, [data(feature=1), swapped, renamed, HITS, with_hits(DATA, [(0, 2, 1, 1)]), *added])]
    runs += [described(inputs=Inputs(**{key: A})) for key in ("without", "only", "rewire", "covered_by")]
    runs += [described(inputs=Inputs(without="f")), described(data(labels=LABELS[::-1]))]
    assert len({run.fingerprint for run in runs}) == len(runs)
    assert described(data(name="other"), label="Ours").fingerprint == RUN.fingerprint


def test_seeds_share_cached_values_unless_they_rewire():
    for rewired, distinct in (([], 1), ([A], 2)):
        assert len({seen_fingerprint(replace(RUN.data, rewired=rewired), seed) for seed in (0, 1)}) == distinct


def test_on_the_same_folds_other_groups_are_another_run():
    grouped = job(HITS, split="homology")
    ungrouped = replace(grouped, partition=replace(grouped.partition, groups=None))
    assert grouped.description.fingerprint != ungrouped.description.fingerprint


def test_the_fingerprint_of_plain_inputs_is_that_of_stored_runs():
    dataset = Dataset.from_arrays({"a": np.ones((6, 6))}, np.ones((6, 1)), features={"f": np.eye(6)})
    assert described(dataset).data.inputs == "992f4d1b5d43bf77"


@pytest.mark.parametrize(
    ("path", "value", "reason"),
    [
        ("label", "Ours", "label"),
        ("method.options", {"gamma": 2}, "options"),
        ("measure", None, "options"),
        ("tune", {"gamma": [1, 2]}, "tuning"),
        ("data.features", [], "features"),
        ("data.rewired", [A], "rewiring"),
        ("data.inputs", "other", "inputs"),
        ("data.homology", "other", "hits"),
        ("method.code", "other", "method's code"),
        ("measure.code", "other", "measure's code"),
        ("plugins", {"method.mtlp": "other"}, "method's package"),
        ("plugins", {"measure.diss3": "other"}, "measure's package"),
    ],
)
def test_what_makes_two_rows(path, value, reason):
    known = replace(RUN, plugins={"method.mtlp": "1", "measure.diss3": "1"})
    for part in ("data.homology", "method.code", "measure.code"):
        known = changed(known, part, "1")
    assert method_differences(known, changed(known, path, value)) == [reason]
    assert method_differences(known, RUN) == method_differences(RUN, known) == []


def test_seeds_are_one_row_even_if_rewired_and_other_features_are_not():
    assert method_differences(*(described(seed=seed, inputs=Inputs(rewire=True)) for seed in (0, 1))) == []
    assert method_differences(RUN, described(data(feature=1), seed=1)) == ["inputs"]


PLUGINS = """
from afpbench import Metric, TaskMatrix
class Near(TaskMatrix):
    name, kind = "near", "dissimilarity"
    def compute(self, view): return {}
class Score(Metric):
    name, bounds, higher_is_better = "score", (0, 1), True
    def compute(self, evaluation): return 0
"""


def test_an_edit_of_a_measure_or_a_metric_is_recorded():
    runs = []
    for value in "001":
        Path("mine.py").write_text(PLUGINS.format(value))
        runs.append(described(measure="near", metrics=["score"], registry=Registry(["mine.py"])))
    assert [method_differences(runs[0], run) for run in runs[1:]] == [[], ["measure's code"]]
    found = [differences(result(runs[0]), result(run), metric) for run in runs[1:] for metric in ("auprc", "score")]
    assert found == [[], [], [], ["the code of the metric score was edited between them"]]


def test_so_is_an_edit_of_a_class_in_a_notebook():
    def code(expression):
        members = {"name": "mine", "predict": eval(f"lambda self, view: [{expression} for x in view if x in {{1, 2}}]")}
        return described(method=type("Mine", (Predictor,), members)()).method.code

    assert code("x + 1") == code("x + 1")
    assert len({code("x + 1"), code("x + 2"), code("x - 1"), code("x.a"), code("x.b")}) == 5


def test_the_code_of_a_stored_method_is_read_from_its_older_key():
    stored = RUN.to_dict() | {"method_code": "abc"}
    del stored["method"]["code"], stored["inputs"]
    assert RunDescription.from_dict(stored).method.code == "abc"


def test_an_infinite_option_can_be_stored():
    @dataclass
    class Free(Predictor):
        name = "free"
        cost: float = np.inf
        limit: float = 1

        def predict(self, view): ...

    stored = from_json(to_json(result(described(method=Free(), tune={"limit": [1, -np.inf]})))).description
    assert (stored.method.options["cost"], stored.tune) == ("inf", {"limit": [1, "-inf"]})


def result(run, terms=("a", "b"), positives=(5, 6), branch="BP"):
    figures = {"names": terms, "summary": {}, "per_term": {}, "description": run}
    return Result(
        run=run.to_dict(), branches={branch: BranchResult(terms=terms, positives=np.array(positives), **figures)}
    )


def reasons(other, first=None):
    """Of the whole runs, and of their branches alone."""
    first = first or result(RUN)
    return differences(first, other), branch_differences(first.branches["BP"], other.branches["BP"], "auprc")


@pytest.mark.parametrize(
    "options",
    [
        {"method": "gba"},
        {"dataset": HITS},
        {"dataset": data(feature=1, name="other")},
        {"dataset": DATA.with_networks({"mine": NETWORKS[A]})},
        {"inputs": Inputs(without=A, rewire=True)},
        {"tasks": Tasks(group_by="size")},
    ],
)
def test_runs_on_the_same_genes_terms_and_folds_pair(options):
    assert reasons(result(described(**options))) == ([], [])


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"seed": 1}, "their folds differ (3 folds, seed 0 against 3 folds, seed 1)"),
        ({"split": Split(pooling="pooled")}, "their pooling differs (mean against pooled)"),
    ],
)
def test_other_folds_do_not(options, reason):
    assert reasons(result(described(**options))) == ([reason], [reason])


def test_nor_do_other_options_of_the_metric():
    one, other = (result(replace(RUN, metrics=[replace(RUN.metrics[0], options={"j": 0, "k": k})])) for k in (1, 2))
    assert reasons(other, one) == (["their options of auprc differ (j=0 k=1 against j=0 k=2)"],) * 2
    assert differences(one, other, "fmax") == differences(one, result(replace(RUN, metrics=[]))) == []


def test_nor_other_terms():
    assert reasons(result(RUN, ("a",), (5,))) == (
        ["their BP terms differ (2 against 1)"],
        ["their terms or labels differ (2 against 1 terms)"],
    )
    assert all(reasons(result(RUN, ("a", "c"))))
    assert reasons(result(RUN, positives=(5, 7)))[1]
    assert differences(result(RUN), result(RUN, ("c",), (5,), "MF")) == []


@pytest.mark.parametrize("part", ["genes", "annotations", "ontology", "networks"])
def test_nor_other_data(part):
    other = changed(changed(RUN, "data.fingerprints", RUN.data.fingerprints | {part: "other"}), "data.genes", 7)
    (whole,), alone = reasons(result(other, ("a", "c")))[0], reasons(result(other))[1]
    assert whole.startswith(f"their data differ in {part} (60 genes in 2 networks against 7 genes in 2 networks")
    assert whole.endswith("inputs.only or organism.add)" if part == "networks" else "2 networks)")
    assert alone == ["their genes or annotations differ"] * (part in ("genes", "annotations"))


def test_nor_limited_knowledge_with_none():
    limited = result(changed(RUN, "split.kind", "limited_knowledge"))
    assert reasons(limited) == reasons(result(RUN), limited) == (["only one of them has limited knowledge"], [])
    assert reasons(limited, limited) == ([], [])


def test_a_branch_without_a_description_is_paired_by_its_terms():
    bare = replace(result(RUN).branches["BP"], description=None)
    assert branch_differences(bare, result(described(seed=1)).branches["BP"], "auprc") == []
