"""What a comparison says first: which run is better, by how much, how surely, and what a reader must keep in mind."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from ...errors import counted
from ...evaluation.results.description import LEAK_TAG
from ...evaluation.splitting.splits import POOLING_BIAS
from ...stats.paired_tests import RobustTest
from ...stats.rankings import Pair
from ..ranking.paired_runs import SCORED_FILE, RunSet
from ..ranking.rankings import Overall, RankedRuns
from .differences import change_text, difference_sentence, percent_text
from .words import capitalised, grouped, listed, metric_title, option_text, ordinal, value_text

_SHOWN = ("better", "worse")
_MOST_NAMES, _MOST_DISAGREEMENTS = 3, 2


def verdict_text(ranked: RankedRuns) -> str:
    blocks = [verdict_sentences(overall) for overall in ranked.overalls]
    blocks.append([*caveats(ranked), *(f"Failed, and left out: {failure}" for failure in ranked.failures)])
    return "\n\n".join("\n".join(block) for block in blocks if block)


def verdict_sentences(overall: Overall) -> list[str]:
    """The reference against all others; then the branches, the other metrics and paralogs."""
    ranking = overall.ranking
    if not ranking.rivals:
        figure = f"a {_mean_of(overall)} of {value_text(ranking.estimates[ranking.best].value)}"
        alone = f"On {overall.title}, {ranking.best} reaches {figure}. There is no second run to compare it with."
        return [alone, *paralog_sentences(overall)]
    return [headline(overall), *part_sentences(overall), *other_sentences(overall), *paralog_sentences(overall)]


def _mean_of(overall: Overall) -> str:
    return "mean " * (len(overall.branches) > 1 or not overall.is_cafa) + metric_title(overall.metric)


def place_in_paper(overall: Overall) -> str:
    """The title, for readers to whom the name of a user's folder or arrays means nothing."""
    if len(overall.run_sets) > 1 or overall.run_sets[0].is_named:
        return overall.named(each.name if each.is_named else "these data" for each in overall.run_sets)
    rest = overall.named([]).replace("(", "").replace(")", "").strip()
    return f"these data ({rest})" if rest else "these data"


def headline(overall: Overall, title: str = "") -> str:
    """The reference against all others, and the size of its difference from the best of them."""
    ranking = overall.ranking
    name, rivals, title = ranking.reference, ranking.rivals, title or overall.title
    tests, metric = {label: ranking[name, label] for label in rivals}, metric_title(ranking.metric)
    if len(rivals) == 1:
        return f"On {title}, {difference_sentence(tests[rivals[0]], name, rivals[0], metric)}."
    groups, links = _by_conclusion(tests), {"better": "than", "worse": "than", "practically equal": "to"}
    line = f"{name} ranks {ordinal(ranking.labels.index(name) + 1)} of {len(ranking.labels)}"
    clauses = [f"{each} {links[each]} {listed(groups[each], _MOST_NAMES)}" for each in groups if each in links]
    if list(groups) == ["better"]:
        line = f"{name} is better than {listed(rivals) if len(rivals) <= _MOST_NAMES else f'all {len(rivals)} others'}"
    elif clauses:
        line += f". It is {_in_turn(clauses)}"
    if undecided := listed((label for label in rivals if tests[label].conclusion not in links), _MOST_NAMES, "or"):
        line += f"{';' if clauses else ', but'} no difference was shown between it and {undecided}"
    rival = f"{rivals[0]}, the {'runner-up' if name == ranking.best else 'best'}"
    size = change_text(tests[rivals[0]], with_p=not tests[rivals[0]].practically_equal)
    return f"On {title}, {line}. Against {rival}, its {metric} is {size}."


def paper_paragraph(overall: Overall) -> str:
    """The results of a comparison with a focus, as they could stand in a paper. Without a focus it is empty."""
    ranking, metric = overall.ranking, metric_title(overall.ranking.metric)
    if not (ranking.focus and ranking.rivals):
        return ""
    means = listed(f"{value_text(ranking.estimates[label].value)} for {label}" for label in overall.leading_pair)
    first, over = overall.run_sets[0], listed(dict.fromkeys(branch.name for branch in overall.branches))
    over = over if overall.is_cafa else f"{counted(overall.term_count, 'term')} of {over}"
    split = f" ({first.split_text})" * (first.shared.method.name != SCORED_FILE)
    sentences = [
        headline(overall, place_in_paper(overall)),
        f"The {_mean_of(overall)} over {over} is {means}{split}.",
        *part_sentences(overall),
        *other_sentences(overall),
    ]
    if overall.family_count:
        corrected = f", and corrected for the {len(ranking.rivals)} comparisons" * (len(ranking.rivals) > 1)
        sentences.append(
            f"Differences in {metric} were tested by flipping the signs of {overall.family_count} families of "
            f"overlapping terms{corrected}."
        )
    return " ".join(sentences)


def _by_conclusion(tests: Mapping[str, RobustTest]) -> dict[str, list[str]]:
    order = ("better", "worse", "practically equal", "no difference shown", "too few families to tell", "not testable")
    return grouped((each, name) for each in order for name, test in tests.items() if test.conclusion == each)


def _in_turn(clauses: Sequence[str]) -> str:
    """With a comma before "and", as the clauses hold lists of their own."""
    return ", and ".join(filter(None, [", ".join(clauses[:-1]), clauses[-1]]))


def part_sentences(overall: Overall, *, only_disagreement: bool = False) -> list[str]:
    """The leading pair's organisms or branches, if they say something else than the whole, and any disagreement."""
    first, second = overall.leading_pair
    disputed = [label for label in overall.ranking.rivals if overall.disagrees((first, label))]
    lines = [_disagreement(overall, (first, label)) for label in disputed[:_MOST_DISAGREEMENTS]]
    kind, parts = "branch", {branch.name: branch.ranking for branch in overall.branches}
    if len(overall.organisms) > 1:
        kind, parts = "organism", {each.run_sets[0].name: each.ranking for each in overall.organisms}
    tests = {name: ranking[first, second] for name, ranking in parts.items()}
    found = {test.conclusion for test in (*tests.values(), overall.ranking[first, second])}
    is_said = second in disputed and kind == "branch"
    if only_disagreement or is_said or len(found) < 2 or found.isdisjoint(_SHOWN):
        return lines
    clauses: list[str] = []
    for conclusion, names in _by_conclusion(tests).items():
        places = listed(_sized(name, tests[name]) if conclusion in _SHOWN else name for name in names)
        words = {
            "practically equal": f"{'they' if clauses else f'{first} and {second}'} are practically equal",
            "no difference shown": "no difference was shown" + f" between {first} and {second}" * (not clauses),
            "too few families to tell": "there are too few families to tell",
            "not testable": "no test is possible",
        }
        clauses.append(f"{words.get(conclusion, f'{first} is {conclusion} than {second}')} in {places}")
    return [f"By {kind}, {_in_turn(clauses)}.", *lines]


def _sized(place: str, test: RobustTest) -> str:
    return f"{place} ({percent_text(test, interval=False)})"


def _disagreement(overall: Overall, pair: Pair) -> str:
    def where(conclusion: str) -> str:
        places = listed(_sized(overall.place(b), b.ranking[pair]) for b in overall.places(pair, conclusion))
        return f"in {places}" if places else "overall"

    return f"The branches disagree: {pair[0]} is better than {pair[1]} {where('better')}, but worse {where('worse')}."


def other_sentences(overall: Overall) -> list[str]:
    """The reference by each other metric, against its best rival by that metric."""
    first, lines = overall.ranking.reference, []
    for ranking in overall.rankings[1:]:
        rival = next(label for label in ranking.labels if label != first)
        test, metric = ranking[first, rival], metric_title(ranking.metric)
        named = f"its best rival, {rival}{',' * test.practically_equal}" if len(ranking.labels) > 2 else rival
        line = f"By {metric.removeprefix('rescaled ')}, {difference_sentence(test, first, named, metric)}"
        line, *scale = [f"{line}."] if overall.is_cafa else _with_scale(overall, line, rival)
        lost = _lost_branches(overall, ranking.metric, rival if test.conclusion == "worse" else None)
        lines += [" ".join([line, *lost]), *scale]
    return lines


def _lost_branches(overall: Overall, metric: str, already_said: str | None) -> list[str]:
    """Where a branch's best rival by the metric is shown to be better than the reference."""
    first, places = overall.ranking.reference, []
    for branch in overall.branches:
        if ranking := branch.others.get(metric):
            rival = next(label for label in ranking.labels if label != first)
            if rival != already_said and ranking[rival, first].conclusion == "better":
                places.append((rival, _sized(overall.place(branch), ranking[rival, first])))
    clauses = [f"{rival} is better than {first} in {listed(own)}" for rival, own in grouped(places).items()]
    return [f"By that figure, {_in_turn(clauses)}."] if clauses else []


def _with_scale(overall: Overall, line: str, second: str) -> list[str]:
    """The sentence on Fmax, and one more if Fmax as scored would mislead about a pair with the reference."""
    if len(overall.others) < 2:
        caution = "Some runs were stored without the rescaled Fmax, so this may only reflect the scale of scores."
        return [f"{line}. {caution}"]
    first, gaps = overall.ranking.reference, {}
    for label in overall.ranking.rivals:
        scored, rescaled = (each[first, label] for each in overall.others.values())
        gap = abs(scored.percent[0] - rescaled.percent[0])
        if scored.conclusion != rescaled.conclusion and gap > 100 * scored.margin:
            gaps[label] = gap
    if not gaps:
        return [f"{line}."]
    label = second if second in gaps else max(gaps, key=gaps.__getitem__)
    scored, rescaled = (each[first, label] for each in overall.others.values())
    before, after = (change_text(test).partition(" (")[0] for test in (scored, rescaled))
    if label == second:
        return [f"{line}; as scored it is {before}, and the scale of the scores is the cause."]
    link = "than" if before.endswith(("higher", "lower")) else "as"
    after = "the two are practically equal" if rescaled.practically_equal else f"it is {after}"
    scale = f"As scored, the Fmax of {first} is {before} {link} that of {label}, but rescaled {after}"
    return [f"{line}.", f"{scale}: the scale of their scores is the cause."]


def paralog_sentences(overall: Overall) -> list[str]:
    """How much of a figure may come from close paralogs on both sides of a fold."""
    shares = {each.name: share for each in overall.run_sets if (share := each.paralog_share)}
    if not (texts := {name: f"{share:.0%}" if share >= 0.005 else "under 1%" for name, share in shares.items()}):
        return []
    first, kin = overall.run_sets[0], "homolog" if overall.is_cafa else "paralog"
    line = f"{capitalised(next(iter(texts.values())))} of the test {first.genes} have a close {kin} in training"
    if len(overall.organisms) > 1:
        places = listed(f"{text} on {name}" for name, text in texts.items())
        line = f"The share of test {first.genes} with a close {kin} in training is {places}"
    return [line + f"; split=homology keeps {kin}s in one fold" * (first.shared.split.kind == "random") + "."]


def undecided_note(tests: Iterable[tuple[str, RobustTest]]) -> str:
    """What "no difference shown" means, and why it is common; nothing if no test ended so.

    Each test comes with the name of the terms that it was made on, such as "CC".
    """
    undecided = [each for each in tests if each[1].conclusion in ("no difference shown", "too few families to tell")]
    if not undecided:
        return ""
    (place, test), cause = undecided[0], "Few targets make wide intervals."
    if test.families and test.effective_families:
        cause = (
            f"Terms that share genes rise and fall together, so the test counts families of them. In {place} there "
            f"are only {test.families:,}, worth about {test.effective_families:.0f} of equal size, and few families "
            "make wide intervals."
        )
    return (
        "Where no difference is shown, the gap may be chance. That does not make the two equal: "
        f"the interval says how large a real gap could be. {cause}"
    )


def caveats(ranked: RankedRuns) -> list[str]:
    """Each once, with the run sets that it holds for unless it holds for all."""
    places = grouped((caveat, run_set.title) for run_set in ranked.run_sets for caveat in _caveats(run_set, ranked))
    everywhere = len(ranked.run_sets)
    return [text if len(own) == everywhere else f"{capitalised(listed(own))}: {text}" for text, own in places.items()]


def _caveats(run_set: RunSet, ranked: RankedRuns) -> list[str]:
    found = [*run_set.notes, *dict.fromkeys(note for run in run_set.runs.values() for note in run.description.notes)]
    if run_set.seeds:
        value = "figure" if run_set.is_cafa else "term's value"
        found.insert(0, f"Each {value} is its mean over seeds {listed(run_set.seeds)}, and is tested once.")
    scored = [branch.name for branch in ranked.by_run_set.get(run_set, ())]
    if unscored := listed(branch for branch in run_set.branches if branch not in scored):
        found.append(f"No {'figure' if run_set.is_cafa else 'term'} of {unscored} has a value in every run.")
    overalls = [overall for overall in ranked.overalls if run_set in overall.run_sets]
    absent = [label for label in run_set.runs if all(label not in each.ranking.estimates for each in overalls)]
    if scored and absent:
        found.append(f"Ranked by branch only, for lack of a branch or an organism: {listed(absent, _MOST_NAMES)}.")
    if run_set.shared.pooled:
        found.append(POOLING_BIAS)
    if run_set.is_leaking:
        found.append(
            f"Runs tagged {LEAK_TAG} built their task matrix from test labels too. They are not fair estimates."
        )
    if not run_set.is_cafa and any(branch.families is None for branch in ranked.by_run_set.get(run_set, ())):
        found.append(
            "These runs were stored without their terms' families, so no robust verdict is possible without a rerun "
            "of one of them (with split.pooling=pooled, if they were pooled). Wilcoxon's p overstates the certainty."
        )
    if any(overall.is_approximate and overall.ranking.rivals for overall in overalls):
        found.append(
            "These runs were stored without families across branches, so the overall test joins the branches' "
            "families by size. One new run in the table supplies the real ones."
        )
    return found + _picked_on_test_folds(run_set)


def _picked_on_test_folds(run_set: RunSet) -> list[str]:
    rows = (result.description for label, result in run_set.runs.items() if label not in run_set.baselines)
    found, variants = [], grouped((r.method.name, r) for r in rows if not r.tune and r.method.name != SCORED_FILE)
    for name, runs in variants.items():
        if all((r.method, r.measure, r.encoder) == (runs[0].method, runs[0].measure, runs[0].encoder) for r in runs):
            continue
        options = [run.method.options for run in runs]
        tried = {key: dict.fromkeys(option_text(each.get(key)) for each in options) for key in options[0]}
        tune = [f"'tune.{key}=[{','.join(values)}]'" for key, values in tried.items() if len(values) > 1]
        # A measure cannot be tuned.
        remedy = f" {' '.join(tune)} chooses a method's options on the training genes alone." if tune else ""
        found.append(
            f"The best of {name}'s {len(runs)} rows was picked on the test folds, so its figure is too hopeful.{remedy}"
        )
    return found
