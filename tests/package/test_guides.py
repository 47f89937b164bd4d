"""Each guide, followed word for word in an empty folder, prints what it shows. `make check-guides` runs this."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT

BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.M | re.S)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.M)
NEED_TORCH = ("sequences", "proteome")
NUMBER = re.compile(r"(\d+(?:\.\d+)?)")


def is_printed(shown, printed):
    """A figure's last digit may be one off, as processors round differently."""
    shown, printed = (NUMBER.split(" ".join(line.split())) for line in (shown, printed))
    return shown[::2] == printed[::2] and all(
        abs(float(one) - float(other)) <= (1.01 * 10 ** -len(one.partition(".")[2]) if "." in one else 0)
        for one, other in zip(shown[1::2], printed[1::2], strict=True)
    )


@pytest.mark.parametrize(
    ("printed", "expected"), [("a  is 0.251", True), ("a is 0.253", False), ("b is 0.250", False), ("a is", False)]
)
def test_only_the_last_digit_may_differ(printed, expected):
    assert is_printed("a is 0.250", printed) == expected


@pytest.mark.guides
@pytest.mark.parametrize("guide", sorted(page.stem for page in ROOT.glob("docs/guides/*.md")))
def test_a_guide_gives_what_it_shows(guide):
    if guide in NEED_TORCH:
        pytest.importorskip("torch")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {"env": os.environ | {"PATH": path, "COLUMNS": "80"}, "capture_output": True, "text": True}
    checked, missing = 0, []
    for language, title, text in BLOCK.findall((ROOT / f"docs/guides/{guide}.md").read_text()):
        if title:
            Path(title).write_text(text)
        for command, shown in COMMAND.findall(text) if language == "console" else ():
            finished = subprocess.run(["bash", "-e", "-c", command], **options)
            assert finished.returncode == 0, finished.stderr
            printed = (finished.stdout + finished.stderr).splitlines()
            lines = [line for line in shown.splitlines() if line.strip() not in ("", "...")]
            missing += [line for line in lines if not any(is_printed(line, each) for each in printed)]
            checked += len(lines)
            print(command, *printed, sep="\n")
    assert checked
    assert missing == []
