"""Every format, and the choice among them: by content first, then by the option `format`."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Generic

from ...errors import InputError, unknown_choice
from ..files import AnnotationFile, FeatureFile, File, NetworkFile, TableFile
from ..spec import as_list
from ..text.characters import encoding_warnings
from ..text.errors import OptionNeeded, Remedy
from .annotations import exports, gene_terms, gmt, go_files, label_matrix, swiss_prot, term_rows, tools
from .annotations.rows import Annotations
from .arrays import holds_arrays
from .features import vector_table, vectors
from .features.vectors import Vectors
from .format import DIALECT, Content, Format, Opened
from .genes import mappings
from .genes.known_names import KnownNames, NamesNotYetKnown
from .networks import adjacency, blast, edge_list, matrix_files, membership, nearest
from .networks.databases import biogrid, mitab, string_links
from .networks.edges import Edges
from .networks.graphs import cx, graph_text, graphml, networkx_edges, sif
from .networks.weights import WEIGHT_OPTIONS
from .unsupported import refuse_unsupported

_CELLS = ("delimiter", "sheet")
_FIXED = ("header", *_CELLS, "columns")
_TABLE = (*DIALECT, "columns")
_ROWS = (*_TABLE, "taxon")
_NEGATIONS = ("ignore", "truth")
_MATRIX = (*WEIGHT_OPTIONS, "genes")
_GRAPH = (*WEIGHT_OPTIONS, "edge_weight", *_NEGATIONS)
_NEAREST = ("neighbours", "min_score")
_VECTORS = (*_TABLE, *_NEAREST, "ignore", "genes")
_FEATURES = ("missing", "neighbours")

# Formats are tried in order, so those that are no tables come first. The last of each list takes any table.
NETWORKS: Sequence[Format[list[Edges]]] = (
    Format(
        "npz",
        "a NumPy, SciPy, HDF5 or MATLAB matrix",
        matrix_files.read_array,
        holds_arrays,
        _MATRIX,
        yields_to=("features", "expression"),
    ),
    Format("graphml", "GraphML", graphml.read, graphml.recognises, (*_GRAPH, "node_name")),
    Format("cx", "CX", cx.read, cx.recognises, (*_GRAPH, "node_name")),
    Format("gml", "GML", graph_text.read_gml, graph_text.is_gml, (*_GRAPH, "node_name")),
    Format("pajek", "Pajek", graph_text.read_pajek, graph_text.is_pajek, _GRAPH),
    Format("matrix_market", "Matrix Market", matrix_files.read_matrix_market, matrix_files.is_matrix_market, _MATRIX),
    Format("networkx", "a networkx edge list", networkx_edges.read, networkx_edges.recognises, (*_GRAPH, "columns")),
    Format("adjacency", "an adjacency matrix", adjacency.read, adjacency.recognises, DIALECT + _MATRIX, ("features",)),
    Format("mitab", "PSI-MITAB", mitab.read, mitab.recognises, (*_FIXED, "taxon", "edge_weight", *WEIGHT_OPTIONS)),
    Format(
        "blast",
        "BLAST hits",
        blast.read,
        blast.recognises,
        _ROWS + WEIGHT_OPTIONS + _NEGATIONS,
        ("expression", "features"),
    ),
    Format("sif", "SIF", sif.read, sif.recognises, _FIXED + _NEGATIONS),
    Format("biogrid", "BioGRID", biogrid.read, biogrid.recognises, _ROWS),
    Format("string", "STRING links", string_links.read, string_links.recognises, (*_ROWS, "channels", "min_score")),
    Format("expression", "an expression table", nearest.read_expression, None, (*_VECTORS, "log")),
    Format("membership", "a membership table", membership.read, None, _ROWS + _NEAREST + _NEGATIONS),
    Format("features", "nearest neighbours of vectors", nearest.read_features, None, _VECTORS),
    Format("edges", "an edge list", edge_list.read, None, _ROWS + WEIGHT_OPTIONS + _NEGATIONS),
)
ANNOTATIONS: Sequence[Format[Annotations]] = (
    Format("kofamscan", "KofamScan", tools.read_kofamscan, tools.is_kofamscan, ("columns",)),
    Format("swissprot", "UniProt's flat file", swiss_prot.read, swiss_prot.recognises, ("taxon",)),
    Format("gaf", "GAF", go_files.read_gaf, go_files.is_gaf, (*_FIXED, "taxon")),
    Format("gpad", "GPAD", go_files.read_gpad, go_files.is_gpad, _FIXED),
    Format("interproscan", "InterProScan", tools.read_interproscan, tools.is_interproscan, _FIXED),
    Format("gene2go", "gene2go", go_files.read_gene2go, go_files.is_gene2go, _ROWS),
    Format(
        "rows",
        "a gene and its terms on each line",
        term_rows.read,
        term_rows.recognises,
        (*_CELLS, "min_score"),
        yields_to=("table",),
    ),
    Format("matrix", "a 0/1 matrix of labels", label_matrix.read, label_matrix.recognises, _CELLS),
    Format("gmt", "GMT", gmt.read, gmt.recognises, _CELLS, yields_to=("table",)),
    Format("quickgo", "a QuickGO export", exports.read_quickgo, exports.is_quickgo, _ROWS),
    Format("uniprot", "a UniProt export", exports.read_uniprot, exports.is_uniprot, _ROWS),
    Format("biomart", "a BioMart export", exports.read_biomart, exports.is_biomart, _ROWS),
    Format("string", "STRING annotations", exports.read_string, exports.is_string, _ROWS),
    Format("eggnog", "eggNOG-mapper", tools.read_eggnog, tools.is_eggnog, _ROWS),
    Format("table", "a table of genes and terms", gene_terms.read, None, (*_ROWS, *_NEGATIONS, "min_score")),
)
MAPPINGS: Sequence[Format[mappings.Names]] = (
    Format("genemania", "GeneMANIA's mappings", mappings.read_genemania, mappings.is_genemania, _TABLE),
    Format("string", "STRING's names", mappings.read_string, mappings.is_string, _TABLE),
    Format("uniprot", "UniProt's idmapping", mappings.read_uniprot, mappings.is_uniprot),
    Format("pairs", "pairs of names", mappings.read_pairs, None, _TABLE),
)
FEATURES: Sequence[Format[Vectors]] = (
    Format("npz", "NumPy, HDF5 or MATLAB arrays", vectors.read_vector_arrays, holds_arrays, ("genes", *_FEATURES)),
    Format("table", "a table of vectors", vector_table.read, None, (*_TABLE, "ignore", *_FEATURES)),
)
# Their content says what it is, so nothing else can be read as one of them.
_SELF_DESCRIBING = ("npz", "graphml", "cx", "gml", "pajek", "swissprot")
# They ask for tolerance or give names, and so hold for any file.
_ALWAYS = ("format", "encoding", "bad_rows", "bad_weights", "name", "type")


@dataclass(frozen=True)
class Reader(Generic[File, Content]):
    """Reads a file in whichever format it has, among those of one key under `organism.`."""

    role: str
    formats: Sequence[Format[Content]]

    def __call__(self, file: File, known: KnownNames | None = None) -> Content:
        opened = Opened(file, known)
        try:
            with encoding_warnings() as warnings:
                content = self._read(opened)
        except OptionNeeded as error:
            if isinstance(known, NamesNotYetKnown):
                raise
            with encoding_warnings():
                tried = [(remedy, self._genes_found(opened, remedy)) for remedy in error.remedies]
            # Where some readings give known genes, the others are wrong.
            least = int(any(found for _, found in tried))
            raise error.with_only(remedy for remedy, found in tried if found is not None and found >= least) from None
        for warning in warnings[:1]:
            opened.log.warn(warning)
        return content

    def _genes_found(self, opened: Opened[File], remedy: Remedy, further: int = 2) -> int | None:
        """How many known genes the file gives with a remedy, and any that it then asks for. None if it is refused."""
        trial = Opened(replace(opened.file, **remedy.options), opened.known, is_trial=True)
        try:
            content = self._read(trial)
        except OptionNeeded as error:
            counts = (self._genes_found(trial, other, further - 1) for other in error.remedies if further)
            return next((count for count in counts if count is not None), None)
        except InputError:
            return None
        names = [name for part in as_list(content) for name in part.gene_names()]
        return opened.known.counts([names])[0] if names else None

    def _read(self, opened: Opened[File]) -> Content:
        refuse_unsupported(opened, self.role)
        chosen = self._format_of(opened)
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

    def _format_of(self, opened: Opened[File]) -> Format[Content]:
        by_name, asked = {format.name: format for format in self.formats}, opened.file.format
        if asked != "auto" and asked not in by_name:
            raise InputError(str(unknown_choice("format", asked, ["auto", *by_name])), opened.path)
        found = next((format for format in self.formats if format.recognises and format.recognises(opened)), None)
        if found is None and asked in _SELF_DESCRIBING:
            raise InputError(f"is not {by_name[asked].title}. Remove the option format.", opened.path)
        if found is None or asked in found.yields_to:
            return by_name.get(asked, self.formats[-1])
        if asked not in ("auto", found.name):
            opened.cannot_honour("format", f"by its content the file is {found.title}, not {by_name[asked].title}")
        return found


#: Most files hold one network; those of STRING and BioGRID may hold several.
read_networks = Reader[NetworkFile, list[Edges]]("networks", NETWORKS)
read_annotations = Reader[AnnotationFile, Annotations]("annotations", ANNOTATIONS)
read_names = Reader[TableFile, mappings.Names]("mappings", MAPPINGS)
read_vectors = Reader[FeatureFile, Vectors]("features", FEATURES)


class FirstLook(Generic[File, Content]):
    """A file that is read before the networks, for its names. It is read again only if their genes could matter."""

    def __init__(self, read: Reader[File, Content], file: File, unknown: NamesNotYetKnown):
        self._read, self._file, self._unknown = read, file, unknown
        self.content: Content | None = None
        with suppress(InputError):
            self.content = read(file, unknown)

    def read_with(self, known: KnownNames) -> Content:
        if self.content is None or self._unknown.has_counted or any(map(known.is_gene, self._unknown.asked)):
            return self._read(self._file, known)
        return self.content
