"""The answer to "which networks matter?", in words."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...errors import counted
from ...stats.paired_tests import RobustTest
from ..text.differences import percent_text
from ..text.words import grouped, listed
from .gains import Gain, overall_gains

_MOST_SENTENCES = 3
#: For each effect in a table, what a sentence says of one network and of several.
_VERBS = {
    "helps": ("helps", "help"),
    "harms": ("does harm", "do harm"),
    "negligible": ("makes no practical difference", "make no practical difference"),
    "not shown": ("is not shown to matter", "are not shown to matter"),
    "cannot tell": ("cannot be tested", "cannot be tested"),
}


def effect_word(test: RobustTest) -> str:
    words = {"better": "helps", "worse": "harms", "practically equal": "negligible", "no difference shown": "not shown"}
    return words.get(test.conclusion, "cannot tell")


def leading(overall: Sequence[Gain], asked: Sequence[str]) -> list[Gain]:
    """The networks that get a sentence each: those asked about, else the largest gain and any harm."""
    chosen = [gain for gain in overall if gain.network in asked]
    harmful = [gain for gain in overall[:0:-1] if gain.test.conclusion == "worse"]
    return (chosen or [overall[0], *harmful])[:_MOST_SENTENCES]


def answer(gains: Sequence[Gain], asked: Sequence[str]) -> list[str]:
    """`gains` start with those over all branches, from the largest down."""
    overall = overall_gains(gains)
    sentences, first = [], leading(overall, asked)
    for gain in first:
        by_branch = [each for each in gains if each.network == gain.network and each is not gain]
        parts = [_effect(gain, len(overall)), _caution(gain), _on_covered(gain), _disagreement(gain, by_branch)]
        sentences.append(" ".join(filter(None, parts)))
    if others := [gain for gain in overall if gain not in first]:
        sentences.append(_summary(others))
    return sentences


def _effect(gain: Gain, tested: int) -> str:
    test, adding = gain.test, f"Adding {gain.short_name}"
    if test.practically_equal:
        return f"{adding} makes no practical difference to AUPRC: {percent_text(test)}."
    if test.verdict == "better":
        return f"{adding} raises AUPRC by {percent_text(test).replace('+', '')}."
    if test.verdict == "worse":
        loss = re.sub(r"\((\S+) to (\S+)%\)", r"(\2 to \1%)", percent_text(test).replace("-", ""))
        return f"{adding} lowers AUPRC by {loss}."
    if test.verdict == "no difference shown":
        # The interval is the network's own, so it can exclude 0 where the corrected p shows nothing.
        among = f" once {counted(tested, 'test')} are allowed for" if test.ci_low * test.ci_high > 0 else ""
        return f"{adding} changes AUPRC by {percent_text(test)}, which may be chance{among}."
    return f"{adding} changes AUPRC by {percent_text(test)}, but the terms form too few families for a test."


def _caution(gain: Gain) -> str:
    return f"This may be circular: {gain.caution}." if gain.caution and gain.test.conclusion == "better" else ""


def _on_covered(gain: Gain) -> str:
    """Only where it differs from the change on all genes by more than the margin."""
    differs = abs(gain.on_covered.percent[0] - gain.test.percent[0]) > 100 * gain.test.margin
    genes = counted(gain.covered_genes, "gene")
    return f"On the {genes} that it covers, the change is {percent_text(gain.on_covered)}." if differs else ""


def _disagreement(gain: Gain, by_branch: Sequence[Gain]) -> str:
    """Only where a branch shows an effect that the whole does not."""
    branches = grouped((effect_word(each.test), each.branch) for each in by_branch)
    shown = {word: f"{word} in {listed(branches[word])}" for word in ("helps", "harms") if word in branches}
    return f"It {listed(shown.values())}." if shown.keys() - {effect_word(gain.test)} else ""


def _summary(others: Sequence[Gain]) -> str:
    names = grouped((effect_word(gain.test), gain.short_name) for gain in others)
    parts = (f"{listed(own, 2)} {verbs[len(own) > 1]}" for word, verbs in _VERBS.items() if (own := names.get(word)))
    circular = listed((gain.short_name for gain in others if _caution(gain)), 3)
    return f"Of the rest, {'; '.join(parts)}." + (f" The gain from {circular} may be circular." if circular else "")
