"""The networks, sequences, folds and training labels as text, for a method in another language."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import yaml
from scipy import sparse

from ...errors import InputError
from ...evaluation.job import Job
from ...evaluation.results.result import FORMAT, FoldAssignment
from ...memo import Memo
from ...report.folders.output_folder import OutputFolder
from ...report.folders.run_folder import CONFIG, folds_table
from ...report.tabular.tables import Table, slug
from ...storage import write_json, write_text
from ..engine import Engine, Progress, output_folder, silent
from ..run import Run
from .outside_scores import EXPORT, TERMS

_SEQUENCES = "sequences.fasta"
_FILES = (EXPORT, CONFIG, "folds.tsv", TERMS, "network.tsv", "train_*.tsv", _SEQUENCES)
# The options that decide the data, folds and terms.
_KEYS = {
    "plugin",
    "organism",
    "source",
    "shuffle_labels",
    "inputs",
    "encoder",
    "protocol",
    "branch",
    "tasks",
    "split",
    "seed",
}


def export_run(engine: Engine, run: Run, progress: Progress = silent) -> Path:
    folder = OutputFolder(output_folder(run.output, f"export {run.data_name}"), "export")
    folder.require(_FILES)
    job = engine.job(run, progress)
    if len(job.partition.assignments) > 1:
        raise InputError("an export holds one partition. Export each seed by itself, without split.repeats.")
    if job.partition.limited_knowledge:
        raise InputError("an export holds no label of a test gene, so it takes no split=limited_knowledge.")
    about = {key: job.description.to_dict()[key] for key in ("data", "split", "seed", "tasks")}
    with folder.writing() as stage:
        write_json(stage / EXPORT, {"format": FORMAT, **about})
        config = {key: value for key, value in run.config().items() if key in _KEYS}
        write_text(stage / CONFIG, yaml.safe_dump(config, sort_keys=False))
        if sequences := job.dataset.sequences:
            records = zip(job.dataset.genes, sequences, strict=True)
            write_text(stage / _SEQUENCES, "".join(f">{gene}\n{residues}\n" for gene, residues in records if residues))
        for name, table in _exported_tables(job).items():
            progress(f"writing {name}")
            write_text(stage / name, table.tsv())
    return folder.path


def _exported_tables(job: Job) -> dict[str, Table]:
    dataset, ontology, seen = job.dataset, job.dataset.ontology, job.seen(Memo())
    genes = np.array(dataset.genes, object)
    indices = np.concatenate([tasks.indices for tasks in job.selected])

    def edges(network: sparse.csr_array) -> Table:
        upper = sparse.triu(network, format="coo")
        rows = zip(genes[upper.row], genes[upper.col], upper.data, strict=True)
        return Table(["Gene_A", "Gene_B", "Weight"], list(rows))

    terms = [(ontology.branches[i], ontology.terms[i], ontology.names[i]) for i in indices]
    tables = {
        "folds.tsv": folds_table(FoldAssignment(dataset.genes, job.partition.assignments)),
        TERMS: Table(["branch", "term", "name"], terms),
    }
    if seen.networks:
        tables["network.tsv"] = edges(seen.network)
    for number, (name, network) in enumerate(seen.networks.items(), 1):
        tables[f"networks/{number:02}-{slug(name)}.tsv"] = edges(network)
    for fold in job.partition.folds(0):
        rows, columns = fold.annotations[:, indices].nonzero()
        labels = [(genes[fold.train[row]], terms[column][1]) for row, column in zip(rows, columns, strict=True)]
        tables[f"train_{fold.number}.tsv"] = Table(["gene", "term"], labels)
    return tables
