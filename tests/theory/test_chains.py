"""The chains per node against the same chains written out with dense matrices."""

import itertools

import numpy as np
import pytest
from pytest import approx

from hpcepi.theory import predict
from theory_cases import ABSORBED, SETTLED, column, complete, erdos_renyi, graph_of, job, one, regular, where

STEPS = {"kind": "series", "times": list(range(25))}
TWO = {"beta1": 0.1, "beta1_co": 0.3, "alpha1": 0.8, "alpha1_co": 5, "mu1": 0.3}
TWO |= {"beta2": 0.2, "beta2_co": 0.05, "alpha2": 0.6, "alpha2_co": 1.5, "mu2": 0.15}
HELPING = dict.fromkeys(["beta1", "beta2"], "lam") | {"alpha1_co": 8, "alpha2_co": 8, "mu1": 0.2, "mu2": 0.2}


@pytest.mark.parametrize("kind", ["si", "sis", "sir"])
@pytest.mark.parametrize("network, start", [
    (erdos_renyi(40, 4), {"nodes": [0, 1, 2, 3]}),
    (complete(40), {"nodes": [0, 1, 2, 3]}),
    (regular(40, 5), {"count": 4}),
])  # fmt: skip
def test_one_disease(kind, network, start):
    beta, mu = 0.15, 0.0 if kind == "si" else 0.4
    document = job(network, f"{kind}_discrete", STEPS, {"start": start}, beta=beta, **({"mu": mu} if mu else {}))
    adjacency = graph_of(document).adjacency().toarray()
    p = np.full(40, 0.1) if "count" in start else 1.0 * (np.arange(40) < 4)
    s, course = 1 - p, []
    for _ in range(25):
        course.append(p.mean())
        q = np.prod(1 - beta * adjacency * p, axis=1)
        p, s = p * (1 - mu) + s * (1 - q), s * q + mu * p * (kind == "sis")
    assert predict(document).series[0]["rho"] == approx(course)
    if kind == "sir":
        final = predict(document | {"measure": ABSORBED}).values[0]
        assert (final["peak"], final["peak_time"]) == approx((max(course), np.argmax(course)))
        assert final["recovered"] == approx(1 - s.mean(), abs=0.01)


@pytest.mark.parametrize("duplex", [{}, {"duplex": {"degrees": "free", "overlap": 0.3}}])
def test_two_diseases(duplex):
    document = job(
        erdos_renyi(40, 4), "two_sis", STEPS, {"start": {"nodes": [0, 1], "fraction2": 0.1}, **duplex}, **TWO
    )
    graph = graph_of(document)
    layers = [layer.adjacency().toarray() for layer in (graph, graph.second or graph)]
    first = 1.0 * (np.arange(40) < 2)
    p, course = np.array([np.outer([0.9, 0.1], share) for share in (1 - first, first)]), []  # p[has 1, has 2]

    def has_next(d, has, other):
        alone, alpha = p[1, 0] if d == 1 else p[0, 1], TWO[f"alpha{d}" + "_co" * other]
        passes = alone * min(1, TWO[f"beta{d}"] * alpha) + p[1, 1] * min(1, TWO[f"beta{d}_co"] * alpha)
        return np.full(40, 1 - TWO[f"mu{d}"]) if has else 1 - np.prod(1 - layers[d - 1] * passes, axis=1)

    for _ in range(25):
        course.append(p.mean(axis=2))
        following = np.zeros_like(p)
        for a, b in itertools.product((0, 1), repeat=2):
            x, y = has_next(1, a, b), has_next(2, b, a)
            following += p[a, b] * np.array([1 - x, x])[:, None] * np.array([1 - y, y])
        p = following
    found = predict(document).series[0]
    for name, (a, b) in {"only1": (1, 0), "only2": (0, 1), "both": (1, 1)}.items():
        assert found[name] == approx(np.array(course)[:, a, b])


def test_leaps_end_where_plain_steps_do():
    tables = {
        "vars": {"lam": [0.015, 0.02, 0.025, 0.035, 0.06]},
        "start": {"fraction": [0.01, 0.1, 1], "fraction2": 0.05},
    }
    document = job(erdos_renyi(100, 4), "two_sis", SETTLED, tables, **HELPING)
    plain = column(predict(document | {"measure": {"kind": "series", "times": [2000]}}).values, "rho")
    assert column(predict(document).values, "rho") == approx(plain, abs=1e-7)
    assert 3 < np.sum(plain > 0.1) < 12


def test_a_chain_that_swings_is_averaged():
    document = job(regular(40, 5), "sis_discrete", tables={"start": {"fraction": 0.9}}, beta=1, mu=1)
    swing = predict(document | {"measure": {"kind": "series", "times": [1000, 1001]}}).series[0]["rho"]
    assert predict(document).values[0]["rho"] == approx(swing.mean(), abs=1e-6)


def test_a_loop_is_open_between_collapse_and_onset():
    loop = {"kind": "hysteresis", "along": "lam", "burn_in": 1, "duration": 1}
    tables = {"vars": {"lam": {"from": 0.011, "to": 0.061, "points": 26}}, "start": {"count": 1, "fraction2": 1e-5}}
    found = predict(job(regular(100_000, 4), "two_sis", loop, tables, **HELPING))
    onset, collapse = (one(found.thresholds, name=name)["value"] for name in ("onset", "collapse"))
    assert onset == approx(0.05) and 0.011 < collapse < 0.04
    for branch, edge in ("up", onset), ("down", collapse):
        assert all((r["rho"] > 0) == (r["lam"] > edge) for r in where(found.values, branch=branch))
    assert one(found.thresholds, parameter="beta1") == {
        "n": 100_000, "method": "markov chain", "name": "onset1", "parameter": "beta1", "value": approx(0.05)
    }  # fmt: skip


def test_diseases_that_ignore_each_other_are_two_plain_ones_with_no_collapse():
    network = erdos_renyi(100, 4)
    both = predict(
        job(network, "two_sis", SETTLED, {"vars": {"lam": [0.2]}}, beta1="lam", beta2="lam", mu1=0.3, mu2=0.5)
    )
    plain = column(predict(job(network, "sis_discrete", beta=0.2, mu=[0.3, 0.5])).values, "rho")
    (record,) = both.values
    assert [record[name] + record["both"] for name in ("only1", "only2")] == approx(plain)
    assert not where(both.thresholds, name="collapse")
