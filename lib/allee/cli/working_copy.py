"""`allee init`: a working copy of the compendium, for a reader, a student or a teacher."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import click
import nbformat
from nbformat import NotebookNode

from ..compendium import exercises, sheets
from ..compendium.exercise_cells import MARKING, SOLUTION, calls, place, require_sound, tagged
from ..models import catalogue
from ..support import files
from ..support.errors import ModelError
from . import notebooks

WELCOME = Path("Welcome.ipynb")

_FOLDER = click.Path(file_okay=False, path_type=Path)
_NBGRADER_CONFIG = """\
from allee.cli import marking

c = get_config()  # noqa: F821

# Checks and completes each sheet in source/, and mends returns in which cells were duplicated or deleted.
marking.configure(c)

# Seconds for one cell. nbgrader would wait only 30, and the first run on a machine compiles.
c.Execute.timeout = 900
"""
_SECRET = re.compile(f"BEGIN ({'|'.join([SOLUTION, *MARKING])})".encode())
_GREETING = """\
# Welcome

This folder is your own copy: change anything in it. Click a title to open its notebook. To run a cell, click
it and press Shift+Enter; *Run > Run All Cells* runs them all. The first run takes some seconds to compile."""
_FOR_TEACHERS = """\
This folder is also a course for nbgrader, with an assignment for each paper in `source/`. Edit the exercises
there: every copy is made from those files. They hold the solutions, so hand out only what
`nbgrader generate_assignment` or `allee init DIR --student --from` writes."""

Arrangement = Callable[[NotebookNode], NotebookNode]


def _is_hidden(path: Path) -> bool:
    """Whether it is such as the .ipynb_checkpoints that JupyterLab leaves."""
    return any(part.startswith(".") or part == "__pycache__" for part in path.parts)


def _address(target: Path) -> str:
    return target.as_posix().replace(" ", "%20")


def _link(text: str, target: Path) -> str:
    return f"[{text}]({_address(target)})"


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


def _files(folder: Path) -> dict[Path, bytes]:
    """The files in a folder and below it, by their paths from there."""
    paths = [path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file()]
    return {path: (folder / path).read_bytes() for path in paths if not _is_hidden(path)}


def _beside(folder: Path) -> dict[Path, bytes]:
    return {path: content for path, content in _files(folder).items() if path.suffix != ".ipynb"}


def _keep_published_outputs(notebook: NotebookNode, name: str) -> None:
    """Clear the outputs of all cells but the package's own: a teacher's scratch cell may show an answer."""
    original = catalogue.bundled() / "notebooks" / name
    published = {cell.source for cell in notebooks.as_stored(original).cells} if original.is_file() else set()
    for cell in notebook.cells:
        if cell.cell_type == "code" and cell.source not in published:
            cell.outputs, cell.execution_count = [], None


@dataclass
class _Copy:
    """Every file of a working copy, gathered and checked before any is written.

    A paper's exercises come from `source/<paper>/<paper>.ipynb` if there is such a file, and otherwise from
    its notebook.
    """

    root: Path
    student: bool
    teacher: bool
    contents: dict[Path, bytes] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)  # of the landing page

    def gather(self) -> None:
        for name, found in [("data", _files), ("docs", _files), ("notebooks", _beside)]:
            self._add_files(Path(name), found(self.root / name))
        assignments = [path for path in sorted(self.root.glob("source/*/*.ipynb")) if self._is_shown(path)]
        for path in filter(self._is_shown, sorted(self.root.glob("notebooks/*.ipynb"))):
            source = self.root / "source" / path.stem / path.name
            self._add_paper(path, source if source in assignments else None)
            assignments = [other for other in assignments if other != source]
        for source in assignments:
            sheet, target = self._add_assignment(source)
            name = sheets.title(sheet) or source.stem
            self.rows.append(f"| {name} | `{source.name}` | {_link('problem sheet', target)} |")
        pages = {path: text for path, text in self.contents.items() if path.match("docs/*.md")}
        self.contents[WELCOME] = _welcome(self.rows, pages, self.teacher)
        if self.teacher:
            self.contents[Path("nbgrader_config.py")] = _NBGRADER_CONFIG.encode()

    def _is_shown(self, path: Path) -> bool:
        return not _is_hidden(path.relative_to(self.root))

    def _read(self, path: Path) -> NotebookNode:
        notebook = notebooks.as_stored(path)
        require_sound(notebook, path, for_class=self.student or self.teacher)
        return notebook

    def _add_files(self, folder: Path, found: dict[Path, bytes]) -> None:
        for path, content in found.items():
            target = folder / path
            if self.student and folder != Path("docs") and _SECRET.search(content):
                raise ModelError(f"{path} has a solution or a mark scheme, and would go to the students.")
            if self.contents.setdefault(target, content) != content:
                raise ModelError(f"Two different files would be copied to {target}. Rename one of them.")

    def _add_notebook(self, target: Path, notebook: NotebookNode) -> None:
        arrange: Arrangement = exercises.folded
        if self.student:
            arrange = exercises.for_students
        elif self.teacher:
            arrange = exercises.for_teachers
        notebook = arrange(notebook)
        if self.student:
            _keep_published_outputs(notebook, target.name)
        self._add_files(target.parent, {Path(target.name): notebooks.dumps(notebook).encode()})

    def _add_sheet(self, sheet: NotebookNode, assignment: str, name: str, beside: dict[Path, bytes]) -> Path:
        """Add a sheet with the files that it needs, and return its place."""
        folder = Path("source" if self.teacher else "sheets", assignment)
        if not self.teacher and name == f"{assignment}.ipynb":
            folder = folder.parent  # There it finds the copy's own data/.
            beside = {path: data for path, data in beside.items() if self.contents.get(path) != data}
        for cell in sheet.cells:
            if cell.cell_type == "code":
                cell.outputs, cell.execution_count = [], None
        self._add_files(folder, beside)
        self._add_notebook(folder / name, sheet)
        return folder / name

    def _add_assignment(self, source: Path) -> tuple[NotebookNode, Path]:
        sheet = self._read(source)
        for cell in sheet.cells if self.student and source.stem == source.parent.name else ():
            is_known = tagged(cell, "parameters", "setup", "sheet", "exercise") or "nbgrader" in cell.metadata
            if cell.cell_type == "code" and cell.source.strip() and not (is_known or calls(cell, "solution")):
                self.remarks.append(f"{source}, {place(sheet, cell)} has no tag. Students get its code.")
        return sheet, self._add_sheet(sheet, source.parent.name, source.name, _beside(source.parent))

    def _add_paper(self, path: Path, source: Path | None) -> None:
        notebook, target = self._read(path), None
        if source:
            sheet, target = self._add_assignment(source)
            if _questions(notebook) not in ([], _questions(sheet)):
                self.remarks.append(f"The exercises are those of {source}, not those of {path}.")
            notebook = sheets.with_sheet(notebook, sheet)
            if not self.teacher:
                needed = {name: data for name, data in _beside(source.parent).items() if name != _model(path)}
                self._add_files(Path("notebooks"), needed)
        elif cut := sheets.problem_sheet(notebook):
            target = self._add_sheet(cut, path.stem, path.name, self._needed_by(cut, path))
        else:
            notebook = sheets.with_sheet(notebook, None)  # Its assignment may have been deleted.
        if target and self.teacher:
            notebook = sheets.pointing_to(notebook, _address(".." / target))
        copy = Path("notebooks", path.name)
        self._add_notebook(copy, notebook)
        sheet_link = _link("problem sheet", target) if target else ""
        self.rows.append(
            f"| {_link(sheets.title(notebook) or path.stem, copy)} | `{path.name}` | {sheet_link} |"
        )

    def _needed_by(self, sheet: NotebookNode, paper: Path) -> dict[Path, bytes]:
        """The files beside a paper's notebook that its sheet names, and the model: marking runs elsewhere."""
        words = set(re.findall(r"[\w-]+", "\n".join(cell.source for cell in sheet.cells)))
        needed = {
            path: content
            for path, content in _beside(paper.parent).items()
            if set(re.findall(r"[\w-]+", Path(path.parts[0]).stem)) <= words
        }
        if _model(paper) in self.contents:
            needed[_model(paper)] = self.contents[_model(paper)]
        return needed


def _questions(notebook: NotebookNode) -> list[str]:
    """The text of a notebook's exercises, whichever form they have."""
    if not sheets.has_exercises(notebook):
        return []
    return [cell.source for cell in exercises.for_teachers(notebook).cells if tagged(cell, "exercise")]


def _model(paper: Path) -> Path:
    return Path("data", paper.stem, "models.toml")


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
    copy = _Copy(root, student, teacher)
    copy.gather()
    for remark in copy.remarks:
        click.echo(remark)
    written = kept = 0
    for path, content in copy.contents.items():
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
