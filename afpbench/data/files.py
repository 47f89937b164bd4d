"""A file with its options, for each thing that a file can be given as. docs/inputs.md explains each option."""

from __future__ import annotations

import re
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TypeVar

from ..errors import InputError, require_choice

File = TypeVar("File", bound="TableFile")
DELIMITERS = {"tab": "\t", "comma": ",", "semicolon": ";", "space": " "}
_CHOICES = {
    "delimiter": tuple(DELIMITERS),
    "decimal": ("point", "comma"),
    "bad_rows": ("error", "skip"),
    "weights": ("auto", "similarity", "distance", "p_value", "none"),
    "bad_weights": ("error", "drop", "abs"),
    "missing": ("mean", "zero", "error"),
}
_EXTENSIONS = re.compile(
    r"(\.(gz|zip|bz2|xz|h5|hdf5|mat|gml|net|emb|emd|txt|tsv|csv|tab|tab3|np[yz]|dat|edges|edgelist|xlsx|parquet|sif|graphml|cx2?|mitab|mtx|m8))+$",
    re.IGNORECASE,
)


@dataclass(frozen=True, kw_only=True)
class TableFile:
    """The options override what would be detected."""

    path: Path
    format: str = "auto"
    columns: tuple[str | int, ...] = ()
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    bad_rows: str = "error"
    #: The options that were given for many files at once, so that not each of them has to take them.
    shared: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for option in fields(self):
            if option.name in _CHOICES and (value := getattr(self, option.name) or None) != option.default:
                require_choice(option.name, value, _CHOICES[option.name])


@dataclass(frozen=True, kw_only=True)
class AnnotationFile(TableFile):
    name: str | None = None
    ignore: tuple[str | int, ...] = ()
    taxon: tuple[int | str, ...] = ()
    truth: str | int | None = None
    min_score: float = 0


@dataclass(frozen=True, kw_only=True)
class MatrixFile(TableFile):
    """What networks and features share, as either may be a matrix and vectors can make a network."""

    name: str | None = None
    ignore: tuple[str | int, ...] = ()
    genes: Path | None = None
    neighbours: int | None = None

    @property
    def label(self) -> str:
        return self.name or _EXTENSIONS.sub("", self.path.name)

    @property
    def gene_list(self) -> Path:
        """The names of a matrix's rows: `genes`, Kaggle's NAME_ids.npy, or NAME.genes.txt beside NAME.npz."""
        unpacked = self.path.with_suffix("") if self.path.suffix in (".gz", ".zip") else self.path
        kaggles = self.path.with_name(re.sub(r"_embed\w*\.npy$", "", self.path.name) + "_ids.npy")
        return self.genes or (kaggles if kaggles.is_file() else unpacked.with_name(f"{unpacked.stem}.genes.txt"))


@dataclass(frozen=True, kw_only=True)
class FeatureFile(MatrixFile):
    missing: str = "mean"


@dataclass(frozen=True, kw_only=True)
class NetworkFile(MatrixFile):
    type: str | None = None
    weights: str = "auto"
    bad_weights: str = "error"
    channels: tuple[str, ...] = ()
    min_score: float = 0
    taxon: tuple[int | str, ...] = ()
    truth: str | int | None = None
    node_name: str | None = None
    edge_weight: str | None = None
    log: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.neighbours is not None and self.neighbours < 1:
            raise InputError(f"neighbours must be at least 1, not {self.neighbours}.", self.path)
        if not self.min_score >= 0:
            raise InputError(f"min_score must be at least 0, not {self.min_score}.", self.path)

    @property
    def kind(self) -> str:
        return self.type or network_type(self.label)


def network_type(name: str) -> str:
    """The group in GeneMANIA's `Group.Name`."""
    return name.partition(".")[0] if "." in name else "Other"
