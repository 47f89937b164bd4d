"""Predictions as users get them: tables, DataFrames and an output folder."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from .. import lazy_pandas as pd
from ..data.dataset import Dataset
from ..data.spec import as_list
from ..errors import InputError, counted
from ..evaluation.results.description import RunDescription
from ..evaluation.splitting.splits import Split
from ..evaluation.tasks import Tasks
from ..plugin_api.contracts import Predictor
from ..prediction import PredictOptions
from ..prediction.answer import Answer, answer
from ..prediction.enrichment import EnrichedTerm
from ..prediction.gene_names import GeneName
from ..prediction.options import QUESTIONS
from ..prediction.rows import ListedGene, PredictedPair, SimilarGene
from ..prediction.similar_genes import ListValidation
from ..report.folders.output_folder import OutputFolder
from ..report.predictions import proteome_tables
from ..report.predictions.network import graphml
from ..report.predictions.page import prediction_page
from ..report.predictions.sentences import cautions, sentences
from ..report.tabular.tables import Table
from ..storage import write_json, write_text
from .engine import Engine, Progress, silent
from .exchange.cafa import cafa_table, cafa_text, submission_lines, writable
from .new_proteins import annotated_proteins, is_fasta
from .run import Run, python_options

Genes = str | PathLike[str] | Iterable[str | int]
log = logging.getLogger(__name__)

FORMAT = 1
_ABOUT, _MAIN = "predictions.json", "predictions.tsv"
_LISTED, _RECOVERED = "predictions.listed.tsv", "predictions.recovered.tsv"
PAGE, _NETWORK, _ENRICHMENT = "predictions.html", "predictions.graphml", "predictions.enrichment.tsv"
_TOPGO, _CLUSTER_PROFILER, _GAF = "predictions.topgo.tsv", "predictions.clusterprofiler.tsv", "predictions.gaf"
_CAFA_TEXT, _CAFA_TABLE = "predictions.cafa.txt", "predictions.cafa.tsv"


@dataclass(frozen=True, repr=False, eq=False)
class Predictions:
    """What `predict` returns. `to_frame()` gives the answer's rows, and `save(folder)` its files and page.

    Example:
        >>> import afpbench, numpy as np
        >>> triangles = np.kron(np.eye(4), np.ones((3, 3)))
        >>> dataset = afpbench.Dataset.from_arrays({"net": triangles}, triangles[:, ::3], genes=[*"abcdefghijkl"])
        >>> similar = afpbench.predict(dataset, like=["a", "B"])
        >>> similar.to_frame().symbol[0]
        'c'
        >>> similar.names[["given", "status", "symbol"]].values.tolist()
        [['a', 'found', 'a'], ['B', 'translated', 'b']]
    """

    description: RunDescription
    options: PredictOptions
    answer: Answer
    #: Whether the method's own scores are probabilities.
    calibrated: bool

    def __repr__(self) -> str:
        return f"<Predictions of {self.description.label} on {self.description.data.name}: {self.extent}>"

    @property
    def sentence(self) -> str:
        """The answer in words, as the terminal and the page open with it."""
        return " ".join(sentences(self.answer))

    @property
    def extent(self) -> str:
        """The size of the answer, in words."""
        found = self.answer
        if found.proteome:
            terms = sum(len(protein.terms) for protein in found.proteome.proteins)
            return f"{counted(terms, 'term')} for {counted(len(found.proteome.proteins), 'protein')}"
        if found.validation:
            return f"{len(found.similar):,} genes ranked by likeness to a list of {found.validation.genes:,}"
        genes = len(found.genes or {pair.gene for pair in found.pairs})
        return f"{counted(len(found.pairs), 'new pair')} for {counted(genes, 'gene')}"

    @property
    def unknown(self) -> tuple[str, ...]:
        """The given names that belong to no gene of the networks, or to several."""
        return tuple(name.given for name in self.answer.names if not name.gene)

    @property
    def names(self) -> pd.DataFrame:
        """What became of each given name: its `status`, its gene, and the `candidates` if it has several or none."""
        return Table(GeneName._fields, self.answer.names).frame()

    @property
    def enrichment(self) -> pd.DataFrame:
        """With `like`: the terms that the list is enriched for, and how many of its top candidates have each."""
        return self._tables()[_ENRICHMENT].frame()

    @property
    def validation(self) -> ListValidation | None:
        """With `like`: how well the list predicts itself."""
        return self.answer.validation

    @property
    def listed(self) -> pd.DataFrame:
        """With `like`: how each gene of the list ranked while it was held out."""
        return self._tables()[_LISTED].frame()

    @property
    def recovered(self) -> pd.DataFrame:
        """With `genes`: the terms that they already have and that the method found again."""
        return self._tables()[_RECOVERED].frame()

    def to_frame(self) -> pd.DataFrame:
        """The rows of predictions.tsv."""
        return self._tables()[_MAIN].frame()

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write the files of `afpbench predict`. Only an earlier prediction's files are replaced.

        Args:
            folder: Where to write. It is made if need be.

        Returns:
            The folder.

        Raises:
            InputError: If a file there would be overwritten that is not an earlier prediction's.
        """
        output, found = OutputFolder(Path(folder).expanduser(), "predictions"), self.answer
        texts: dict[str, Callable[[], str]] = {name: table.tsv for name, table in self._tables().items()} | {
            _NETWORK: partial(graphml, found),
            PAGE: partial(prediction_page, found, self.description),
            _CAFA_TEXT: lambda: cafa_text(self._pairs("score"), calibrated=self.calibrated),
            _CAFA_TABLE: lambda: cafa_table(self._pairs("score" if self.calibrated else "precision")),
        }
        if proteome := found.proteome:
            ontology, names = found.dataset.ontology, [protein.name for protein in proteome.proteins]
            texts |= {
                _TOPGO: partial(proteome_tables.topgo, proteome),
                _CLUSTER_PROFILER: lambda: proteome_tables.cluster_profiler(ontology, proteome).tsv(),
                _GAF: partial(proteome_tables.gaf, ontology, proteome, self.description.versions["afpbench"]),
                _CAFA_TABLE: lambda: "".join(submission_lines(names, proteome.scores, ontology.terms)),
            }
        with output.writing() as stage:
            write_json(stage / _ABOUT, self._about())
            for name in _file_names(self.options):
                write_text(stage / name, texts[name]())
        return output.path

    def _tables(self) -> dict[str, Table]:
        found = self.answer
        main = Table(SimilarGene._fields, found.similar) if found.similar else Table(PredictedPair._fields, found.pairs)
        return {
            _MAIN: proteome_tables.main_table(found.proteome) if found.proteome else main,
            _LISTED: Table(ListedGene._fields, found.listed),
            _RECOVERED: Table(PredictedPair._fields, found.recovered),
            _ENRICHMENT: Table(EnrichedTerm._fields, found.enriched),
        }

    def _pairs(self, value: str) -> list[tuple[str, str, float]]:
        return writable([(pair.gene, pair.term, getattr(pair, value)) for pair in self.answer.pairs])

    def _about(self) -> dict[str, Any]:
        run, names = self.description.to_dict(), self.answer.names
        about = {"format": FORMAT} | {key: run[key] for key in ("method", "measure", "data", "seed", "tasks", "tune")}
        about["predict"] = asdict(self.options)
        if names:
            about["names"] = {
                "translated": {name.given: name.symbol for name in names if name.status == "translated"},
                "unknown": self.unknown,
                "left_out": [name._asdict() for name in names if not name.gene],
            }
        if proteome := self.answer.proteome:
            about["encoder"] = run["encoder"]
            about["proteins"] = {
                "count": len(proteome.proteins),
                "with_a_term": sum(bool(protein.terms) for protein in proteome.proteins),
                "far": sum(protein.is_far for protein in proteome.proteins),
                "compared_by": [kind for kind, used in proteome.similarity._asdict().items() if used],
            } | {key: getattr(proteome, key) for key in ("taxon", "lineage", "ruled_out", "held_out")}
        if self.validation:
            about["validation"] = asdict(self.validation) | {"predicts_itself": self.validation.predicts_itself}
        return about


def predict(
    dataset: Dataset | str | PathLike[str] | None = None,
    method: str | Predictor | None = None,
    *,
    like: Genes | None = None,
    genes: Genes | None = None,
    proteins: str | PathLike[str] | None = None,
    **options: Any,
) -> Predictions:
    """Rank genes by likeness to the list `like`, list the likely terms of `genes` or `proteins`, or rank all pairs.

    Args:
        dataset: An organism's name, or a Dataset that was loaded with `keep_unannotated=True`. By default human,
            and for `proteins` swissprot. A FASTA file in its place is taken as `proteins`.
        method: A name or a Predictor. Without one, the method that suits the question and the data.
        like: At least two genes, or a file of them. Symbols, aliases and identifiers are understood.
        genes: Genes, or a file of them.
        proteins: A FASTA file of new proteins. The dataset is their reference, and must have sequences.
        **options: The command line's keys. `per_gene`, `min_precision`, `taxon` and the others of `predict.` need no
            prefix. `output=DIR` saves the answer.

    Returns:
        The ranked genes or terms, each with a precision estimated on held-out labels.

    Raises:
        InputError: If an option is wrong, the names match no gene, or the method has no answer.
        AfpbenchError: If the method fails, or `proteins` are given and both DIAMOND and the encoder are missing.

    Example:
        >>> import afpbench, numpy as np
        >>> triangles = np.kron(np.eye(4), np.ones((3, 3)))
        >>> dataset = afpbench.Dataset.from_arrays({"net": triangles}, triangles[:, ::3], genes=[*"abcdefghijkl"])
        >>> afpbench.predict(dataset, "rwr", like=["d", "f"]).to_frame().symbol[0]
        'e'
    """
    if proteins is None and isinstance(dataset, str | PathLike) and is_fasta(dataset):
        dataset, proteins = None, dataset
    options |= {key: given for key, given in zip(QUESTIONS, (like, genes, proteins), strict=True) if given is not None}
    own = {f"predict.{key}": options.pop(key) for key in vars(PredictOptions()) if key in options}
    engine = Engine(as_list(options.get("plugin")))
    options |= own | {key: given for key, given in (("method", method), ("organism", dataset)) if given is not None}

    def make_run(defaults: dict[str, Any]) -> Run:
        return Run.from_options(python_options("human", {"method": "mtlp"} | defaults | options), engine.registry)

    run = run_with_defaults(engine, options, make_run, silent)
    if run.dataset and not run.predict.proteins and _lacks_unannotated(run.dataset):
        log.warning("this Dataset holds only annotated genes. For the others, use load_dataset(keep_unannotated=True).")
    return make_predictions(engine, run, Path(run.output).expanduser() if run.output else None, silent)


def run_with_defaults(
    engine: Engine, options: Mapping[str, Any], make_run: Callable[[dict[str, Any]], Run], progress: Progress
) -> Run:
    """If `options` name no method, the one that suits the question and the data, as docs/predict.md measures it."""
    given = {key.partition(".")[0] for key, value in options.items() if value is not None}
    section = options.get("predict") or {}
    asked = section if isinstance(section, Mapping) else getattr(section, "__dict__", {})
    if options.get("predict.proteins") or asked.get("proteins"):
        method = {} if options.get("method") or options.get("method.name") else {"method": "ensemble"}
        return make_run(method | ({} if given & {"organism", "source"} else {"organism": "swissprot"}))
    run = make_run({})
    # A measure or an option without a method is meant for the benchmark's default.
    if given & {"method", "measure", "tune", "experiment"}:
        return run
    if not engine.dataset(run, progress, keep_unannotated=True).weights:
        return make_run({"method": "homology"})
    return make_run({"method": "genemania"} if run.predict.like is None else {"method": "gba", "method.power": 0.5})


def make_predictions(engine: Engine, run: Run, folder: Path | None, progress: Progress) -> Predictions:
    """Answer the run's question, and save the answer if there is a folder."""
    if run.split != Split() or run.tasks.matrix_labels != "training":
        raise InputError("predict trains on all annotations, so it takes no split and no tasks.matrix_labels.")
    run = replace(run, split_is_chosen=True)
    if folder:
        OutputFolder(folder, "predictions").require([_ABOUT, *_file_names(run.predict)])
    if run.predict.like is not None:
        # The list is the only term, so it must not matter whether the dataset has others of some size.
        run = replace(run, branch="all", tasks=Tasks(min_positives=1, max_positives=2**31 - 1))
    if run.predict.proteins:
        job, found = annotated_proteins(engine, run, progress)
    else:
        job = engine.job(replace(run, protocol="paper"), progress, keep_unannotated=True)
        found = answer(job, run.predict, progress)
    for caution in cautions(found):
        log.warning("%s", caution)
    predictions = Predictions(job.description, run.predict, found, job.method.calibrated)
    if folder:
        predictions.save(folder)
    return predictions


def _lacks_unannotated(dataset: Dataset) -> bool:
    """Whether it was read from files in the way that a benchmark needs."""
    all_annotated = bool(dataset.annotations.sum(axis=1).all())
    return bool(dataset.report.get("files")) and all_annotated and not dataset.origin.keep_unannotated


def _file_names(options: PredictOptions) -> list[str]:
    if options.proteins:
        return [_MAIN, PAGE, _TOPGO, _CLUSTER_PROFILER, _GAF, _CAFA_TABLE]
    if options.like is not None:
        return [_MAIN, PAGE, _LISTED, _ENRICHMENT, _NETWORK]
    return [_MAIN, PAGE, _CAFA_TEXT, _CAFA_TABLE, *[_RECOVERED] * (options.genes is not None)]
