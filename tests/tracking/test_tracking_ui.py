"""MLflow's real server and UI, as `afpbench ui` starts them, in Chromium."""

import json
import os
import re
import shutil
import socket
import subprocess
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest
import synthetic
from helpers import free_port, read_tsv, start
from mlflow_stores import log_a_run, sql, unpack
from playwright.sync_api import expect, sync_playwright

from afpbench.cli.main import main
from afpbench.tracking import Store, server

QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync"]
PATIENCE = 60_000
MARKUP = "<img src=x> **not bold**"
RUNS = {"mtlp-diss3 custom": "mtlp-diss3-custom", "degree custom": "degree-custom"}


@dataclass
class Served:
    folder: Path
    origin: str
    runs: str
    charts: str
    terms: str

    def auprc(self, run, branch):
        rows = read_tsv(self.folder / "out" / RUNS[run] / "terms.tsv")
        return {row["term"]: float(row["auprc"]) for row in rows if row["branch"] == branch}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """A sweep in an oddly named folder."""
    home = tmp_path_factory.mktemp("ui")
    data = synthetic.write_folder(home / "data", names={2: MARKUP})
    (folder := home / "what? 5%20").mkdir()
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("AFPBENCH_CACHE", str(home / "cache"))
        patch.delenv("MLFLOW_TRACKING_URI", raising=False)
        patch.setattr("afpbench.report.folders.comparison_folder.named_figures", lambda *arguments: ())
        patch.setattr("afpbench.cli.terminal.show_warnings", lambda: None)
        assert main(["-m", "method=degree,mtlp", f"organism.path={data}", "output=out"]) == 0
        port = free_port()
        process = start("ui", f"port={port}", cwd=folder)
    with process:
        try:
            said = "".join(process.stdout.readline() for _ in range(4))
            addresses = re.findall(r"http://\S+", said)
            assert len(addresses) == 3, said
            family = psutil.Process(process.pid).children(recursive=True)
            listening = {c.laddr for each in family for c in each.net_connections() if c.status == "LISTEN"}
            assert listening == {("127.0.0.1", port)}
            yield Served(folder, f"http://127.0.0.1:{port}", *addresses)
        finally:
            process.terminate()
    assert process.returncode == 0
    with socket.socket() as probe:
        assert probe.connect_ex(("127.0.0.1", port))


@pytest.fixture(scope="module")
def page(served):
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium on the PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        page = browser.new_context(viewport={"width": 1600, "height": 900}).new_page()
        page.set_default_timeout(PATIENCE)
        page.route(lambda url: not url.startswith(served.origin), lambda route: route.abort())
        yield page
        browser.close()


def show(page, address):
    page.goto("about:blank")
    page.goto(address)


def cell(page, row, column):
    return page.locator(f'.ag-row[row-index="{row}"] [col-id="{column}"]')


def test_it_opens_on_the_runs_with_their_figures_and_verdicts(served, page):
    show(page, served.runs)
    auprc = [value for branch in ("BP", "MF", "CC") for value in served.auprc("mtlp-diss3 custom", branch).values()]
    best = {"tags.`auprc_verdict`": "vs lp: ", "metrics.`overall/auprc`": str(sum(auprc) / len(auprc))[:6]}
    for column, text in best.items():
        expect(cell(page, 0, column)).to_contain_text(text)
        expect(cell(page, 0, column)).to_be_in_viewport()
    expect(cell(page, 1, "tags.`auprc_verdict`")).to_contain_text("vs lp: too few families to tell, -")
    expect(page.get_by_text("2 matching runs")).to_be_visible()


@pytest.mark.slow
def test_the_ticked_runs_terms_stand_side_by_side(served, page):
    show(page, served.runs)
    expect(cell(page, 1, "tags.`branches`")).to_contain_text("BP, MF, CC")
    page.locator(".ag-header-select-all input").first.check()
    page.get_by_role("button", name="Compare", exact=True).click()
    for branch in ("BP", "MF", "CC"):
        page.get_by_text(f"{branch}_auprc.txt", exact=True).dispatch_event("click")
        for run in RUNS:
            term, value = list(served.auprc(run, branch).items())[-1]
            expect(page.locator("pre").filter(has_text=run)).to_contain_text(re.compile(rf"{value:.4f} +\d+ {term}"))
    page.set_viewport_size({"width": 1100, "height": 900})
    page.get_by_text("CC_auprc.txt", exact=True).scroll_into_view_if_needed()
    expect(page.get_by_text("CC_auprc.txt", exact=True)).to_be_in_viewport(ratio=0.99)
    page.set_viewport_size({"width": 1600, "height": 900})
    left, right = (page.locator("pre").filter(has_text=run).bounding_box() for run in RUNS)
    assert left["y"] == right["y"]
    assert left["x"] != right["x"]
    expect(page.locator("pre").first).to_contain_text(MARKUP)


@pytest.mark.slow
def test_charts_compare_the_runs(served, page):
    show(page, served.charts)
    for branch in ("BP", "MF"):
        chart = page.get_by_test_id("experiment-view-compare-runs-card").filter(has_text=f"{branch}/auprc").first
        expect(chart).to_be_in_viewport()
        means = (sum(values := served.auprc(run, branch).values()) / len(values) for run in reversed(RUNS))
        expect(chart.locator(".bartext")).to_have_text([f"{mean:.2f}" for mean in means])


@pytest.mark.slow
def test_a_term_of_any_branch_is_found_with_each_runs_auprc(served, page):
    show(page, served.terms)
    for branch in ("BP", "CC"):
        term = next(iter(served.auprc("degree custom", branch)))
        page.get_by_placeholder("Filter by term").fill(f"{branch} {term}")
        for run in RUNS:
            expect(page.get_by_text(f"{served.auprc(run, branch)[term]:.4f}", exact=True)).to_be_in_viewport()
    expect(page.get_by_text(MARKUP)).to_be_visible()


def test_a_tracking_server_takes_runs_gives_them_back_and_gets_the_view(served, cli, data, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", served.origin)
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "remote")
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "120")
    cli("method=gba", data, "branch=BP")
    cli("method=voting", data, "branch=BP")
    next(served.folder.glob("mlartifacts/2/*/artifacts/result.json")).unlink()
    assert "cannot be read, and is left out" in cli("compare", "output=compared").err
    assert len({row["run"] for row in read_tsv("compared/ranking.tsv")} & {"gba", "voting"}) == 1
    assert not Path("mlflow.db").exists()
    assert re.search(rf"{served.origin}/#/experiments/2/runs\S*viewStateShareKey=afpbench", cli("ui").out)


def test_only_comparable_runs_share_a_table_and_earlier_releases_runs_have_theirs(cli, data, monkeypatch):
    unpack("3.18")
    monkeypatch.setattr(server, "_server", lambda *arguments: nullcontext())
    assert "ln -s" in cli("ui").err
    sql("UPDATE experiments SET artifact_location = ?", Path("mlartifacts").absolute().as_uri())
    for words in (["seed=1"], ["branch=CC"], [], ["method=degree"]):
        cli("method=gba", data, "baseline=null", *words)
    titles = re.findall(r"^(\d) runs? on custom \((.*)\), protocol=paper split=random seed=(\d)", cli("ui").out, re.M)
    assert titles == [("2", "BP, MF, CC", "0"), ("1", "CC", "0"), ("1", "BP, MF, CC", "1"), ("2", "MF", "0")]
    client = Store().client()
    experiment = client.get_experiment_by_name("afpbench")
    view = json.loads(experiment.tags["mlflow.sharedViewState.afpbench"])
    runs = client.search_runs([experiment.experiment_id], view["searchFilter"])
    assert [run.info.run_name for run in runs] == ["degree custom", "gba custom"]


def test_runs_from_before_a_move_keep_their_table_and_the_link_opens_their_files(cli, monkeypatch):
    assert log_a_run("first", Store("sqlite:///old/mlflow.db")) is None
    Path("old").rename("new")
    monkeypatch.chdir("new")
    assert log_a_run("second") is None
    monkeypatch.setattr(server, "_server", lambda *arguments: nullcontext())
    shown = cli("ui")
    assert re.findall(r"^1 run on .*: http\S+/experiments/(\d)/", shown.out, re.M) == ["2", "1"]
    assert "(moved " in shown.out
    subprocess.run(re.search("mkdir -p .*", shown.err)[0], shell=True, check=True)
    assert "ln -s" not in cli("ui").err
    client = Store().client()
    (first,) = client.search_runs(["1"])
    assert "result.json" in [file.path for file in client.list_artifacts(first.info.run_id)]


def test_ui_needs_a_store_and_a_free_port(cli):
    assert "no MLflow store" in cli("ui", code=1).err
    unpack("3.18")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Set another with port=N" in cli("ui", f"port={taken.getsockname()[1]}", code=1).err


def test_ui_takes_the_next_free_port_unless_one_is_named(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        first = taken.getsockname()[1]
        monkeypatch.setattr("afpbench.tracking.server.FIRST_PORT", first)
        assert first < server.free_port(None) < first + 100
    assert server.free_port(None) == first
