"""The end of the methods paragraph: each protocol's metrics, and how differences were tested."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...evaluation.results.families import FAMILY_COSINE
from ...stats.sign_flips import EXTRA_VARIANCE, LEVEL
from ..ranking.paired_runs import SCORED_FILE
from ..ranking.rankings import RankedBranch, RankedRuns
from .references import Piece, cited
from .words import grouped, metric_title, option_text


def scoring_pieces(ranked: RankedRuns) -> Iterator[Piece]:
    pairs = f"the comparisons with {ranked.focus}" if ranked.focus else "all pairs"
    for is_cafa, branches in sorted(grouped((branch.is_cafa, branch) for branch in ranked.branches).items()):
        yield from _cafa_metrics(branches) if is_cafa else _paper_metrics(branches)
        if _has_tests(branches):
            yield from _cafa_tests(branches, pairs) if is_cafa else _paper_tests(branches, pairs)
    yield "Organisms were weighted equally. " * any(len(overall.organisms) > 1 for overall in ranked.overalls)
    if _has_tests(ranked.branches):
        yield level_sentence(ranked.margin)


def level_sentence(margin: float) -> str:
    return (
        f"A difference counts as shown where the corrected p is below {LEVEL}, and as of no practical use where its "
        f"whole interval lies within {100 * margin:g}%."
    )


def sign_flip_pieces(pairs: str) -> Iterator[Piece]:
    yield (
        "Since terms share genes, they were clustered into families by average linkage on the cosine of their gene "
        f"sets, cut at {FAMILY_COSINE}. Differences were tested, two-sided, by randomly flipping the sign of each "
        f"family's summed difference, allowing up to {EXTRA_VARIANCE:.0%} more variance for dependence between "
        "families. The 95% intervals were found by inverting that test. In each table, p-values "
        f"were corrected over {pairs} by Westfall and Young's step-down minimum p"
    )
    yield from (cited("Westfall and Young 1993"), ". ")


def _has_tests(branches: Sequence[RankedBranch]) -> bool:
    return any(len(branch.labels) > 1 for branch in branches)


def _samples(branches: Sequence[RankedBranch]) -> int:
    return max(len(each.resamples.get("fmax", ())) for branch in branches for each in branch.outcomes.values())


def _paper_metrics(branches: Sequence[RankedBranch]) -> Iterator[Piece]:
    name = branches[0].metric
    choice = branches[0].run_set.shared.metric(name)
    options = "; ".join(f"{key} = {option_text(value)}" for key, value in (choice.options if choice else {}).items())
    meaning = "area under the precision-recall curve, as average precision" if name == "auprc" else options
    yield f"Methods were ranked by the mean over terms of {metric_title(name)}"
    yield cited(choice.citation if choice else "")
    yield f" ({meaning})" if meaning else ""
    yield from (". The protein-centric Fmax", cited("Radivojac et al. 2013"))
    yield " was computed on the same terms, over every distinct score"
    if any("fmax_rescaled" in branch.others for branch in branches):
        yield ", after each term's scores in each fold were centred on their median and scaled so that their positive "
        yield "parts added up to the term's number of training genes"
    yield ". "


def _paper_tests(branches: Sequence[RankedBranch], pairs: str) -> Iterator[Piece]:
    if any(branch.families is not None for branch in branches):
        yield from sign_flip_pieces(pairs)
    if samples := _samples(branches):
        yield f"Fmax was tested with the variance over {samples:,} bootstrap samples of the genes, doubled because "
        yield from ("linked genes err together, and Holm's correction", cited("Holm 1979"), ". ")
    yield from ("Wilcoxon's signed-rank test", cited("Wilcoxon 1945"))
    yield ", which takes terms as independent, is reported uncorrected and decides nothing. "


def _cafa_metrics(branches: Sequence[RankedBranch]) -> Iterator[Piece]:
    run = branches[0].run_set.shared
    options = run.method.options if run.method.name == SCORED_FILE else {}
    yield from ("Scoring followed CAFA", cited("Radivojac et al. 2013; Piovesan et al. 2024"), ". ")
    if not options:
        yield "Any scores outside [0, 1], or too small for the thresholds, were mapped into it by their ranks. "
    else:
        yield "The targets were all proteins with a true term in the branch, and the roots were left out. "
        yield f"Each protein kept at most {options['max_terms']:,} terms. " if options.get("max_terms") else ""
    lacking = " without a score of its own" * (options.get("propagation") == "fill")
    yield (
        f"Each term{lacking} got the largest score among itself and its descendants. Fmax is the largest harmonic "
        f"mean of precision and recall over thresholds in steps of {options.get('step', 0.01):g}, where precision is "
        "averaged over the targets with a prediction at the threshold, and recall over all targets. "
    )
    if options and not options.get("information"):
        yield from ("Smin", cited("Clark and Radivojac 2013"), " counted every term as 1. ")
    else:
        is_given = options or run.data.information
        counted = "log2((n(all its parents) + 1) / (n(term) + 1)) on the training proteins"
        yield from ("Weighted Fmax and Smin", cited("Clark and Radivojac 2013"))
        yield f" weigh each term by its information, {'as given with the data' if is_given else counted}. "
    over = ", and overall by its mean over the branches" * (len(branches) > 1)
    yield f"Methods were ranked by {metric_title(branches[0].metric)}{over}. "


def _cafa_tests(branches: Sequence[RankedBranch], pairs: str) -> Iterator[Piece]:
    run = branches[0].run_set.shared
    is_grouped = run.paralog_share is not None or bool(run.groups_fingerprint)
    together = ", in which close homologs were drawn together" * is_grouped
    yield f"Intervals and paired tests used the standard error over {_samples(branches):,} bootstrap samples of the "
    yield f"targets{together}, with Holm's correction"
    yield from (cited("Holm 1979"), f" over {pairs}. ")
