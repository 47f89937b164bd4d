"""Rebuild the vectors that come with afpbench: `python -m scripts.build_embeddings`.

They are ESM-2 8M's vectors of every bundled sequence, so run it after build_snapshots.py. It needs the extra
`embeddings`, and about an hour of a processor's time for the sequences that are not in the cache.
"""

from __future__ import annotations

import numpy as np

import afpbench
from afpbench.data.proteins.fasta import read_proteins
from afpbench.data.sources.organisms import SNAPSHOTS
from afpbench.embeddings import embed
from afpbench.embeddings.store import VectorStore, sequence_hashes


def bundled_sequences() -> list[str]:
    """Also those of genes without labels or edges, which some options keep."""
    files = sorted(SNAPSHOTS.rglob("*.fa*"))
    return sorted({protein.sequence for file in files for protein in read_proteins(file)})


def main() -> None:
    encoder, sequences = afpbench.get_encoder("esm2_8m"), bundled_sequences()
    # Or its rounded vectors would be rounded again.
    (SNAPSHOTS / f"{encoder.name}.npz").unlink(missing_ok=True)
    exact = embed(encoder, sequences, print)
    path = VectorStore(encoder).bundle(sequence_hashes(sequences), exact)
    rounded = embed(encoder, sequences)
    cosines = np.sum(exact * rounded, axis=1) / np.linalg.norm(exact, axis=1) / np.linalg.norm(rounded, axis=1)
    print(f"{path}: {len(sequences):,} vectors, {path.stat().st_size / 1e6:.1f} MB, least cosine {cosines.min():.5f}")


if __name__ == "__main__":
    main()
