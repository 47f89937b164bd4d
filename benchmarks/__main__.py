"""Time afpbench as whole commands, beside per-term loops on the same data. Prints a Markdown table."""

import argparse
import json
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path

from .measure import Measured, measure

HERE = Path(__file__).resolve().parent
PAPER_METHODS = ("lp", "mtlp", "mtlp_inv", "cosnetm", "rw", "gba", "msknn")
SAMPLED_TERMS = {"scipy": 600, "sklearn": 40}
GENERATED = {"genes": 140_000, "edges": 13_000_000, "terms": 6_000}


@dataclass(frozen=True)
class Session:
    """A scratch folder with its own cache and MLflow store."""

    folder: Path

    def afpbench(self, *words: str, repeats: int = 1) -> Measured:
        return measure(["-m", "afpbench", *words], self.folder, repeats)

    def run(self, data: Path, method: str, repeats: int = 1) -> tuple[Measured, int]:
        """One run with the dataset parsed beforehand and no result reused, and its number of terms."""
        self.afpbench("inspect", f"organism.path={data}")
        options = f"method={method}", f"organism.path={data}", "baseline=null", "rerun=true", "output=run"
        measured = self.afpbench(*options, repeats=repeats)
        branches = json.loads((self.folder / "run/summary.json").read_text())["branches"]
        return measured, sum(branch["terms"] for branch in branches.values())


def row(what: str, seconds: float, gigabytes: float, terms: int, reference: float) -> None:
    cells = f"{seconds:,.1f} | {1000 * seconds / terms:.1f} | {gigabytes:.2f} | {seconds / reference:.1f}"
    print(f"| {what} | {cells} |", flush=True)


def benchmark(session: Session, options: argparse.Namespace) -> None:
    data = options.data.resolve()
    # The first run creates the MLflow store and compiles the kernels.
    session.run(data, "mtlp")
    print(f"`afpbench --help`: {session.afpbench('--help', repeats=5).seconds:.2f} s\n")
    print("| command | seconds | ms per term | peak GB | times MTLP |\n|---|--:|--:|--:|--:|")
    mtlp, terms = session.run(data, "mtlp", repeats=3)
    row(f"`mtlp`, {terms:,} terms", mtlp.seconds, mtlp.gigabytes, terms, mtlp.seconds)

    for library, sample in SAMPLED_TERMS.items():
        loop = measure([str(HERE / "per_term.py"), library, str(data), str(sample)], session.folder)
        what = f"{library} per term, scaled up from {min(sample, terms)} terms"
        row(what, float(loop.output) * terms, loop.gigabytes, terms, mtlp.seconds)

    if options.methods:
        runs = {method: mtlp if method == "mtlp" else session.run(data, method)[0] for method in PAPER_METHODS}
        for method, run in runs.items():
            if run is not mtlp:
                row(f"`{method}`", run.seconds, run.gigabytes, terms, mtlp.seconds)
        seconds, peak = sum(run.seconds for run in runs.values()), max(run.gigabytes for run in runs.values())
        row("the paper's seven methods together", seconds, peak, terms, mtlp.seconds)

    for method, other in options.also:
        run, its_terms = session.run(Path(other).resolve(), method)
        row(f"`{method}` on {Path(other).name}", run.seconds, run.gigabytes, its_terms, mtlp.seconds)

    if options.scale:
        measure([str(HERE / "generated.py"), "generated", *map(str, GENERATED.values())], session.folder)
        run, its_terms = session.run(session.folder / "generated", "mtlp")
        sizes = ", ".join(f"{count:,} {what}" for what, count in GENERATED.items())
        row(f"`mtlp` on generated data: {sizes}", run.seconds, run.gigabytes, its_terms, mtlp.seconds)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    snapshot = HERE.parent / "afpbench/data/snapshots/human"
    parser.add_argument("data", nargs="?", type=Path, default=snapshot, help="a dataset folder (the human snapshot)")
    parser.add_argument("--methods", action="store_true", help="also time the paper's other six methods")
    parser.add_argument("--scale", action="store_true", help="also time MTLP at ten times the human size")
    parser.add_argument(
        "--also", nargs=2, action="append", default=[], metavar=("METHOD", "DATA"), help="also time this run"
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["AFPBENCH_CACHE"] = str(Path(folder, "cache"))
        for name in ("MLFLOW_TRACKING_URI", "PYTHONDONTWRITEBYTECODE"):
            os.environ.pop(name, None)
        benchmark(Session(Path(folder)), options)


if __name__ == "__main__":
    main()
