"""What a theory is: one approximation of one model, on one graph, at one point of a job."""

import math
from collections.abc import Hashable, Mapping
from typing import Any, ClassVar

import numpy as np

from hpcepi.parameters import Values
from hpcepi.theory import solvers
from hpcepi.theory.substrate import Substrate

Observed = dict[str, Any]
"""Columns by the simulation's names: numbers, or arrays over time."""


class Inapplicable(Exception):
    """Why a method says nothing here, to follow the words "is left out:"."""


class Method:
    """A method gives whatever it knows, and an empty dict for the rest. Making one must be cheap."""

    name: ClassVar[str]
    thresholds: ClassVar[Mapping[str, str | None]] = {}
    """The names that `margin` takes, each with the key in which that threshold is usually stated."""
    abrupt: ClassVar[tuple[str, ...]] = ()
    """Thresholds whose margin is costly, is only a sign, and is NaN where there is none to be had."""

    def __init__(self, substrate: Substrate, values: Values) -> None:
        self.substrate, self.values = substrate, values

    @staticmethod
    def reads(substrate: Substrate) -> Hashable | None:
        """All that it takes from a graph, if that is little: graphs that agree in it are solved once."""
        return None

    def margin(self, name: str) -> float:
        """A number that is 0 at this threshold, and above 0 in the active or ordered phase."""
        raise NotImplementedError

    def extras(self) -> Observed:
        """What holds for any measure: a growth time, a plateau."""
        return {}

    def course(self, times: np.ndarray) -> Observed:
        """The observables at these times."""
        return {}

    def settled(self, before: "Method | None" = None) -> Observed:
        """The observables after a long time. In a hysteresis loop, `before` is the step just settled."""
        return {}

    def outcome(self) -> Observed:
        """What an absorption run ends with."""
        return {}


class Dynamics(Method):
    """Equations for a state, in continuous time unless `evolve` and `rest` say otherwise."""

    state: np.ndarray
    """Where it came to rest, once `settled` has been called."""

    def start(self) -> np.ndarray:
        raise NotImplementedError

    def rates(self, state: np.ndarray) -> Any:
        raise NotImplementedError

    def observe(self, state: np.ndarray) -> Observed:
        raise NotImplementedError

    def evolve(self, times: np.ndarray) -> list[Observed]:
        return [self.observe(state) for state in solvers.integrate(self.rates, self.start(), times)]

    def rest(self, state: np.ndarray) -> np.ndarray:
        """Where this state ends up. A method with a closed form gives that instead."""
        return solvers.steady_state(self.rates, state)

    def reseed(self, state: np.ndarray) -> np.ndarray:
        """The state that follows `state` in a hysteresis loop: [start] again, if the disease has died."""
        return state if self.observe(state)["rho"] > solvers.EXTINCT else self.start()

    def course(self, times: np.ndarray) -> Observed:
        seen = self.evolve(times)
        return {name: np.array([observed[name] for observed in seen]) for name in seen[0]}

    def settled(self, before: Method | None = None) -> Observed:
        self.state = self.rest(self.reseed(before.state) if isinstance(before, Dynamics) else self.start())
        return self.observe(self.state)

    def outcome(self) -> Observed:
        """Equations cannot tell when an endemic state dies out by chance, only how it stands at t_max."""
        t_max = self.values["t_max"]
        return self.evolve(np.array([t_max]))[0] if t_max else {}


def growth_time(rate: float) -> Observed:
    """The time in which a small outbreak grows by a factor e, or NaN if it does not grow."""
    return {"growth_time": 1 / rate if rate > 0 else math.nan}
