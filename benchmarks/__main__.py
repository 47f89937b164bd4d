"""`python -m benchmarks [releases|loops|memory] ...`. Each prints a Markdown table."""

import argparse
import sys
import tempfile
from pathlib import Path

from . import loops, memory, releases
from .measure import CommandError
from .sandbox import Sandbox

BENCHMARKS = {"releases": releases, "loops": loops, "memory": memory}


def main(words: list[str]) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description="Without a name, `releases` runs.")
    names = parser.add_subparsers(dest="benchmark")
    for name, module in BENCHMARKS.items():
        module.add_arguments(names.add_parser(name, help=module.__doc__, description=module.__doc__))
    options = parser.parse_args(words if words and words[0] in (*BENCHMARKS, "-h", "--help") else ["releases", *words])
    with tempfile.TemporaryDirectory() as folder:
        try:
            BENCHMARKS[options.benchmark].benchmark(Sandbox(Path(folder)), options)
        except CommandError as error:
            sys.exit(str(error))


if __name__ == "__main__":
    main(sys.argv[1:])
