"""What people read of a study of networks: its tables, its page and its paragraphs for a paper."""

from __future__ import annotations

from collections.abc import Sequence

from ..pages.intervals import interval_plots
from ..pages.templates import render
from ..ranking.parts import Plots
from ..tabular.layouts import as_layout
from ..tabular.tables import Table
from ..text.differences import percent_text
from ..text.methods import design_pieces
from ..text.references import Piece, cited, numbered
from ..text.scoring import level_sentence, sign_flip_pieces
from ..text.sentences import place_in_paper, undecided_note
from ..text.verdicts import with_baseline
from ..text.words import capitalised, grouped, listed, p_text, value_text
from .gains import Gain, NetworkStudy, by_branch, overall_gains
from .sentences import answer, effect_word, leading


def setting_text(study: NetworkStudy) -> str:
    branch, (first, *_) = next(iter(by_branch(study.gains).items()))
    return f"{study.title}, {branch}: AUPRC {value_text(first.auprc_with)} with all networks"


def gains_table(gains: Sequence[Gain], title: str, *, detailed: bool = False) -> Table:
    """As people read it. Without the details, it fits a terminal."""
    rows = [
        {"network": gain.short_name, "gain (95% interval)": percent_text(gain.test), "effect": effect_word(gain.test)}
        | ({"corrected p": p_text(gain.test.p_adjusted)} if detailed else {})
        | {"alone": value_text(gain.alone), "genes": gain.covered_genes}
        | ({"gain on those genes": percent_text(gain.on_covered)} if detailed else {})
        for gain in gains
    ]
    return Table.of_records(rows, title)


def gain_plots(gains: Sequence[Gain]) -> Plots:
    return {name: {gain.short_name: gain.test for gain in own} for name, own in by_branch(gains).items()}


def methods_of(study: NetworkStudy) -> list[Piece]:
    return [
        *design_pieces(with_baseline(study.full)),
        "A network's gain was the mean AUPRC over terms",
        cited("Saito and Rehmsmeier 2015"),
        " with all networks minus that with all but this one, on the same genes, terms and folds. ",
        *(
            f"Of the {edges:,} edges of {name}, the {kept:,} between the dataset's genes were used. "
            for name, (kept, edges) in study.kept_edges.items()
        ),
        *sign_flip_pieces("the networks"),
        level_sentence(study.gains[0].test.margin),
    ]


def results_of(study: NetworkStudy) -> str:
    overall, run = with_baseline(study.full).overalls[0], study.full.description
    return (
        f"On {place_in_paper(overall)}, {run.method.name} with all networks reaches a mean "
        f"AUPRC of {value_text(study.gains[0].auprc_with)} over {overall.size} ({run.split_text}). "
        f"{' '.join(answer(study.gains, study.asked))} Ranges are 95% intervals."
    )


def networks_page(study: NetworkStudy, failures: Sequence[str]) -> str:
    gains, overall = study.gains, overall_gains(study.gains)
    first, header = leading(overall, study.asked), ["term", "identifier", "branch", "genes", "AUPRC without", "with"]
    rows = grouped(
        (t.network, [t.name, t.term, t.branch, t.genes, value_text(t.auprc_without), value_text(t.auprc_with)])
        for t in study.top_terms
    )
    listing = (gain for gain in dict.fromkeys([*first, *overall]) if gain.network in rows)
    renamed = (gain for gain in overall if not gain.network.endswith(gain.short_name))
    return render(
        "network_study/networks.html.jinja",
        study=study,
        answer=answer(gains, study.asked),
        setting=setting_text(study),
        data=with_baseline(study.full).run_sets[0].description,
        failures=failures,
        plots=interval_plots(gain_plots(gains)),
        undecided=undecided_note((name, gain.test) for name, own in by_branch(gains).items() for gain in own),
        tables=[as_layout(gains_table(own, capitalised(n), detailed=True)) for n, own in by_branch(gains).items()],
        full_names=listed(f"{gain.short_name} is {gain.network}" for gain in renamed),
        terms=[(as_layout(Table(header, rows[gain.network], gain.short_name)), gain in first) for gain in listing],
        methods=numbered(methods_of(study)),
    )
