"""A teacher's own exercises: from the one file in source/ to every copy, and through real nbgrader."""

import csv
import os
import shutil
import subprocess
import sys
import sysconfig
from copy import deepcopy

import documents
import nbformat
import pytest
from click.testing import CliRunner
from documents import ROOT

from allee.cli import main

SHEET = "source/example/example.ipynb"
SECOND_EXERCISE = """
# %% [markdown] tags=["exercise"]
# **2.** Where is the interior equilibrium? See observed.csv.
# <!-- BEGIN SOLUTION -->
# A secret argument. ![](attachment:sketch.png)
# <!-- END SOLUTION -->
# === BEGIN MARK SCHEME ===
# Half a point for the secret.
# === END MARK SCHEME ===
# %% tags=["exercise"]
answer_2 = ...  # (x, y)
# %% tags=["exercise"]
run.exercise(2, answer_2, key="aa06f129-effe349e", hint="Cross the nullclines.")
### BEGIN HIDDEN TESTS
assert answer_2 != "secret"
### END HIDDEN TESTS
# %% tags=["exercise"]
secret = 2 / 3
run.solution(2, (secret, 35 / 27))
# %%
scratch = 1
"""


def allee(*arguments, fails=False):
    result = CliRunner().invoke(main, list(map(str, arguments)))
    assert result.exit_code == int(fails), result.output
    return result.output


def add_cells(path, text=SECOND_EXERCISE):
    """As a teacher does in JupyterLab: without nbgrader's metadata, unfolded, and with outputs."""
    notebook = nbformat.read(path, 4)
    for cell in documents.notebook(text).cells:
        cell.metadata = {"tags": cell.metadata.get("tags", [])}
        if cell.cell_type == "code":
            cell.outputs = [nbformat.v4.new_output("stream", text="a secret output")]
        elif "attachment:" in cell.source:
            cell.attachments = {"sketch.png": {"image/png": "secret=="}}
        notebook.cells.append(cell)
    nbformat.write(notebook, path)


@pytest.fixture
def course(example):
    allee("init", "term/course", "--teacher", "--from", example)
    return example / "term/course"


def notebook_texts(folder):
    paths = [folder / "sheets/example.ipynb", folder / "notebooks/example.ipynb"]
    for path in paths:
        nbformat.validate(nbformat.read(path, 4))
    return [path.read_text(encoding="utf-8") for path in paths]


def test_every_copy_follows_the_one_file_and_a_students_has_no_secret(course, tmp_path):
    sheet = nbformat.read(course / SHEET, 4)
    sheet.cells = [cell for cell in sheet.cells if "exercise" not in cell.metadata.get("tags", ())]
    nbformat.write(sheet, course / SHEET)
    add_cells(course / SHEET)
    add_cells(course / "notebooks/example.ipynb", "# %%\nanother_scratch = 1\n")
    (course / "source/example/observed.csv").write_text("1,2\n")

    said = allee("init", "handout", "--student", "--from", course)
    assert "'scratch = 1') has no tag" in said
    for text in notebook_texts(tmp_path / "handout"):
        assert "answer_2 = ..." in text and "answer_1" not in text
        assert "secret" not in text and "run.solution" not in text and "assignment" not in text
    for folder in ("sheets", "notebooks"):
        assert (tmp_path / "handout" / folder / "observed.csv").read_text() == "1,2\n"

    allee("init", "afterwards", "--from", course)
    for text in notebook_texts(tmp_path / "afterwards"):
        cells = nbformat.reads(text, 4).cells
        question, solution = [cell for cell in cells if "secret" in cell.source]
        assert "<details>" in question.source and "Half a point" not in question.source
        assert solution.metadata.jupyter.source_hidden and not solution.outputs
        assert solution.source.startswith("# Solution 2, in code\n")

    allee("init", "next-year", "--teacher", "--from", course)
    assert "HIDDEN TESTS" in (tmp_path / "next-year" / SHEET).read_text(encoding="utf-8")
    assert (tmp_path / "next-year/source/example/observed.csv").exists()


def test_an_assignment_of_another_name_is_copied_and_a_deleted_one_is_not(course, tmp_path):
    (course / "source/example").rename(course / "source/week1")
    allee("init", "handout", "--student", "--from", course)
    assert "answer_1" in (tmp_path / "handout/sheets/week1/example.ipynb").read_text(encoding="utf-8")
    assert "Exercises" not in (tmp_path / "handout/notebooks/example.ipynb").read_text(encoding="utf-8")
    (course / "source/week1/model.py").write_text("### BEGIN SOLUTION\n")
    assert "model.py has a solution" in allee("init", "other", "--student", "--from", course, fails=True)


@pytest.mark.parametrize(
    ("old", "new", "cell", "fault"),
    [
        ('key="aa06f129-effe349e", ', "", "run.exercise(2", "has no key"),
        ("aa06f129-effe349e", "5ef17f42", "run.exercise(2", "the key of another"),
        ("exercise(2,", "exercise(1,", "run.exercise(1", "number 1 is used twice"),
        ("(2, answer_2,", "(2, answer_1,", "run.exercise(2", "answers an earlier exercise"),
        ("answer_2 = ...", "answer2 = ...", "run.exercise(2", "needs a cell `answer_2 = ...`"),
        ('[markdown] tags=["exercise"]', "[markdown]", "**2.**", "lacks the tag"),
        (' tags=["exercise"]\nanswer_2', "\nanswer_2", "answer_2 =", "lacks the tag"),
        (' tags=["exercise"]\nrun.exercise', "\nrun.exercise", "run.exercise(2", "lacks the tag"),
        ("answer_2 = ...", "answer_2 = 0.667, 1.3", "answer_2 =", "between the solution markers"),
        ("### END HIDDEN TESTS", "", "run.exercise(2", "has no partner"),
        ('# %% tags=["exercise"]\nsecret', "secret", "run.exercise(2", "a cell of its own"),
        ("solution(2,", "solution(3,", "secret =", "no self-check above"),
        ('nullclines.")', 'nullclines."', "run.exercise(2", "syntax error"),
    ],
)
def test_a_faulty_exercise_is_named_and_nothing_is_written(course, tmp_path, old, new, cell, fault):
    assert old in SECOND_EXERCISE
    add_cells(course / SHEET, SECOND_EXERCISE.replace(old, new))
    lines = allee("init", "handout", "--student", "--from", course, fails=True).splitlines()
    assert any("example.ipynb, cell " in line and f"('{cell}" in line and fault in line for line in lines)
    assert not (tmp_path / "handout").exists()


@pytest.mark.parametrize(
    ("notebook", "solution", "cause"),
    [
        (SHEET, "1 +", "not Python"),
        (SHEET, "z = 1", "end in an expression"),
        ("notebooks/example.ipynb", "1", "Add it there"),
    ],
)
def test_a_refused_exercise_changes_nothing(course, notebook, solution, cause):
    before = (course / notebook).read_bytes()
    assert cause in allee(
        "exercise", course / notebook, "--question", "?", "--solution", solution, fails=True
    )
    assert (course / notebook).read_bytes() == before


def nbgrader(folder, *arguments, fails=False):
    pytest.importorskip("nbgrader")
    private = {f"JUPYTER_{kind}_DIR": str(folder.parent / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    private["PATH"] = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]  # nbgrader runs alembic
    command = [sys.executable, "-m", "nbgrader", *arguments]
    result = subprocess.run(command, cwd=folder, env=os.environ | private, capture_output=True, timeout=900)
    assert result.returncode == int(fails), result.stderr.decode()
    return result.stderr.decode()


def marks(course):
    nbgrader(course, "autograde", "example")
    nbgrader(course, "export")
    rows = csv.DictReader((course / "grades.csv").read_text().splitlines())
    return {row["student_id"]: (float(row["score"]), float(row["max_score"])) for row in rows}


def answered(path, answers, then=lambda cells, blanks: None):
    """Fill in a sheet. `then` gets its cells and the answers' cells as they were handed out."""
    notebook = nbformat.read(path, 4)
    cells = [cell for cell in notebook.cells if cell.source.startswith("answer_")]
    blanks = deepcopy(cells)
    for cell, answer in zip(cells, answers, strict=True):
        cell.source = cell.source.replace("...", answer, 1)
    then(notebook.cells, blanks)
    nbformat.write(notebook, path)


def hand_in(course, student, *arguments):
    folder = shutil.copytree(course / "release/example", course / "submitted" / student / "example")
    answered(folder / "example.ipynb", *arguments)


def muddle(cells, blanks):
    """A blank copy below answer 1, answer 2 in a copy below its self-check, and self-check 3 deleted."""
    first, second, third = (index for index, cell in enumerate(cells) if cell.source.startswith("answer_"))
    del cells[third + 1]
    cells.insert(second + 2, nbformat.from_dict({**cells[second], "id": "copy-2"}))
    cells[second] = blanks[1]
    cells.insert(first + 1, nbformat.from_dict({**blanks[0], "id": "copy-1"}))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="nbgrader's exchange needs POSIX")
def test_from_a_teachers_own_exercises_through_an_exchange_to_grades(course):
    add_cells(course / SHEET)
    allee("exercise", course / SHEET, "--question", "Twice $K$?", "--solution", 'k = m.params["K"]\n2 * k')
    exchange = course.parent / "exchange"
    exchange.mkdir(mode=0o777)
    settings = f'c.CourseDirectory.course_id = "ecology"\nc.Exchange.root = {str(exchange)!r}\n'
    settings += f"c.Exchange.cache = {str(course.parent / 'cache')!r}\n"
    with open(course / "nbgrader_config.py", "a") as config:
        config.write(settings)
    nbgrader(course, "generate_assignment", "example")
    released = (course / "release/example/example.ipynb").read_text(encoding="utf-8")
    assert "answer_3 = ..." in released and not [word for word in ("sp.solve", "secret") if word in released]

    right = ['"K < d/(1 - d)"', '"0.667, 1.30"', "6"]
    nbgrader(course, "release_assignment", "example")
    home = course.parent / "home"
    home.mkdir()
    (home / "nbgrader_config.py").write_text("c = get_config()\n" + settings)
    nbgrader(home, "fetch_assignment", "example")
    answered(home / "example/example.ipynb", [right[0] + "\nrun = allee.load('example')", *right[1:]])
    nbgrader(home, "submit", "example")
    nbgrader(course, "collect", "example")
    (collected,) = (folder.name for folder in (course / "submitted").iterdir())

    hand_in(course, "0-muddled", right, muddle)
    hand_in(course, "1-wrong", ['"banana"', "0.667, 1.30", "..."])
    assert marks(course) == {collected: (3, 3), "0-muddled": (3, 3), "1-wrong": (1, 3)}

    add_cells(course / SHEET)
    assert "number 2 is used twice" in nbgrader(
        course, "generate_assignment", "example", "--force", fails=True
    )


@pytest.mark.slow
def test_a_course_of_an_earlier_release_is_still_marked_and_copied(tmp_path):
    course = shutil.copytree(ROOT / "tests/fixtures/2a95e0c/course", tmp_path / "course")
    nbgrader(course, "generate_assignment", "example")
    hand_in(course, "ada", ['"d/(1 - d)"\nrun = 1'])
    assert marks(course) == {"ada": (1, 1)}
    said = allee("init", tmp_path / "handout", "--student", "--from", course)
    assert said.startswith("Wrote")
    assert all(
        "answer_1" in text and "sp.solve(m.jacobian[" not in text
        for text in notebook_texts(tmp_path / "handout")
    )
