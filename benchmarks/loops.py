"""Time afpbench as whole commands, beside per-term loops on the same data."""

import argparse
import json
from dataclasses import replace
from pathlib import Path

from .measure import Measured, median
from .sandbox import SNAPSHOTS, Sandbox, data_word, print_header, print_row

PAPER_METHODS = ("lp", "mtlp", "mtlp_inv", "cosnetm", "rw", "gba", "msknn")
SAMPLED_TERMS = {"scipy": 600, "sklearn": 40}
TEN_TIMES_HUMAN = {"genes": 140_000, "edges": 13_000_000, "terms": 6_000}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data", nargs="?", type=Path, default=SNAPSHOTS / "human", help="a dataset folder (the human snapshot)"
    )
    parser.add_argument("--methods", action="store_true", help="also time the paper's other six methods")
    parser.add_argument("--scale", action="store_true", help="also time MTLP at ten times the human size")
    parser.add_argument(
        "--also", nargs=2, action="append", default=[], metavar=("METHOD", "DATA"), help="also time this run"
    )


def _timed(sandbox: Sandbox, data: str, method: str, repeats: int = 1) -> tuple[Measured, int]:
    """A run on data that were parsed beforehand, and its number of terms."""
    sandbox.parse(data)
    run = median([sandbox.run(data, method, "output=run") for _ in range(repeats)])
    return run, terms_of(sandbox.folder / "run")


def terms_of(run: Path) -> int:
    return sum(branch["terms"] for branch in json.loads((run / "summary.json").read_text())["branches"].values())


def per_term_loop(sandbox: Sandbox, library: str, data: Path, terms: int) -> Measured:
    """Its seconds are those of a sample of the terms, scaled up."""
    loop = sandbox.script("per_term.py", library, data.resolve(), SAMPLED_TERMS[library])
    return replace(loop, seconds=float(loop.output.split()[-1]) * terms)


def benchmark(sandbox: Sandbox, options: argparse.Namespace) -> None:
    data = data_word(options.data)
    # The first run creates the MLflow store and compiles the kernels.
    sandbox.run(data, "mtlp")
    print(f"`afpbench --help`: {median([sandbox.afpbench('--help') for _ in range(5)]).seconds:.2f} s\n")
    mtlp, terms = _timed(sandbox, data, "mtlp", repeats=3)

    def row(what: str, seconds: float, gigabytes: float, terms: int) -> None:
        per_term, ratio = 1000 * seconds / terms, seconds / mtlp.seconds
        print_row(what, f"{seconds:,.1f}", f"{per_term:.1f}", f"{gigabytes:.2f}", f"{ratio:.1f}")

    print_header("command", "seconds", "ms per term", "peak GB", "times MTLP")
    row(f"`mtlp`, {terms:,} terms", mtlp.seconds, mtlp.gigabytes, terms)
    for library, sample in SAMPLED_TERMS.items():
        loop = per_term_loop(sandbox, library, options.data, terms)
        what = f"{library} per term, scaled up from {min(sample, terms)} terms"
        row(what, loop.seconds, loop.gigabytes, terms)

    if options.methods:
        runs = {method: mtlp if method == "mtlp" else _timed(sandbox, data, method)[0] for method in PAPER_METHODS}
        for method, run in runs.items():
            if run is not mtlp:
                row(f"`{method}`", run.seconds, run.gigabytes, terms)
        seconds, peak = sum(run.seconds for run in runs.values()), max(run.gigabytes for run in runs.values())
        row("the paper's seven methods together", seconds, peak, terms)

    for method, other in options.also:
        run, its_terms = _timed(sandbox, data_word(other), method)
        row(f"`{method}` on {Path(other).name}", run.seconds, run.gigabytes, its_terms)

    if options.scale:
        run, its_terms = _timed(sandbox, sandbox.generate(**TEN_TIMES_HUMAN), "mtlp")
        sizes = ", ".join(f"{count:,} {what}" for what, count in TEN_TIMES_HUMAN.items())
        row(f"`mtlp` on generated data: {sizes}", run.seconds, run.gigabytes, its_terms)
