"""Which terms a file's labels are: those of an ontology, or flat gene sets."""

from __future__ import annotations

import logging
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ...errors import InputError, examples
from ..formats.annotations.rows import Annotations
from ..formats.annotations.term_cells import term_ids
from ..formats.ontologies.obo import OboContent, read_obo
from ..matrices import frozen
from ..names.identifiers import bare
from ..ontology import Ontology, branch_name, build_ontology
from ..spec import BUNDLED_ONTOLOGY, DataSpec
from ..text import limits
from .proteins import read_numbers

OBSOLETE, UNKNOWN_TERM, OTHER_VOCABULARY = "obsolete term", "term not in the ontology", "term of another vocabulary"
_SETS = "sets"
# STRING and g:Profiler list GO terms among those of a dozen other vocabularies.
_SHARE_FOR_AN_ONTOLOGY = 0.1
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Vocabulary:
    ontology: Ontology
    obo: OboContent | None = None
    is_bundled: bool = False
    warnings: list[str] = field(default_factory=list)

    def look_up(self, term: str, description: str = "") -> tuple[int, str]:
        """The term's position, or -1 and the reason. The reason is "remapped" for an alt_id or a replaced term."""
        if self.obo is None:
            return (self.ontology.index[term], "") if term in self.ontology.index else (-1, UNKNOWN_TERM)
        identifier = _identifier(self.obo, term, description)
        live = self.obo.aliases.get(identifier, identifier)
        if live in self.ontology.index:
            return self.ontology.index[live], "remapped" if live != identifier else ""
        if live in self.obo.obsolete:
            return -1, OBSOLETE
        return -1, UNKNOWN_TERM if identifier.partition(":")[0] in self.obo.prefixes else OTHER_VOCABULARY

    def advice_on_unknown_terms(self) -> str:
        if self.obo and self.obo.is_slim:
            return "The ontology is a slim, which lacks most terms. Give the full one, such as go-basic.obo."
        return "A later release may have them; if this ontology is a slim or a subset, the full one does."


def choose_vocabulary(rows: Annotations, spec: DataSpec, obo: OboContent | None, branch: str | None) -> Vocabulary:
    """The ontology that was given; else the bundled GO for GO terms, and none for anything else."""
    if obo is not None and spec.ontology is not None:
        if _share(rows, obo) > (_SHARE_FOR_AN_ONTOLOGY if spec.ontology_is_inherited else 0):
            return _of_ontology(rows, obo, spec.ontology)
        if not spec.ontology_is_inherited:
            raise InputError(
                f"none of its labels ({examples(rows.terms.values, 3)}) is a term of {spec.ontology.name} "
                f"({examples(obo.branches, 3)}). Give their ontology, or set organism.ontology=none for plain sets.",
                rows.path,
            )
    prefixes = [_prefixes(term, rows.term_names.get(term, "")) for term in rows.terms.values]
    if not spec.flat and sum("GO" in found for found in prefixes) > _SHARE_FOR_AN_ONTOLOGY * len(prefixes):
        warning = "no ontology given, so the bundled GO release is used. Set organism.ontology=FILE for another."
        bundled = _of_ontology(rows, read_obo(BUNDLED_ONTOLOGY), BUNDLED_ONTOLOGY)
        return replace(bundled, is_bundled=True, warnings=[warning])
    warnings = []
    if not spec.flat and all(found & {"HP", "DOID", "MONDO", "MP", "PO", "EFO", "FBcv"} for found in prefixes):
        warnings.append("the labels are read as flat sets. Give their ontology as organism.ontology to propagate them.")
    elif not spec.flat and (count := sum("GO" in found for found in prefixes)):
        warnings.append(
            f"the labels are read as flat sets, as only {count:,} of the {len(prefixes):,} are GO terms. "
            "organism.ontology=FILE reads just those, with their hierarchy."
        )
    spellings = Counter(map(bare, rows.terms.values))
    if alike := [term for term in sorted(rows.terms.values, key=bare) if spellings[bare(term)] > 1]:
        warnings.append(
            f"sets whose names differ only in case, spaces or marks are kept apart: {examples(map(repr, alike), 4)}."
        )
    return Vocabulary(_flat_ontology(rows, branch), warnings=warnings)


def read_information(path: Path, ontology: Ontology, warn: Callable[[str], None] = log.warning) -> np.ndarray:
    """Each term's information, from a table of terms and values. A term that it lacks has none."""
    terms, values = read_numbers(path, "a term and its information", ontology.index)
    given = dict(zip(terms, values.tolist(), strict=True))
    if given.keys().isdisjoint(ontology.index):
        raise InputError(f"none of its terms ({examples(terms, 3)}) is in the ontology. Give that one's file.", path)
    if unknown := [term for term, value in given.items() if value and term not in ontology.index]:
        warn(
            f"{path.name}: {len(unknown):,} of its terms are not in the ontology ({examples(unknown, 3)}), so it may "
            "be of another release. The terms that it lacks have no weight."
        )
    return frozen(np.array([given.get(term, 0.0) for term in ontology.terms]))


def _prefixes(term: str, description: str) -> set[str]:
    return {identifier.partition(":")[0] for identifier in term_ids(term) or term_ids(description)}


def _identifier(obo: OboContent, term: str, description: str) -> str:
    """A set may be called `nucleus (GO:0005634)`, or have the identifier as its description."""
    if term in obo.branches:
        return term
    found = [spelled for text in term_ids(term) or term_ids(description) for spelled in (text, text.upper())]
    return next((identifier for identifier in found if identifier.partition(":")[0] in obo.prefixes), term)


def _share(rows: Annotations, obo: OboContent) -> float:
    identifiers = [_identifier(obo, term, rows.term_names.get(term, "")) for term in rows.terms.values]
    return sum(identifier.partition(":")[0] in obo.prefixes for identifier in identifiers) / len(identifiers)


def _of_ontology(rows: Annotations, obo: OboContent, path: Path) -> Vocabulary:
    identifiers = (_identifier(obo, term, rows.term_names.get(term, "")) for term in rows.terms.values)
    used = {obo.aliases.get(identifier, identifier) for identifier in identifiers} & obo.branches.keys()
    try:
        return Vocabulary(obo.ontology(used), obo)
    except InputError as error:
        raise InputError(str(error), path) from None


def _flat_ontology(rows: Annotations, branch: str | None) -> Ontology:
    """One branch per category that the file states, else one for all, named after what the sets' names share."""
    if len(rows.terms.values) > limits.TERMS:
        raise InputError(f"has more than the limit of {limits.TERMS:,} terms. Check the columns.", rows.path)
    starts = {found[1] if (found := re.match(r"([A-Z]{2,})[_:]", term)) else _SETS for term in rows.terms.values}
    common = starts.pop() if len(starts) == 1 else _SETS
    branches = {term: branch_name(branch or rows.term_branches.get(term) or common) for term in rows.terms.values}
    return replace(build_ontology({}, branches, rows.term_names), is_flat=True)
