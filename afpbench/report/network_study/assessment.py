"""The outcome of `experiment=networks`, as tables, sentences and files."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ... import lazy_pandas as pd
from ...errors import counted
from ..folders.output_folder import OutputFolder
from ..tabular.tables import Table
from ..text.references import paper_files
from .gains import Gain, NetworkStudy, TermGain, overall_gains
from .page import gain_plots, methods_of, networks_page, results_of
from .sentences import answer

if TYPE_CHECKING:
    from matplotlib.figure import Figure
else:
    # Importing Matplotlib would slow every command down.
    Figure = Any

FORMAT = 1


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NetworkAssessment(NetworkStudy):
    """What each network adds to the others, for one method. `compare_networks` returns it.

    Attributes:
        title: The method and the data.
        genes: How many genes the dataset has.
        notes: Sentences on where a network may share its source with the labels.
        warnings: What was left out when the data were read, such as edges to genes that the dataset lacks.
        full: The run on all networks.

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

    def __repr__(self) -> str:
        return f"<NetworkAssessment of {counted(len(overall_gains(self.gains)), 'network')}: {self.title}>"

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
        return Table(TermGain._fields, self.top_terms).frame()

    def figure(self) -> Figure:
        """Each network's gain with its 95% interval, by branch."""
        from ..plots.differences import differences_figure

        title = f"{self.title}: the gain in AUPRC from adding a network"
        return differences_figure(title, [("Gain (%)", gain_plots(self.gains))])

    def save(self, folder: str | PathLike[str], failures: Sequence[str] = (), figure_format: str = "svg") -> list[Path]:
        """Write networks.tsv, network_terms.tsv, the figure, report.html, and the paragraphs for a paper.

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

        files: dict[str, str | bytes] = {
            "networks.json": json.dumps({"format": FORMAT, "verdict": self.verdict, "notes": self.notes}, indent=1),
            "networks.tsv": Table.of_records(list(map(_row, self.gains))).tsv(),
            "network_terms.tsv": Table(TermGain._fields, self.top_terms).tsv(),
            "report.html": networks_page(self, failures),
            f"networks.{figure_format}": rendered(self.figure(), figure_format),
            **paper_files(methods_of(self), [results_of(self)]),
        }
        return OutputFolder(Path(folder).expanduser(), "comparison").write(files)


def _row(gain: Gain) -> dict[str, Any]:
    test, covered = gain.test, gain.on_covered
    return {
        "network": gain.network,
        "branch": gain.branch,
        "auprc_with": gain.auprc_with,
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
