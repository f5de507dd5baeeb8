"""The exponential tail of a survival curve, and its split into fast and slow runs.

Both rest on the hazard, the rate at which the remaining runs end: events over the time spent at risk.
That is the maximum-likelihood rate whether or not runs are cut at t_max.
"""

import math

import numpy as np
from scipy.special import chdtrc, lambertw, xlogy

from hpcepi.analysis.resampling import estimate, named
from hpcepi.analysis.units import Units
from hpcepi.errors import InputError

FEWEST_EVENTS = 20
SPLIT_KEYS = ("slow_share", "fast_time", "slow_time")

_CONTRAST = 3.0
"""The least factor, in hazard and in mean time, between fast and slow."""


class Lifetimes:
    """The times of a point's runs, and which of them ended rather than being cut."""

    def __init__(self, units: Units, time: np.ndarray, ended: np.ndarray, discrete: bool) -> None:
        self.units, self.time, self.ended, self.discrete = units, time, ended, discrete
        self.events, self._all = np.sort(time[ended]), np.sort(time)
        self._later = np.r_[np.cumsum(self._all[::-1])[::-1], 0.0]

    def tail_start(self) -> float:
        """The first of the times that leave 1/2, 1/4, ... of the events after which the hazard is constant."""
        if len(self.events) < 2 * FEWEST_EVENTS:
            raise InputError(f"a tail's time constant needs {2 * FEWEST_EVENTS} runs that ended")
        edges = self._edges(0.5, 0.5, FEWEST_EVENTS // 2)
        events, exposure = (-np.diff(total, append=0) for total in self._beyond(edges))
        for first in range(len(edges) - 1):
            expected = exposure[first:] * events[first:].sum() / exposure[first:].sum()
            deviance = 2 * xlogy(events[first:], events[first:] / expected).sum()
            if chdtrc(len(expected) - 1, max(deviance, 0)) > (0.05 if first < len(edges) - 2 else 0.01):
                # What a test only just misses is as large as the error, so a transient gets one more halving.
                return float(edges[min(first + (first > 0), len(edges) - 2)])
        raise InputError("the tail is not exponential as far as these runs reach, so it has no time constant")

    def tail(self, start: float) -> np.ndarray:
        """The resampled time constant of the runs that outlast `start`."""
        if (self.events > start).sum() < FEWEST_EVENTS // 2:
            raise InputError(f"fewer than {FEWEST_EVENTS // 2} runs end after t = {start:g}; start the tail earlier")
        exposure, events = self.units.means((self.time - start).clip(0), self.ended & (self.time > start))
        with np.errstate(invalid="ignore", divide="ignore"):
            return -1 / np.log1p(-events / exposure) if self.discrete else exposure / events

    def split(self) -> dict[str, float]:
        """Nothing, unless the runs show two time scales.

        All runs last a time of mean f, and a share w of them then wait a further exponential time of mean
        τ. So the mean is T = f + wτ, and once the fast runs are over S(t) = w exp(−(t − f)/τ). The data
        give T, τ and S, which leaves w exp(−w) = S exp((t − T)/τ).
        """
        start = self._end_of_fast()
        if start is None:
            return {}
        left, early, exposure, events = self.units.means(
            self.time > start,
            np.minimum(self.time, start),
            (self.time - start).clip(0),
            self.ended & (self.time > start),
        )
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            wait = exposure / events
            product = left * np.exp((start - early) / wait - left)
            share = np.where((product > 0) & (product < 1 / math.e), -lambertw(-product).real, np.nan)
        fast = early + (left - share) * wait
        value, error = estimate(share)
        # A power law also slows down, but its "fast" runs have no time scale: they end all the way to `start`.
        if not (wait[0] + fast[0] > _CONTRAST * fast[0] > 0 and start < 10 * fast[0] and error < 1 - value):
            return {}
        return named(slow_share=share, fast_time=fast, slow_time=fast + wait) | {"split_at": start}

    def _end_of_fast(self) -> float | None:
        """Where the hazard, past a peak well above its later level, has come down to that level."""
        if len(self.events) < 3 * FEWEST_EVENTS:
            return None
        edges = self._edges(1.0, 0.8 if len(self.events) >= 300 else 0.65, FEWEST_EVENTS)
        events, exposure = self._beyond(edges)
        own, later = np.diff(events) / np.diff(exposure), events[1:] / exposure[1:]
        noise = np.sqrt(1 / events[1:] - 1 / np.diff(events))
        drop = np.log(own / later)
        peak = int(np.argmax(drop - 3 * noise)) if len(drop) else 0
        for index in range(peak + 1, len(drop)):
            if drop[index] < max(noise[index], 0.35):
                contrast = np.log(own[:index] / later[index])
                clear = (contrast > math.log(_CONTRAST)) & (contrast > 4 * noise[:index])
                return float(edges[index + 1]) if clear.any() else None
        return None

    def _edges(self, first: float, ratio: float, fewest: int) -> np.ndarray:
        """The distinct times that leave a share `first` of the events, then `ratio` of those, and so on."""
        count = len(self.events)
        left = first * count * ratio ** np.arange(math.floor(math.log(fewest / first / count, ratio) + 1e-9) + 1)
        edges = np.unique(self.events[count - left.astype(int).clip(max=count - 1) - 1])
        return edges[edges < self.events[-1]]

    def _beyond(self, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Events, and time at risk, after each edge."""
        passed = np.searchsorted(self._all, edges, side="right")
        events = len(self.events) - np.searchsorted(self.events, edges, side="right")
        return events, self._later[passed] - edges * (len(self._all) - passed)
