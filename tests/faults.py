"""Kill sweeps at random moments, resume them on other rank counts, and demand the unbroken result."""

import contextlib
import os
import random
import signal
import time

from commands import call, committed, finish, ranks_of, runs_csv, start, wait_until, write_job
from hpcepi.store.guard import is_running


def kill_and_resume(folder, kills, seed):
    """Returns how many kills found a file being replaced."""
    chance = random.Random(seed)
    job = write_job(folder / "job.toml", n="[100, 20000]", beta="[0.3, 0.5]", realizations=2, duration=400)
    call("run", job, "--out", folder / "unbroken.h5")
    expected = runs_csv(folder / "unbroken.h5")
    sweeps = mid_write = 0
    while kills:
        sweeps += 1
        out = folder / f"{sweeps}" / "broken.h5"
        safe = set()
        while True:
            ranks = chance.choice([1, 2, 3])
            process = start("run", job, "--out", out, "--checkpoint", "0.02s", ranks=ranks)
            if kills and _wait_for_moment(process, out, chance):
                safe |= committed(out)
                with contextlib.suppress(KeyError, ProcessLookupError):
                    os.kill(ranks_of(process)[chance.randrange(ranks)], signal.SIGKILL)
                    kills -= 1
            ended = finish(process, status=None)
            wait_until(lambda: not is_running(out))  # noqa: B023
            mid_write += _is_writing(out)
            assert safe <= committed(out), "a committed task was lost"
            safe = committed(out)
            if ended.returncode == 0:
                break
            assert "set aside" not in ended.stderr and "Traceback" not in ended.stderr, ended.stderr
        assert runs_csv(out) == expected
        assert os.listdir(out.parent) == ["broken.h5"]
    return mid_write


def _is_writing(out):
    return any(name.endswith(".draft") for _, _, names in os.walk(out.parent) for name in names)


def _wait_for_moment(process, out, chance):
    """A random time into the sweep, and then for half the kills the next rewrite or checkpoint."""
    wait_until(lambda: is_running(out) or process.poll() is not None)
    time.sleep(chance.uniform(0, 1.5) if chance.random() < 0.85 else 0)
    if chance.random() < 0.5:
        limit = time.monotonic() + 2
        while not _is_writing(out) and process.poll() is None and time.monotonic() < limit:
            pass
    return process.poll() is None
