"""From a FASTA file to a file of vectors."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..data.proteins.fasta import read_proteins
from ..errors import InputError
from ..plugin_api.contracts import Encoder
from ..plugin_api.options import storable, values_of
from ..plugin_api.registry import Registry
from ..storage import atomic_path
from . import compute


def embed(
    proteins: str | Path,
    encoder: str | Encoder = "esm2_8m",
    *,
    by_gene: bool = False,
    output: str | Path | None = None,
    progress: Callable[[str], None] | None = None,
) -> dict[str, np.ndarray]:
    """The vectors of the proteins in a FASTA file, as `afpbench embed` makes them.

    Args:
        proteins: The file, which may be compressed.
        encoder: A name or an instance.
        by_gene: Take only each gene's longest protein, under the gene that its header names.
        output: A file to write for `organism.features`, whose name ends in .npz or .tsv.
        progress: Called with a line of text every few seconds.

    Returns:
        By name, each protein's vector.

    Raises:
        InputError: If the file holds no proteins, or the encoder's name or model is unknown.
        AfpbenchError: If the encoder needs a package that is not installed, or `output` cannot be written.

    Examples:
        >>> import afpbench, pathlib
        >>> _ = pathlib.Path("insulin.faa").write_text(">INS_A\\nGIVEQCCTSICSLYQLENYCN\\n")
        >>> afpbench.embed("insulin.faa", "kmers")["INS_A"].shape
        (400,)
    """
    target = Path(output).expanduser() if output else None
    if target and target.suffix not in _WRITERS:
        raise InputError("vectors are written as .npz or .tsv. Give output one of these endings.", target)
    plugin = Registry().instance("encoder", encoder)
    records = read_proteins(proteins, by_gene=by_gene)
    names = [protein.name for protein in records]
    vectors = compute.embed(plugin, [protein.sequence for protein in records], progress)
    if target:
        with atomic_path(target) as scratch:
            _WRITERS[target.suffix](scratch, names, vectors, plugin)
    return dict(zip(names, vectors, strict=True))


def _write_arrays(path: Path, names: list[str], vectors: np.ndarray, encoder: Encoder) -> None:
    about = {"name": encoder.name, "options": storable(values_of(encoder)), "revision": str(encoder.revision())}
    np.savez(path, genes=names, vectors=vectors, encoder=json.dumps(about))


def _write_table(path: Path, names: list[str], vectors: np.ndarray, encoder: Encoder) -> None:
    import pandas as pd

    pd.DataFrame(vectors, pd.Index(names, name="gene")).add_prefix("v").to_csv(path, sep="\t")


_WRITERS = {".npz": _write_arrays, ".tsv": _write_table}
