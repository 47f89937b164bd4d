"""`afpbench cache`, on a cache that real commands filled, in a folder that holds other things too."""

import os
import re
import time
from pathlib import Path

import pytest
from mirror import GAF, serving

from afpbench import AfpbenchError, InputError, load_dataset
from afpbench.cli.commands.cache import cache_command
from afpbench.data.sources.downloads import Downloader
from afpbench.storage import atomic_path, cache_folder
from afpbench.study.cache_usage import cached_items

KEY = "0123456789abcdef"
OURS = [
    *(f"datasets/{KEY}.npz", f"results/{KEY}.json", f"kept/{KEY}.npz", f"homology/{KEY}.npz"),
    f"numba/numerics_{'a' * 40}/hopfield.settle-107.py311.nbi",
]
THEIRS = [
    *("notes.txt", "datasets/mine.npz", f"datasets/more/{KEY}.npz", "results/result.json", "mlflow/mlflow.db"),
    *("downloads/disk.iso", "downloads/disk.iso.sha256", "downloads/genemania.org/put_here_by_hand.txt"),
    f"numba/umap_{'b' * 40}/layouts.clip-9.py311.nbi",
]
DOWNLOAD = [f"downloads{GAF}", f"downloads{GAF}.sha256"]


def files():
    return {path.relative_to(cache_folder()).as_posix() for path in cache_folder().rglob("*") if path.is_file()}


def age(names, days):
    for name in names:
        os.utime(cache_folder() / name, (time.time() - days * 86400,) * 2)


def fetch(server):
    return Downloader(server.url, lambda message: None).fetch(GAF[1:])


@pytest.fixture
def server():
    with serving({GAF: b"x\n" * 1000}) as server:
        fetch(server)
        for name in OURS + THEIRS:
            (cache_folder() / name).parent.mkdir(parents=True, exist_ok=True)
            (cache_folder() / name).write_bytes(b"x" * 1500)
        age(files(), 10)
        yield server


def test_each_part_is_shown_with_only_our_files(server, capsys):
    cache_command([])
    shown = capsys.readouterr().out
    assert re.search(r"^downloads +1 +2\.1 kB", shown, re.MULTILINE)
    assert len(re.findall(r"^\w+ +1 +1\.5 kB", shown, re.MULTILINE)) == len(OURS)
    assert "(9.6 kB)" in shown


def test_an_absent_cache_is_empty_and_stays_absent(capsys):
    cache_command([])
    cache_command(["prune"])
    assert "Removed 0.0 kB" in capsys.readouterr().out
    assert not cache_folder().exists()


@pytest.mark.parametrize(
    ("words", "gone"),
    [
        ("", OURS),
        ("results kept", OURS[1:3]),
        ("downloads,datasets", DOWNLOAD + OURS[:1]),
        ("days=9.5", OURS),
        ("downloads datasets days=11", []),
        ("--dry-run downloads", []),
        ("dry_run=true", []),
    ],
)
def test_prune_removes_exactly_what_was_asked(server, words, gone):
    before = files()
    cache_command(["prune", *words.split()])
    assert before - files() == set(gone)


def test_a_dry_run_gives_the_size_that_the_real_one_frees(server, capsys):
    cache_command(["prune", "--dry-run"])
    cache_command(["prune"])
    assert re.findall(r"(Would remove|Removed) (\S+) kB", capsys.readouterr().out) == [
        ("Would remove", "7.5"),
        ("Removed", "7.5"),
    ]


def test_embeddings_go_only_when_they_are_named(server):
    (cache_folder() / "embeddings").mkdir()
    (vectors := cache_folder() / f"embeddings/{KEY}-{KEY}.npz").touch()
    cache_command(["prune"])
    assert vectors.exists()
    cache_command(["prune", "embeddings"])
    assert not vectors.exists()


def test_a_download_in_use_stays_unless_days_is_zero(server, capsys):
    path = fetch(server)
    age(DOWNLOAD[:1], 10)
    cache_command(["prune", "downloads"])
    assert path.exists()
    assert "days=0 removes them" in capsys.readouterr().out
    cache_command(["prune", "downloads", "days=0"])
    assert not path.exists()


def test_a_file_being_written_stays_and_a_killed_jobs_goes(server):
    (cache_folder() / "results/.0a1b2c3d.part.json").touch()
    age(["results/.0a1b2c3d.part.json"], 2)
    with atomic_path(cache_folder() / f"results/{KEY}.json") as scratch:
        scratch.write_text("{}")
        cache_command(["prune", "days=0"])
    assert files() == {*THEIRS, *DOWNLOAD, f"results/{KEY}.json"}


def test_links_are_not_followed(server, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    for name in ("file", "file.sha256"):
        (tmp_path / "elsewhere" / name).touch()
    (cache_folder() / "downloads/genemania.org/link").symlink_to(tmp_path / "elsewhere")
    cache_command(["prune", "downloads", "days=0"])
    assert len(list((tmp_path / "elsewhere").iterdir())) == 2


def test_a_file_that_cannot_be_removed_is_named_and_the_rest_go(server, monkeypatch):
    def unlink(path, missing_ok):
        if path.parent.name == "datasets":
            raise PermissionError(13, "Permission denied", str(path))
        os.unlink(path)  # noqa: PTH108

    monkeypatch.setattr(Path, "unlink", unlink)
    with pytest.raises(AfpbenchError, match=f"{KEY}.npz .Permission denied"):
        cache_command(["prune"])
    assert files() == {*THEIRS, *DOWNLOAD, OURS[0]}


@pytest.mark.parametrize("words", ["clear", "days=3", "prune result", "prune days=-1", "prune days=nan", "prune day=1"])
def test_wrong_words_remove_nothing(server, words):
    before = files()
    with pytest.raises(InputError):
        cache_command(words.split())
    assert files() == before


def test_all_that_a_real_run_caches_is_known_and_made_again(cli, data, folder):
    cli(data, "method=gba", "branch=BP")
    expected = load_dataset(path=str(folder)).fingerprint
    assert all(list(cached_items(name)) for name in ("datasets", "results"))
    cache_command(["prune"])
    assert not files()
    assert load_dataset(path=str(folder)).fingerprint == expected
