"""Residues per second of afpbench's embedding, beside a plain loop of transformers on the same cores.

    python -m benchmarks.embeddings [--proteins 300] [--encoder esm2_8m]

The loop is the model card's: one protein at a time, in single precision, on all cores. Ours includes writing the
cache. The proteins are a seeded sample of the bundled ones that fit one window. It needs the extra `embeddings`.
"""

from __future__ import annotations

import argparse
import os
import tempfile
import time
from collections.abc import Callable

import numpy as np
import torch
from transformers import AutoModel, AutoTokenizer

from afpbench.embeddings import embed
from afpbench.plugin_api.registry import Registry
from scripts.build_embeddings import bundled_sequences

Embedding = Callable[[list[str]], np.ndarray]


def in_turns(runs: list[Embedding], sequences: list[str], turns: int = 3) -> tuple[list[np.ndarray], np.ndarray]:
    """Each one's vectors, and its residues per second by the clock and by processor time. Turns even out the load."""
    vectors: list[list[np.ndarray]] = [[] for _ in runs]
    seconds = np.zeros((len(runs), 2))
    for run in runs:
        run(["MKVLAAGIVG" * 30])
    for turn in range(turns):
        for number, run in enumerate(runs):
            seconds[number] -= time.perf_counter(), time.process_time()
            vectors[number].append(run(sequences[turn::turns]))
            seconds[number] += time.perf_counter(), time.process_time()
    return list(map(np.concatenate, vectors)), sum(map(len, sequences)) / seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--proteins", type=int, default=300)
    parser.add_argument("--encoder", default="esm2_8m", choices=["esm2_8m", "esm2_35m"])
    options = parser.parse_args()
    named = Registry().create("encoder", options.encoder)
    # The same model under another name, so that no bundled vector is found.
    encoder = Registry().create("encoder", "huggingface", {"model": named.model, "commit": named.commit})
    short = [sequence for sequence in bundled_sequences() if len(sequence) <= encoder.window]
    sequences = [short[i] for i in np.random.default_rng(0).choice(len(short), options.proteins, replace=False)]
    tokenizer = AutoTokenizer.from_pretrained(named.model, revision=named.commit)
    model = AutoModel.from_pretrained(named.model, revision=named.commit, dtype=torch.float32, add_pooling_layer=False)

    @torch.inference_mode()
    def loop(proteins: list[str]) -> np.ndarray:
        outputs = (model(**tokenizer(protein, return_tensors="pt")) for protein in proteins)
        return np.array([output.last_hidden_state[0, 1:-1].mean(0).numpy() for output in outputs])

    print(f"{len(sequences)} proteins, {sum(map(len, sequences)):,} residues, {torch.get_num_threads()} threads")
    with tempfile.TemporaryDirectory() as cache:
        os.environ["AFPBENCH_CACHE"] = cache
        (plain, ours), speeds = in_turns([loop, lambda proteins: embed(encoder, proteins)], sequences)
    for name, (by_clock, by_processor) in zip(("plain loop", "afpbench"), speeds, strict=True):
        print(f"{name:<10} {by_clock:>7,.0f} residues a second; {by_processor:>7,.0f} a processor second")
    cosines = np.sum(plain * ours, axis=1) / np.linalg.norm(plain, axis=1) / np.linalg.norm(ours, axis=1)
    print("{:.2f} times as fast; {:.2f} times by processor time".format(*speeds[1] / speeds[0]))
    print(f"least cosine between the two: {cosines.min():.5f}")


if __name__ == "__main__":
    main()
