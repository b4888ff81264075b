"""`allee exercise`: add an exercise to a notebook or a sheet, with its tags and its key."""

import ast
import re
from pathlib import Path

import click
import nbformat
from nbformat import NotebookNode

from ..compendium import exercises
from ..compendium.exercise_cells import calls, require_sound, tagged
from ..support import files
from ..support.errors import ModelError
from . import batch, notebooks


def _quoted(text: str) -> str:
    return repr(text) if re.search(r'["\\\n]', text) else f'"{text}"'


def _assigning(solution: str, name: str) -> str:
    """The solution's code, with its last expression assigned to the name."""
    try:
        body = ast.parse(solution).body
    except SyntaxError as error:
        raise ModelError(
            f"The solution is not Python: {error.msg}. Formulas and words go in quotes."
        ) from None
    if not body or not isinstance(body[-1], ast.Expr):
        raise ModelError("The solution must end in an expression, whose value is the answer.")
    lines = solution.encode().splitlines()  # Python counts a line's columns in bytes.
    row, column = body[-1].lineno - 1, body[-1].col_offset
    lines[row] = lines[row][:column] + f"{name} = ".encode() + lines[row][column:]
    return b"\n".join(lines).decode()


def _key(notebook: NotebookNode, path: Path, code: str) -> str:
    """Run a solution and its self-check after the notebook's setup, and read the key that is printed."""
    cells = [cell for cell in notebook.cells if tagged(cell, "parameters", "setup")]
    trial = nbformat.from_dict({**notebook, "cells": [*cells, nbformat.v4.new_code_cell(code)]})
    (job,) = batch.execute([batch.Job(path.stem, trial, cwd=path.parent)])
    if job.error:
        raise ModelError(f"The solution failed, and {path} is unchanged. {job.error}")
    printed = "".join(output.get("text", "") for output in job.notebook.cells[-1].outputs)
    if not (key := re.search(r'key="([\w-]+)"', printed)):
        raise ModelError(f"The solution has no value, and {path} is unchanged.")
    return key[1]


@click.command()
@click.argument("path", metavar="NOTEBOOK", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--question", required=True, help="The question, in Markdown.")
@click.option("--solution", required=True, help="Python that ends in the answer. It runs after the setup.")
@click.option("--hint", default="Read the question again.", help="What a wrong answer is told.")
@click.option("--digits", type=click.IntRange(1, 12), default=3, help="Digits that count [default: 3].")
def exercise(path: Path, question: str, solution: str, hint: str, digits: int) -> None:
    """Add an exercise to NOTEBOOK, after its last one."""
    if notebooks.installed(path):
        raise ModelError("This changes the notebook, so it needs a working copy. Make one: allee init DIR")
    before, notebook = path.read_bytes(), notebooks.as_stored(path)
    require_sound(notebook, path, for_class=False)
    if (assignment := path.parent.parent / "source" / path.stem / path.name).is_file():
        raise ModelError(f"The exercises of {path} are in {assignment}. Add it there.")
    setup = "\n".join(cell.source for cell in notebook.cells if tagged(cell, "setup"))
    if not (run := re.search(r"^(\w+) = (?:allee\.)?Run\(", setup, re.M)):
        raise ModelError(f'{path} needs a cell tagged "setup" that has `run = allee.Run(...)`.')
    used = [check.number.strip("'") for cell in notebook.cells for check in calls(cell, "exercise")]
    number = 1 + max((int(text) for text in used if text.isdecimal()), default=0)
    name, code = f"answer_{number}", _assigning(solution.strip(), f"answer_{number}")
    call = f"{run[1]}.exercise({number}, {name}, "
    options = f"digits={digits}, " * (digits != 3) + f"hint={_quoted(hint)})"
    key = _key(notebook, path, f"{code}\n{call}{options}")
    cells = [
        nbformat.v4.new_markdown_cell(f"**{number}.** {question}"),
        nbformat.v4.new_code_cell(f"{name} = ...\n### BEGIN SOLUTION\n{code}\n### END SOLUTION"),
        nbformat.v4.new_code_cell(f'{call}key="{key}", {options}'),
    ]
    for cell in cells:
        cell.metadata["tags"] = ["exercise"]
        if notebook.nbformat_minor < 5:
            del cell["id"]
    ends = [index + 1 for index, cell in enumerate(notebook.cells) if tagged(cell, "exercise")]
    end = max(ends, default=len(notebook.cells))
    notebook.cells[end:end] = cells
    is_assignment = any("nbgrader" in cell.metadata for cell in notebook.cells)
    arrange = exercises.for_teachers if is_assignment else exercises.for_readers
    if path.read_bytes() != before:
        raise ModelError(f"{path} was edited meanwhile, and is left as it is.")
    files.write(path, notebooks.dumps(arrange(notebook)))
    click.echo(f"Added exercise {number} to {path}. If it is open in JupyterLab, reload it from disk.")
