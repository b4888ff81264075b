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

from allee.cli import notebooks
from allee.cli.commands import main

pytestmark = pytest.mark.usefixtures("example")


def allee(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def records(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def bare_notebook(folder, name, last_line):
    """A notebook that saves a file, without the cost of importing the library, and then runs one line."""
    text = (
        "# %%\nimport os, pathlib, time\n"
        f"out = pathlib.Path(os.environ['ALLEE_OUT'], '{name}')\nout.mkdir()\n"
        f"size = (out / 'fig01.png').write_text('new')\n# %%\n{last_line}\n"
    )
    (folder / f"notebooks/{name}.ipynb").write_text(notebooks.dumps(documents.notebook(text)))
    (folder / "figures" / name).mkdir(parents=True)
    (folder / "figures" / name / "fig01.png").write_text("earlier")


def test_update_gives_a_clean_notebook_and_the_page_of_discrepancies(example):
    result = allee("reproduce", "example", "--update")
    assert result.exit_code == 0, result.output
    names = sorted(path.name for path in (example / "figures/example").iterdir())
    assert names == ["checks.csv", "fig01.png", "overview.png"]
    assert len(records(example / "figures/example/checks.csv")) == 7
    text = (example / "notebooks/example.ipynb").read_text(encoding="utf-8")
    assert "run.solution(1, solution_1)" in text and "image/png" in text
    assert '"papermill"' not in text and "iopub" not in text and "widget-" not in text

    assert r"We find: $\frac{1 + d}{1 - d}$" in allee("discrepancies").output
    printed = example / "data/example/printed.toml"
    printed.write_bytes(printed.read_bytes().replace(b'"2.333"', b'"2.33"'))
    assert "out of date" in allee("discrepancies").output


def test_a_failure_leaves_earlier_figures_and_loses_no_other_paper(example, monkeypatch):
    stranger = example / "jupyter/kernels/python3"
    stranger.mkdir(parents=True)
    (stranger / "kernel.json").write_text('{"argv": ["no-such-python"], "display_name": "", "language": ""}')
    monkeypatch.setenv("JUPYTER_PATH", str(example / "jupyter"))
    lines = {"good": "1", "raises": "1 / 0", "dies": "os._exit(1)", "hangs": "time.sleep(600)"}
    for name, line in lines.items():
        bare_notebook(example, name, line)
    result = allee("reproduce", *lines, "--timeout", "10", "-j", "4")
    assert result.exit_code == 1
    assert "Failed: raises, dies, hangs." in result.output and "ZeroDivisionError" in result.output
    found = [(example / "figures" / name / "fig01.png").read_text() for name in lines]
    assert found == ["new", "earlier", "earlier", "earlier"]


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
def test_an_interruption_ends_the_kernel_and_leaves_earlier_figures(example):
    bare_notebook(example, "long", "pathlib.Path('pid').write_text(str(os.getpid()))\ntime.sleep(600)")
    before, pid = contents(example / "figures"), example / "notebooks/pid"
    with subprocess.Popen([sys.executable, "-m", "allee", "reproduce", "long"]) as process:
        while process.poll() is None and not (pid.exists() and pid.read_text()):
            time.sleep(0.1)
        process.send_signal(signal.SIGTERM)
        assert process.wait(120) == 1
    assert not psutil.pid_exists(int(pid.read_text()))
    assert contents(example / "figures") == before


def test_run_reports_at_other_parameters_and_skips_the_paper(example):
    before = contents(example)
    result = allee("run", "example", "-p", "k", "2,5", "-p", "d", "1/3", "--format", "svg")
    assert result.exit_code == 0 and "unstable focus" in result.output, result.output
    after = contents(example)
    new = sorted(path.relative_to(example / "runs/example").name for path in after.keys() - before.keys())
    assert new == ["cycles.csv", "equilibria.csv", "report.ipynb", "report.svg", "summary.csv"]
    assert before.items() <= after.items()
    (summary,) = records(example / "runs/example/summary.csv")
    assert (float(summary["K"]), float(summary["d"]), summary["stable cycles"]) == (2.5, 1 / 3, "1")


def test_a_table_keeps_good_rows_and_keeps_text_as_text(example):
    (example / "class.csv").write_text('name;K\n../../up;2\nbad;x\n"=1+1";3\ncrash;7\n')
    path = example / "notebooks/example.ipynb"
    path.write_bytes(
        path.read_bytes().replace(b"run.report()", b"run.report(); 1 / (run.model.params['K'] - 7)")
    )
    result = allee("run", "example", "--table", "class.csv", "--out", "answers", "-p", "d", "0.4")
    assert result.exit_code == 1 and "2 of 4 rows ran" in result.output, result.output
    rows = records(example / "answers/summary.csv")
    assert [row["name"] for row in rows] == ["../../up", "bad", "'=1+1", "crash"]
    assert [row["run status"][:6] for row in rows] == ["ok", "failed", "ok", "failed"]
    assert [row["cycle periods"][:6] for row in rows] == ["", "", "17.443", ""]
    assert sorted(path.name for path in (example / "answers").iterdir()) == ["01_up", "03_1_1", "summary.csv"]


def test_plain_papermill_refuses_an_unknown_parameter(example):
    command = [sys.executable, "-m", "papermill", "notebooks/example.ipynb", "out.ipynb", "-p", "Kk", "1/3"]
    result = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", timeout=300)
    assert result.returncode == 1 and "Unknown parameter 'Kk'. Did you mean 'K'?" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("reproduce exampel", "Did you mean 'example'"),
        ("reproduce example --out notebooks/example.ipynb/x", "Cannot write"),
        ("run example -p Kk 2", "Did you mean 'K'"),
        ("run example -p K two", "finite number"),
        ("run example -p K 1 -p k 2", "given twice"),
        ("run example -p model missing.toml", "no file"),
        ("run example --table missing.csv", "Cannot read"),
        ("run example --table class.xlsx", "Save the sheet as CSV"),
        ("run example --table summary.csv --out .", "would replace"),
    ],
)
def test_bad_input_fails_before_any_work(example, arguments, message):
    before = contents(example)
    result = allee(*arguments.split())
    assert result.exit_code == 1 and message in result.output
    assert contents(example) == before


def test_init_restores_a_missing_file_and_keeps_a_changed_one(example):
    assert allee("init", "copy", "--from", ".", "--student").exit_code == 0
    notebook, models = example / "copy/notebooks/example.ipynb", example / "copy/data/example/models.toml"
    assert b"SOLUTION" not in notebook.read_bytes()
    notebook.write_text("my work")
    models.unlink()
    assert "Kept" in allee("init", "copy", "--from", ".").output
    assert notebook.read_text() == "my work" and models.exists()


def test_init_skips_what_jupyterlab_leaves_behind(example):
    (example / "data/example/.ipynb_checkpoints").mkdir()
    (example / "data/example/.ipynb_checkpoints/models-checkpoint.toml").write_text("old")
    assert allee("init", "copy", "--from", ".").exit_code == 0
    assert sorted(os.listdir(example / "copy/data/example")) == ["models.toml", "printed.toml"]


def test_a_file_that_cannot_be_replaced_loses_no_other_paper(example):
    for name in ("first", "second"):
        bare_notebook(example, name, "pass")
    (example / "figures/first/fig01.png").unlink()
    (example / "figures/first/fig01.png").mkdir()
    result = allee("reproduce", "first", "second", "-j", "1")
    assert result.exit_code == 1 and "Cannot write" in result.output
    assert (example / "figures/second/fig01.png").read_text() == "new"
