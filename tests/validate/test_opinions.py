"""Published and exact results for link, persuasion and voter_contact, through job files."""

import itertools

import numpy as np
import pytest

import hpcepi
from harness import SIGMAS, assert_mean

pytestmark = pytest.mark.validate

SCALE_FREE = {"kind": "scale_free", "n": 1000, "exponent": 2.5, "k_min": 5}
PERSUASION = {"kind": "persuasion", "ratio": 1 / 3}
STRIPES = {"placement": "stripes"}
ABSORPTION = {"kind": "absorption"}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder, numbers = tmp_path_factory.mktemp("opinions"), itertools.count()
    return lambda **job: hpcepi.run({"seed": 1, **job}, out=folder / f"{next(numbers)}.h5")


def square(side):
    return {"kind": "lattice", "side": side}


def estimate(samples):
    return np.mean(samples), np.std(samples, ddof=1) / np.sqrt(len(samples))


def assert_power(x, estimates, expected, slack, cap):
    """`slack` allows for the study's own error and for smaller sizes than it used."""
    y, errors = np.transpose(estimates)
    (power, _), covariance = np.polyfit(np.log(x), np.log(y), 1, w=y / errors, cov="unscaled")
    error = np.sqrt(covariance[0, 0])
    print(f"exponent {power:.3f} ± {error:.3f}, against {expected}")
    assert error < cap
    assert abs(power - expected) < slack + 3 * error


@pytest.mark.parametrize("network", [{"kind": "regular", "n": 1000, "degree": 10}, SCALE_FREE])
def test_link_dynamics_is_won_in_proportion_to_the_share(run, network):
    shares = [0.1, 0.2, 0.3, 0.4, 0.5]
    runs = run(
        realizations=1200, network=network, model={"kind": "link"}, start={"fraction": shares}, measure=ABSORPTION
    ).runs
    for share in shares:
        assert_mean(runs["a_wins"][runs["fraction"] == share], share, 0.015)
    assert_mean(runs["a_wins"] - runs["fraction"], 0, 0.006)


def seeded(run, kind, realizations):
    """Final shares of A under rewiring, from a tenth of the nodes: the hubs, and any."""
    runs = run(
        networks=10,
        realizations=realizations,
        network=SCALE_FREE,
        model={"kind": kind, "rewiring": 0.1},
        start={"fraction": 0.1, "placement": ["random", "hubs"]},
        measure=ABSORPTION,
    ).runs
    return [runs["fraction_a"][runs["placement"] == name] for name in ("hubs", "random")]


def test_with_rewiring_hubs_give_link_dynamics_no_advantage(run):
    """An advantage has been reported, but the rule allows none. Both ends of an active link copy at the
    same rate, and rewiring changes no opinion, so the mean share of A stays as it began."""
    for shares in seeded(run, "link", 50):
        print("link", estimate(shares))
        assert_mean(shares, 0.1, 0.016)


def test_with_rewiring_hubs_give_voters_an_advantage(run):
    hubs, others = (estimate(shares > 0.5) for shares in seeded(run, "voter", 30))
    print(f"A wins {hubs} from hubs and {others} at random")
    assert hubs[0] - others[0] > 3 * np.hypot(hubs[1], others[1])


@pytest.fixture(scope="module")
def consensus(run):
    """Runs of persuasion from a random start, by the lattice's side."""
    return {
        side: run(realizations=runs, network=square(side), model=PERSUASION, measure=ABSORPTION).runs
        for side, runs in {10: 2000, 20: 2000, 30: 1000, 44: 400}.items()
    }


@pytest.mark.parametrize(("side", "time", "its_error"), [(10, 140, 7), (20, 1510, 150), (30, 5900, 600)])
def test_persuasion_consensus_time(consensus, side, time, its_error):
    mean, error = estimate(consensus[side]["time"])
    print(f"time {mean:.0f} ± {error:.0f}")
    assert error < its_error
    assert abs(mean - time) < 3 * np.hypot(error, its_error)


def test_a_third_of_persuasion_runs_fall_into_stripes(consensus):
    striped = np.concatenate([consensus[side]["striped"] for side in (30, 44)])
    print("striped", estimate(striped))
    assert_mean(striped, 0.34, 0.013)


@pytest.mark.parametrize(("kinds", "power"), [((0, 1), 1.64), ((1,), 1.71), ((0,), 1.0)])
def test_persuasion_consensus_time_grows_as_a_power_of_n(consensus, kinds, power):
    sides = np.array([20, 30, 44])
    times = [estimate(consensus[side]["time"][np.isin(consensus[side]["striped"], kinds)]) for side in sides]
    assert_power(sides**2, times, power, slack=0.1, cap=0.07)


def test_persuasion_coarsens(run):
    measure = {"kind": "series", "times": [100, 200, 400, 800, 1600]}
    series = run(realizations=12, network=square(400), model=PERSUASION, measure=measure).series
    interfaces = np.column_stack([series["interfaces"], series["interfaces_err"]])
    assert_power(series["t"], interfaces, -0.46, slack=0.02, cap=0.015)


def strip(run, width, times, runs):
    """Two interfaces of this length, far enough apart that they seldom touch."""
    network = {"kind": "lattice", "width": width, "height": 64}
    measure = {"kind": "series", "times": times}
    return run(realizations=runs, network=network, model=PERSUASION, start=STRIPES, measure=measure)


@pytest.mark.parametrize("width", [16, 32])
def test_an_interface_diffuses(run, width):
    """With ⟨Δx²⟩ = 2Dt, once the interface has roughened."""
    tables = strip(run, width, [500, 2500], 400)
    moves = np.concatenate([np.diff(tables.arrays(f"position{front}")).ravel() for front in (1, 2)])
    diffusion, error = estimate(moves**2 / (2 * 2000) * width)
    print(f"D·L = {diffusion:.4f} ± {error:.4f}")
    assert error < 0.003
    assert abs(diffusion - 0.04) < 0.005 + 3 * error


def test_an_interface_roughens_and_then_saturates(run):
    series = strip(run, 512, [200, 400, 800, 1600], 40).series
    widths = np.column_stack([series["width1"], series["width1_err"]])
    assert_power(series["t"], widths, 0.25, slack=0.04, cap=0.02)

    lengths = [16, 32, 64]
    late = [strip(run, length, [length**2 * k for k in (1, 1.5, 2)], 80) for length in lengths]
    widths = [estimate((tables.arrays("width1") + tables.arrays("width2")).mean(axis=1) / 2) for tables in late]
    assert_power(lengths, widths, 0.5, slack=0.05, cap=0.025)


def test_the_gap_at_first_touch(run):
    sides, measure = [12, 20, 32], {"kind": "absorption", "until": "touch"}
    runs = run(realizations=200, network=square(sides), model=PERSUASION, start=STRIPES, measure=measure).runs
    gaps = [estimate(runs["touch_gap"][runs["side"] == side]) for side in sides]
    assert_power(sides, gaps, 0.525, slack=0.05, cap=0.03)


def test_with_little_persuasion_consensus_takes_ln_n_over_the_ratio(run):
    """Compromise settles the sign first. Then each node waits to be persuaded at rate p, and the last of N
    such waits takes (ln N + γ)/p."""
    model = {"kind": "persuasion", "ratio": 1e-4}
    runs = run(realizations=200, network=square([8, 12]), model=model, measure=ABSORPTION).runs
    for side in (8, 12):
        mean, error = estimate(runs["time"][runs["side"] == side] * 1e-4 / np.log(side**2))
        print(f"time·ratio/ln N = {mean:.3f} ± {error:.3f}")
        assert error < 0.03
        assert 1 - SIGMAS * error < mean < 1 + np.euler_gamma / np.log(side**2) + SIGMAS * error


def coupled(run, n, beta, overlap, measure, runs):
    return run(
        realizations=runs,
        network={"kind": "erdos_renyi", "n": n, "mean_degree": 10},
        duplex={"degrees": "free", "overlap": overlap},
        model={"kind": "voter_contact", "beta": beta, "p_opinion": 0, "p_disease": 0},
        measure=measure,
    )


@pytest.mark.parametrize(
    ("axis", "beta", "overlap", "threshold", "slack"),
    [
        ("beta", [0.545, 0.56, 0.575], 0, 0.53, 0.005),
        ("beta", [0.6, 0.615, 0.63], 0.4, 0.58, 0.005),
        ("overlap", 0.6, [0.24, 0.32, 0.4], 0.5, 0.05),
    ],
)
def test_where_the_disease_dies_while_opinions_are_mixed(run, axis, beta, overlap, threshold, slack):
    """In the pair approximation (1 − beta)ρ/(1 − ρ) is linear in beta and in the overlap, so that is what
    is followed to zero. Runs are short, or the opinions' shares would drift. The slack is the rounding of
    the published value, and 0.002 more is allowed for the extrapolation."""
    measure = {"kind": "stationary", "burn_in": 130, "duration": 70}
    runs = coupled(run, 40_000, beta, overlap, measure, 8).runs
    rho = runs["rho"]
    line, covariance = np.polyfit(runs[axis], (1 - runs.get("beta", beta)) * rho / (1 - rho), 1, cov=True)
    found = -line[1] / line[0]
    error = np.sqrt(np.array([found, 1]) @ covariance @ [found, 1]) / abs(line[0])
    print(f"{axis} = {found:.4f} ± {error:.4f}")
    assert error < slack / 2
    assert abs(found - threshold) < slack + 0.002


def test_a_disease_that_outlives_consensus_recovers_its_full_strength(run):
    runs = coupled(run, 1000, 0.6, 0.45, {"kind": "series", "times": [8000]}, 200).runs
    rho = runs["rho"][runs["active_links"] == 0]
    print(len(rho), np.mean(rho > 0), estimate(rho[rho > 0]))
    assert 0.1 < np.mean(rho > 0) < 0.9
    assert rho[rho > 0].min() > 0.12
    assert_mean(rho[rho > 0], 0.255, 0.006)
