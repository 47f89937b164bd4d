"""Annotating a FASTA file with what this installation has: DIAMOND, a language model, or both."""

from __future__ import annotations

import logging
import os
import re
import shutil
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..data.proteins.fasta import read_proteins
from ..data.text.lines import read_lines
from ..embeddings import can_embed
from ..errors import AfpbenchError, InputError
from ..evaluation.job import Job
from ..evaluation.method_inputs.needs import needs_of
from ..evaluation.setup import DEFAULT_ENCODER
from ..plugin_api.contracts import Predictor
from ..plugin_api.options import changed_values, values_of, with_options
from ..plugin_api.registry import Registry
from ..prediction.answer import Answer
from ..prediction.proteins.lineages import lineage_of
from ..prediction.proteins.proteome import annotate
from ..prediction.proteins.relatives import Similarity
from .engine import Engine, Progress
from .run import Run

log = logging.getLogger(__name__)
_FASTA_ENDING = re.compile(r"\.(fa|faa|fas|fasta|pep|aa)(\.gz)?$", re.IGNORECASE)
_GET_DIAMOND = "DIAMOND. Install it with `apt install diamond-aligner` or `conda install -c bioconda diamond`"


def is_fasta(given: str | os.PathLike[str]) -> bool:
    """By its first line, or by its ending if it cannot be read."""
    with suppress(OSError, RuntimeError, InputError):
        if (path := Path(given).expanduser()).is_file():
            return next((text for _, text in read_lines(path) if text.strip()), "").lstrip().startswith(">")
    return bool(_FASTA_ENDING.search(os.fspath(given)))


def annotated_proteins(engine: Engine, run: Run, progress: Progress) -> tuple[Job, Answer]:
    """The job on the reference, and its answer for the run's `predict.proteins`."""
    lineage_of(run.predict.taxon, run.predict.lineage)
    encoder = engine.registry.instance("encoder", run.encoder or DEFAULT_ENCODER)
    lacking = {} if shutil.which("diamond") else {"hits": _GET_DIAMOND}
    lacking |= {} if can_embed(encoder) else {"embeddings": encoder.missing()}
    if len(lacking) == 2:
        raise AfpbenchError(
            f"annotating proteins needs {lacking['hits']}. Or else {lacking['embeddings']}. Both are best."
        )
    proteins = read_proteins(Path(run.predict.proteins).expanduser(), by_gene=True)
    method = _with_possible_members(run.method, lacking, engine.registry)
    job = engine.job(replace(run, method=method, protocol="cafa"), progress)
    if not job.dataset.sequences:
        raise InputError(
            f"{job.dataset.name} has no sequences, so it cannot be the reference. Give organism.sequences=FASTA."
        )
    for need in job.needs & lacking.keys():
        raise AfpbenchError(f"{method.name} needs {need}, and so {lacking[need]}.")
    for need in job.needs & ({"features"} if job.inputs.derive else {"features", "networks"}):
        remedy = "Choose another method" + (", or add inputs.derive=embeddings." if need == "networks" else ".")
        raise InputError(f"{method.name} needs {need}, and new proteins have only sequences. {remedy}")
    # Hits are evidence for any method, but are not worth a long search of the reference for that alone.
    by_hits = "hits" not in lacking and job.hits is not None
    similarity = Similarity(by_hits, "embeddings" in job.needs or not (by_hits or lacking.get("embeddings")))
    return job, Answer(dataset=job.dataset, proteome=annotate(job, proteins, run.predict, similarity, progress))


def _with_possible_members(method: Predictor, lacking: dict[str, str], registry: Registry) -> Predictor:
    """A method of several does without those of its default members that cannot run here."""
    if "members" not in values_of(method) or "members" in changed_values(method):
        return method
    adds = {
        "hits": "the terms of homologs, and their identity as evidence",
        "embeddings": "terms for proteins without a homolog",
    }
    members = values_of(method)["members"]
    kept = [member for member in members if not needs_of(registry.instance("method", member)) & lacking.keys()]
    for need, remedy in lacking.items() if len(kept) < len(members) else ():
        log.warning("%s runs without %s, which would add %s. That needs %s.", method.name, need, adds[need], remedy)
    return with_options(method, {"members": kept})
