"""How results show themselves: HTML tables in a notebook, aligned text elsewhere."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import TypeVar

import numpy as np

NOISE = 1e-11


def cell(value: object, noise: float = NOISE) -> str:
    """Format a value to six digits, so that the text is the same on every machine.

    A number below `noise` shows as 0. To show a meaningful tiny number, pass `cell(value, noise=0)`.
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "0" if abs(value) <= noise else f"{value:.6g}"
    if isinstance(value, complex):
        real, imaginary = cell(value.real, noise), cell(abs(value.imag), noise)
        return real if imaginary == "0" else f"{real} {'-' if value.imag < 0 else '+'} {imaginary}i"
    if isinstance(value, Mapping):
        return ", ".join(f"{name} = {cell(item, noise)}" for name, item in value.items())
    if isinstance(value, list | tuple):
        return "(" + ", ".join(cell(item, noise) for item in value) + ")"
    return str(value)


def html_row(tag: str, contents: Iterable[str], attributes: str = "") -> str:
    """A table's row from the HTML of its cells."""
    cells = "".join(f'<{tag}{attributes} style="text-align:left">{html}</{tag}>' for html in contents)
    return f"<tr>{cells}</tr>"


class Table:
    """Rows of values under named columns."""

    def __init__(self, columns: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
        self.columns = list(columns)
        self.rows = [list(row) for row in rows]

    @classmethod
    def of(cls, records: Iterable[Mapping[str, object]]) -> "Table":
        """Make a table from one dictionary per row. A missing entry is left blank."""
        records = list(records)
        columns = dict.fromkeys(name for record in records for name in record)
        return cls(columns, ([record.get(name) for name in columns] for record in records))

    def _cells(self) -> list[list[str]]:
        return [list(map(cell, self.columns)), *(list(map(cell, row)) for row in self.rows)]

    def __repr__(self) -> str:
        if not self.rows:
            return "(none)"
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)

    def _repr_html_(self) -> str:
        if not self.rows:
            return "<p>(none)</p>"
        head, *body = (map(escape, row) for row in self._cells())
        rows = "".join(html_row("td", row) + "\n" for row in body)
        return f"<table>\n<thead>{html_row('th', head)}\n</thead>\n<tbody>\n{rows}</tbody>\n</table>"


class Shown:
    """Mixin for a result that displays as its `row`. Use it with `@dataclass(repr=False)`."""

    def row(self) -> dict[str, object]:
        """The values to show, by column."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"{type(self).__name__}({cell(self.row())})"

    def _repr_html_(self) -> str:
        return Table.of([self.row()])._repr_html_()


T = TypeVar("T", bound=Shown)


class Results(list[T]):
    """A list of results that displays as one table."""

    def __repr__(self) -> str:
        return repr(Table.of(item.row() for item in self))

    def _repr_html_(self) -> str:
        return Table.of(item.row() for item in self)._repr_html_()
