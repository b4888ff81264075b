"""Steps that a course adds to nbgrader's own. Its nbgrader_config.py calls `configure`."""

from typing import Any

from nbformat import NotebookNode

from ..compendium import exercises
from ..compendium.exercise_cells import assigned, calls, is_blank, require_sound

Resources = dict[str, Any]


def configure(config: Any) -> None:
    """Add the steps, and the settings that they rely on, to nbgrader's configuration."""
    config.GenerateAssignment.preprocessors.prepend([_complete_sheet])
    config.GenerateAssignment.preprocessors.append(_drop_leftovers)
    config.Autograde.sanitize_preprocessors.prepend([_mend_return])
    config.OverwriteCells.add_missing_cells = True
    config.ClearMarkScheme.enforce_metadata = False  # A mark scheme may stand in a question's own cell.
    # What students get in place of a solution. With this, a notebook runs to its end unanswered.
    config.ClearSolutions.code_stub = {"python": exercises.CODE_STUB}
    config.ClearSolutions.text_stub = exercises.TEXT_STUB


def _complete_sheet(notebook: NotebookNode, resources: Resources) -> tuple[NotebookNode, Resources]:
    """Check the teacher's file, and give nbgrader's metadata to the cells that lack it."""
    names = resources["nbgrader"]
    require_sound(notebook, f"source/{names['assignment']}/{names['notebook']}.ipynb")
    return exercises.for_teachers(notebook), resources


def _drop_leftovers(notebook: NotebookNode, resources: Resources) -> tuple[NotebookNode, Resources]:
    return exercises.without_leftovers(notebook), resources


def _mend_return(notebook: NotebookNode, resources: Resources) -> tuple[NotebookNode, Resources]:
    """Undo the harm of duplicated cells, for one of which nbgrader would stop marking the whole class."""
    cells = notebook.cells
    for name in dict.fromkeys(check.value for cell in cells for check in calls(cell, "exercise")):
        cells = _with_answer_checked(cells, name)
    graded = set()
    for cell in reversed(cells):  # Of several copies, the last is the student's last word.
        grade_id = cell.metadata.get("nbgrader", {}).get("grade_id")
        if grade_id is None or grade_id in graded:
            cell.metadata.pop("nbgrader", None)
        graded.add(grade_id)
    notebook.cells = cells
    return notebook, resources


def _with_answer_checked(cells: list[NotebookNode], name: str) -> list[NotebookNode]:
    """The cells, arranged so that the self-check of this name sees an answer that was filled in."""
    values = {index: assigned(cell.source, name) for index, cell in enumerate(cells) if _is_code(cell)}
    filled = [index for index, found in values.items() if found and not is_blank(found[-1])]
    checks = [
        index
        for index, cell in enumerate(cells)
        if cell.metadata.get("nbgrader") and any(check.value == name for check in calls(cell, "exercise"))
    ]
    if not filled or not checks:
        return cells
    # The answer that counts is the last above the self-check, or else the last of all.
    answer = max([index for index in filled if index < checks[-1]] or filled)
    if answer < checks[-1] and not any(values.get(index) for index in range(answer + 1, checks[-1])):
        return cells
    others = [cell for index, cell in enumerate(cells) if index != checks[-1]]
    position = answer + (answer < checks[-1])
    return [*others[:position], cells[checks[-1]], *others[position:]]


def _is_code(cell: NotebookNode) -> bool:
    return cell.cell_type == "code"
