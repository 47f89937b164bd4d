import pytest


@pytest.fixture(autouse=True)
def _no_figures(monkeypatch):
    """Drawing is most of a small sweep's time, and tests/report covers it."""
    monkeypatch.setattr("afpbench.report.folders.comparison_folder.named_figures", lambda *arguments: ())
