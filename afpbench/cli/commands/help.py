"""`afpbench --help`."""

from __future__ import annotations

import argparse
import json
import textwrap

from ...plugin_api.contracts import Plugin
from ...plugin_api.options import options_of, plain
from ...plugin_api.registry import KINDS, Registry
from .. import terminal
from ..parsing.groups import group_choices

_TEXT = """\
afpbench: a leak-free benchmark for protein function prediction.

Usage
  afpbench method=mtlp organism=human           one run, against a baseline
  afpbench -m method=lp,mtlp,gba                a sweep: which method is better?
  afpbench experiment=networks method=gba       which networks help?
  afpbench -m organism=swissprot method=prior,homology,embedding_knn
                                                sequences, under CAFA's protocol
  afpbench predict proteins.faa                 what do my proteins do?
  afpbench predict genes.txt                    which genes are like mine?
  afpbench COMMAND [--help]

Commands
  compare      rank finished runs, test their differences, write a report
  leaderboard  write a Markdown leaderboard of finished runs
  score        score prediction files against a truth file, as CAFA does
  ui           serve the MLflow UI
  inspect      show what was read from a dataset
  fetch        download an organism's data ahead of time
  cache        show or prune the cache
  predict      annotate a FASTA file, or rank genes like a list, or new terms
  embed        write the vectors of a FASTA file's proteins
  export       write folds and training labels for a method in another language
  list         list plugins and organisms, with their options and citations
  check        run the conformance checks on a plugin
  new-plugin   start a plugin package

Groups
{groups}

Options of the plugins (method.NAME=VALUE, and likewise for the other kinds)
{options}

Data
  organism.path=DIR        your own dataset folder
  organism.networks=FILE   your own files; also .annotations, .ontology,
                           .mappings and .features
  organism.add=[FILE,...]  add networks to any dataset, whose genes stay
  organism.sequences=FASTA proteins, for embeddings and similarity hits
  organism.homology=FILE   hits that you have computed
  source=NAME              snapshot, genemania, string or uniprot
  inputs.derive=hits       a network of nearest neighbours; or embeddings
  inputs.without=[A,B]     hide networks or features; also inputs.only
  inputs.rewire=true       a null that keeps only each gene's degree
  branch=all               all, BP, MF or CC; other labels name their own

Runs
  protocol=NAME            paper or cafa; by default the dataset's, as for split
  plugin=FILE.py           load plugins from a Python file
  label=NAME               the run's name in tables, figures and MLflow
  tune.OPTION=[A,B]        choose a method's option on inner folds
  seed=0                   the seed of the folds and of the methods
  split.file=FILE          folds from a table with the columns gene and fold
  split.taxa=[3702]        the test species of split=species
  baseline=auto            the method to test against; null for none
  metrics=[A,B]            metrics besides the standard ones; or all
  time_limit=SECONDS       stop a run that takes longer
  rerun=true               compute again instead of reusing a finished result
  save_scores=true         also write scores_<branch>.npz
  submission=true          also write a CAFA submission for the targets
  output=DIR               by default a new folder under outputs/
  tracking.uri=URI         by default MLFLOW_TRACKING_URI, else ./mlflow.db

Sweeps
  focus=NAME               test this run against each other one
  margin=0.02              the share within which runs are practically equal
  networks.by=type         for experiment=networks; also networks.only=[A,B]

Flags
  -m, --multirun           sweep over comma-separated values
  -c, --cfg                print every option with its value, and stop
  -cd, --config-dir DIR    also look in DIR for method/, experiment/ and so on
  -cp, --config-path DIR   start from DIR/config.yaml, to repeat a run or sweep
  -cn, --config-name NAME  start from NAME.yaml instead
  --version"""


def options_text(plugin: type[Plugin]) -> str:
    def shown(value: object) -> str:
        return value if isinstance(value, str) else json.dumps(plain(value))

    return " ".join(f"{option.name}={shown(option.default)}" for option in options_of(plugin))


def _entry(name: str, text: str, width: int) -> str:
    return textwrap.fill(text, 80, initial_indent=f"  {name} ".ljust(width + 2), subsequent_indent=" " * (width + 2))


def help_command(flags: argparse.Namespace) -> int:
    # A plain split, because loading Hydra's parser would take longer than all the rest.
    lists = [word.removeprefix("plugin=") for word in flags.overrides if word.startswith("plugin=")]
    files = [file.strip("'\" ") for text in lists for file in (text[1:-1].split(",") if text[:1] == "[" else [text])]
    registry = Registry(file for file in files if file not in ("", "null"))
    for problem in registry.problems:
        terminal.complain("warning", str(problem))
    groups = [
        _entry(group, ", ".join(group_choices(group, registry, flags.config_dir)), 12)
        for group in (*KINDS, "organism", "split", "experiment", "launcher")
    ]
    options = [
        _entry(f"{kind}={name}", text, 25)
        for kind, entries in registry.entries.items()
        for name, entry in sorted(entries.items())
        if (text := options_text(entry.plugin))
    ]
    terminal.say(_TEXT.format(groups="\n".join(groups), options="\n".join(options)))
    return 0
