"""The terms that cannot occur in a lineage, by the rules of lineages.yaml."""

from __future__ import annotations

import re
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from ...data.ontology import Ontology
from ...errors import InputError, require_choice

_REGULATION = re.compile(r"^((positive|negative) )?regulation of ")


@cache
def _rules() -> dict[str, Any]:
    import yaml

    return dict(yaml.safe_load(resources.files(__package__).joinpath("lineages.yaml").read_text(encoding="utf-8")))


def lineage_of(taxon: int | str | None, lineage: str | None, *, required: bool = True) -> str | None:
    """The lineage that the options `predict.taxon` and `predict.lineage` name. The first may be a lineage too."""
    lineages = _rules()["lineages"]
    if named := lineage or (isinstance(taxon, str) and taxon):
        require_choice("predict.lineage" if lineage else "predict.taxon", named.lower(), lineages)
        return named.lower()
    found = next((name for name, entry in lineages.items() if taxon in entry["taxa"]), None)
    if taxon and required and not found:
        raise InputError(
            f"predict.taxon={taxon} is not among the species whose lineage afpbench knows. "
            f"Add predict.lineage=NAME, with one of: {', '.join(lineages)}."
        )
    return found


def impossible_terms(ontology: Ontology, lineage: str) -> np.ndarray:
    """A mask over the terms. A term of some members of the lineage, as flowers are of eukaryotes, stays possible."""
    own = _and_above(lineage)
    ruled_out = [
        terms for only, terms in _rules()["only_in"].items() if only not in own and lineage not in _and_above(only)
    ]
    ruled_out += [terms for never, terms in _rules()["never_in"].items() if own & set(never.split())]
    impossible = ontology.ancestors @ np.isin(ontology.terms, [term for terms in ruled_out for term in terms])
    # The ontology is read without its links of regulation, so these go by name.
    names = {ontology.names[term] for term in np.flatnonzero(impossible)}
    return ontology.ancestors @ (impossible | [_REGULATION.sub("", name) in names for name in ontology.names])


def _and_above(lineage: str | None) -> set[str]:
    return {lineage, *_and_above(_rules()["lineages"][lineage].get("within"))} if lineage else set()
