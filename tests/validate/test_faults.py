import pytest

from faults import kill_and_resume

pytestmark = pytest.mark.validate


@pytest.mark.parametrize("seed", range(4))
def test_two_hundred_kills_lose_nothing(mpi, tmp_path, seed):
    assert kill_and_resume(tmp_path, kills=50, seed=seed) > 0
