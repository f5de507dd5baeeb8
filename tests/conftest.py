import os

import pytest
from hypothesis import HealthCheck, settings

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
