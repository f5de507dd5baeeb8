"""Running the product as a user does, alone or under a real launcher."""

import contextlib
import csv
import os
import subprocess
import sys
import time
from io import StringIO
from pathlib import Path

import hpcepi
from hpcepi.analysis.export import write_csv
from hpcepi.store import Results

ROOT = Path(__file__).parents[1]
ENVIRONMENT = {
    **os.environ,
    "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}:/usr/sbin",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_pml": "ob1",
}


def command(*words, ranks=1):
    launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, sys.executable, "-m", "hpcepi", *map(str, words)]


def start(*words, ranks=1, env=None, **options):
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    return subprocess.Popen(command(*words, ranks=ranks), env={**ENVIRONMENT, **(env or {})}, text=True, **options)


def finish(process, status=0):
    """Wait for a process, and check its exit status unless that is None."""
    try:
        out, err = process.communicate(timeout=240)
    except subprocess.TimeoutExpired:
        process.terminate()
        raise
    assert status in (None, process.returncode), f"status {process.returncode}\n{err}"
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def call(*words, status=0, **options):
    return finish(start(*words, **options), status)


def notices(finished):
    """Our own lines, without a launcher's."""
    return [line for line in finished.stderr.splitlines() if line.startswith("hpcepi:")]


def runs_csv(path):
    stream = StringIO()
    write_csv(hpcepi.load(path).runs, stream)
    return stream.getvalue()


def read_csv(text):
    """Columns, with numbers read back exactly."""
    columns = {name: values for name, *values in zip(*csv.reader(StringIO(text)), strict=True)}
    for name, values in columns.items():
        with contextlib.suppress(ValueError):
            columns[name] = list(map(float, values))
    return columns


def committed(path):
    """The tasks that are safely stored, with one of their numbers."""
    if not Path(path).exists():
        return set()
    with Results(path) as results:
        runs = results.runs
        return set(zip(runs.point, runs.network, runs.realization, runs.numbers("changes"), strict=True))


def wait_until(condition, seconds=180):
    limit = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < limit, "it never happened"
        time.sleep(0.02)
    return found


def descendants(pid):
    children = [int(child) for task in Path(f"/proc/{pid}/task").glob("*/children") for child in _read(task).split()]
    return children + [other for child in children for other in descendants(child)]


def _read(path):
    try:
        return path.read_text()
    except OSError:
        return ""


def ranks_of(process):
    """The pid of each rank that a process of ours is, or has started."""
    found = {}
    for pid in [process.pid, *descendants(process.pid)]:
        if _read(Path(f"/proc/{pid}/cmdline")).startswith(f"{sys.executable}\0-m\0hpcepi"):
            pairs = dict(entry.partition("=")[::2] for entry in _read(Path(f"/proc/{pid}/environ")).split("\0"))
            found[int(pairs.get("OMPI_COMM_WORLD_RANK") or pairs.get("PMI_RANK") or 0)] = pid
    return found


def write_job(path, n=200, beta="[0.3, 0.4]", networks=2, realizations=3, duration=20, model='kind = "sis"'):
    path.write_text(f"""
seed = 3
networks = {networks}
realizations = {realizations}

[network]
kind = "erdos_renyi"
n = {n}
mean_degree = 6

[model]
{model}
beta = {beta}

[measure]
kind = "stationary"
burn_in = 5
duration = {duration}
""")
    return path
