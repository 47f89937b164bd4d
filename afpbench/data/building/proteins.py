"""Sequences, taxa and similarity hits, put on a dataset's genes."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Container, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, examples
from ..files import TableFile
from ..formats.networks.blast import naming_lack_of_memory, read_hits
from ..formats.reading_log import ReadingLog
from ..matrices import first_known_taxa, frozen
from ..names.identifiers import accession_of
from ..names.lookup import Lookup
from ..proteins import Protein
from ..proteins.fasta import read_fasta
from ..proteins.headers import gene_tags, other_parts
from ..proteins.homology import Homology, between_genes
from ..spec import DataSpec
from ..text.columns import Column
from ..text.table_start import TableStart
from ..text.text_table import TextTable

# The share of genes that may lack a sequence without a warning: a dataset has some that code for no protein.
_MOST_LACKING = 0.2
_NO_PROTEIN = Protein("", "")


class ProteinFiles:
    """A dataset's sequences, targets and hits. They are read before its genes are settled, as they may add some."""

    def __init__(self, spec: DataSpec, known: Lookup):
        self._spec = spec
        own = spec.sequences and _SequenceFile(spec.sequences, known, spec.sequence_names)
        self._targets = spec.targets and spec.keep_unannotated and _SequenceFile(spec.targets, known, of_targets=True)
        self._fastas = [file for file in (own, self._targets) if file]
        self._hits = spec.homology and _HitsFile(spec.homology)
        self.logs = [file.log for file in (*self._fastas, self._hits) if file]

    def gene_names(self, others: list[str]) -> list[str]:
        """Those in the files and in `others`, but for proteins of taxa that the labels leave out."""
        identifiers = {accession_of(name) for file in self._fastas for name in file.identifiers}
        queries = self._hits.queries() if self._hits else []
        names = [name for name in (*queries, *others) if accession_of(name) not in identifiers]
        chosen = self._spec.annotations.taxon if self._spec.annotations else ()
        taxa = {taxon for taxon in chosen if isinstance(taxon, int)}
        for file in self._fastas:
            pairs = zip(file.names, file.proteins, strict=True)
            names += [name for name, protein in pairs if not taxa or not protein.taxon or protein.taxon in taxa]
        return names

    def with_identifiers(self, lookup: Lookup) -> Lookup:
        """So that hits, clusters and vectors that were made from a FASTA file find their genes."""
        pairs = (pair for file in self._fastas for pair in zip(file.identifiers, file.names, strict=True))
        genes = {lookup.spelling.respell(accession_of(own)): lookup.position(n) for own, n in pairs if own != n}
        aliases = {name: gene for name, gene in genes.items() if gene >= 0}
        return replace(lookup, aliases={**aliases, **lookup.aliases}) if aliases else lookup

    def aligned(self, lookup: Lookup, taxa: np.ndarray | None, sequences: Sequence[str] = ()) -> dict[str, Any]:
        """The fields of the Dataset, given the `taxa` and `sequences` that are known already."""
        spec, size = self._spec, len(lookup.genes)
        by_file = [file.by_gene(lookup) for file in self._fastas]
        if by_file:
            sequences = tuple(
                own.sequence or other.sequence for own, other in zip(by_file[0], by_file[-1], strict=True)
            )
            _warn_of_lacking(np.array([*map(bool, sequences)]), lookup, self.logs[0], "have no sequence")
        in_headers = [np.array([protein.taxon for protein in proteins]) for proteins in by_file]
        in_table = read_taxa(spec.taxa, lookup) if spec.taxa else None
        taxa = first_known_taxa(in_table, taxa, *in_headers, np.full(size, spec.taxon or 0))
        fields: dict[str, Any] = {"aliases": lookup.aliases, "sequences": sequences, "taxa": taxa, "homology": None}
        if self._hits:
            with naming_lack_of_memory(self._hits.path):
                fields["homology"] = self._hits.homology(lookup, sequences)
        if self._targets:
            fields["targets"] = frozen(np.setdiff1d(lookup(self._targets.names).positions, [-1]))
        return fields


class _SequenceFile:
    """A FASTA file, and for each of its proteins the part of the header that names the gene.

    `chosen` is a table of genes and their records, for a file that several datasets share.
    """

    def __init__(self, path: Path, lookup: Lookup, chosen: Path | None = None, *, of_targets: bool = False):
        self.path, self.log = path, ReadingLog(path.name, "FASTA")
        if chosen:
            genes, records = TextTable(TableFile(path=chosen, header=True)).read([0, 1]).text.values()
            by_name = {protein.name: protein for protein in read_fasta(path, self.log, only=set(records.values))}
            self.names = self.identifiers = genes.cells()
            self.proteins = [by_name.get(record, _NO_PROTEIN) for record in records.cells()]
        else:
            self.proteins = read_fasta(path, self.log, bare_taxa=of_targets)
            self.identifiers = [protein.header.split(maxsplit=1)[0] for protein in self.proteins]
            self.names = self._gene_names(lookup)

    def _gene_names(self, lookup: Lookup) -> list[str]:
        """The identifier if it is known, else a known tag, else the one other part that fits far more genes."""
        names = list(self.identifiers)
        genes = lookup(names).positions
        # Among several species, a symbol would lead to another species' protein.
        if len({self.proteins[row].taxon for row in np.flatnonzero(genes >= 0)} - {0}) > 1:
            return names
        for parts_of, are_gene_names in ((gene_tags, True), (other_parts, False)):
            rows, found = np.flatnonzero(genes < 0).tolist(), _count(genes)
            if not are_gene_names and 2 * found >= min(len(names), len(lookup.genes)):
                break
            parts: defaultdict[str, dict[int, str]] = defaultdict(dict)
            for row in rows:
                for part, name in parts_of(self.proteins[row].header).items():
                    parts[part][row] = name
            counts = {part: _count(lookup(column.values()).positions) for part, column in parts.items()}
            best = sorted(filter(counts.get, counts), key=counts.__getitem__, reverse=True)
            for part in best if are_gene_names else [part for part in best[:1] if counts[part] > 2 * found]:
                fitting = [row for row, name in parts[part].items() if genes[row] < 0 <= lookup.position(name)]
                # Where this part names most genes, it also names those that the dataset lacks.
                for row in [r for r in parts[part] if genes[r] < 0] if len(fitting) > np.sum(genes >= 0) else fitting:
                    names[row], genes[row] = parts[part][row], lookup.position(parts[part][row])
                if fitting:
                    note = f"{len(fitting):,} proteins' genes are taken from '{part}', such as {names[fitting[0]]}"
                    self.log.notes.append(note) if are_gene_names else self.log.warn(f"{note}.")
        return names

    def by_gene(self, lookup: Lookup) -> list[Protein]:
        """Each gene's longest protein. One that is known by its identifier outranks one that only bears a symbol."""
        genes = _genes_of(self.names, lookup, self.path, self.log).tolist()
        best, ranks = [_NO_PROTEIN] * len(lookup.genes), [(False, 0, "")] * len(lookup.genes)
        sequences, are_distinct = dict[str, str](), True
        for gene, name, identifier, protein in zip(genes, self.names, self.identifiers, self.proteins, strict=True):
            if gene >= 0:
                are_distinct &= sequences.setdefault(identifier, protein.sequence) == protein.sequence
                if (rank := (name == identifier, len(protein.sequence), protein.sequence)) >= ranks[gene]:
                    best[gene], ranks[gene] = protein, rank
        if not are_distinct:
            repeated = [name for name, count in Counter(self.identifiers).items() if count > 1]
            self.log.warn(f"names stand for several sequences, of which the longest is used: {examples(repeated)}.")
        return best


class _HitsFile:
    def __init__(self, path: Path):
        self.path, self.log, self.hits = path, ReadingLog(path.name, "similarity hits"), read_hits(path)

    def queries(self) -> list[str]:
        return [self.hits.names[query] for query in np.unique(self.hits.proteins[0])]

    def homology(self, lookup: Lookup, sequences: Sequence[str]) -> Homology:
        # With -parse_seqids, BLAST writes one protein as sp|P04637|P53_HUMAN and as P04637.
        accessions = Column.of(map(accession_of, self.hits.names))
        gene_of = np.full(len(accessions.values), -1, np.int32)
        np.maximum.at(gene_of, accessions.codes, _genes_of(self.hits.names, lookup, self.path, self.log))
        hits = replace(self.hits, names=accessions.values, proteins=accessions.codes[self.hits.proteins])
        proteins_of_gene = np.bincount(gene_of[gene_of >= 0], minlength=len(lookup.genes))
        # The table has no lengths. A gene's sequence gives that of its only protein; else a self hit nearly does.
        is_only = (gene_of >= 0) & (proteins_of_gene[gene_of] == 1)
        lengths = is_only * (np.array([*map(len, sequences)], np.int32)[gene_of] if sequences else np.int32(0))
        query, subject = hits.proteins
        is_measured = (lengths > 0) | np.isin(np.arange(len(lengths)), query[query == subject])
        np.maximum.at(lengths, hits.proteins.ravel(), hits.ends.ravel())
        if 2 * np.sum(is_measured[gene_of >= 0]) < np.sum(gene_of >= 0):
            self.log.warn(
                "most proteins have no hit on themselves, which is what gives their lengths. So coverage is "
                "overestimated, and too many pairs count as close. Keep self hits, or add organism.sequences=FASTA."
            )
        _warn_of_lacking(proteins_of_gene > 0, lookup, self.log, "count as having no paralog")
        return Homology(proteins_of_gene > 0, between_genes(hits, gene_of, lengths))


def _genes_of(names: list[str], lookup: Lookup, path: Path, log: ReadingLog) -> np.ndarray:
    positions, missed = lookup(names, path)
    log.notes += [f"{len(missed):,} left out, as unlabelled or unknown ({examples(missed, 3)})"] if missed else []
    return positions


def _count(genes: np.ndarray) -> int:
    return len(np.unique(genes[genes >= 0]))


def _warn_of_lacking(is_present: np.ndarray, lookup: Lookup, log: ReadingLog, effect: str) -> None:
    lacking = [lookup.genes[gene] for gene in np.flatnonzero(~is_present).tolist()]
    if len(lacking) > _MOST_LACKING * len(is_present):
        log.warn(
            f"{len(lacking):,} of the {len(is_present):,} genes are not in it ({examples(lacking)}), and {effect}."
        )


def read_taxa(path: Path, lookup: Lookup) -> np.ndarray:
    names, numbers = read_numbers(path, "a gene and its NCBI taxon", lookup.index, whole=True)
    genes, taxa = lookup(names, path).positions, np.zeros(len(lookup.genes), np.int64)
    taxa[genes[genes >= 0]] = numbers[genes >= 0]
    for row in np.flatnonzero((genes >= 0) & (taxa[genes] != numbers)):
        raise InputError(f"gives {names[row]} two taxa. Keep one row per gene.", path)
    return taxa


def read_numbers(
    path: Path, columns: str, known: Container[str], *, whole: bool = False
) -> tuple[list[str], np.ndarray]:
    """A table of names and numbers from 0 up, with any header or none. A row with a `known` name is no header."""
    header = False if TableStart.read(TableFile(path=path)).cells[0][0] in known else None
    if (table := TextTable(TableFile(path=path, header=header))).width != 2:
        raise InputError(f"has {table.width} columns. Give two: {columns}.", path, table.sample[0][0])
    body = table.read([0], [1])
    numbers = body.numbers[:, 0]
    for row in np.flatnonzero(~(np.isfinite(numbers) & (numbers >= 0)) | (whole & (np.floor(numbers) != numbers))):
        raise InputError(f"{numbers[row]:g} is out of range. Give {columns}.", path, int(body.lines[row]))
    return body.text[0].cells(), numbers
