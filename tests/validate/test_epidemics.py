"""The epidemics against reference values, through whole jobs."""

import numpy as np
import pytest
from pytest import approx

import hpcepi
from harness import assert_mean

pytestmark = pytest.mark.validate

ERDOS_RENYI = {"kind": "erdos_renyi", "mean_degree": 10}


@pytest.fixture
def sweep(tmp_path):
    """Runs a job, and gives a function that picks a column of its runs by the values of other columns."""

    def run(network, model, measure, **more):
        job = {"seed": 1, "network": network, "model": model, "measure": measure, **more}
        tables = hpcepi.run(job, out=tmp_path / f"{len(list(tmp_path.iterdir()))}.h5")

        def column(name, table="runs", **where):
            columns = getattr(tables, table)
            chosen = np.all([np.isclose(columns[key], value) for key, value in where.items()], axis=0)
            return np.asarray(columns[name])[chosen if where else slice(None)]

        return column

    return run


def stationary(burn_in, duration, **more):
    return {"kind": "stationary", "burn_in": burn_in, "duration": duration, **more}


def contact(beta):
    return {"kind": "contact", "beta": beta, "mu": "1 - beta"}


def test_contact_on_a_complete_graph_is_critical_at_one_half(sweep):
    """There dρ/dt = −ρ²/2, so ρ = 1/(1 + t/2). Above it ρ settles at 2 − 1/beta, and below it dies."""
    measure = {"kind": "series", "times": [10, 30, 100, 400]}
    column = sweep({"kind": "complete", "n": 10**5}, contact([0.48, 0.5, 0.52]), measure, realizations=48)
    for t in 10, 30, 100:
        exact = 1 / (1 + t / 2)
        (rho,), (error,) = (column(name, "series", beta=0.5, t=t) for name in ("rho", "rho_err"))
        assert error < 0.03 * exact and abs(rho - exact) < 4.5 * error
    assert not column("rho", beta=0.48).any()
    assert_mean(column("rho", beta=0.52), 2 - 1 / 0.52, 0.002)


def test_contact_on_a_random_graph_has_its_threshold_and_plateau(sweep):
    betas = [0.524, 0.532, 0.535, 0.538, 0.541, 0.6]
    column = sweep(
        {**ERDOS_RENYI, "n": 10**5}, contact(betas), stationary(1500, 1000), networks=3, start={"fraction": 0.05}
    )
    assert column("rho", beta=0.6).mean() == approx(0.255, abs=0.002)
    assert column("rho", beta=0.524).max() < 1e-4
    slope, intercept = np.polyfit(betas[1:5], [column("rho", beta=beta).mean() for beta in betas[1:5]], 1)
    assert -intercept / slope == approx(0.527, abs=0.001)


@pytest.mark.parametrize(
    "network",
    [{"kind": "regular", "degree": 10}, ERDOS_RENYI, {"kind": "scale_free", "exponent": 3, "k_min": 6}],
    ids=lambda network: network["kind"],
)
def test_sis_settles_a_little_under_the_mean_field_or_dies(sweep, network):
    model, start = {"kind": "sis", "beta": [0.05, 0.3]}, {"fraction": [0.01, 0.9]}
    column = sweep({**network, "n": 5000}, model, stationary(200, 200), start=start, realizations=8)
    assert column("mean_degree", "networks") == approx(10, abs=0.5)
    assert column("absorbed", beta=0.05).all()
    low, high = (column("rho", beta=0.3, fraction=fraction) for fraction in (0.01, 0.9))
    assert 0.6 < low.mean() < 2 / 3
    assert_mean(low - high, 0, 0.001)


def test_sir_on_the_square_lattice_is_critical_at_the_known_rate(sweep):
    """A critical outbreak is a percolation cluster, whose mean size grows as L^(43/24). So the share
    recovered, times L^(5/24), is the same at every size there, and only there."""
    betas, sides = [1.14, 1.16643, 1.195], [24, 96]
    model = {"kind": "sir", "beta": betas}
    column = sweep({"kind": "lattice", "side": sides}, model, {"kind": "absorption"}, realizations=12_000)

    def scaled(beta, side):
        return column("recovered", beta=beta, side=side).mean() * side ** (5 / 24)

    gaps = [np.log(scaled(beta, 96) / scaled(beta, 24)) for beta in betas]
    assert gaps[0] < 0 < gaps[2]
    assert np.interp(0, gaps, betas) == approx(1.16643, abs=0.01)


def jumps(sweep, degrees, overlap):
    """The mean beta above which supported_sis infects everyone, from a tenth and from nine tenths infected."""
    step = 0.004
    betas = 0.02 + step * np.arange(27)
    column = sweep(
        {"kind": "scale_free", "n": 1000, "exponent": 3, "k_min": 3},
        {"kind": "supported_sis", "beta": betas.tolist()},
        {"kind": "series", "times": [2000]},
        duplex={"degrees": degrees, "overlap": overlap},
        start={"fraction": [0.1, 0.9]},
        networks=12,
        realizations=3,
    )
    full = np.array([[np.mean(column("rho", beta=b, fraction=f) == 1) for b in betas] for f in (0.1, 0.9)])
    assert not full[:, 0].any() and full[:, -1].all()
    return betas[-1] + step / 2 - step * full.sum(axis=1)


def test_supported_sis_jumps_to_full_infection_and_overlap_narrows_its_loop(sweep):
    shared, apart = jumps(sweep, "same", 1.0), jumps(sweep, "same", 0.0)
    assert shared == approx([0.07, 0.05], abs=0.0075)
    assert apart == approx([0.08, 0.035], abs=0.0075)
    assert 0 < shared[0] - shared[1] < 0.6 * (apart[0] - apart[1])
