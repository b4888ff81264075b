"""Notebook files: finding them, choosing cells by their tags, and tidying them for keeping."""

import ast
import base64
import contextlib
import itertools
import re
from copy import deepcopy
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from ..compendium import exercises
from ..compendium.answers import NO_KEY, UNANSWERED
from ..compendium.exercise_cells import tagged
from ..models import catalogue
from ..plot.images import INLINE_WIDTH, shrink
from ..support.errors import ModelError, suggest
from ..support.text import read_text

MAX_BYTES = 2_000_000  # GitHub is slow to show a larger notebook, or refuses.
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
# The widths in pixels and numbers of colours that are tried in turn, until the notebook is small enough.
_PICTURE_SIZES = ((INLINE_WIDTH, 128), (900, 64), (750, 48), (600, 32))
_ADDRESS_OR_PATH = re.compile(r" at 0x[0-9a-f]+|(?<![\w)])/(?:\w+/){2,}\w+|\b[A-Z]:\\\w+")


def find(name: str) -> Path:
    """A notebook by its path, or by its name: a working copy's comes before the package's."""
    if Path(name).suffix == ".ipynb" and Path(name).is_file():
        return Path(name).resolve()
    known = {path.stem: path for path in catalogue.search("notebooks/*.ipynb")}
    name = name.removesuffix(".ipynb")
    if name not in known:
        raise ModelError(f"Unknown notebook {name!r}.{suggest(name, known)} There are: {', '.join(known)}.")
    return known[name]


def installed(path: Path) -> bool:
    """Whether a notebook is the installed package's own, which nothing may change or write beside."""
    return "_bundled" in path.parts


def working_folder(path: Path) -> Path:
    """Where a notebook runs: in its own folder, as in Jupyter, unless it is installed."""
    return Path() if installed(path) else path.parent


def as_stored(path: Path) -> NotebookNode:
    """A notebook, just as its file has it."""
    text = read_text(path)
    try:
        notebook = nbformat.reads(text, as_version=4)
        if all(isinstance(cell.source, str) and "metadata" in cell for cell in notebook.cells):
            return notebook
    except (ValueError, AttributeError, nbformat.ValidationError):
        pass
    raise ModelError(f"{path} is not a notebook, or is damaged.")


def read(path: Path) -> NotebookNode:
    """A notebook, with its exercises arranged for a reader, unless it is one of nbgrader's."""
    notebook = as_stored(path)
    if any("nbgrader" in cell.metadata for cell in notebook.cells):
        return notebook
    return exercises.for_readers(notebook)


def dumps(notebook: NotebookNode) -> str:
    """The text of a notebook's file."""
    return nbformat.writes(notebook) + "\n"


def _with(notebook: NotebookNode, cells: list[NotebookNode]) -> NotebookNode:
    return nbformat.from_dict({**notebook, "cells": cells})


def for_figures(notebook: NotebookNode) -> NotebookNode:
    """Without the cells that add nothing to the paper's figures and checks."""
    extras = ("report", "explorer", "exercise")
    return _with(notebook, [cell for cell in notebook.cells if not tagged(cell, *extras)])


def for_report(notebook: NotebookNode) -> NotebookNode:
    """The cells that depend on the parameters: all of them, if none is tagged `setup`."""
    if not any(tagged(cell, "setup") for cell in notebook.cells):
        return notebook
    return _with(notebook, [cell for cell in notebook.cells if tagged(cell, "parameters", "setup", "report")])


def declared(notebook: NotebookNode) -> dict[str, Any]:
    """The names that the parameters cell sets, with their values where those are literals."""
    names: dict[str, Any] = {}
    source = next((cell.source for cell in notebook.cells if tagged(cell, "parameters")), "")
    try:
        lines = ast.parse(re.sub(r"(?m)^[%!].*", "", source)).body
    except SyntaxError as error:
        raise ModelError(f"The parameters cell has a syntax error on line {error.lineno}.") from None
    for line in lines:
        if isinstance(line, ast.Assign | ast.AnnAssign) and line.value:
            value = None
            with contextlib.suppress(ValueError):
                value = ast.literal_eval(line.value)
            for node in ast.walk(line):
                if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                    names[node.id] = value
    return names


def appendices(notebook: NotebookNode) -> list[range]:
    """The cells of each appendix: from one that starts `## Appendix` to the next `#` or `##` heading."""
    headings = [
        index
        for index, cell in enumerate(notebook.cells)
        if cell.cell_type == "markdown" and re.match(r"##? ", cell.source)
    ]
    return [
        range(start, end)
        for start, end in itertools.pairwise([*headings, len(notebook.cells)])
        if notebook.cells[start].source.startswith("## Appendix")
    ]


def _shrink_pictures(notebook: NotebookNode, shown: list[dict[str, Any]]) -> None:
    pictures = [(data, base64.b64decode(data["image/png"])) for data in shown if "image/png" in data]
    for width, colors in _PICTURE_SIZES:
        for data, png in pictures:
            data["image/png"] = base64.b64encode(shrink(png, width, colors)).decode()
        if len(dumps(notebook).encode()) <= MAX_BYTES:
            break


def tidy(notebook: NotebookNode) -> NotebookNode:
    """A copy with small pictures, folded solutions and appendices, and no trace of where or when it ran."""
    notebook = deepcopy(notebook)
    notebook.metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    for cell in notebook.cells:
        cell.metadata = {key: cell.metadata[key] for key in ("tags", "nbgrader") if cell.metadata.get(key)}
        # nbgrader hands out its cells as they are, and a student's answer must not be folded.
        if cell.cell_type == "code" and "BEGIN SOLUTION" in cell.source and "nbgrader" not in cell.metadata:
            cell.metadata.update(exercises.FOLDED)
    for appendix in appendices(notebook):
        notebook.cells[appendix.start].metadata["jp-MarkdownHeadingCollapsed"] = True
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    for data in shown:
        data.pop("application/vnd.jupyter.widget-view+json", None)
    for cell in notebook.cells:
        if cell.cell_type == "code":  # A progress bar that has vanished leaves an output with no data.
            cell.outputs = [output for output in cell.outputs if output.get("data") != {}]
    _shrink_pictures(notebook, shown)
    return notebook


def _flaw(output: NotebookNode, is_solved_below: bool) -> str:
    text = output.get("text") or output.get("data", {}).get("text/plain", "")
    if output.get("name") == "stderr" or output.output_type == "error":
        return f"shows a warning or an error: {text[:300]}"
    if match := _ADDRESS_OR_PATH.search(text):
        return f"shows an address or a path: {match[0]}"
    if text.startswith(NO_KEY) or (text.startswith(UNANSWERED) and not is_solved_below):
        return f"has an unfinished exercise: {text.strip()}"
    return ""


def flaws(notebook: NotebookNode) -> list[str]:
    """What would keep an executed notebook from reading well on GitHub, or validating on another machine."""
    found = []
    if (size := len(dumps(notebook).encode())) > MAX_BYTES:
        found.append(f"it has {size:,} bytes, and the limit is {MAX_BYTES:,}")
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for cell, following in itertools.zip_longest(code, code[1:]):
        place = f"cell [{cell.execution_count}]"
        if cell.source.rstrip().endswith(";"):
            found.append(f"{place} ends in a semicolon, which nbval ignores")
        is_solved_below = following is not None and exercises.is_solution_cell(following)
        found += [f"{place} {flaw}" for output in cell.outputs if (flaw := _flaw(output, is_solved_below))]
    return found
