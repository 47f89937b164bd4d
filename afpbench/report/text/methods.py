"""A methods paragraph for a paper, written from the runs' settings."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...evaluation.results.description import PluginChoice, RunDescription
from ...evaluation.results.families import FAMILY_COSINE
from ...stats.sign_flips import EXTRA_VARIANCE, LEVEL
from ..ranking.paired_runs import RunSet
from ..ranking.rankings import RankedBranch, RankedRuns
from ..tabular.latex import breakable
from .references import Reference, cited, data_references, known_references
from .words import counted, listed, metric_title, option_text

#: Text, or the works that are cited at that place.
Piece = str | list[Reference]
_MOST_VALUES = 10


def methods_paragraph(ranked: RankedRuns) -> list[Piece]:
    """One paragraph for all run sets. What several share is said once."""
    if not (run_sets := list(ranked.by_run_set)):
        return []
    names = list(dict.fromkeys(run_set.name for run_set in run_sets))
    versions = listed(dict.fromkeys(filter(None, (run_set.shared.versions.get("afpbench") for run_set in run_sets))))
    count = f" on {len(names)} datasets" * (len(names) > 1)
    opening = f"Methods were compared with {f'afpbench {versions}'.strip()}{count}. "
    sections = [list(part(own)) for part in (_data, _tasks, _split) for own in ranked.by_run_set.values()]
    sections += [[sentence] for run_set in run_sets for sentence in _scoring(run_set)]
    pieces = [piece for i, section in enumerate(sections) if section not in sections[:i] for piece in section]
    return [opening, *pieces, *_methods(run_sets), *_metrics(ranked), *_tests(ranked)]


def references_in(paragraph: Sequence[Piece]) -> list[Reference]:
    return list(dict.fromkeys(work for piece in paragraph if not isinstance(piece, str) for work in piece))


def as_text(paragraph: Sequence[Piece]) -> str:
    references = references_in(paragraph)

    def numbers(works: Sequence[Reference]) -> str:
        return f" [{', '.join(str(references.index(work) + 1) for work in works)}]" if works else ""

    return "".join(piece if isinstance(piece, str) else numbers(piece) for piece in paragraph).strip()


def as_latex(paragraph: Sequence[Piece]) -> str:
    parts = []
    for piece in paragraph:
        if isinstance(piece, str):
            parts.append(" " * piece.startswith(" ") + breakable(piece) + " " * piece.endswith(" "))
        elif piece:
            parts.append(rf"~\cite{{{','.join(work.key for work in piece)}}}")
    return f"\\begin{{sloppypar}}\n{''.join(parts).strip()}\n\\end{{sloppypar}}\n"


def _data(branches: Sequence[RankedBranch]) -> Iterator[Piece]:
    runs = [result.description.data for result in branches[0].run_set.runs.values()]
    data = runs[0]
    networks, features = (
        dict.fromkeys(n for run in runs for n in getattr(run, kind)) for kind in ("networks", "features")
    )
    yield f"The dataset {data.name}"
    yield data_references(data)
    yield f" has {data.genes:,} genes in {counted(len(networks), 'network')} ({listed(networks, 8)}), "
    yield f"with the feature tables {listed(features, 8)}, " if features else ""
    yield f"and its terms number {listed(f'{branch.term_count:,} in {branch.name}' for branch in branches)}. "
    # A folder without a description is described by its path, which has no place in a paper.
    if data.description and not data.description.startswith("The folder "):
        yield f"{data.description.rstrip('.')}. "


def _tasks(branches: Sequence[RankedBranch]) -> Iterator[Piece]:
    branch, tasks = branches[0], branches[0].run_set.shared.tasks
    yield f"The tasks were {f'a seeded sample of up to {tasks.sample} per branch of ' if tasks.sample else ''}the"
    if branch.outcome(branch.ranking.best).terms[0].startswith("GO:"):
        yield from (" Gene Ontology", [known_references()["ashburner2000"]])
    yield f" terms with {tasks.min_positives} to {tasks.max_positives} genes; all other genes counted as negatives. "


def _split(branches: Sequence[RankedBranch]) -> Iterator[Piece]:
    run_set = branches[0].run_set
    split, seeds = run_set.shared.split, run_set.seeds or [run_set.shared.seed]
    repeats = f", repeated {split.repeats} times" if split.repeats > 1 else ""
    seeded = f"seed{'s' * (len(seeds) > 1)} {listed(seeds)}"
    if split.kind == "temporal":
        yield f"Methods were trained on the annotations of {split.date or 'an earlier release'} and tested on the "
        yield "genes that had none then. "
    elif split.kind == "study_bias":
        yield f"The least studied {split.test_fraction:.0%} of the genes were held out for testing. "
    elif split.file:
        yield "The genes were cross-validated in given folds. "
    elif split.kind == "homology":
        close = f"paralogs with at least {split.identity:.0%} identity over {split.coverage:.0%} of both proteins"
        yield f"A {split.folds}-fold cross-validation{repeats} ({seeded}) kept "
        yield f"{'given groups of genes' if split.groups else close} in one fold. "
    else:
        yield f"The genes were split at random for {split.folds}-fold cross-validation{repeats} ({seeded}). "
    if split.kind == "limited_knowledge":
        yield "Test genes kept their labels in the other branches. "


def _scoring(run_set: RunSet) -> Iterator[str]:
    yield "All terms and methods shared the folds. "
    if run_set.is_leaking:
        yield "Runs tagged LEAKING built their task matrices from all labels, including those of test genes. "
    if run_set.shared.split.kind not in ("temporal", "study_bias"):
        pooled = "The folds were pooled, which favours methods whose scores shrink as training positives grow. "
        yield pooled if run_set.shared.pooled else "Each fold was scored by itself, and the folds were averaged. "
    if run_set.seeds:
        yield "Each figure was averaged over the seeds before any test. "


def _methods(run_sets: Sequence[RunSet]) -> Iterator[Piece]:
    runs = [result.description for run_set in run_sets for result in run_set.runs.values()]
    kinds = {
        "method": [(run, run.method) for run in runs if not run.control],
        "task measure": [(run, run.measure) for run in runs if run.measure],
        "control": [(run, run.method) for run in runs if run.control],
    }
    for kind, choices in kinds.items():
        names = list(dict.fromkeys(choice.name for _, choice in choices))
        for position, name in enumerate(names):
            own = [(run, choice) for run, choice in choices if choice.name == name]
            opening = f"The {kind}s were " if len(names) > 1 else f"The {kind} was "
            yield (opening if not position else " and " if name == names[-1] else ", ") + name
            yield cited(max((choice.citation for _, choice in own), key=len))
            yield _options(own) + (". " if name == names[-1] else "")
    named = dict.fromkeys(
        f"{run.label} is {run.method.name} {run.inputs_text}".strip() for run in runs if run.own_label
    )
    yield f"In the tables, {listed(named)}. " if named else ""
    yield from dict.fromkeys(_tuning(run) for run in runs if run.tune)


def _options(choices: Sequence[tuple[RunDescription, PluginChoice]]) -> str:
    values: dict[str, dict[str, None]] = {}
    for run, choice in choices:
        for key, value in choice.options.items():
            if value not in (None, "", [], {}) and not (choice is run.method and key in run.tune):
                values.setdefault(key, {})[option_text(value)] = None
    shown = [f"{key} = {listed(tried, _MOST_VALUES)}" for key, tried in values.items()]
    return f" ({'; '.join(shown)})" if shown else ""


def _tuning(run: RunDescription) -> str:
    options = listed(f"{key} (of {listed(map(option_text, values))})" for key, values in run.tune.items())
    return f"Where {run.method.name} was tuned, inner folds of each fold's training genes chose its {options}. "


def _metrics(ranked: RankedRuns) -> Iterator[Piece]:
    name, run = ranked.criteria.metric, ranked.run_sets[0].shared
    choice = run.metric(name)
    yield f"Methods were ranked by the mean over terms of {metric_title(name)}"
    yield cited(choice.citation if choice else "")
    yield " (area under the precision-recall curve, as average precision)" if name == "auprc" else ""
    yield _options([(run, choice)] if choice and name != "auprc" else [])
    yield ", with organisms weighted equally" * any(overall.organisms for overall in ranked.overalls)
    yield ". The protein-centric Fmax"
    yield [known_references()["radivojac2013"]]
    yield " was computed on the same terms, over every distinct score"
    if any("fmax_rescaled" in branch.others for branch in ranked.branches):
        yield ", after each term's scores in each fold were centred on their median and scaled so that their positive "
        yield "parts added up to the term's number of training genes"
    yield ". "


def _tests(ranked: RankedRuns) -> Iterator[Piece]:
    if not any(branch.ranking.contrasts for branch in ranked.branches):
        return
    focus, margin = ranked.criteria.focus, ranked.criteria.margin
    if any(branch.families is not None for branch in ranked.branches):
        yield (
            "Since terms share genes, they were clustered into families by average linkage on the cosine of their gene "
            f"sets, cut at {FAMILY_COSINE}. Differences were tested, two-sided, by randomly flipping the sign of each "
            f"family's summed difference, allowing up to {EXTRA_VARIANCE:.0%} more variance for dependence between "
            "families. The 95% intervals were found by inverting that test. In each table, p-values "
            f"were corrected over {f'the comparisons with {focus}' if focus else 'all pairs'} by Westfall and Young's "
            "step-down minimum p"
        )
        yield cited("Westfall and Young 1993")
        yield f", and a difference counts as shown below {LEVEL}. "
    outcomes = (branch.outcome(label) for branch in ranked.branches for label in branch.ranking.labels)
    if samples := next((len(each.resamples["fmax"]) for each in outcomes if "fmax" in each.resamples), 0):
        yield f"Fmax was tested with the variance over {samples:,} bootstrap samples of the genes, doubled because "
        yield "linked genes err together, and Holm's correction"
        yield [known_references()["holm1979"]]
        yield ". "
    yield f"Methods are called practically equal where the whole interval lies within {100 * margin:g}%. "
    yield "Wilcoxon's signed-rank test"
    yield [known_references()["wilcoxon1945"]]
    yield ", which takes terms as independent, is reported uncorrected and decides nothing."
