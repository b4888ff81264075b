"""`latex`: any result, ready to be pasted into a paper."""

import re
from collections.abc import Mapping
from numbers import Number
from typing import Any

import numpy as np
import sympy as sp

from .. import display
from ..bifurcation.results import Diagram
from ..models import typesetting
from ..models.formulas import Formulas, shown
from ..models.model import Model
from ..models.scaling.results import Rescaled
from ..notation.expressions import expression
from ..notation.fitting import LINE, Abbreviations
from ..notation.symbols import is_letter, symbol
from ..phase.basins import Basins
from ..proofs.results import Proof
from ..support.errors import ModelError
from ..theorems.results import Verdict
from ..theorems.section.results import Conditions, Locus, described
from . import as_latex, theorems
from .blocks import Block, Display, Paragraph, Table, equations, paragraph, prose
from .text import Line, Math, assignment, join, listed, name, with_numbers

AS_TYPED = 15  # digits that show a parameter as it was given


def latex(result: object) -> str:
    r"""Write a result in LaTeX, for a document that loads amsmath and amsthm.

    A formula that is too long for a line is broken between its terms, and its long parts get names, which
    are defined below it.

    Parameters
    ----------
    result : object
        A `Model`; a table, such as `equilibria`, `cycles`, `basins`, `diagram` and `sweep` return; the
        formulas of `lyapunov` and its like; a theorem of `decide`, `conditions` or `prove`; a SymPy
        expression or matrix, a number, or a tuple of them; a dictionary of such values by name; or a list
        of any of these.

    Returns
    -------
    str
        Whole paragraphs, displays, tables and theorems. Put no dollar signs round it.

    Raises
    ------
    ModelError
        For anything else.

    Examples
    --------
    >>> x, rate = sp.symbols("x rate")
    >>> print(latex({"f": rate * x * (1 - x), "alpha1": 2.5e-7}))
    \begin{align*}
    f &= \mathrm{rate}\,x \left(1 - x\right)\\
    \alpha_{1} &= 2.5\times 10^{-7}
    \end{align*}
    """
    return as_latex.piece(_blocks(result))


def _blocks(result: Any) -> list[Block]:
    match result:
        case Model():
            return _model(result)
        case Verdict():
            return theorems.any_verdict(result, Abbreviations(one.tex for one in result._sentences[:2]))
        case Proof(proved=True):
            return [theorems.computer_assisted(result)]
        case Proof():
            return [Paragraph(with_numbers(result.reason), result._parts()[0])]
        case Conditions():
            return theorems.any_conditions(result)
        case Locus():
            return prose(join(theorems.said(described(result)), "."), Abbreviations([described(result).tex]))
        case Formulas():
            blocks = _equations([(left, expression(shown(right))) for left, right in result._lines()])
            if isinstance(result, Rescaled) and result._positive:
                assumed = (Math(f"{expression(one)} > 0") for one in result._positive)
                blocks.append(paragraph("This assumes that ", listed(assumed, last=" and "), "."))
            return blocks
        case display.Equations():
            return _equations([(_left(key), display.tex(value)) for key, value in result.sides.items()])
        case Mapping():
            return _blocks(display.Equations(result))
        case display.Table():
            return _table(result)
        case display.Shown():
            return _table(display.Table.of([result.row()]))
        case Basins():
            return _table(result._table())
        case Diagram():
            tables = [block for table in result._tables() or [result.points] for block in _blocks(table)]
            return [*tables, *(Paragraph(with_numbers(note), "Incomplete:") for note in result.notes)]
        case list() | tuple() if all(isinstance(item, display.Shown) for item in result):
            return _table(display.Table.of(item.row() for item in result))
    if _is_mathematics(result):
        return _equations([("", display.tex(result))])
    if isinstance(result, list | tuple):
        return [block for item in result for block in [*_blocks(item), Paragraph(Line())]][:-1]
    raise ModelError(
        f"latex takes a model, a table, a formula or a theorem, not {type(result).__name__}. "
        "For a formula that is typed as text, make a Model of it, or a SymPy expression."
    )


def _is_mathematics(value: object) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_mathematics, value))
    return isinstance(value, sp.Basic | sp.MatrixBase | Number | np.ndarray)


def _left(key: object) -> str:
    """A name, or else TeX as it is."""
    if isinstance(key, str):
        return symbol(key) if key.isidentifier() else key
    return display.tex(key)


def _equations(rows: list[tuple[str, str]]) -> list[Block]:
    if not rows:
        return [paragraph("(none)")]
    return equations(rows, Abbreviations(side for row in rows for side in row))


def system(model: Model, names: Abbreviations, time: str = "t") -> list[Block]:
    """A model's equations and definitions, with their terms in the order in which they were typed."""
    formulas = typesetting.formulas(model)
    # A dot would be lost over a name of several letters.
    rates = [rf"\frac{{d{symbol(variable)}}}{{d{time}}}" for variable in model.variables]
    rows = [(rate, right) for rate, (_, right) in zip(rates, formulas)]
    if not formulas[2:]:
        return equations(rows, names, ".")
    return [*equations(rows, names, ","), paragraph("with"), *equations(formulas[2:], names, ".")]


def letters_of(model: Model) -> list[str]:
    """TeX that holds every name of a model."""
    return [*map(symbol, model.symbols), *(left for left, _ in typesetting.formulas(model))]


def _model(model: Model) -> list[Block]:
    blocks = system(model, Abbreviations(letters_of(model)))
    if values := [assignment(key, value, AS_TYPED) for key, value in model.params.items()]:
        blocks.append(
            paragraph("The parameters are " if values[1:] else "Here ", listed(values, last=" and "), ".")
        )
    return blocks


def _table(table: display.Table) -> list[Block]:
    if not table.rows:
        return [paragraph("(none)")]
    formulas = [display.tex(value) for row in table.rows for value in row if display.is_symbolic(value)]
    names = Abbreviations([*formulas, *map(str, table.columns)])
    room = LINE / len(table.columns)
    columns = [
        name(key) if isinstance(key, str) and is_letter(key) else _cell(key, names, room)
        for key in table.columns
    ]
    rows = [[_cell(value, names, room) for value in row] for row in table.rows]
    blocks: list[Block] = [Table.of("", columns, rows)]
    if meanings := names.take_definitions():
        blocks += [paragraph("Here"), Display(meanings, ".")]
    return blocks


def _cell(value: object, names: Abbreviations, room: float) -> Line:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if display.is_symbolic(value):
        return join(Math(names.whole(display.tex(value), room)))
    if isinstance(value, Mapping):
        return listed(join(Math(f"{_left(key)} = {display.tex(item)}")) for key, item in value.items())
    if isinstance(value, list | tuple) and _is_mathematics(value):
        return join("(", listed(_cell(item, names, room) for item in value), ")")
    if isinstance(value, Number) and not isinstance(value, bool):
        return join(Math(display.tex(value)))
    pieces = re.split(display.MATHEMATICS, display.cell(value))
    return join(*(Math(piece[1:-1]) if i % 2 else with_numbers(piece) for i, piece in enumerate(pieces)))
