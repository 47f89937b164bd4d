"""Other people's plugins, whole and broken, and the rules that the built-in ones keep."""

import ast
import re
from pathlib import Path
from typing import Literal

import numpy as np
import pytest
import synthetic
from helpers import ROOT, mlflow_runs, read_tsv, summary, write_method

import afpbench
from afpbench.plugin_api import hookspecs
from afpbench.plugin_api.options import typed
from afpbench.plugin_api.registry import ALL_KINDS, Registry

VOTES = "return (view.network[view.test][:, view.train] @ view.labels).toarray()"
BROKEN = {
    "import error": ({"top": "import no_such_module"}, "No module named 'no_such_module'"),
    "syntax error": ({"top": "def ("}, "SyntaxError"),
    "exit on import": ({"top": "raise SystemExit(0)"}, "SystemExit"),
    "hook name": ({"top": "@hookimpl\ndef afpbench_predictor(): return [Mine]"}, "wrong hook name or signature"),
    "hook signature": ({"top": "@hookimpl\ndef afpbench_predictors(x): return [Mine]"}, "wrong hook name or signature"),
    "not a class": ({"top": "@hookimpl\ndef afpbench_predictors(): return [Mine()]"}, "must return subclasses"),
    "shape": ({"body": "return np.zeros((2, 2))"}, "returned the shape (2, 2); expected (50, 9)"),
    "nothing": ({"body": "pass"}, "returned NoneType"),
    "NaN": ({"body": VOTES + " * np.nan"}, "NaN or infinite scores, first for the gene g"),
    "exception": ({"body": "raise KeyError('oops')"}, "raised KeyError: 'oops'"),
    "writes to its input": ({"body": "view.network.data[:] = 0"}, "read-only"),
}


def test_a_single_file_is_a_plugin(cli, quick):
    plugin = write_method("mine", VOTES)
    cli(plugin, "method=mine", *quick, "output=mine")
    cli("method=gba", *quick, "output=gba")
    assert summary("mine")["branches"] == summary("gba")["branches"]
    assert "mine" in cli(plugin, "--help").out


@pytest.mark.parametrize("fault", BROKEN)
def test_a_broken_plugin_is_named_with_the_cause(fault):
    parts, cause = BROKEN[fault]
    write_method("mine", **parts)
    with pytest.raises(afpbench.PluginError, match=f"'mine'.*{re.escape(cause)}"):
        afpbench.evaluate(synthetic.dataset(terms=9), Registry(["mine.py"]).create("method", "mine"))


@pytest.mark.parametrize("fault", ["import error", "exception"])
def test_the_sweep_goes_on_without_it(cli, quick, fault, monkeypatch):
    monkeypatch.setattr("afpbench.report.folders.comparison_folder.named_figures", lambda *arguments: ())
    parts, cause = BROKEN[fault]
    err = cli("-m", write_method("mine", **parts), "method=lp,mine,gba", *quick, "output=out", code=1).err
    assert any(line.startswith("error") and "'mine'" in line and cause in line for line in err.splitlines()), err
    assert {row["run"] for row in read_tsv("out/ranking.tsv")} == {"lp", "gba"}
    assert "Failed, and left out" in Path("out/report.html").read_text()


@pytest.mark.parametrize(
    ("member", "cause"),
    [
        ("def memory(self, genes, terms): raise KeyError('oops')", "memory estimate of method 'mine' raised KeyError"),
        ("def files(self): return 1 / 0", "of 'mine' raised ZeroDivisionError"),
        ("def __init__(self): self.lock = threading.Lock()", "'mine' cannot be copied for each fold"),
    ],
)
def test_a_fault_outside_predict_is_the_plugins_error_too(member, cause):
    write_method("mine", top="import threading")
    Path("mine.py").write_text(Path("mine.py").read_text() + f"    {member}\n")
    with pytest.raises(afpbench.PluginError, match=cause):
        afpbench.evaluate(synthetic.dataset(), Registry(["mine.py"]).create("method", "mine"))


@pytest.mark.parametrize(
    ("hint", "given", "wanted"),
    [
        (list[int], ["a"], None),
        (list[int], ["1"], None),
        (list[int], [[1]], None),
        (dict[str, int], {"a": "b"}, None),
        (bool, 2, None),
        (Literal["a", "b"], "c", None),
        (list[float], (1, np.float64(2)), [1.0, 2.0]),
        (tuple[int, str], [1, "${a"], (1, "${a")),
        (str | list[str], ["a"], ["a"]),
    ],
)
def test_an_options_items_are_typed_too(hint, given, wanted):
    if wanted is None:
        with pytest.raises(afpbench.InputError, match="layers must be"):
            typed("layers", given, hint)
    else:
        assert repr(typed("layers", given, hint)) == repr(wanted)


def test_a_wrong_signature_is_found_before_any_work(cli):
    write_method("mine")
    Path("mine.py").write_text(Path("mine.py").read_text().replace("(self, view)", "(self, network, labels)"))
    assert "wrong signature: predict(self, network, labels)" in cli("list", "plugin=mine.py", code=1).err


def test_a_duplicate_name_is_refused_and_never_replaces_the_baseline(cli, quick):
    plugin = write_method("lp")
    assert "duplicate name: afpbench also has a method 'lp'" in cli(plugin, "method=lp", *quick, code=1).err
    cli(plugin, "method=gba", *quick, "output=with", code=1)
    cli("method=gba", *quick, "output=without")
    assert read_tsv("with/wilcoxon.tsv") == read_tsv("without/wilcoxon.tsv")


def test_a_failure_in_mid_sweep_is_marked_in_mlflow(cli, data):
    cli("-m", write_method("mine", "1 / 0"), "method=mine,gba", data, "branch=BP", code=1)
    statuses = {name: run.info.status for name, run in mlflow_runs()[1].items()}
    assert statuses == {"sweep custom": "FAILED", "mine custom": "FAILED", "gba custom": "FINISHED"}


def test_outside_predictions_on_exported_folds_score_like_the_same_method_inside(cli, quick):
    cli("export", *quick, "seed=3", "output=export")
    folds = {row["gene"]: row["fold"] for row in read_tsv("export/folds.tsv")}
    lines = ["gene,term,score,fold"]
    for fold in "012":
        labels, scores = read_tsv(f"export/train_{fold}.tsv"), {}
        assert all(folds[row["gene"]] != fold for row in labels)
        for edge in read_tsv("export/network.tsv"):
            for gene, other in [(edge["Gene_A"], edge["Gene_B"]), (edge["Gene_B"], edge["Gene_A"])]:
                for term in [row["term"] for row in labels if row["gene"] == other and folds[gene] == fold]:
                    scores[gene, term] = scores.get((gene, term), 0) + float(edge["Weight"])
        lines += [f"{gene},{term},{score},{fold}" for (gene, term), score in scores.items()]
    Path("outside.csv").write_text("\n".join(lines))

    outside = "method=external", "method.file=outside.csv", *quick
    cli(*outside, "split.file=export/folds.tsv", "output=outside")
    cli("method=gba", *quick, "seed=3", "output=inside")
    assert summary("outside")["branches"]["BP"] == pytest.approx(summary("inside")["branches"]["BP"])
    assert "other folds" in cli(*outside, "seed=4", code=1).err
    for row, cause in [(lines[1], "scores a pair again"), ("nobody,GO:0000100,1,0", "not in the dataset")]:
        Path("outside.csv").write_text("\n".join([*lines, row]))
        err = cli(*outside, "seed=3", code=1).err
        assert f"line {len(lines) + 1}" in err
        assert cause in err


def test_new_plugin_refuses_bad_and_taken_names(cli):
    assert "lower-case" in cli("new-plugin", "../x", code=1).err
    assert "is taken" in cli("new-plugin", "lp", code=1).err
    cli("new-plugin", "mine")
    assert "exists already" in cli("new-plugin", "mine", code=1).err


def test_every_hook_has_docs():
    hooks = {name: hook for name, hook in vars(hookspecs).items() if hasattr(hook, "afpbench_spec")}
    assert set(hooks) == {kind.hook for kind in ALL_KINDS.values()}
    assert all(hook.__doc__ for hook in hooks.values())
    manual = (ROOT / "docs/plugins.md").read_text()
    assert [name for name in hooks if f"`{name}" not in manual] == []


def private_uses(source, depth):
    """What a module `depth` packages down in plugins/ takes from the harness, other than its public names."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name.partition(".")[0] == "afpbench")
        elif isinstance(node, ast.ImportFrom) and node.module == "afpbench":
            yield from (alias.name for alias in node.names if alias.name not in afpbench.__all__)
        elif isinstance(node, ast.ImportFrom) and (node.level > depth or str(node.module).startswith("afpbench.")):
            yield node.module
        elif isinstance(node, ast.Attribute) and ast.unparse(node).startswith(("view._", "evaluation._")):
            yield node.attr


def test_built_in_plugins_use_only_the_public_api():
    paths = list((ROOT / "plugins").rglob("*.py"))
    uses = {path: list(private_uses(path.read_text(), len(path.relative_to(ROOT).parts) - 1)) for path in paths}
    assert paths
    assert {path: names for path, names in uses.items() if names} == {}


@pytest.mark.parametrize(
    "line",
    [
        "import afpbench.plugin_api.views",
        "from afpbench import views",
        "from afpbench.views import Memo",
        "from ...views import Memo",
        "view._memo",
    ],
)
def test_the_search_for_private_uses_finds_them(line):
    assert list(private_uses(line, 2))
