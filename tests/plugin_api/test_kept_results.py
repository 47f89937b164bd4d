"""A kept result is given back only while all that it depends on is known and unchanged."""

import importlib
import os
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import synthetic

from afpbench import BranchResult, InputError, PluginError, get_method
from afpbench.evaluation.make_job import make_job
from afpbench.evaluation.results.result import Result
from afpbench.plugin_api import dependencies
from afpbench.plugin_api.loaded_modules import note_imports
from afpbench.plugin_api.registry import Registry
from afpbench.storage import cache_folder
from afpbench.study.reuse import finished_result, keep_result

BASE = make_job(synthetic.dataset(genes=30, terms=9, modules=3), "gba")
LOADED = time.time()
SOURCE = """
from dataclasses import dataclass
from typing import Any
from afpbench import Predictor
{top}
@dataclass
class Mine(Predictor):
    name = "mine"
    source: Any = ""
    def predict(self, view): ...
    {member}
"""


@pytest.fixture(autouse=True)
def _own_imports(monkeypatch):
    monkeypatch.setattr("sys.path", [*sys.path])
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    monkeypatch.setattr("importlib.metadata.entry_points", lambda group: [])
    # A mutation tool copies the tests after its own process has started.
    monkeypatch.setattr("afpbench.plugin_api.loaded_modules._process_start", lambda: LOADED)
    home = str(Path.cwd().parent)
    yield
    for name, module in list(sys.modules.items()):
        if str(vars(module).get("__file__")).startswith(home):
            del sys.modules[name]


def write(name, text=""):
    # A file's time comes from a clock that ticks every few milliseconds.
    time.sleep(0.012 * Path(name).exists())
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


def plugin(top="", member="def files(self): return []", file="mine.py"):
    write(file, SOURCE.format(top=top, member=member))


def job(file="mine.py", **options):
    """As a new command would make it."""
    return replace(BASE, method=Registry([file]).create("method", "mine", options))


def keep(of):
    figures = BranchResult(terms=("a",), names=("a",), positives=np.array([5]), summary={"auprc": 0.5}, per_term={})
    keep_result(of, Result(run=of.description.to_dict(), branches={"BP": figures}))
    return of


def reused(of):
    return finished_result(of) is not None


def test_a_result_comes_back_with_its_folds_unless_it_is_damaged():
    assert not reused(BASE)
    found = finished_result(keep(BASE))
    assert (found.branches["BP"].summary, found.folds.genes) == ({"auprc": 0.5}, BASE.dataset.genes)
    assert found.folds.folds is BASE.partition.assignments
    assert not reused(replace(BASE, seed=1))
    (file,) = (cache_folder() / "results").iterdir()
    for damaged in (file.read_bytes().replace(b"0.5", b"0.6"), b"[]", b"{"):
        file.write_bytes(damaged)
        assert not reused(BASE)


def test_a_cache_that_cannot_be_written_is_a_warning(caplog):
    cache_folder().write_text("a file")
    keep(BASE)
    assert "not kept for reuse: cannot write" in caplog.text


def test_other_libraries_or_other_code_of_afpbench_compute_again(monkeypatch):
    keep(BASE)
    versions = dependencies.own_versions()
    assert {"python", "afpbench", "afpbench_code", "numpy", "scipy"} <= versions.keys()
    monkeypatch.setattr(dependencies, "own_versions", lambda: versions | {"afpbench_code": "edited"})
    assert not reused(replace(BASE))


@pytest.mark.parametrize(
    ("member", "options", "reason"),
    [
        ("", {}, "mine does not say which files it reads"),
        ("def files(self): return []", {"source": {1}}, "mine cannot be made again"),
        ("def files(self): return []\n    def __post_init__(self): self.id = id(self)", {}, "cannot be made again"),
        ("def files(self): return []\n    def __post_init__(self): self.f = lambda: 0", {}, "cannot be made again"),
        ("def files(self): return ['many']", {}, "mine depends on too many files"),
    ],
)
def test_where_it_cannot_be_sure_it_says_why(member, options, reason, caplog, monkeypatch):
    monkeypatch.setattr(dependencies, "_MOST_FILES_IN_A_FOLDER", 2)
    write("many/a"), write("many/b"), plugin(member=member)
    first = keep(job(**options))
    assert reason in caplog.text
    assert not reused(first)
    assert first.description.fingerprint != job(**options).description.fingerprint


def test_state_that_the_options_make_again_does_not_stop_reuse():
    plugin(member="def files(self): return []\n    def __post_init__(self): self.size = len(self.source)")
    assert reused(keep(job(source="abc")))


@pytest.mark.parametrize(
    ("files", "source"),
    [
        ("['data/deep/a.txt']", ""),
        ("['data']", ""),
        ("[]", "data/deep/a.txt"),
        ("[]", Path("data")),
        ("[]", {"key": [1, "data"]}),
        ("[]", "~/data"),
    ],
)
def test_a_file_that_is_declared_or_named_by_an_option_counts(files, source, monkeypatch):
    monkeypatch.setenv("HOME", str(Path.cwd()))
    source = str(source) if isinstance(source, Path) else source
    write("data/deep/a.txt", "1"), plugin(member=f"def files(self): return {files}")
    keep(job(source=source))
    write("unrelated.txt")
    assert reused(job(source=source))
    write("data/deep/a.txt", "2")
    assert not reused(job(source=source))


def test_so_does_its_name_and_it_must_exist():
    write("data/a.txt"), plugin(member="def files(self): return ['data']")
    keep(job())
    Path("data/a.txt").rename("data/b.txt")
    assert not reused(job())
    Path("data/b.txt").unlink(), Path("data").rmdir()
    with pytest.raises(InputError, match=r"data: cannot be read \(No such file"):
        keep(job())


@pytest.mark.parametrize("text", [".", "..", "/", "", "a\0b", "~nobody-at-all/x"])
def test_text_that_only_looks_like_a_folder_does_not(text):
    plugin()
    keep(job(source=text))
    write("outputs/new.txt")
    assert reused(job(source=text))


@pytest.mark.parametrize("built_in", [False, True])
@pytest.mark.parametrize("how", ["written", "written and restored", "moved into place"])
def test_nothing_is_kept_if_a_file_changes_during_the_run(how, built_in, caplog):
    write("a.tsv", "1"), write("older.tsv", "1"), plugin(member="def files(self): return ['a.tsv']")
    running = replace(BASE, method=get_external("a.tsv")) if built_in else job()
    assert running.dependencies.why_not_reusable() == ""
    time.sleep(0.012)
    if how == "moved into place":
        Path("older.tsv").replace("a.tsv")
    for text in {"written": "2", "written and restored": "21"}.get(how, ""):
        Path("a.tsv").write_text(text)
    keep(running)
    assert ("changed during the run" if built_in else "a.tsv has changed") in caplog.text
    assert not (cache_folder() / "results").exists()


EXTERNAL = type(get_method("external", file=__file__))


def get_external(file):
    return EXTERNAL(file=file)


def test_nor_if_a_file_goes_from_a_declared_folder(caplog):
    write("data/a"), write("data/b"), plugin(member="def files(self): return ['data']")
    running = job()
    assert running.dependencies.key
    Path("data/b").unlink()
    keep(running)
    assert "changed during the run" in caplog.text


def test_a_time_in_the_future_is_no_edit():
    write("a.txt"), os.utime("a.txt", (time.time() + 3600,) * 2), plugin()
    assert reused(keep(job(source="a.txt")))


@pytest.mark.parametrize(
    ("top", "edited"),
    [
        ("def later():\n    import os, helper", "helper.py"),
        ("def later():\n    from helper import x", "deeper.py"),
        ("def later():\n    import tools.inner", "tools/inner.py"),
        ("import importlib; importlib.import_module('hel' + 'per')", "helper.py"),
        ("import importlib; importlib.import_module('too' + 'ls.inner')", "tools/inner.py"),
    ],
)
def test_an_edited_helper_counts_however_it_is_imported(top, edited):
    write("helper.py", "import deeper"), write("deeper.py"), write("tools/__init__.py"), write("tools/inner.py")
    plugin(top)
    keep(job())
    write("unrelated.py")
    assert reused(job())
    write(edited, "x = 1")
    assert not reused(job())


@pytest.mark.parametrize("edited", ["lib/late/__init__.py", "lib/late/inner.py", "lib/late/sub/__init__.py"])
def test_so_does_a_module_that_only_the_run_imported(edited):
    for name in ("__init__", "inner", "sub/__init__"):
        write(f"lib/late/{name}.py")
    plugin()
    sys.path.append(str(Path("lib").absolute()))
    running = job()
    importlib.import_module("late.inner"), importlib.import_module("late.sub")
    keep(running)
    del sys.modules["late"], sys.modules["late.inner"], sys.modules["late.sub"]
    assert reused(job())
    write(edited, "x = 1")
    assert not reused(job())


def test_a_copy_of_a_plugin_is_the_same_code_but_not_the_same_run():
    plugin(), plugin(file="copy/mine.py")
    first, second = keep(job()), job("copy/mine.py")
    assert first.description.method.code == second.description.method.code != ""
    assert not reused(second)


def test_code_that_is_older_than_its_file_is_not_trusted_until_it_is_loaded_again(caplog):
    plugin(file="pack/method.py"), write("pack/__init__.py"), write("pack/unloaded.py"), note_imports()
    sys.path.append(str(Path.cwd()))
    module = importlib.import_module("pack.method")
    assert reused(keep(replace(BASE, method=module.Mine())))
    write("pack/unloaded.py", "x = 1")
    assert not reused(replace(BASE, method=module.Mine()))
    plugin("x = 2", file="pack/method.py")
    assert not reused(keep(replace(BASE, method=module.Mine())))
    assert "method.py has changed since Python loaded the code" in caplog.text
    del sys.modules["pack.method"]
    note_imports()
    assert reused(keep(replace(BASE, method=importlib.import_module("pack.method").Mine())))


def test_a_package_that_is_installed_during_the_session_counts_from_its_import():
    write("site-packages/fresh.py"), plugin("import fresh")
    sys.path.append(str(Path("site-packages").absolute()))
    assert reused(keep(job()))
    write("site-packages/fresh.py", "upgraded = True")
    del sys.modules["fresh"]
    assert not reused(job())
    assert reused(keep(job()))


def test_an_installed_package_counts_by_its_top_file_without_being_read():
    write("site-packages/big/__init__.py", "from . import part"), write("site-packages/big/part.py")
    plugin("import big")
    sys.path.append(str(Path("site-packages").absolute()))
    states = job().dependencies.module_states()
    assert "big.part" not in states
    assert states["big"] == f"18 {Path('site-packages/big/__init__.py').stat().st_mtime_ns}"


def test_a_module_that_has_gone_counts_as_changed():
    write("lib/late.py"), plugin()
    sys.path.append(str(Path("lib").absolute()))
    running = job()
    importlib.import_module("late")
    keep(running)
    del sys.modules["late"]
    assert reused(job())
    Path("lib/late.py").unlink()
    assert not reused(job())
    Path("lib/late").mkdir(), importlib.invalidate_caches()
    assert not reused(job())


def test_a_helper_that_only_an_installed_plugin_could_import_is_not_searched_for():
    write("site-packages/helper.py"), plugin("def later():\n    import helper", file="site-packages/mine.py")
    found = dependencies.code_files(type(job("site-packages/mine.py").method))
    assert [file.name for file in found] == ["mine.py"]


def test_a_helper_in_another_encoding_is_followed():
    Path("helper.py").write_bytes("# coding: latin-1\n# Sjögren\nimport deeper".encode("latin-1"))
    write("deeper.py"), write("afpbench/checkout.py"), plugin("def later():\n    import helper")
    assert {file.name for file in dependencies.code_files(type(job().method))} == {"mine.py", "helper.py", "deeper.py"}


def test_the_fingerprint_of_code_follows_the_whole_file_and_is_empty_for_built_ins():
    plugin("LIMIT = 1"), plugin("LIMIT = 2", file="other/mine.py")
    assert job().description.method.code != job("other/mine.py").description.method.code
    assert dependencies.code_fingerprint(BASE.method) == ""


def test_a_plugin_in_a_subpackage_belongs_to_the_top_one():
    assert dependencies.package_of(type("Mine", (), {"__module__": "pack.methods.mine"})) == "pack"


def test_a_class_of_the_main_script_is_not_trusted(monkeypatch):
    plugin()
    kind = type(job().method)
    monkeypatch.setitem(sys.modules, "__main__", sys.modules[kind.__module__])
    kind.__module__ = "__main__"
    assert "cannot be made again" in dependencies.Dependencies([kind()]).why_not_reusable()


def test_a_failure_in_files_names_the_plugin():
    plugin(member="def files(self): return 1 / 0")
    with pytest.raises(PluginError, match=r"files\(\) of 'mine'"):
        keep(job())


def test_importing_afpbench_leaves_the_import_system_alone():
    code = "import sys, afpbench; afpbench.get_method('gba'); print(sys.meta_path)"
    assert "afpbench.plugin_api" not in subprocess.check_output([sys.executable, "-c", code], text=True)
