"""The verbs around a sweep, as a newcomer meets them."""

import contextlib
import json
import os
import pty
import re
import shlex

import pytest

import hpcepi
from commands import call, finish, runs_csv, start, write_job
from hpcepi.cli import VERBS, main
from hpcepi.job import load_job
from hpcepi.models import BUILT_IN


@pytest.mark.parametrize("verb", [verb for group in VERBS.values() for verb in group])
def test_every_verb_has_help(verb, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([verb, "--help"])
    assert f"usage: hpcepi {verb}" in capsys.readouterr().out


def test_a_mistyped_verb_gets_a_near_match(capsys):
    assert main(["staus"]) == 2
    assert 'did you mean "status"' in capsys.readouterr().err


@pytest.mark.parametrize("kind", BUILT_IN)
def test_every_model_has_a_starter_job_and_a_description(kind, tmp_path, capsys):
    assert main(["init", str(tmp_path / "job.toml"), "--model", kind]) == 0
    assert load_job(tmp_path / "job.toml").points[0].experiment.model.kind == kind
    assert main(["init", str(tmp_path / "job.toml")]) == 2
    assert main(["models", kind, "--json"]) == 0
    (described,) = json.loads(capsys.readouterr().out)
    assert described["summary"] and described["observables"]


def test_a_table_prints_in_an_ascii_locale_for_a_job_with_only_a_network(tmp_path):
    (tmp_path / "job.toml").write_text('networks = 2\n[network]\nkind = "erdos_renyi"\nn = 50\nmean_degree = 6\n')
    assert "clustering" in call("network", tmp_path / "job.toml", env={"PYTHONIOENCODING": "ascii"}).stdout


def test_a_terminal_gets_a_bar_with_the_time_left_and_a_log_does_not(tmp_path):
    job = write_job(tmp_path / "job.toml", realizations=200_000)
    ours, theirs = pty.openpty()
    process, shown = start("run", job, stderr=theirs), b""
    os.close(theirs)
    while not re.search(rb"\r +\d+%\|.*\| \d+/800000 tasks.* left", shown):
        shown += os.read(ours, 4096)
    process.terminate()
    with contextlib.suppress(OSError):
        while os.read(ours, 4096):
            pass
    finish(process, status=75)
    assert "%|" not in call("run", job, "--walltime", "0s", status=75).stderr


def test_a_dry_run_counts_and_estimates_and_writes_nothing(tmp_path, capsys):
    job = write_job(tmp_path / "job.toml", realizations=500)
    assert main(["run", str(job), "--dry-run"]) == 0
    said = capsys.readouterr().out
    assert "2,000 tasks" in said and "beta: 2 values: 0.3, 0.4" in said and "memory per rank" in said
    assert os.listdir(tmp_path) == ["job.toml"]
    estimate = float(re.search(r"file size: about ([\d.]+) MB", said)[1]) * 1e6
    assert hpcepi.run(job).results.path.stat().st_size == pytest.approx(estimate, rel=0.2)


def test_submit_prints_a_script_in_which_paths_stay_text(tmp_path, capsys):
    job = write_job(tmp_path / 'it\'s\n$(x) "a" job.toml')
    assert main(["submit", str(job), "--dry-run", "-n", "64", "--time", "90m", "--sbatch", "qos=long"]) == 0
    script = capsys.readouterr().out
    assert {"#SBATCH --ntasks=64", "#SBATCH --time=1:30:00", "#SBATCH --qos=long"} <= set(script.splitlines())
    assert str(job) in shlex.split(script, comments=True)
    assert main(["submit", str(job), "--dry-run", "--partition", "a\necho b"]) == 2


def test_refinement_is_the_same_for_any_ranks_and_interruptions(mpi, tmp_path):
    job = tmp_path / "job.toml"
    job.write_text("""
        realizations = 2
        network = { kind = "lattice", side = [6, 10] }
        model = { kind = "ising", temperature = { from = 1.8, to = 3.6, points = 7 } }
        measure = { kind = "stationary", burn_in = 100, duration = 10000 }
        refine = { target = 0.0001, budget = 200 }
    """)
    runs = hpcepi.run(job, tmp_path / "unbroken.h5").runs
    assert len(set(runs["temperature"])) > 7 and 28 < len(runs["abs_m"]) <= 200
    call("run", job, "--walltime", "0s", status=75)
    call("run", job, "--walltime", "0s", status=None)
    call("run", job, ranks=2)
    assert runs_csv(tmp_path / "job.h5") == runs_csv(tmp_path / "unbroken.h5")
