"""report.html as a reader sees it, alone and offline."""

import os
import re
import shutil
from base64 import b64decode
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright
from report.generated import DATA, cafa_result, noisy, organism, result

from afpbench import Dataset, compare_networks
from afpbench.report.comparison import compare

QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync"]
TERM = "</script><script>document.title='run'</script><img src=x> &amp; =1+1"
METHOD = "<b>x</b> $a^2$ %{y} &lt;"
PATIENCE = 60_000


def runs():
    gains = np.zeros(60)
    gains[[6, 7, 8, 30]] = 0.4, 0.4, 0.37, 0.2
    base, names = noisy(0.3, 0), {6: "ribosome", 7: "ribosomal subunit", 30: TERM}
    other_data = replace(DATA, name="<i>fly</i>", fingerprints=DATA.fingerprints | {"genes": "other"})
    made = [
        result("mine", {"BP": base + 0.1 + gains, "MF": base - 0.1}, fmax=0.5, names=names, family_size=3),
        result(METHOD, {"BP": base, "MF": noisy(0.3, 1)}, names=names, family_size=3),
        result(
            "degree", {"BP": noisy(0.15, 2), "MF": noisy(0.15, 3)}, fmax=0.1, names=names, family_size=3, control=True
        ),
        result("alone", base, data=other_data),
    ]
    for branch in (run.branches["BP"] for run in made):
        for trait in (branch.positives, branch.twins, branch.per_term["auprc"]):
            trait[7] = trait[6]
    return made


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium on the PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=program, args=QUIET)
        yield launched
        launched.close()


def open_alone(browser, folder, width=1100):
    """The folder's page without the files beside it, and a list of its errors and requests."""
    address = shutil.copyfile(folder / "report.html", folder.parent / "alone.html").as_uri()
    page, problems = browser.new_context(offline=True, viewport={"width": width, "height": 800}).new_page(), []
    page.set_default_timeout(PATIENCE)
    page.on("request", lambda request: request.url.startswith(address) or problems.append(request.url))
    page.on("pageerror", problems.append)
    page.on("console", lambda message: problems.append(message.text))
    page.goto(address)
    return page, problems


@pytest.fixture(scope="module")
def opened(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report") / "out"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("afpbench.report.folders.comparison_folder.named_figures", lambda *arguments: ())
        compare(runs()).save(folder, title="<u>study</u>")
    return open_alone(browser, folder)


@pytest.fixture
def page(opened):
    """Loading takes seconds, so the tests share a page and put it back in its first state."""
    page, problems = opened
    page.set_viewport_size({"width": 1100, "height": 800})
    page.get_by_label("Search terms").fill("")
    page.evaluate("termTable.chosen = undefined")
    page.locator("#run-set").select_option(index=0)
    page.locator("#fold").select_option(index=0)
    page.get_by_role("button", name="BP", exact=True).click()
    page.locator("#first").select_option("mine")
    page.locator("#second").select_option(index=1)
    yield page
    assert problems == []


def assert_nothing_is_clipped(page, width):
    """No table needs scrolling, and every chart has the width of its place."""
    page.set_viewport_size({"width": width, "height": 800})
    page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
    for chart in page.locator(".js-plotly-plot:visible").all():
        drawn = chart.locator(".main-svg").first
        expect(drawn).to_have_css("width", re.compile(rf"^{int(chart.bounding_box()['width']) // 10}\d(\.\d+)?px"))
    clipped = "[...document.querySelectorAll('html, .scroll')].filter((e) => e.scrollWidth > e.clientWidth + 1)"
    assert page.evaluate(f"{clipped}.map((each) => each.innerText.slice(0, 60))") == []


def term_names(page):
    return page.locator("#terms tbody th span").all_inner_texts()


def test_it_opens_with_the_verdict_and_draws_each_metric_on_its_own_axis(page):
    page.evaluate("scrollTo(0, 0)")
    headline = page.get_by_text(f"The branches disagree: mine is better than {METHOD} in BP")
    expect(headline).to_be_in_viewport()
    expect(page.get_by_text("On toy, ")).to_be_in_viewport()
    expect(page.locator("#rankings > :nth-child(1) .xtitle")).to_have_text("Mean AUPRC")
    expect(page.locator("#rankings > :nth-child(2) .xtitle")).to_have_text("Rescaled Fmax")
    expect(page.locator("#rankings > :nth-child(1) .point")).to_have_count(3)
    rows = page.locator(".ranking table:visible tbody tr")
    expect(rows.locator("th")).to_have_text(["mine", METHOD, "degree (control)"])
    expect(rows.locator("td:nth-of-type(4)")).to_have_text(["best", "worse", "worse"])
    assert "_" not in "".join(page.locator("thead").all_text_contents())


def test_branches_and_datasets_can_be_chosen(page):
    page.get_by_role("button", name="MF", exact=True).click()
    expect(page.locator(".ranking table:visible tbody th").first).to_have_text(METHOD)
    expect(page.locator("#pair-verdict")).to_contain_text(f"In MF, mine is worse than {METHOD}")
    page.locator("#run-set").select_option("<i>fly</i>")
    expect(page.locator(".ranking table:visible tbody th")).to_have_text(["alone"])
    expect(page.get_by_text("Where does a method win?")).to_be_hidden()
    expect(page.locator("#terms thead th")).to_have_text(["Term", "alone", "Genes", "Mean degree"])


def test_any_two_runs_can_be_set_against_each_other(page):
    expect(page.locator("#pair-verdict")).to_contain_text(f"mine is better than {METHOD}: its AUPRC is 40% higher")
    page.locator("#matrix tbody tr").nth(2).get_by_role("button").first.click()
    expect(page.locator("#pair-verdict")).to_contain_text(
        "By Fmax, degree (control) is worse than mine: its rescaled Fmax is 80% lower"
    )
    expect(page.locator("#pair-verdict")).to_contain_text("wins: 0; ties: 0; loses: 60")
    expect(page.locator("#scatter .ytitle")).to_have_text("AUPRC of degree (control)")
    for chart, title in (("#gain-size", "Genes in the term"), ("#gain-degree", "Mean degree of its genes")):
        expect(page.locator(f"{chart} .xtitle")).to_have_text(title)
        zero = page.locator(f"{chart} .zerolinelayer path").bounding_box()["y"]
        assert [bar.bounding_box()["y"] > zero for bar in page.locator(f"{chart} .yerror").all()] == [True] * 4


def test_a_point_names_its_term_and_a_click_finds_it_in_the_table(page):
    page.locator("#scatter").scroll_into_view_if_needed()
    points = page.locator("#scatter .point")
    expect(points).to_have_count(60)
    box = points.nth(30).bounding_box()
    centre = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(*centre, steps=2)
    expect(page.locator("#scatter .hovertext")).to_contain_text("GO:0000030")
    shown = page.locator("#scatter .hovertext").text_content().replace(" ", "")
    assert TERM.replace(" ", "") in shown
    assert METHOD.replace(" ", "") in shown
    page.mouse.click(*centre)
    expect(page.locator("#terms tbody th span")).to_have_text([TERM])


def test_terms_are_folded_searched_and_sorted(page):
    assert term_names(page)[:3] == ["ribosome", "process 8", TERM]
    page.locator("#fold").select_option("each family of overlapping terms")
    assert term_names(page)[:2] == ["ribosome", TERM]
    expect(page.locator("#terms tbody td").first).to_have_text("+0.500")
    page.get_by_role("button", name="+2 related").first.click()
    assert term_names(page)[:4] == ["ribosome", "ribosomal subunit", "process 8", TERM]
    page.locator("#fold").select_option("each term")
    page.get_by_role("button", name="Show more").click()
    assert len(term_names(page)) == 60
    for expected in ("44", "5"):
        page.get_by_role("button", name="Genes").click()
        expect(page.locator("#terms tbody td").nth(3)).to_have_text(expected)
    page.get_by_label("Search terms").fill("RIBOSOM")
    assert sorted(term_names(page)) == ["ribosomal subunit", "ribosome"]
    page.get_by_label("Search terms").fill("(.*")
    expect(page.get_by_text("No term matches.")).to_be_visible()


def test_markup_and_formulas_stay_text(page):
    assert page.title() == "afpbench: <u>study</u>"
    assert page.locator("script").count() == 3
    assert page.locator("img:not(.study), u, i").count() == 0
    expect(page.locator("#rankings > :nth-child(1) .ytick").nth(1)).to_have_text(METHOD)
    expect(page.locator("#scatter .xtitle")).to_have_text(f"AUPRC of {METHOD}")
    expect(page.locator("#curves .legendtext").nth(1)).to_have_text(METHOD)


def test_the_controls_keep_their_state_on_reload_and_on_back(page):
    page.get_by_role("button", name="MF", exact=True).click()
    page.locator("#second").select_option("degree (control)")
    page.locator("#fold").select_option("each term")
    page.get_by_role("button", name="Genes").click()
    page.get_by_label("Search terms").fill("process 1")
    page.wait_for_url(re.compile("process%201"))
    names = term_names(page)
    for leave in (page.reload, lambda: (page.goto("about:blank"), page.go_back())):
        leave()
        expect(page.locator("#pair-verdict")).to_contain_text("In MF, mine is better than degree")
        expect(page.get_by_label("Search terms")).to_have_value("process 1")
        expect(page.locator("#terms tbody th span")).to_have_text(names)


def test_no_difference_shown_is_explained_with_its_cause(page):
    expect(page.locator("#undecided")).to_contain_text(
        re.compile("may be chance.* In toy there are only 20, worth about 20")
    )


@pytest.mark.parametrize("width", [1100, 390])
def test_nothing_is_clipped(page, width):
    assert_nothing_is_clipped(page, width)
    expect(page.locator(".ranking table:visible td", has_text="worse").first).to_be_visible()
    page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = false))")


def test_a_page_under_cafas_protocol(browser, tmp_path, no_figures):
    runs = [
        cafa_result("mine", {"BP": 0.4, "MF": 0.6}, smin=9),
        cafa_result(METHOD, {"BP": 0.3, "MF": 0.5}),
        cafa_result("file", {"CC": 0.3}, terms=0, data=organism("truth")),
    ]
    compare(runs).save(tmp_path / "out")
    page, problems = open_alone(browser, tmp_path / "out")
    expect(page.locator("#rankings .xtitle")).to_have_text(["Weighted Fmax", "Fmax", "Smin (lower is better)"])
    expect(page.locator("#pair-verdict")).to_contain_text("By Smin, mine is better")
    expect(page.locator("#breakdowns .xtick")).to_have_text(
        ["human(150)", "<i>fly</i>(150)", "no hit(150)", "50%(150)"]
    )
    expect(page.locator("#curves .scatterlayer .js-line")).to_have_count(2)
    expect(page.locator("#scatter .xtitle")).to_have_text(f"AUPRC of {METHOD}")
    assert not re.search("Wilcoxon|rescal", page.locator("body").inner_text())
    for width in (1100, 390):
        assert_nothing_is_clipped(page, width)
    page.locator("#run-set").select_option("truth")
    expect(page.locator("#terms")).to_be_hidden()
    assert problems == []


def test_the_figure_of_a_swept_option_follows_the_branch_and_fits_a_phone(browser, tmp_path, no_figures):
    runs = [result(f"a k={k}", {b: noisy(k / 5, k) for b in ("BP", "MF", "CC")}, options={"k": k}) for k in (1, 2)]
    compare(runs).save(tmp_path / "out", axes=["method.k"])
    page, problems = open_alone(browser, tmp_path / "out", 390)
    page.get_by_role("button", name="MF", exact=True).click()
    assert ">MF<" in b64decode(page.locator(".study:visible").get_attribute("src").partition(",")[2]).decode()
    assert_nothing_is_clipped(page, 390)
    assert problems == []


def test_the_page_of_networks(browser, tmp_path):
    module, place = np.divmod(np.arange(120), 10)
    networks = {METHOD: module[:, None] == module, "noise": place[:, None] == place}
    dataset = Dataset.from_arrays(networks, module[:, None] == np.arange(12))
    compare_networks(dataset, "gba").save(tmp_path / "out")
    page, problems = open_alone(browser, tmp_path / "out")
    expect(page.locator(".intervals [data-conclusion=better] span").first).to_have_text(METHOD)
    for width in (1100, 390):
        assert_nothing_is_clipped(page, width)
    assert problems == []
