"""What was run on which data: the typed record behind `Result.run`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from pathlib import PureWindowsPath
from typing import Any, TypeVar

from ...data.sources.organisms import species_name
from ...plugin_api.options import plain
from ..method_inputs.inputs import Inputs
from ..splitting.splits import Split
from ..tasks import Tasks

LEAK_TAG = "[LEAKING]"
Stored = TypeVar("Stored")


@dataclass(frozen=True, kw_only=True)
class PluginChoice:
    name: str
    options: dict[str, Any]
    citation: str = ""
    #: A fingerprint of a third-party plugin's code, to tell its versions apart. Empty if built in or not stored.
    code: str = ""


@dataclass(frozen=True, kw_only=True)
class MetricChoice(PluginChoice):
    """A metric as a run used it, from `RunDescription.metric`.

    Attributes:
        name: The metric's name.
        options: The values of all its options.
        higher_is_better: Its direction.
        per_term: Whether it has a value for each term.
        lowest: Its lower bound; None if it has none.
        highest: Its upper bound, likewise.

    Examples:
        >>> import afpbench, numpy as np
        >>> module = np.arange(60) // 20
        >>> data = afpbench.Dataset.from_arrays({"a": module[:, None] == module}, module[:, None] == range(3))
        >>> afpbench.evaluate(data, "gba").description.metric("auprc").per_term
        True
    """

    higher_is_better: bool
    per_term: bool
    lowest: float | None = None
    highest: float | None = None


#: The figures of `protocol=cafa`, which the protocol defines and no plugin changes.
CAFA_METRICS = tuple(
    MetricChoice(name=name, options={}, higher_is_better=name != "smin", per_term=False, lowest=0, highest=highest)
    for name, highest in {"fmax_weighted": 1, "fmax": 1, "smin": None, "coverage": 1}.items()
)


@dataclass(frozen=True, kw_only=True)
class DataDescription:
    name: str
    description: str
    genes: int
    #: Those that the method saw, as with `features` and `added`.
    networks: list[str]
    ontology: str
    fingerprint: str
    #: Of the genes, networks, annotations and ontology, whatever their names.
    fingerprints: dict[str, str]
    features: list[str] = field(default_factory=list)
    #: Of what a method sees besides labels: the genes, and each network and feature table under its name.
    inputs: str = ""
    added: list[str] = field(default_factory=list)
    rewired: list[str] = field(default_factory=list)
    #: Of the similarity hits, and how many genes have no sequence; empty and None without hits.
    homology: str = ""
    without_sequence: int | None = None
    #: Of the sequences and taxa; empty without them.
    proteins: str = ""
    #: Of the terms' information, where the dataset gives it; empty where it is counted on the training genes.
    information: str = ""


@dataclass(frozen=True, kw_only=True)
class RunDescription:
    """What was run on which data. Whether two runs are the same, or can be paired, is told from this record.

    Attributes:
        label: The run's name in tables and figures.
        own_label: Whether the user gave the label.
        method: The method's `name`, `options`, `citation` and `code`, a fingerprint of a third-party plugin's code.
        method_code: The same as `method.code`.
        measure: The same for the measure, if the method uses one.
        metrics: The same for each metric.
        encoder: The same for the encoder, if the run used embeddings. Its `code` is the model's revision.
        protocol: "paper" or "cafa".
        notes: What a reader of the figures should know about the data and the folds.
        tune: The method's options that were chosen on inner folds, each with its candidates.
        control: Whether the method is a control.
        leaking: Whether the measure was shown the test genes' labels.
        seed: The run's seed.
        tasks: Which terms were predicted.
        split: How genes were held out.
        inputs: Which networks and features were asked for.
        data: The dataset's `name` and `fingerprints`, and the `networks` and `features` that the method saw.
        folds_fingerprint: A hash of the folds.
        groups_fingerprint: A hash of the groups of genes that the folds keep whole.
        paralog_share: The share of the test genes that have a close paralog in training; None without hits.
        fingerprint: Equal for runs that must give the same result.
        reused: Whether the figures came from an earlier run.
        versions: Those of Python, afpbench and the numeric libraries.
        plugins: The package that each plugin came from.

    Examples:
        >>> import afpbench, numpy as np
        >>> module = np.arange(60) // 20
        >>> data = afpbench.Dataset.from_arrays({"a": module[:, None] == module}, module[:, None] == range(3))
        >>> afpbench.evaluate(data, "gba", seed=7).description.split_text
        '3 folds, seed 7'
    """

    label: str
    method: PluginChoice
    measure: PluginChoice | None
    control: bool
    leaking: bool
    metrics: list[MetricChoice]
    seed: int
    tasks: Tasks
    split: Split
    folds_fingerprint: str
    data: DataDescription
    tune: dict[str, list[Any]] = field(default_factory=dict)
    fingerprint: str = ""
    method_code: str = ""
    own_label: bool = False
    inputs: Inputs = field(default_factory=Inputs)
    groups_fingerprint: str = ""
    paralog_share: float | None = None
    reused: bool = False
    versions: dict[str, str] = field(default_factory=dict)
    plugins: dict[str, str] = field(default_factory=dict)
    protocol: str = "paper"
    encoder: PluginChoice | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def main_metric(self) -> str:
        """The figure by which runs are ranked."""
        if self.protocol == "paper":
            return "auprc"
        return "fmax_weighted" if self.metric("fmax_weighted") else "fmax"

    def metric(self, name: str) -> MetricChoice | None:
        return next((metric for metric in self.metrics if metric.name == name), None)

    @property
    def pooled(self) -> bool:
        return self.split.pooling == "pooled"

    @property
    def inputs_text(self) -> str:
        """What the method saw, where that is not just the dataset: "with mine", "without STRING"."""
        return inputs_text(self.inputs, self.data.added)

    @property
    def split_text(self) -> str:
        split = self.split
        if split.kind == "temporal":
            return f"temporal hold-out after {split.date or PureWindowsPath(str(split.before)).name}"
        if split.kind == "study_bias":
            return f"the least studied {split.test_fraction:.0%} held out, seed {self.seed}"
        if split.kind == "species":
            return f"{', '.join(map(species_name, split.taxa))} held out"
        if split.kind == "fixed":
            return f"the test genes of {PureWindowsPath(str(split.file)).name}"
        repeats = f" x {split.repeats}" if split.repeats > 1 else ""
        drawn = f"{split.folds} folds{repeats}, seed {self.seed}"
        folds = f"folds from {PureWindowsPath(split.file).name}" if split.file else drawn
        if split.kind == "homology":
            kept = f"groups of {PureWindowsPath(split.groups).name}" if split.groups else "close paralogs"
            usual = split.groups or (split.identity, split.coverage) == (Split.identity, Split.coverage)
            limits = "" if usual else f" ({split.identity:.0%} identity over {split.coverage:.0%})"
            return f"{folds}, {kept}{limits} kept together"
        return f"{folds}, limited knowledge" if split.kind == "limited_knowledge" else folds

    def to_dict(self) -> dict[str, Any]:
        stored = plain(asdict(self))
        stored["split"]["fingerprint"] = stored.pop("folds_fingerprint")
        return dict(stored)

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> RunDescription:
        parts = {
            "method": _known(PluginChoice, {"code": stored.get("method_code", ""), **stored["method"]}),
            "measure": stored["measure"] and _known(PluginChoice, stored["measure"]),
            "encoder": stored.get("encoder") and _known(PluginChoice, stored["encoder"]),
            "metrics": [_known(MetricChoice, metric) for metric in stored["metrics"]],
            "tasks": _known(Tasks, stored["tasks"]),
            "split": _known(Split, stored["split"]),
            "inputs": _known(Inputs, stored.get("inputs", {})),
            "folds_fingerprint": stored["split"]["fingerprint"],
            "data": _known(DataDescription, stored["data"]),
        }
        return _known(cls, {**stored, **parts})


def inputs_text(inputs: Inputs, added: Sequence[str]) -> str:
    return f"with {', '.join(added)} {inputs.text}".strip() if added and not inputs.only else inputs.text


def _known(kind: type[Stored], stored: Mapping[str, Any]) -> Stored:
    """Later releases may add keys without a new format."""
    names = {each.name for each in fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in stored.items() if name in names})
