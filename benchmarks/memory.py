"""Set each built-in method's estimate of memory beside the measured peak of its whole command."""

import argparse
import re
import sys

from .measure import CommandError
from .sandbox import Sandbox, data_word, print_header, print_row

MANY_EDGES = {"genes": 20_000, "edges": 10_000_000, "terms": 300}
# Besides one run of each method with its defaults. Each is a method and its further words.
CASES = {
    "folds": ("lp", "split.folds=10", "split.repeats=2"),
    "pooled": ("lp", "split.pooling=pooled", "save_scores=true"),
    "diss0": ("mtlp", "measure=diss0"),
    "edges": ("genemania",),
}
_LIST_METHODS = "from afpbench.plugins.predictors import afpbench_predictors as p; print(*(c.name for c in p()))"
# It has no defaults to run with.
_SKIPPED = "external"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("rows", nargs="*", help=f"methods, or the cases {', '.join(CASES)} (all)")
    parser.add_argument("--data", default="human", help="a dataset folder or an organism (human)")


def _estimate(sandbox: Sandbox, data: str, *words: str) -> float:
    """The figure that a user is told when the job is refused."""
    try:
        sandbox.run(data, *words, "tracking.enabled=false", AFPBENCH_MEMORY_GB="0.01")
    except CommandError as error:
        if found := re.search(r"needs about ([\d.]+) GB", str(error)):
            return float(found[1])
        raise
    raise CommandError(f"{words[0]} was not refused with 0.01 GB.")


def benchmark(sandbox: Sandbox, options: argparse.Namespace) -> None:
    methods = [name for name in sandbox.measure(sys.executable, "-c", _LIST_METHODS).output.split() if name != _SKIPPED]
    sandbox.parse(data_word(options.data))
    print_header("run", "peak GB", "estimate GB", "estimate / peak")
    outside = []
    for row in options.rows or [*methods, *CASES]:
        words, data, where = CASES.get(row, (row,)), data_word(options.data), ""
        if row == "edges":
            data, where = sandbox.generate(**MANY_EDGES), f" on {MANY_EDGES['edges']:,} generated edges"
        estimate, peak = _estimate(sandbox, data, *words), sandbox.run(data, *words).gigabytes
        print_row(f"`{' '.join(words)}`{where}", f"{peak:.2f}", f"{estimate:.2f}", f"{estimate / peak:.2f}")
        if not peak <= estimate <= 3 * peak:
            outside.append(row)
    if outside:
        sys.exit(f"The estimate is not between the peak and three times it for: {', '.join(outside)}.")
