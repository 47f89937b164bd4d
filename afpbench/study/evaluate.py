"""`evaluate`: the benchmark as one function, without reuse, files or MLflow."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ..data.dataset import Dataset
from ..evaluation.crossval import cross_validate
from ..evaluation.make_job import make_job
from ..evaluation.method_inputs.inputs import Inputs
from ..evaluation.results.result import Result
from ..evaluation.splitting.splits import Split
from ..evaluation.tasks import Tasks
from ..plugin_api.contracts import Encoder, Metric, Predictor, TaskMatrix


def evaluate(
    dataset: Dataset,
    method: str | Predictor,
    *,
    measure: str | TaskMatrix | None = None,
    metrics: Sequence[str | Metric] = (),
    branch: str = "all",
    split: Split | str | None = None,
    tasks: Tasks | None = None,
    seed: int = 0,
    tune: Mapping[str, Sequence[Any]] | None = None,
    keep_scores: bool = False,
    inputs: Inputs | None = None,
    label: str | None = None,
    protocol: str | None = None,
    encoder: str | Encoder | None = None,
) -> Result:
    """Cross-validate a method. Unlike `run`, this reuses no result, writes no folder and logs nothing to MLflow.

    Args:
        dataset: From `load_dataset` or `Dataset.from_arrays`.
        method: A name or an instance.
        measure: A name or an instance, for a method that uses one; by default, the method's own choice.
        metrics: Those to compute besides auprc, fmax, fmax_all and fmax_rescaled.
        branch: One branch of the ontology, or "all".
        split: How genes are held out; by default, three random folds, or the dataset's own temporal cut.
        tasks: Which terms are predicted; by default, those with 5 to 100 genes.
        seed: It draws the folds, and all random numbers of the plugins.
        tune: Options of the method, each with the values that inner folds of the training genes choose from.
        keep_scores: Keep each branch's genes x terms scores in the result.
        inputs: Which networks and features the method sees; by default, all.
        label: The run's name in tables and figures; by default, it is made from the method and its options.
        protocol: "paper" ranks each term's genes. "cafa" scores each protein's terms, as the CAFA challenges do.
            By default "paper", unless the dataset brings its own.
        encoder: A name or an instance, for a method that reads embeddings; by default, esm2_8m.

    Returns:
        The figures of each branch.

    Raises:
        InputError: If an argument is not valid.
        PluginError: If a plugin raises an exception or breaks its contract.
        AfpbenchError: If the run would not fit into memory.

    Examples:
        >>> import afpbench, numpy as np
        >>> module = np.arange(60) // 20
        >>> data = afpbench.Dataset.from_arrays({"a": module[:, None] == module}, module[:, None] == range(3))
        >>> afpbench.evaluate(data, "gba").branches["BP"].summary["auprc"]
        1.0
    """
    job = make_job(
        dataset,
        method,
        measure=measure,
        metrics=metrics,
        branch=branch,
        split=split,
        tasks=tasks,
        seed=seed,
        tune=tune,
        inputs=inputs,
        label=label,
        protocol=protocol,
        encoder=encoder,
    )
    return cross_validate(job, keep_scores=keep_scores)
