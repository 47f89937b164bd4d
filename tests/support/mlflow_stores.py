"""Stores for the tests of tracking, read with plain SQL so that MLflow neither migrates nor hides anything."""

import multiprocessing
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path

from helpers import ROOT

from afpbench.report.folders.run_folder import read_result
from afpbench.tracking import Record, Store
from afpbench.tracking.content import result_entries

STORED_RUN = ROOT / "tests/stored/format1"


def unpack(mlflow, folder="."):
    """What release 0.1 wrote in /former/study: a sweep of mtlp and gba with MLflow 3.18, and gba alone with 3.9."""
    with tarfile.open(ROOT / "tests/stored/mlflow_stores.tar.xz") as archive:
        for member in archive:
            top, _, name = member.name.partition("/")
            if top == f"mlflow-{mlflow}" and member.isfile():
                Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
                Path(folder, name).write_bytes(archive.extractfile(member).read())
    return Path(folder, "mlflow.db").absolute()


def sql(statement, *values, database="mlflow.db"):
    with closing(sqlite3.connect(database)) as connection, connection:
        return connection.execute(statement, values).fetchall()


def statuses(database="mlflow.db"):
    return dict(sql("SELECT name, status FROM runs ORDER BY start_time", database=database))


def log_a_run(name="new", store=None):
    """Returns what `finish` says."""
    record = Record(store or Store(), name, "run")
    record.log(result_entries(read_result(STORED_RUN / "result.json"), STORED_RUN))
    return record.finish()


def log_at_once(stores):
    """A process for each store. They are forked, so that they start together, with MLflow imported."""
    import mlflow.store.tracking.sqlalchemy_store  # noqa: F401

    with multiprocessing.get_context("fork").Pool(len(stores)) as pool:
        return pool.starmap(log_a_run, [(f"run {n}", store) for n, store in enumerate(stores)], chunksize=1)


def files_of(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}
