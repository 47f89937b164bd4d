"""Time this checkout beside an older release, taking turns, and both beside a SciPy loop over the terms."""

import argparse
import os
import shutil
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from .loops import TEN_TIMES_HUMAN, per_term_loop, terms_of
from .measure import Measured, measure, median
from .sandbox import HERE, SNAPSHOTS, Sandbox, data_word, print_header, print_row

LAST_RELEASE = "23d46f0"
USUAL_ROWS = ("mtlp", "readme", "stack", "reuse", "reuse-unlogged", "help")
PLANT_SIZE = {"genes": 60_000, "edges": 5_000_000, "terms": 6_000}


@dataclass(frozen=True)
class Comparison:
    title: str
    work: Callable[[Sandbox], Measured]
    #: Unmeasured work that parses the data, creates the store and compiles the kernels.
    prepare: Callable[[Sandbox], object] = lambda sandbox: None


def _comparisons(data: str, small: str) -> dict[str, Comparison]:
    def run(method: str, sandbox: Sandbox) -> Measured:
        return sandbox.run(data, method, f"output={method}")

    def warm_up(method: str, sandbox: Sandbox) -> None:
        # `stack` takes almost as long on one branch, and compiles the same kernels on small data.
        sandbox.parse(data)
        sandbox.run(small if method == "stack" else data, method, "branch=CC")

    def reuse(sandbox: Sandbox, *words: str) -> Measured:
        return sandbox.afpbench("method=mtlp", small, *words)

    def unlogged(sandbox: Sandbox) -> Measured:
        return reuse(sandbox, "tracking.enabled=false")

    def readme(sandbox: Sandbox) -> Measured:
        return sandbox.fresh().afpbench("method=mtlp", "measure=diss3", "organism=human")

    methods = {
        method: Comparison(f"`{method}`", partial(run, method), partial(warm_up, method))
        for method in ("mtlp", "genemania", "rwr", "stack")
    }
    return methods | {
        "parse": Comparison("the first parse of the dataset", lambda sandbox: sandbox.fresh().parse(data)),
        "reuse": Comparison("a reused run on the small dataset", reuse, prepare=reuse),
        "reuse-unlogged": Comparison("the same without MLflow", unlogged, prepare=unlogged),
        "readme": Comparison("the README's command from a new install", readme),
        "help": Comparison("`afpbench --help`", lambda sandbox: sandbox.afpbench("--help")),
    }


def _at_scale(method: str, sizes: dict[str, int], sandbox: Sandbox, options: argparse.Namespace) -> str:
    sizes = {what: count // options.shrink for what, count in sizes.items()}
    run = sandbox.run(sandbox.generate(**sizes), method)
    described = ", ".join(f"{count:,} {what}" for what, count in sizes.items())
    return f"`{method}` on generated data of {described}: {run.seconds:,.1f} s, {run.gigabytes:.2f} GB."


def _side_by_side(sandbox: Sandbox, options: argparse.Namespace) -> str:
    data, sandboxes = data_word(options.small), [sandbox.fresh(), sandbox.fresh()]
    for own in sandboxes:
        own.run(data, "stack", "branch=CC")
    in_turn = sum(own.run(data, "stack").seconds for own in sandboxes)
    started = time.perf_counter()
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda own: own.run(data, "stack"), sandboxes))
    together = time.perf_counter() - started
    return f"Two `stack` commands on the small dataset: {together:.1f} s side by side, {in_turn:.1f} s in turn."


SCALE: dict[str, Callable[[Sandbox, argparse.Namespace], str]] = {
    "mtlp-large": partial(_at_scale, "mtlp", TEN_TIMES_HUMAN),
    **{f"{method}-large": partial(_at_scale, method, PLANT_SIZE) for method in ("stack", "mashup", "netmf")},
    "stack-twice": _side_by_side,
}
ROWS = (*_comparisons("", ""), *SCALE)


def _older(sandbox: Sandbox, name: str) -> Sandbox:
    """An installed program; or a revision of this repository, run with today's libraries."""
    if found := shutil.which(name):
        return replace(sandbox, program=[str(Path(found).absolute())])
    code = sandbox.folder / "code"
    measure(["git", "archive", "--prefix=code/", f"--output={code}.tar", name], HERE.parent, os.environ)
    sandbox.measure("tar", "-xf", f"{code}.tar")
    # As pip does when it installs.
    sandbox.measure(sys.executable, "-m", "compileall", "-q", code, HERE.parent / "afpbench", HERE.parent / "plugins")
    return replace(sandbox, program=["env", f"PYTHONPATH={code}", *sandbox.program])


def _row(name: str) -> str:
    if name in ROWS:
        return name
    raise argparse.ArgumentTypeError(f"'{name}' is none of {', '.join(ROWS)}")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("rows", nargs="*", type=_row, help=f"of {', '.join(ROWS)} ({', '.join(USUAL_ROWS)})")
    parser.add_argument("--old", default=LAST_RELEASE, help=f"a git revision, or an afpbench program ({LAST_RELEASE})")
    parser.add_argument("--data", default="human", help="a dataset folder or an organism (human)")
    parser.add_argument("--small", default="bacteria", help="the same, for `reuse` and `stack-twice` (bacteria)")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each install, of which the median counts (3)")
    parser.add_argument("--shrink", type=int, default=1, help="divide the generated sizes by this, for a trial")


def benchmark(sandbox: Sandbox, options: argparse.Namespace) -> None:
    old, new = _older(sandbox.fresh(), options.old), sandbox.fresh()
    rows, comparisons = options.rows or USUAL_ROWS, _comparisons(data_word(options.data), data_word(options.small))
    if chosen := {row: comparisons[row] for row in rows if row in comparisons}:
        print_header("work", "old s", "new s", "new / old", "old CPU s", "new CPU s", "old GB", "new GB")
    seconds = {}
    for row, comparison in chosen.items():
        for each in (old, new):
            comparison.prepare(each)
        turns = [(comparison.work(old), comparison.work(new)) for _ in range(max(options.repeats, 1))]
        before, after = map(median, zip(*turns, strict=True))
        seconds[row] = before.seconds, after.seconds
        times = *seconds[row], after.seconds / before.seconds, before.cpu_seconds, after.cpu_seconds
        print_row(comparison.title, *(f"{figure:.2f}" for figure in (*times, before.gigabytes, after.gigabytes)))
    folder = Path(options.data) if Path(options.data).is_dir() else SNAPSHOTS / options.data
    if "mtlp" in seconds and folder.is_dir():
        loop = per_term_loop(new, "scipy", folder, terms_of(new.folder / "mtlp")).seconds
        then, now = (loop / each for each in seconds["mtlp"])
        print(f"\nThe SciPy loop takes {loop:.1f} s. `mtlp` is {now:.1f} times as fast, and was {then:.1f} times.")
    for row in rows:
        if row in SCALE:
            print(f"\n{SCALE[row](new, options)}", flush=True)
