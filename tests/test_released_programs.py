"""A program and a working copy from release b48d679 still run. Its pickles have a test of their own."""

import csv
import os
import shutil
import subprocess
import sys

import nbformat
import pytest
from click.testing import CliRunner
from documents import ROOT

from allee.cli import batch, main

RELEASE = ROOT / "tests/fixtures/b48d679"


@pytest.mark.parametrize(
    "parts",
    [
        "models formulas phase_plane diagrams pictures runs",
        pytest.param("command_line reproducing", marks=pytest.mark.slow),
    ],
    ids=["library", "commands"],
)
def test_a_program_that_uses_everything_public(tmp_path, parts):
    result = subprocess.run(
        [sys.executable, RELEASE / "program.py", *parts.split()],
        cwd=tmp_path,
        env=os.environ | {"PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert result.returncode == 0, result.stderr
    assert all(f"{part}: passed" in result.stdout for part in parts.split())


@pytest.fixture
def working_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASE / "working_copy", tmp_path / "copy"))
    return tmp_path / "copy"


@pytest.mark.slow
def test_a_paper_runs_to_its_end_with_its_data_and_exercise_keys(working_copy):
    path = working_copy / "notebooks/ma2022.ipynb"
    notebook = nbformat.read(path, as_version=4)  # unchanged, as Jupyter opens it
    (job,) = batch.execute([batch.Job("ma2022", notebook, cwd=path.parent)])
    assert not job.error
    checks = list(csv.DictReader(job.files["checks.csv"].decode().splitlines()))
    assert len(checks) == 80 and "fig01.png" in job.files
    exercises = [cell for cell in job.notebook.cells if cell.source.startswith("run.exercise")]
    assert [cell.outputs[0].text.strip() for cell in exercises] == ["Correct."] * 6


@pytest.mark.slow
def test_the_notebook_for_your_own_model_writes_what_it_did(working_copy):
    model = ROOT / "tests/fixtures/format1_single.toml"
    result = CliRunner().invoke(
        main, ["run", "own_model", "-p", "model", str(model), "-p", "resolution", "20"]
    )
    assert result.exit_code == 0, result.output
    assert "own_model.ipynb makes no supplement, as it comes from an older release" in result.output
    written = os.listdir(working_copy / "runs/own_model")
    assert {"report.pdf", "basins.csv", "one_parameter.csv", "one_parameter_data.csv"} <= set(written)
