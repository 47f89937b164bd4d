"""From annotation rows to each gene's terms, with a count of every row that is dropped."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ...errors import InputError, examples
from ..formats.annotations.evidence import UNKNOWN
from ..formats.annotations.rows import Annotations
from ..formats.reading_log import ReadingLog, RowFilter, loss_warnings
from ..matrices import UNDATED, one_per_pair
from ..names.lookup import ABSENT, AMBIGUOUS, Entry, Lookup, are_too_few
from ..spec import EVIDENCE_CODES, EXPERIMENTAL
from ..text.characters import readable
from ..text.columns import Column
from .terms import OBSOLETE, OTHER_VOCABULARY, UNKNOWN_TERM, Vocabulary

_UNCLEAR, _ELSEWHERE = "ambiguous name", "gene not in the networks"
_LOW_MATCH_RATE = 0.5
_DATE = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)(\.0|[ T]00:00:00)?")


@dataclass
class Labels:
    """The rows that are kept, each with a gene, a term's position and a date."""

    genes: Column
    terms: np.ndarray
    dates: np.ndarray
    studies: dict[str, int]
    symbols: dict[str, str]
    taxa: dict[str, int]
    #: The other names that the file gives the genes; none that it gives to several.
    aliases: dict[str, str]
    unmatched: list[str]
    #: Their part of the dataset's report.
    report: dict[str, Any]
    warnings: list[str]

    def matrix(self, index: Mapping[str, int], terms: int) -> sparse.csr_array:
        """Genes x terms; an entry is the date of the pair's first annotation."""
        rows = self.genes.each(lambda gene: index.get(gene, -1), np.int32)
        kept = rows >= 0
        return one_per_pair(rows[kept], self.terms[kept], self.dates[kept], (len(index), terms), np.minimum)


def labels_of(rows: Annotations, evidence: Collection[str], vocabulary: Vocabulary, lookup: Lookup) -> Labels:
    dropped, respell = +rows.log.skipped, lookup.spelling.respell
    row_filter = RowFilter(len(rows.terms), dropped)
    for reason, marked in rows.negative.items():
        row_filter.drop(reason, marked)
    _drop_by_evidence(rows, set(evidence), row_filter)
    found = {term: vocabulary.look_up(term, rows.term_names.get(term, "")) for term in rows.terms.values}
    outcomes = rows.terms.map(lambda term: found[term][1])
    warnings = _drop_by_term(rows, outcomes, vocabulary, row_filter)
    if not row_filter.kept.any():
        raise _nothing_left(rows, dropped, vocabulary)
    remapped = int(np.sum(row_filter.kept & outcomes.where("remapped".__eq__)))

    entries, entry_of_row = _entries([column.map(respell) for column in rows.names])
    synonyms = _synonyms(rows, entries, entry_of_row, row_filter.kept, respell)
    positions, by_synonym = lookup.of_rows(synonyms, entries)
    matched = {entry: lookup.genes[at] for entry, at in positions.items() if at >= 0}
    unmatched, match_rate = (
        sorted(entry[0] for entry in positions if entry not in matched),
        len(matched) / len(positions),
    )
    if match_rate < _LOW_MATCH_RATE:
        warnings.insert(0, _few_matches(rows.path, positions, unmatched, synonyms, lookup))
    gene_of_row = np.array([positions.get(entry, ABSENT) for entry in entries], np.int32)[entry_of_row]
    row_filter.drop(_UNCLEAR, gene_of_row == AMBIGUOUS)
    row_filter.drop(_ELSEWHERE, gene_of_row == ABSENT)

    kept = np.flatnonzero(row_filter.kept)
    genes = Column(list(lookup.genes), gene_of_row)[kept]
    many = [reason for reason in (_UNCLEAR, OBSOLETE) if 10 * dropped[reason] > len(kept)]
    warnings += [f"{rows.path.name}: skipped {dropped[reason]:,} rows ({reason})." for reason in many]
    if by_synonym:
        rows.log.note(f"{by_synonym:,} genes are matched by a synonym")
    counts = {"evidence": dict(_evidence_counts(rows, kept).most_common()), "dropped": dict((+dropped).most_common())}
    return Labels(
        genes=genes,
        terms=rows.terms.each(lambda term: found[term][0], np.int32)[kept],
        dates=np.full(len(kept), UNDATED, np.int32) if rows.dates is None else rows.dates[kept].each(_day, np.int32),
        studies={} if rows.references is None else _studies(genes, rows.references[kept], rows.path),
        symbols=_symbols(matched),
        taxa={} if rows.taxa is None else _taxa(genes, rows.taxa[kept], rows.log),
        aliases=_aliases(entries, matched, synonyms),
        unmatched=unmatched,
        report={**counts, "remapped": remapped, "match_rate": match_rate},
        warnings=loss_warnings(rows.path.name, dropped) + warnings,
    )


def _drop_by_term(rows: Annotations, outcomes: Column, vocabulary: Vocabulary, row_filter: RowFilter) -> list[str]:
    """Return the warnings."""
    row_filter.drop(OBSOLETE, outcomes.where(OBSOLETE.__eq__))
    warnings = []
    for reason, what, remedy in (
        (UNKNOWN_TERM, "terms that the ontology lacks", vocabulary.advice_on_unknown_terms()),
        (OTHER_VOCABULARY, "terms of another vocabulary", "organism.ontology=none reads all as flat sets."),
    ):
        if len(lost := rows.terms[row_filter.kept & outcomes.where(reason.__eq__)]):
            warnings.append(f"{len(lost):,} annotations name {what} ({readable(examples(lost.values, 3))}). {remedy}")
            row_filter.drop(reason, outcomes.where(reason.__eq__))
    return warnings


def _drop_by_evidence(rows: Annotations, wanted: set[str], row_filter: RowFilter) -> None:
    if wanted == set(EVIDENCE_CODES):
        return
    if rows.evidence is None:
        if wanted != set(EXPERIMENTAL):
            raise InputError("states no evidence codes, so organism.evidence cannot choose. Remove it.", rows.path)
        return
    row_filter.drop("blank evidence", rows.evidence.where("".__eq__))
    row_filter.drop("unknown evidence code", rows.evidence.where(UNKNOWN.__eq__))
    row_filter.drop("evidence code", rows.evidence.where(lambda codes: wanted.isdisjoint(codes.split(","))))


def _evidence_counts(rows: Annotations, kept: np.ndarray) -> Counter[str]:
    if rows.evidence is None:
        return Counter({"not stated": len(kept)})
    return Counter(
        rows.evidence[kept].map(lambda codes: {"": "not stated", UNKNOWN: "unknown"}.get(codes, codes)).counts()
    )


def _nothing_left(rows: Annotations, dropped: Counter[str], vocabulary: Vocabulary) -> InputError:
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in (+dropped).most_common())
    remedy = "Check the file and its options."
    if dropped[UNKNOWN_TERM]:
        remedy = vocabulary.advice_on_unknown_terms()
    elif rows.evidence is not None and any("evidence" in reason for reason in +dropped):
        codes = examples(sorted(codes for codes in rows.evidence.values if codes not in ("", UNKNOWN)), 8)
        remedy = f"Its evidence codes are: {codes or 'none known'}. Set organism.evidence to some of them, or to all."
    return InputError(f"no annotation is left ({reasons}). {remedy}", rows.path)


def _entries(names: list[Column]) -> tuple[list[Entry], np.ndarray]:
    """The distinct ways in which rows name their gene, and each row's."""
    entries: list[Entry] = [(name,) for name in names[0].values]
    numbers = names[0].codes.astype(np.int64)
    for column in names[1:]:
        count = len(column.values)
        pairs, numbers = np.unique(numbers * count + column.codes, return_inverse=True)
        entries = [(*entries[pair // count], column.values[pair % count]) for pair in pairs.tolist()]
    return entries, numbers


def _synonyms(
    rows: Annotations, entries: list[Entry], entry_of_row: np.ndarray, kept: np.ndarray, respell: Callable[[str], str]
) -> dict[Entry, set[str]]:
    """Of each entry that is in a kept row."""
    synonyms = {entries[number]: set[str]() for number in np.flatnonzero(np.bincount(entry_of_row[kept])).tolist()}
    if rows.synonyms is not None:
        cells, count = rows.synonyms.values, len(rows.synonyms.values)
        for pair in set((entry_of_row[kept] * count + rows.synonyms.codes[kept]).tolist()):
            listed = readable(cells[pair % count]).split("|")
            synonyms[entries[pair // count]].update(map(respell, filter(None, listed)))
    return synonyms


def _few_matches(
    path: Path, positions: Mapping[Entry, int], unmatched: list[str], synonyms: Mapping[Entry, set[str]], lookup: Lookup
) -> str:
    """The warning, with what would help. A file that matches next to nothing is refused."""
    names = {name for entry, at in positions.items() if at < 0 for name in (*entry, *synonyms[entry])}
    unannotated = set(lookup.genes) - {lookup.genes[at] for at in positions.values() if at >= 0}
    advice, matched = "", len(positions) - len(unmatched)
    if 2 * list(positions.values()).count(AMBIGUOUS) > len(unmatched):
        advice = "Most of its names belong to several genes. Give identifiers that are unique."
    if are_too_few(matched, len(positions), len(lookup.genes)):
        raise InputError(
            f"only {matched / len(positions):.1%} of its genes are in the networks. It names genes like "
            f"{examples(unmatched)}; the networks, like {examples(lookup.genes)}. "
            f"{advice or lookup.spelling.advice(names, unannotated)}",
            path,
        )
    # Other names can help only the networks' genes that are still without labels.
    if len(unannotated) < 0.1 * len(lookup.genes):
        advice = "Nearly all the networks' genes are annotated, so the networks lack the others."
    low = f"only {matched / len(positions):.0%} of the annotated genes are in the networks (not {examples(unmatched)})."
    return f"{low} {advice or lookup.spelling.disregard_advice(names, unannotated)}".rstrip()


def _day(cell: str) -> int:
    date = _DATE.fullmatch(cell)
    return (int("".join(date.groups()[:3])) or UNDATED) if date else UNDATED


def _studies(genes: Column, references: Column, path: Path) -> dict[str, int]:
    """How many papers each gene's rows cite."""

    def cited(cell: str) -> list[str]:
        listed = list(filter(None, cell.strip("-").split("|")))
        return listed if len(listed) == 1 else [paper for paper in listed if paper.startswith("PMID:")] or listed

    papers, rows = references.split(cited, path)
    cites = sparse.csr_array(
        (np.ones(len(papers), bool), (genes.codes[rows], papers.codes)), (len(genes.values), len(papers.values) + 1)
    )
    return dict(zip(genes.values, np.diff(cites.indptr).tolist(), strict=True))


def _taxa(genes: Column, taxa: Column, log: ReadingLog) -> dict[str, int]:
    of_rows = taxa.each(lambda cell: int(cell) if cell.isdecimal() else 0, np.int64)
    numbers = np.zeros(len(genes.values), np.int64)
    np.maximum.at(numbers, genes.codes, of_rows)
    if mixed := genes[(of_rows > 0) & (of_rows != numbers[genes.codes])].values:
        log.warn(f"{len(mixed):,} genes have labels of several taxa ({examples(mixed)}). organism.taxon keeps one.")
    return dict(zip(genes.values, numbers.tolist(), strict=True))


def _symbols(matched: Mapping[Entry, str]) -> dict[str, str]:
    """Of several, the first in the alphabet."""
    pairs = ((gene, readable(entry[1])) for entry, gene in matched.items() if len(entry) > 1 and entry[1])
    return dict(sorted(pairs, reverse=True))


def _aliases(entries: list[Entry], matched: Mapping[Entry, str], synonyms: Mapping[Entry, set[str]]) -> dict[str, str]:
    def unique(names: Iterable[tuple[Entry, Iterable[str]]]) -> dict[str, str | None]:
        owners: dict[str, str | None] = {}
        for entry, listed in names:
            gene = matched.get(entry)
            for name in listed:
                if owners.setdefault(name, gene) != gene:
                    owners[name] = None
        return owners

    # A name that the file gives properly, even to a gene that is not kept, is no other gene's synonym.
    reserved = dict.fromkeys(itertools.chain.from_iterable(entries))
    owners = unique(synonyms.items()) | reserved | unique((entry, entry) for entry in matched)
    return {readable(name): gene for name, gene in owners.items() if name and gene}
