import shutil

import pytest

from afpbench.tracking import migration


@pytest.fixture(scope="session")
def blank_store(tmp_path_factory):
    return migration.create(tmp_path_factory.mktemp("blank") / "blank.db")


@pytest.fixture(autouse=True)
def _quick(blank_store, monkeypatch):
    """MLflow takes a second or two to make a store, and drawing is most of a small sweep's time."""
    monkeypatch.setattr(migration, "create", lambda path: shutil.copy(blank_store, path))
    monkeypatch.setattr("afpbench.report.folders.comparison_folder.named_figures", lambda *arguments: ())
