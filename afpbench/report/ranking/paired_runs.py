"""Which runs share a table: those that can be paired, and those that differ from them only in seed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from statistics import fmean

from ...data.ontology import in_branch_order
from ...errors import InputError, require_choice
from ...evaluation.results.description import LEAK_TAG, RunDescription
from ...evaluation.results.identity import differences, method_differences
from ...evaluation.results.result import BranchResult, Result
from ...stats.paired_tests import MARGIN
from ..text.words import Item, data_title, listed
from .merged_runs import Draw, Row, rows_of, shared_draws, unlike_metrics

Group = list[Result]
#: The method of a result that `afpbench score` made from a file.
SCORED_FILE = "submission"


@dataclass(kw_only=True, eq=False, repr=False)
class RunSet:
    """The rows of one table, by their distinct labels."""

    #: What the rows are ranked by.
    metric: str
    #: Each row's figures, averaged over its seeds.
    runs: dict[str, Result]
    #: The runs behind each row.
    sources: dict[str, list[Result]]
    #: The rows that were not asked for, but computed as some run's baseline.
    baselines: Sequence[str] = ()
    #: The seeds that were averaged; none if no row has several.
    seeds: Sequence[int] = ()
    #: What was left out or kept apart, and why.
    notes: Sequence[str] = ()
    #: The data's, for readers.
    name: str = ""
    #: What sets it apart from the organism's other run sets, as in " (random split)".
    variant: str = ""
    #: Whose pairs are tested, and within which share two rows are practically equal.
    focus: str | None = None
    margin: float = MARGIN

    def __post_init__(self) -> None:
        runs = [result.description for result in self.runs.values()]
        #: The first run's description, for the data, folds and terms that all have in common.
        self.shared = runs[0]
        self.name = self.name or data_title(self.shared.data)
        #: What readers see, and what stands for it in the names of files and in their columns.
        self.title, self.key = self.name + self.variant, self.shared.data.name + self.variant
        #: Whether the data have a name that means something in a paper.
        self.is_named = self.shared.data.name not in ("custom", "in-memory")
        self.is_cafa, self.is_leaking = self.shared.protocol == "cafa", any(run.leaking for run in runs)
        #: The protocol's word for them.
        self.genes = "proteins" if self.is_cafa else "genes"
        self.branches = list(in_branch_order(name for result in self.runs.values() for name in result.branches))
        self.controls = {label for label, result in self.runs.items() if result.description.control}
        self.unlike_metrics = unlike_metrics(runs)

    def __repr__(self) -> str:
        return f"<RunSet {self.title[:80]!r}: {len(self.runs)} runs>"

    def on(self, branch: str) -> dict[str, BranchResult]:
        return {label: result.branches[branch] for label, result in self.runs.items() if branch in result.branches}

    @property
    def paralog_share(self) -> float | None:
        """Of the test genes, how many have a close paralog in training. It depends on the folds alone."""
        for runs in self.sources.values():
            if shares := [run.description.paralog_share for run in runs if run.description.paralog_share is not None]:
                return fmean(shares)
        return None

    @property
    def split_text(self) -> str:
        text = self.shared.split_text
        return text.replace(f"seed {self.shared.seed}", f"seeds {listed(self.seeds)}") if self.seeds else text

    @property
    def description(self) -> str:
        data = self.shared.data
        split = "" if self.shared.method.name == SCORED_FILE else f" {data.genes:,} {self.genes}; {self.split_text}."
        return (data.description + split).strip()


def run_sets_of(results: Sequence[Result], metric: str | None, *, strict: bool, baselines: bool) -> list[RunSet]:
    """With `strict`, runs of one organism, protocol and kind of split must all share a table, and at least two must.

    The runs' baselines become rows with `baselines`, and beside a row that would otherwise be alone.
    Without `metric`, each run set is ranked by its protocol's.
    """

    def metric_of(result: Result) -> str:
        return metric or result.description.main_metric

    pairable = _clustered(results, lambda one, other: not differences(one, other, metric_of(one)))
    tables: list[list[Group]] = []
    for groups in _clustered(pairable, lambda one, other: _differ_only_in_seed(one, other, metric_of(one[0]))):
        tables += [groups] if _can_average(rows_of(groups, metric_of(groups[0][0]))) else [[each] for each in groups]
    if strict:
        _require_pairable([[result for group in groups for result in group] for groups in tables], metric_of)
    run_sets = [_run_set(groups, metric_of(groups[0][0]), baselines) for groups in tables]
    return _told_apart(run_sets)


def _told_apart(run_sets: Sequence[RunSet]) -> list[RunSet]:
    keys, found = _distinct([each.key + _variant(each, run_sets) for each in run_sets]), []
    for each, key in zip(run_sets, keys, strict=True):
        # A user's folder may have the name of an organism beside it.
        name = each.key if any(other.key == each.name for other in run_sets) else each.name
        notes = [*each.notes, *_why_apart(each, run_sets)]
        found.append(replace(each, name=name, variant=key.removeprefix(each.key), notes=notes))
    return found


def row_named(name: str, run_sets: Sequence[RunSet], option: str) -> str:
    """The label of the row that the user means: its own, with or without a tag, or the name of its method."""
    runs = {label: run.description for run_set in run_sets for label, run in run_set.runs.items()}
    exact = [label for label, run in runs.items() if name in (label, run.label.removesuffix(f" {LEAK_TAG}"))]
    found = [name] if name in runs else exact or [label for label, run in runs.items() if run.method.name == name]
    if len(found) > 1:
        raise InputError(f"{option} '{name}' fits several runs. Name one of them: {', '.join(found)}.")
    require_choice(option, found[0] if found else name, runs)
    return found[0]


def organisms_together(run_sets: Sequence[RunSet]) -> list[list[RunSet]]:
    """The run sets that share an overall verdict: different organisms, with one protocol and mostly the same rows."""

    def protocol(run_set: RunSet) -> list[object]:
        run, choice = run_set.shared, run_set.shared.metric(run_set.metric)
        kind = run.protocol, run.split.kind, run.split.pooling, run.data.name.endswith("-shuffled")
        return [kind, run_set.variant, run_set.focus in run_set.runs, choice and (choice.options, choice.code)]

    def belong_together(one: RunSet, other: RunSet) -> bool:
        labels = [[each.shared.data.fingerprints[part] for part in ("genes", "annotations")] for each in (one, other)]
        is_independent = one.key != other.key and labels[0] != labels[1]
        share_rows = 2 * len(one.runs.keys() & other.runs.keys()) > len(one.runs.keys() | other.runs.keys())
        return is_independent and share_rows and protocol(one) == protocol(other)

    return _clustered(run_sets, belong_together)


def _clustered(items: Iterable[Item], belong_together: Callable[[Item, Item], bool]) -> list[list[Item]]:
    groups: list[list[Item]] = []
    for item in items:
        home = next((group for group in groups if all(belong_together(other, item) for other in group)), None)
        if home is None:
            groups.append(home := [])
        home.append(item)
    return groups


def _differ_only_in_seed(first: Group, second: Group, metric: str) -> bool:
    def unseeded(run: RunDescription) -> list[object]:
        # Shuffling moves whole genes, so the terms keep their sizes and families.
        drawn = "annotations" if run.data.name.endswith("-shuffled") else None
        data = {part: value for part, value in run.data.fingerprints.items() if part != drawn}
        choice = run.metric(metric)
        return [data, run.protocol, run.split, run.split.file and run.folds_fingerprint, choice and choice.options]

    def terms(group: Group) -> dict[str, object]:
        return {name: (b.terms, b.positives.tolist()) for run in group for name, b in run.branches.items()}

    seeds = [{result.description.seed for result in group} for group in (first, second)]
    if seeds[0] & seeds[1] or unseeded(first[0].description) != unseeded(second[0].description):
        return False
    one, other = terms(first), terms(second)
    return all(one[name] == other[name] for name in one.keys() & other.keys())


def _can_average(rows: Sequence[Row]) -> bool:
    """Not with two versions of one method, since nothing tells which seeds belong to which."""
    has_versions = any(row.has_method_of(other.first) for other, row in combinations(rows, 2))
    return bool(shared_draws(rows)) and not has_versions


def _kind(run: RunDescription) -> tuple[str, str, str]:
    """Runs that differ in these are not meant to be paired."""
    return run.data.name, run.protocol, run.split.kind


def _require_pairable(tables: Sequence[Group], metric_of: Callable[[Result], str]) -> None:
    names = [_kind(table[0].description) for table in tables]
    for table, name in zip(tables, names, strict=True):
        rival = tables[names.index(name) if max(map(len, tables)) > 1 else 0]
        if rival is not table:
            metric = metric_of(rival[0])
            one, other = next((one, other) for one in rival for other in table if differences(one, other, metric))
            reasons = "; ".join(differences(one, other, metric))
            folds = ", or pass one run's folds.tsv as split.file" * reasons.startswith("their folds differ")
            raise InputError(
                f"cannot pair '{one.name}' with '{other.name}': {reasons}. "
                f"Run them with the same data, seeds, options and code{folds}."
            )


def _run_set(groups: Sequence[Group], metric: str, baselines: bool) -> RunSet:
    named = rows_of(groups, metric)
    draws = shared_draws(named)
    notes = []
    unshared = {row: {draw for runs in row.parts.values() for draw in runs} - draws for row in named}
    if seeds := sorted({seed for own in unshared.values() for _, seed in own}):
        labels = listed((row.first.label for row, own in unshared.items() if own), 4)
        notes.append(f"Left out, since not every row has it: seed {listed(seeds)} of {labels}.")
    rows = list(named)
    for baseline in _baselines(groups, draws, metric) if baselines or len(named) == 1 else []:
        row = next((row for row in named if row.has_method_of(baseline.first)), None)
        if any({group for group, _ in runs} != {group for group, _ in draws} for runs in baseline.parts.values()):
            notes += [] if row else [f"The baseline {baseline.first.label} is left out, since not every seed has it."]
        elif row:
            row.parts = baseline.parts | row.parts
        elif not any(baseline.repeats(row, metric) for row in rows):
            rows.append(baseline)
    labelled = dict(zip(_distinct([_label(row, rows) for row in rows]), rows, strict=True))
    for label, row in labelled.items():
        if (original := labelled[_label(row, rows)]) is not row:
            parts = listed(method_differences(original.first.description, row.first.description)) or "figures"
            notes.append(f"{label} differs from {_label(row, rows)} in its {parts}.")
    is_averaged = any(len(runs.keys() & draws) > 1 for row in rows for runs in row.parts.values())
    return RunSet(
        metric=metric,
        runs={label: row.averaged(draws) for label, row in labelled.items()},
        sources={label: row.runs(draws) for label, row in labelled.items()},
        baselines=[label for label, row in labelled.items() if row not in named],
        seeds=sorted({seed for _, seed in draws}) if is_averaged else [],
        notes=notes,
    )


def _baselines(groups: Sequence[Group], draws: set[Draw], metric: str) -> list[Row]:
    def of(result: Result, number: int) -> Group:
        baseline = result.baseline
        if not (baseline and baseline.description.metric(metric) and (number, result.description.seed) in draws):
            return []
        branches = {name: branch for name, branch in baseline.branches.items() if name in result.branches}
        return [] if differences(result, baseline, metric) else [replace(baseline, branches=branches)]

    found = [[each for result in group for each in of(result, number)] for number, group in enumerate(groups)]
    return sorted(rows_of(found, metric), key=lambda row: len(row.first.label))


def _label(row: Row, rows: Sequence[Row]) -> str:
    """Rows of one name are told apart by their features, where those differ."""
    run = row.first.description
    label = run.label
    if any(other.first.label == label and other.first.description.data.features != run.data.features for other in rows):
        label += f" with {', '.join(run.data.features)}" if run.data.features else " without features"
    return label + " (control)" * run.control


def _variant(run_set: RunSet, run_sets: Sequence[RunSet]) -> str:
    siblings = [other for other in run_sets if other.key == run_set.key]
    kinds_differ = len({_kind(other.shared) for other in siblings}) == len(siblings)

    def traits(each: RunSet) -> list[str]:
        run, choice = each.shared, each.shared.metric(each.metric)
        return [
            f"protocol={run.protocol}",
            f"{run.split.kind.replace('_', ' ')} split" if kinds_differ else each.split_text,
            f"{run.tasks.sample or 'all'} terms of {run.tasks.min_positives}-{run.tasks.max_positives} genes",
            f"pooling={run.split.pooling}",
            " ".join(f"{key}={value}" for key, value in (choice.options if choice else {}).items()),
            f"data {run.data.fingerprint[:6]}",
            f"{each.metric} code {choice.code[:6]}" if choice and choice.code else "",
        ]

    apart = [own for own, *others in zip(*map(traits, [run_set, *siblings]), strict=True) if own and {own} != {*others}]
    return f" ({'; '.join(apart)})" if apart else ""


def _why_apart(run_set: RunSet, run_sets: Sequence[RunSet]) -> list[str]:
    first = next(each for each in run_sets if _kind(each.shared) == _kind(run_set.shared))
    pairs = product(first.runs.values(), run_set.runs.values() if first is not run_set else ())
    if not (reasons := next(filter(None, (differences(*pair, run_set.metric) for pair in pairs)), None)):
        return []
    note = f"These runs are ranked apart from the first on these data, and never paired: {'; '.join(reasons)}."
    if run_set.shared.seed != first.shared.seed and run_set.shared.tasks.sample:
        note += " With tasks.sample each seed draws other terms, so seeds are not averaged."
    return [note]


def _distinct(names: Sequence[str]) -> list[str]:
    return [f"{name} #{names[: i + 1].count(name)}" if name in names[:i] else name for i, name in enumerate(names)]
