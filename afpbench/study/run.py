"""A Run: all that a user asks of one cross-validation, typed and checked before any data are read."""

from __future__ import annotations

import math
import typing
from collections.abc import Collection, Mapping, Sequence
from contextlib import chdir
from dataclasses import dataclass, field, fields, is_dataclass, replace
from pathlib import Path
from typing import Any, Final, Literal

from ..data.dataset import Dataset
from ..data.options import DataOptions
from ..data.sources.mirrors import without_login
from ..data.spec import as_list
from ..errors import InputError, require_choice, unknown_choice
from ..evaluation.make_job import measure_for, members_of
from ..evaluation.method_inputs.inputs import Inputs
from ..evaluation.method_inputs.needs import may_read
from ..evaluation.results.label import label_of
from ..evaluation.setup import PROTOCOLS, Setup
from ..evaluation.splitting.splits import Split, split_named
from ..evaluation.tasks import Tasks
from ..evaluation.tuning import candidates, checked_grid
from ..plugin_api.contracts import Encoder, Metric, Plugin, Predictor, TaskMatrix
from ..plugin_api.options import changed_values, options_of, plain, typed, values_of, with_options
from ..plugin_api.registry import Registry
from ..prediction import PredictOptions
from ..report.comparison import require_margin

AUTO: Final = "auto"
#: What `baseline=auto` chooses with a network, with hits alone, and with neither.
BASELINES = ("lp", "homology", "prior")


@dataclass
class Tracking:
    #: The MLflow store, a database or a server. By default MLFLOW_TRACKING_URI, else sqlite:///mlflow.db.
    uri: str | None = None
    #: The MLflow experiment. By default MLFLOW_EXPERIMENT_NAME, else afpbench.
    experiment: str | None = None
    #: Whether runs are logged to MLflow.
    enabled: bool = True


@dataclass
class NetworkOptions:
    #: What `experiment=networks` assesses: each network by `name`, or all networks of each `type` together.
    by: str = "name"
    #: Assess only these networks or types. The method still sees the others.
    only: Any = None

    def __post_init__(self) -> None:
        require_choice("networks.by", self.by, ("name", "type"))


@dataclass(frozen=True, kw_only=True, eq=False)
class Run(Setup):
    """A Setup with its data and its outputs. The fields are the keys of the command line and of config.yaml."""

    #: The method to cross-validate. `method.OPTION=VALUE` sets one of its options.
    method: Predictor
    #: The task measure of a multitask method, if not its own default. Other methods ignore it.
    measure: TaskMatrix | None = None
    #: What makes the embeddings, for a method that uses them. By default `esm2_8m`.
    encoder: Encoder | None = None
    #: One more metric, which can take options: `metric=precision_at_k metric.k=20`.
    metric: Metric | None = None
    #: A list of metrics to compute besides the standard ones, or `all`.
    metrics: tuple[Metric, ...] = ()
    #: `tune.OPTION=[A,B]` chooses a method's option among these values, on inner folds of the training genes.
    tune: dict[str, Any] = field(default_factory=dict)
    #: A Python file of plugins, or a list of such files.
    plugin: tuple[str, ...] = ()
    #: The run's name in every table and figure, and in MLflow. By default the method with its changed options.
    label: str | None = None
    #: The data: an organism's name, or your own files.
    organism: DataOptions = field(default_factory=DataOptions)
    #: Where an organism's data come from: `snapshot` (bundled), `genemania`, `string` or `uniprot`.
    source: str | None = None
    #: The address of a server to download from, in place of the original sites. By default AFPBENCH_MIRROR.
    mirror: str | None = field(default=None, repr=False)
    #: Shuffle the annotations between genes, as a null experiment.
    shuffle_labels: bool = False
    #: Which networks and features the method sees. The genes, terms and folds stay.
    inputs: Inputs = field(default_factory=Inputs)
    #: `paper` (mid-sized terms, ranked by AUPRC) or `cafa` (all terms, by weighted Fmax). By default the dataset's.
    protocol: str | None = None
    #: `all`, or one branch: `BP`, `MF` or `CC`. Other labels name their own branches.
    branch: str = "all"
    #: Which terms are predicted.
    tasks: Tasks = field(default_factory=Tasks)
    #: How genes are held out. By default as the dataset suggests: at its cut-off date, or in random folds.
    split: Split = field(default_factory=Split)
    #: The seed of the folds and of the plugins.
    seed: int = 0
    #: The method to test against, or `null`. `auto` is `lp` with a network, else `homology` with hits, else `prior`.
    baseline: Predictor | Literal["auto"] | None = None
    #: In a sweep, the label or method of the run to test against each other one.
    focus: str | None = None
    #: In a sweep, runs are practically equal if their difference's whole interval is within this share.
    margin: float = 0.02
    #: What `experiment=networks` assesses.
    networks: NetworkOptions = field(default_factory=NetworkOptions)
    #: The folder of `afpbench export` from which outside scores were made. The run must have its folds and terms.
    export: str | None = None
    #: The folder for the files. By default a new one under `outputs/`.
    output: str | None = None
    #: Also write `scores_<branch>.npz`.
    save_scores: bool = False
    #: Also write `submission.tsv` for the dataset's targets, as CAFA takes it.
    submission: bool = False
    #: Compute even if a finished result could be reused.
    rerun: bool = False
    #: The seconds after which a run is stopped and counts as failed. Loading the data does not count.
    time_limit: float | None = None
    #: Logging to MLflow.
    tracking: Tracking = field(default_factory=Tracking)
    #: The question of `afpbench predict`.
    predict: PredictOptions = field(default_factory=PredictOptions)
    #: From Python: the data themselves. `organism` then has only what is added to them.
    dataset: Dataset | None = None
    #: False if the kind of split is left to the dataset.
    split_is_chosen: bool = True

    def __post_init__(self) -> None:
        require_margin(self.margin)
        require_choice("protocol", self.protocol or PROTOCOLS[0], PROTOCOLS)
        if self.time_limit is not None and not 0 < self.time_limit < math.inf:
            raise InputError(f"time_limit must be a number of seconds above 0, not {self.time_limit}.")

    @property
    def data_name(self) -> str:
        return (self.dataset.name if self.dataset else self.organism.name) + "-shuffled" * self.shuffle_labels

    @property
    def row_name(self) -> str:
        return label_of(self.method, self.measure, self.tasks, self.tune, self.inputs, self.label, (), self.encoder)

    @property
    def name(self) -> str:
        return f"{self.row_name} {self.data_name}"

    @property
    def needs_folder(self) -> bool:
        return bool(self.output or self.tracking.enabled or self.submission)

    def config(self) -> dict[str, Any]:
        """The content of config.yaml, from which `from_options` makes this run again."""

        def stored(value: Any) -> Any:
            if isinstance(value, Plugin):
                return {"name": value.name, **values_of(value)}
            return vars(value) if is_dataclass(value) else value

        def brief(value: Any) -> Any:
            return value.name if isinstance(value, Plugin) and not changed_values(value) else stored(value)

        config = {key: stored(getattr(self, key)) for key in KEYS} | self._data_config()
        config |= {"metrics": list(map(brief, self.metrics)), "baseline": brief(self.baseline)}
        config["split"] = vars(self.split) | ({} if self.split_is_chosen else {"kind": None})
        config["plugin"] = self.plugin[0] if len(self.plugin) == 1 else self.plugin or None
        return dict(plain(config | {"mirror": without_login(self.mirror)}))

    def _data_config(self) -> dict[str, Any]:
        """The files behind the data. Arrays have no place in a configuration."""
        own = replace(self.organism, add=None) if holds_arrays(self.organism.add) else self.organism
        if self.dataset is None:
            return {"organism": vars(own)}
        origin = self.dataset.origin
        added = {key: value for key in _ADDITIONS if (value := getattr(own, key))}
        added |= {"add": [*as_list(origin.options.add), *as_list(own.add)]} if own.add else {}
        return {"organism": vars(origin.options) | added, "source": origin.source}

    @classmethod
    def from_options(cls, options: Mapping[str, Any], registry: Registry) -> Run:
        """From the command line's keys. A section is a name, an object or a dict, and dotted keys change it."""
        for key in options:
            require_key(key, registry)

        def plugin(kind: str, key: str) -> Any:
            with chdir(Path.cwd()):
                return _plugin(registry, kind, *_section(options, key))

        if (method := plugin("method", "method")) is None:
            raise InputError("no method is chosen. Give one as method=NAME.")
        measure = measure_for(method, plugin("measure", "measure"), registry)
        tasks = _record(Tasks, "tasks", *_section(options, "tasks"))
        if options.get("source") and isinstance(options.get("organism"), Dataset):
            raise InputError("a Dataset is already loaded, so it takes no source. Pass it to load_dataset.")
        names = registry.names("metric") if options.get("metrics") == "all" else as_list(options.get("metrics"))
        values = {key: typed(key, options[key], _HINTS[key]) for key in _SCALARS if key in options}
        run = cls(
            method=method,
            measure=measure,
            encoder=plugin("encoder", "encoder"),
            metric=plugin("metric", "metric"),
            metrics=tuple(_plugin(registry, "metric", *_section({"": each}, "")) for each in names),
            tune=checked_grid(method, _section(options, "tune")[1]),
            plugin=tuple(map(str, as_list(options.get("plugin")))),
            # Without a measure there is no matrix, and runs that differ only in this are one run.
            tasks=tasks if measure else replace(tasks, matrix_labels="training"),
            inputs=_record(Inputs, "inputs", *_section(options, "inputs")),
            networks=_record(NetworkOptions, "networks", *_section(options, "networks")),
            baseline=AUTO if options.get("baseline") == AUTO else plugin("method", "baseline"),
            tracking=_tracking(*_section(options, "tracking")),
            predict=_record(PredictOptions, "predict", *_section(options, "predict")),
            **values | _data(*_section(options, "organism")) | _split(*_section(options, "split")),
        )
        return _without_unread(run, registry)


_HINTS = typing.get_type_hints(Run)
KEYS = tuple(key for key in _HINTS if key not in ("dataset", "split_is_chosen"))
_RECORDS = ("organism", "inputs", "tasks", "split", "networks", "tracking", "predict")
_SECTIONS = ("method", "measure", "encoder", "metric", "baseline", "tune", *_RECORDS)
_SCALARS = [key for key in KEYS if key not in (*_SECTIONS, "metrics", "plugin")]
DOTTED_KEYS = tuple(f"{key}.{each.name}" for key in _RECORDS for each in fields(_HINTS[key]))
_ADDITIONS = ("add", "homology", "sequences")


def require_key(key: str, registry: Registry, others: Sequence[str] = ()) -> None:
    """The keys within a section are checked when the section is made."""
    if key in (*KEYS, *others) or key.partition(".")[0] in _SECTIONS:
        return
    meant = [f"'{dotted}'" for dotted in DOTTED_KEYS if dotted.endswith(f".{key}")]
    meant += [f"'{kind}.{key}' (of {', '.join(names)})" for kind, names in plugins_with_option(key, registry).items()]
    if meant:
        raise InputError(f"unknown option '{key}'. Its full name is {' or '.join(meant)}.")
    raise unknown_choice("option", key, (*KEYS, *others))


def plugins_with_option(option: str, registry: Registry) -> dict[str, list[str]]:
    """Their names, by kind."""
    found: dict[str, list[str]] = {}
    for kind, entries in registry.entries.items():
        for name, entry in entries.items():
            if option in (each.name for each in options_of(entry.plugin)):
                found.setdefault(kind, []).append(name)
    return found


def python_options(dataset: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    """With the defaults of a Python call, which logs to MLflow only when asked."""
    logged = any(key.startswith("tracking.") for key in options)
    baseline = "lp" if any(key.startswith("baseline.") for key in options) else AUTO
    return {"organism": dataset, "baseline": baseline, "tracking": logged, **options}


def _without_unread(run: Run, registry: Registry) -> Run:
    """Without an encoder or a derived network that no method reads: runs that differ only in those are one."""
    methods = [*candidates(run.method, run.tune), *([run.baseline] if isinstance(run.baseline, Predictor) else [])]
    methods += [member.method for method in methods for member in members_of(method, registry)]
    inputs = run.inputs
    if not (inputs.only or inputs.without or inputs.rewire or any(may_read(each, "networks") for each in methods)):
        inputs = replace(inputs, derive=None, neighbours=Inputs.neighbours)
    embeds = "embeddings" in inputs.derive or any(may_read(each, "embeddings") for each in methods)
    return replace(run, inputs=inputs, encoder=run.encoder if embeds else None)


def _section(options: Mapping[str, Any], key: str) -> tuple[Any, dict[str, Any]]:
    """The name or object given for `key`, and the changes to it."""
    given = options.get(key)
    dotted = {name.removeprefix(f"{key}."): value for name, value in options.items() if name.startswith(f"{key}.")}
    if key == "tune" and not isinstance(given, Mapping | None):
        raise InputError("tune must map options to lists of values, as in 'tune.gamma=[0.5,1,2]'.")
    return (None, {**given, **dotted}) if isinstance(given, Mapping) else (given, dotted)


def _plugin(registry: Registry, kind: str, given: Any, changes: dict[str, Any]) -> Any:
    if given is None and (given := changes.pop("name", None)) is None:
        if changes:
            raise InputError(f"options of a {kind} need one to be chosen first, with {kind}=NAME.")
        return None
    if isinstance(given, str):
        return registry.create(kind, given, changes, implied=True)
    return with_options(registry.instance(kind, given), changes)


def _record(kind: type, key: str, given: Any, changes: dict[str, Any]) -> Any:
    if given is not None and not isinstance(given, kind):
        raise InputError(f"{key} must be a {kind.__name__} or a dict of its options, not {given!r:.80}.")
    hints = typing.get_type_hints(kind)
    for name in changes:
        require_choice("option", f"{key}.{name}", [f"{key}.{known}" for known in hints])
    values = {name: typed(f"{key}.{name}", value, hints[name]) for name, value in changes.items()}
    return kind(**(vars(given) if given else {}) | values)


def implied_split(options: Collection[str]) -> str | None:
    """The kind that these options of a split imply where none is chosen. None leaves it to the dataset."""
    if {"date", "before"} & set(options):
        return "temporal"
    return "random" if {"folds", "repeats", "file"} & set(options) else None


def _split(given: Any, changes: dict[str, Any]) -> dict[str, Any]:
    if isinstance(given, str):
        given, changes = None, split_named(given) | changes
    kind = changes.pop("kind", getattr(given, "kind", None) or implied_split(changes))
    return {
        "split": _record(Split, "split", given, changes | {"kind": kind or "random"}),
        "split_is_chosen": bool(kind),
    }


def _tracking(given: Any, changes: dict[str, Any]) -> Tracking:
    if isinstance(given, bool | str):
        given = Tracking(enabled=given) if isinstance(given, bool) else Tracking(uri=given)
    return _record(Tracking, "tracking", given, changes)


def _data(given: Any, changes: dict[str, Any]) -> dict[str, Any]:
    """The fields that say which data to use."""
    if isinstance(given, Dataset):
        if changes.keys() - _ADDITIONS:
            raise InputError("a Dataset is already loaded, so it takes no organism options. Pass them to load_dataset.")
        return {"dataset": given, "organism": DataOptions(**changes)}
    if not isinstance(given, str | None):
        raise InputError(f"the dataset must be a Dataset or an organism's name, not {given!r:.80}.")
    named = {"name": given} if given else {}
    return {"organism": _record(DataOptions, "organism", None, named | changes)}


def holds_arrays(add: Any) -> bool:
    """Whether it maps names to networks. A file with its options is a mapping too."""
    return isinstance(add, Mapping) and "path" not in add
