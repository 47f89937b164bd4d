"""Files that link genes to their other names: GeneMANIA's, STRING's, UniProt's, and any table of two columns."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ....errors import InputError
from ...files import TableFile
from ...names.identifiers import without_taxon
from ...text.columns import Column
from ...text.headers import mostly, names_a_gene
from ...text.table_start import columns_remedy
from ..format import Opened
from ..reading_log import ReadingLog
from .names import require_decoded_cells, split_genes, without_float_endings

_COLUMN_ROLES = "[gene, other name]"
_ROLES = {"gene": [0], "other name": [1], "kind of name": [2]}
# STRING lists old and informal names under many sources; they must not void an accession or a symbol.
_OFFICIAL = re.compile(r"_AC\b|_ID\b|_id\b|_gene\b|Locus|GN_Name|HGNC_symbol|FlyBase|SGD")
# UniProt's other kinds name families, structures and sequences, and their numbers would clash with Entrez's.
_UNIPROT_KINDS = re.compile(r"UniProtKB-ID|Gene_\w+|GeneID|Ensembl\w*|RefSeq|HGNC|MGI|RGD|SGD|FlyBase|WormBase|Araport")


@dataclass(frozen=True)
class Names:
    """Row by row: a gene, another name of it, and that name's kind, such as `Gene Name` or `Synonym`."""

    genes: Column
    names: Column
    #: None in a plain table, which does not say that its first column lists whole genes.
    kinds: Column | None
    log: ReadingLog

    def gene_names(self) -> list[str]:
        return self.genes.values + self.names.values


def is_genemania(opened: Opened[TableFile]) -> bool:
    return opened.table.find("preferredname") == [0] and opened.table.width == 3


def read_genemania(opened: Opened[TableFile]) -> Names:
    table = opened.table
    if table.width != 3 or table.chosen_columns([2], _COLUMN_ROLES) not in ([], [0, 1]):
        raise InputError("GeneMANIA's mappings are a gene, a name and its source. Remove the options.", opened.path)
    opened.use(table, _ROLES)
    text = table.read([0, 1, 2]).text
    return Names(text[0], text[1], text[2], opened.log)


def _is_string_11_aliases(opened: Opened[TableFile]) -> bool:
    """Up to version 11.0, the header is a comment with ## between the names."""
    return any(comment.startswith("string_protein_id ## alias") for comment in opened.start.comments)


def is_string(opened: Opened[TableFile]) -> bool:
    table = opened.table
    is_named = table.find("stringproteinid|proteinexternalid") == [0]
    return _is_string_11_aliases(opened) or (is_named and (table.find("preferredname") == [1] or table.width == 3))


def read_string(opened: Opened[TableFile]) -> Names:
    table = opened.table
    if _is_string_11_aliases(opened):
        table.set_columns(["string_protein_id", "alias", "source"], 3, opened.start.rows)
    if not is_string(opened) or table.chosen_columns([2], _COLUMN_ROLES) not in ([], [0, 1]):
        raise InputError("STRING's names are a protein and its name, below a header. Remove the options.", opened.path)
    is_info = table.find("preferredname") == [1]
    roles = {"gene": [0], "symbol": [1]} if is_info else _ROLES
    opened.use(table, roles)
    text = table.read(range(len(roles))).text
    if is_info:
        kinds = text[0].map(lambda _: "preferred_name")
    else:
        kinds = text[2].map(lambda source: source if _OFFICIAL.search(source) else "Synonym")
    return Names(text[0].map(without_taxon), text[1], kinds, opened.log)


def is_uniprot(opened: Opened[TableFile]) -> bool:
    kinds = {cells[1] for cells in opened.start.cells if len(cells) == 3}
    return not opened.file.columns and not kinds.isdisjoint(("UniProtKB-ID", "Gene_Name"))


def read_uniprot(opened: Opened[TableFile]) -> Names:
    """idmapping.dat: an accession, a kind of name and the name. The genes are of the kind that the networks use."""
    table = opened.table
    table.set_columns(["accession", "kind", "name"], 3, opened.start.rows)
    body = table.read([0, 1, 2])
    body = body[body.text[1].where(_UNIPROT_KINDS.fullmatch)]
    accessions, kinds, names = (body.text[position] for position in range(3))
    schemes = {kind: kinds.where(kind.__eq__) for kind in kinds.values if "Synonym" not in kind}
    own, *counts = opened.known.counts([accessions.values, *(names[rows].values for rows in schemes.values())])
    genes = accessions
    if max(counts, default=0) > own:
        rows = list(schemes.values())[counts.index(max(counts))]
        pairs = zip(accessions[rows].cells(), names[rows].cells(), strict=True)
        gene_of = {accession: name for accession, name in pairs if opened.known.is_gene(name)}
        genes = accessions.map(lambda accession: gene_of.get(accession, ""))
    opened.log.roles.update({"column 1": "accession", "column 2": "kind of name", "column 3": "name"})
    kinds = Column.joined([kinds.map(lambda kind: kind.replace("_", " ")), accessions.map(lambda _: "accession")])
    return Names(Column.joined([genes, genes]), Column.joined([names, accessions]), kinds, opened.log)


def read_pairs(opened: Opened[TableFile]) -> Names:
    table, is_gene = opened.table, opened.known.is_gene
    chosen = table.chosen_columns([2], _COLUMN_ROLES)
    pair = chosen or ([0, 1] if table.width == 2 else table.named(names_a_gene))
    if len(pair) != 2:
        counts = opened.known.counts([table.sampled(position) for position in range(min(table.width, 50))])
        best = [counts.index(max(counts))] * any(counts)
        named = [position for position in table.named(names_a_gene) or range(len(counts)) if position not in best]
        named = [position for position in named if not mostly(table.sampled(position), lambda cell: " " in cell)]
        remedies = [columns_remedy([g, p], f"for the names of {table.title(p)}") for g in best for p in named[:4]]
        raise table.ask_for_columns(_COLUMN_ROLES, remedies)
    gene, name = pair
    text = {position: without_float_endings(column) for position, column in table.read([gene, name]).text.items()}
    if not chosen and sum(map(is_gene, text[name].values)) > sum(map(is_gene, text[gene].values)):
        gene, name = name, gene
    genes, repeated = split_genes(text[gene], is_gene, opened.path)
    names, repeated = split_genes(text[name][repeated], is_gene, opened.path)
    for column in (genes, names):
        require_decoded_cells(column, None, opened.path)
    are_synonyms = re.search("synonym|alias|previous", table.name(name), re.IGNORECASE)
    opened.use(table, {"gene": [gene], "synonym" if are_synonyms else "other name": [name]})
    kinds = names.map(lambda _: "Synonym") if are_synonyms else None
    return Names(genes[repeated], names, kinds, opened.log)
