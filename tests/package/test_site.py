"""The generated reference and the references to the literature. `make docs` checks the links."""

import re
import runpy

import pytest
import yaml
from helpers import ROOT

import afpbench
from afpbench.plugin_api.registry import Registry
from afpbench.report.text.references import cited, known_references


@pytest.fixture(scope="module")
def pages():
    pytest.importorskip("griffe", reason="needs the docs extra")
    makers = runpy.run_path(ROOT / "scripts/site_reference.py")["PAGES"]
    return {name: "\n\n".join(make()) for name, make in makers.items()}


def built_in(kind):
    return [entry.plugin for entry in Registry().entries[kind].values() if entry.package == "afpbench"]


def test_each_key_of_the_command_line_is_listed(pages, cli):
    config = yaml.safe_load(cli("--cfg").out)
    groups = {key: value for key, value in config.items() if f"`{key}.*`" in pages["options"]}
    assert {"organism", "split", "tasks", "tracking"} <= groups.keys()
    keys = [*(config.keys() - groups.keys()), *(f"{key}.{name}" for key in groups for name in groups[key])]
    assert [key for key in keys if f"| `{key}` |" not in pages["options"]] == []
    assert "| `method` | `mtlp` |" in pages["options"]
    assert "| `split.folds` | `3` |" in pages["options"]


@pytest.mark.parametrize("kind", ["method", "measure", "metric"])
def test_each_plugin_is_listed(pages, kind):
    assert re.findall("^## `(.*)`", pages[f"{kind}s"], re.MULTILINE) == sorted(each.name for each in built_in(kind))


def test_each_option_is_described(pages):
    rows = [row for page in pages.values() for row in re.findall(r"^\| (`.*?`) \| `.*?` \|(.*)\|$", page, re.MULTILINE)]
    assert "`method.gamma`" in dict(rows)
    assert sorted({option for option, meaning in rows if not meaning.strip()}) == []


def test_each_public_name_is_listed(pages):
    assert sorted(re.findall(r"::: afpbench\.(\w+)", pages["api"])) == sorted(afpbench.__all__)


def test_what_the_built_in_plugins_cite_is_in_the_bibliography():
    citations = {plugin.citation for kind in ("method", "measure", "metric") for plugin in built_in(kind)}
    works = {work.strip() for text in citations for work in text.split(";") if re.search(r"\d{4}", work)}
    assert "Lovász 1993" in works
    assert [work for work in works if cited(work)[0].key not in known_references()] == []


def test_the_citation_file_and_the_bibliography_agree_on_the_paper():
    (paper,) = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))["references"]
    known = known_references()["frasca2019"]
    assert tuple(author["family-names"] for author in paper["authors"]) == known.surnames
    assert f"doi = {{{paper['doi']}}}" in known.bibtex
