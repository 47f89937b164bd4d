"""From annotation rows to each gene's terms, with a count of every row that is dropped."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ...errors import InputError, examples
from ..formats.annotations.evidence import UNKNOWN
from ..formats.annotations.rows import Annotations
from ..formats.reading_log import ReadingLog, RowFilter, loss_warnings
from ..matrices import UNDATED
from ..names.matching import ABSENT, AMBIGUOUS, LOW_MATCH_RATE, LOWEST_MATCH_RATE, Entry, Matcher, Matches
from ..spec import EVIDENCE_CODES, EXPERIMENTAL
from ..text.characters import readable
from ..text.columns import Column
from .terms import OBSOLETE, OTHER_VOCABULARY, UNKNOWN_TERM, Vocabulary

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
        rows = self.genes.each(lambda gene: index.get(gene, -1), np.int64)
        order = np.flatnonzero(rows >= 0)
        order = order[np.argsort(self.dates[order])]
        keys, firsts = np.unique(rows[order] * terms + self.terms[order], return_index=True)
        ends = tuple(end.astype(np.int32) for end in np.divmod(keys, terms))
        return sparse.csr_array((self.dates[order][firsts], ends), shape=(len(index), terms))


def labels_of(rows: Annotations, evidence: Collection[str], vocabulary: Vocabulary, matcher: Matcher) -> Labels:
    dropped, respell = +rows.log.skipped, matcher.spelling.respell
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
    wanted = [entries[number] for number in np.flatnonzero(np.bincount(entry_of_row[row_filter.kept]))]
    synonyms = _synonyms(rows, entries, entry_of_row, row_filter.kept, respell)
    matches = matcher.match(wanted, entries, synonyms)
    unmatched = [entry for entry in wanted if entry not in matches.genes]
    advice = _require_matches(rows, matches, unmatched, synonyms, matcher)
    for reason in (AMBIGUOUS, ABSENT):
        lost = [entry not in matches.genes and matches.reason(entry) == reason for entry in entries]
        row_filter.drop(reason, np.array(lost)[entry_of_row])

    kept = np.flatnonzero(row_filter.kept)
    genes = Column.of(matches.genes.get(entry, "") for entry in entries)[entry_of_row[kept]]
    names, match_rate = sorted(entry[0] for entry in unmatched), len(matches.genes) / len(wanted)
    if match_rate < LOW_MATCH_RATE:
        low = f"only {match_rate:.0%} of the annotated genes are in the networks (not {examples(names)}). {advice}"
        warnings.insert(0, low.rstrip())
    many = [reason for reason in (AMBIGUOUS, OBSOLETE) if 10 * dropped[reason] > len(kept)]
    warnings += [f"{rows.path.name}: skipped {dropped[reason]:,} rows ({reason})." for reason in many]
    if matches.by_synonym:
        rows.log.note(f"{matches.by_synonym:,} genes are matched by a synonym")
    counts = {"evidence": dict(_evidence_counts(rows, kept).most_common()), "dropped": dict((+dropped).most_common())}
    return Labels(
        genes=genes,
        terms=rows.terms.each(lambda term: found[term][0], np.int64)[kept],
        dates=np.full(len(kept), UNDATED, np.int32) if rows.dates is None else rows.dates[kept].each(_day, np.int32),
        studies={} if rows.references is None else _studies(genes, rows.references[kept], rows.path),
        symbols=_symbols(matches),
        taxa={} if rows.taxa is None else _taxa(genes, rows.taxa[kept], rows.log),
        aliases=_aliases(entries, matches, synonyms),
        unmatched=names,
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
    numbers = np.zeros(len(names[0]), np.int64)
    for column in names:
        _, firsts, numbers = np.unique(numbers * len(column.values) + column.codes, True, True)
    return list(zip(*(column[firsts].cells() for column in names), strict=True)), numbers


def _synonyms(
    rows: Annotations, entries: list[Entry], entry_of_row: np.ndarray, kept: np.ndarray, respell: Callable[[str], str]
) -> dict[Entry, set[str]]:
    synonyms: defaultdict[Entry, set[str]] = defaultdict(set)
    if rows.synonyms is not None:
        cells, count = rows.synonyms.values, len(rows.synonyms.values)
        for pair in set((entry_of_row[kept] * count + rows.synonyms.codes[kept]).tolist()):
            listed = readable(cells[pair % count]).split("|")
            synonyms[entries[pair // count]].update(map(respell, filter(None, listed)))
    return dict(synonyms)


def _require_matches(
    rows: Annotations, matches: Matches, unmatched: list[Entry], synonyms: Mapping[Entry, set[str]], matcher: Matcher
) -> str:
    """Refuse a file that matches next to nothing; return what would help one that matches poorly."""
    matched = len(matches.genes)
    if matched >= LOW_MATCH_RATE * (matched + len(unmatched)):
        return ""
    names = {name for entry in unmatched for name in (*entry, *synonyms.get(entry, ()))}
    unannotated = set(matcher.genes) - set(matches.genes.values())
    unclear = "Most of its names belong to several genes. Give identifiers that are unique."
    unclear *= 2 * len(matches.ambiguous) > len(unmatched)
    if matched and matched >= LOWEST_MATCH_RATE * min(matched + len(unmatched), len(matcher.genes)):
        # Other names can help only the networks' genes that are still without labels.
        if len(unannotated) < 0.1 * len(matcher.genes):
            return "Nearly all the networks' genes are annotated, so the networks lack the others."
        return unclear or matcher.spelling.disregard_advice(names, unannotated)
    raise InputError(
        f"only {matched / (matched + len(unmatched)):.1%} of its genes are in the networks. It names genes like "
        f"{examples(sorted(entry[0] for entry in unmatched))}; the networks, like {examples(sorted(matcher.genes))}. "
        f"{unclear or matcher.spelling.advice(names, unannotated)}",
        rows.path,
    )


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


def _symbols(matches: Matches) -> dict[str, str]:
    symbols: dict[str, str] = {}
    for entry, gene in matches.genes.items():
        if len(entry) > 1 and entry[1]:
            symbols[gene] = min(readable(entry[1]), symbols.get(gene, readable(entry[1])))
    return symbols


def _aliases(entries: list[Entry], matches: Matches, synonyms: Mapping[Entry, set[str]]) -> dict[str, str]:
    def unique(names: Mapping[Entry, Collection[str]]) -> dict[str, str | None]:
        owners: dict[str, str | None] = {}
        for entry, listed in names.items():
            gene = matches.genes.get(entry)
            for name in listed:
                if owners.setdefault(name, gene) != gene:
                    owners[name] = None
        return owners

    # A name that the file gives properly, even to a gene that is not kept, is no other gene's synonym.
    reserved = dict.fromkeys(name for entry in entries for name in entry)
    owners = unique(synonyms) | reserved | unique({entry: entry for entry in matches.genes})
    return {readable(name): gene for name, gene in owners.items() if name and gene}
