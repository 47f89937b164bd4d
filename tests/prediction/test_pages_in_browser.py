"""predictions.html as a reader sees it, alone and offline; and the network for Cytoscape."""

import os
import re
import shutil
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from helpers import read_tsv
from playwright.sync_api import sync_playwright

from afpbench import Dataset, load_dataset, predict

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
MARKUP = "</script><img src=x onerror=document.title='run'>&amp;\"{{7*7}}"
NETWORK = "<i>net</i>"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    rng, complexes = np.random.default_rng(0), np.kron(np.eye(12), np.ones((10, 10)))
    noise = np.triu(rng.random((120, 120)) < 0.05, 1)
    genes = [f"g{gene}" for gene in range(120)]
    terms = [MARKUP, *(f"t{term}" for term in range(11))]
    labels = complexes[:, ::10].copy()
    labels[9] = labels[19]
    dataset = Dataset.from_arrays({NETWORK: complexes, "noise": noise | noise.T}, labels, genes=genes, terms=terms)
    dataset = replace(dataset, symbols=(*genes[:9], MARKUP, *genes[10:]))
    folder = tmp_path_factory.mktemp("pages")
    predict(dataset, like=["G0", *genes[1:6], "<b>nope</b>"], rounds=3, output=str(folder / "list"))
    predict(dataset, "gba", genes=["g9", "g30"], output=str(folder / "genes"))
    return folder


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture(params=[1100, 390])
def opened(browser, folder, tmp_path, request):
    """Whatever the test does, the page asks for no other file, shows markup as text, and fits the window."""
    page, problems = browser.new_context(offline=True, viewport={"width": request.param, "height": 800}).new_page(), []
    page.on("request", lambda sent: "alone.html" in sent.url or problems.append(sent.url))
    page.on("pageerror", problems.append)
    page.on("console", lambda message: problems.append(message.text))

    def open_page(name):
        page.goto(shutil.copyfile(folder / name / "predictions.html", tmp_path / "alone.html").as_uri())
        return page

    yield open_page
    assert (problems, page.locator("img, i").count(), page.locator("script").count()) == ([], 0, 2)
    assert page.evaluate("document.documentElement.scrollWidth") == request.param
    page.close()


def column(page, table, number):
    return page.locator(f"#{table} tbody tr:visible td:nth-child({number})").all_inner_texts()


def test_a_lists_page_sorts_searches_and_draws(opened):
    page = opened("list")
    assert MARKUP in page.locator(".answer").inner_text()
    assert "<b>nope</b>: unknown." in page.locator(".warning").inner_text()
    assert column(page, "candidates", 1) == [str(rank) for rank in range(1, 21)]
    page.locator("#candidates .more").click()
    ranks = column(page, "candidates", 1)
    assert page.locator("#candidates .status").inner_text() == "114 of 114 rows"
    for expected in (ranks, ranks[::-1]):
        page.locator("#candidates").get_by_role("button", name="rank").click()
        assert column(page, "candidates", 1) == expected
    page.get_by_label("Search the candidates").fill("ONERROR")
    assert [text.strip() for text in column(page, "candidates", 2)] == [MARKUP]
    assert column(page, "candidates", 4)[0].startswith(f"{NETWORK}: g")
    assert column(page, "enriched", 1)[0].startswith(MARKUP)
    assert "g0 (G0)" in map(str.strip, column(page, "listed", 2))

    colours = "lines => [...new Set(lines.map(line => getComputedStyle(line).stroke))].length"
    assert page.locator("line").evaluate_all(colours) == 2
    page.get_by_label("noise").uncheck()
    assert page.locator("line:not([hidden])").evaluate_all(colours) == 1
    page.locator(".gene", has_text="onerror").focus()
    assert page.locator("#chosen").inner_text().startswith(MARKUP)
    assert 0 < page.locator(".gene.faded").count() < page.locator(".gene").count()


def exported(page, table):
    with page.expect_download() as download:
        page.locator(f"#{table} .export").click()
    return read_tsv(download.value.path())


def test_a_search_finds_any_gene_by_its_own_name_and_says_when_it_finds_none(opened):
    page = opened("list")
    status, search = page.locator("#candidates .status"), page.get_by_label("Search the candidates")
    assert status.inner_text() == "20 of 114 rows"
    search.fill("g0")
    assert status.inner_text().startswith("No row matches.")
    search.fill("g11")
    page.reload()
    assert (search.input_value(), column(page, "candidates", 2)[0].strip()) == ("g11", "g11")
    assert {row["symbol"] for row in exported(page, "candidates")} == {"g11", *(f"g11{n}" for n in range(10))}
    assert page.get_by_role("link", name="g11", exact=True).get_attribute("href").endswith("uniprotkb?query=g11")


def test_the_page_of_a_proteome_sums_up_searches_links_and_exports(opened, families, folder):
    reference = load_dataset(path=str(families.folder), sequences=str(families.folder / "proteins.faa"))
    names = ["=" + MARKUP.replace(" ", "_"), *(f"new{family}" for family in range(1, 33))]
    fasta = families.write("new.faa", {name: families.relative(family) for family, name in enumerate(names)})
    predict(reference, "homology", proteins=fasta, encoder="kmers", output=str(folder / "proteome"))
    page = opened("proteome")
    assert page.locator("#summary tr").last.inner_text().split() == ["all", "33", "32", "32"]
    page.get_by_label("Search the proteins").fill("new32")
    assert column(page, "predicted", 2) == ["no trustworthy term"]
    page.get_by_label("Search the proteins").fill("GO:0005623")
    assert page.locator("#predicted .status").inner_text() == "20 of 32 matching rows"
    page.locator("#commonest tr", has_text="nucleus").get_by_role("button").click()
    assert column(page, "predicted", 1) == [names[0], "new8", "new16", "new24"]
    term, relative = (link.get_attribute("href") for link in page.locator("#predicted tbody a").all()[:2])
    assert term == "https://www.ebi.ac.uk/QuickGO/term/GO:0005634"
    assert relative.startswith("https://www.uniprot.org/uniprotkb/P0000")
    assert [row["protein"] for row in exported(page, "predicted")] == [f"'{names[0]}", "new8", "new16", "new24"]


def test_the_page_of_genes_has_their_predicted_and_known_terms(opened):
    page = opened("genes")
    assert column(page, "predicted", 1)[0].strip() == MARKUP
    page.locator("#predicted summary").first.click()
    assert re.search(r"and 3 more\s*g\d, g\d, g\d", column(page, "predicted", 4)[0])
    assert column(page, "predicted", 2)[0].startswith(MARKUP)
    assert column(page, "predicted", 4)[0].startswith(f"{NETWORK}: g")
    assert [text.split()[0] for text in column(page, "known", 2)] == ["t0", "t2"]
    assert column(page, "known", 3)[1] == "yes"


def test_the_network_file_has_an_edge_for_each_network(folder):
    graph = nx.read_graphml(folder / "list/predictions.graphml", force_multigraph=True)
    roles = {node["name"]: node["role"] for node in graph.nodes.values()}
    assert (roles["g0"], roles[MARKUP]) == ("listed", "candidate")
    members = [key for key, node in graph.nodes.items() if int(node["gene"][1:]) < 10]
    assert [name for *_, name in graph.subgraph(members).edges(data="interaction")].count(NETWORK) == 45
