"""`afpbench score` against cafaeval, and on the files that users bring."""

import gzip
from pathlib import Path

import numpy as np
import pytest
from helpers import SHARED, read_tsv
from synthetic import obo_term

from afpbench import InputError, paired_test, score

NAMESPACES = {"BP": "biological_process", "MF": "molecular_function"}
FILES = {"truth": "truth.tsv", "ontology": "go.obo"}
WORDS = [f"{key}={value}" for key, value in FILES.items()]


def write(path, rows):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))


def write_challenge(seed=0, decimals=2):
    """Two branches with alternative and replaced terms. Both files repeat pairs, and name what the other lacks."""
    rng, stanzas, terms = np.random.default_rng(seed), [], []
    for start, namespace in zip((100, 200), NAMESPACES.values(), strict=True):
        own = [f"GO:{start + number:07}" for number in range(25)]
        for number, term in enumerate(own):
            links = ("is_a: ", "relationship: part_of ")[: min(number, rng.integers(1, 3))]
            lines = [link + rng.choice(own[:number]) for link in links] + [f"alt_id: {term}9"] * (number % 6 == 5)
            stanzas.append(obo_term(term, *lines, namespace=namespace))
        terms += [*own, *(f"{term}9" for term in own[5::6])]
    stanzas.append(obo_term("GO:0000300", "is_obsolete: true", "replaced_by: GO:0000110"))
    Path("go.obo").write_text("format-version: 1.2\n" + "".join(stanzas))
    write(
        "ia.tsv",
        [(term, rng.choice([0, 1, 1]) * rng.random() * 5) for term in terms if term[-2:] != "00" and len(term) == 10],
    )
    terms += ["GO:0000300", "GO:0000999"]
    truth = [(f"P{rng.integers(60)}", rng.choice(terms)) for _ in range(200)]
    write("truth.tsv", truth)
    for name, found in (("good", 0.8), ("poor", 0.2)):
        pairs = [pair for pair in truth if rng.random() < found]
        pairs += [(f"P{rng.integers(5, 70)}", rng.choice(terms)) for _ in range(400)]
        rows = [(*pair, round(rng.random() ** (0.5 if pair in truth else 2), decimals)) for pair in pairs]
        write(f"files/{name}.tsv", rng.permutation(rows))


def cafaeval_figures(obo, folder, truth, **options):
    from cafaeval.evaluation import cafa_eval

    table = cafa_eval(obo, folder, truth, no_orphans=True, **options)[0]
    for (file, namespace), own in table.groupby(level=[0, 1]):
        figures = {"fmax": own["f"].max(), "smin": own["s"].min(), "coverage": own["cov"].iloc[own["f"].argmax()]}
        weighted = {"fmax_weighted": own["f_w"].max(), "smin": own["s_w"].min()} if "f_w" in own else {}
        yield file, namespace, figures | weighted


@pytest.mark.filterwarnings("ignore:The inplace keyword")
@pytest.mark.parametrize("information", [None, "ia.tsv"])
@pytest.mark.parametrize("propagation", ["max", "fill"])
@pytest.mark.parametrize(
    ("seed", "decimals", "step", "max_terms"), [(0, 2, 0.01, None), (1, 3, 0.001, 2), (2, 9, 0.05, 4)]
)
def test_the_figures_are_cafaevals(seed, decimals, step, max_terms, propagation, information):
    write_challenge(seed, decimals)
    scores = score("files", **FILES, information=information, propagation=propagation, step=step, max_terms=max_terms)
    found = {
        (f"{result.label}.tsv", NAMESPACES[name]): branch.summary
        for result in scores.results
        for name, branch in result.branches.items()
    }
    options = {"ia": information, "prop": propagation, "th_step": step, "max_terms": max_terms}
    for file, namespace, expected in cafaeval_figures("go.obo", "files", "truth.tsv", **options):
        own = found.pop((file, namespace))
        assert own == pytest.approx(expected | {"targets": own["targets"]}, abs=1e-5)
    assert not found


@pytest.mark.skipif(not (SHARED / "data/cafa2").is_dir(), reason="needs ../shared")
def test_the_blast_baseline_of_cafa2_has_its_published_figures():
    folder = SHARED / "data/cafa2"
    frame = score(folder / "blast.tsv.gz", truth=folder / "truth.tsv", ontology=folder / "go.obo.gz").to_frame()
    assert frame[["branch", "fmax", "coverage"]].round(3).to_numpy().tolist() == [
        ["MF", 0.451, 0.622],
        ["CC", 0.347, 0.701],
    ]


def test_several_files_get_a_verdict_and_a_report_which_one_file_takes_away_again(cli):
    write_challenge()
    shown = cli("score", "files/poor.tsv", "files/good.tsv", *WORDS, "information=ia.tsv", "output=out").out
    assert "good is better than poor" in " ".join(shown.split())
    rows = read_tsv("out/scores.tsv")
    assert list(rows[0]) == ["run", "branch", "fmax", "fmax_weighted", "smin", "coverage"]
    assert [(row["run"], row["branch"]) for row in rows] == [(run, b) for run in ("poor", "good") for b in NAMESPACES]
    assert Path("out/report.html").exists()
    assert "information=FILE" in cli("score", "files/good.tsv", *WORDS, "output=out", "step=0.1", "max_terms=9").out
    assert sorted(path.name for path in Path("out").glob("[!.]*")) == ["dropped.tsv", "scores.tsv"]
    assert read_tsv("out/scores.tsv")[0]["fmax_weighted"] == "NA"


def test_files_pair_only_if_they_were_scored_alike():
    write_challenge()
    good, poor = (result.branches["BP"] for result in score("files", **FILES).results)
    assert paired_test(good, poor).verdict == "better"
    with pytest.raises(InputError, match="cannot pair"):
        paired_test(good, score("files/poor.tsv", **FILES, propagation="fill").results[0].branches["BP"])


ROWS = [("P1", "GO:0000101", 0.9), ("P2", "GO:0000101", 0.2), ("P2", "GO:0000102", 0.4)]
PLAIN = "".join(f"{protein}\t{term}\t{value}\n" for protein, term, value in ROWS)
FRAME = "AUTHOR Team\nMODEL 1\nKEYWORDS sequence alignment, machine learning.\nACCURACY 1 PR=0.75; RC=0.31\n"


@pytest.fixture
def tiny():
    terms = [obo_term(f"GO:000010{number}", *["is_a: GO:0000100"][:number]) for number in range(3)]
    Path("go.obo").write_text("".join([*terms, obo_term("GO:0000300", "is_obsolete: true")]))
    write("truth.tsv", [("P1", "GO:0000101"), ("P2", "GO:0000101"), ("P3", "GO:0000102")])


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        FRAME + PLAIN + "END\n",
        FRAME + PLAIN.replace("\t", " ") + "END",
        PLAIN + "P1\tText\t0.5\tP1 binds zinc, it seems\n",
        "score;name;GO term;protein\n" + "".join(f"{v};a name;{t};{p}\n".replace(".", ",") for p, t, v in ROWS),
        "Id,Class,Value\n" + PLAIN.replace("\t", ","),
    ],
)
def test_each_rounds_format_gives_the_same_figures(tiny, content):
    Path("ours.txt.gz").write_bytes(gzip.compress(content.encode()))
    (result,) = score("ours.txt.gz", **FILES).results
    assert result.label == "ours"
    expected = {"targets": 3, "fmax": 2 / (4 / 3 + 3 / 2), "smin": 2**0.5 / 3, "coverage": 2 / 3}
    assert result.branches["BP"].summary == pytest.approx(expected)


@pytest.mark.parametrize(("header", "aspect"), [("", "\tP"), ("EntryID\tterm\taspect\n", "\tBPO")])
def test_the_truth_may_name_each_terms_aspect_as_cafas_do(tiny, header, aspect):
    Path("ours.tsv").write_text(PLAIN)
    Path("aspects.txt").write_text(header + Path("truth.tsv").read_text().replace("\n", aspect + "\n"))
    assert (
        score("ours.tsv", truth="aspects.txt", ontology="go.obo")
        .to_frame()
        .equals(score("ours.tsv", **FILES).to_frame())
    )


def test_dropped_rows_are_counted_by_reason(tiny):
    others = [("P9", "GO:0000101", 1), ("P8", "GO:0000101", 1), ("P1", "GO:0000300", 1), ("P1", "GO:0000777", 1)]
    write("ours.tsv", [*ROWS, *others, ("P1", "GO:0000101", 0.1)])
    Path("truth.tsv").write_text(Path("truth.tsv").read_text() + "P4\tGO:0000888\n")
    assert {tuple(row.values()) for row in score("ours.tsv", **FILES).dropped} == {
        ("truth.tsv", "term not in the ontology", 1, "GO:0000888"),
        ("ours", "protein not in the truth", 2, "P9, P8"),
        ("ours", "obsolete term", 1, "GO:0000300"),
        ("ours", "term not in the ontology", 1, "GO:0000777"),
        ("ours", "repeated pair", 1, ""),
    }


@pytest.mark.parametrize(
    ("file", "content", "parts"),
    [
        ("ours.tsv", PLAIN + "P3\tGO:0000101\t1.2\n", ["line 4", "1.2", "0 to 1"]),
        ("ours.tsv", FRAME + "P3\tGO:0000101\t-0.1\n" + PLAIN + "END\n", ["line 5", "0 to 1"]),
        ("ours.tsv", PLAIN + "P3\tGO:0000101\tNA\n", ["line 4", "missing"]),
        ("ours.tsv", PLAIN + "P3\tGO:00", ["line 4", "cut short"]),
        ("ours.tsv", FRAME + PLAIN, ["END"]),
        ("ours.tsv", 2 * (FRAME + PLAIN + "END\n"), ["line 8", "file of its own"]),
        ("ours.tsv", PLAIN.replace("P", "sp|P"), ["sp|P1", "truth.tsv", "same identifiers"]),
        ("ours.tsv", PLAIN.replace("GO:", "HP:"), ["HP:0000101", "ontology="]),
        ("ours.tsv", "P1\tGO:0000101\n", ["protein, term and score"]),
        ("truth.tsv", "P1\tGO:0000101\tseen\nP2\tGO:0000101\theard\n", ["columns protein and term"]),
        ("truth.tsv", "P1\tGO:0000777\nP2\tGO:0000778\n", ["GO:0000777", "ontology="]),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(cli, tiny, file, content, parts):
    Path("ours.tsv").write_text(PLAIN)
    Path(file).write_text(content)
    error = cli("score", "ours.tsv", *WORDS, "output=out", code=1).err
    assert [part for part in [file, *parts] if part not in error] == []
    assert "option" not in error
    assert not Path("out").exists()


@pytest.mark.parametrize("word", ["step=0", "step=fine", "max_terms=0", "max_terms=1.5", "propagation=min", "focus=x"])
def test_a_bad_option_is_refused_by_its_name(cli, word):
    assert word.partition("=")[0] in cli("score", "ours.tsv", *WORDS, word, code=1).err
