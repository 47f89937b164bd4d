"""Writing into a user's folder: only files that afpbench wrote, and that are unchanged since, are replaced."""

from __future__ import annotations

import json
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...errors import AfpbenchError, InputError
from ...storage import file_digest, write_json

MANIFEST_FORMAT = 1
#: A run's summary.json says that its folder is whole, so it is removed first and written last.
LAST_FILE = "summary.json"
_FIGURES = ("study", "ranking", "by_size", "precision_recall", "scatter", "significance", "seconds")
#: The tables that every release has written of a comparison.
TABLES = [f"{name}.{form}" for name in ("overview", "ranking", "pairwise") for form in ("tsv", "md", "tex")]
# Release 0.1 wrote no manifest. Each kind of its folders is known by a JSON file and its keys, and had these files.
_UNLISTED = {
    "run": (
        ("result.json", "run", "branches"),
        ("summary.json", "terms.tsv", "wilcoxon.tsv", "folds.tsv", "config.yaml", "scores_[BMC][PFC].npz"),
    ),
    "comparison": (
        ("comparison.json", "metric", "runs"),
        ("report.html", *TABLES, *(f"*_{name}.{form}" for name in _FIGURES for form in ("svg", "pdf"))),
    ),
    "predictions": (("predictions.json", "method", "predict"), ("predictions.tsv", "predictions.cafa.txt")),
    "export": (
        ("export.json", "data", "split", "tasks"),
        ("folds.tsv", "terms.tsv", "network.tsv", "networks/[0-9][0-9]-*.tsv", "train_[0-9]*.tsv"),
    ),
}
# Release 0.1 wrote these seconds apart at most; a file from another time was put there by someone else.
_WRITTEN_TOGETHER_SECONDS = 600


@dataclass(frozen=True)
class OutputFolder:
    """A folder for one `kind` of output: "run", "comparison", "predictions" or "export".

    A hidden manifest lists the digests of the files of each kind. New output replaces the listed files,
    removes those that it no longer has, and is refused if it would touch any other.
    """

    path: Path
    kind: str

    def require(self, patterns: Iterable[str] = ()) -> None:
        """Before the work: refuse a folder that cannot be written, or where `patterns` match somebody's file."""
        existing = next(folder for folder in (self.path, *self.path.parents) if folder.exists() or folder.is_symlink())
        if not existing.is_dir():
            raise InputError("is a file. Give a folder as output.", existing)
        try:
            Path(tempfile.mkdtemp(prefix=".staged-", dir=existing)).rmdir()
        except OSError as error:
            raise InputError(f"cannot be written ({error.strerror}). Choose another output folder.", existing) from None
        self._refuse_foreign(self._matching(patterns), self._own())

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """Yield an empty folder whose files are moved in at the end, so that a failure leaves earlier output whole."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            stage = Path(tempfile.mkdtemp(prefix=".staged-", dir=self.path))
            try:
                yield stage
                self._move_in(stage)
            finally:
                shutil.rmtree(stage, ignore_errors=True)
        except OSError as error:
            cause = error.strerror or error
            raise AfpbenchError(f"cannot write to {self.path}: {cause}. Choose another output folder.") from error

    def write(self, files: Mapping[str, str | bytes]) -> list[Path]:
        with self.writing() as stage:
            for name, content in files.items():
                (stage / name).write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
        return [self.path / name for name in files]

    def _move_in(self, stage: Path) -> None:
        new = {path.relative_to(stage).as_posix(): file_digest(path) for path in stage.rglob("*") if path.is_file()}
        own = self._own()
        self._refuse_foreign(new, own)
        # Both versions are listed, so that the folder is still ours if the moves are cut short.
        digests = {name: sorted({files[name] for files in (own, new) if name in files}) for name in sorted(own | new)}
        write_json(self._manifest, {"format": MANIFEST_FORMAT, "files": digests})
        for name in own:
            if name == LAST_FILE or name not in new:
                (self.path / name).unlink(missing_ok=True)
        for name in sorted(new, key=lambda name: name == LAST_FILE):
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
            (stage / name).replace(self.path / name)

    @property
    def _manifest(self) -> Path:
        return self.path / f".afpbench-{self.kind}.json"

    def _matching(self, patterns: Iterable[str]) -> list[str]:
        return [path.relative_to(self.path).as_posix() for pattern in patterns for path in self.path.glob(pattern)]

    def _refuse_foreign(self, names: Iterable[str], own: dict[str, str]) -> None:
        for name in names:
            path = self.path / name
            if name not in own and (path.is_symlink() or path.exists()):
                raise InputError(
                    f"holds {name}, which would be overwritten, and is not an earlier {self.kind}'s file as afpbench "
                    "wrote it. Move it, or choose another output folder.",
                    self.path,
                )

    def _own(self) -> dict[str, str]:
        """The digests of the files here that afpbench wrote."""
        listed = _json_object(self._manifest).get("files")
        if not isinstance(listed, dict):
            return {name: file_digest(self.path / name) for name in self._unlisted()}
        inside = self.path.resolve()
        files = [name for name in listed if (inside / name).resolve() == inside / name and (inside / name).is_file()]
        digests = {name: file_digest(inside / name) for name in files if (inside / name).is_relative_to(inside)}
        return {name: digest for name, digest in digests.items() if digest in listed[name]}

    def _unlisted(self) -> list[str]:
        if self.kind not in _UNLISTED:
            return []
        (mark, *keys), patterns = _UNLISTED[self.kind]
        content = _json_object(self.path / mark)
        if content.get("format") != 1 or not all(key in content for key in keys):
            return []
        paths = {name: self.path / name for name in self._matching([mark, *patterns])}
        times = {name: path.stat().st_mtime for name, path in paths.items() if path.is_file()}
        return [name for name, time in times.items() if abs(time - times[mark]) < _WRITTEN_TOGETHER_SECONDS]


def _json_object(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}
