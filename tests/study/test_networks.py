"""experiment=networks."""

import html
import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import read_tsv
from scipy import sparse

from afpbench import Dataset, InputError, Inputs, RobustTest, compare_networks, evaluate, load_dataset
from afpbench.data.load import load
from afpbench.report.network_study.gains import Gain
from afpbench.report.network_study.sentences import answer
from afpbench.report.network_study.sources import caution_for, shared_source_notes

MODULE = np.arange(160) // 10


def symmetric(links):
    upper = np.triu(links, 1)
    return upper | upper.T


@pytest.fixture(scope="module")
def small():
    """Sixteen terms without a shared gene. `planted` joins the genes of each of the first twelve."""
    rng, together = np.random.default_rng(0), MODULE[:, None] == MODULE
    own = {name: symmetric(rng.random((160, 160)) < np.where(together, 0.15, 0.01)) for name in ("T.a", "T.b")}
    added = {"planted": together & (MODULE < 12), "random": symmetric(rng.random((160, 160)) < 0.05)}
    return Dataset.from_arrays(own, MODULE[:, None] == np.arange(16)).with_networks(added)


def auprc(dataset, **inputs):
    return evaluate(dataset, "gba", inputs=Inputs(**inputs)).branches["BP"].per_term["auprc"]


def test_a_planted_network_is_better_and_a_random_one_is_not(small):
    assessment = compare_networks(small, "gba")
    rows = assessment.to_frame().set_index("network")
    assert rows.verdict["planted"] == "better" != rows.verdict["random"]
    assert re.match(r"Adding planted raises AUPRC by \d+% \(\d+ to \d+%\)\. On the 120 genes", assessment.verdict)
    planted = rows.loc["planted"]
    with_all, without = auprc(small), auprc(small, without="planted")
    assert planted.gain == pytest.approx(np.mean(with_all - without))
    assert planted.gain_percent == pytest.approx(100 * (with_all.mean() / without.mean() - 1))
    assert planted.auprc_alone == pytest.approx(auprc(small, only="planted").mean())
    assert planted.covered_gain > planted.gain
    assert (rows.p_adjusted > rows.p_robust).any()
    best = assessment.terms.query("network == 'planted'").iloc[0]
    assert best.auprc_with - best.auprc_without == pytest.approx(max(with_all - without))


def test_types_are_left_out_together_and_named_networks_are_tested_alone(small):
    by_type = compare_networks(small, "gba", **{"networks.by": "type"}).to_frame().set_index("network")
    assert set(by_type.index) == {"T", "Other"}
    assert by_type.auprc_without["T"] == by_type.auprc_alone["Other"]
    assert by_type.auprc_without["T"] == pytest.approx(auprc(small, without=["T.a", "T.b"]).mean())
    named = compare_networks(small, "gba", **{"networks.only": "a", "inputs.without": "planted"}).to_frame()
    assert (list(named.network), named.p_adjusted[0]) == (["T.a"], named.p_robust[0])
    assert named.auprc_without[0] == pytest.approx(auprc(small, only=["T.b", "random"]).mean())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"networks.only": "mine"}, r"'mine'.*T\.a \(T\), T\.b"),
        ({"inputs.only": "T.a"}, "at least two networks"),
        ({"protocol": "cafa"}, "protocol=paper"),
    ],
)
def test_a_study_without_a_question_is_refused(small, options, message):
    with pytest.raises(InputError, match=message):
        compare_networks(small, "gba", **options)


def test_adding_a_network_and_leaving_it_out_gives_the_figures_of_never_adding_it(folder):
    Path("A.tsv").write_text("g001\tg002\ng002\tg077\ng003\tnew0\n")
    never = evaluate(load_dataset(path=folder), "lp", keep_scores=True)
    hidden = evaluate(load_dataset(path=folder, add="A.tsv"), "lp", inputs=Inputs(without="A"), keep_scores=True)
    for name, branch in never.branches.items():
        assert np.array_equal(branch.scores, hidden.branches[name].scores)
        assert branch.summary == hidden.branches[name].summary


def test_the_command_writes_a_row_for_each_network_and_branch_and_keeps_names_as_text(cli, quick, monkeypatch):
    loads = []
    monkeypatch.setattr("afpbench.study.datasets.load", lambda *a, **k: loads.append(a) or load(*a, **k))
    Path("mine.tsv").write_text("g001\tg002\ng002\tg077\n")
    added = 'organism.add=[{path:mine.tsv,name:"=<b>$x$"}]'
    finished = cli(*quick, "experiment=networks", "method=gba", added, "output=out")
    assert "\nAdding =<b>$x$ " in finished.out
    assert len(loads) == 1
    networks = ("'=<b>$x$", "Co-expression.b", "Physical.a")
    rows = sorted((row["network"], row["branch"]) for row in read_tsv("out/networks.tsv"))
    assert rows == [(network, branch) for network in networks for branch in ("BP", "CC", "MF", "all")]
    page = Path("out/report.html").read_text()
    assert "<b>" not in page
    assert "Adding =<b>$x$ " in html.unescape(page)
    assert html.escape("=<b>$x$") in Path("out/networks.svg").read_text()


def test_strings_combined_score_is_called_circular_and_the_clean_comparison_works(cli, quick, folder):
    dataset, name = load_dataset(path=folder), "9606.protein.links.detailed.v12.0.txt"
    sizes = dataset.annotations.sum(axis=0)
    labels = dataset.annotations[:, sizes < np.median(sizes[sizes > 4]) + 1].astype(int)
    pairs = [
        (dataset.genes[a], dataset.genes[b]) for a, b in zip(*sparse.triu(labels @ labels.T, 1).nonzero(), strict=True)
    ]
    rows = [f"9606.{a} 9606.{b} {200 * (i % 9 == 0)} 900 900" for i, (a, b) in enumerate([*pairs, ("g001", "other")])]
    Path(name).write_text("\n".join(["protein1 protein2 experimental database combined_score", *rows]) + "\n")
    words = *quick, "experiment=networks", "method=gba", "branch=BP", "seed=3"
    out = " ".join(cli(*words, f"organism.add=[{name}]", "output=out").out.split())
    assert "Adding STRING " in out
    assert "STRING may be curated from the same papers" in out
    page = html.unescape(Path("out/report.html").read_text())
    for text in ("seed 3", f"keeps {len(pairs):,} of its {len(rows):,} edges", "STRING is 9606.protein.links"):
        assert text in page
    assert f"Of the {len(rows):,} edges of STRING" in Path("out/methods.tex").read_text()
    assert "Adding STRING " in Path("out/results.tex").read_text()
    assert "westfall1993" in Path("out/references.bib").read_text()
    (clean,) = shlex.split(re.search(r"'organism.add=.*?'", out)[0])
    out = cli(*words, clean, "output=clean").out
    assert ("Adding STRING experimental " in out, "curated" in out) == (True, False)


@pytest.mark.parametrize(
    ("title", "reason"),
    [
        ("combined_score 511145.protein.links.v12.0", "combined score"),
        ("Physical_Interactions Physical_Interactions.STRING", "combined score"),
        ("textmining STRING.textmining", "curated"),
        ("Pathway Pathway.Reactome", "curated"),
        ("experiments 511145.protein.links.full.v12.0.experiments", ""),
        ("experimental STRING.experimental", ""),
    ],
)
def test_a_gain_from_a_circular_source_says_so_in_the_same_breath(title, reason):
    (helps,), (harms,) = (
        answer([replace(gain(size, size - 2, size + 2, 0.01), caution=caution_for([title]))], ["mine"])
        for size in (32, -32)
    )
    assert ("circular" in helps, reason in helps, "circular" in harms) == (bool(reason), True, False)


def gain(percent, low, high, p, branch="all", network="mine"):
    figures = {"mean_difference": percent / 100, "ci_low": low / 100, "ci_high": high / 100}
    test = RobustTest(**figures, p_value=p, reference=1, families=20)
    return Gain(network, network, branch, test, 0.1, 100, test)


@pytest.mark.parametrize(
    ("gains", "expected"),
    [
        ([gain(4, 2, 6, 0.01)], "Adding mine raises AUPRC by 4.0% (2.0 to 6.0%)."),
        ([gain(-4, -7, -1, 0.01)], "Adding mine lowers AUPRC by 4.0% (1.0 to 6.8%)."),
        ([gain(1, 0.5, 1.5, 0.01)], "Adding mine makes no practical difference to AUPRC: +1.0% (+0.5 to +1.5%)."),
        ([gain(3, -1, 7, 0.2)], "Adding mine changes AUPRC by +3.0% (-1.0 to +7.0%), which may be chance."),
        (
            [gain(4, 2, 6, 0.01), gain(9, 5, 13, 0.01, "BP"), gain(-5, -8, -2, 0.01, "CC")],
            "Adding mine raises AUPRC by 4.0% (2.0 to 6.0%). It helps in BP and harms in CC.",
        ),
    ],
)
def test_each_outcome_has_its_sentence(gains, expected):
    assert answer(gains, ["mine"]) == [expected]


def test_without_a_named_network_the_answer_gives_the_largest_gain_and_any_harm():
    gains = [gain(size, size - 2, size + 2, 0.01, network=name) for name, size in {"a": 9, "b": 5, "c": -6}.items()]
    starts = [sentence[:22] for sentence in answer(gains, [])]
    assert starts == ["Adding a raises AUPRC ", "Adding c lowers AUPRC ", "Of the rest, b helps."]


def test_a_shared_source_is_noted_only_where_the_labels_have_such_evidence():
    types = {"HuRI": "Physical_Interactions", "Pfam": "Shared_protein_domains", "mine": "Other"}
    notes = " ".join(shared_source_notes(types, {"IDA": 5, "IPI": 7, "IEP": 1}, ["mine"]))
    assert "HuRI may share a source with 7 labels (IPI)" in notes
    assert "mine" in notes
    assert "Pfam" not in notes
    assert "organism.evidence=[IDA,IEP]" in notes
    assert shared_source_notes(types, {"IDA": 5}, ["mine"]) == []


def test_on_the_bundled_bacteria_a_planted_network_is_better_and_a_random_one_is_not():
    dataset, rng = load_dataset("bacteria"), np.random.default_rng(0)
    sizes = dataset.annotations.sum(axis=0)
    terms = np.flatnonzero((sizes >= 5) & (sizes <= 20) & (np.array(dataset.ontology.branches) == "MF"))
    labels = dataset.annotations[:, terms].astype(float)
    planted = sparse.csr_array(labels @ labels.T)
    ends = rng.integers(len(dataset.genes), size=(2, planted.nnz // 2))
    random = sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), planted.shape)
    dataset = dataset.with_networks({"planted": planted, "random": random + random.T})
    assessment = compare_networks(dataset, "gba", branch="MF", **{"networks.only": dataset.added})
    verdicts = assessment.to_frame().set_index("network").verdict
    assert verdicts["planted"] == "better" != verdicts["random"]
