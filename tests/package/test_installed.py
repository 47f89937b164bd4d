"""The built wheel in an environment of its own, with the scaffolds, the example package and the page on plugins."""

import os
import re
import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest
from helpers import ROOT, mlflow_runs, read_tsv, summary

NOT_SOURCE = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "outputs", "mlartifacts", "venv")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = shutil.copytree(ROOT, tmp_path_factory.mktemp("wheel") / "source", ignore=NOT_SOURCE)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", source], check=True, capture_output=True
    )
    return next((source / "dist").glob("*.whl"))


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    """Runs bash where the wheel is installed. The other libraries are borrowed, so that nothing is downloaded."""
    home = tmp_path_factory.mktemp("installed") / "venv"
    venv.create(home)
    (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text(str(Path(pytest.__file__).parents[1]))
    for tool in ("pip", "pytest"):
        (home / "bin" / tool).write_text(f'#!/bin/sh\nexec python -m {tool} "$@"\n')
        (home / "bin" / tool).chmod(0o755)
    offline = {"PIP_NO_INDEX": "1", "PIP_NO_BUILD_ISOLATION": "0", "PIP_DISABLE_PIP_VERSION_CHECK": "1"}
    own = offline | {"PATH": f"{home}/bin{os.pathsep}{os.environ['PATH']}"}

    def run(script, code=0):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "timeout": 900}
        finished = subprocess.run(["bash", "-e", "-c", script], env=os.environ | own, **options)
        assert finished.returncode == code, finished.stdout
        return finished.stdout

    run(f"pip install --no-deps --ignore-installed '{wheel}'")
    assert str(home) in run(f"cd '{home}'; python -c 'import afpbench.plugins as p; print(p.__file__)'")
    return run, next(home.glob("lib/*/site-packages"))


@pytest.fixture
def shell(installed):
    """What a test installs beside the wheel is removed after it."""
    run, packages = installed
    before = set(packages.iterdir())
    yield run
    for added in set(packages.iterdir()) - before:
        if added.is_dir():
            shutil.rmtree(added)
        else:
            added.unlink()


def test_scaffolds_and_the_example_package_reach_mlflow_and_compare(shell, data):
    shutil.copytree(ROOT / "examples/afpbench-example", "example", ignore=NOT_SOURCE)
    shell("afpbench new-plugin mine; afpbench new-plugin far kind=measure; afpbench new-plugin top-rank kind=metric")
    shell("afpbench new-plugin shares kind=encoder")
    shell("pip install ./example ./afpbench-*; pytest --import-mode=importlib example/tests afpbench-*/tests")
    Path("one.faa").write_text(">a\nMKV\n")
    assert "20 numbers" in shell("afpbench embed one.faa encoder=shares")
    assert "method=mine" in shell("afpbench --help")
    assert "two_hop (afpbench-example 0.1.0)" in shell("afpbench list")

    options = "method=mine,two_hop,mtlp measure=far,dice method.exponent=2 metrics=[r_precision,top-rank]"
    shell(f"afpbench -m {options} {data} branch=BP output=out")
    runs = mlflow_runs()[1]
    assert {"mine exponent=2 custom", "two_hop custom", "mtlp-far custom", "mtlp-dice custom"} <= runs.keys()
    figures = summary("out/two_hop-custom")["branches"]["BP"]
    assert 0.2 < figures["r_precision"] == runs["two_hop custom"].data.metrics["BP/r_precision"]
    assert runs["two_hop custom"].data.tags["plugin.metric.top-rank"] == "afpbench-top-rank 0.1.0"

    shell("afpbench compare metric=r_precision output=compared")
    ranked = [float(row["r_precision"]) for row in read_tsv("compared/ranking.tsv") if row["group"] == "all"]
    assert ranked == sorted(ranked, reverse=True)
    assert len(ranked) == 4


def test_python_started_in_the_clone_finds_the_built_in_plugins(shell):
    code = "import afpbench; print(afpbench.__file__, afpbench.get_method('gba'))"
    assert str(ROOT / "afpbench") in shell(f"cd '{ROOT}'; python -B -c \"{code}\"; python -B -m afpbench --cfg")


def test_an_installed_plugin_that_does_not_import_stops_only_itself(shell, quick):
    shell("afpbench new-plugin mine; echo 'import gone' >> afpbench-mine/src/afpbench_mine/__init__.py")
    shell("pip install ./afpbench-mine")
    cause = "the plugin 'mine' from afpbench-mine is broken: ModuleNotFoundError"
    assert cause in shell(f"afpbench method=gba {' '.join(quick)}")
    assert cause in shell(f"afpbench -m method=mine,gba {' '.join(quick)} branch=BP output=out", code=1)
    assert summary("out/gba-custom")["branches"]["BP"]["terms"] == 6


@pytest.mark.guides
def test_the_page_on_plugins(shell):
    """A Python block that starts with a file's name is saved as that file; the others are run."""
    blocks = re.findall(r"^```(sh|python)\n(.*?)^```", (ROOT / "docs/plugins.md").read_text(), re.M | re.S)
    output = ""
    for language, text in blocks:
        if language == "sh":
            output += shell(text)
        elif named := re.match(r"# (\S+\.py)\n", text):
            Path(named[1]).write_text(text)
        else:
            Path("block.py").write_text(text)
            output += shell("python block.py")
    assert "passed check_no_leak" in output
    assert "chosen on each fold's training genes" in output
    assert re.search(r": [+-]0\.\d+, between [+-]0\.\d+ and", output)
    assert {run.info.status for run in mlflow_runs()[1].values()} == {"FINISHED"}
    assert list(Path().rglob("report.html"))


def test_the_in_memory_example():
    finished = subprocess.run([sys.executable, ROOT / "examples/in_memory.py"], capture_output=True, text=True)
    assert re.search(r"mtlp wins \d+ of 40 terms", finished.stdout), finished.stderr


def test_the_wheel_holds_every_source_file(wheel):
    roots = {"afpbench": "", "plugins": "afpbench/", "conf": "afpbench/"}
    files = [(root, path) for root in roots for path in (ROOT / root).rglob("*.*") if "__pycache__" not in path.parts]
    expected = {roots[root] + path.relative_to(ROOT).as_posix() for root, path in files}
    assert expected - set(zipfile.ZipFile(wheel).namelist()) == set()
