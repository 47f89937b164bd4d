"""Every format, and the choice among them: by content first, then by the option `format`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Generic

from ...errors import InputError, unknown_choice
from ..text.characters import encoding_warnings
from ..text.errors import OptionNeeded, Remedy
from ..text.text_table import TableFile
from .annotations import (
    AnnotationFile,
    Annotations,
    exports,
    gaf,
    gene2go,
    gene_terms,
    gmt,
    gpad,
    label_matrix,
    term_rows,
    tools,
)
from .features import FeatureFile, Vectors, vector_arrays, vector_table
from .format import Content, File, Format, Opened
from .genes import mappings
from .genes.known_names import KnownNames, NoNames
from .genes.mappings import Names
from .networks import Edges, NetworkFile, adjacency, blast, edge_list, matrix_market, membership, nearest_vectors, npz
from .networks.databases import biogrid, mitab, string_links
from .networks.graphs import cx, graph_text, graphml, networkx_edges, sif
from .reading_log import ReadingLog
from .unsupported import refuse_unsupported

# Formats are tried in order, so those that are no tables come first. The last of each list takes any table.
NETWORKS: Sequence[Format[list[Edges]]] = (
    npz.FORMAT,
    graphml.FORMAT,
    cx.FORMAT,
    graph_text.GML,
    graph_text.PAJEK,
    matrix_market.FORMAT,
    networkx_edges.FORMAT,
    adjacency.FORMAT,
    mitab.FORMAT,
    blast.FORMAT,
    sif.FORMAT,
    biogrid.FORMAT,
    string_links.FORMAT,
    nearest_vectors.EXPRESSION,
    membership.FORMAT,
    nearest_vectors.FEATURES,
    edge_list.FORMAT,
)
ANNOTATIONS: Sequence[Format[Annotations]] = (
    tools.KOFAMSCAN,
    gaf.FORMAT,
    gpad.FORMAT,
    tools.INTERPROSCAN,
    gene2go.FORMAT,
    term_rows.FORMAT,
    label_matrix.FORMAT,
    gmt.FORMAT,
    exports.QUICKGO,
    exports.UNIPROT,
    exports.BIOMART,
    exports.STRING,
    tools.EGGNOG,
    gene_terms.FORMAT,
)
MAPPINGS: Sequence[Format[Names]] = (mappings.GENEMANIA, mappings.STRING, mappings.UNIPROT, mappings.PAIRS)
FEATURES: Sequence[Format[Vectors]] = (vector_arrays.FORMAT, vector_table.FORMAT)
# They ask for tolerance or give names, and so hold for any file.
_ALWAYS = ("format", "encoding", "bad_rows", "bad_weights", "name", "type")


def read_networks(file: NetworkFile, known: KnownNames | None = None) -> list[Edges]:
    """The networks in one file: most hold one, STRING and BioGRID files may hold several."""
    return _read(Opened(file, known), "networks", NETWORKS)


def read_annotations(file: AnnotationFile, known: KnownNames | None = None) -> Annotations:
    return _read(Opened(file, known), "annotations", ANNOTATIONS)


def read_names(file: TableFile, known: KnownNames | None = None) -> Names:
    return _read(Opened(file, known), "mappings", MAPPINGS)


def read_vectors(file: FeatureFile, known: KnownNames | None = None) -> Vectors:
    return _read(Opened(file, known), "features", FEATURES)


class FirstLook(Generic[File, Content]):
    """A file that is read before the networks, for its names. It is read again only if their genes could matter."""

    def __init__(self, read: Callable[[File, KnownNames], Content], file: File, unknown: NoNames):
        self._read, self._file, self._unknown = read, file, unknown
        self.content: Content | None = None
        with suppress(InputError):
            self.content = read(file, unknown)

    def settled(self, known: KnownNames) -> Content:
        if self.content is None or self._unknown.differs_from(known):
            return self._read(self._file, known)
        return self.content


def shared_option_warnings(logs: Sequence[ReadingLog]) -> list[str]:
    """An option that was set for many files must suit at least one of them."""
    warnings = []
    for option in dict.fromkeys(option for log in logs for option in log.shared):
        given = [log for log in logs if option in log.shared]
        passed_over = ", ".join(f"{a.file} ({a.format})" for a in given if not a.shared[option])
        if not any(log.shared[option] for log in given):
            raise InputError(f"the option {option} applies to none of the files: {passed_over}. Remove it.")
        if passed_over and option != "taxon":
            warnings.append(f"the option {option} does not apply to {passed_over}.")
    return warnings


def _read(opened: Opened[Any], role: str, formats: Sequence[Format[Content]]) -> Content:
    try:
        with encoding_warnings() as warnings:
            content = _read_as_given(opened, role, formats)
    except OptionNeeded as error:
        if isinstance(opened.known, NoNames):
            raise
        with encoding_warnings():
            tried = [(remedy, _genes_found(opened, remedy, role, formats)) for remedy in error.remedies]
        # Where some readings give known genes, the others are wrong.
        least = int(any(found for _, found in tried))
        raise error.with_only(remedy for remedy, found in tried if found is not None and found >= least) from None
    for warning in warnings[:1]:
        opened.log.warn(warning)
    return content


def _genes_found(
    opened: Opened[Any], remedy: Remedy, role: str, formats: Sequence[Format[Any]], further: int = 2
) -> int | None:
    """How many known genes the file gives with a remedy, and any that it then asks for. None if it is still refused."""
    trial = Opened(replace(opened.file, **remedy.options), opened.known, is_trial=True)
    try:
        content = _read_as_given(trial, role, formats)
    except OptionNeeded as error:
        counts = (_genes_found(trial, other, role, formats, further - 1) for other in error.remedies if further)
        return next((count for count in counts if count is not None), None)
    except InputError:
        return None
    parts = content if isinstance(content, list) else [content]
    names = [name for part in parts for name in part.gene_names()]
    return opened.known.counts([names])[0] if names else None


def _read_as_given(opened: Opened[Any], role: str, formats: Sequence[Format[Content]]) -> Content:
    refuse_unsupported(opened, role)
    chosen = _format_of(opened, formats)
    opened.log.format = chosen.title
    for option in opened.given():
        if option not in (*_ALWAYS, *chosen.options):
            takes = ", ".join(chosen.options) or "no others"
            opened.cannot_honour(option, f"the file is read as {chosen.title}, which takes {takes}")
    if opened.container != "xlsx":
        opened.cannot_honour("sheet", "the file is no workbook")
    if opened.container != "text":
        for option in ("delimiter", "encoding"):
            opened.cannot_honour(option, "the file is not text")
    return chosen.read(opened)


def _format_of(opened: Opened[Any], formats: Sequence[Format[Content]]) -> Format[Content]:
    by_name, asked = {format.name: format for format in formats}, opened.file.format
    if asked != "auto" and asked not in by_name:
        raise InputError(str(unknown_choice("format", asked, ["auto", *by_name])), opened.path)
    found = next((format for format in formats if format.recognises(opened)), None)
    if found is None or asked in found.yields_to:
        return by_name.get(asked, formats[-1])
    if asked not in ("auto", found.name):
        opened.cannot_honour("format", f"by its content the file is {found.title}, not {by_name[asked].title}")
    return found
