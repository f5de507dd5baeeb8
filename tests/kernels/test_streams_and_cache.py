import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from hpcepi.identity import digest
from hpcepi.kernels import compiled, random


def test_the_generator_is_numpys_sfc64():
    rng, reference = random.stream(digest(1)), np.random.SFC64()
    reference.state = {**reference.state, "state": {"state": rng.copy()}}
    assert [random.bits(rng) for _ in range(100)] == reference.random_raw(100).tolist()


def test_neighbouring_streams_are_unrelated():
    first = np.array([random.uniform(random.stream(digest(1), number)) for number in range(5000)])
    assert stats.kstest(first, "uniform").pvalue > 1e-4
    assert abs(np.corrcoef(first[1:], first[:-1])[0, 1]) < 4.5 / np.sqrt(5000)


@compiled
def poisson_draws(rng, mean, count):
    return np.array([random.poisson(rng, mean) for _ in range(count)])


@pytest.mark.parametrize("mean", [0.3, 9.9, 10.0, 75.0, 1e7])
def test_poisson(mean):
    edges = np.unique(stats.poisson.ppf(np.linspace(0.001, 0.999, 40), mean))
    seen = np.bincount(np.searchsorted(edges, poisson_draws(random.stream(digest(2)), mean, 400_000)))
    expected = 400_000 * np.diff([0, *stats.poisson.cdf(edges, mean), 1])
    assert stats.chisquare(seen, expected).pvalue > 1e-4


CALLER = """
from hpcepi.kernels import kernel
import callee
@kernel
def outer(x):
    return callee.inner(x)
print(outer(1), sum(outer.stats.cache_hits.values()))
"""
CALLEE = "from hpcepi.kernels import inline\n@inline\ndef inner(x):\n    return x + {}\n"


def launch(folder, **variables):
    (folder / "caller.py").exists() or (folder / "caller.py").write_text(CALLER)
    environment = {**os.environ, "HPCEPI_CACHE": str(folder / "cache"), **variables}
    return subprocess.Popen([sys.executable, "-B", "caller.py"], cwd=folder, env=environment, stdout=-1, text=True)


def said(process):
    return process.communicate()[0].split()


def test_the_cache_survives_a_race_an_edited_callee_and_damage(tmp_path):
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    assert [said(process)[0] for process in [launch(tmp_path) for _ in range(3)]] == ["2"] * 3
    assert said(launch(tmp_path)) == ["2", "1"]
    (tmp_path / "callee.py").write_text(CALLEE.format(5))
    assert said(launch(tmp_path)) == ["6", "0"]
    for entry in (tmp_path / "cache").iterdir():
        entry.write_bytes(entry.read_bytes()[:-9])
    assert said(launch(tmp_path)) == ["6", "0"]


def test_nothing_is_written_beside_the_source_and_a_home_that_cannot_be_written_is_no_error(tmp_path):
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    (tmp_path / "tmp").mkdir()
    nowhere = {"HPCEPI_CACHE": "/dev/null/a", "XDG_CACHE_HOME": "/dev/null/b", "TMPDIR": str(tmp_path / "tmp")}
    assert [said(launch(tmp_path, **nowhere)) for _ in range(2)] == [["2", "0"], ["2", "1"]]
    assert sorted(os.listdir(tmp_path)) == ["callee.py", "caller.py", "tmp"]
