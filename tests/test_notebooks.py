"""The committed notebooks and figures. nbval executes each once, and its figures are saved on the way."""

import ast
import builtins
import os
import re
import subprocess
import sys

import documents
import nbformat
import pytest
from documents import ROOT
from matplotlib import font_manager  # noqa: F401  This builds the font cache, or a notebook would say so.

import allee
from allee.cli import batch, notebooks
from allee.compendium import discrepancies
from allee.compendium.claims import read_theorems
from allee.compendium.exercises import for_students
from allee.compendium.ledger import summary
from allee.compendium.report import REPORT_FILES
from allee.compendium.run import SETTINGS, parameter_name
from allee.plot import records

NOTEBOOKS = sorted(path.stem for path in ROOT.glob("notebooks/*.ipynb"))
PAPERS = sorted(path.parent.name for path in ROOT.glob("data/*/printed.toml"))
FIGURES = {"cirkovic2023": 15, "gao2023": 7, "lin2022": 8, "ma2022": 7, "zeng2022": 13}


def read(name):
    return notebooks.read(ROOT / f"notebooks/{name}.ipynb")


@pytest.mark.slow
@pytest.mark.parametrize("name", NOTEBOOKS)
def test_outputs_and_figures_are_those_that_the_code_gives(name, tmp_path):
    options = ["--nbval", "--nbval-current-env", "--nbval-cell-timeout=900", "-qx", "-p", "no:cacheprovider"]
    result = subprocess.run(
        [sys.executable, "-m", "pytest", *options, f"notebooks/{name}.ipynb"],
        cwd=ROOT,
        env=os.environ | {"ALLEE_OUT": str(tmp_path), "TQDM_DISABLE": "1"},
        capture_output=True,
        errors="replace",
    )
    assert result.returncode == 0, result.stdout[-8000:] + result.stderr[-2000:]
    if name == "own_model":  # It keeps no figures.
        return
    committed, fresh = ROOT / "figures" / name, tmp_path / name
    made = sorted(path.name for path in fresh.iterdir() if not path.name.startswith(REPORT_FILES))
    assert made == sorted(path.name for path in committed.iterdir() if path.suffix in (".png", ".csv"))
    for table in ("checks.csv", "theorems.csv") if name in PAPERS else ():
        assert (fresh / table).read_bytes() == (committed / table).read_bytes()
    changes = [
        f"{path.name}: {change}"
        for path in sorted(committed.glob("*.png"))
        for change in records.differences(path.read_bytes(), (fresh / path.name).read_bytes())
    ]
    assert not changes, "\n".join([*changes, f"The new figures are in {fresh}"])


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_notebook_is_executed_and_tidy(name):
    notebook = read(name)
    nbformat.validate(notebook)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1)) and notebooks.tidy(notebook) == notebook, (
        f"Run: allee reproduce {name} --update"
    )
    assert notebooks.flaws(notebook) == []
    assert any("allee.explore(" in cell.source for cell in notebook.cells)
    texts = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    assert not re.findall(r"(?m)^#+ .*\$.*", "\n".join(texts)), "Tables of contents show TeX as it is typed."


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_explorers_cell_needs_only_the_setup_and_resumes_it(name):
    def names(context, *tags):
        sources = [cell.source for cell in code if notebooks.tagged(cell, *tags)]
        nodes = ast.walk(ast.parse("\n".join(sources)))
        return {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, context)}

    code = [cell for cell in read(name).cells if cell.cell_type == "code"]
    (cell,) = (cell for cell in code if notebooks.tagged(cell, "explorer"))
    assert cell.source.startswith(f'import allee\n\nrun = allee.Run.resume("{name}", globals())')
    known = {"allee", "plot", *vars(builtins), *names(ast.Store, "setup", "explorer")}
    assert names(ast.Load, "explorer") <= known


def test_declared_parameters():
    notebook = documents.notebook(
        '# %% tags=["parameters"]\na = b = None\nsize: int = 3  # cells\nc = 1 / 3\n'
    )
    assert notebooks.declared(notebook) == {"a": None, "b": None, "size": 3, "c": None}


def test_flaws_are_found():
    notebook = documents.notebook("# %%\nplot();\n")
    texts = {"stderr": "RuntimeWarning", "stdout": "<function f at 0x7f3a>"}
    notebook.cells[0].outputs = [nbformat.v4.new_output("stream", name=k, text=v) for k, v in texts.items()]
    semicolon, warning, address = notebooks.flaws(notebook)
    assert "semicolon" in semicolon and "RuntimeWarning" in warning and "0x7f3a" in address


@pytest.mark.parametrize("paper", PAPERS)
def test_paper_follows_the_conventions(paper):
    notebook = read(paper)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert notebook.cells[0].source.startswith(f"# {discrepancies.short_name(paper)}: ")
    assert notebooks.tagged(code[0], "parameters") and not code[0].source.startswith("# Parameters\n")
    assert notebooks.tagged(code[1], "setup") and "allee.Run(" in code[1].source
    assert {*allee.load(paper).params, *SETTINGS} <= set(map(parameter_name, notebooks.declared(notebook)))
    assert any("run.report()" in cell.source for cell in notebooks.for_report(notebook).cells)
    assert all(notebooks.tagged(c, "exercise") for c in notebook.cells if "BEGIN SOLUTION" in c.source)
    verdicts = [out.get("text") for cell in code if "run.exercise(" in cell.source for out in cell.outputs]
    assert len(verdicts) >= 4 and set(verdicts) == {"Not answered yet.\n"}
    assert sum("run.solution(" in cell.source for cell in code) == len(verdicts)


@pytest.mark.parametrize(("paper", "count"), FIGURES.items())
def test_every_figure_of_the_paper_is_there(paper, count):
    found = sorted(path.name for path in ROOT.glob(f"figures/{paper}/fig[0-9][0-9].png"))
    assert found == [f"fig{number:02}.png" for number in range(1, count + 1)]


@pytest.mark.slow
@pytest.mark.parametrize("paper", PAPERS)
def test_report_and_exercises_need_only_the_setup_and_run_unanswered(paper):
    notebook = read(paper)
    kept = ("parameters", "setup", "report", "exercise")
    notebook.cells = [cell for cell in notebook.cells if notebooks.tagged(cell, *kept)]
    student = for_students(notebook)
    assert "SOLUTION" not in notebooks.dumps(student)
    for cell in notebook.cells:  # The same kernel then works through the solutions, which check themselves.
        if notebooks.tagged(cell, "exercise"):
            student.cells.append(nbformat.from_dict({**cell, "id": f"solved-{cell.id}"}))
    (job,) = batch.execute([batch.Job(paper, student, cwd=ROOT)])
    assert not job.error, job.error
    checks = [c for c in job.notebook.cells if c.cell_type == "code" and "run.exercise(" in c.source]
    assert {line for cell in checks for line in cell.outputs[-1].text.splitlines()} == {"Not answered yet."}


def test_the_page_of_discrepancies_has_not_drifted(monkeypatch):
    monkeypatch.chdir(ROOT)
    page = (ROOT / "docs/discrepancies.md").read_text(encoding="utf-8")
    assert page == discrepancies.page(ROOT / "figures"), "Run: make figures"


def test_the_readme_counts_as_the_page_of_discrepancies_does():
    page = (ROOT / "docs/discrepancies.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| \[.+\]\(#[\w-]+\) \|((?: \d+ \|){5})$", page, re.MULTILINE)
    totals = [sum(column) for column in zip(*(map(int, re.findall(r"\d+", row)) for row in rows))]
    claim = (ROOT / "README.md").read_text(encoding="utf-8").partition("The equations bear out")[2]
    assert len(rows) == len(PAPERS) and list(map(int, re.findall(r"\d+", claim)[:5])) == totals


def test_the_readme_counts_the_theorems_as_the_ledgers_do():
    theorems = [
        one for paper in PAPERS for one in read_theorems(ROOT / f"data/{paper}/printed.toml").values()
    ]
    general = sum(theorem.rests_on == "all parameters" for theorem in theorems)
    readme = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    assert summary(theorems) in readme
    assert f"their {len(theorems)} theorems has a verdict, and for {general} a machine" in readme


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_is_short_enough_to_read(name):
    assert len(read(name).cells) <= 220
