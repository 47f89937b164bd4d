"""`afpbench embed`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ...embeddings.fasta import embed
from ...errors import InputError, require_choice
from ...plugin_api.registry import Registry
from .. import terminal
from ..parsing.arguments import split_arguments
from .plugins import plugin_options


def embed_command(words: Sequence[str]) -> int:
    """afpbench embed PROTEINS.faa [encoder=NAME] [encoder.OPTION=VALUE] [plugin=FILE.py] [by_gene=true] [output=FILE]

    Write a vector for each protein of a FASTA file, as .npz or .tsv, in a form that organism.features reads.
    The default encoder is esm2_8m. by_gene=true takes each gene's longest protein, under the gene's name.
    Vectors are cached as they are made, so a second command computes only those that the first did not.
    """
    settings = [word for word in words if word.startswith("encoder.") and "=" in word]
    defaults = {"encoder": "esm2_8m", "plugin": "", "by_gene": "false", "output": ""}
    files, options = split_arguments([word for word in words if word not in settings], defaults)
    if len(files) != 1:
        raise InputError("give one FASTA file, as in `afpbench embed proteins.faa`.")
    require_choice("by_gene", options["by_gene"], ("true", "false"))
    registry = Registry(filter(None, [options["plugin"]]))
    encoder = registry.create("encoder", options["encoder"], plugin_options("encoder", settings))
    output = options["output"] or f"{Path(files[0].removesuffix('.gz')).stem}.{encoder.name}.npz"
    with terminal.progress() as progress:
        vectors = embed(files[0], encoder, by_gene=options["by_gene"] == "true", output=output, progress=progress)
    dimensions = len(next(iter(vectors.values())))
    terminal.say(
        f"Wrote {output}: {encoder.name} gave {dimensions:,} numbers for each protein ({len(vectors):,} in all)."
    )
    terminal.say(f"A run reads it with organism.features={output}")
    return 0
