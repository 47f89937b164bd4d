import logging
import os
import signal
from dataclasses import dataclass

import pytest
import synthetic

from afpbench.cli.main import main
from afpbench.tracking import set_mlflow_defaults

os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
set_mlflow_defaults()
# A shell's background job ignores Ctrl-C, and the commands that the tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _isolated(tmp_path, monkeypatch):
    """Each test has its own folder and cache, and no download can leave the machine."""
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("AFPBENCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("AFPBENCH_MIRROR", "http://127.0.0.1:9")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    # A worker takes a second to start, and sees no patch. study/test_isolation.py holds that it gives the same.
    monkeypatch.setenv("AFPBENCH_IN_PROCESS", "1")
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.setattr("afpbench.data.sources.downloads.RETRY_PAUSES", (0, 0))
    monkeypatch.setattr(logging.getLogger("afpbench"), "handlers", [])
    monkeypatch.setattr(logging.getLogger("afpbench"), "propagate", True)


@pytest.fixture
def folder(tmp_path):
    return synthetic.write_folder(tmp_path / "data")


@dataclass
class Finished:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the command line in this process, and check its exit code."""

    def run(*words, code=0):
        finished = Finished(main([str(word) for word in words]), *capsys.readouterr())
        assert finished.code == code, finished.err
        return finished

    return run


@pytest.fixture
def data(folder):
    return f"organism.path={folder}"


@pytest.fixture
def quick(data):
    """The options of a run on the generated folder without MLflow."""
    return data, "tracking.enabled=false"
