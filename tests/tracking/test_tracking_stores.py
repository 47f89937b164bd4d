"""Users' SQLite stores: old, moved, read-only, oddly named, large and damaged."""

import os
import re
import shlex
import shutil
from pathlib import Path

import pytest
from helpers import read_tsv, summary
from mlflow import MlflowClient
from mlflow_stores import files_of, log_a_run, sql, statuses, unpack

from afpbench import InputError
from afpbench.tracking import Store, TrackingError

OLD_REVISION = "d3e4f5a6b7c8"


def labels(*references, store=None):
    return [result.label for result in (store or Store()).results(references)]


def revision(database="mlflow.db"):
    return sql("SELECT version_num FROM alembic_version", database=database)[0][0]


def artifact_folders():
    return [uri for (uri,) in sql("SELECT artifact_uri FROM runs ORDER BY start_time")]


def test_a_store_of_release_0_1_is_read_whole_and_extended(cli, data):
    unpack("3.18")
    before = {table: set(sql(f"SELECT * FROM {table}")) for table in ("params", "metrics", "tags")}
    artifacts = files_of("mlartifacts")
    stored = dict(sql("SELECT name, value FROM runs JOIN metrics USING (run_uuid) WHERE key = 'MF/auprc'"))
    assert {result.name: result.branches["MF"].summary["auprc"] for result in Store().results()} == stored

    cli("compare", "sweep custom", "output=compared")
    assert {row["run"] for row in read_tsv("compared/ranking.tsv")} == {"mtlp-diss3", "gba"}
    cli("method=voting", data, "branch=MF")
    assert labels() == ["mtlp-diss3", "gba", "voting"]
    assert all(rows <= set(sql(f"SELECT * FROM {table}")) for table, rows in before.items())
    assert artifacts.items() <= files_of("mlartifacts").items()
    assert artifact_folders()[-1].startswith(Path("mlartifacts").absolute().as_uri())


def test_reading_leaves_an_older_store_alone_and_writing_keeps_a_backup(caplog):
    unpack("3.9")
    before, runs = files_of("."), sql("SELECT * FROM runs")
    assert labels() == ["gba"]
    assert files_of(".") == before

    assert log_a_run() is None
    backup = Path(f"mlflow.db.{OLD_REVISION}.backup").absolute()
    assert f"The older one still opens the backup {backup}" in caplog.text
    assert (revision(backup), sql("SELECT * FROM runs", database=backup)) == (OLD_REVISION, runs)
    assert revision() != OLD_REVISION
    assert statuses() == {"gba custom": "FINISHED", "new": "FINISHED"}


def test_a_store_that_is_written_to_during_its_migration_is_left_alone(monkeypatch):
    unpack("3.9")
    write = "UPDATE runs SET name = 'renamed'"
    monkeypatch.setattr("mlflow.db.commands.main", lambda *_, **__: sql(write))
    assert "another program is writing to it" in log_a_run()
    assert (revision(), statuses()) == (OLD_REVISION, {"renamed": "FINISHED"})


@pytest.mark.parametrize(
    ("change", "remedy"),
    [
        ("UPDATE alembic_version SET version_num = 'from2099'", "pip install --upgrade mlflow"),
        ("DROP TABLE alembic_version", "not a whole MLflow store"),
        ("DROP TABLE trace_info", "could not be migrated"),
    ],
)
def test_a_store_that_cannot_be_migrated_is_left_alone(change, remedy):
    database = unpack("3.9")
    sql(change)
    before = database.read_bytes()
    problem = log_a_run()
    assert remedy in problem
    with pytest.raises(TrackingError, match=remedy):
        labels()
    assert database.read_bytes() == before


def test_a_file_that_is_not_a_store_is_left_alone(cli, data):
    Path("mlflow.db").write_text("my notes, not a database")
    assert "not a database" in cli(data, "branch=BP", "output=out", code=1).err
    assert Path("mlflow.db").read_text() == "my notes, not a database"
    assert summary("out")["format"] == 1


@pytest.mark.parametrize("carry", [shutil.move, shutil.copytree])
def test_a_moved_or_copied_folder_keeps_to_itself(carry, monkeypatch):
    assert log_a_run("first", Store("sqlite:///old/mlflow.db")) is None
    old = Path("old").absolute()
    carry("old", "new")
    before = files_of(old)
    monkeypatch.chdir("new")
    assert len(labels("first")) == 1
    assert log_a_run("second") is None
    assert len(list(Path("mlartifacts").glob("*/artifacts/result.json"))) == 2
    assert log_a_run("third") is None
    assert ["/new/mlartifacts/" in uri for uri in artifact_folders()] == [False, True, True]
    assert len(labels()) == 3
    assert len(sql("SELECT DISTINCT experiment_id FROM runs")) == 2
    assert files_of(old) == before


def test_a_link_from_its_old_place_keeps_a_moved_store_in_one_experiment(monkeypatch):
    assert log_a_run("first", Store("sqlite:///old/mlflow.db")) is None
    Path("old").rename("new")
    Path("old").symlink_to("new")
    monkeypatch.chdir("new")
    assert log_a_run("second") is None
    assert len(sql("SELECT DISTINCT experiment_id FROM runs")) == 1


def test_artifacts_that_are_kept_apart_stay_there():
    assert log_a_run("first", Store("sqlite:///big-disk/mlflow.db")) is None
    shutil.move("big-disk/mlflow.db", ".")
    assert log_a_run("second") is None
    assert len(labels()) == len(list(Path("big-disk/mlartifacts").iterdir())) == 2


@pytest.mark.parametrize("name", ["what?", "a%20b", "é #1?x=1"])
def test_the_store_lies_in_a_folder_of_any_name(name, monkeypatch):
    parent = Path.cwd()
    Path(name).mkdir()
    monkeypatch.chdir(name)
    assert log_a_run() is None
    assert statuses() == {"new": "FINISHED"}
    assert len(labels(store=Store(str(Store())))) == len(list(Path("mlartifacts").glob("*/*/result.json"))) == 1
    assert [path.name for path in parent.iterdir()] == [name]


def test_a_uri_as_mlflow_writes_it_finds_its_folder():
    Path("a b").mkdir()
    assert log_a_run(store=Store(f"sqlite:///{Path.cwd()}/a%20b/mlflow.db?timeout=30")) is None
    assert statuses("a b/mlflow.db") == {"new": "FINISHED"}


def test_a_read_only_store_is_read_and_refuses_runs_with_a_remedy(monkeypatch):
    unpack("3.18", "shared")
    before, access = files_of("shared"), os.access
    # Root may write anywhere, so permissions cannot play the part.
    monkeypatch.setattr("os.access", lambda path, *mode: "shared" not in Path(path).parts and access(path, *mode))
    assert labels(store=Store("sqlite:///shared/mlflow.db")) == ["mtlp-diss3", "gba"]
    for uri in ("sqlite:///shared/mlflow.db", "sqlite:///shared/below/mlflow.db"):
        assert "it is read-only, or its folder is. Make both writable" in log_a_run(store=Store(uri))
    assert files_of("shared") == before


def test_one_unreadable_run_is_left_out_unless_it_is_named(caplog):
    unpack("3.18")
    files = {name: Path(f"mlartifacts/{run}/artifacts") for name, run in sql("SELECT name, run_uuid FROM runs")}
    (files["gba custom"] / "result.json").write_text('{"format": 1')
    assert labels() == labels("sweep custom") == ["mtlp-diss3"]
    assert re.search(r"'gba custom' \(\w+\) cannot be read, and is left out", caplog.text)
    with pytest.raises(InputError, match=r"'gba custom'.*damaged"):
        labels("mtlp-diss3 custom", "gba custom")
    shutil.rmtree(files["mtlp-diss3 custom"])
    with pytest.raises(InputError, match="none of the runs"):
        labels()


def test_runs_are_found_among_more_than_a_page_of_experiments():
    unpack("3.18")
    sql(
        "WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < 1100) "
        "INSERT INTO experiments (experiment_id, name, artifact_location, lifecycle_stage, creation_time) "
        "SELECT i, 'later ' || i, '/elsewhere', 'active', 9000000000000 + i FROM n"
    )
    assert labels() == ["mtlp-diss3", "gba"]
    assert labels("gba custom") == ["gba"]


def test_a_deleted_experiment_gets_the_command_that_restores_it():
    unpack("3.18")
    sql("UPDATE experiments SET lifecycle_stage = 'deleted' WHERE name = 'afpbench'")
    problem = log_a_run()
    uri, *words = shlex.split(re.search("restore it: MLFLOW_TRACKING_URI=(.*)", problem)[1])
    assert words[:-1] == ["mlflow", "experiments", "restore", "--experiment-id"]
    MlflowClient(uri).restore_experiment(words[-1])
    assert log_a_run() is None


def test_an_experiment_made_through_a_server_says_so():
    unpack("3.18")
    sql("UPDATE experiments SET artifact_location = 'mlflow-artifacts:/1' WHERE name = 'afpbench'")
    assert "Give that server as tracking.uri" in log_a_run()
    assert statuses()["new"] == "FAILED"
