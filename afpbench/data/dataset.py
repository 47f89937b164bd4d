"""The Dataset: genes with their labels, and whatever else is known of them, all in one order."""

from __future__ import annotations

import logging
import os
import shutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..errors import InputError
from ..storage import fingerprint
from .files import network_type
from .matrices import enlarged, first_known_taxa, frozen, normalise, read_only
from .names.identifiers import Spelling
from .names.lookup import Lookup
from .ontology import Ontology
from .options import LoadOptions
from .proteins import Protein
from .proteins.diamond import all_against_all, sequences_key, with_new_genes
from .proteins.homology import Homology
from .spec import DataSpec, as_list, optional_path

# DIAMOND takes a few minutes for these.
_QUICKLY_SEARCHED = 30_000
log = logging.getLogger(__name__)


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        log.warning("%s", warning)


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """What a benchmark runs on. Make one with `load_dataset` or `Dataset.from_arrays`.

    It is a list of genes with labels. Networks, sequences, taxa, hits and features are optional, and follow that list.
    A dataset never changes: `with_networks` and `with_homology` return a new one.

    Attributes:
        name: What results call the data.
        description: Where they came from.
        genes: The identifiers, in the order of every matrix's rows.
        symbols: The genes' symbols, where the files give them; else their identifiers.
        ontology: The terms, in the order of the columns of `annotations`.
        sequences: Each gene's protein in upper case, or "". Empty if the dataset has no sequences.
        taxa: Each gene's NCBI taxon, or 0. None if no gene has one.
        features: By name, read-only genes x dimensions arrays.
        homology: The similarity hits among the genes, or None if there are neither hits nor sequences.
        added: The names of the networks that came by `organism.add` or `with_networks`.

    Examples:
        >>> import afpbench
        >>> dataset = afpbench.Dataset.from_arrays({"net": [[0, 2], [2, 0]]}, [[1], [0]], genes=["a", "b"])
        >>> dataset.genes, list(dataset.networks), dataset.annotations.shape
        (('a', 'b'), ['net'], (2, 1))
    """

    name: str
    genes: tuple[str, ...]
    ontology: Ontology
    weights: Mapping[str, sparse.csr_array] = field(repr=False)
    dates: sparse.csr_array = field(repr=False)
    studies: np.ndarray = field(repr=False)
    symbols: tuple[str, ...] = field(repr=False)
    earlier: sparse.csr_array | None = field(default=None, repr=False)
    report: Mapping[str, Any] = field(default_factory=dict, repr=False)
    description: str = ""
    features: Mapping[str, np.ndarray] = field(default_factory=dict, repr=False)
    #: Other names of the genes, from the mappings and annotations: each with its one gene's position.
    aliases: Mapping[str, int] = field(default_factory=dict, repr=False)
    #: The differences of spelling that were taken from all names, and so are from those of a file that is added.
    disregard: tuple[str, ...] = ()
    homology: Homology | None = None
    added: tuple[str, ...] = ()
    #: How to load it again, so that a run on it from Python can be repeated from its config.yaml.
    origin: LoadOptions = field(default_factory=LoadOptions)
    sequences: tuple[str, ...] = ()
    taxa: np.ndarray | None = None
    #: The positions of the genes that a challenge asks about; only if loaded with `keep_unannotated`.
    targets: np.ndarray | None = None
    #: Each term's information, if a file gives it.
    information: np.ndarray | None = None
    #: The protocol, and the last day of a temporal split's training, unless a run says otherwise.
    protocol: str = ""
    cutoff: str = ""

    def __repr__(self) -> str:
        sizes = f"{len(self.genes):,} genes, {len(self.weights)} networks, {self.dates.nnz:,} annotations"
        return f"<Dataset {self.name!r}: {sizes}>"

    @cached_property
    def lookup(self) -> Lookup:
        """`lookup(names)` gives the `positions` of the genes with these names (-1 for none), and the names `missed`."""
        return Lookup(self.genes, self.aliases, Spelling(self.disregard))

    @cached_property
    def networks(self) -> Mapping[str, sparse.csr_array]:
        """Each network, normalised."""
        return {name: normalise(weights) for name, weights in sorted(self.weights.items())}

    @cached_property
    def network_types(self) -> Mapping[str, str]:
        """Each network's type: as its file gave it, else the part of its name before a dot, else Other."""
        given = {row["name"]: row["type"] for row in self.report.get("networks", ())}
        return {name: given.get(name) or network_type(name) for name in sorted(self.weights)}

    @cached_property
    def network(self) -> sparse.csr_array:
        """The normalised sum of the normalised networks; all zero if there are none."""
        first, *others = list(self.networks.values()) or [sparse.csr_array((len(self.genes),) * 2)]
        return normalise(sum(others, first))

    @cached_property
    def annotations(self) -> sparse.csr_array:
        """Genes x ontology terms, true where a gene has the term or one below it."""
        return self.propagate(self.dates)

    @cached_property
    def fingerprints(self) -> dict[str, str]:
        """A hash of each part that runs must share to be paired. Hits and added networks are not among them."""
        own = [weights for name, weights in self.weights.items() if name not in self.added]

        def of(matrix: sparse.csr_array) -> str:
            return fingerprint(matrix.indptr, matrix.indices, matrix.data)

        return {
            "genes": fingerprint(self.genes),
            "networks": fingerprint(sorted(of(read_only(weights)) for weights in own)),
            "annotations": of(self.annotations),
            "ontology": fingerprint(self.ontology.terms, self.ontology.branches, of(read_only(self.ontology.parents))),
        }

    @property
    def fingerprint(self) -> str:
        """A hash of the content but for hits and added networks, whatever the files' names, formats and row order."""
        return fingerprint(self.fingerprints)

    @cached_property
    def sequences_key(self) -> str:
        """A hash of the sequences and the taxa, which are not in `fingerprint`."""
        return fingerprint(sequences_key(self.sequences), self.taxa)

    @property
    def has_hits(self) -> bool:
        return self.homology is not None

    @property
    def hits_key(self) -> str:
        return self.homology.fingerprint if self.homology else ""

    @property
    def hits_at_hand(self) -> bool:
        """Whether the hits were given, or DIAMOND is there and would soon find them."""
        if self.homology is None or self.homology.unsearched > _QUICKLY_SEARCHED:
            return False
        return not self.homology.unsearched or bool(shutil.which("diamond"))

    def propagate(self, direct: sparse.csr_array) -> sparse.csr_array:
        return read_only(direct.astype(bool) @ self.ontology.ancestors)

    def with_networks(self, networks: Mapping[str, Any] | Sequence[Any]) -> Dataset:
        """The same genes and labels with more networks, as `organism.add` gives them. Runs on the two can be paired.

        Names are mapped as for the dataset's own files. Edges to other genes are left out, and counted in a warning.

        Args:
            networks: A list of files, each named by its stem, or a dict by name. A file is a path, or a dict of
                `path` and file options. In a dict, a network may also be whatever `from_arrays` takes: a DataFrame,
                a graph, or a matrix in the order of `genes`.

        Returns:
            A new dataset, whose `added` lists the names.

        Raises:
            InputError: If a name is taken, a network cannot be read, or its genes are not the dataset's.

        Examples:
            >>> import afpbench, pandas as pd
            >>> dataset = afpbench.Dataset.from_arrays({"net": [[0, 2], [2, 0]]}, [[1], [0]], genes=["a", "b"])
            >>> more = dataset.with_networks({"mine": pd.DataFrame({"from": ["a"], "to": ["b"]})})
            >>> list(more.networks), more.added
            (['mine', 'net'], ('mine',))
        """
        from .building.additions import aligned_network, files_and_arrays, read_added

        entries, weights = files_and_arrays(networks), dict(self.weights)
        report = {**self.report, **{key: list(self.report.get(key, ())) for key in ("files", "networks", "warnings")}}
        for edges in read_added(entries, self.lookup):
            if edges.name in weights:
                raise InputError(f"a network is already named '{edges.name}'. Rename the file or set its option name.")
            matrix, row, warnings = aligned_network(edges, self.lookup)
            weights[edges.name] = read_only(matrix)
            report["files"] += [] if edges.log.row() in report["files"] else [edges.log.row()]
            report["networks"].append(row)
            report["warnings"] += warnings
            _warn(warnings)
        new = tuple(weights)[len(self.weights) :]
        files = as_list(self.origin.options.add) + [entry for entry in entries if not isinstance(entry, tuple)]
        return replace(
            self,
            weights=weights,
            added=self.added + new,
            report=report,
            description=f"{self.description} Added: {', '.join(new)}." if new else self.description,
            origin=self.origin.changed(add=files or None),
        )

    def with_homology(
        self, hits: str | os.PathLike[str] | None = None, *, sequences: str | os.PathLike[str] | None = None
    ) -> Dataset:
        """The same data with other hits or sequences, as `organism.homology` and `organism.sequences` give them.

        Args:
            hits: A file of all-against-all hits in the 12 columns of BLAST, DIAMOND and MMseqs2.
            sequences: A FASTA file of proteins. Without `hits`, DIAMOND compares them when hits are first needed.

        Returns:
            A new dataset. With neither argument, it has no hits.

        Raises:
            InputError: If a file is of another kind, or its names are not the dataset's.

        Examples:
            >>> import afpbench, pathlib, tempfile
            >>> dataset = afpbench.Dataset.from_arrays({"net": [[0, 2], [2, 0]]}, [[1], [0]], genes=["a", "b"])
            >>> rows = [f"{pair} 100 50 0 0 1 50 1 50 1e-30 99" for pair in ("a a", "a b", "b b")]
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     _ = pathlib.Path(folder, "hits.m8").write_text("\\n".join(rows))
            ...     dataset.with_homology(f"{folder}/hits.m8").homology
            <Homology: 2 proteins, 1 similar pairs>
        """
        from .building.proteins import ProteinFiles

        files = ProteinFiles(DataSpec(homology=optional_path(hits), sequences=optional_path(sequences)), self.lookup)
        parts = files.aligned(files.with_identifiers(self.lookup), self.taxa, () if sequences else self.sequences)
        _warn(warning for each in files.logs for warning in each.warnings)
        origin = self.origin.changed(homology=str(hits or "none"))
        if sequences:
            origin = origin.changed(sequences=str(sequences), homology=str(hits) if hits else None)
            if parts["sequences"] and not hits:
                parts["homology"] = all_against_all(parts["sequences"])
        return replace(self, origin=origin, **parts)

    def with_proteins(self, proteins: Sequence[Protein], taxon: int = 0, search: bool = True) -> Dataset:
        """With these as further genes without labels, at the end. `taxon` is for those whose header gives none.

        A name that is taken gets an ending, and stays the new gene's symbol. With `search`, the new genes have
        their hits on the dataset's sequences.
        """
        if not self.sequences:
            raise InputError(
                f"{self.name} has no sequences to compare new proteins with. Give organism.sequences=FASTA."
            )
        genes, count = dict.fromkeys(self.genes), len(proteins)
        for protein in proteins:
            name = protein.name
            while name in genes:
                name += "_new"
            genes[name] = None
        sequences = (*self.sequences, *(protein.sequence for protein in proteins))
        taxa = np.zeros(len(self.genes), np.int64) if self.taxa is None else self.taxa
        return replace(
            self,
            genes=tuple(genes),
            symbols=(*self.symbols, *(protein.name for protein in proteins)),
            weights={name: enlarged(weights, count, count) for name, weights in self.weights.items()},
            dates=enlarged(self.dates, count),
            earlier=None if self.earlier is None else enlarged(self.earlier, count),
            studies=np.pad(self.studies, (0, count)),
            features={name: frozen(np.pad(each, [(0, count), (0, 0)], "mean")) for name, each in self.features.items()},
            sequences=sequences,
            taxa=first_known_taxa(np.array([*taxa, *(protein.taxon or taxon for protein in proteins)])),
            homology=self.homology and with_new_genes(self.homology, sequences, search),
        )

    def only(self, genes: np.ndarray) -> Dataset:
        """The data of the genes at these ascending positions."""
        return replace(
            self,
            genes=tuple(self.genes[gene] for gene in genes),
            symbols=tuple(self.symbols[gene] for gene in genes),
            weights={name: read_only(weights[genes][:, genes]) for name, weights in self.weights.items()},
            dates=self.dates[genes],
            studies=self.studies[genes],
            features={name: frozen(vectors[genes]) for name, vectors in self.features.items()},
            homology=self.homology and self.homology.only(genes),
            sequences=self.sequences and tuple(self.sequences[gene] for gene in genes),
            taxa=None if self.taxa is None else frozen(self.taxa[genes]),
            targets=None if self.targets is None else np.flatnonzero(np.isin(genes, self.targets)),
            aliases={},
            earlier=None,
        )

    def with_shuffled_labels(self, seed: int) -> Dataset:
        order = np.random.default_rng([seed, 1]).permutation(len(self.genes))
        return replace(
            self,
            dates=self.dates[order],
            earlier=None if self.earlier is None else self.earlier[order],
            name=f"{self.name}-shuffled",
            description=f"{self.description} Labels shuffled between genes.",
        )

    @classmethod
    def from_arrays(
        cls,
        networks: Mapping[str, Any],
        labels: Any,
        *,
        genes: Iterable[str | int] | None = None,
        terms: Iterable[str | int] | None = None,
        parents: Mapping[str, Sequence[str]] | None = None,
        branch: str = "BP",
        name: str = "in-memory",
        features: Mapping[str, Any] | None = None,
        sequences: Any = None,
        taxa: Any = None,
    ) -> Dataset:
        """A dataset from arrays, sparse matrices, pandas DataFrames or networkx graphs. All are copied.

        `networks` may be empty. Each is one of these, with finite weights >= 0. Self-loops are dropped.
        - A symmetric genes x genes matrix or DataFrame. The columns may be in another order than the index.
        - An edge list: a DataFrame of gene, gene and optionally a weight, whose column is called weight, score,
          confidence, similarity, strength or correlation, or has no name. A pair given twice, in either direction,
          keeps its largest weight.
        - An undirected graph without parallel edges. Either every edge has a `weight`, or all count 1.

        `labels` is a genes x terms matrix or DataFrame of 0 and 1, or a DataFrame of two columns, gene and term.
        Each of `features` is a genes x dimensions array or DataFrame of finite numbers. `parents` maps a term to its
        direct parents. `branch` is what results call the terms: letters, digits, `_` and `-`.
        `sequences` (proteins) and `taxa` (NCBI's numbers) are lists, or dicts or Series by gene. One taxon serves all.

        Inputs without names (matrices, and DataFrames with the default index 0, 1, 2, ...) go by position: rows keep
        their order, every gene takes part, and `genes` and `terms` name the rows and the columns.

        Inputs with names are aligned by name, never by position:
        - Names are text or whole numbers, compared as text: 7 is "7", but not "007". A name that is missing, or
          repeats in an index, is an error.
        - The genes are those of `labels` that some network names (all, without networks), in the order of its index
          (sorted, for pairs).
        - If `genes` is given, the genes are exactly these, in this order. It selects, and never renames. Where
          only some inputs have names, it says which gene each row of the others is. Without it, plain networks or
          labels are taken to be in the DataFrames' one order, with a warning; anything less clear is an error.
        - A gene that an input lacks gets no edges, no labels or the mean feature vector there. An input's other genes
          are left out. Both are counted in warnings; an input that matches under 2% of the genes is an error.
        - `terms` selects among named terms, and may name no others.

        Returns:
            The dataset.

        Raises:
            InputError: If an input breaks one of these rules.

        Examples:
            >>> import afpbench
            >>> afpbench.Dataset.from_arrays({"path": [[0, 1, 0], [1, 0, 1], [0, 1, 0]]}, [[1], [1], [0]])
            <Dataset 'in-memory': 3 genes, 1 networks, 2 annotations>
        """
        from .building.arrays import align

        parts = align(networks, labels, features, genes, terms, parents, branch, sequences, taxa)
        _warn(parts["report"]["warnings"])
        homology = all_against_all(parts["sequences"]) if parts["sequences"] else None
        return cls(name=name, description="Arrays.", homology=homology, **parts)
