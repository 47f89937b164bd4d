"""A run's values by term, in the forms that MLflow's UI can set side by side."""

import json
import math

from ..evaluation.results.description import LEAK_TAG
from ..evaluation.results.result import BranchResult, Result
from ..report.folders.run_folder import terms_table
from ..report.tabular.tables import Table, one_line, slug

# The UI's list of files gets only the width that the texts leave. This leaves enough beside four runs on a laptop.
_LINE_WIDTH = 30


def term_artifacts(result: Result) -> dict[str, str]:
    """Texts by file name. The UI's view of tables opens on the first."""
    tag = f" {LEAK_TAG}" if result.description.leaking else ""
    # The UI joins the runs' rows on a table's first column, and shows its second.
    rows = [
        [f"{name} {term} {title}".strip(), _shown(auprc) + tag]
        for name, branch in result.branches.items()
        for term, title, auprc in zip(branch.terms, branch.names, branch.per_term["auprc"], strict=True)
    ]
    tables = {"auprc_by_term.json": Table(["term", "AUPRC"], rows), "terms.json": terms_table(result)}
    # The UI may cut the end of a name. Programs for earlier releases fetch the second.
    forms = "{}_auprc.txt", "auprc_{}.txt"
    texts = {slug(name): _listing(result.name, branch) for name, branch in result.branches.items()}
    listings = {form.format(name): text for form in forms for name, text in texts.items()}
    return {name: _as_json(table) for name, table in tables.items()} | listings


def _shown(auprc: float) -> str:
    return "NA" if math.isnan(auprc) else f"{auprc:.4f}"


def _listing(run: str, branch: BranchResult) -> str:
    """The page that compares runs cuts a TSV file at 500 rows, but shows texts whole and scrolls them together."""
    rows = zip(branch.per_term["auprc"], branch.positives, branch.terms, branch.names, strict=True)
    lines = [run[:_LINE_WIDTH], run[_LINE_WIDTH:], "AUPRC  genes term"]
    for auprc, size, term, title in rows:
        lines += [f"{_shown(auprc):6} {size:5} {term}", f"- {title}"]
    cut = (line if len(line) <= _LINE_WIDTH else line[: _LINE_WIDTH - 1] + "\N{HORIZONTAL ELLIPSIS}" for line in lines)
    return "".join(f"{one_line(line)}\n" for line in cut)


def _as_json(table: Table) -> str:
    """The form of MLflow's `log_table`, which would round."""
    rows = [[None if isinstance(v, float) and not math.isfinite(v) else v for v in row] for row in table.rows]
    return json.dumps({"columns": list(table.columns), "data": rows})
