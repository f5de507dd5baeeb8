"""Time courses and resting states of differential equations and of maps."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.integrate import odeint, solve_ivp

EXTINCT = 1e-9
"""A share below this is nobody, on any graph that fits in memory."""

_FOREVER = 1e12
_TOLERANCE = 1e-11
_STRIDE = 8
_MOST_STEPS = 400_000

Step = Callable[[np.ndarray], np.ndarray]


class Unsolved(ArithmeticError):
    """Why the equations could not be solved, to follow the words "is left out:"."""


def integrate(rates: Callable[[np.ndarray], Any], start: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The state at each of the ascending times, from `start` at time 0. No entry of a state is negative."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the report below says the same
        states, report = odeint(
            lambda state, _: rates(np.maximum(state, 0)),
            start,
            [0, *times],
            rtol=1e-9,
            atol=1e-15,
            mxstep=100_000,
            full_output=True,
        )
    if times[-1] > 0 and report["message"] != "Integration successful.":
        raise Unsolved("its equations could not be integrated at some points")
    return np.maximum(states[1:], 0)


def steady_state(rates: Callable[[np.ndarray], Any], state: np.ndarray) -> np.ndarray:
    """A stiff solver's steps grow as the state comes to rest, so a very long time costs little."""
    final = integrate(rates, state, np.geomspace(1e-3, _FOREVER, 16))[-1]
    return np.where(final < EXTINCT / 10, 0, final)


def passage(
    rates: Callable[[np.ndarray], Any], start: np.ndarray, gap: Callable[[np.ndarray], float]
) -> float:
    """The time at which `gap` of the state first falls to 0, or NaN if it never does."""
    if gap(start) <= 0:
        return 0.0

    def event(_: float, state: np.ndarray) -> float:
        return gap(state)

    event.terminal = True  # type: ignore[attr-defined]
    span, tolerances = (0, _FOREVER**1.5), {"rtol": 1e-8, "atol": 1e-15}
    found = solve_ivp(lambda _, state: rates(state), span, start, "LSODA", events=event, **tolerances)
    return float(np.append(found.t_events[0], np.nan)[0])


def iterate(step: Step, state: np.ndarray, times: np.ndarray) -> Iterator[np.ndarray]:
    """The state after the last whole step before each time. Once it stops changing, no more are taken."""
    now, moving = 0, True
    for time in times:
        while moving and now + 1 <= time:
            state, before, now = step(state), state, now + 1
            moving = now % _STRIDE > 0 or np.abs(state - before).max() > 1e-15 * state.max() + 1e-300
        yield state


def fixed_point(step: Step, state: np.ndarray, leaps: bool = True) -> np.ndarray:
    """Where a map of probabilities takes `state`.

    Near a transition one slow mode is all that still moves. Aitken's extrapolation then leaps along it,
    never by much, so as to stay in the basin that plain iteration is in. A map with a continuum of fixed
    points must not leap: where it ends depends on the whole path.
    """
    earlier = None
    for _ in range(_MOST_STEPS // _STRIDE):
        before = state
        for _ in range(_STRIDE):
            state = step(state)
        change = state - before
        largest = np.abs(change).max()
        if largest == 0:
            return state
        if earlier is not None:
            ratio = np.vdot(change, earlier) / np.vdot(earlier, earlier)
            if ratio < 1 and largest < _TOLERANCE * (1 - ratio) + 1e-15:
                return state
            astray = np.abs(change - ratio * earlier).max() / largest
            if leaps and ratio > 0.5 and astray < 0.02:
                reach = min(ratio / max(abs(1 - ratio), 1e-12), 0.02 / largest)
                state, earlier = np.clip(state + reach * change, state / 10, 1), None
                continue
        earlier = change
    raise Unsolved(f"its chain had not settled after {_MOST_STEPS:,} steps at some points")
