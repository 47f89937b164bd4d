"""What is known about each organism, for finding its data."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

SNAPSHOTS = Path(__file__).parents[1] / "snapshots"
#: By NCBI's taxon: the seven species of `swissprot`, then the other organisms.
SPECIES_NAMES = {
    9606: "human",
    10090: "mouse",
    10116: "rat",
    3702: "Arabidopsis",
    7227: "fly",
    6239: "worm",
    7955: "zebrafish",
    **dict.fromkeys((4932, 559292), "yeast"),
    **dict.fromkeys((83333, 511145), "E. coli"),
}


def species_name(taxon: int) -> str:
    return SPECIES_NAMES.get(taxon, f"taxon {taxon}") if taxon else "unknown species"


@dataclass(frozen=True)
class Wanted:
    """A network as the paper calls it, a pattern for its `Group.Name` in GeneMANIA, and the Source it must have."""

    title: str
    pattern: str
    source: str = ""


@dataclass(frozen=True)
class Organism:
    name: str
    species: str
    #: STRING's; 0 for several species.
    taxon: int = 0
    # GO's name for its annotation file, before and since June 2026.
    gaf: str = ""
    gaf_2026: str = ""
    genemania: tuple[Wanted, ...] = ()

    @property
    def sources(self) -> tuple[str, ...]:
        """The default comes first."""
        bundled = ("snapshot",) if (SNAPSHOTS / self.name).is_dir() else ()
        return (*bundled, *(("genemania", "string") if self.taxon else ()), "uniprot")

    @property
    def default_source(self) -> str:
        return self.sources[0]


def _studies(group: str, *studies: str) -> list[Wanted]:
    """GeneMANIA names a study FirstAuthor-LastAuthor-Year, with a letter after it if it has parts."""
    wanted = []
    for study in studies:
        author, year, *part = study.split()
        ending = f".{part[0]}" if part else "(.[A-Z])?"
        wanted.append(Wanted(f"{group}: {study}", rf"{group}\.{author}-(.*-)?{year}{ending}"))
    return wanted


def _databases(group: str, *names: str) -> list[Wanted]:
    spellings = {
        "BioGRID": "BIOGRID(-SMALL-SCALE-STUDIES)?",
        "IREF-GRID": "IREF-(BIO)?GRID",
        "Y2H": ".*Y2H.*",
    }
    return [Wanted(f"{group}: {name}", rf"{group}\.{spellings.get(name, name)}") for name in names]


_FLY = (
    *_studies("Co-expression", "Baradaran-Heravi 2012", "Busser 2012", "Colombani 2012", "Lundberg 2012"),
    *_databases("Genetic_Interactions", "BioGRID"),
    *_studies("Genetic_Interactions", "Yu 2008"),
    *_studies("Physical_Interactions", "Guruharsha 2011 A", "Guruharsha 2011 B"),
    *_databases("Physical_Interactions", "BioGRID"),
    *_databases("Shared_protein_domains", "InterPro"),
)
_HUMAN = (
    *_studies("Co-expression", "Bahr 2013", "Balgobind 2011", "Bigler 2013"),
    *_studies("Co-expression", "Botling 2013", "Clarke 2013", "Vallat 2013"),
    # One network per database in it, such as REACTOME and CELL_MAP.
    Wanted("Pathway: Pathway Commons", r"Pathway\..*", source="PATHWAYCOMMONS"),
    *_studies("Pathway", "Wu 2010"),
    *_databases("Physical_Interactions", "BioGRID", "IREF-GRID", "IREF-HPRD", "IREF-OPHID"),
    *_databases("Physical_Interactions", "IREF-SMALL-SCALE-STUDIES"),
    *_databases("Shared_protein_domains", "InterPro", "Pfam"),
)
_BACTERIA = (
    *_studies("Co-expression", "Graham 2012", "Robbins-Manke 2005"),
    *_studies("Genetic_Interactions", "Babu 2011", "Butland 2008"),
    *_studies("Physical_Interactions", "Hu 2009"),
    *_databases("Physical_Interactions", "IREF-DIP", "Y2H"),
    *_databases("Shared_protein_domains", "InterPro", "Pfam"),
)
# The paper has no yeast: these are the curated collections that it uses for the other organisms.
_YEAST = (
    *_databases("Genetic_Interactions", "BioGRID"),
    *_databases("Physical_Interactions", "BioGRID", "IREF-GRID", "IREF-DIP", "IREF-SMALL-SCALE-STUDIES"),
    *_databases("Shared_protein_domains", "InterPro", "Pfam"),
)
ORGANISMS = {
    organism.name: organism
    for organism in (
        # ECOLI-mod has no b-numbers, by which the networks know the genes.
        Organism("bacteria", "Escherichia_coli", 511145, "ecocyc", "ECOLI-uniprot", _BACTERIA),
        Organism("fly", "Drosophila_melanogaster", 7227, "fb", "DROME-mod", _FLY),
        Organism("human", "Homo_sapiens", 9606, "goa_human", "HUMAN-uniprot", _HUMAN),
        Organism("swissprot", "Seven_model_species"),
        Organism("yeast", "Saccharomyces_cerevisiae", 4932, "sgd", "YEAST-mod", _YEAST),
    )
}
