"""One difference in words: its size in percent first, and then how sure it is."""

from __future__ import annotations

import math

from ...stats.paired_tests import RobustTest
from .words import difference_text, interval_text

#: From this many percent more, "4.2 times as high" is easier to grasp.
_TIMES_FROM = 200


def difference_sentence(test: RobustTest, first: str, second: str, metric: str) -> str:
    """As in "a is better than b: its AUPRC is 4% higher (95% interval 2 to 6%, p = 0.002)". It has no full stop."""
    size = change_text(test, with_p=not test.practically_equal)
    if test.conclusion in ("better", "worse"):
        return f"{first} is {test.conclusion} than {second}: its {metric} is {size}"
    finding = {
        "practically equal": f"{first} and {second} are practically equal",
        "no difference shown": f"no difference was shown between {first} and {second}",
        "too few families to tell": f"the terms form too few families to tell {first} from {second}",
        "not testable": f"{first} cannot be tested against {second}",
    }
    return f"{finding[test.conclusion]}: the {metric} of {first} is {size}"


def change_text(test: RobustTest, *, with_p: bool = False) -> str:
    """As in "4% higher (95% interval 2 to 6%)", or "1% lower (95% interval 5% lower to 3% higher)"."""
    value, low, high = test.percent
    if test.mean_difference == test.ci_low == test.ci_high == 0:
        return "the same"
    if not math.isfinite(value):
        # A figure of zero or less has no percentages.
        size = f"{difference_text(abs(test.mean_difference)).lstrip('+')} {_side(test.mean_difference)}"
        ends = interval_text(test.ci_low, test.ci_high, signed=True)
    elif value >= _TIMES_FROM:
        size, ends = f"{_times(value)} times as high", f"{_times(low)} to {_times(high)} times"
    else:
        amount, lower, upper = (_number(abs(each), test) for each in (value, low, high))
        size = f"{amount}% {_side(value)}" if float(amount) else "almost the same"
        ends = f"{lower}% lower to {upper}% higher"
        if low >= 0 or high <= 0:
            ends = f"{lower} to {upper}%" if low >= 0 else f"{upper} to {lower}%"
            ends += "" if float(amount) else f" {_side(value)}"
    details = [f"95% interval {ends}"] if ends and (math.isfinite(low + high) or not math.isfinite(value)) else []
    if with_p and details:
        details.append(f"{'corrected ' * (test.p_adjusted > test.p_value)}{p_words(test.p_adjusted)}")
    return f"{size} ({', '.join(details)})" if details else size


def percent_text(test: RobustTest, *, interval: bool = True) -> str:
    """For a table: "+4% (+2 to +6%)"."""
    if not math.isfinite(test.percent[0]):
        return difference_text(test.mean_difference)
    value, low, high = (_number(each, test, "+") for each in test.percent)
    return f"{value}% ({low} to {high}%)" if interval and math.isfinite(sum(test.percent)) else f"{value}%"


def p_words(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"


def _side(value: float) -> str:
    return "lower" if value < 0 else "higher"


def _times(percent: float) -> str:
    ratio = 1 + percent / 100
    return f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.1f}"


def _number(percent: float, test: RobustTest, sign: str = "") -> str:
    """A test's three figures share their decimals, unless one would then read as zero."""
    largest = max(abs(each) for each in test.percent if math.isfinite(each))
    decimals = 0 if largest >= 10 and abs(percent) >= 0.95 else 1 if abs(percent) >= 0.05 else 2
    return f"{percent:{sign}.{decimals}f}" if round(percent, decimals) else "0"
