"""Making a database ready for MLflow's client, which would migrate it in place, without a lock or a backup.

Only the version of the schema is read here. The tables are made and changed by MLflow, in a copy.
"""

import itertools
import logging
import os
import shlex
import sqlite3
import tempfile
from contextlib import closing
from functools import cache
from pathlib import Path
from urllib.parse import parse_qsl

import mlflow
import sqlalchemy
from alembic.script import ScriptDirectory

from .failures import ELSEWHERE, TrackingError, Unreachable

log = logging.getLogger(__name__)


def sqlite_url(path: Path, options: str = "") -> str:
    """SQLite's own form of URI: only in it do ? and % in a path mean the same to every release of SQLAlchemy."""
    query = dict(parse_qsl(options)) | {"uri": "true"}
    return sqlalchemy.URL.create("sqlite+pysqlite", database=path.as_uri(), query=query).render_as_string()


def prepare_server(url: str) -> None:
    """Create the tables, one process at a time. An older schema is refused, as no backup can be made from here."""
    with sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool).connect() as connection:
        if connection.dialect.name == "postgresql":
            connection.exec_driver_sql("SELECT pg_advisory_lock(hashtext('afpbench'))")
            connection.commit()
        if _revision(url) not in (None, _known_revisions()[0]):
            remedy = f"Back it up, and then run: mlflow db upgrade {shlex.quote(url)}"
            raise TrackingError(f"an older MLflow wrote it, and it was left as it is. {remedy}")
        mlflow.MlflowClient(url)


def prepare_file(path: Path) -> None:
    """Make a SQLite store exist and be current. An older one is kept beside it."""
    if not is_writable(path):
        raise TrackingError(f"it is read-only, or its folder is. Make both writable, or {ELSEWHERE}")
    path.parent.mkdir(parents=True, exist_ok=True)
    with _connect(Path(f"{path}.lock"), seconds=600) as lock, _connect(path) as database:
        lock.execute("BEGIN EXCLUSIVE")  # Two processes that create a store at once would both crash.
        seen, revision = database.execute("PRAGMA data_version").fetchone(), _revision(sqlite_url(path))
        if revision == _known_revisions()[0]:
            return
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            copy = current_copy(path, Path(scratch))
            if database.execute("PRAGMA data_version").fetchone() != seen:
                raise Unreachable("it must be migrated, but another program is writing to it. Stop that program.")
            if revision:
                names = (f"{path.name}.{revision}{f'-{n}' if n else ''}.backup" for n in itertools.count())
                _copy(path, backup := next(each for each in map(path.with_name, names) if not each.exists()))
                log.warning("%s is migrated to this MLflow. The older one still opens the backup %s.", path, backup)
            _copy(copy, path)


def is_writable(path: Path) -> bool:
    folder = next(folder for folder in path.parents if folder.exists())
    return all(os.access(each, os.W_OK) for each in (folder, path) if each.exists())


def is_current(path: Path) -> bool:
    return _revision(sqlite_url(path)) == _known_revisions()[0]


def current_copy(path: Path, folder: Path) -> Path:
    """A copy of the store in `folder`, with the installed MLflow's schema."""
    from mlflow.db import commands

    copy = folder / "copy.db"
    if not _revision(sqlite_url(path)):
        return create(copy)
    _copy(path, copy)
    try:
        commands.main(["upgrade", sqlite_url(copy)], standalone_mode=False)
    except Exception as error:
        cause = str(error).strip().partition("\n")[0]
        raise TrackingError(
            f"a copy of it could not be migrated to MLflow {mlflow.__version__} ({cause}). It was left as it is. "
            f"Open it with the MLflow that wrote it, restore it from a backup, or {ELSEWHERE}"
        ) from None
    return copy


def create(path: Path) -> Path:
    mlflow.MlflowClient(sqlite_url(path))
    return path


@cache
def _known_revisions() -> list[str]:
    """Newest first."""
    migrations = ScriptDirectory(str(Path(mlflow.__file__).parent / "store" / "db_migrations"))
    return [script.revision for script in migrations.walk_revisions()]


def _revision(url: str) -> str | None:
    """None for a database without MLflow's tables."""
    with sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool).connect() as connection:
        tables = set(sqlalchemy.inspect(connection).get_table_names())
        is_store = {"alembic_version", "experiments"} <= tables
        revision = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar() if is_store else None
    if tables and not revision and url.startswith("sqlite"):
        raise TrackingError(f"it is not a whole MLflow store, and was left as it is. Move it away, or {ELSEWHERE}")
    if revision and revision not in _known_revisions():
        raise TrackingError("a newer MLflow wrote it, and it was left as it is. Run: pip install --upgrade mlflow")
    return revision


def _connect(path: Path, seconds: int = 20) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(path, timeout=seconds))


def _copy(source: Path, target: Path) -> None:
    with _connect(source) as old, _connect(target) as new:
        old.backup(new)  # One transaction, which also keeps the owner and links of a target that exists.
