"""Recognising the cells of an exercise, and what is wrong with one that somebody has written."""

import ast
import re
from collections.abc import Iterator
from typing import NamedTuple

from nbformat import NotebookNode

from ..support.errors import ModelError

SOLUTION = "SOLUTION"
MARKING = ("HIDDEN TESTS", "MARK SCHEME")  # nbgrader's other regions, which only a teacher may see
_MAGIC = re.compile(r"^([ \t]*)[%!].*", re.M)


class Call(NamedTuple):
    """`run.exercise(number, value, ...)` or `run.solution(number, value)`, with each part as source text."""

    run: str
    number: str
    value: str
    key: str
    lines: range  # counted from 0


def region(name: str) -> re.Pattern[str]:
    """The lines from nbgrader's marker `BEGIN name` to its partner. Group 1 is their indentation."""
    return re.compile(rf"^([ \t]*)[^\n]*BEGIN {name}.*?END {name}[^\n]*$", re.M | re.S)


def has_region(cell: NotebookNode, name: str) -> bool:
    """Whether a cell holds such a region. A marker without its partner is refused, lest something leak."""
    rest, found = region(name).subn("", cell.source)
    if re.search(f"(BEGIN|END) {name}", rest):
        raise ModelError(f"A {name.lower()} marker has no partner in the cell that starts {_start(cell)!r}.")
    return bool(found)


def tagged(cell: NotebookNode, *tags: str) -> bool:
    """Whether a cell has any of the tags."""
    return any(tag in tags for tag in cell.metadata.get("tags", ()))


def syntax(source: str) -> ast.Module:
    """The tree of a cell's code, without IPython's magics. It is empty if the code is not Python."""
    for text in (source, _MAGIC.sub(r"\1pass", source)):
        try:
            return ast.parse(text)
        except SyntaxError:
            continue
    return ast.Module([], [])


def calls(cell: NotebookNode, method: str) -> list[Call]:
    """A cell's calls of the method "exercise" or "solution"."""
    if cell.cell_type != "code" or f".{method}" not in cell.source:
        return []
    found = []
    for node in ast.walk(syntax(cell.source)):
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute) and node.func.attr == method:
            named = {word.arg: word.value for word in node.keywords}
            given = [*node.args, *(named[name] for name in ("number", "answer", "value") if name in named)]
            if len(given) >= 2:
                number, value = map(ast.unparse, given[:2])
                key = ast.unparse(named["key"]).strip("'") if "key" in named else ""
                lines = range(node.lineno - 1, node.end_lineno or node.lineno)
                found.append(Call(ast.unparse(node.func.value), number, value, key, lines))
    return found


def assigned(source: str, name: str) -> list[ast.expr]:
    """The values that some code gives to a name."""
    values = []
    for node in ast.walk(syntax(source)):
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names = [part for target in targets for part in ast.walk(target) if isinstance(part, ast.Name)]
            if any(part.id == name for part in names):
                values.append(node.value)
    return values


def answer_cell(cells: list[NotebookNode], name: str) -> NotebookNode | None:
    """The last of these cells that gives the name a value."""
    candidates = (cell for cell in reversed(cells) if cell.cell_type == "code" and name in cell.source)
    return next((cell for cell in candidates if assigned(cell.source, name)), None)


def is_blank(value: ast.expr) -> bool:
    """Whether an answer has yet to be filled in, wholly or in part."""
    return any(isinstance(node, ast.Constant) and node.value in (..., None, "") for node in ast.walk(value))


def _start(cell: NotebookNode) -> str:
    return cell.source.strip().partition("\n")[0][:60]


def place(notebook: NotebookNode, cell: NotebookNode) -> str:
    """How a message names a cell: by its position and its first line."""
    number = next(index for index, other in enumerate(notebook.cells, 1) if other is cell)
    return f"cell {number} ({_start(cell)!r})"


_Fault = tuple[NotebookNode, str]


def _marker_faults(cells: list[NotebookNode]) -> Iterator[_Fault]:
    for cell in cells:
        for name in (SOLUTION, *MARKING):
            try:
                has_region(cell, name)
            except ModelError:
                yield cell, f"a marker BEGIN {name} or END {name} has no partner"


def _key_faults(checks: list[tuple[NotebookNode, Call]]) -> Iterator[_Fault]:
    numbers, keys = set(), set()
    for cell, check in checks:
        number = check.number.strip("'")
        if number in numbers:
            yield cell, f"the number {number} is used twice"
        elif not check.key:
            yield cell, f"exercise {number} has no key. Run the notebook, and paste in the one that it prints"
        elif check.key in keys:
            yield (
                cell,
                f"exercise {number} has the key of another. Delete it, and run the notebook for its own",
            )
        numbers.add(number)
        keys.add(check.key)


def _gives_away(answer: NotebookNode, name: str, since: list[NotebookNode]) -> bool:
    """Whether an answer stands outside the markers. A call of code that students must write does not."""
    values = assigned(region(SOLUTION).sub(r"\1pass", answer.source), name)
    if not values or is_blank(values[-1]):
        return False
    has_gap = any(cell.cell_type == "code" and "BEGIN SOLUTION" in cell.source for cell in since)
    return not has_gap or not any(isinstance(node, ast.Name) for node in ast.walk(values[-1]))


def _answer_faults(cells: list[NotebookNode], for_class: bool) -> Iterator[_Fault]:
    """Each self-check needs an answer's cell above it, and the tag on both and on the question."""
    first = 0  # of the cells since the last self-check
    names = set()
    for index, cell in enumerate(cells):
        for check in calls(cell, "exercise"):
            name = check.value
            answer = answer_cell(cells[:index], name) if name.isidentifier() else None
            if answer is None:
                wanted = name if name.isidentifier() else f"answer_{check.number}"
                yield (
                    cell,
                    f"exercise {check.number} needs a cell `{wanted} = ...` above, and must check that",
                )
                continue
            if name in names and not any(answer is other for other in cells[first:index]):
                yield cell, f"exercise {check.number} checks {name}, which answers an earlier exercise"
            names.add(name)
            questions = [other for other in cells[first:index] if other.cell_type == "markdown"]
            for part in [*questions[-1:], answer, cell]:
                if not tagged(part, "exercise", "sheet", "setup"):
                    yield part, f'this part of exercise {check.number} lacks the tag "exercise"'
            if for_class and _gives_away(answer, name, cells[first:index]):
                yield answer, f"write `{name} = ...`, and put the solution between the solution markers"
        if calls(cell, "exercise"):
            first = index + 1


def _solution_faults(cells: list[NotebookNode]) -> Iterator[_Fault]:
    checked: dict[str, str] = {}  # the name of the answer, by the exercise's number
    for cell in cells:
        checked |= {check.number: check.value for check in calls(cell, "exercise")}
        solutions = calls(cell, "solution")
        for solution in solutions:
            if solution.number not in checked:
                yield cell, f"solution {solution.number} has no self-check above it"
            elif (
                len(solutions) > 1 or calls(cell, "exercise") or answer_cell([cell], checked[solution.number])
            ):
                yield cell, f"solution {solution.number} needs a cell of its own, below its self-check"


def require_sound(notebook: NotebookNode, name: object, for_class: bool = True) -> None:
    """Refuse a notebook whose exercises would be lost, leaked or marked wrongly in a copy.

    Parameters
    ----------
    notebook : NotebookNode
        With its exercises in either form.
    name : object
        What the error calls the notebook.
    for_class : bool
        Whether an answer that is filled in counts as a fault.

    Raises
    ------
    ModelError
        With a line for each fault, which names the notebook and the cell.
    """
    cells = notebook.cells
    checks = [(cell, check) for cell in cells for check in calls(cell, "exercise")]
    unreadable = [
        (cell, "the self-check or solution has a syntax error")
        for cell in cells
        if cell.cell_type == "code"
        and re.search(r"^\w+\.(exercise|solution)\(", cell.source, re.M)
        and not syntax(cell.source).body
    ]
    faults = [
        *_marker_faults(cells),
        *unreadable,
        *_key_faults(checks),
        *_answer_faults(cells, for_class),
        *_solution_faults(cells),
    ]
    if faults:
        raise ModelError("\n".join(f"{name}, {place(notebook, cell)}: {fault}." for cell, fault in faults))
