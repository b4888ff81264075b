"""A notebook's exercises, arranged for a reader, a student or a teacher.

A reader's exercise is three code cells: the answer, its self-check, and a folded solution that assigns to a
name of its own, so that running it cannot answer for the reader. In a teacher's, as nbgrader wants it, the
solution stands inside the answer's cell. Each form can be made from the other. The only markers are
nbgrader's.
"""

import itertools
import re
from copy import deepcopy
from typing import Any, NamedTuple
from urllib.parse import quote

import nbformat
from nbformat import NotebookNode

from ..support.errors import ModelError
from .answers import WrongAnswer, self_check
from .exercise_cells import MARKING, SOLUTION, Call, answer_cell, calls, has_region, region, tagged
from .sheets import problem_sheet, title

# Earlier releases had the self-checks and the sheets here too.
__all__ = [
    "WrongAnswer",
    "for_readers",
    "for_students",
    "for_teachers",
    "problem_sheet",
    "self_check",
    "title",
]

CODE_STUB = "pass  # Your code here."
TEXT_STUB = "*Your answer here.*"
FOLDED = {"collapsed": True, "jupyter": {"source_hidden": True, "outputs_hidden": True}}

_BEGIN, _END = "### BEGIN SOLUTION", "### END SOLUTION"
_REGION = region(SOLUTION)
_MARKER_LINE = re.compile(r"^.*(?:BEGIN|END) SOLUTION.*\n?", re.M)
_HEADING = re.compile(r"\A# Solution .*\n")


class _Role(NamedTuple):
    """What a cell is to nbgrader. `name` starts its id in the gradebook."""

    name: str
    solution: bool = False
    points: int | None = None


_ANSWER = _Role("answer", solution=True)
_WORKING = _Role("working", solution=True, points=0)  # nbgrader has no Markdown answer that is not graded
_CHECK = _Role("check", points=1)
_LOCKED = _Role("given")


def has_solution(cell: NotebookNode) -> bool:
    """Whether a cell holds a solution between markers."""
    return has_region(cell, SOLUTION)


def is_solution_cell(cell: NotebookNode) -> bool:
    """Whether a cell is the third of a reader's exercise."""
    return bool(calls(cell, "solution"))


def _is_check(cell: NotebookNode) -> bool:
    return bool(calls(cell, "exercise"))


def _renamed(code: str, old: str, new: str) -> str:
    return re.sub(rf"(?<![\w.]){re.escape(old)}\b", new, code)


def _solution_name(check: Call) -> str:
    """`solution_7` for `answer_7`."""
    return check.value.replace("answer", "solution") if "answer" in check.value else f"solution_{check.value}"


def _solution_source(code: str, check: Call) -> str:
    """A reader's solution cell. Folded, it shows its first line."""
    call = f"{check.run}.solution({check.number}, {_solution_name(check)})"
    return "\n".join([f"# Solution {check.number}, in code", _BEGIN, code.strip(), _END, call])


def _solution_code(cell: NotebookNode, check: Call) -> str:
    """All the code of a solution's cell, marked or not, made to end with a value for `solution_7`."""
    name, lines = _solution_name(check), cell.source.splitlines()
    for call in calls(cell, "solution"):
        indent = lines[call.lines.start].removesuffix(lines[call.lines.start].lstrip())
        lines[call.lines.start : call.lines.stop] = [f"{indent}{name} = {call.value}"] * (call.value != name)
    return _MARKER_LINE.sub("", _HEADING.sub("", "\n".join(lines) + "\n")).strip()


def _solved_in(cell: NotebookNode, checks: list[Call]) -> Call | None:
    """The self-check, of those above a cell, whose solution the cell is."""
    numbers = [call.number for call in calls(cell, "solution")]
    for check in reversed(checks):
        if check.number in numbers or (not numbers and answer_cell([cell], _solution_name(check))):
            return check
    if numbers:
        raise ModelError(f"Solution {numbers[0]} has no self-check above it.")
    return None


def _reset(cell: NotebookNode) -> None:
    """Unfold a cell, and forget that it ran."""
    for key in FOLDED:
        cell.metadata.pop(key, None)
    if cell.cell_type == "code":
        cell.outputs, cell.execution_count = [], None


def _take_solution(answer: NotebookNode, check: Call) -> NotebookNode:
    """Move the solution out of an answer's cell, into a new one."""
    source = answer.source.strip()
    given, _, rest = source.partition("\n" + _BEGIN)
    if len(_REGION.findall(source)) == 1 and rest.endswith(_END):
        code = _MARKER_LINE.sub("", _BEGIN + rest)
    else:  # The solution is woven into other code, such as the body of a function.
        given = _REGION.sub(rf"\1{CODE_STUB}", source)
        code = _MARKER_LINE.sub("", source)
    if not re.search(rf"^{check.value} *=", given, re.M):
        given = f"{check.value} = ...\n{given}"
    answer.source = given
    _reset(answer)
    solution = deepcopy(answer)
    solution.source = _solution_source(_renamed(code, check.value, _solution_name(check)), check)
    solution.metadata.update(FOLDED)
    if "id" in answer:
        solution.id = f"{answer.id[:50]}-solution"
    return solution


def for_readers(notebook: NotebookNode) -> NotebookNode:
    """Arrange the exercises so that one can answer without seeing a solution.

    Parameters
    ----------
    notebook : NotebookNode
        In either form. An exercise is recognised by its self-check.

    Returns
    -------
    NotebookNode
        A copy, without nbgrader's metadata.
    """
    notebook = deepcopy(notebook)
    for cell in notebook.cells:
        cell.metadata.pop("nbgrader", None)
    cells: list[NotebookNode] = []
    for cell in notebook.cells:
        solutions = []
        for check in calls(cell, "exercise"):
            answer = answer_cell(cells, check.value)
            if answer and has_solution(answer) and not is_solution_cell(answer):
                solutions.append(_take_solution(answer, check))
                _reset(cell)
        cells += [cell, *solutions]
    notebook.cells = cells
    return notebook


def _in_details(solution: re.Match[str]) -> str:
    if "<details" in solution[0]:
        return solution[0]
    text = _MARKER_LINE.sub("", solution[0]).strip()
    details = f"<details><summary>Solution</summary>\n\n{text}\n\n</details>"
    return f"<!-- BEGIN SOLUTION -->\n{details}\n<!-- END SOLUTION -->"


def folded(notebook: NotebookNode) -> NotebookNode:
    """A reader's copy: every solution is folded, however it was written, and what serves marking is gone."""
    notebook = for_readers(notebook)
    checks: list[Call] = []
    for cell in notebook.cells:
        _drop_marking(cell)
        checks += calls(cell, "exercise")
        if cell.cell_type != "code":
            cell.source = _REGION.sub(_in_details, cell.source)
        elif check := _solved_in(cell, checks):
            cell.source = _solution_source(_solution_code(cell, check), check)
            cell.outputs = []  # Folded, an output still shows its first line.
            cell.metadata.update(FOLDED)
        elif has_solution(cell):
            cell.source = "# Solution in code\n" + _HEADING.sub("", cell.source)
            cell.outputs = []
            cell.metadata.update(FOLDED)
    return without_leftovers(notebook)


def _drop_marking(cell: NotebookNode) -> None:
    for name in MARKING:
        if has_region(cell, name):
            cell.source = region(name).sub("", cell.source).strip()
            _reset(cell)


def without_leftovers(notebook: NotebookNode) -> NotebookNode:
    """Drop, in place, saved widgets and the pictures that were attached to text that is gone."""
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        for name in list(cell.get("attachments", ())):
            if not any(f"attachment:{spelling}" in cell.source for spelling in (name, quote(name))):
                del cell.attachments[name]
    return notebook


def _joined(notebook: NotebookNode) -> NotebookNode:
    """A copy with each solution inside its answer's cell, and no output or folding from the exercises on."""
    notebook = deepcopy(notebook)
    cells: list[NotebookNode] = []
    checks: list[Call] = []
    has_begun = False
    for cell in notebook.cells:
        checks += calls(cell, "exercise")
        has_begun = has_begun or bool(checks) or tagged(cell, "exercise")
        if has_solution(cell) or has_begun:
            _reset(cell)
        check = _solved_in(cell, checks)
        if check is None:
            cells.append(cell)
            continue
        answer = answer_cell(cells, check.value)
        if answer is None:
            raise ModelError(f"Solution {check.number} has no cell `{check.value} = ...` above it.")
        code = _renamed(_solution_code(cell, check), _solution_name(check), check.value)
        answer.source = "\n".join([answer.source.rstrip(), _BEGIN, code, _END])
    notebook.cells = cells
    return notebook


def for_students(notebook: NotebookNode) -> NotebookNode:
    """Leave out the solutions.

    Parameters
    ----------
    notebook : NotebookNode
        In either form.

    Returns
    -------
    NotebookNode
        A copy without solutions, hidden tests and mark schemes, or any output from the first exercise on.

    Raises
    ------
    ModelError
        If a marker has no partner.
    """
    notebook = _joined(notebook)
    for cell in notebook.cells:
        stub = rf"\1{CODE_STUB}" if cell.cell_type == "code" else TEXT_STUB
        cell.source = _REGION.sub(stub, cell.source)
        _drop_marking(cell)
    return without_leftovers(notebook)


def _role(cell: NotebookNode) -> _Role | None:
    if has_solution(cell):
        return _ANSWER if cell.cell_type == "code" else _WORKING
    if _is_check(cell) or has_region(cell, "HIDDEN TESTS"):
        return _CHECK
    if tagged(cell, "setup", "sheet"):
        return _LOCKED
    return None


def for_teachers(notebook: NotebookNode) -> NotebookNode:
    """Make a source notebook for nbgrader, in which each self-check is worth one point.

    Parameters
    ----------
    notebook : NotebookNode
        In either form. A cell that has nbgrader's metadata keeps it, and so its points.

    Returns
    -------
    NotebookNode
        A copy.

    Raises
    ------
    ModelError
        If a marker has no partner.
    """
    notebook = _joined(notebook)
    taken = {cell.metadata.get("nbgrader", {}).get("grade_id") for cell in notebook.cells}
    seen = set()
    number = 1
    for cell in notebook.cells:
        role, given = _role(cell), cell.metadata.get("nbgrader", {})
        is_copy = bool(given) and given.get("grade_id") in seen  # Pasting a cell repeats its id.
        if is_copy or (role and not given):
            role = role or _LOCKED
            stem = f"{role.name}-{number}"
            candidates = itertools.chain([stem], (f"{stem}-{n}" for n in itertools.count(2)))
            grade_id = next(name for name in candidates if name not in taken)
            taken.add(grade_id)
            cell.metadata.nbgrader = nbformat.from_dict({**_metadata(role), **given, "grade_id": grade_id})
        seen.add(given.get("grade_id"))
        seen.discard(None)
        number += _is_check(cell)
    return notebook


def _metadata(role: _Role) -> dict[str, Any]:
    metadata = {
        "schema_version": 3,
        "solution": role.solution,
        "grade": role.points is not None,
        "locked": not role.solution,
        "task": False,
    }
    if role.points is not None:
        metadata["points"] = role.points
    return metadata
