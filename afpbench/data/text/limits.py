"""Input limits. Each is well above what real data needs; docs/inputs.md lists them."""

from __future__ import annotations

from pathlib import Path

from ...errors import InputError

LINE_CHARACTERS = 4_000_000
UNPACKED_BYTES = 64 * 2**30
# Real tables shrink 5 to 30 times, so a runaway archive is known long before UNPACKED_BYTES.
COMPRESSION_RATIO = 200
RATIO_CHECKED_FROM_BYTES = 32 * 2**20
# JSON and XML are held whole, at about ten times their size.
DOCUMENT_BYTES = 512 * 2**20
COLUMNS = 200_000
GENES = 1_000_000
TERMS = 500_000
# Two lists in one row multiply, so that a small file could stand for billions of pairs.
LISTED_PAIRS = 20_000_000


def allowed_bytes(packed_bytes: int) -> int:
    """How much a file of this size may unpack to."""
    return min(UNPACKED_BYTES, max(RATIO_CHECKED_FROM_BYTES, COMPRESSION_RATIO * packed_bytes))


def require_gene_limit(count: int, path: Path) -> None:
    if count > GENES:
        raise InputError(f"has more than the limit of {GENES:,} genes. Check the columns, or keep one organism.", path)
