"""Known critical points and exponents, from the raw sweeps of the jobs that ship with hpcepi."""

from pathlib import Path

import pytest

import hpcepi

pytestmark = pytest.mark.validate

JOBS = Path(__file__).parents[2] / "jobs"


def check(findings, **targets):
    """Each value is within its tolerance of the truth, and so is its error, or luck could pass."""
    print(findings.table())
    (record,) = findings
    for key, (truth, tolerance) in targets.items():
        assert abs(record[key] - truth) < min(tolerance, 4 * record[f"{key}_err"]), key
        assert record[f"{key}_err"] < tolerance, key


def test_the_ising_model_on_the_square_lattice(tmp_path):
    tables = hpcepi.run(JOBS / "ising.toml", out=tmp_path / "ising.h5")
    check(hpcepi.analysis.binder(tables), critical=(2.269185, 0.002), value=(0.61069, 0.005))
    check(
        hpcepi.analysis.scaling(tables),
        critical=(2.269185, 0.002),
        nu=(1, 0.05),
        gamma_over_nu=(1.75, 0.03),
        beta_over_nu=(0.125, 0.01),
    )


def test_the_contact_process_on_a_ring(tmp_path):
    tables = hpcepi.run(JOBS / "contact_ring.toml", out=tmp_path / "ring.h5")
    check(hpcepi.analysis.binder(tables), critical=(3.29785, 0.01), value=(1.174, 0.015))
    check(hpcepi.analysis.scaling(tables), critical=(3.29785, 0.01), beta_over_nu=(0.2521, 0.015))
