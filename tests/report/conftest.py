import pytest


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes most of a small sweep's time."""
    monkeypatch.setattr("afpbench.report.plots.figures.Figures.all", lambda self, swept: [])
    monkeypatch.setattr("afpbench.report.plots.figures.overall_figure", lambda overalls: None)
