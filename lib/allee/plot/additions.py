"""Things to add to a picture: the graph of a formula, and named points."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D

from ..models.model import Model, read_interval, read_pair, require_model
from ..support.errors import ModelError
from . import style
from .field import evaluate
from .labels import annotate
from .marks import Array, Limits, color_of, markers
from .naming import typeset
from .style import require_axes, styled, tex

SAMPLES = 801


@styled
def graph(formula: Any, ax: Axes, over: Limits, model: Model | None = None, **line: Any) -> Axes:
    """Add the graph of a formula, with a gap at each pole and wherever it is not real.

    Parameters
    ----------
    formula : SymPy expression or number
    ax : Axes
        Its horizontal axis gets the variable's name, unless it has a label.
    over : mapping
        The formula's variable and its range, as in ``{"x": (0, 1)}``.
    model : Model, optional
        Its parameters give the values of the other symbols.
    **line
        These go to `Axes.plot`. A `color` may be a name from `COLORS`; a `label` enters the legend.

    Returns
    -------
    Axes

    Raises
    ------
    ModelError
        If a symbol has no value.

    Examples
    --------
    >>> import allee
    >>> m = allee.load("ma2022")
    >>> x, alpha = m.symbols["x"], m.symbols["alpha"]
    >>> figure, (ax,) = allee.plot.panels()
    >>> ax = allee.plot.graph((1 - x) * (x - alpha), ax, {"x": (0, 1)}, m, label="growth per head")
    >>> round(float(ax.lines[0].get_ydata().max()), 3)
    0.16
    """
    if not isinstance(over, Mapping) or len(over) != 1:
        raise ModelError(f"over must give one variable's range, as in {{'x': (0, 1)}}, not {over!r}.")
    if not isinstance(formula, sympy.Expr | int | float):
        raise ModelError(f"The formula must be a SymPy expression, not {formula!r}.")
    ((variable, span),) = over.items()
    spread = np.geomspace if require_axes(ax).get_xscale() == "log" else np.linspace
    xs = spread(*read_interval(span, f"The range of {variable}"), SAMPLES)
    values: dict[str, Any] = {} if model is None else dict(require_model(model).params)
    expression = sympy.S(formula)
    ys = evaluate(expression, values | {str(variable): xs}) + np.zeros_like(xs)
    halfway = evaluate(expression, values | {str(variable): (xs[:-1] + xs[1:]) / 2})
    poles = _poles(ys, halfway)
    ax.plot(np.insert(xs, poles, np.nan), np.insert(ys, poles, np.nan), **line_style(line))
    if not ax.get_xlabel():
        ax.set_xlabel(tex(str(variable)))
    if line.get("label"):
        style.legend(ax)
    return ax


def _poles(ys: Array, halfway: Array) -> Any:
    """The samples that follow a pole: the sign changes, and the value halfway is not between the two."""
    before, after = ys[:-1], ys[1:]
    between = (np.minimum(before, after) <= halfway) & (halfway <= np.maximum(before, after))
    return np.flatnonzero((np.sign(before) * np.sign(after) < 0) & ~between) + 1


def line_style(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Keywords of `Axes.plot` under their full names (color for c), with a name from `COLORS` resolved."""
    try:
        look = normalize_kwargs(dict(keywords), Line2D)
    except TypeError as error:
        raise ModelError(f"{error}.") from None
    if look.get("color") is not None:
        look["color"] = color_of(look["color"])
    return look


@styled
def mark(points: Mapping[str, Any], ax: Axes, *, dot: bool = True) -> Axes:
    """Name points of a picture. Each name goes where it covers least, so call this last.

    Parameters
    ----------
    points : mapping
        Names and their points (x, y). A name without a dollar sign is set as mathematics.
    ax : Axes
        Points outside its limits are left out.
    dot : bool
        False leaves out the dots, to name a curve by one of its points.

    Returns
    -------
    Axes

    Raises
    ------
    ModelError
        If a point is not two numbers.

    Examples
    --------
    >>> from allee import plot
    >>> figure, (ax,) = plot.panels()
    >>> [text.get_text() for text in plot.mark({"P_1": (0.2, 0.5), "P_2": (7, 7)}, ax).texts]
    ['$P_1$']
    """
    if not isinstance(points, Mapping):
        raise ModelError(f"points must map names to points, as in {{'P': (0, 1)}}, not {points!r}.")
    labels = [(typeset(name), read_pair(point, f"The point {name}")) for name, point in points.items()]
    require_axes(ax).set(xlim=ax.get_xlim(), ylim=ax.get_ylim())  # the names are placed for these limits
    if dot:
        markers(ax, [point for _, point in labels], None, marker="o", ms=3.5)
    annotate(ax, labels)
    return ax
