"""What the terminal shows of `experiment=networks`."""

from __future__ import annotations

from pathlib import Path

from ..report.network_study.assessment import NetworkAssessment
from ..report.network_study.gains import overall_gains
from ..report.network_study.page import gains_table, setting_text
from ..report.network_study.sentences import leading
from . import terminal
from .show import say_prose

_TERMS = 3


def show_networks(assessment: NetworkAssessment, folder: Path) -> None:
    overall = overall_gains(assessment.gains)
    say_prose(assessment.verdict)
    terminal.show(gains_table(overall, setting_text(assessment)))
    first = leading(overall, assessment.asked)[0]
    terms = [term for term in assessment.top_terms if term.network == first.network][:_TERMS]
    if first.test.conclusion == "better" and terms:
        terminal.say(f"\nThe terms that gain most from {first.short_name}:")
        for term in terms:
            say_prose(f"{term.name} ({term.branch}): from {term.auprc_without:.2f} to {term.auprc_with:.2f}")
    if assessment.notes:
        terminal.say()
        say_prose(" ".join(assessment.notes))
    terminal.say(f"\nReport: {folder / 'report.html'}")
    terminal.say("Beside it are networks.tsv, with each branch's figures, and text for a paper.")
