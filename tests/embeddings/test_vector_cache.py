"""Only the sequences whose vectors are not stored reach an encoder, and a stored vector is never a wrong one."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import afpbench
from afpbench.embeddings import can_embed, compute, embed
from afpbench.embeddings.store import VectorStore, sequence_hashes
from afpbench.plugin_api.registry import Registry
from afpbench.storage import cache_folder
from afpbench.study.cache_usage import cached_items

SOURCE = """
import os, signal
from dataclasses import dataclass
from pathlib import Path
import numpy as np
from afpbench import Encoder

@dataclass
class Lengths(Encoder):
    name = "lengths"
    scale: int = 1
    def files(self): return []
    def revision(self): return os.environ.get("WEIGHTS", "")
    def missing(self): return os.environ.get("LACKING", "")
    def encode(self, sequences):
        with open("seen", "a") as seen:
            print(*sequences, file=seen)
        if sequences[0][0] == os.environ.get("DIE_AT"):
            os.kill(os.getpid(), signal.SIGKILL)
        return [[self.scale * len(each), each.count("K")] for each in sequences]
"""
SEQUENCES = ["MKK", "", "MA", "MKK", "MKLLV"]
VECTORS = [[3, 2], [0, 0], [2, 0], [3, 2], [5, 1]]


def encoder(source=None, **options):
    if source or not Path("lengths.py").exists():
        Path("lengths.py").write_text(source or SOURCE)
    return Registry(["lengths.py"]).create("encoder", "lengths", options)


def seen():
    """What has reached the encoder since the last call."""
    sequences = Path("seen").read_text().split() if Path("seen").exists() else []
    Path("seen").unlink(missing_ok=True)
    return sequences


def test_each_sequence_is_encoded_once_and_a_changed_file_costs_only_its_new_ones():
    vectors = embed(encoder(), SEQUENCES)
    assert (vectors.tolist(), vectors.dtype, seen()) == (VECTORS, np.float32, ["MKLLV", "MKK", "MA"])
    assert embed(encoder(), ["K", *SEQUENCES]).tolist() == [[1, 1], *VECTORS]
    assert seen() == ["K"]
    assert len(list(cached_items("embeddings"))) == 2


@pytest.mark.parametrize("sequences", [[], ["", ""]])
def test_without_a_sequence_nothing_is_encoded(sequences):
    assert embed(encoder(), sequences).shape == (len(sequences), 0)


def test_another_option_revision_or_code_is_encoded_again(monkeypatch):
    embed(encoder(), ["MK"])
    assert embed(encoder(scale=2), ["MK"]).tolist() == [[4, 1]]
    assert embed(encoder(SOURCE.replace('"K"', '"A"')), ["MK"]).tolist() == [[2, 0]]
    monkeypatch.setenv("WEIGHTS", "retrained")
    embed(encoder(), ["MK"])
    assert seen() == ["MK"] * 4


def test_an_encoder_that_declares_no_files_is_not_cached_and_is_told_why(caplog):
    embed(encoder(SOURCE.replace("def files", "def other")), ["MK"])
    assert "def files(self)" in caplog.text
    assert not cache_folder().exists()


def test_a_file_that_is_cut_or_changed_anywhere_gives_no_wrong_vector(caplog):
    plugin = encoder()
    embed(plugin, SEQUENCES)
    (file,) = (cache_folder() / "embeddings").iterdir()
    whole = file.read_bytes()
    flipped = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(0, len(whole), 97)]
    wrong_number = whole.replace(np.float32(5).tobytes(), np.float32(6).tobytes())
    for damaged in (*flipped, b"", whole[:-40], wrong_number):
        file.write_bytes(damaged), seen()
        assert embed(plugin, SEQUENCES).tolist() == VECTORS
    assert len(seen()) == 3
    assert file.name in caplog.text
    assert (embed(plugin, SEQUENCES).tolist(), seen()) == (VECTORS, [])


def test_a_cache_that_cannot_be_written_is_one_warning(caplog, monkeypatch):
    monkeypatch.setattr(compute, "_FIRST_RESIDUES", 1)
    cache_folder().write_text("a file")
    assert embed(encoder(), SEQUENCES).tolist() == VECTORS
    assert caplog.text.count("not cached") == 1


def test_a_killed_job_loses_only_its_last_call():
    # Two of these never fit one call.
    sequences = [letter * (4 * compute._FIRST_RESIDUES - number) for number, letter in enumerate("KLM")]
    encoder()
    Path("long.faa").write_text("".join(f">{each[0]}\n{each}\n" for each in sequences))
    code = "import afpbench.embeddings as e, afpbench.plugin_api.registry as r; "
    code += "e.embed(r.Registry(['lengths.py']).create('encoder', 'lengths'), open('long.faa').read().split()[1::2])"
    killed = subprocess.run([sys.executable, "-c", code], env=os.environ | {"DIE_AT": "M"})
    assert (killed.returncode, seen()) == (-signal.SIGKILL, sequences)
    assert embed(encoder(), sequences)[:, 0].tolist() == list(map(len, sequences))
    assert seen() == sequences[2:]


def test_progress_gives_the_count_and_then_the_time_left(monkeypatch):
    monkeypatch.setattr(compute, "_FIRST_RESIDUES", 1)
    messages = []
    embed(encoder(), ["M" * length for length in (9, 8, 7)], messages.append)
    assert ["0 of 3" in messages[0], "2 of 3" in messages[2], "s left" in messages[2]] == [True] * 3


def test_stored_vectors_need_no_package_and_the_others_name_it(monkeypatch):
    embed(encoder(), SEQUENCES)
    assert can_embed(encoder())
    monkeypatch.setenv("LACKING", "a GPU")
    assert not can_embed(encoder())
    assert embed(encoder(), SEQUENCES).tolist() == VECTORS
    with pytest.raises(afpbench.AfpbenchError, match=r"1 of the 4 .*a GPU"):
        embed(encoder(), [*SEQUENCES, "W"])


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        ("np.zeros(len(sequences))", "shape"),
        ("np.zeros((9, 2))", "shape"),
        ("np.zeros((len(sequences), 0))", "shape"),
        ("np.zeros((len(sequences), len(sequences[0])))", r"expected \(1, 5\)"),
        ("np.full((len(sequences), 2), np.nan)", "NaN.*MKLLV"),
        ("1 / 0", "ZeroDivisionError"),
    ],
)
def test_a_wrong_result_is_the_plugins_error(returned, cause, monkeypatch):
    monkeypatch.setattr(compute, "_FIRST_RESIDUES", 1)
    with pytest.raises(afpbench.PluginError, match=f"'lengths'.*{cause}"):
        embed(encoder(SOURCE.replace("return [[", f"return {returned}\n        [[")), SEQUENCES)


def test_bundled_vectors_are_within_half_a_step_and_serve_only_their_own_model(monkeypatch, tmp_path):
    monkeypatch.setattr("afpbench.embeddings.store.SNAPSHOTS", tmp_path)
    sequences, vectors = ["M" * length for length in range(1, 51)], np.random.default_rng(0).normal(size=(50, 2))
    VectorStore(encoder()).bundle(sequence_hashes(sequences), vectors.astype(np.float32))
    assert np.all(np.abs(embed(encoder(), sequences) - vectors) <= np.ptp(vectors, axis=0) / 509)
    assert seen() == []
    assert embed(encoder(scale=2), ["M"]).tolist() == [[2, 0]]
