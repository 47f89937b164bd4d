"""Results, comparisons and failures in the terminal."""

from __future__ import annotations

import os
import re
import textwrap
import traceback
from collections.abc import Sequence
from pathlib import Path

from ..errors import AfpbenchError
from ..evaluation.results.result import Result
from ..report.comparison import Comparison
from ..report.network_study.assessment import NetworkAssessment
from ..report.network_study.gains import overall_gains
from ..report.network_study.page import gains_table, setting_text
from ..report.network_study.sentences import leading
from ..report.tabular.tables import Table, one_line
from ..report.text.summary import WIDTH, terminal_blocks
from ..report.text.verdicts import breakdown_tables, figures_table, tests_table, verdict_lines
from . import terminal

_GAINING_TERMS = 3
# Phrases that are not broken over two lines.
_WHOLE = re.compile(r"practically equal|95% interval|[\d.]+ to [\d.]+%?|\bp [<=] [\d.]+")


def say_prose(text: str) -> None:
    for line in text.split("\n"):
        joined = _WHOLE.sub(lambda phrase: phrase[0].replace(" ", "\0"), one_line(line))
        parts = textwrap.wrap(joined, WIDTH, break_long_words=False, break_on_hyphens=False)
        terminal.say("\n".join(parts).replace("\0", " "))


def show_result(result: Result) -> None:
    run = result.description
    terminal.say(f"{result.name}{' (reused; rerun=true computes it again)' if run.reused else ''}")
    if lines := verdict_lines(result):
        say_prose("\n".join(["", *lines]))
    for table in filter(None, (figures_table(result), tests_table(result), *breakdown_tables(result))):
        terminal.show(table)
    genes = "proteins; protocol=cafa" if run.protocol == "cafa" else "genes"
    say_prose(f"\nData: {run.data.description}\nSplit: {run.split_text}, of {run.data.genes:,} {genes}")


def show_comparison(comparison: Comparison, folder: Path) -> None:
    for block in terminal_blocks(comparison.ranked):
        terminal.show(block) if isinstance(block, Table) else say_prose("\n" + block)
    terminal.say(f"\nReport: {folder / 'report.html'}")
    terminal.say("Beside it are overall.tsv, the tests by branch, figures and LaTeX tables.")


def show_networks(assessment: NetworkAssessment, folder: Path) -> None:
    overall = overall_gains(assessment.gains)
    say_prose(assessment.verdict)
    terminal.show(gains_table(overall, setting_text(assessment)))
    first = leading(overall, assessment.asked)[0]
    terms = [term for term in assessment.top_terms if term.network == first.network][:_GAINING_TERMS]
    if first.test.conclusion == "better" and terms:
        terminal.say(f"\nThe terms that gain most from {first.short_name}:")
        for term in terms:
            say_prose(f"{term.name} ({term.branch}): from {term.auprc_without:.2f} to {term.auprc_with:.2f}")
    if assessment.notes:
        terminal.say()
        say_prose(" ".join(assessment.notes))
    terminal.say(f"\nReport: {folder / 'report.html'}")
    terminal.say("Beside it are networks.tsv, with each branch's figures, and text for a paper.")


def show_failures(failures: Sequence[tuple[str, AfpbenchError]]) -> None:
    """Each cause once, with all the runs that it stopped."""
    for cause, error in {str(error): error for _, error in failures}.items():
        if os.environ.get("AFPBENCH_TRACEBACK"):
            traceback.print_exception(error)
        terminal.complain("error", f"{', '.join(name for name, other in failures if str(other) == cause)}: {cause}")
