"""A run's submission to CAFA."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import proteins
import pytest
from scipy import sparse

from afpbench import InputError, Predictor
from afpbench.evaluation.make_job import make_job
from afpbench.study.exchange.cafa import submission_lines
from afpbench.study.exchange.submission import write_submission


def test_rows_are_the_best_terms_in_falling_order_and_within_the_formats_range():
    scores = sparse.csr_array([[0.0001, 0.12345, 1, 0], [0, 0, 0, 0], [1, 0, 0, 0], [0.1, 0.2, 0.3, 0.4]])
    lines = submission_lines(["P1", "P2", "=P3", "P4"], scores, list("abcd"), most=3)
    assert "".join(lines) == "P1\tc\t1\nP1\tb\t0.123\nP1\ta\t0.001\nP4\td\t0.4\nP4\tc\t0.3\nP4\tb\t0.2\n"


def test_every_target_is_predicted_without_its_own_labels_and_keeps_those(monkeypatch):
    monkeypatch.setattr("afpbench.study.exchange.submission.MOST_TERMS_PER_TARGET", 12)
    data = proteins.dataset()
    dates = data.dates.toarray()
    dates[:5] = 0
    data = replace(data, dates=sparse.csr_array(dates), targets=np.arange(100))

    class OwnNumber(Predictor):
        name, calibrated = "own_number", True

        def predict(self, view):
            assert len(view.train) > 100
            assert not set(view.test) & set(view.train)
            return np.tile((100 + view.test[:, None]) / 1000, len(view.terms))

    said = write_submission(make_job(data, OwnNumber(), protocol="cafa"), Path("submission.tsv"))
    rows, terms = defaultdict(dict), data.ontology.terms
    for line in (lines := Path("submission.tsv").read_text().splitlines()):
        gene, term, score = re.fullmatch(r"(\S+)\t(GO:\d{7})\t(1|0\.\d{1,3})", line).groups()
        rows[gene][term] = float(score)
    assert (len(lines), rows.keys()) == (1200, set(data.genes[:100]))
    assert "1,200 rows for 100 of the 100" in said
    for gene in range(100):
        known = {terms[term] for term in np.flatnonzero(data.annotations.toarray()[gene] & ~data.ontology.roots)}
        own = rows[data.genes[gene]]
        assert own == dict.fromkeys(own, (100 + gene) / 1000) | dict.fromkeys(known, 1)
        assert len(own) == 12


def test_a_dataset_without_targets_is_refused():
    with pytest.raises(InputError, match=r"organism\.path"):
        write_submission(make_job(proteins.dataset(), "prior"), Path("submission.tsv"))
