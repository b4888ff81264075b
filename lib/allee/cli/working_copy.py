"""`allee init`: a working copy of the compendium, for a reader, a student or a teacher."""

import re
from collections.abc import Callable
from pathlib import Path

import click
import nbformat
from nbformat import NotebookNode

from ..compendium import exercises
from ..models import catalogue
from ..support import files
from ..support.errors import ModelError
from . import notebooks

WELCOME = Path("Welcome.ipynb")

_FOLDER = click.Path(file_okay=False, path_type=Path)
_NBGRADER_CONFIG = f"""\
c = get_config()  # noqa: F821

# Seconds for one cell. nbgrader would wait only 30, and the first run on a machine compiles.
c.Execute.timeout = 900

# What students get in place of a solution. With this, a notebook runs to its end unanswered.
c.ClearSolutions.code_stub = {{"python": "{exercises.CODE_STUB}"}}
c.ClearSolutions.text_stub = "{exercises.TEXT_STUB}"
"""
_GREETING = """\
# Welcome

This folder is your own copy: change anything in it. Click a title to open its notebook. To run a cell, click
it and press Shift+Enter; *Run > Run All Cells* runs them all. The first run takes some seconds to compile."""
_FOR_TEACHERS = """\
This folder is also a course for nbgrader, with an assignment for each paper in `source/`. The answers' cells
hold the solutions, so hand out only what `nbgrader generate_assignment` writes."""

Arrangement = Callable[[NotebookNode], NotebookNode]


def _is_hidden(path: Path) -> bool:
    """Whether it is such as the .ipynb_checkpoints that JupyterLab leaves."""
    return any(part.startswith(".") for part in path.parts)


def _link(text: str, target: Path) -> str:
    return f"[{text}]({target.as_posix().replace(' ', '%20')})"


def _page_link(path: Path, content: bytes) -> str:
    heading = re.match(r"# +(.*)", content.decode(errors="replace"))
    return _link(heading[1].strip() if heading else path.stem, path)


def _welcome(rows: list[str], pages: dict[Path, bytes], teacher: bool) -> bytes:
    """The landing page: a table of the notebooks and their problem sheets, then the manual's pages."""
    parts = [_GREETING, "\n".join(["| Notebook | File | Exercises alone |", "| :-- | :-- | :-- |", *rows])]
    if teacher:
        parts.append(_FOR_TEACHERS)
    parts.append("`data/` holds each paper's equations, its parameters, and the values that it prints.")
    if pages:
        parts.append(f"The manual: {', '.join(map(_page_link, pages, pages.values()))}.")
    cell = nbformat.v4.new_markdown_cell("\n\n".join(parts), id="welcome")
    return notebooks.dumps(notebooks.tidy(nbformat.v4.new_notebook(cells=[cell]))).encode()


def _originals(root: Path) -> dict[Path, bytes]:
    sources = sorted([*root.glob("notebooks/*.ipynb"), *root.glob("data/**/*"), *root.glob("docs/*")])
    paths = [source.relative_to(root) for source in sources if source.is_file()]
    return {path: (root / path).read_bytes() for path in paths if not _is_hidden(path)}


def _contents(root: Path, arrange: Arrangement, teacher: bool) -> dict[Path, bytes]:
    """Every file of a working copy, by its path there."""
    contents = _originals(root)
    rows = []
    for path in [path for path in contents if path.parent == Path("notebooks")]:
        notebook = notebooks.read(root / path)
        contents[path] = notebooks.dumps(arrange(notebook)).encode()
        sheet_link = ""
        if sheet := exercises.problem_sheet(notebook):
            place = Path("source", path.stem, path.name) if teacher else Path("sheets", path.name)
            contents[place] = notebooks.dumps(arrange(sheet)).encode()
            sheet_link = _link("problem sheet", place)
            # An assignment takes its model along, to wherever a student or the marking runs it.
            if teacher and (model := Path("data", path.stem, "models.toml")) in contents:
                contents[place.parent / model] = contents[model]
        title = exercises.title(notebook) or path.stem
        rows.append(f"| {_link(title, path)} | `{path.name}` | {sheet_link} |")
    pages = {path: text for path, text in contents.items() if path.match("docs/*.md")}
    contents[WELCOME] = _welcome(rows, pages, teacher)
    if teacher:
        contents[Path("nbgrader_config.py")] = _NBGRADER_CONFIG.encode()
    return contents


@click.command()
@click.argument("folder", type=_FOLDER)
@click.option("--student", is_flag=True, help="Leave out the exercises' solutions.")
@click.option("--teacher", is_flag=True, help="Make a course for nbgrader, with an assignment per paper.")
@click.option("--from", "root", type=_FOLDER, help="Copy from this working copy, not from the package.")
def init(folder: Path, student: bool, teacher: bool, root: Path | None) -> None:
    """Make a working copy of the notebooks, problem sheets, data and docs in FOLDER.

    No existing file is changed.
    """
    if student and teacher:
        raise ModelError("Give --student or --teacher, not both.")
    root = root or catalogue.bundled()
    if not any(root.glob("notebooks/*.ipynb")):
        raise ModelError(f"There are no notebooks in {root / 'notebooks'}.")
    arrange = exercises.for_readers
    if student:
        arrange = exercises.for_students
    elif teacher:
        arrange = exercises.for_teachers
    written = kept = 0
    for path, content in _contents(root, arrange, teacher).items():
        target = folder / path
        if not target.exists():
            files.write(target, content)
            written += 1
        elif not target.is_file() or target.read_bytes() != content:
            kept += 1
            is_solved = student and target.is_file() and b"BEGIN SOLUTION" in target.read_bytes()
            warning = " and has solutions" if is_solved else ""
            click.echo(f"Kept {target}, which differs from a fresh copy{warning}.")
    click.echo(f'Wrote {written} files and kept {kept} changed ones. Next: jupyter lab "{folder / WELCOME}"')
