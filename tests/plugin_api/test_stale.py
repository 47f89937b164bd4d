"""Ways in which one run could spoil another's result, or be given a stale one."""

import shutil
import sys
import time
from pathlib import Path

import pytest
import synthetic
from helpers import summary
from helpers import write_method as write_undeclared

import afpbench

VOTES = "(view.network[view.test][:, view.train] @ view.labels).toarray()"


def write_method(name, *parts, files="[]", **named):
    option = write_undeclared(name, *parts, **named)
    with Path(f"{name}.py").open("a") as source:
        source.write(f"    def files(self): return {files}\n")
    return option


@pytest.fixture
def auprc(cli, quick):
    def run(*words):
        cli(*quick, "baseline=null", "branch=BP", *words, "output=out")
        return summary("out")["branches"]["BP"]["auprc"]

    return run


def reused():
    return summary("out")["run"]["reused"]


@pytest.mark.parametrize(
    "vandalism",
    [
        "W = view.network; W.data = view.rng.random(W.nnz) ** 9",
        "W = view.network; W.data.flags.writeable = True; W.data[:] = view.rng.random(W.nnz) ** 9",
        "for W in view.networks.values(): W.data = view.rng.random(W.nnz)",
        "view.annotations.indices = view.annotations.indices * 0",
        "view.ontology.ancestors.data = view.ontology.ancestors.data * False; view.ontology.index.clear()",
        "view.cached('harmonic influence', lambda: None); view.cached('harmonic system', lambda: None)",
    ],
)
def test_what_a_plugin_does_to_its_view_reaches_no_other_run(cli, quick, auprc, vandalism):
    plugin = write_method("vandal", f"{vandalism}\nreturn np.zeros((len(view.test), len(view.terms)))")
    cli(*quick, plugin, "method=vandal", "branch=BP", "output=vandal")
    after = auprc("method=lp")
    assert reused()
    assert after == auprc("method=lp", "rerun=true")


@pytest.mark.parametrize(
    ("top", "sign"),
    [("import helper", "helper.SIGN"), ("import importlib", "importlib.import_module('hel' + 'per').SIGN")],
)
def test_a_copied_project_with_an_edited_helper_is_computed(auprc, monkeypatch, top, sign):
    monkeypatch.setattr("sys.path", [*sys.path])
    write_method("mine", f"return {sign} * {VOTES}", top=top)
    Path("helper.py").write_text("SIGN = +1\n")
    shutil.copytree(".", "../first")
    original = auprc("plugin=../first/mine.py", "method=mine")
    assert auprc("plugin=../first/mine.py", "method=mine") == original
    assert reused()
    shutil.copytree("../first", "../copy", ignore=shutil.ignore_patterns("__pycache__"))
    Path("../copy/helper.py").write_text("SIGN = -1\n")
    assert auprc("plugin=../copy/mine.py", "method=mine") < original / 2


def test_a_seed_never_gets_what_another_seed_cached(cli, quick, auprc):
    scope = "across_folds=True, persist=True"
    noise = "lambda: np.random.default_rng(view.seed).random((150, 6))"
    words = write_method("mine", f"return view.cached('noise', {noise}, {scope})[view.test]"), "method=mine"
    cli(*quick, "output=folds", "method=gba")
    words += ("split.file=folds/folds.tsv",)
    cli("-m", *quick, *words, "seed=0,1", "branch=BP", "baseline=null", "output=both")
    first, second = (summary(f"both/mine-custom-seed-{seed}")["branches"]["BP"]["auprc"] for seed in (0, 1))
    assert first != second == auprc(*words, "seed=1", "rerun=true")


def test_networks_that_swap_names_are_computed(auprc, folder):
    body = "return view.networks['Physical.a'][view.test][:, view.train] @ view.labels"
    words = write_method("mine", body), "method=mine"
    before = auprc(*words)
    one, other, spare = (folder / "networks" / name for name in ("Physical.a.txt", "Co-expression.b.txt", "x"))
    one.rename(spare), other.rename(one), spare.rename(other)
    assert auprc(*words) != before


@pytest.mark.parametrize(
    ("option", "read"),
    [
        ("source: Path = Path('signs')", "subprocess.check_output(['cat', self.source / 'sign.txt'])"),
        ("def files(self): return ['signs']", "np.loadtxt('signs/' + 'sign.txt')"),
    ],
)
def test_a_file_that_an_option_names_or_the_plugin_declares_counts(auprc, option, read):
    top = "import subprocess\nfrom dataclasses import dataclass\nfrom pathlib import Path\n@dataclass"
    words = write_method("mine", f"return float({read}) * {VOTES}", top=top), "method=mine"
    Path("mine.py").write_text(Path("mine.py").read_text() + f"    {option}\n")
    Path("signs").mkdir()
    Path("signs/sign.txt").write_text("+1")
    assert (before := auprc(*words)) == auprc(*words)
    assert reused()
    Path("signs/sign.txt").write_text("-1")
    assert auprc(*words) < before / 2


READERS = {
    "on creation": ("self.sign", "    def __init__(self): self.sign = np.loadtxt('sign.txt')"),
    "in a thread": ("ThreadPoolExecutor().submit(np.loadtxt, 'sign.txt').result()", ""),
}


@pytest.mark.parametrize("when", READERS)
def test_a_plugin_that_declares_no_files_is_computed_again_and_told_why(cli, quick, auprc, when):
    sign, member = READERS[when]
    top = "from concurrent.futures import ThreadPoolExecutor"
    words = write_undeclared("mine", f"return {sign} * {VOTES}", top=top), "method=mine"
    Path("mine.py").write_text(Path("mine.py").read_text() + member)
    Path("sign.txt").write_text("+1")
    assert "def files(self)" in cli(*words, *quick, "baseline=null", "branch=BP").err
    Path("sign.txt").write_text("-1")
    assert auprc(*words) < 0.2


@pytest.mark.parametrize("afterwards", ["-1", "+1"])
def test_a_file_that_changes_during_the_run_spoils_no_later_run(auprc, afterwards):
    body = f"""
if os.path.exists('change'):
    time.sleep(0.02)
    Path('sign.txt').write_text('-1')
sign = np.loadtxt('sign.txt')
if os.path.exists('change'):
    Path('sign.txt').write_text('{afterwards}')
return sign * {VOTES}"""
    top = "import os, time\nfrom pathlib import Path"
    words = write_method("mine", body, top, files="['sign.txt']"), "method=mine"
    Path("sign.txt").write_text("+1"), Path("change").touch()
    assert auprc(*words) < 0.2
    Path("sign.txt").write_text("+1"), Path("change").unlink()
    assert auprc(*words) > 0.3


def test_an_option_that_is_a_dot_names_no_input(auprc):
    words = write_method("mine", top="from dataclasses import dataclass\n@dataclass"), "method=mine"
    Path("mine.py").write_text(Path("mine.py").read_text() + "    separator: str = '.'\n")
    auprc(*words), auprc(*words)
    assert reused()


def test_a_package_installed_during_the_session_leaves_reuse_on(auprc, monkeypatch, tmp_path):
    auprc("method=gba")
    time.sleep(0.02)
    (site := tmp_path / "site-packages").mkdir()
    (site / "newly_installed.py").write_text("")
    monkeypatch.syspath_prepend(site)
    words = write_method("mine", top="import newly_installed"), "method=mine"
    auprc(*words), auprc(*words)
    del sys.modules["newly_installed"]
    assert reused()


@pytest.mark.parametrize("by_call", [False, True])
def test_a_class_made_on_the_fly_is_never_reused(by_call):
    def method(sign):
        class Signed(afpbench.Predictor):
            name = "signed"

            def predict(self, view):
                return sign * view.network[view.test][:, view.train] @ view.labels

        return type("Made", (Signed,), {})() if by_call else Signed()

    good, bad = (afpbench.run(synthetic.dataset(), method(sign), baseline=None) for sign in (1, -1))
    assert bad.branches["BP"].summary["auprc"] < good.branches["BP"].summary["auprc"] / 2
    assert len(afpbench.compare([good, bad]).overview) == 2


def test_a_label_free_value_is_kept_on_disk_until_its_code_or_data_change(auprc, folder):
    top = "def embed(view):\n    with open('calls', 'a') as calls: calls.write('.')\n"
    top += "    return {'a': (view.network, np.ones(1), 'b')}"
    body = "network, one, _ = view.cached('e', lambda: embed(view), across_folds=True, seeded=False, persist=True)['a']"
    words = (
        write_method("mine", f"{body}\nreturn one[0] * network[view.test][:, view.train] @ view.labels", top),
        "method=mine",
    )
    assert auprc(*words) == auprc(*words, "rerun=true") == auprc("method=gba") != auprc(*words, "seed=1")
    assert Path("calls").read_text() == "."
    auprc(*words, "organism.exclude=Physical")
    Path("mine.py").write_text(Path("mine.py").read_text().replace("np.ones(1)", "-np.ones(1)"))
    assert auprc(*words) < 0.2
    assert Path("calls").read_text() == "..."


def test_a_runs_time_includes_the_work_that_an_earlier_run_did_for_it(cli, quick, monkeypatch):
    # A clock that only the cached work advances.
    monkeypatch.setattr("time.ticks", [], raising=False)
    monkeypatch.setattr("time.perf_counter", lambda: float(len(time.ticks)))
    body = f"view.cached('slow', lambda: time.ticks.append(1), across_folds=True, seeded=False)\nreturn {VOTES}"
    plugin = write_method("mine", body, "import time")
    cli("-m", plugin, "method=mine", "seed=0,1", "baseline=null", "branch=BP", *quick, "output=out")
    assert len(time.ticks) == 1
    assert [afpbench.load_result(run).branches["BP"].seconds for run in Path("out").glob("mine-*")] == [1, 1]


def test_seeds_of_an_edited_plugin_are_not_averaged(cli, quick):
    for seed, sign in enumerate("+-"):
        cli(write_method("mine", f"return {sign}{VOTES}"), "method=mine", f"seed={seed}", *quick, f"output=runs/{seed}")
    with pytest.raises(afpbench.InputError, match="folds differ"):
        afpbench.compare("runs")
