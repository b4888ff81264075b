"""`allee run --table` on a notebook of the user's own: rows are kept apart, and none loses another."""

import csv
import os
import signal
import subprocess
import sys
import time

import documents
import psutil
import pytest
from click.testing import CliRunner
from matplotlib import pyplot

import allee
from allee.cli import batch, kernels, main, notebooks
from allee.compendium import report

MODEL = """
equations = { x = "a - x", y = "-y" }
params = { a = 1 }
window = { x = [0, 9], y = [-1, 1] }
"""
NOTEBOOK = """\
# %% tags=["parameters"]
model = "my.toml"
# %%
import os, pathlib, time
import allee
run = allee.Run("mine", globals())
a = run.model.params["a"]
run.out.mkdir()
# %%
"""


@pytest.fixture
def table(tmp_path, monkeypatch):
    """Writes a table and a notebook with the given last cell, and returns the command that runs them."""
    monkeypatch.chdir(tmp_path)

    def write(rows, last_cell):
        (tmp_path / "my.toml").write_text(MODEL)
        (tmp_path / "class.csv").write_text(rows, encoding="utf-8")
        (tmp_path / "mine.ipynb").write_text(notebooks.dumps(documents.notebook(NOTEBOOK + last_cell)))
        return ["run", "mine.ipynb", "--table", "class.csv", "--out", "out", "-j", "1"]

    return write


def column(name):
    with open("out/summary.csv", encoding="utf-8-sig") as file:
        return [row[name] for row in csv.DictReader(file)]


@pytest.mark.parametrize("fork", sorted({False, kernels.CAN_FORK}), ids=lambda fork: f"fork={fork}")
def test_nothing_leaks_from_one_row_to_the_next(table, tmp_path, monkeypatch, fork):
    monkeypatch.setattr(batch, "CAN_FORK", fork)
    (tmp_path / "helper.py").write_text("seen = []")
    cell = """\
import helper, matplotlib.pyplot as plt, numpy as np
traces = [helper.seen, hasattr(allee, "trace"), os.environ.get("TRACE"), plt.rcParams["lines.marker"] == "x"]
(run.out / "summary.csv").write_text(f"traces,random\\n{any(traces)},{np.random.rand()}")
helper.seen.append(a)
allee.trace = os.environ["TRACE"] = plt.rcParams["lines.marker"] = "x"
os.chdir("..")
plt.plot([0, a])
"""
    result = CliRunner().invoke(main, table("a\n1\n2\n", cell))
    assert result.exit_code == 0, result.output
    assert column("traces") == ["False", "False"] and len(set(column("random"))) == 2
    assert "image/png" in (tmp_path / "out/02/report.ipynb").read_text()


def test_a_row_that_hangs_dies_or_raises_loses_no_other(table):
    cell = "time.sleep(600 * (a == 1))\nif a == 2:\n    os._exit(1)\n1 / (a - 3)"
    result = CliRunner().invoke(main, [*table("a\n1\n2\n3\n4\n", cell), "--timeout", "15"])
    assert result.exit_code == 1
    reasons = ["failed: CellTimeoutError", "failed: DeadKernelError", "failed: ZeroDivisionError", "ok"]
    assert [status[: len(reason)] for status, reason in zip(column("run status"), reasons)] == reasons
    assert sorted(os.listdir("out")) == ["04", "summary.csv"]


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
def test_an_interrupted_table_is_summarised_and_leaves_no_process(table, tmp_path):
    cell = "if a == 2:\n    pathlib.Path('waiting').touch()\n    time.sleep(600)"
    command = table("name,a\nAda,1\nBob,2\nCy,3\nDi,x\n", cell)
    (tmp_path / "out").mkdir()
    (tmp_path / "out/summary.csv").write_text("an earlier run")
    with subprocess.Popen([sys.executable, "-m", "allee", *command]) as process:
        while process.poll() is None and not (tmp_path / "waiting").exists():
            time.sleep(0.1)
        descendants = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGTERM)
        assert process.wait(120) == 1
    assert descendants and not any(child.is_running() for child in descendants)
    assert [status[:7] for status in column("run status")] == ["ok", "not run", "not run", "failed:"]
    assert column("run folder") == ["01_Ada", "", "", ""]
    assert (tmp_path / "out/summary-before-interruption.csv").read_text() == "an earlier run"


@pytest.mark.skipif(sys.platform != "linux", reason="Elsewhere, file names do not depend on the locale.")
def test_a_name_that_the_locale_cannot_spell(table):
    command = table("name,a\nĆirić,1\n", "a")
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    subprocess.run([sys.executable, "-m", "allee", *command], env=os.environ | locale, check=True)
    assert column("name") == ["Ćirić"] and os.path.isfile("out/01_Ciric/report.ipynb")


def test_the_rehearsal_runs_and_opens_no_figure():
    """The server ignores its failure, which would only make every row slow."""
    before = pyplot.get_fignums()
    report.rehearse(allee.load("ma2022"))
    assert pyplot.get_fignums() == before


@pytest.mark.skipif(not kernels.CAN_FORK, reason="Kernels are not forked here.")
def test_libraries_are_imported_in_advance_and_the_users_modules_are_not(table, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    (tmp_path / "helper.py").write_text("")
    (tmp_path / "matplotlibrc").write_text("lines.marker: x")
    cell = """\
import sys, matplotlib
state = ["scipy.signal" in sys.modules, "helper" in sys.modules, matplotlib.rcParams["lines.marker"]]
from scipy.signal import argrelmax
import helper
(run.out / "summary.csv").write_text("state\\n" + " ".join(map(str, state)))
"""
    result = CliRunner().invoke(main, table("a\n1\n2\n", cell))
    assert result.exit_code == 0, result.output
    assert column("state") == ["True False x"] * 2


def test_a_killed_rerun_leaves_no_outdated_summary(table, tmp_path):
    assert CliRunner().invoke(main, table("a\n5\n6\n", "a")).exit_code == 0
    earlier = (tmp_path / "out/summary.csv").read_bytes()
    command = table("a\n1\n2\n", "time.sleep(600 * (a == 2))")
    with subprocess.Popen([sys.executable, "-m", "allee", *command]) as process:
        while process.poll() is None and column("run status") != ["ok", "not run: interrupted"]:
            time.sleep(0.1)
        process.kill()
    assert column("a") == ["1.0", "2.0"] and column("run folder") == ["01", ""]
    assert (tmp_path / "out/summary-before-interruption.csv").read_bytes() == earlier


def test_a_whole_rerun_leaves_no_copy_of_the_summary(table, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/summary.csv").write_text("an earlier run")
    assert CliRunner().invoke(main, table("a\n1\n", "a")).exit_code == 0
    assert sorted(os.listdir("out")) == ["01", "summary.csv"] and column("run status") == ["ok"]
