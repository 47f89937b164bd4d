"""`afpbench --help`."""

from __future__ import annotations

import json
import textwrap

from ..contracts import Plugin
from ..options import options_of
from .request import Request

_TEXT = """\
afpbench: a leak-free benchmark for network-based protein function prediction.

Usage
  afpbench method=mtlp measure=diss3 organism=human    one run, tested against a baseline
  afpbench -m method=lp,mtlp,gba organism=bacteria     a sweep, which ends with a comparison
  afpbench experiment=paper organism=bacteria          a preset study
  afpbench COMMAND [--help]

Commands
  compare      rank finished runs, test all pairs, write a report
  leaderboard  write a Markdown leaderboard of finished runs
  ui           serve the MLflow UI
  inspect      show what was read from a dataset
  fetch        download an organism's data ahead of time
  predict      rank new gene-term pairs
  export       write folds and training labels for a method in another language
  list         list plugins and organisms, with their options and citations
  check        run the conformance checks on a plugin
  new-plugin   start a plugin package

Groups
{groups}

Options of the plugins (method.NAME=VALUE, measure.NAME=VALUE, metric.NAME=VALUE)
{options}

Other options
  organism.path=DIR        your own dataset folder
  organism.networks=FILE   your own files; likewise .annotations, .ontology and .mappings
  organism.include=[A,B]   choose networks by name or type; likewise .exclude
  source=NAME              snapshot, genemania or string
  branch=all               all, BP, MF or CC
  seed=0                   the seed of the folds and of the methods
  split.file=FILE          folds from a table with the columns gene and fold
  baseline=lp              the method to test against; null for none
  metrics=[A,B]            metrics besides auprc, fmax and fmax_all; or all
  plugin=FILE.py           load plugins from a Python file
  output=DIR               where the files go; by default a new folder under outputs/
  save_scores=true         also write scores_<branch>.npz
  rerun=true               compute again instead of reusing a finished result
  tracking.uri=URI         by default MLFLOW_TRACKING_URI, else sqlite:///mlflow.db

Flags
  -m, --multirun           sweep over comma-separated values
  -c, --cfg                print every option with its value, and stop
  -cd, --config-dir DIR    also look in DIR for experiment/, organism/, split/ and launcher/ files
  --version"""


def options_text(plugin: type[Plugin]) -> str:
    def shown(value: object) -> str:
        return value if isinstance(value, str) else json.dumps(value, default=str)

    return " ".join(f"{option.name}={shown(option.default)}" for option in options_of(plugin))


def help_text(asked: Request) -> str:
    groups = [
        textwrap.fill(
            ", ".join(asked.composer.choices(group)),
            100,
            initial_indent=f"  {group:12}",
            subsequent_indent=" " * 14,
        )
        for group in ("method", "measure", "metric", "organism", "split", "experiment", "launcher")
    ]
    options = [
        f"  {f'{kind}={name}':24} {text}"
        for kind, entries in asked.workspace.registry.entries.items()
        for name, entry in sorted(entries.items())
        if (text := options_text(entry.plugin))
    ]
    return _TEXT.format(groups="\n".join(groups), options="\n".join(options))
