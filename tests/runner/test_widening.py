"""A job against a file that already holds results."""

import h5py
import numpy as np
import pytest

import hpcepi
from commands import runs_csv, write_job


@pytest.fixture
def job(tmp_path):
    hpcepi.run(write_job(tmp_path / "job.toml"))
    return tmp_path / "job.toml"


@pytest.mark.parametrize(
    ("wider", "new"),
    [("beta=[0.2, 0.4, 0.3]", 6), ("n=[100, 200]", 12), ("networks=3", 6), ("realizations=4", 4), ("mu=[2, 1]", 12)],
)
def test_only_new_tasks_run_and_the_table_is_that_of_a_fresh_sweep(job, capsys, wider, new):
    hpcepi.run(job, overrides=[wider])
    assert f"running {new} tasks (12 already done)" in capsys.readouterr().err
    hpcepi.run(job, job.with_name("fresh.h5"), overrides=[wider])
    assert runs_csv(job.with_suffix(".h5")) == runs_csv(job.with_name("fresh.h5"))


def test_a_narrower_or_respelled_job_leaves_the_file_untouched(job):
    before = job.with_suffix(".h5").read_bytes()
    hpcepi.run(job, overrides=["beta=0.1 + 0.2", "mu=1", "n=2e2", "realizations=1"])
    assert job.with_suffix(".h5").read_bytes() == before


def test_a_job_with_other_points_deletes_nothing(job):
    assert set(hpcepi.run(job, overrides=["beta=0.5"]).runs["beta"]) == {0.3, 0.4, 0.5}


@pytest.mark.parametrize(
    ("changes", "shown"),
    [
        (["seed=4"], "seed: 3 in the file, 4 in the job"),
        (["mu=2"], "mu: 1 in the file, 2 in the job"),
        (["mu=2", "beta=0.7"], "mu: 1 in the file, 2 in the job"),
        (["duration=30"], "duration: 20 in the file, 30 in the job"),
        (["model.kind=contact"], 'model kind: "sis" in the file, "contact" in the job'),
        (["n=300"], "n: 200 in the file, 300 in the job"),
    ],
)
def test_a_conflict_is_refused_with_the_difference(job, changes, shown):
    before = job.with_suffix(".h5").read_bytes()
    with pytest.raises(hpcepi.InputError, match=shown):
        hpcepi.run(job, overrides=changes)
    assert job.with_suffix(".h5").read_bytes() == before


def test_a_networks_content_counts_and_its_path_does_not(tmp_path, capsys):
    def sweep(name, edges):
        (tmp_path / name).write_text(edges)
        job = {"network": {"kind": "file", "path": tmp_path / name}, "model": {"kind": "sir", "beta": 1}}
        hpcepi.run({**job, "measure": {"kind": "absorption"}}, tmp_path / "out.h5")

    sweep("a.txt", "a b\nb c\n")
    sweep("b.txt", "a b\nb c\n")
    assert "nothing to run" in capsys.readouterr().err
    with pytest.raises(hpcepi.InputError, match="content has changed"):
        sweep("a.txt", "a b\nb c\nc a\n")


def test_a_graph_that_comes_out_differently_is_never_mixed_in(job):
    with h5py.File(job.with_suffix(".h5"), "r+") as file:
        file["networks/hash"][:] = np.array([b"0" * 32] * 2, file["networks/hash"].dtype)
    before = runs_csv(job.with_suffix(".h5"))
    with pytest.raises(hpcepi.InputError, match="comes out differently"):
        hpcepi.run(job, overrides=["realizations=4"])
    assert runs_csv(job.with_suffix(".h5")) == before


def test_all_model_parameters_see_the_same_graphs(job):
    other = hpcepi.run(job, job.with_name("other.h5"), overrides=["model.kind=contact", "beta=2"])
    assert list(other.networks["hash"]) == list(hpcepi.load(job.with_suffix(".h5")).networks["hash"])
    assert len(set(other.networks["hash"])) == 2


@pytest.mark.parametrize("kind", ["text", "empty", "hdf5", "future"])
def test_a_file_that_is_not_ours_is_refused_untouched(job, kind):
    out = job.with_suffix(".h5")
    if kind in ("text", "empty"):
        out.write_text("my thesis" * (kind == "text"))
    else:
        with h5py.File(out, "w" if kind == "hdf5" else "r+") as file:
            file.attrs["format_version"] = 99
    before = out.read_bytes()
    with pytest.raises(hpcepi.InputError, match="version 99" if kind == "future" else "not an hpcepi"):
        hpcepi.run(job)
    assert out.read_bytes() == before
    assert sorted(path.name for path in job.parent.iterdir()) == ["job.h5", "job.toml"]
