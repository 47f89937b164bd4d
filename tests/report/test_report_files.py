"""The folder of a comparison: its size, its figures, and the parts for a paper."""

import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from report.generated import DATA, noisy, organism, result

from afpbench import InputError, Split
from afpbench.evaluation.results.description import PluginChoice
from afpbench.plugin_api.registry import Registry
from afpbench.report.comparison import compare
from afpbench.report.text.references import cited

ODD = "$a^2$ \\input{x} 50% #1 & _ ~ [y] *z --b \u03b3\u00e9\u4e2d"


def long_named(count):
    names = [
        f"stack-diss3 learning_rate=0.{n} features=neighbours,embedding,domains subsample=0.8" for n in range(count)
    ]
    names[:3] = ODD, "W" * 70, "m" * 40
    return [
        result(
            name, {b: noisy(0.5 - n / 90, [n, len(b)]) for b in ("BP", "MF", "CC")}, fmax=0.3 + n / 300, citation="A {"
        )
        for n, name in enumerate(names)
    ]


def test_the_tables_and_methods_fit_an_article_page(no_figures):
    if not (shutil.which("pdflatex") and shutil.which("bibtex")):
        pytest.skip("needs pdflatex and bibtex on the PATH")
    compare(long_named(6), focus=ODD).save(".")
    inputs = "".join(
        rf"\input{{{name}}}" for name in ("methods", "results", "overview", "by_size", "ranking", "pairwise")
    )
    body = inputs + r"\bibliographystyle{plain}\bibliography{references}"
    Path("paper.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    latex = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "paper"]
    log = subprocess.run(latex, capture_output=True, text=True, errors="replace", check=True).stdout
    assert re.findall("Overfull.*", log) == []
    assert "Warning" not in subprocess.run(["bibtex", "paper"], capture_output=True, text=True, check=True).stdout


def test_the_overview_of_16_methods_on_three_organisms_is_one_page(no_figures):
    names = "stack mashup geneplexus netmf mtlp-diss3 mtlp_inv-sim3 lp cosnet cosnetm gba msknn genemania rwr voting"
    runs = [
        result(name, dict.fromkeys(("BP", "MF", "CC"), noisy(0.5 - n / 900, n)), data=organism(each), control=n > 13)
        for each in ("bacteria", "fly", "human")
        for n, name in enumerate([*names.split(), "degree", "random"])
    ]
    compare(runs).save(".")
    methods, overview = Path("methods.tex").read_text(), Path("overview.tex").read_text()
    sentences = re.split(r"(?<=\.) (?=[A-Z])", methods.replace("Generated data. ", ""))
    assert (len(sentences), methods.count("The dataset")) == (len(set(sentences)), 3)
    assert overview.count(r"\begin{minipage}") == 2
    if shutil.which("pdflatex"):
        body = r"\begin{table}\input{overview}\caption{All methods.}\end{table}"
        Path("paper.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
        log = subprocess.run(["pdflatex", "-interaction=nonstopmode", "paper"], capture_output=True, text=True).stdout
        assert (re.findall("Overfull.*|Float too large.*", log), "(1 page" in log) == ([], True)


def test_the_focus_is_on_the_y_axis_and_the_overall_figure_shows_every_branch():
    values = {"a": (0.6, 0.2), "Ours": (0.3, 0.4), "b": (0.45, 0.5)}
    runs = [
        result(name, {"BP": noisy(bp, 0), "MF": noisy(mf, 1)}, data=organism(each))
        for each in ("fly", "human")
        for name, (bp, mf) in values.items()
    ]
    comparison = compare(runs, focus="Ours")
    figures = comparison.figures(pair=["a", "Ours"])
    assert [(axis.get_ylabel(), axis.get_xlabel()) for axis in figures["fly_scatter"].axes] == [("Ours", "a")] * 2
    axes = figures["overall"].axes
    assert [axis.get_title() for axis in axes] == ["fly", "BP", "MF", "human", "BP", "MF"]
    row = comparison.ranking.query("organism == 'human' and branch == 'MF' and group == 'all' and run == 'a'").iloc[0]
    drawn = [x for line in axes[-1].lines[-2:] for x in line.get_xdata()]
    assert drawn == pytest.approx([row.percent_low, row.percent_high, row.percent])
    with pytest.raises(InputError, match="must include the focus"):
        comparison.figures(pair=["a", "b"])


def test_the_best_value_is_bold_and_those_not_shown_to_be_worse_are_marked(no_figures):
    values = {"top": noisy(0.505, 2), "close": noisy(0.503, 1), "far": noisy(0.2, 3)}
    compare([result(name, own, split=Split(pooling="pooled")) for name, own in values.items()]).save(".")
    text = Path("overview.tex").read_text()
    cells = [re.search(f" {name} & (.*?) &", text)[1] for name in values]
    top, close, far = (f"{own.mean():.3f}" for own in values.values())
    assert cells == [rf"\textbf{{\boldmath {top}}}", rf"{close}\rlap{{$^\dagger$}}", far]
    for name in ("overview.tex", "ranking.tex", "pairwise.tex", "ranking.md", "report.html"):
        assert "biased" in Path(name).read_text()


def test_the_methods_follow_the_settings_and_cite_what_was_used(no_figures):
    data = replace(DATA, description="GeneMANIA 2014, yeast.")
    shared = {"split": Split(folds=5), "seed": 7, "data": data}
    lp = result("lp", noisy(0.3, 0), citation="Zhu, Ghahramani and Lafferty 2003", options={"balance": True}, **shared)
    mine = result("mine", noisy(0.4, 0), citation="Zhu 2003", options={"k": 1}, tune={"k": [1, 9]}, **shared)
    compare([lp, mine]).save(".")
    methods, references = Path("methods.tex").read_text(), Path("references.bib").read_text()
    for words in ("5-fold", "seed 7", r"lp~\cite{zhu2003} (balance = true)", "chose its k (of 1 and 9)", "60 in BP"):
        assert words in methods
    assert "k = 1" not in methods
    keys = re.findall(r"@\w+\{(\w+),", references)
    assert sorted(keys) == sorted(",".join(re.findall(r"\\cite\{(.*?)\}", methods)).split(","))
    assert "wardefarley2010" in keys
    assert "note = {Zhu 2003}" in references


def methods_of(*runs):
    compare(runs, strict=False, focus=runs[0].label).save(".")
    return Path("methods.tex").read_text().replace(r"\allowbreak{}", "")


@pytest.mark.parametrize(
    ("description", "kept"),
    [
        ("The folder /home/me/My Data. Old/yeast.", ""),
        (
            "The folder /home/me/x. Changed: Networks from /home/me/a b/one.tsv, C:\\me\\two.tsv.",
            "from one.tsv, two.tsv.",
        ),
        ("Networks from /home/me/one.tsv. Annotations from /home/me/go.gaf.", "one.tsv. Annotations from go.gaf."),
    ],
)
def test_the_text_for_a_paper_has_no_path_and_no_stand_in_name(no_figures, description, kept):
    data = replace(DATA, name="custom", description=description)
    methods = methods_of(*(result(n, noisy(0.4, 0), data=data, options={"path": "/home/me/s.tsv"}) for n in "ab"))
    assert not re.search("/home|me/|Old|custom", methods + Path("results.tex").read_text())
    assert kept in methods
    assert "path = s.tsv" in methods
    assert Path("report.html").read_text().partition("<h2>")[0].count("<p>On ") == 1


@pytest.mark.parametrize(
    ("description", "title"),
    [
        ("The folder /home/me/My Data. Old/yeast v1.2.", "yeast v1.2"),
        ("The folder C:\\me\\worm. Changed: Annotations from go.gaf.", "worm"),
        ("Networks from /home/me/one.tsv. Annotations from /home/me/pombe.gaf. Ontology from go.obo.", "pombe.gaf"),
        ("What its manifest says.", "these data"),
    ],
)
def test_readers_get_the_name_of_a_users_data_while_files_and_columns_keep_custom(no_figures, description, title):
    data = replace(DATA, name="custom", description=description)
    comparison = compare([result(name, noisy(0.4, 0), data=data) for name in "ab"])
    comparison.save(".")
    assert comparison.verdict.startswith(f"On {title} BP, ")
    assert f"{title}, BP, all terms" in Path("ranking.tex").read_text()
    assert not any("custom" in path.read_text() for path in Path().glob("*.tex"))
    assert (comparison.ranking.organism[0], comparison.overall.organism[0]) == ("custom", "custom BP")


def test_a_folder_is_not_taken_for_the_organism_of_its_name():
    own = replace(DATA, name="custom", description="The folder /home/me/fly.")
    runs = [result(name, noisy(0.4, 0), data=data) for name in "ab" for data in (organism("fly"), own)]
    assert compare(runs).verdict.startswith("On fly and custom, ")


def test_several_splits_are_told_apart_and_a_hold_out_is_no_cross_validation(no_figures):
    def run(**split):
        return result("a", noisy(0.4, 0), split=Split(**split), folds_fingerprint=str(split))

    both = methods_of(run(), run(kind="homology"))
    assert re.search(r"in 2 ways.*\(1\) by 3-fold .* random folds; \(2\) by 3-fold .* paralogs", both)
    assert both.count("were tested in") == 1
    for split in ({"file": "a.tsv"}, {"kind": "fixed", "file": "a.tsv"}, {"kind": "species", "taxa": [3702]}):
        assert "cross-valid" not in methods_of(run(**split))
    assert "date is that of its last change" in methods_of(run(kind="temporal", date="2015-12-31"))


def test_the_methods_name_the_language_model_and_say_what_it_has_seen(no_figures):
    def run(name, **choice):
        return result("knn", noisy(0.4, 0), encoder=PluginChoice(name=name, options={}, **choice))

    methods = methods_of(run("esm2_8m", citation="Lin et al. 2023", code="c731040fcd8d73dceaa0"))
    for words in (r"esm2\_8m~\cite{lin2023}", "revision = c731040fcd8d", "the test sequences"):
        assert words in methods
    assert "test sequences" not in methods_of(run("kmers"))


def test_built_in_methods_have_full_references():
    plugins = {name: entry.plugin for name, entry in Registry().entries["method"].items()}
    keys = {name: [reference.key for reference in cited(plugin.citation)] for name, plugin in plugins.items()}
    assert (keys["mtlp"], keys["rwr"]) == (["frasca2019"], ["kohler2008"])
    assert keys["genemania"] == ["mostafavi2008", "mostafavi2010"]


def test_16_methods_on_as_many_terms_as_human_has_stay_under_15_mb(no_figures):
    sizes = {"BP": 4700, "MF": 1000, "CC": 664}
    names = {term: f"positive regulation of some long-named process {term}" for term in range(4700)}
    runs = [
        result(f"m{n}", {b: noisy(0.3, n, terms) for b, terms in sizes.items()}, names=names, family_size=20)
        for n in range(16)
    ]
    compare(runs).save(".")
    assert Path("report.html").stat().st_size < 15e6


def test_figures_show_the_rows_values_and_keep_names_as_text():
    values = noisy(0.3, 0)
    gains = np.where(result("a", values).branches["BP"].positives > 24, 0.1, 0)
    comparison = compare([result("$a^$", values + gains, fmax=0.7), result("_b", values)])
    figures = comparison.figures()
    auprc, fmax = figures["toy_ranking"].axes
    assert (auprc.get_xlabel(), fmax.get_xlabel()) == ("AUPRC", "Rescaled Fmax")
    assert [line.get_xdata()[0] for line in auprc.lines] == pytest.approx([(values + gains).mean(), values.mean()])
    assert [line.get_xdata()[0] for line in fmax.lines] == [0.7, 0.4]
    assert list(figures["toy_gain"].axes[0].lines[-1].get_ydata()[::3]) == pytest.approx([0, 0.1])
    assert [text.get_text() for text in figures["toy_by_size"].legends[0].texts] == ["$a^$", "_b"]
    # Outside afpbench's style, as in a notebook, the name must not be parsed as a formula.
    figures["toy_ranking"].savefig("mine.png", dpi=20)


def test_only_an_earlier_reports_files_are_replaced(no_figures):
    comparison = compare([result("a", noisy(0.3, 0))])
    written = comparison.save("out")
    assert set(written) == set(comparison.save("out")) == set(Path("out").glob("[!.]*"))
    Path("out/references.bib").write_text("mine")
    with pytest.raises(InputError, match=r"references\.bib"):
        comparison.save("out")
    assert Path("out/references.bib").read_text() == "mine"


@pytest.mark.parametrize(("pair", "message"), [(["a"], "two runs"), (["a", "a"], "two runs"), (["a", "c"], "a, b")])
def test_a_wrong_pair_is_refused_before_anything_is_written(pair, message):
    with pytest.raises(InputError, match=message):
        compare([result(name, noisy(0.3, 0)) for name in "ab"]).save("out", pair=pair)
    assert not Path("out").exists()
