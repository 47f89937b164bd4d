"""One run from the command line: its options, files, errors and MLflow record."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import synthetic
from helpers import mlflow_runs, read_tsv, start, summary
from scipy import stats

from afpbench import read_table
from afpbench.report.tabular.latex import latex_text
from afpbench.report.tabular.tables import Table


def test_the_output_contract(cli, quick):
    out = cli("method=mtlp", "measure=diss3", *quick, "output=out", "save_scores=true").out
    assert all(text in out for text in ("mtlp-diss3 custom", "Data: The folder", "auprc_5_20", "Files: out"))
    stored = summary("out")
    assert (stored["format"], list(stored["branches"])) == (1, ["BP", "MF", "CC"])
    assert list(stored["branches"]["BP"]) == [
        "genes",
        "terms",
        "auprc",
        "auprc_5_20",
        "auprc_21_100",
        "fmax",
        "fmax_all",
        "fmax_rescaled",
    ]
    terms, tests = read_tsv("out/terms.tsv"), read_tsv("out/wilcoxon.tsv")
    assert list(terms[0]) == ["branch", "term", "name", "positives", "auprc"]
    assert list(tests[0])[:6] == ["branch", "group", "baseline", "pairs", "mean_difference", "p_value"]
    assert [row["group"] for row in tests[:3]] == ["all", "5_20", "21_100"]
    assert list(read_tsv("out/folds.tsv")[0]) == ["gene", "fold"]
    with np.load("out/scores_BP.npz") as scores:
        assert scores["scores"].shape == (len(scores["genes"]), len(scores["terms"])) == (150, 6)
    cli("method=lp", *quick, "output=lp")
    own, baseline = ([float(row["auprc"]) for row in read_tsv(f"{name}/terms.tsv")[:6]] for name in ("out", "lp"))
    assert float(tests[0]["p_value"]) == pytest.approx(stats.wilcoxon(own, baseline).pvalue)
    assert {row["p_value"] for row in read_tsv("lp/wilcoxon.tsv")} == {"1.0"}


@pytest.mark.parametrize("split", ["random", "repeated", "study_bias"])
def test_a_runs_fold_file_repeats_it(cli, quick, split):
    cli(*quick, "seed=5", f"split={split}", "output=first")
    cli(*quick, "split.file=first/folds.tsv", "output=second")
    assert summary("first")["branches"] == summary("second")["branches"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("method=mtpl", "Did you mean 'mtlp'? Valid choices: cosnet, "),
        ("measure=dis3", "Valid choices: diss0, diss3"),
        ("organism=mouse", "Valid choices: bacteria, custom, "),
        ("metod=lp", "Did you mean 'method'"),
        ("method.gama=2", "Did you mean 'method.gamma'"),
        ("method=voting method.k=2", "voting has no options"),
        ("method.gamma=abc", "gamma must be of type float, not 'abc'"),
        ("method.gamma=0", "gamma must be a number above 0"),
        ("method.power=0.4", "power must be at least 0.5"),
        ("method=gba method.combine=mean", "one of sum, max"),
        ("measure=sim3", "mtlp needs a dissimilarity"),
        ("branch=bp", "Valid choices: all, BP, MF, CC"),
        ("seed=x", "seed: Value 'x' of type 'str' could not be converted to Integer"),
        ("seed=-1", "seed must be 0 or more"),
        ("baseline=pl", "unknown method 'pl'"),
        ("metrics=[aurco]", "Did you mean 'auroc'"),
        ("method=lp,gba", "Try: afpbench -m "),
        ("-m method=lp,gab", "Did you mean 'gba'"),
        ("split=temporal", "split.date"),
        ("tasks.min_positives=99", "no term"),
        ("source=string", "cannot be combined"),
        ("tracking.enabled=true tracking.uri=./mlruns", "sqlite:///"),
        ("--multi", "unrecognized"),
        ("seed=1 lp", "key=value"),
    ],
)
def test_a_mistake_gets_its_cause_and_the_valid_choices(cli, quick, words, message):
    assert message in cli(*quick, *words.split(), code=1).err


def test_paths_need_no_quotes(cli, folder):
    odd = shutil.copytree(folder, "données (v2), a=b")
    cli(f"organism.path={odd}", "output=résultats, x=1", "tracking.enabled=false")
    assert summary("résultats, x=1")["run"]["data"]["name"] == "custom"


def test_single_files_with_options_need_no_folder(cli, folder):
    Path("net.csv").write_text((folder / "networks/Physical.a.txt").read_text().replace("\t", ",") + "g001,g002,-1\n")
    labels = f"organism.annotations={folder}/annotations.gaf", f"organism.ontology={folder}/go.obo"
    assert "1 bad weight" in cli("inspect", *labels, "organism.networks=net.csv", "organism.read.bad_weights=drop").out
    assert "mine" in cli("inspect", *labels, "organism.networks={path:net.csv,name:mine,columns:[1,2]}").out


def test_files_of_others_are_not_overwritten_and_stale_ones_go(cli, quick):
    Path("terms.tsv").write_text("mine")
    assert "would be overwritten" in cli(*quick, "output=.", code=1).err
    assert Path("terms.tsv").read_text() == "mine"
    cli(*quick, "output=out", "save_scores=true")
    cli(*quick, "output=out", "method=gba", "baseline=null")
    assert not list(Path("out").glob("scores_*"))
    assert read_tsv("out/wilcoxon.tsv") == []


def test_a_leaking_run_is_tagged_everywhere(cli, data):
    out = cli("-m", "tasks.matrix_labels=training,all", data, "branch=BP", "output=out").out
    (leaking,) = Path("out").glob("*LEAKING*")
    files = [leaking / "terms.tsv", leaking / "wilcoxon.tsv", leaking / "summary.json", *Path("out").glob("ranking.*")]
    assert all(
        "LEAKING" in text for text in [out, Path("out/report.html").read_text(), *(f.read_text() for f in files)]
    )
    assert mlflow_runs()[1]["mtlp-diss3 [LEAKING] custom"].data.tags["leaking"] == "true"


def test_text_cannot_become_a_formula_and_comes_back_as_typed():
    texts = ["=1+1", "+x", "-x", "@x", "#x", "'quoted", 'say "=x"', "plain"]
    Path("table.tsv").write_text(Table(["gene", "score"], [[text, -0.5] for text in texts]).tsv())
    assert not any(row["gene"].startswith(("=", "+", "-", "@")) for row in read_tsv("table.tsv"))
    rows = [row for _, row in read_table("table.tsv", text=["gene"], numbers=["score"])]
    assert rows == [{"gene": text, "score": -0.5} for text in texts]


def test_text_stays_text_in_markdown_and_latex():
    table = Table(["run"], [["a|<b>*_c_ mtlp_inv \\input{x} 5%"]])
    assert r"| a\|&lt;b&gt;\*\_c\_ mtlp_inv \\input{x} 5% |" in table.markdown()
    assert r"mtlp\_inv \textbackslash{}input\{x\} 5\%" in latex_text(table.rows[0][0])


def test_inspect(cli, folder, data):
    with (folder / "annotations.gaf").open("a") as gaf:
        gaf.write(synthetic.gaf_row("g001", synthetic.go(1), evidence="IPI"))
        gaf.write(synthetic.gaf_row("g001", synthetic.go(1), evidence="IEA") * 2)
    finished = cli("inspect", data)
    rows = [line.split() for line in finished.out.splitlines()]
    edges = len((folder / "networks/Physical.a.txt").read_text().splitlines()) - 1
    assert ["Physical.a", "Physical", "153", str(edges), "98.0%", str(edges - 18)] in rows
    assert ["dropped", "evidence", "code", "2"] in rows
    assert next(row for row in rows if row[:1] == ["BP"])[-2:] == ["1", "6"]
    assert "same experiments" in finished.err


def test_help_and_list_show_the_choices(cli):
    assert all(text in cli("--help").out for text in ("mtlp_inv", "diss3", "yeast", "gamma=1.0", "new-plugin"))
    assert all(text in cli("list").out for text in ("mtlp (afpbench", "k=5", "Lin 1998", "smin", "Escherichia coli"))
    assert "pair=A,B" in cli("compare", "--help").out
    assert "min_positives: 5" in cli("--cfg", "job").out


def imported_after(code):
    script = f"import sys, json\n{code}\nprint(json.dumps(sorted(sys.modules)))"
    out = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    return set(json.loads(out.splitlines()[-1]))


def test_help_loads_no_heavy_library():
    modules = imported_after("from afpbench.cli.main import main; main(['--help'])")
    assert not modules & {"hydra", "mlflow", "numba", "sklearn", "matplotlib", "scipy.stats"}


def test_the_api_works_without_hydra_or_mlflow(folder):
    code = f"import afpbench as a; a.evaluate(a.load_dataset(path={str(folder)!r}), 'mtlp')"
    assert not imported_after(code) & {"hydra", "mlflow"}


def test_a_terminal_that_knows_only_ascii_gets_escapes():
    process = start("list", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert r"Lov\xe1sz" in process.communicate()[0]
    assert process.returncode == 0


@pytest.mark.parametrize("login", ["secret", "me:secret", "me:a b/secret"])
def test_a_mirrors_login_is_never_shown_or_stored(cli, quick, login):
    mirror = f"mirror=http://{login}@127.0.0.1:9/data"
    assert "mirror: http://***@127.0.0.1:9/data" in cli(mirror, "--cfg").out
    finished = cli(mirror, *quick, "output=out")
    assert "secret" not in finished.out + finished.err + "".join(path.read_text() for path in Path().glob("out/*"))
