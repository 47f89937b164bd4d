"""Reading all of a dataset's files and joining them into a Dataset."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError, examples
from ..dataset import Dataset
from ..formats.annotations.evidence import read_eco
from ..formats.annotations.rows import Annotations
from ..formats.catalogue import FirstLook, read_annotations, read_names, read_networks, read_vectors
from ..formats.genes.known_names import KnownNames, NamesNotYetKnown
from ..formats.genes.mappings import Names
from ..formats.networks.edges import Edges
from ..formats.ontologies.obo import read_obo
from ..formats.reading_log import ReadingLog, loss_warnings, shared_option_warnings
from ..matrices import read_only
from ..names.identifiers import Spelling, accession_of, bare, near_misses, plain_identifier, spreadsheet_dates
from ..names.lookup import Lookup
from ..names.mappings import Mappings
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
    networks, rows, known = _read_together(spec, prefixes, logs, progress)
    linked = known.lookup
    assert spec.annotations
    vocabulary = choose_vocabulary(rows, spec, obo, spec.annotations.name)
    if spec.annotations.name and not vocabulary.ontology.is_flat:
        raise InputError("the option name cannot be used: the ontology names the branches. Remove it.", rows.path)
    labels = labels_of(rows, spec.evidence, vocabulary, linked)
    _require_distinct([file.label for file in spec.features], "feature files")
    if spec.features or spec.sequences or spec.homology:
        progress("reading what is known of the proteins")
    names = _other_names(labels, linked.mappings)
    everyone = linked.among(linked.genes, names)
    proteins = ProteinFiles(spec, everyone)
    vectors = [read_vectors(file, KnownNames(everyone)) for file in spec.features]
    logs += [*(each.log for each in vectors), *proteins.logs]
    if spec.keep_unannotated:
        listed = proteins.gene_names([name for each in vectors for name in each.genes if not networks])
        further = (linked.spelling.respell(plain_identifier(name)) for name in everyone(listed).missed)
        mapped = linked.mappings.names()
        linked = linked.among({*linked.genes, *(mapped.get(name, name) for name in further)}, mapped)
        if labels.unmatched and len(linked.genes) > len(everyone.genes):
            labels = labels_of(rows, spec.evidence, vocabulary, linked)
            names = _other_names(labels, linked.mappings)
    annotated = set(labels.genes.values)
    lookup = proteins.with_identifiers(linked.among(linked.genes if spec.keep_unannotated else annotated, names))
    index = lookup.identifiers
    weights = {network.name: read_only(network.matrix(index)) for network in networks}
    network_rows = [network_row(network, annotated, weights[network.name].nnz // 2) for network in networks]
    warnings = vocabulary.warnings + network_warnings(networks, network_rows, annotated, linked.spelling)
    warnings += labels.warnings
    terms, earlier = len(vocabulary.ontology.terms), None
    if spec.earlier:
        older = _checked_rows(read_annotations(spec.earlier, known), logs)
        before = labels_of(older, spec.evidence, vocabulary, linked)
        earlier = before.matrix(index, terms)
        warnings += loss_warnings(spec.earlier.path.name, before.report["dropped"])
    features = [aligned_features(file, each, lookup) for file, each in zip(spec.features, vectors, strict=True)]
    of_proteins = proteins.aligned(lookup, np.array([labels.taxa.get(gene, 0) for gene in index]))
    if spec.taxon and np.all(of_proteins["taxa"] == spec.taxon):
        for log in logs:  # organism.taxon has served, even if no file had rows of other taxa to drop.
            log.shared.pop("taxon", None)
    warnings += [warning for log in logs for warning in log.warnings] + shared_option_warnings(logs)
    warnings += _date_warnings({*linked.genes, *labels.unmatched})
    warnings += _slip_warnings(set(labels.unmatched), set(linked.genes) - annotated, annotated)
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
        symbols=tuple(linked.mappings.symbols.get(gene) or labels.symbols.get(gene, gene) for gene in index),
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
) -> tuple[list[Edges], Annotations, KnownNames]:
    """The networks, labels and mappings, each read with what the others say about names.

    The genes that come to be known are the networks', or without any, the labels'.
    """
    assert spec.annotations
    spelling, eco = Spelling(spec.disregard), read_eco(spec.eco) if spec.eco else {}

    def knowing(names: Iterable[str]) -> KnownNames:
        return KnownNames(Lookup(list(map(spelling.respell, names)), {}, spelling), prefixes, eco)

    label_file = FirstLook(read_annotations, spec.annotations, NamesNotYetKnown(term_prefixes=prefixes, eco=eco))
    mapping_files = [FirstLook(read_names, file, NamesNotYetKnown()) for file in spec.mappings]
    named = (each.gene_names() for each in (label_file.content, *(file.content for file in mapping_files)) if each)
    networks = _read_networks(spec, knowing(itertools.chain(*named)), logs, progress)
    genes = {gene for network in networks for gene in network.genes}
    if not networks:
        rows = label_file.content or label_file.read_with(knowing([]))
        genes = {spelling.respell(accession_of(name)) for name in rows.names[0].values if name}
    files = [file.read_with(KnownNames(Lookup(list(genes), {}, spelling))) for file in mapping_files]
    lookup = _with_mappings(files, genes, spelling)
    logs += [file.log for file in files]
    for network in networks:
        network.genes = lookup.mappings.translate(network.genes)
    if networks and label_file.content and len(label_file.content.names) > 1:
        _translate_by_labels(networks, [column.map(spelling.respell) for column in label_file.content.names[:2]])
    translated = [network.genes for network in networks] or [lookup.mappings.translate(list(genes))]
    known = KnownNames(lookup.among(set().union(*translated), lookup.mappings.names()), prefixes, eco)
    return networks, _checked_rows(label_file.read_with(known) if networks else rows, logs), known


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
        typed, network.genes = network.genes, list(map(known.lookup.spelling.respell, network.genes))
        if merged := [name for name, count in Counter(network.genes).items() if count > 1]:
            apart = examples(name for name, gene in zip(typed, network.genes, strict=True) if gene == merged[0])
            network.log.warn(f"organism.disregard merges names such as {apart}, in {len(merged):,} genes.")
    return networks


def _with_mappings(files: Iterable[Names], in_networks: set[str], spelling: Spelling) -> Lookup:
    """A lookup that has no genes yet."""
    mappings, links = Mappings(), []
    for file in files:
        file.log.warnings += loss_warnings(file.log.file, file.log.skipped)
        genes, names = file.genes.map(spelling.respell).cells(), file.names.map(spelling.respell).cells()
        links.append((genes, names))
        if file.kinds:
            mappings.add(zip(genes, names, file.kinds.cells(), strict=True))
            continue
        # A plain table lists isoforms and transcripts too. Those in no network must not void a name.
        rows = list(zip(genes, names, strict=True))
        placed = {name for gene, name in rows if gene in in_networks}
        mappings.add((gene, name, "") for gene, name in rows if gene in in_networks or name not in placed)
    return Lookup(spelling=replace(spelling, links=links), mappings=mappings)


def _translate_by_labels(networks: Sequence[Edges], columns: Sequence[Column]) -> None:
    """If some networks use the labels' identifiers and others their symbols, all follow the first."""
    names = [set(column.values) for column in columns]
    shared = [[len(side.intersection(network.genes)) for side in names] for network in networks]
    main = int(np.argmax(shared[0]))
    others = [network for network, counts in zip(networks, shared, strict=True) if counts[1 - main] > 10 * counts[main]]
    if others and 10 * shared[0][main] > len(networks[0].genes):
        pairs = zip(columns[main].cells(), columns[1 - main].cells(), strict=True)
        mappings = Mappings()
        mappings.add((gene, name, "") for gene, name in set(pairs))
        for network in others:
            network.genes = mappings.translate(network.genes)
            network.log.notes.append("names translated through the labels")


def _checked_rows(rows: Annotations, logs: list[ReadingLog]) -> Annotations:
    if not len(rows.terms):
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in (+rows.log.skipped).items()) or "no rows"
        raise InputError(f"holds no annotation ({reasons}). Check the file and its options.", rows.path)
    logs.append(rows.log)
    return rows


def _other_names(labels: Labels, mappings: Mappings) -> dict[str, str]:
    """Each with its gene. The mappings outrank the annotations."""
    own = {n: gene for n, gene in labels.aliases.items() if n not in mappings.shared and n not in mappings.preferred}
    return own | mappings.names()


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
