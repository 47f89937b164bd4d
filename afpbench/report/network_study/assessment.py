"""The outcome of `experiment=networks`, as tables, sentences and files."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ... import lazy_pandas as pd
from ..folders.output_folder import OutputFolder
from ..pages.templates import render
from ..tabular.tables import Table
from ..text.differences import percent_text
from ..text.words import counted, p_text, value_text
from .gains import ALL_BRANCHES, Gain, TermGain
from .sentences import answer, effect_word, leading

if TYPE_CHECKING:
    from matplotlib.figure import Figure
else:
    # Importing Matplotlib would slow every command down.
    Figure = Any

FORMAT = 1


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NetworkAssessment:
    """What each network adds to the others, for one method. `compare_networks` returns it.

    Attributes:
        title: The method and the data.
        genes: How many genes the dataset has.
        notes: Sentences on where a network may share its source with the labels.

    Examples:
        >>> import afpbench, numpy as np
        >>> module = np.arange(120) // 10
        >>> noise = np.triu(np.random.default_rng(0).random((120, 120)) < 0.1, 1)
        >>> data = afpbench.Dataset.from_arrays({"noise": noise | noise.T}, module[:, None] == np.arange(12))
        >>> assessment = afpbench.compare_networks(data.with_networks({"mine": module[:, None] == module}), "gba")
        >>> print(assessment.verdict)
        Adding mine raises AUPRC by ...
        >>> assessment.to_frame().set_index("network").verdict["mine"]
        'better'
    """

    title: str
    genes: int
    notes: Sequence[str]
    #: Over all branches first, and each branch's in that order: from the largest gain down.
    gains: Sequence[Gain]
    top_terms: Sequence[TermGain]
    #: The networks that the user added or named, which the answer starts with.
    asked: Sequence[str]

    def __repr__(self) -> str:
        return f"<NetworkAssessment of {counted(len(overall_gains(self)), 'network')}: {self.title}>"

    @property
    def verdict(self) -> str:
        """The answer in sentences, a line for each network that was added or named, or that stands out."""
        return "\n".join(answer(self.gains, self.asked))

    def to_frame(self) -> pd.DataFrame:
        """The rows of networks.tsv: one for each network and branch, and for the branch "all" if there are several."""
        return pd.DataFrame(map(_row, self.gains))

    @property
    def terms(self) -> pd.DataFrame:
        """The rows of network_terms.tsv: for each network, the ten terms that gain most."""
        return _terms_table(self.top_terms).frame()

    def figure(self) -> Figure:
        """Each network's gain with its 95% interval, by branch."""
        from ..plots.differences import differences_figure

        tests = {name: {gain.network: gain.test for gain in own} for name, own in gains_by_branch(self).items()}
        return differences_figure(f"{self.title}: the gain in AUPRC from adding a network", [("%", tests)])

    def save(self, folder: str | PathLike[str], failures: Sequence[str] = (), figure_format: str = "svg") -> list[Path]:
        """Write networks.tsv, network_terms.tsv, the figure and report.html.

        Args:
            folder: Where to write.
            failures: Why runs are missing, for the report.
            figure_format: "svg" or "pdf".

        Returns:
            The files' paths.

        Raises:
            InputError: If a file that afpbench did not write would be replaced.
        """
        from ..plots.style import rendered

        figures = {form: rendered(self.figure(), form) for form in {"svg", figure_format}}
        files: dict[str, str | bytes] = {
            "networks.json": json.dumps({"format": FORMAT, "verdict": self.verdict, "notes": self.notes}, indent=1),
            "networks.tsv": Table.of_records(list(map(_row, self.gains))).tsv(),
            "network_terms.tsv": _terms_table(self.top_terms).tsv(),
            "report.html": _page(self, figures["svg"], failures),
            f"networks.{figure_format}": figures[figure_format],
        }
        return OutputFolder(Path(folder).expanduser(), "comparison").write(files)


def gains_by_branch(assessment: NetworkAssessment) -> dict[str, list[Gain]]:
    by_branch = groupby(assessment.gains, lambda gain: gain.branch)
    return {"all terms" if branch == ALL_BRANCHES else branch: list(gains) for branch, gains in by_branch}


def overall_gains(assessment: NetworkAssessment) -> list[Gain]:
    return [gain for gain in assessment.gains if gain.branch == assessment.gains[0].branch]


def setting_text(assessment: NetworkAssessment) -> str:
    branch, (first, *_) = next(iter(gains_by_branch(assessment).items()))
    auprc = value_text(first.test.reference + first.test.mean_difference)
    return f"{assessment.title}, {branch}: AUPRC {auprc} with all networks"


def gains_table(gains: Sequence[Gain], title: str, *, detailed: bool = False) -> Table:
    """As people read it. Without the details, it fits a terminal."""
    rows = [
        {"network": gain.network, "gain (95% interval)": percent_text(gain.test), "effect": effect_word(gain.test)}
        | ({"corrected p": p_text(gain.test.p_adjusted)} if detailed else {})
        | {"alone": value_text(gain.alone), "genes": gain.covered_genes}
        | ({"gain on those genes": percent_text(gain.on_covered)} if detailed else {})
        for gain in gains
    ]
    return Table.of_records(rows, title)


def _row(gain: Gain) -> dict[str, Any]:
    test, covered = gain.test, gain.on_covered
    return {
        "network": gain.network,
        "branch": gain.branch,
        "auprc_with": test.reference + test.mean_difference,
        "auprc_without": test.reference,
        "gain": test.mean_difference,
        "ci_low": test.ci_low,
        "ci_high": test.ci_high,
        **dict(zip(("gain_percent", "percent_low", "percent_high"), test.percent, strict=True)),
        "p_robust": test.p_value,
        "p_adjusted": test.p_adjusted,
        "verdict": test.verdict,
        "practically_equal": test.practically_equal,
        "auprc_alone": gain.alone,
        "covered_genes": gain.covered_genes,
        "covered_gain": covered.mean_difference,
        "covered_ci_low": covered.ci_low,
        "covered_ci_high": covered.ci_high,
        "covered_gain_percent": covered.percent[0],
    }


def _terms_table(terms: Sequence[TermGain]) -> Table:
    return Table(TermGain._fields, terms)


def _page(assessment: NetworkAssessment, svg: bytes, failures: Sequence[str]) -> str:
    overall = overall_gains(assessment)
    first = leading(overall, assessment.asked)
    return render(
        "network_study/networks.html.jinja",
        assessment=assessment,
        setting=setting_text(assessment),
        failures=failures,
        figure=svg,
        margin=f"{100 * overall[0].test.margin:g}%",
        tables=[gains_table(own, name, detailed=True) for name, own in gains_by_branch(assessment).items()],
        leading=[gain.network for gain in first],
        networks=dict.fromkeys(gain.network for gain in (*first, *overall)),
    )
