"""From an organism's name and options to a Dataset, whether afpbench or a package provides it."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from ..data.dataset import Dataset
from ..data.load import load
from ..data.options import DataOptions, LoadOptions
from ..data.spec import as_list
from ..errors import InputError, PluginError, require_choice
from ..plugin_api.options import plain
from ..plugin_api.plugin_errors import as_plugin_error
from ..plugin_api.registry import OWN_ORGANISMS, Registry


def load_dataset(
    organism: str = "custom",
    *,
    source: str | None = None,
    mirror: str | None = None,
    before: str | None = None,
    keep_unannotated: bool = False,
    **options: Any,
) -> Dataset:
    """Load an organism or your own files: `load_dataset("human")`, `load_dataset(path="my/folder")`.

    The parsed data are cached, so a second call is quick.

    Args:
        organism: human, bacteria, swissprot, fly, yeast, a plugin's dataset, or custom for your own files.
        source: snapshot, genemania, string or uniprot. By default, the bundled snapshot if the organism has one.
        mirror: A URL to download from in place of the public sites.
        before: The older annotation file of a temporal split between two releases.
        keep_unannotated: Whether to keep the genes that have edges, a sequence or hits but no label, to predict them.
        **options: The keys under `organism.` on the command line, such as `path`, `networks`, `annotations`, `add`,
            `homology` and `sequences`.

    Returns:
        The dataset.

    Raises:
        InputError: If an option or a file cannot be used. The message gives the cause and the remedy.
        AfpbenchError: If a download or a plugin fails.

    Examples:
        >>> import afpbench
        >>> afpbench.load_dataset("bacteria")
        <Dataset 'bacteria': 2,894 genes, 3 networks, ... annotations>
    """
    for key in options:
        require_choice("option", key, [option.name for option in fields(DataOptions)[1:]])
    return dataset_from(LoadOptions(DataOptions(organism, **options), source, mirror, before, keep_unannotated))


def dataset_from(
    origin: LoadOptions, registry: Registry | None = None, progress: Callable[[str], None] = lambda message: None
) -> Dataset:
    options = origin.options
    if options.name in OWN_ORGANISMS:
        dataset = load(origin, progress)
    elif isinstance(provided := _provided(options.name, registry or Registry(), origin), Path):
        dataset = load(origin.changed(name="custom", path=options.path or str(provided)), progress)
    else:
        dataset = provided
    if options.add:
        progress("reading the added networks")
        dataset = dataset.with_networks(as_list(options.add))
    return replace(dataset, name=options.name, origin=origin)


def _provided(name: str, registry: Registry, origin: LoadOptions) -> Dataset | Path:
    provider = registry.create("organism", name)
    with as_plugin_error(f"organism '{name}'"):
        provided = provider.load()
    if isinstance(provided, str | os.PathLike):
        return Path(provided)
    if not isinstance(provided, Dataset):
        raise PluginError(f"organism '{name}' returned {type(provided).__name__}, not a Dataset or a folder.")
    options = origin.options
    others = replace(options, add=None, homology=None, sequences=None)
    if plain(vars(others)) != plain(vars(DataOptions(name))) or origin.source or origin.before:
        raise InputError(
            f"organism={name} comes ready made, so it takes no source, split.before or organism option "
            "but add, homology and sequences."
        )
    if options.homology or options.sequences:
        return provided.with_homology(options.homology, sequences=options.sequences)
    return provided
