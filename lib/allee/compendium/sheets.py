"""Problem sheets: cutting one out of a paper's notebook, and putting an edited one back."""

import ast
import itertools
import re
from copy import deepcopy

import nbformat
from nbformat import NotebookNode

from .exercise_cells import syntax, tagged

_TITLE, _MODEL = "sheet-title", "sheet-model"  # the ids of the cells that a sheet adds
_POINTER = "exercises-elsewhere"
_INSTRUCTIONS = """\
Run the cells above the exercises first. Then replace each `...` by your answer, and run the self-check below
it. Give numbers to three digits, unless a question asks for more. Formulas and words go in quotes."""
_RUN = re.compile(r"(\bRun\([^()]*?)globals\(\)([^#\n]*?)(?: *# from here on.*)?$", re.M)


def title(notebook: NotebookNode) -> str:
    """The heading with which a notebook opens, or nothing."""
    if notebook.cells and notebook.cells[0].cell_type == "markdown":
        heading = re.match(r"# +(.*)", notebook.cells[0].source)
        if heading:
            return heading[1].strip()
    return ""


def _names(cells: list[NotebookNode], use: type[ast.expr_context]) -> set[str]:
    """The names that these cells read (`ast.Load`) or set (`ast.Store`)."""
    nodes = (node for cell in cells if cell.cell_type == "code" for node in ast.walk(syntax(cell.source)))
    return {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, use)}


def _without_parameters(cells: list[NotebookNode]) -> list[NotebookNode]:
    """Move what the parameters cell sets into the call of `Run`: the keys hold only at those values.

    The cell stays if other code reads it, or if it is more than a list of constants.
    """
    parameters = [cell for cell in cells if tagged(cell, "parameters")]
    rest = [cell for cell in cells if not tagged(cell, "parameters")]
    if _names(parameters, ast.Store) & (_names(rest, ast.Load) - _names(rest, ast.Store)):
        return cells
    values = []
    for line in (line for cell in parameters for line in syntax(cell.source).body):
        match line:
            case ast.Assign(targets=[ast.Name(id=name)], value=ast.Constant(value=value)):
                if value is not None and name not in ("out", "figure_format"):
                    values.append(f'"{name}": ' + (f'"{value}"' if isinstance(value, str) else repr(value)))
            case _:
                return cells
    settings = "{" + ", ".join(values) + "}"
    for cell in rest if parameters else ():
        cell.source = _RUN.sub(lambda call: call[1] + settings + call[2], cell.source)
    return rest


def _model_cells(cells: list[NotebookNode]) -> list[NotebookNode]:
    """A cell that shows the model, for a sheet that does not state it."""
    run = re.search(r"^(\w+) = (?:allee\.)?Run\(", "\n".join(cell.source for cell in cells), re.M)
    if not run or any(tagged(cell, "sheet") for cell in cells):
        return []
    return [nbformat.v4.new_code_cell(f"{run[1]}.model", id=_MODEL, metadata={"tags": ["sheet"]})]


def _cut_out(notebook: NotebookNode) -> list[NotebookNode]:
    tags = ("parameters", "setup", "sheet", "exercise")
    return _without_parameters([deepcopy(cell) for cell in notebook.cells if tagged(cell, *tags)])


def problem_sheet(notebook: NotebookNode) -> NotebookNode | None:
    """Cut a notebook down to its exercises and what they need.

    Parameters
    ----------
    notebook : NotebookNode
        A paper's notebook.

    Returns
    -------
    NotebookNode or None
        A title and the cells tagged `setup`, `sheet` and `exercise`, with no outputs. The parameters cell
        is kept only if they read it. If no cell is tagged `sheet`, one is added that shows the model. None
        if there are no exercises.
    """
    cells = [cell for cell in _cut_out(notebook) if cell.get("id") != _POINTER]
    exercises = [index for index, cell in enumerate(cells) if tagged(cell, "exercise")]
    if not exercises:
        return None
    for index, cell in enumerate(cells):
        cell.setdefault("id", f"sheet-{index}")  # Notebooks older than format 4.5 have no ids.
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    cells[exercises[0] : exercises[0]] = _model_cells(cells)
    heading = "# Problem sheet"
    if name := title(notebook):
        heading += f": {name}"
        cells[0].source = cells[0].source.removeprefix(f"# {name}\n").strip()  # if it is on the sheet too
    opening = nbformat.v4.new_markdown_cell(f"{heading}\n\n{_INSTRUCTIONS}", id=_TITLE)
    return nbformat.v4.new_notebook(cells=[opening, *cells], metadata=deepcopy(notebook.metadata))


def _with_exercises(notebook: NotebookNode, cells: list[NotebookNode]) -> NotebookNode:
    """A copy in which these cells take the place of the exercises."""
    notebook = deepcopy(notebook)
    before = list(itertools.takewhile(lambda cell: not tagged(cell, "exercise"), notebook.cells))
    after = [cell for cell in notebook.cells[len(before) :] if not tagged(cell, "exercise")]
    notebook.cells = [*before, *deepcopy(cells), *after]
    notebook.nbformat_minor = max(notebook.nbformat_minor, 5)  # from which on each cell has an id of its own
    taken = set()
    for index, cell in enumerate(notebook.cells):
        if cell.get("id") is None or cell.id in taken:
            cell.id = f"joined-{index}"
        taken.add(cell.id)
    return notebook


def pointing_to(notebook: NotebookNode, address: str) -> NotebookNode:
    """A copy whose exercises have given way to a link to their sheet."""
    text = f"## Exercises\n\nThey are in [the assignment]({address}). Edit them there."
    pointer = nbformat.v4.new_markdown_cell(text, id=_POINTER, metadata={"tags": ["exercise"]})
    return _with_exercises(notebook, [pointer])


def has_exercises(notebook: NotebookNode) -> bool:
    """Whether a notebook has exercises of its own."""
    return any(tagged(cell, "exercise") and cell.get("id") != _POINTER for cell in notebook.cells)


def with_sheet(notebook: NotebookNode, sheet: NotebookNode | None) -> NotebookNode:
    """A copy of a paper's notebook with the exercises of this sheet, and any other cell that is new there."""
    if sheet is None:
        return _with_exercises(notebook, [])
    known = {cell.source for cell in [*notebook.cells, *_cut_out(notebook)]}
    cells = [
        cell
        for cell in _without_parameters(deepcopy(sheet.cells))
        if tagged(cell, "exercise") or not (cell.source in known or cell.get("id") in (_TITLE, _MODEL))
    ]
    for cell in cells:  # Only the exercises need them, so `allee run` and `allee reproduce` skip them.
        cell.metadata["tags"] = [tag for tag in cell.metadata.get("tags", ()) if tag != "setup"]
        if not tagged(cell, "exercise"):
            cell.metadata["tags"].append("exercise")
    return _with_exercises(notebook, cells)
