"""Time and memory of each analysis on a million made-up runs, each in a process of its own."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import timing

sys.path.append(str(Path(__file__).parents[1] / "tests"))

MOST_SECONDS, MOST_MEGABYTES = 60, 1000
SHAPES = {
    "100 points × 10,000 graphs": {"repeats": 1, "networks": 10_000, "realizations": 1},
    "100 points × 1 graph × 10,000 runs": {"repeats": 1, "networks": 1, "realizations": 10_000},
    "100,000 points × 5 graphs × 2 runs": {"repeats": 1000, "networks": 5, "realizations": 2},
}
COMMANDS = (
    ["export"],
    ["errors"],
    ["susceptibility", "--along", "heat"],
    ["binder", "--along", "heat"],
    ["scaling", "--along", "heat"],
)


def write(path, repeats, networks, realizations):
    import synthetic

    points = synthetic.lattices([8, 16, 32, 64], np.linspace(1.7, 2.5, 25).tolist(), repeat=range(repeats))
    synthetic.sweep(path, points, synthetic.transition(1, samples=64), networks, realizations)


def measure(path, verb, *options):
    command = [sys.executable, "-m", "hpcepi", verb, path, *options]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, f"{verb} failed"
    seconds, megabytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1024
    met = seconds < MOST_SECONDS and megabytes < MOST_MEGABYTES
    return {"verb": verb, "CPU seconds": round(seconds, 1), "MB": megabytes, "met": met}


if __name__ == "__main__":
    for name, shape in SHAPES.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "sweep.h5"
            # A child's peak memory counts its parent's, so the parent must stay small.
            writer = multiprocessing.Process(target=write, args=(path,), kwargs=shape)
            writer.start()
            writer.join()
            timing.show({"sweep": name, **measure(path, *command)} for command in COMMANDS)
