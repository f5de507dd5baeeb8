"""The runner on this machine: a second rank, overheads, tiny tasks, an idle master and start-up."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import hpcepi
from hpcepi import text
from hpcepi.job.reading import to_text

TYPICAL = {
    "networks": 4,
    "realizations": 2,
    "network": {"kind": "scale_free", "n": [4000, 16000], "exponent": 2.7, "k_min": 3},
    "model": {"kind": "sis", "beta": {"from": 0.08, "to": 0.17, "points": 10}},
    "measure": {"kind": "stationary", "burn_in": 1000, "duration": 12000, "quasistationary": True},
}
IMPORTS = "import numpy, numba, scipy.linalg, h5py, graph_tool.generation"


def tiny(tasks):
    return {
        "realizations": tasks // 100,
        "network": {"kind": "lattice", "side": 3},
        "model": {"kind": "sir", "beta": {"from": 0.01, "to": 1, "points": 100}},
        "measure": {"kind": "absorption"},
    }


def timed(*command):
    """Seconds by the clock, and the peak memory of the largest process."""
    began = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return time.perf_counter() - began, usage.ru_maxrss * 1024


def prepared(folder, job):
    path = Path(tempfile.mkdtemp(dir=folder), "job.toml")
    path.write_text(to_text(job))
    return path


def sweep(folder, job, ranks=1):
    path = prepared(folder, job)
    launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
    return *timed(*launcher, sys.executable, "-m", "hpcepi.sweep", path), path.with_suffix(".h5")


def in_tasks(out):
    return hpcepi.load(out).results.runs.numbers("seconds").sum()


def master_share(folder):
    """The share of a core that rank 0's main thread takes while both ranks are deep in long tasks."""
    job = {**TYPICAL, "measure": {**TYPICAL["measure"], "duration": 1e9}}
    path = prepared(folder, job)
    script = "import hpcepi, sys, time, threading\n"
    script += "def watch(clock):\n time.sleep(8); a = time.clock_gettime(clock); time.sleep(10)\n"
    script += " print((time.clock_gettime(clock) - a) / 10)\n"
    script += "threading.Thread(target=watch, args=[time.pthread_getcpuclockid(threading.get_ident())]).start()\n"
    script += "hpcepi.run(sys.argv[1], walltime=22)"
    done = subprocess.run(["mpiexec", "-n", "2", sys.executable, "-c", script, path], capture_output=True, check=True)
    return max(map(float, done.stdout.split()))


def main(folder):
    rows = []

    def show(what, value, target, met):
        rows.append({"what": what, "measured": f"{value:.3g}", "target": target, "met": met})

    small = {**TYPICAL, "networks": 1, "realizations": 1, "network": {**TYPICAL["network"], "n": 200}}
    small["measure"] = {**TYPICAL["measure"], "burn_in": 1, "duration": 1}
    compileall.compile_dir(Path(hpcepi.__file__).parent, quiet=1)  # as pip has done for the libraries
    sweep(folder, small), sweep(folder, tiny(100))
    starting = min(sweep(folder, small)[0] for _ in range(5))
    importing = min(timed(sys.executable, "-c", IMPORTS)[0] for _ in range(5))
    show(f"a small sweep ({starting:.2f} s) over its imports", starting / importing, "≤ 2", starting <= 2 * importing)

    one, _, out = sweep(folder, TYPICAL)
    two, *_ = sweep(folder, TYPICAL, ranks=2)
    show(f"one rank ({one:.0f} s) over two", one / two, "≥ 1.85", one >= 1.85 * two)
    outside = 1 - in_tasks(out) / one
    show("share of that sweep outside tasks, start-up included", outside, "< 0.05", outside < 0.05)
    share = master_share(folder)
    show("share of a core for a waiting master", share, "< 0.05", share < 0.05)

    few, *_ = sweep(folder, tiny(10**5))
    many, memory, out = sweep(folder, tiny(10**6))
    show(f"10^6 tiny tasks ({many:.1f} s) over 10^5", many / few, "≤ 12", many <= 12 * few)
    show("peak GB for those, master and worker together", memory / 1e9, "< 1", memory < 1e9)
    rate = 1e6 / sweep(folder, tiny(10**6), ranks=2)[0]
    show("tiny tasks a second on two ranks, from launch to file", rate, "≥ 50000", rate >= 5e4)
    status = min(timed(sys.executable, "-m", "hpcepi", "status", out)[0] for _ in range(3))
    show("seconds for status on them", status, "about 1", status < 1.5)
    print(text.table(rows), end="\n\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
