"""New proteins' terms as tables: for people, and in the forms that other tools read."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterator

import numpy as np

from ...data.ontology import Ontology
from ...data.sources.organisms import species_name
from ...prediction.proteins.proteome import CLOSE_IDENTITY, AnnotatedProtein, ProteinTerm, Proteome, Relative
from ..tabular.tables import Table, tsv_cell

NO_TERM = "no trustworthy term"
_CLOSE = f"{CLOSE_IDENTITY:.0%}"
# Each band's least identity.
_BANDS = {"70% or more": 0.7, f"{_CLOSE} to 70%": CLOSE_IDENTITY, f"under {_CLOSE}": 0, "no hit": -1}
# By branch: GAF's aspect, and the relation that it prescribes where nothing more is known.
_GAF_BRANCHES = {"BP": ("P", "acts_upstream_of_or_within"), "MF": ("F", "enables"), "CC": ("C", "located_in")}
_ACCESSION = re.compile(r"[OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d([A-Z][A-Z\d]{2}\d){1,2}")
_COMPLEX, _UNIDENTIFIED_TAXON = "GO:0032991", 32644


def about(relative: Relative) -> str:
    """What follows a relative's identifier, as in "TP53 (Homo sapiens, 87%)"."""
    species = species_name(relative.taxon) if relative.taxon else ""
    closeness = "by embedding" if relative.identity is None else f"{relative.identity:.0%}"
    symbol = relative.symbol if relative.symbol != relative.gene else ""
    return f"{symbol} ({', '.join(filter(None, [species, closeness]))})".lstrip()


def rows(proteome: Proteome) -> Iterator[tuple[AnnotatedProtein, ProteinTerm]]:
    """A protein without a term gets a row that says so, with its closest hit."""
    for protein in proteome.proteins:
        hits = [protein.closest] if protein.closest and protein.closest.identity else []
        for term in protein.terms or [ProteinTerm("", NO_TERM, "", None, None, hits)]:
            yield protein, term


def main_table(proteome: Proteome) -> Table:
    cells = []
    for protein, term in rows(proteome):
        cells.append((protein.name, *term[:-1], "|".join(f"{each.gene} {about(each)}" for each in term.evidence)))
    return Table(["gene", *ProteinTerm._fields], cells)


def summary(proteome: Proteome) -> Table:
    """How many proteins have a term, by the identity of their best hit."""
    bands: dict[str, list[AnnotatedProtein]] = {name: [] for name in _BANDS}
    for protein in proteome.proteins if proteome.similarity.hits else ():
        identity = (protein.closest and protein.closest.identity) or -1
        bands[next(name for name, least in _BANDS.items() if identity >= least)].append(protein)
    counts = []
    for name, proteins in (bands | {"all": list(proteome.proteins)}).items():
        branches = [{term.branch for term in protein.terms} for protein in proteins]
        by_branch = (sum(branch in own for own in branches) for branch in proteome.branches)
        counts.append([name, len(proteins), sum(map(bool, branches)), *by_branch])
    return Table(["identity", "proteins", "with a term", *proteome.branches], [row for row in counts if row[1]])


def terms_above(ontology: Ontology, proteome: Proteome) -> dict[str, list[str]]:
    """Each listed term with itself and its ancestors."""
    terms = list(dict.fromkeys(term.term for protein in proteome.proteins for term in protein.terms))
    above = ontology.ancestors[[ontology.index[term] for term in terms]].tolil().rows
    return {term: [ontology.terms[each] for each in own] for term, own in zip(terms, above, strict=True)}


def propagated_pairs(ontology: Ontology, proteome: Proteome) -> Iterator[tuple[str, str]]:
    """Each protein with its terms and all that lie above them."""
    above = terms_above(ontology, proteome)
    for protein in proteome.proteins:
        for term in sorted({each for own in protein.terms for each in above[own.term]}):
            yield protein.name, term


def topgo(proteome: Proteome) -> str:
    """For `readMappings`. topGO adds the ancestors itself."""
    lists = {protein.name: ", ".join(term.term for term in protein.terms) for protein in proteome.proteins}
    return "".join(f"{tsv_cell(name)}\t{tsv_cell(terms)}\n" for name, terms in lists.items() if terms)


def cluster_profiler(ontology: Ontology, proteome: Proteome) -> Table:
    """For `enricher`, which knows no ontology: its TERM2GENE is columns 1 and 2, and its TERM2NAME 1 and 3."""
    pairs = sorted((term, gene, ontology.index[term]) for gene, term in propagated_pairs(ontology, proteome))
    has_parent = np.diff(ontology.parents.indptr) > 0
    kept = [(term, gene, ontology.names[at], ontology.branches[at]) for term, gene, at in pairs if has_parent[at]]
    return Table(["term", "gene", "name", "branch"], kept)


def gaf(ontology: Ontology, proteome: Proteome, version: str) -> str:
    """GAF 2.2, with the evidence code of automatic annotations. It can hold only the Gene Ontology's terms."""
    today, taxon = datetime.date.today(), f"taxon:{proteome.taxon or _UNIDENTIFIED_TAXON}"
    lines = ["!gaf-version: 2.2", "!generated-by: afpbench", f"!date-generated: {today}"]
    above, origin = terms_above(ontology, proteome), ["protein", taxon, f"{today:%Y%m%d}", "afpbench"]
    for protein, term in rows(proteome):
        if term.branch in _GAF_BRANCHES:
            (aspect, relation), name = _GAF_BRANCHES[term.branch], tsv_cell(protein.name)
            relation = "part_of" if _COMPLEX in above[term.term] else relation
            sources = "|".join(f"UniProtKB:{each.gene}" for each in term.evidence if _ACCESSION.fullmatch(each.gene))
            claim = [relation, tsv_cell(term.term), f"afpbench:{version}", "IEA", sources, aspect]
            lines.append("\t".join(["afpbench", name, name, *claim, "", "", *origin, "", ""]))
    return "\n".join(lines) + "\n"
