"""The five discrete epidemics against their master equations, by hits and by a trial for each edge."""

import pytest

from epidemic_rules import COMPLETE, DUPLEX, KITE, ONE_LAYER, RATES, SCATTERED, TWO_LAYERS, check

STEPS = [1, 3, 8]
WEAK = RATES["two_sis"]
SATURATED = {**WEAK, "alpha1_co": 4.0, "beta2_co": 1.0}


@pytest.mark.parametrize("kind", ["sis_discrete", "sir_discrete"])
@pytest.mark.parametrize("graph", ONE_LAYER)
@pytest.mark.parametrize("beta", [0.25, 0.7])
def test_matches_its_master_equation(kind, graph, beta):
    check(kind, ONE_LAYER[graph], (0, 1), STEPS, beta=beta, mu=0.4)


@pytest.mark.parametrize("graph", [*ONE_LAYER.values(), SCATTERED])
def test_si_matches_its_master_equation(graph):
    check("si_discrete", graph, (0, 1), STEPS, beta=0.3)


@pytest.mark.parametrize(("beta", "mu"), [(0.0, 0.4), (0.3, 1.0), (1.0, 0.4)])
def test_certain_and_impossible_events_with_isolated_nodes(beta, mu):
    check("sis_discrete", SCATTERED, (1, 0, 0, 1), STEPS, beta=beta, mu=mu)


@pytest.mark.parametrize("graph", TWO_LAYERS)
def test_supported_sis_matches_its_master_equation(graph):
    check("supported_sis", TWO_LAYERS[graph], (1, 0, 1), STEPS, beta=0.3, mu_0=0.1, mu_r=0.7)


@pytest.mark.parametrize(("mu_0", "mu_r"), [(0.0, 0.6), (0.2, 2.5), (0.0, 0.0)])
def test_supported_sis_that_freezes_or_saturates(mu_0, mu_r):
    check("supported_sis", DUPLEX, (1, 0, 1), STEPS, beta=0.3, mu_0=mu_0, mu_r=mu_r)


@pytest.mark.parametrize("graph", [DUPLEX, COMPLETE], ids=["duplex", "complete"])
@pytest.mark.parametrize("values", [WEAK, SATURATED], ids=["weak", "saturated"])
def test_two_sis_matches_its_master_equation(graph, values):
    check("two_sis", graph, (2, 3, 1), STEPS, **values)


def test_two_sis_freezes_when_each_disease_shuts_out_the_other():
    check("two_sis", KITE, (0, 1, 0, 2), STEPS, **{**WEAK, "mu1": 0, "mu2": 0, "alpha1_co": 0, "alpha2_co": 0})
