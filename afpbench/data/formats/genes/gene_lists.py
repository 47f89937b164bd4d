"""The file of names that goes with a matrix whose rows have none."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ....errors import InputError
from ...text.headers import names_a_gene
from ...text.lines import read_lines, require_decoded


def gene_list_of(file: Any) -> Path:
    """The option `genes`, else NAME.genes.txt beside NAME.npz or NAME.mtx.gz."""
    unpacked = file.path.with_suffix("") if file.path.suffix in (".gz", ".zip") else file.path
    return file.genes or unpacked.with_name(f"{unpacked.stem}.genes.txt")


def read_gene_list(file: Any, sizes: tuple[int, ...], what: str = "a matrix") -> list[str]:
    """Distinct names, as many as each of `sizes`."""
    path = gene_list_of(file)
    if not path.is_file():
        raise InputError(
            f"is {what}, whose row numbers are no genes. Give their names, one per line, in {path} or with the "
            "option genes=FILE.",
            file.path,
        )
    genes = []
    for line, text in read_lines(path, file.encoding):
        require_decoded(text, path, line)
        if name := text.strip().strip('"'):
            genes.append(name)
    if len(genes) == sizes[0] + 1 and names_a_gene(genes[0]) and not names_a_gene(genes[-1]):
        del genes[0]
    if {*sizes} != {len(genes)} or len(set(genes)) != len(genes):
        size = f"the shape {sizes}" if len(sizes) > 1 else f"{sizes[0]:,} rows"
        raise InputError(
            f"has {size}, but {path.name} lists {len(set(genes)):,} distinct genes in {len(genes):,} lines. "
            f"Give {'a square matrix and ' * (len(sizes) > 1)}one name per row.",
            file.path,
        )
    return genes
