"""The works that a report cites. Those that afpbench knows are in references.bib; others are cited as they came."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources

from ...evaluation.results.description import DataDescription
from ...storage import fingerprint
from ..tabular.latex import breakable, latex_text

_ACCENTS = {"`": "\u0300", "'": "\u0301", '"': "\u0308", "H": "\u030b"}
# What a dataset's description says when afpbench itself got the data from that source.
_DATA_SOURCES = {
    r"^Bundled .*UniProt-GOA": "huntley2015",
    r"^Bundled .*eggNOG-mapper": "huertacepas2017",
    r"^Bundled .*PRECISE": "sastry2019",
    r"^Bundled .*Pfam": "elgebali2019",
    r"^Bundled .*PROSITE": "sigrist2013",
    r"^Bundled .*STRING v12|^STRING v?12": "szklarczyk2023",
    r"^GeneMANIA ": "wardefarley2010",
    r"^(Bundled |UniProt).*Swiss-Prot|^Swiss-Prot": "uniprot2019",
}


@dataclass(frozen=True)
class Reference:
    key: str
    bibtex: str
    text: str
    surnames: tuple[str, ...] = ()
    year: str = ""


#: Part of a paragraph: text, or the works that are cited at that place.
Piece = str | list[Reference]


@cache
def known_references() -> dict[str, Reference]:
    entries = resources.files(__package__).joinpath("references.bib").read_text(encoding="utf-8").split("\n\n")
    return {reference.key: reference for reference in map(_parsed, entries)}


def _parsed(entry: str) -> Reference:
    fields = {name: _plain(value) for name, value in re.findall(r"^  (\w+) = \{(.*)\},$", entry, re.MULTILINE)}
    surnames = tuple(author.partition(",")[0] for author in fields["author"].split(" and "))
    place = " ".join(filter(None, map(fields.get, ("journal", "booktitle", "volume")))) or fields.get("publisher", "")
    place += f", {fields['pages']}" if "pages" in fields else ""
    text = f"{', '.join(surnames).replace(', others', ' et al.')} ({fields['year']}). {fields['title']}. {place}."
    return Reference(entry.partition("{")[2].partition(",")[0], entry.strip(), text, surnames, fields["year"])


def _plain(latex: str) -> str:
    accented = re.sub(r"""\\([`'"H])\{?(\w)""", lambda found: found[2] + _ACCENTS[found[1]], latex)
    text = re.sub("[{}]", "", accented).replace("--", "\u2013").replace("``", '"').replace("''", '"')
    return unicodedata.normalize("NFC", text)


def cited(citation: str) -> list[Reference]:
    """The works in a plugin's `citation`, such as "Mostafavi et al. 2008; Mostafavi and Morris 2010"."""
    known = [reference for part in citation.split(";") if (reference := _known(part.strip()))]
    if known or citation in ("", "afpbench"):
        return known
    key = f"cited{fingerprint(citation)[:8]}"
    # BibTeX counts braces even when they are escaped.
    note = latex_text(citation.replace("{", "(").replace("}", ")"))
    return [Reference(key, f"@misc{{{key},\n  key = {{{key}}},\n  note = {{{note}}},\n}}", citation)]


def _known(citation: str) -> Reference | None:
    if re.match(r"Frasca and Cesa-Bianchi($|, Multitask Protein| 2019)", citation):
        return known_references()["frasca2019"]
    found = re.match(r"(.+?)( et al\.)? (\d{4})\b", citation)
    if found is None:
        return None
    names = tuple(re.split(", | and ", found[1]))
    for reference in known_references().values():
        is_start = bool(found[2]) and len(reference.surnames) > 2 and reference.surnames[: len(names)] == names
        if reference.year == found[3] and (is_start or reference.surnames == names):
            return reference
    return None


def data_references(data: DataDescription) -> list[Reference]:
    return [known_references()[key] for pattern, key in _DATA_SOURCES.items() if re.search(pattern, data.description)]


def references_in(paragraph: Sequence[Piece]) -> list[Reference]:
    return list(dict.fromkeys(work for piece in paragraph if not isinstance(piece, str) for work in piece))


def numbered(paragraph: Sequence[Piece]) -> tuple[str, list[Reference]]:
    """As plain text that cites by number, and the works in that order."""
    works, pieces = references_in(paragraph), filter(None, paragraph)
    texts = (p if isinstance(p, str) else f" {[works.index(work) + 1 for work in p]}" for p in pieces)
    return "".join(texts).strip(), works


def as_latex(paragraph: Sequence[Piece]) -> str:
    parts = []
    for piece in paragraph:
        if isinstance(piece, str):
            parts.append(" " * piece.startswith(" ") + breakable(piece) + " " * piece.endswith(" "))
        elif piece:
            parts.append(rf"~\cite{{{','.join(work.key for work in piece)}}}")
    return f"\\begin{{sloppypar}}\n{''.join(parts).strip()}\n\\end{{sloppypar}}\n"


def paper_files(methods: Sequence[Piece], results: Sequence[str]) -> dict[str, str]:
    """The text of methods.tex, references.bib and, if there are paragraphs for it, results.tex."""
    files = {"results.tex": "\n".join(as_latex([paragraph]) for paragraph in results)} if results else {}
    bibliography = "\n".join(f"{reference.bibtex}\n" for reference in references_in(methods))
    return files | {"methods.tex": as_latex(methods), "references.bib": bibliography}
