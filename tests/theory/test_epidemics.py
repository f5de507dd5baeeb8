"""The theories of one disease against closed forms, and against their equations written out plainly."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.special import lambertw

from hpcepi.theory import predict
from theory_cases import ABSORBED, SETTLED, column, complete, graph_of, job, one, regular, scale_free

TIMES = np.array([0, 0.5, 2, 5, 12])
SERIES = {"kind": "series", "times": TIMES}
HUBS = {"start": {"fraction": 0.05, "placement": "hubs"}}


@pytest.mark.parametrize("kind, model, b, mu", [
    ("si", {"beta": 0.1}, 0.6, 0),
    ("sis", {"beta": 0.3, "mu": 0.7}, 1.8, 0.7),
    ("contact", {"beta": 0.4}, 0.4, 1),
])  # fmt: skip
def test_homogeneous_mixing_is_logistic(kind, model, b, mu):
    found = predict(job(regular(200, 6), kind, SERIES, {"start": {"fraction": 0.02}}, **model))
    level, grown = 1 - mu / b, np.exp((b - mu) * TIMES)
    expected = level * 0.02 * grown / (level + 0.02 * (grown - 1))
    assert one(found.series, method="homogeneous")["rho"] == approx(expected, rel=1e-6)


def test_sis_plateaus_on_a_regular_graph():
    values = predict(job(regular(200, 10), "sis", beta=[0.05, 0.3], mu=1)).values
    assert column(values, "rho", method="homogeneous") == approx([0, 2 / 3])
    assert column(values, "rho", method="by degree") == approx([0, 2 / 3])
    assert column(values, "rho", method="pairs") == approx([0, 17 / 26])


@pytest.mark.parametrize("kind", ["sis", "contact"])
@pytest.mark.parametrize("beta, mu", [(0.02, 1), (1.5, 1), (0.3, 0), (0, 0)])
def test_each_settled_state_is_where_the_time_course_ends(kind, beta, mu):
    late = job(scale_free(300), kind, {"kind": "series", "times": [1e4]}, HUBS, beta=beta, mu=mu)
    ends, settled = predict(late).values, predict({**late, "measure": SETTLED}).values
    assert [r.get("rho", -1) for r in ends] == approx([r.get("rho", -1) for r in settled], abs=1e-7)


@pytest.mark.parametrize("method", ["homogeneous", "by degree", "pairs"])
def test_growth_time_is_that_of_the_early_course(method):
    tiny = job(regular(100_000, 6), "sis", {"kind": "series", "times": [3, 4]}, {"start": {"count": 1}}, beta=0.25)
    found = predict(tiny, methods=[method])
    early, later = found.series[0]["rho"]
    assert 1 / np.log(later / early) == approx(found.values[0]["growth_time"], rel=2e-3)


@pytest.mark.parametrize("kind", ["si", "sis", "sir"])
def test_by_degree_from_the_hubs_follows_one_equation_for_each_degree(kind):
    beta, mu = 0.2, 0.0 if kind == "si" else 0.8
    document = job(scale_free(400), kind, SERIES, HUBS, beta=beta, **({"mu": mu} if mu else {}))
    k, counts = np.unique(graph_of(document).degrees, return_counts=True)
    above = np.cumsum(counts[::-1])[::-1] - counts
    seeded, share = np.clip(20 - above, 0, counts) / counts, counts / 400

    def rates(_, state):
        s, i = state.reshape(2, -1)
        infections = beta * k * s * ((k - (kind != "sis")) * share @ i) / (k @ share)
        return np.append(mu * i * (kind == "sis") - infections, infections - mu * i)

    plain = solve_ivp(rates, (0, 12), np.append(1 - seeded, seeded), t_eval=TIMES, rtol=1e-10, atol=1e-12)
    assert predict(document, methods=["by degree"]).series[0]["rho"] == approx(share @ plain.y[len(k) :], rel=1e-6)


def test_thresholds_and_growth_times_are_averages_over_the_jobs_graphs():
    beta, mu = 0.4, 0.5
    sis = job(scale_free(300), "sis", tables={"networks": 3}, beta=beta, mu=mu)
    graphs = [graph_of(sis, index) for index in range(3)]
    k, k2 = np.array([[np.mean(graph.degrees**power) for graph in graphs] for power in (1, 2)])
    top = np.array([np.linalg.eigvalsh(graph.adjacency().toarray())[-1] for graph in graphs])
    expected = {
        ("sis", "homogeneous"): (1 / k, 1 / (beta * k - mu)),
        ("sis", "by degree"): (k / k2, k / (beta * k2 - mu * k)),
        ("sis", "quenched"): (1 / top, 1 / (beta * top - mu)),
        ("sis", "pairs"): (1 / (k - 1), None),
        ("sir", "by degree"): (k / (k2 - k), k / (beta * k2 - (mu + beta) * k)),
        ("sir", "percolation"): (k / (k2 - 2 * k), None),
        ("si", "by degree"): (None, k / (beta * (k2 - k))),
        ("contact", "pairs"): (k / (k - 1), None),
        ("sis_discrete", "markov chain"): (1 / top, 1 / np.log(1 + beta * top - mu)),
    }
    found = predict(sis, ['model.kind=["si", "sis", "sir", "contact", "sis_discrete"]'])
    for (kind, method), (threshold, growth) in expected.items():
        if threshold is not None:
            assert one(found.thresholds, model_kind=kind, method=method)["value"] == approx(mu * threshold.mean())
        if growth is not None:
            assert one(found.values, model_kind=kind, method=method)["growth_time"] == approx(growth.mean())


def test_sir_final_size_and_peak_on_a_large_complete_graph():
    n, ratio, s0 = 100_000, 2.5, 0.999
    found = predict(job(complete(n), "sir", ABSORBED, {"start": {"count": 100}}, beta=ratio / (n - 1)))
    for record in found.values:
        close = 1e-7 if record["method"] == "homogeneous" else 1e-4
        assert record["recovered"] == approx(1 + lambertw(-ratio * s0 * np.exp(-ratio)).real / ratio, rel=close)
        assert record["peak"] == approx(1 - (1 + np.log(ratio * s0)) / ratio, rel=close)


def test_percolation_on_a_regular_graph_of_degree_three():
    beta = 3.0
    found = predict(job(regular(100_000, 3), "sir", ABSORBED, beta=beta), methods=["percolation"]).values[0]
    t1, t2, t3 = (np.prod([j * beta / (1 + j * beta) for j in range(1, m + 1)]) for m in (1, 2, 3))
    lasting = (2 * t1 - 1) / t2  # t_m is the chance that m edges of one node all transmit
    assert found["outbreak_size"] == approx(1 - (1 / t1 - 1) ** 3, rel=1e-4)
    assert found["outbreak_probability"] == approx(3 * t1 * lasting - 3 * t2 * lasting**2 + t3 * lasting**3)
    assert found["recovered"] == approx(found["outbreak_size"] * found["outbreak_probability"], rel=1e-4)


def test_the_complete_graphs_quasistationary_state():
    measure = SETTLED | {"quasistationary": True}
    found = predict(job(complete(1000), "contact", measure, beta=0.999), methods=["exact"]).values[0]
    assert (1000 * found["rho"], found["moment_ratio"]) == approx((21.506, 1.6242), rel=3e-5)


def test_the_complete_graphs_extinction_time_solves_the_backward_equation():
    n, beta, mu = 12, 0.2, 0.9
    i = np.arange(1, n + 1)
    up, down = beta * i * (n - i), mu * i
    generator = np.diag(up[:-1], 1) + np.diag(down[1:], -1) - np.diag(up + down)
    document = job(complete(n), "sis", ABSORBED, {"start": {"count": list(i)}}, beta=beta, mu=mu)
    times = column(predict(document).values, "time", method="exact")
    assert times == approx(np.linalg.solve(-generator, np.ones(n)))
