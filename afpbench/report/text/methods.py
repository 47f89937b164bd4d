"""A methods paragraph for a paper, written from the runs' settings."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import PureWindowsPath

from ...data.sources.organisms import species_name
from ...errors import counted
from ...evaluation.results.description import PluginChoice, RunDescription
from ..ranking.paired_runs import SCORED_FILE, RunSet
from ..ranking.rankings import RankedBranch, RankedRuns
from .references import Piece, cited, data_references
from .scoring import scoring_pieces
from .words import OWN_FOLDER, grouped, listed, option_text

_MOST_VALUES = 10


def methods_paragraph(ranked: RankedRuns) -> list[Piece]:
    """One paragraph for all run sets. What several share is said once."""
    return [*design_pieces(ranked), *scoring_pieces(ranked)] if ranked.branches else []


def design_pieces(ranked: RankedRuns) -> list[Piece]:
    """The data, the splits and the methods."""
    run_sets = list(ranked.by_run_set)
    datasets = len({run_set.shared.data.name for run_set in run_sets})
    versions = listed(dict.fromkeys(filter(None, (run_set.shared.versions.get("afpbench") for run_set in run_sets))))
    opening = f"afpbench {versions}".strip() + f" on {datasets} datasets" * (datasets > 1)
    if run_sets[0].shared.method.name == SCORED_FILE:
        return [f"The predictions of {listed(run_sets[0].runs)} were scored with {opening}. "]
    sections = [list(part(own)) for part in (_data, _tasks) for own in ranked.by_run_set.values()]
    sections.append([_splits(run_sets)])
    sections += [[sentence] for run_set in run_sets for sentence in _folds(run_set)]
    pieces = [piece for i, section in enumerate(sections) if section not in sections[:i] for piece in section]
    runs = [result.description for run_set in run_sets for result in run_set.runs.values()]
    return [f"Methods were evaluated with {opening}. ", *pieces, *_methods(runs)]


def without_folders(description: str) -> str:
    """A dataset's description without the paths of the user's machine, which have no place in a paper."""
    own = re.sub(rf"({OWN_FOLDER}|^Arrays\.)( Changed:)?", "", description)
    return re.sub(r"(?<=from )(?:(?!\. [A-Z]).)+", lambda paths: _file_names(paths[0]), own).strip()


def _file_names(paths: str) -> str:
    return ", ".join(path.replace("\\", "/").rpartition("/")[2] for path in paths.split(", "))


def _data(branches: Sequence[RankedBranch]) -> Iterator[Piece]:
    run_set = branches[0].run_set
    runs = [result.description for result in run_set.runs.values()]
    networks = dict.fromkeys(name for run in runs for name in run.data.networks if name not in run.inputs.derive)
    features, data = dict.fromkeys(name for run in runs for name in run.data.features), runs[0].data
    yield f"The dataset {run_set.name}" if run_set.is_named else "The dataset"
    yield data_references(data)
    yield f" has {data.genes:,} {run_set.genes}"
    yield f" in {counted(len(networks), 'network')} ({listed(networks, 8)})" if networks else ""
    yield f", with the feature tables {listed(features, 8)}" if features else ""
    yield f", and its terms number {listed(f'{branch.term_count:,} in {branch.name}' for branch in branches)}. "
    if description := without_folders(data.description):
        yield f"{description.rstrip('.')}. "


def _tasks(branches: Sequence[RankedBranch]) -> Iterator[Piece]:
    branch, tasks = branches[0], branches[0].run_set.shared.tasks
    sample = f"a seeded sample of up to {tasks.sample} per branch of " if tasks.sample else ""
    yield f"The tasks were {sample}{'all' if branch.is_cafa else 'the'}"
    if any(term.startswith("GO:") for term in branch.shared.terms[:1]):
        yield from (" Gene Ontology", cited("Ashburner et al. 2000"))
    if not branch.is_cafa:
        yield f" terms with {tasks.min_positives} to {tasks.max_positives} genes; "
        yield "all other genes counted as negatives. "
        return
    but = " (in MF, one other than protein binding and its ancestors)" * any(each.name == "MF" for each in branches)
    targets = listed(f"{each.count('targets'):,} in {each.name}" for each in branches)
    yield f" terms but the roots. The targets were the test proteins with a label in the branch{but}: {targets}. "


def _splits(run_sets: Sequence[RunSet]) -> str:
    splits = list(dict.fromkeys(map(_split, run_sets)))
    text = f"Methods were tested {splits[0]}. "
    if len(splits) > 1:
        numbered = "; ".join(f"({number}) {split}" for number, split in enumerate(splits, 1))
        text = f"Methods were tested in {len(splits)} ways, which were ranked apart: {numbered}. "
    if any(run_set.shared.split.date for run_set in run_sets):
        text += "An annotation's date is that of its last change, so this only approximates two releases. "
    return text


def _split(run_set: RunSet) -> str:
    split, genes, seeds = run_set.shared.split, run_set.genes, run_set.seeds or [run_set.shared.seed]
    if split.kind == "temporal":
        when = f"by {split.date}" if split.date else "in an earlier release"
        return f"on the {genes} that had no annotation {when}, after training on what was known then"
    if split.kind == "study_bias":
        return f"on the least studied {split.test_fraction:.0%} of the {genes}, after training on the others"
    if split.kind == "species":
        return f"on {listed(map(species_name, split.taxa))}, after training on the other species"
    if split.kind == "fixed":
        return f"on a fixed set of test {genes}, after training on the given training and validation {genes}"
    repeats = f", repeated {split.repeats} times" if split.repeats > 1 else ""
    text = f"by {split.folds}-fold cross-validation{repeats} (seed{'s' * (len(seeds) > 1)} {listed(seeds)})"
    if split.file:
        # The file may hold several folds, or a single hold-out.
        text = f"on the held-out {genes} of a given split"
    elif split.kind == "homology":
        close = f"paralogs with at least {split.identity:.0%} identity over {split.coverage:.0%} of both proteins"
        text += f" that kept {f'given groups of {genes}' if split.groups else close} in one fold"
    else:
        text += " in random folds"
    return text + ", where they kept their labels in the other branches" * (split.kind == "limited_knowledge")


def _folds(run_set: RunSet) -> Iterator[str]:
    run = run_set.shared
    yield "All terms and methods shared the split. "
    if run_set.is_leaking:
        yield "Runs tagged LEAKING built their task matrices from all labels, including those of test genes. "
    if run.split.kind in ("random", "homology", "limited_knowledge") and not run_set.is_cafa:
        pooled = "The folds were pooled, which favours methods whose scores shrink as training positives grow. "
        yield pooled if run.pooled else "Each fold was scored by itself, and figures are means over the folds. "
    if run_set.seeds:
        yield "Each figure was averaged over the seeds before any test. "


def _methods(runs: Sequence[RunDescription]) -> Iterator[Piece]:
    kinds = {
        "method": [(run, run.method) for run in runs if not run.control],
        "task measure": [(run, run.measure) for run in runs if run.measure],
        "control": [(run, run.method) for run in runs if run.control],
        "encoder": [(run, run.encoder) for run in runs if run.encoder],
    }
    for kind, choices in kinds.items():
        by_name = grouped((choice.name, (run, choice)) for run, choice in choices)
        for number, (name, own) in enumerate(by_name.items(), 1):
            opening, is_last = f"The {kind}s were " if len(by_name) > 1 else f"The {kind} was ", number == len(by_name)
            yield (opening if number == 1 else " and " if is_last else ", ") + name
            yield cited(max((choice.citation for _, choice in own), key=len))
            yield _options(own) + (". " if is_last else "")
    if any(run.encoder and run.encoder.name != "kmers" for run in runs):
        yield "The language model's weights were frozen, and it was shown no labels. It has seen the test sequences in "
        yield "pretraining, as far as its database held them. "
    if named := [f"{run.label} is {run.method.name} {run.inputs_text}".strip() for run in runs if run.own_label]:
        yield f"In the tables, {listed(dict.fromkeys(named))}. "
    yield from dict.fromkeys(_tuning(run) for run in runs if run.tune)
    nearness = {"embeddings": "the cosine of their embeddings", "hits": "bit score"}
    yield from dict.fromkeys(
        f"The network of neighbours by {source} linked each gene to the {run.inputs.neighbours} nearest by "
        f"{nearness[source]}, without regard to labels. "
        for run in runs
        for source in run.inputs.derive
    )


def _options(choices: Sequence[tuple[RunDescription, PluginChoice]]) -> str:
    values: dict[str, dict[str, None]] = {}
    for run, choice in choices:
        revision = {"revision": choice.code[:12]} if choice is run.encoder else {}
        for key, value in (choice.options | revision).items():
            if value not in (None, "", [], {}) and not (choice is run.method and key in run.tune):
                path = PureWindowsPath(value) if isinstance(value, str) else None
                values.setdefault(key, {})[path.name if path and path.root else option_text(value)] = None
    shown = [f"{key} = {listed(tried, _MOST_VALUES)}" for key, tried in values.items()]
    return f" ({'; '.join(shown)})" if shown else ""


def _tuning(run: RunDescription) -> str:
    options = listed(f"{key} (of {listed(map(option_text, values))})" for key, values in run.tune.items())
    return f"Where {run.method.name} was tuned, genes held out from its training genes chose its {options}. "
