"""Core time to a given error in a peak's location: refinement against a uniform grid over the same range.

The uniform grid is given every advantage: it has just the spacing that resolves the peak, and its time is
scaled, as error⁻², to the very error that refinement reached.
"""

import math
import tempfile
import time
from pathlib import Path

import numpy as np

import hpcepi
import timing

CASES = {
    "Ising, side 16": {
        "network": {"kind": "lattice", "side": 16},
        "model": {"kind": "ising", "temperature": {"from": 1.0, "to": 5.0, "points": 9}},
        "measure": {"kind": "stationary", "burn_in": 500, "duration": 8000},
        "refine": {"along": "temperature", "target": 0.007, "budget": 5000},
    },
    "SIS, regular k = 4, N = 500": {
        "network": {"kind": "regular", "n": 500, "degree": 4},
        "model": {"kind": "sis", "beta": {"from": 0.1, "to": 0.9, "points": 9}},
        "start": {"fraction": 1.0},
        "measure": {"kind": "stationary", "burn_in": 300, "duration": 3000, "quasistationary": True},
        "refine": {"along": "beta", "target": 0.001, "budget": 5000},
    },
}
SEEDS = (1, 2, 3)
POINTS_IN_PEAK = 7


def sweep(job):
    """Its peak, its summary, and its CPU seconds, deciding the rounds included."""
    with tempfile.TemporaryDirectory() as folder:
        began = time.process_time()
        tables = hpcepi.run(job, out=Path(folder) / "sweep.h5")
        seconds = time.process_time() - began
        return hpcepi.analysis.susceptibility(tables)[0], tables.summary, seconds


def compare(name, job):
    along, plain = job["refine"]["along"], {key: value for key, value in job.items() if key != "refine"}
    ends = job["model"][along]
    sweep({**plain, "seed": 0})  # compiles
    ours, theirs = [], []
    for seed in SEEDS:
        peak, summary, seconds = sweep({**job, "seed": seed})
        assert peak["location_err"] <= job["refine"]["target"], f"{name}: the budget ran out"
        x = np.linspace(ends["from"], ends["to"], 2001)
        share = np.mean(np.interp(x, summary[along], summary["chi"]) > peak["height"] / 2)
        grid = {**ends, "points": math.ceil(POINTS_IN_PEAK / share)}
        runs = math.ceil(summary["runs"].max() / 4)
        uniform = {**plain, "seed": seed, "realizations": runs, "model": {**job["model"], along: grid}}
        other, _, other_seconds = sweep(uniform)
        apart = 4 * math.hypot(peak["location_err"], other["location_err"])
        timing.same_physics(name, peak["location"], other["location"], apart)
        ours.append(seconds)
        theirs.append(other_seconds * (other["location_err"] / peak["location_err"]) ** 2)
    return timing.row(name, "peaks per core-hour", 3600 / np.mean(ours), "uniform grid", 3600 / np.mean(theirs), 5)


if __name__ == "__main__":
    timing.show(compare(name, job) for name, job in CASES.items())
