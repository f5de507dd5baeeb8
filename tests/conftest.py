import importlib.util
import os
import shutil
import subprocess
import tempfile

import pytest
from hypothesis import HealthCheck, settings

from commands import ENVIRONMENT, ROOT

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=50,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def missing(what):
    """CI names what must be there in HPCEPI_REQUIRE, so that a broken set-up cannot pass by skipping."""
    if what in os.environ.get("HPCEPI_REQUIRE", "").split():
        pytest.fail(f"{what} is required here, but missing")
    pytest.skip(f"{what} is not installed")


@pytest.fixture(scope="session")
def graph_tool():
    try:
        import graph_tool
    except Exception:
        missing("graph-tool")
    return graph_tool


@pytest.fixture(scope="session")
def mpi():
    if not shutil.which("mpiexec", path=ENVIRONMENT["PATH"]) or not importlib.util.find_spec("mpi4py"):
        missing("mpi")


@pytest.fixture(scope="session")
def slurm(mpi):
    """The environment of a private Slurm. Its folder is short, since it holds sockets."""
    if not all(shutil.which(name, path=ENVIRONMENT["PATH"]) for name in ("slurmctld", "slurmd", "munged", "sbatch")):
        missing("slurm")
    with tempfile.TemporaryDirectory(prefix="slurm-") as folder:
        subprocess.run([ROOT / "slurm" / "local.sh", "start", folder], env=ENVIRONMENT, check=True)
        try:
            yield {**ENVIRONMENT, "SLURM_CONF": f"{folder}/slurm.conf"}
        finally:
            subprocess.run([ROOT / "slurm" / "local.sh", "stop", folder], env=ENVIRONMENT, check=True)
