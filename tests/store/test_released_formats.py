"""Files that released versions wrote must always open. Never write those in tests/data/ again."""

import shutil

import numpy as np
import pandas
import pytest

import hpcepi
from commands import ROOT, read_csv

DATA = ROOT / "tests" / "data"
FILES = pytest.mark.parametrize("name", ["format1_stationary", "format1_series"])


@FILES
def test_it_opens_whole(name):
    tables = hpcepi.load(DATA / f"{name}.h5")
    for column, values in read_csv((DATA / f"{name}.csv").read_text()).items():
        np.testing.assert_array_equal(tables.runs[column], values)
    assert all(len(pandas.DataFrame(table)) for table in tables.values())
    assert tables.results.study.job == (DATA / f"{name}.toml").read_text()


def test_its_arrays_agree_with_its_numbers():
    tables = hpcepi.load(DATA / "format1_stationary.h5")
    np.testing.assert_allclose(tables.arrays("rho_2").mean(axis=1), tables.runs["rho_2"])
    tables = hpcepi.load(DATA / "format1_series.h5")
    np.testing.assert_allclose(tables.arrays("snapshots").mean(axis=1), tables.arrays("fraction_a")[:, -1])


@FILES
def test_its_job_can_still_widen_it(name, tmp_path):
    before = hpcepi.load(DATA / f"{name}.h5").runs
    out = shutil.copy(DATA / f"{name}.h5", tmp_path)
    after = hpcepi.run(DATA / f"{name}.toml", out, overrides=["realizations=4"]).runs
    old = after["realization"] <= before["realization"].max()
    np.testing.assert_equal({column: after[column][old] for column in before}, before)
    assert not old.all()
