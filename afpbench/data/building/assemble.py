"""Reading all of a dataset's files and joining them into a Dataset."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError, examples
from ..dataset import Dataset
from ..formats.annotations.evidence import read_eco
from ..formats.annotations.rows import Annotations
from ..formats.catalogue import (
    FirstLook,
    read_annotations,
    read_names,
    read_networks,
    read_vectors,
    shared_option_warnings,
)
from ..formats.genes.known_names import KnownNames, NamesNotYetKnown
from ..formats.genes.mappings import Names
from ..formats.networks.edges import Edges
from ..formats.ontologies.obo import read_obo
from ..formats.reading_log import ReadingLog, loss_warnings
from ..matrices import read_only
from ..names.identifiers import (
    Mappings,
    accession_of,
    bare,
    near_misses,
    plain_identifier,
    respelling,
    spreadsheet_dates,
)
from ..names.lookup import Lookup
from ..names.matching import Matcher, matcher_of
from ..spec import DataSpec, matches
from ..text.columns import Column
from .features import aligned_features, neighbour_network
from .labels import Labels, labels_of
from .network_checks import network_row, network_warnings
from .proteins import ProteinFiles
from .terms import choose_vocabulary, read_information


def assemble(spec: DataSpec, progress: Callable[[str], None]) -> Dataset:
    progress("reading the ontology and the annotations")
    obo, logs = read_obo(spec.ontology) if spec.ontology else None, list[ReadingLog]()
    prefixes = obo.prefixes if obo else () if spec.flat else ("GO",)
    networks, rows, matcher, known = _read_together(spec, prefixes, logs, progress)
    assert spec.annotations
    vocabulary = choose_vocabulary(rows, spec, obo, spec.annotations.name)
    if spec.annotations.name and not vocabulary.ontology.is_flat:
        raise InputError("the option name cannot be used: the ontology names the branches. Remove it.", rows.path)
    labels = labels_of(rows, spec.evidence, vocabulary, matcher)
    _require_distinct([file.label for file in spec.features], "feature files")
    if spec.features or spec.sequences or spec.homology:
        progress("reading what is known of the proteins")
    everyone = _lookup(matcher.genes, labels, matcher)
    proteins = ProteinFiles(spec, everyone)
    vectors = [read_vectors(file, KnownNames(everyone.names, known.respell)) for file in spec.features]
    logs += [*(each.log for each in vectors), *proteins.logs]
    if spec.keep_unannotated:
        names = proteins.gene_names([name for each in vectors for name in each.genes if not networks])
        further = (known.respell(plain_identifier(name)) for name in everyone(names).missed)
        matcher = replace(matcher, genes={*matcher.genes, *(matcher.mappings.gene(name) or name for name in further)})
        if labels.unmatched and len(matcher.genes) > len(everyone.genes):
            labels = labels_of(rows, spec.evidence, vocabulary, matcher)
    annotated = set(labels.genes.values)
    lookup = proteins.with_identifiers(_lookup(matcher.genes if spec.keep_unannotated else annotated, labels, matcher))
    index = {gene: position for position, gene in enumerate(lookup.genes)}
    weights = {network.name: read_only(network.matrix(index)) for network in networks}
    network_rows = [network_row(network, annotated, weights[network.name].nnz // 2) for network in networks]
    warnings = vocabulary.warnings + network_warnings(networks, network_rows, annotated, matcher.spelling)
    warnings += labels.warnings
    terms, earlier = len(vocabulary.ontology.terms), None
    if spec.earlier:
        older = _checked_rows(read_annotations(spec.earlier, known), logs)
        before = labels_of(older, spec.evidence, vocabulary, matcher)
        earlier = before.matrix(index, terms)
        warnings += loss_warnings(spec.earlier.path.name, before.report["dropped"])
    features = [aligned_features(file, each, lookup) for file, each in zip(spec.features, vectors, strict=True)]
    of_proteins = proteins.aligned(lookup, np.array([labels.taxa.get(gene, 0) for gene in index]))
    if spec.taxon and np.all(of_proteins["taxa"] == spec.taxon):
        for log in logs:  # organism.taxon has served, even if no file had rows of other taxa to drop.
            log.shared.pop("taxon", None)
    warnings += [warning for log in logs for warning in log.warnings] + shared_option_warnings(logs)
    warnings += _date_warnings({*matcher.genes, *labels.unmatched})
    warnings += _slip_warnings(set(labels.unmatched), set(matcher.genes) - annotated, annotated)
    information = read_information(spec.information, vocabulary.ontology, warnings.append) if spec.information else None
    dates = labels.matrix(index, terms)
    studies = np.array([labels.studies.get(gene, 0) for gene in index])
    return Dataset(
        name="",
        genes=tuple(index),
        ontology=vocabulary.ontology,
        weights=weights,
        dates=dates,
        studies=studies if studies.any() else np.diff(dates.indptr),
        symbols=tuple(matcher.mappings.symbols.get(gene) or labels.symbols.get(gene, gene) for gene in index),
        earlier=earlier,
        features={row["name"]: matrix for matrix, row in features},
        disregard=spec.disregard,
        information=information,
        protocol=spec.protocol or "",
        cutoff=spec.cutoff or "",
        report={
            "files": [log.row() for log in logs],
            "networks": network_rows,
            "features": [row for _, row in features],
            "bundled_ontology": vocabulary.is_bundled,
            **labels.report,
            "warnings": warnings,
        },
        **of_proteins,
    )


def _read_together(
    spec: DataSpec, prefixes: Collection[str], logs: list[ReadingLog], progress: Callable[[str], None]
) -> tuple[list[Edges], Annotations, Matcher, KnownNames]:
    """The networks, labels and mappings, each read with what the others say about names."""
    assert spec.annotations
    respell, eco = respelling(spec.disregard), read_eco(spec.eco) if spec.eco else {}
    label_file = FirstLook(read_annotations, spec.annotations, NamesNotYetKnown(term_prefixes=prefixes, eco=eco))
    mapping_files = [FirstLook(read_names, file, NamesNotYetKnown()) for file in spec.mappings]
    named = [content for content in (label_file.content, *(file.content for file in mapping_files)) if content]
    known = KnownNames(lambda: {name: name for file in named for name in map(respell, file.gene_names())}, respell)
    networks = _read_networks(spec, known, logs, progress)
    genes = {gene for network in networks for gene in network.genes}
    if not networks:
        rows = label_file.content or label_file.read_with(KnownNames(dict, respell, prefixes, eco))
        genes = {respell(accession_of(name)) for name in rows.names[0].values if name}
    known = KnownNames(lambda: {name: name for name in genes}, respell)
    mappings = [file.read_with(known) for file in mapping_files]
    matcher = _matcher(spec, networks, genes, mappings, label_file.content, logs)
    known = KnownNames(matcher.names, respell, prefixes, eco, matcher.spelling.links)
    return networks, _checked_rows(label_file.read_with(known) if networks else rows, logs), matcher, known


def _read_networks(
    spec: DataSpec, known: KnownNames, logs: list[ReadingLog], progress: Callable[[str], None]
) -> list[Edges]:
    networks: list[Edges] = []
    for file in (*spec.networks, *(neighbour_network(file) for file in spec.features if file.neighbours is not None)):
        progress(f"reading {file.path.name}")
        networks += read_networks(file, known)
        logs.append(networks[-1].log)
    networks = _selected(networks, spec)
    for network in networks if spec.disregard else ():
        typed, network.genes = network.genes, list(map(respelling(spec.disregard), network.genes))
        if merged := [name for name, count in Counter(network.genes).items() if count > 1]:
            apart = examples(name for name, gene in zip(typed, network.genes, strict=True) if gene == merged[0])
            network.log.warn(f"organism.disregard merges names such as {apart}, in {len(merged):,} genes.")
    return networks


def _matcher(
    spec: DataSpec,
    networks: Sequence[Edges],
    genes: set[str],
    files: Sequence[Names],
    rows: Annotations | None,
    logs: list[ReadingLog],
) -> Matcher:
    """Translate the networks that are in another naming scheme. Without any, the labels' `genes` are translated."""
    for file in files:
        file.log.warnings += loss_warnings(file.log.file, file.log.skipped)
        logs.append(file.log)
    matcher = matcher_of(files, genes, spec.disregard)
    if not networks:
        return replace(matcher, genes=set(matcher.mappings.translate(list(genes))))
    for network in networks:
        network.genes = matcher.mappings.translate(network.genes)
    if rows is not None and len(rows.names) > 1:
        _translate_by_labels(networks, [column.map(matcher.spelling.respell) for column in rows.names[:2]])
    return replace(matcher, genes={gene for network in networks for gene in network.genes})


def _translate_by_labels(networks: Sequence[Edges], columns: Sequence[Column]) -> None:
    """If some networks use the labels' identifiers and others their symbols, all follow the first."""
    names = [set(column.values) for column in columns]
    shared = [[len(side.intersection(network.genes)) for side in names] for network in networks]
    main = int(np.argmax(shared[0]))
    others = [network for network, counts in zip(networks, shared, strict=True) if counts[1 - main] > 10 * counts[main]]
    if others and 10 * shared[0][main] > len(networks[0].genes):
        pairs = zip(columns[main].cells(), columns[1 - main].cells(), strict=True)
        mappings = Mappings()
        for gene, name in filter(all, set(pairs)):
            mappings.add(gene, name, "")
        for network in others:
            network.genes = mappings.translate(network.genes)
            network.log.notes.append("names translated through the labels")


def _checked_rows(rows: Annotations, logs: list[ReadingLog]) -> Annotations:
    if not len(rows.terms):
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in (+rows.log.skipped).items()) or "no rows"
        raise InputError(f"holds no annotation ({reasons}). Check the file and its options.", rows.path)
    logs.append(rows.log)
    return rows


def _lookup(genes: Iterable[str], labels: Labels, matcher: Matcher) -> Lookup:
    """The mappings outrank the annotations, and a network's identifier is no other gene's name."""
    mappings, index = matcher.mappings, {gene: position for position, gene in enumerate(sorted(genes))}
    own = {n: gene for n, gene in labels.aliases.items() if not mappings.sharing(n) and n not in mappings.preferred}
    aliases = {
        n: index[gene] for n, gene in (own | mappings.names()).items() if gene in index and n not in matcher.genes
    }
    return Lookup(tuple(index), aliases, matcher.spelling)


def _date_warnings(names: Iterable[str]) -> list[str]:
    dates = spreadsheet_dates(names)
    warning = f"these look like gene symbols that a spreadsheet turned into dates: {examples(dates, 30)}."
    return [f"{warning} Export the column as text."] if dates else []


def _slip_warnings(unmatched: set[str], unannotated: set[str], annotated: set[str]) -> list[str]:
    """The fly has both b and B, so case counts as a slip only between two names that each lack a partner."""
    marked = [name for name in unmatched | unannotated if bare(name) != name.casefold()]
    found = near_misses(unmatched, unannotated) or (marked and near_misses(marked, annotated))
    return [f"these names do not match, but nearly: {found}. Correct them if the same gene is meant."] if found else []


def _require_distinct(names: Iterable[str], what: str) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{count} {what} are named '{name}'. Rename a file or set its option name.")


def _selected(networks: list[Edges], spec: DataSpec) -> list[Edges]:
    _require_distinct((network.name for network in networks), "networks")
    listing = ", ".join(f"{network.name} ({network.type})" for network in networks)
    for pattern in (*spec.include, *spec.exclude):
        if not any(matches([pattern], network.name, network.type) for network in networks):
            raise InputError(f"no network has the name or type '{pattern}'. The networks are: {listing}.")
    chosen = [
        network
        for network in networks
        if matches(spec.include or ["*"], network.name, network.type)
        and not matches(spec.exclude, network.name, network.type)
    ]
    if networks and not chosen:
        raise InputError(f"organism.include and organism.exclude leave none of the networks: {listing}.")
    return chosen
