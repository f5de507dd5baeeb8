"""Simulation on dense graphs, where the mean field is right to about 1/⟨k⟩, against theory."""

import numpy as np
import pytest

import hpcepi
from hpcepi.theory import predict
from theory_cases import ABSORBED, assert_agrees, complete, job, one, regular

SERIES = {"kind": "series", "times": [0, 1, 2, 4, 8]}
DENSE = regular(2000, 200)
SEEDED = {"realizations": 40, "start": {"fraction": 0.1}}


@pytest.mark.parametrize("kind, model", [
    ("si", {"beta": 0.003}),
    ("sis", {"beta": 0.01}),
    ("sir", {"beta": 0.0125}),
    ("contact", {"beta": 2}),
    ("sis_discrete", {"beta": 0.004, "mu": 0.4}),
    ("sir_discrete", {"beta": 0.004, "mu": 0.3}),
])  # fmt: skip
def test_time_courses(tmp_path, kind, model):
    tables = hpcepi.run(job(DENSE, kind, SERIES, SEEDED, **model), tmp_path / "a.h5")
    for record in predict(tables).series:
        assert_agrees(tables.series, "rho", record["rho"], bias=1 / 200, cap=0.006)


def test_the_comparison_rejects_a_rate_that_is_a_tenth_off(tmp_path):
    tables = hpcepi.run(job(DENSE, "sis", SERIES, SEEDED, beta=0.01), tmp_path / "a.h5")
    wrong = one(predict(tables, ["beta=0.011"]).series, method="homogeneous")
    with pytest.raises(AssertionError):
        assert_agrees(tables.series, "rho", wrong["rho"], bias=1 / 200, cap=0.006)


def test_persuasion_from_a_majority(tmp_path):
    tables = {"realizations": 20, "start": {"fraction": 0.65}}
    measure = {"kind": "series", "times": np.arange(0, 30, 3)}
    found = hpcepi.run(job(complete(10_000), "persuasion", measure, tables, levels=3, ratio=1.5), tmp_path / "a.h5")
    (record,) = predict(found).series
    for name in found.results.study.observables:
        assert_agrees(found.series, name, record[name], bias=1e-3, cap=0.005)


def test_voter_consensus(tmp_path):
    tables = {"realizations": 2000, "start": {"fraction": 0.3}}
    found = hpcepi.run(job(regular(200, 50), "voter", ABSORBED, tables), tmp_path / "a.h5")
    values = predict(found).values
    assert_agrees(found.summary, "a_wins", one(values, method="exact")["a_wins"], bias=0, cap=0.011)
    assert_agrees(found.summary, "time", one(values, method="pairs")["time"], bias=1, cap=3)
