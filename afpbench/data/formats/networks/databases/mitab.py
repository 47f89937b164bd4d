"""PSI-MITAB 2.5 to 2.8, recognised by first columns such as uniprotkb:P04637."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from dataclasses import replace
from functools import partial

import numpy as np

from .....errors import InputError
from ....text.columns import Column
from ....text.headers import mostly
from ...negations import NEGATED
from ...taxa import other_taxa
from ..edges import Edges, OpenedNetwork
from ..pairs import network_of_pairs, networks_by_kind

_FIELD = re.compile(r'([A-Za-z][\w/ .-]*):(?:"([^"]*)"|([^|(]*))(?:\(([^|]*)\))?')
_DATABASE = re.compile(
    r"(uniprot\w*|intact|entrez ?gene.*|chebi|refseq|ensembl\w*|biogrid|dip|mint|complex.*|matrixdb|ddbj.*):|DIP-\d",
    re.IGNORECASE,
)
_NO_GENE = re.compile(r"(chebi|complex( portal)?|pubchem|chembl( compound)?)(:|$)", re.IGNORECASE)
_ISOFORM = re.compile(r"^([A-Z\d]{6}|[A-Z\d]{10})-(?:PRO_)?\d+$")
_GENETIC = re.compile(r"genetic|synthetic|suppress|rescue|lethal|enhancement|epistasis|growth defect|MI:0208")
_TAXA, _KIND, _CONFIDENCE, _NEGATIVE = (9, 10), 11, 14, 35


def _data_rows(opened: OpenedNetwork) -> list[tuple[int, list[str]]]:
    rows = opened.start.rows
    return rows[1:] if re.match(r"(?i)id(\(s\))? ?(interactor )?a$", rows[0][1][0]) else rows


def recognises(opened: OpenedNetwork) -> bool:
    rows = [cells for _, cells in _data_rows(opened)]
    if not rows or min(map(len, rows[:3])) < 4:
        return False
    is_psi = any(cell.startswith(("psi-mi:", "taxid:")) for cell in rows[0][6:12])
    pattern = _FIELD if is_psi else _DATABASE
    return all(mostly([row[end] for row in rows if len(row) > 3], pattern.match) for end in (0, 1)) and all(
        cell == "-" or ":" in cell for cell in rows[0][2:4]
    )


def _names(cell: str) -> dict[str, str]:
    """The first name of each kind, without its database or an isoform's number. The kind "" is the usual one."""
    names: dict[str, str] = {}
    for database, quoted, bare, remark in _FIELD.findall(cell):
        name = (quoted or bare).strip()
        if "synonym" not in remark:
            name = _ISOFORM.sub(r"\1", name) if "uniprot" in database else name
            names.setdefault(f"{database} {remark or ('number' if name.isdigit() else 'name')}", name)
    gene_names = [name for kind, name in names.items() if kind.endswith(" gene name")]
    usual = [*gene_names, *names.values()][:1] if ":" in cell else [cell]
    return {"": usual[0], **names} if usual else {}


def _naming(opened: OpenedNetwork, chosen: list[int]) -> tuple[list[int], str]:
    """The two columns and the kind of name: the usual ones, unless the other files clearly know the genes by others."""
    table, usual = opened.table, tuple(chosen or (0, 1))
    is_usable = all(any(_names(cell).get("", "-") != "-" for cell in table.sampled(end)) for end in usual)
    found: defaultdict[tuple[tuple[int, ...], str], list[str]] = defaultdict(list, {(usual, ""): []})
    for ends in [usual] if chosen and is_usable else [(0, 1), (2, 3), (4, 5)][: table.width // 2]:
        for cell in table.sampled(ends[0]) + table.sampled(ends[1]):
            for kind, name in _names(cell).items():
                # BioGRID's own numbers may be Entrez identifiers by chance.
                if (ends, kind) == (usual, "") or (kind and not kind.startswith("biogrid")):
                    found[ends, kind].append(name)
    ends, kind = opened.known.clearly_best(found, (usual, ""))
    if (ends, kind) == (usual, ""):
        return list(usual), ""
    if chosen and ends != usual:
        opened.log.warn(f"the chosen columns hold only synonyms, so columns {ends[0] + 1} and {ends[1] + 1} are read.")
    opened.log.notes.append(f"genes by their {kind}")
    return list(ends), kind


def _score(cell: str, kind: str) -> float:
    found = re.search(rf"(?:^|\|){re.escape(kind)}:(\d+\.?\d*(?:[eE][-+]?\d+)?)", cell)
    return float(found[1]) if found else math.nan


def read(opened: OpenedNetwork) -> list[Edges]:
    file, table, rows = opened.file, opened.table, _data_rows(opened)
    if not rows:
        raise InputError("the table has a header but no rows. Export it again.", file.path)
    width = len(rows[0][1])
    named = table.header if table.header and len(table.header) == width else [""] * width
    table.set_columns(named, min(width, _NEGATIVE + 1), rows)
    genes, naming = _naming(opened, table.chosen_columns([2], "[gene, gene]"))
    kinds = [_KIND] if width > _KIND else []
    taxa = [position for position in _TAXA if position < width]
    scored = [_CONFIDENCE] if width > _CONFIDENCE and (file.edge_weight or file.min_score) else []
    negative = [_NEGATIVE] if width > _NEGATIVE else []
    opened.use(table, {"gene": genes, "taxon": taxa, "weight": scored, "negation": negative})
    body = table.read(sorted({0, 1, *genes, *taxa, *kinds, *scored, *negative}) if width > 1 else [0])
    drop = {NEGATED: body.text[_NEGATIVE].where(lambda cell: cell.lower() in ("true", "yes", "1"))} if negative else {}
    drop["not a gene"] = np.logical_or(*(body.text[end].where(_NO_GENE.match) for end in (0, 1)))
    drop |= other_taxa(opened, [body.text[position] for position in taxa])
    kind = file.edge_weight or "intact-miscore"
    values = body.text[_CONFIDENCE].each(partial(_score, kind=kind), float) if scored else None
    if values is None or np.isnan(values).all():
        opened.cannot_honour("edge_weight", f"column 15 holds no score of the kind '{kind}'")
        values = None
    ends = [body.text[position].map(lambda cell: cell and _names(cell).get(naming, "-")) for position in genes]
    is_genetic = body.text[_KIND].where(_GENETIC.search) if kinds else np.zeros(len(body), bool)
    if is_genetic.all() or not is_genetic.any():
        return [network_of_pairs(opened, ends, values, lines=body.lines, drop=drop)]
    opened.use(table, {"network": kinds})
    by_row = Column(["physical", "genetic"], is_genetic.astype(np.int32))
    return networks_by_kind(opened, by_row, replace(body, text=dict(enumerate(ends))), drop, values)
