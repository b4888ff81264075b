"""How results show themselves: tables and typeset formulas in a notebook, aligned text elsewhere.

Whatever holds mathematics is given to Jupyter as Markdown or TeX, which JupyterLab, GitHub and Sphinx all
typeset. Every display also has a plain text, the same on every machine, for nbval to compare.
"""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from html import escape
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import sympy as sp

from .notation.expressions import DIGITS, expression
from .notation.symbols import number
from .support import files
from .support.errors import ModelError

NOISE = 1e-11  # Below this, a result of order one is rounding error, which differs between machines.

# Pandoc's rule, which leaves "$5 or $6" alone: no space just inside the signs, and no digit after them.
MATHEMATICS = re.compile(r"(\$[^\s$](?:[^$]*[^\s$])?\$(?!\d))")
# Signs of TeX that Markdown would take for its own.
_IN_MARKDOWN = {r"\|": r"\Vert ", "|": r"\vert ", "<": r"\lt ", ">": r"\gt ", r"\,": r"\thinspace "}


def cell(value: object, noise: float = NOISE) -> str:
    """Format a value to six digits, so that the text is the same on every machine.

    Parameters
    ----------
    value : object
        A number, truth value, text, or a list, array or dictionary of them.
    noise : float
        A number below this shows as 0. Pass 0 to show a tiny number that is meaningful.

    Returns
    -------
    str

    Examples
    --------
    >>> cell({"state": (2 / 3, 1e-17), "stable": True})
    'state = (0.666667, 0), stable = yes'
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "0" if abs(value) <= noise else f"{value:.{DIGITS}g}"
    if isinstance(value, complex):
        real, imaginary = cell(value.real, noise), cell(abs(value.imag), noise)
        return real if imaginary == "0" else f"{real} {'-' if value.imag < 0 else '+'} {imaginary}i"
    if isinstance(value, Mapping):
        return ", ".join(f"{name} = {cell(item, noise)}" for name, item in value.items())
    if isinstance(value, list | tuple):
        return "(" + ", ".join(cell(item, noise) for item in value) + ")"
    return str(value)


def tex(value: object) -> str:
    """A SymPy expression, a number, or a list of them, in TeX. Decimals have the digits of `cell`."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return r"\left(" + r",\ ".join(map(tex, value)) + r"\right)"
    if isinstance(value, sp.Basic | sp.MatrixBase):
        return expression(value)
    if isinstance(value, str | bool):
        return rf"\text{{{cell(value)}}}"
    return number(cell(value))


def _rounded(value: Any) -> Any:
    """The value with the decimals in its SymPy expressions cut to the digits of `cell`."""
    if isinstance(value, sp.Basic | sp.MatrixBase):
        return value.xreplace({number: sp.Float(number, DIGITS) for number in value.atoms(sp.Float)})
    if isinstance(value, list | tuple):
        return [_rounded(item) for item in value]
    return value


def is_symbolic(value: object) -> bool:
    """Whether a value is, or a list holds, a SymPy object."""
    if isinstance(value, list | tuple):
        return any(map(is_symbolic, value))
    return isinstance(value, sp.Basic | sp.MatrixBase)


def markdown(text: str) -> str:
    r"""Text as one line of Markdown that can stand in a table. Only `$...$` keeps a special meaning.

    Examples
    --------
    >>> print(markdown("a*b for $|x| < 1$"))
    a\*b for $\vert x\vert  \lt  1$
    """
    pieces = MATHEMATICS.split(" ".join(text.split()))
    for index, piece in enumerate(pieces):
        if index % 2:
            for sign, command in _IN_MARKDOWN.items():
                piece = piece.replace(sign, command)
            pieces[index] = f"${piece[1:-1].strip()}$"
        else:
            pieces[index] = re.sub(r"([*|$`\\]|(?<!\w)_)", r"\\\1", piece).replace("<", "&lt;")
    return "".join(pieces)


def markdown_table(head: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """A table from the Markdown of its cells."""
    head = list(head)
    lines = [head, [":--"] * len(head), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def html_row(tag: str, contents: Iterable[str], attributes: str = "") -> str:
    """A table's row from the HTML of its cells."""
    cells = "".join(f'<{tag}{attributes} style="text-align:left">{html}</{tag}>' for html in contents)
    return f"<tr>{cells}</tr>"


def _markdown_cell(value: object) -> str:
    if is_symbolic(value):
        return markdown(f"${tex(value)}$")
    return markdown(cell(value))


def _flattened(heading: str, value: object) -> Iterator[tuple[str, object]]:
    """The headings and entries of a value in a CSV file."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        value = dict(enumerate(value, 1))
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _flattened(f"{heading} {key}", item)
    elif isinstance(value, complex):
        yield heading, str(value).strip("()") if value.imag else value.real
    elif value is not None:
        yield heading, value


class Table:
    """Rows of values under named columns.

    In a notebook, SymPy expressions and text between dollar signs are typeset. Numbers show six digits.

    Parameters
    ----------
    columns : iterable of str
        The headings.
    rows : iterable of iterables
        The values, one row at a time.

    Examples
    --------
    >>> Table(["sigma", "period", "stable"], [[0.47, 12.3456789, True], [0.5, None, False]])
    sigma  period   stable
    0.47   12.3457  yes
    0.5             no
    """

    def __init__(self, columns: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
        self.columns = list(columns)
        self.rows = [list(row) for row in rows]

    @classmethod
    def of(cls, records: Iterable[Mapping[str, object]]) -> "Table":
        """Make a table from one dictionary per row.

        Parameters
        ----------
        records : iterable of mappings
            The rows. An entry that one of them lacks is left blank.

        Returns
        -------
        Table

        Examples
        --------
        >>> Table.of([{"kind": "saddle"}, {"kind": "focus", "turns": True}])
        kind    turns
        saddle
        focus   yes
        """
        records = list(records)
        columns = dict.fromkeys(name for record in records for name in record)
        return cls(columns, ([record.get(name) for name in columns] for record in records))

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Save the table with all digits, replacing the file in one step.

        A column of lists, such as states, becomes one for each entry, and a column of dictionaries one for
        each key.

        Parameters
        ----------
        path : str or path

        Raises
        ------
        ModelError
            If the file cannot be written.

        Examples
        --------
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     Table(["kind", "state"], [["saddle", (1 / 3, 0.0)]]).to_csv(f"{folder}/table.csv")
        ...     print(Path(folder, "table.csv").read_text(), end="")
        kind,state 1,state 2
        saddle,0.3333333333333333,0.0
        """
        if not isinstance(path, str | os.PathLike):
            raise ModelError(f"Give the name of a file, not {path!r}.")
        records: list[dict[str, object]] = [{} for _ in self.rows]
        headings: list[str] = []
        for index, column in enumerate(map(str, self.columns)):
            while column in headings:
                column += "'"
            entries = [dict(_flattened(column, row[index])) for row in self.rows]
            headings += dict.fromkeys(heading for entry in entries for heading in entry) or [column]
            for record, entry in zip(records, entries):
                record.update(entry)
        files.write_csv(Path(path).expanduser(), records, headings)

    def _lines(self) -> list[list[object]]:
        return [[*self.columns], *self.rows]

    def _cells(self) -> list[list[str]]:
        return [[cell(_rounded(value)) for value in row] for row in self._lines()]

    def __repr__(self) -> str:
        if not self.rows:
            return "(none)"
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)

    def _has_mathematics(self) -> bool:
        values = [value for row in self._lines() for value in row]
        return bool(self.rows) and any(is_symbolic(v) or MATHEMATICS.search(cell(v)) for v in values)

    def _repr_markdown_(self) -> str | None:
        if not self._has_mathematics():
            return None
        head, *body = ([_markdown_cell(value) for value in row] for row in self._lines())
        return markdown_table(head, body)

    def _repr_html_(self) -> Any:
        """None if there is mathematics, since Jupyter would prefer HTML to the Markdown."""
        return None if self._has_mathematics() else self.html()

    def html(self) -> str:
        """The table in HTML, with nothing typeset."""
        if not self.rows:
            return "<p>(none)</p>"
        head, *body = (map(escape, row) for row in self._cells())
        rows = "".join(html_row("td", row) + "\n" for row in body)
        return f"<table>\n<thead>{html_row('th', head)}\n</thead>\n<tbody>\n{rows}</tbody>\n</table>"


class Equations:
    r"""Named results, shown in a notebook as aligned, typeset equations.

    Parameters
    ----------
    sides : mapping
        Each left side, as TeX or a SymPy expression, with its right side: a SymPy expression or matrix,
        a number, or a tuple of them.

    Examples
    --------
    >>> d = sp.Symbol("d")
    >>> Equations({"x^*": d / (1 - d), "K_H": 7 / 3})
    x^* = d/(1 - d)
    K_H = 2.33333
    """

    def __init__(self, sides: Mapping[Any, object]) -> None:
        self.sides = dict(sides)

    def __repr__(self) -> str:
        return "\n".join(f"{left} = {cell(_rounded(right))}" for left, right in self.sides.items())

    def _repr_latex_(self) -> str:
        lines = [
            f"{left if isinstance(left, str) else tex(left)} &= {tex(right)}"
            for left, right in self.sides.items()
        ]
        return r"$$\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}$$"


class Shown:
    """Mixin for a result that displays as its `row`. Use it with `@dataclass(repr=False)`."""

    def row(self) -> dict[str, object]:
        """The values to show, by column."""
        raise NotImplementedError

    def record(self) -> Mapping[str, object]:
        """The values to save, by column: those of `row`, unless that rounds them."""
        return self.row()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({cell(self.row())})"

    def _repr_html_(self) -> str:
        return Table.of([self.row()]).html()


T = TypeVar("T", bound=Shown)


class Results(list[T]):
    """A list of results that displays as one table."""

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Save the table, as `Table.to_csv` does."""
        Table.of(item.record() for item in self).to_csv(path)

    def __repr__(self) -> str:
        return repr(Table.of(item.row() for item in self))

    def _repr_html_(self) -> str:
        return Table.of(item.row() for item in self).html()
