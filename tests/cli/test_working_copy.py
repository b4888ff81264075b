"""The copies that `allee init` makes. test_courses.py has those of a teacher's own exercises."""

import functools
import inspect
import re

import documents
import matplotlib
import nbformat
import pytest
from click.testing import CliRunner
from documents import ROOT

import allee
from allee.cli import main, notebooks
from allee.compendium import answers, run
from allee.compendium.answers import CORRECT, WrongAnswer, self_check
from allee.compendium.exercise_cells import calls
from allee.compendium.exercises import for_teachers

PAPERS = sorted(path.parent.name for path in ROOT.glob("data/*/printed.toml"))


def init(*arguments):
    result = CliRunner().invoke(main, ["init", *map(str, arguments)])
    assert result.exit_code == 0, result.output
    return result.output


@pytest.mark.parametrize("flags", [(), ("--student",), ("--teacher",)])
def test_the_landing_page_links_to_every_notebook_and_sheet(tmp_path, flags):
    assert "Welcome.ipynb" in init(tmp_path, *flags)
    (cell,) = nbformat.read(tmp_path / "Welcome.ipynb", 4).cells
    targets = {tmp_path / target for target in re.findall(r"\]\((.*?)\)", cell.source)}
    assert targets == {*tmp_path.glob("*/**/*.ipynb"), *tmp_path.glob("docs/*.md")}
    for path in tmp_path.rglob("*.ipynb"):
        nbformat.validate(nbformat.read(path, 4))
        assert flags != ("--student",) or b"SOLUTION" not in path.read_bytes()
    assert "Wrote 0 files and kept 0" in init(tmp_path, *flags)


def test_a_copy_is_for_students_or_for_teachers(tmp_path):
    result = CliRunner().invoke(main, ["init", str(tmp_path / "copy"), "--student", "--teacher"])
    assert "not both" in result.output and not (tmp_path / "copy").exists()


def test_an_appendix_runs_to_the_next_section_and_is_folded():
    headings = ["# Title", "## Appendix A", "### A step", "## The checks", "## Appendix B"]
    notebook = documents.notebook("".join(f"# %% [markdown]\n# {text}\n# %%\n# code\n" for text in headings))
    assert notebooks.appendices(notebook) == [range(2, 6), range(8, 10)]
    assert [i for i, cell in enumerate(notebook.cells) if "jp-MarkdownHeadingCollapsed" in cell.metadata] == [
        2,
        8,
    ]


def test_nbgrader_accepts_every_papers_notebook_and_sheet(tmp_path):
    steps = pytest.importorskip("nbgrader.preprocessors")
    init(tmp_path, "--teacher")
    for paper in PAPERS:
        assert "run.exercise(" not in (tmp_path / f"notebooks/{paper}.ipynb").read_text(encoding="utf-8")
        whole = for_teachers(notebooks.read(ROOT / f"notebooks/{paper}.ipynb"))
        for notebook in (whole, nbformat.read(tmp_path / f"source/{paper}/{paper}.ipynb", 4)):
            for step in (steps.LockCells, steps.ClearSolutions, steps.CheckCellMetadata):
                notebook, _ = step().preprocess(notebook, {})
            checks = [cell for cell in notebook.cells if "run.exercise(" in cell.source]
            assert len(checks) >= 4 and all(cell.metadata.nbgrader.points == 1 for cell in checks)
            assert not re.search(r"<summary>Solution|solution_|run\.solution", nbformat.writes(notebook))
            assert not any("jupyter" in cell.metadata for cell in notebook.cells)


def test_no_sheet_has_a_parameters_cell_and_its_setup_can_be_run_twice(tmp_path):
    init(tmp_path, "--student")
    for paper in PAPERS:
        cells = nbformat.read(tmp_path / f"sheets/{paper}.ipynb", 4).cells
        assert not any(notebooks.tagged(cell, "parameters") for cell in cells)
        namespace = {}
        with matplotlib.rc_context():
            for cell in 2 * [cell for cell in cells if notebooks.tagged(cell, "setup")]:
                exec(cell.source, namespace)
        assert namespace["run"].model == allee.load(paper)


def self_checks(paper):
    """Each exercise of a paper: its question and solution in Markdown, its label, key and digits."""
    for cell in notebooks.read(ROOT / f"notebooks/{paper}.ipynb").cells:
        if cell.cell_type == "markdown":
            text = cell.source
        for check in calls(cell, "exercise"):
            digits = re.search(r"digits=(\d+)", cell.source)
            yield text, f"{paper} {check.number}", check.key, int(digits[1]) if digits else 3


def passes(answer, label, key, digits):
    try:
        return self_check(label, answer, key, "", digits) == CORRECT
    except WrongAnswer:
        return False


def test_nothing_pasted_from_the_manual_or_a_docstring_passes_a_self_check(tmp_path, monkeypatch):
    """The page of discrepancies is left aside: it lists the papers' values, not answers to be typed."""
    init(tmp_path, "--student")
    pages = [path for path in tmp_path.glob("docs/*.md") if path.name != "discrepancies.md"]
    texts = [path.read_text(encoding="utf-8") for path in pages]
    texts += [inspect.getsource(module) for module in (answers, run)]
    pasted = {found for text in texts for found in re.findall(r'"([^"\n]{1,60})"', text.replace('"""', ""))}
    pasted |= {found for text in texts for found in re.findall(r"`([-(\d][^`\n]{0,60})`", text)}
    pasted |= set(re.findall(r"\d+\.\d+", (tmp_path / "docs/teaching.md").read_text(encoding="utf-8")))
    assert {"12.3, 0.987", "1.143", "x = 0.987"} <= pasted  # the last from a docstring
    read = functools.cache(lambda entry, digits, read=answers._read: read(entry, digits, ()))
    monkeypatch.setattr(answers, "_read", lambda entry, digits, names: read(entry, digits))
    assert passes("31.6, 0.403", "ma2022 2", "c4a4a085-2b31b6eb", 3)
    checks = [check[1:] for paper in PAPERS for check in self_checks(paper)]
    assert not [(text, check[0]) for check in checks for text in pasted if passes(text, *check)]
    assert not [check for check in checks for text in texts if check[1] in text]


@pytest.mark.parametrize("paper", PAPERS)
def test_each_written_solution_shows_its_numbers(paper):
    for text, label, key, digits in self_checks(paper):
        question, _, solution = text.partition("BEGIN SOLUTION")
        if re.search("formula|Give the least such|prove|refute", question):
            continue
        shown = re.findall(r"-?\d+(?:[./]\d+)?|[a-z]+", solution)
        for index, part in enumerate(key.split("-")):
            hashes = {
                h for item in shown for h in answers._hashes(label, index, answers._read(item, digits, ()))
            }
            assert part in hashes, (label, index)
