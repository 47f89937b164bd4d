"""Symbols, aliases and identifiers, with the bundled tables."""

from dataclasses import replace

import numpy as np
import pytest

from afpbench import Dataset
from afpbench.data.names.aliases import records_for
from afpbench.prediction.gene_names import GeneIndex, simplified

HUMAN = "TP53 BRCA1 BRIP1 CD274 BECN1 TGFB1 TNF CCND1 NKX2-1 SQSTM1 NUP62 PTGS2 COX2 SF1 NR5A1 MET RNMT H2AX SEPT7"


def named(genes):
    return Dataset.from_arrays({"net": np.ones((len(genes), len(genes)))}, np.eye(len(genes)), genes=genes)


@pytest.fixture(scope="module")
def index():
    return GeneIndex(named(HUMAN.split()))


@pytest.mark.parametrize(
    ("given", "gene"),
    {
        "p53": "TP53",
        "FANCJ": "BRIP1",
        "pdl1": "CD274",
        "PD\u2011L1": "CD274",
        "Beclin1": "BECN1",
        "TGF-\u03b21": "TGFB1",
        "tnf alpha": "TNF",
        "Cyclin D1": "CCND1",
        "Nkx2.1": "NKX2-1",
        "ENSG00000141510.17": "TP53",
        "7157": "TP53",
        "H2AFX": "H2AX",
        "SEPTIN7": "SEPT7",
        "MT-CO2": "COX2",
        # Also an alias of RNMT.
        "Met": "MET",
    }.items(),
)
def test_names_as_people_write_them_are_translated(index, given, gene):
    assert index.look_up(given)[:3] == (given, "translated", gene)


@pytest.mark.parametrize(
    ("given", "genes"),
    [("p62", {"SQSTM1", "NUP62", "KHDRBS1"}), ("COX-2", {"PTGS2", "COX2"}), ("SF-1", {"SF1", "NR5A1"})],
)
def test_a_name_of_several_genes_is_not_guessed(index, given, genes):
    name = index.look_up(given)
    assert (name.status, name.gene, index.find(given)) == ("ambiguous", "", None)
    assert genes <= set(name.candidates.split("|"))


def test_a_gene_outside_the_networks_is_told_from_a_slip_of_the_keyboard(index):
    assert index.look_up("HER2").reason == "ERBB2 (erb-b2 receptor tyrosine kinase 2) is not in these networks."
    assert index.look_up("BRAC1").reason.startswith("unknown. Did you mean BRCA1")
    assert index.look_up("ENSG99999999999").reason == index.look_up("7-Sep").reason == "unknown."


def test_marks_between_digits_and_a_leading_greek_letter_count():
    assert simplified("\u03b1-SMA") == simplified("alpha SMA") != simplified("ASMA")
    assert len(set(map(simplified, ["KRTAP1-11", "KRTAP11-1", "KRTAP111"]))) == 3


def test_a_table_serves_only_its_own_organism():
    assert not records_for(named(["Trp53", "Brca1", "Atm"]))
    assert not records_for(named(["1", "2", "9", "10"]))
    coli = GeneIndex(replace(named(["b4089", "b3088"]), symbols=("alsR", "alx")))
    assert coli.look_up("rpiR")[2:5] == ("b4089", "alsR", "DNA-binding transcriptional repressor AlsR")
