"""The one engine behind the command line and Python: from a Run to its result."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import chdir
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any
from uuid import uuid4

import yaml

from ..data.dataset import Dataset
from ..data.options import DataOptions, LoadOptions
from ..data.spec import as_list
from ..evaluation.crossval import cross_validate
from ..evaluation.job import Job
from ..evaluation.make_job import make_job
from ..evaluation.results.result import Result
from ..memo import Memo
from ..plugin_api.contracts import Predictor
from ..plugin_api.registry import KINDS, Registry
from ..report.folders.output_folder import OutputFolder
from ..report.folders.run_folder import CONFIG
from ..report.tabular.tables import slug
from ..tracking import Store, without_password
from .datasets import dataset_from
from .exchange.outside_scores import require_matching_export
from .exchange.submission import require_targets, write_submission
from .reuse import finished_result, keep_result
from .run import AUTO, BASELINES, Run, Tracking, holds_arrays

SUBMISSION = "submission.tsv"
Progress = Callable[[str], None]


def silent(message: str) -> None:
    """The progress display of a caller that wants none."""


def output_folder(given: str | None, name: str) -> Path:
    default = Path("outputs", f"{datetime.now():%Y%m%d-%H%M%S}-{slug(name)}-{uuid4().hex[:4]}")
    return Path(given).expanduser() if given else default


def _with_additions(dataset: Dataset, added: DataOptions) -> Dataset:
    if added.add is not None:
        dataset = dataset.with_networks(added.add if holds_arrays(added.add) else as_list(added.add))
    hits, sequences = added.homology, added.sequences
    return dataset.with_homology(hits, sequences=sequences) if hits or sequences else dataset


class Engine:
    """It keeps what the next run can use: the plugins, the dataset, cached values and open stores."""

    def __init__(self, plugin_files: Iterable[str | Path] = ()):
        self.plugin_files = tuple(map(str, plugin_files))
        self.registry = Registry(self.plugin_files)
        #: None if no other run will follow, so that nothing is kept for one.
        self.memo: Memo | None = Memo()
        self._computed: set[str] = set()
        self._datasets, self._stores = Memo(), Memo()

    def __reduce__(self) -> tuple[Any, ...]:
        # A launcher's worker finds the plugins for itself.
        return Engine, (self.plugin_files,)

    def dataset(self, run: Run, progress: Progress = silent, *, keep_unannotated: bool = False) -> Dataset:
        dataset, added = run.dataset, run.organism
        if dataset is None:
            progress("loading the data")
            origin = LoadOptions(replace(added, add=None), run.source, run.mirror, run.split.before, keep_unannotated)
            dataset = self._datasets.get(repr(origin), lambda: dataset_from(origin, self.registry, progress))
            added = DataOptions(add=added.add)
        key = dataset, repr(added), holds_arrays(added.add) and id(added.add)
        dataset = self._datasets.get(key, partial(_with_additions, dataset, added))
        if run.shuffle_labels:
            dataset = self._datasets.get((dataset, run.seed), partial(dataset.with_shuffled_labels, run.seed))
        self._datasets.end_round()
        return dataset

    def job(self, run: Run, progress: Progress = silent, *, keep_unannotated: bool = False) -> Job:
        dataset = self.dataset(run, progress, keep_unannotated=keep_unannotated)
        split = replace(run.split, kind="temporal") if dataset.cutoff and not run.split_is_chosen else run.split
        metrics = (*run.metrics, *filter(None, [run.metric]))
        return make_job(dataset, replace(run, metrics=metrics, split=split), self.registry)

    def store(self, tracking: Tracking) -> Store | None:
        place = tracking.uri, tracking.experiment
        return self._stores.get(place, lambda: Store(*place)) if tracking.enabled else None

    def result(self, run: Run, progress: Progress = silent, folder: Path | None = None) -> Result:
        """The run's result with its baseline's, each reused if it can be. A submission is written into `folder`."""
        if not (run.submission and folder):
            return self._with_baseline(run, progress)
        output = OutputFolder(folder, "submission")
        output.require([SUBMISSION])
        require_targets(self.dataset(run, progress, keep_unannotated=True))
        result, self.memo = self._with_baseline(run, progress), self.memo and Memo()
        with output.writing() as stage:
            content = write_submission(self.job(run, progress, keep_unannotated=True), stage / SUBMISSION, progress)
        notes = [*result.description.notes, f"{SUBMISSION} has {content}."]
        return result.described_as(replace(result.description, notes=notes))

    def _with_baseline(self, run: Run, progress: Progress) -> Result:
        job = self.job(run, progress)
        require_matching_export(run, job)
        if job.hits:
            job.hits.find(progress)
        run = replace(run, protocol=job.protocol, split=job.split, split_is_chosen=True)
        if run.baseline == AUTO:
            name = BASELINES[0 if job.selection.networks else 1 if job.dataset.hits_at_hand else 2]
            run = replace(run, baseline=self.registry.create("method", name, implied=True))
        plain = None
        if isinstance(run.baseline, Predictor):
            plain = self.job(replace(run, method=run.baseline, measure=None, tune={}, label=None))
        result = self._result(job, run.rerun, run.save_scores, progress)
        baseline = self._result(plain, run.rerun, False, progress) if plain else None
        config = replace(run, encoder=job.encoder if result.description.encoder else run.encoder).config()
        attachments = {CONFIG: without_password(yaml.safe_dump(config, sort_keys=False))}
        return replace(result, baseline=baseline, attachments=attachments)

    def _result(self, job: Job, rerun: bool, keep_scores: bool, progress: Progress) -> Result:
        # A forced rerun still computes each result only once per command.
        fresh_enough = not rerun or not self._computed.isdisjoint(job.fingerprints)
        result = finished_result(job) if fresh_enough and not keep_scores else None
        reused = result is not None
        if result is None:
            # A plugin may change the working folder, which the user's paths count from.
            with chdir(Path.cwd()):
                result = cross_validate(job, memo=self.memo, keep_scores=keep_scores, progress=progress)
            keep_result(job, result)
            self._computed.add(result.description.fingerprint)
        description = job.described(with_encoder=bool(result.description.encoder))
        return result.described_as(replace(description, reused=reused, plugins=self._packages(job)))

    def _packages(self, job: Job) -> dict[str, str]:
        packages = {}
        for plugin in job.plugins:
            kind = next(name for name, kind in KINDS.items() if isinstance(plugin, kind.base))
            entry = self.registry.entries[kind].get(plugin.name)
            known = entry and entry.plugin.__module__ == type(plugin).__module__
            origin = f"{entry.package} {entry.version}".strip() if entry and known else type(plugin).__module__
            packages[f"{kind}.{plugin.name}"] = origin
        return packages
