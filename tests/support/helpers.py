import csv
import json
import re
import socket
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import numpy as np
from scipy import sparse

from afpbench import Evaluation, Predictor, evaluate
from afpbench.data.ontology import build_ontology

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"


def read_tsv(path):
    with Path(path).open(newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def summary(folder):
    return json.loads((Path(folder) / "summary.json").read_text())


def without_times(path):
    return re.sub(r'"(seconds|reused)": [^,}]+|output: .*', "", Path(path).read_text())


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def mlflow_runs(uri=None):
    """By name; of several with one name, the latest."""
    from mlflow import MlflowClient

    client = MlflowClient(uri or f"sqlite:///{Path('mlflow.db').absolute()}")
    experiment = client.get_experiment_by_name("afpbench").experiment_id
    return client, {run.info.run_name: run for run in client.search_runs([experiment], order_by=["start_time"])}


def views(dataset, measure=None, **options):
    """The training views that the harness passes to a method."""
    seen = []

    class Spy(Predictor):
        name = "spy"
        measure_kind = measure and measure.kind

        def predict(self, view):
            seen.append(view)
            return np.zeros((len(view.test), len(view.terms)))

    evaluate(dataset, Spy(), measure=measure, **options)
    return seen


def evaluation(scores, truth, training=None, parents=None):
    terms = tuple(f"GO:{term:07}" for term in range(1, truth.shape[1] + 1))
    training = sparse.csr_array(truth if training is None else training)
    return Evaluation(
        branch="BP",
        terms=terms,
        ontology=build_ontology(parents or {}, dict.fromkeys(terms, "BP"), {}),
        term_indices=np.arange(len(terms)),
        scores=scores,
        truth=sparse.csr_array(truth.astype(float)),
        folds=((np.arange(len(truth)), training),),
    )


def cafaeval_table(folder, terms, truth_pairs, predictions, accretion=None):
    """cafaeval's figures at every threshold, on an ontology without links."""
    from cafaeval.evaluation import cafa_eval
    from synthetic import obo_term

    (folder / "predictions").mkdir()
    (folder / "predictions" / "method.txt").write_text(predictions)
    (folder / "flat.obo").write_text("format-version: 1.2\n" + "".join(map(obo_term, terms)))
    (folder / "truth.tsv").write_text("".join(f"{gene}\t{term}\n" for gene, term in truth_pairs))
    options = {}
    if accretion is not None:
        (folder / "ia.tsv").write_text("".join(f"{t}\t{v}\n" for t, v in zip(terms, accretion, strict=True)))
        options["ia"] = str(folder / "ia.tsv")
    paths = (str(folder / name) for name in ("flat.obo", "predictions", "truth.tsv"))
    # Half the scores' spacing, so that rounding in its grid of thresholds hides no cut.
    return cafa_eval(*paths, th_step=0.005, n_cpu=1, **options)[0]


def start(*words, **options):
    """The command line in a process of its own."""
    command = [sys.executable, "-m", "afpbench", *map(str, words)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)


def write_method(name, body="return np.zeros((len(view.test), len(view.terms)))", top=""):
    """A one-file plugin; returns the option that loads it."""
    lines = ["import numpy as np", "from afpbench import *", top, "class Mine(Predictor):", f"    name = {name!r}"]
    lines += ["    def predict(self, view):", textwrap.indent(body, " " * 8)]
    Path(f"{name}.py").write_text("\n".join(lines) + "\n")
    return f"plugin={name}.py"
