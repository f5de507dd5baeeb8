"""The manual is true: its commands run, its jobs load, and its links lead somewhere."""

import re
import shutil
import subprocess
import sys

import pytest

from commands import ENVIRONMENT, ROOT
from hpcepi.job import load_job

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", PAGES[1:], ids=lambda page: page.name)
def test_a_pages_commands_run_in_order(page, tmp_path):
    """A `toml` block that begins with `# NAME.toml` is written to that file. `text` blocks are not run."""
    shutil.copytree(ROOT / "docs" / "examples", tmp_path, dirs_exist_ok=True)
    shutil.copytree(ROOT / "jobs", tmp_path / "jobs", ignore=shutil.ignore_patterns("*.h5*"))
    jobs = []
    for language, text in BLOCK.findall(page.read_text()):
        if language == "toml" and (named := re.match(r"# (\S+\.toml)\n", text)):
            jobs.append(tmp_path / named[1])
            jobs[-1].write_text(text)
        elif language == "sh" or (language == "python" and text.startswith("import")):
            runner = ["bash", "-ec"] if language == "sh" else [sys.executable, "-c"]
            done = subprocess.run([*runner, text], cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True)
            assert done.returncode == 0, f"{text}\n{done.stderr}"
    for job in jobs:
        assert load_job(job).tasks


@pytest.mark.parametrize("job", sorted((ROOT / "jobs").rglob("*.toml")), ids=lambda job: job.name)
def test_every_job_file_is_sound(job):
    assert load_job(job).tasks


def test_links_and_make_targets_exist():
    targets = set(re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE))
    for page in PAGES:
        text = page.read_text()
        assert set(re.findall(r"(?:^|`)make ([\w-]+)", text, re.MULTILINE)) <= targets, page
        for link in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", re.sub("`[^`]*`", "", BLOCK.sub("", text))):
            assert (page.parent / link).exists(), f"{page.name}: {link}"


def test_the_printed_model_is_the_tested_one():
    assert (ROOT / "docs" / "examples" / "sirs.py").read_text() in (ROOT / "docs" / "own-model.md").read_text()
