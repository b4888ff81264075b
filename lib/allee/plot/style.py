"""The look of every figure: colours, type, lettered panels and legends.

Stability never rests on colour alone: what attracts is solid or filled, what does not is dashed or open.
"""

import inspect
import math
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator

from ..notation.symbols import symbol
from ..support.errors import ModelError, suggest
from .legends import entries, panel_letter, visible_text

P = ParamSpec("P")
T = TypeVar("T")

# Okabe and Ito's colours for colour-blind readers, Tol's wine and olive, a violet, a brown and two greys.
COLORS = {
    "blue": "#0072B2",
    "red": "#D55E00",
    "green": "#009E73",
    "orange": "#E69F00",
    "purple": "#CC79A7",
    "sky": "#56B4E9",
    "wine": "#882255",
    "yellow": "#F0E442",
    "black": "#1A1A1A",
    "grey": "#8C8C8C",
    "violet": "#7A4FD0",
    "brown": "#8C510A",
    "olive": "#999933",
}
DASHED = (0, (3.5, 1.8))

STYLE: dict[str, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # both ship with Matplotlib: the same on every machine
    "mathtext.fontset": "stix",
    "font.size": 10.5,
    "axes.labelsize": 11.5,
    "axes.titlesize": 11,
    "axes.linewidth": 0.7,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": mpl.rcsetup.cycler(color=list(COLORS.values())[:7]),
    "lines.linewidth": 1.3,
    "legend.fontsize": 9.5,
    "legend.frameon": False,
    "legend.columnspacing": 1.4,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.35,
    "xtick.labelsize": 9.5,
    "ytick.labelsize": 9.5,
    "xtick.major.size": 3,
    "ytick.major.size": 3,
    "xtick.major.width": 0.7,
    "ytick.major.width": 0.7,
    "figure.figsize": (6.4, 3.8),
    "figure.constrained_layout.use": True,
    "grid.color": "#E0E0E0",
    "grid.linewidth": 0.6,
    "pdf.fonttype": 42,
}
PANEL = (3.2, 2.7)  # inches, for one of several
SHARED_LEGEND = "allee-panels"
_IN_STYLE = ContextVar("in_style", default=False)


def use_style() -> None:
    """Make this style Matplotlib's default, for figures that you make with `pyplot` yourself.

    Figures from `panels` and the other functions here need no such call: whatever you add to their Axes
    is drawn in the style. This is the only function of allee that changes `rcParams`.

    Examples
    --------
    >>> import matplotlib
    >>> from allee import plot
    >>> with matplotlib.rc_context():
    ...     plot.use_style()
    ...     matplotlib.rcParams["mathtext.fontset"]
    'stix'
    """
    mpl.rcParams.update(cast(Any, STYLE))


def styled(draw: Callable[P, T]) -> Callable[P, T]:
    """Apply the style for the length of one call."""

    @wraps(draw)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        if _IN_STYLE.get():
            return draw(*args, **kwargs)
        # Not rc_context: it would also undo what a notebook's backend sets up for its first figure.
        settings: Any = mpl.rcParams
        before = {key: settings[key] for key in STYLE}
        token = _IN_STYLE.set(True)
        try:
            use_style()
            return draw(*args, **kwargs)
        finally:
            _IN_STYLE.reset(token)
            settings.update(before)

    return wrapper


def _in_style(cls: type[T]) -> type[T]:
    """Apply the style in every public method, except those that only look something up."""
    for name in dir(cls):
        method = inspect.getattr_static(cls, name)
        if inspect.isfunction(method) and not name.startswith(("_", "get_")):
            setattr(cls, name, styled(method))
    return cls


@_in_style
class StyledAxes(Axes):
    """Axes on which plain Matplotlib calls, such as `ax.text`, draw in the style."""


@_in_style
class StyledFigure(Figure):
    """A Figure that is added to, laid out and saved in the style."""


def tex(name: str) -> str:
    """Typeset a name: sigma as a Greek letter, alpha1 and K_max with subscripts, Bbar with a bar."""
    return f"${symbol(name)}$" if name.isidentifier() else name


def choose(given: str | Iterable[str], valid: Iterable[str], what: str) -> list[str]:
    """The given name or names as a list; an unknown one is an error."""
    valid = list(valid)
    if isinstance(given, str):
        given = [given]
    if not isinstance(given, Iterable):
        raise ModelError(f"Expected the name of a {what}, or several, not {given!r}.")
    names = list(given)
    for name in names:
        if name not in valid:
            raise ModelError(
                f"Unknown {what} {name!r}.{suggest(str(name), valid)} Choose from: {', '.join(valid)}."
            )
    return names


@styled
def panels(
    titles: int | Sequence[str] = 1,
    columns: int | None = None,
    *,
    size: tuple[float, float] | None = None,
    three_d: Iterable[int] = (),
    wide: Iterable[int] = (),
) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, lettered (a), (b), ..., with one legend beneath them all.

    Parameters
    ----------
    titles : int or sequence of str
        A title for each panel, or their number.
    columns : int, optional
        By default up to three, and two for four panels.
    size : (float, float), optional
        The width and height of one panel, in inches: by default (3.2, 2.7), or (6.4, 3.8) if it is alone.
    three_d : iterable of int
        The panels, counted from 0, that have three axes.
    wide : iterable of int
        The panels that take a whole row.

    Returns
    -------
    figure : Figure
    axes : list of Axes
        A flat list, in reading order.

    Raises
    ------
    ModelError
        If there is no panel or no column.

    Examples
    --------
    >>> from allee import plot
    >>> figure, (left, right, below) = plot.panels(["before", "after", "between"], 2, wide=[2])
    >>> right.get_title("left")
    '(b)  after'
    """
    from matplotlib import pyplot

    if isinstance(titles, int):
        titles = [""] * titles
    elif isinstance(titles, str):
        titles = [titles]
    titles, three_d = list(titles), set(three_d)
    count = len(titles)
    if count < 1 or (columns is not None and columns < 1):
        raise ModelError("A figure needs at least one panel and one column.")
    columns = columns or (2 if count == 4 else min(count, 3))
    cells = _cells(count, columns, set(wide))
    rows = cells[-1][0] + 1
    if size is None:
        size = STYLE["figure.figsize"] if count == 1 else PANEL
    inches = size if count == 1 else (size[0] * columns, size[1] * rows + 0.5)
    figure = pyplot.figure(figsize=inches, FigureClass=StyledFigure)
    grid = figure.add_gridspec(rows, columns)
    axes = []
    for index, (title, cell) in enumerate(zip(titles, cells, strict=True)):
        if index in three_d:
            ax = figure.add_subplot(grid[cell], projection="3d")
        else:
            ax = figure.add_subplot(grid[cell], axes_class=StyledAxes)
        if count > 1:
            title = f"({panel_letter(index)})  {title}"
        ax.set_title(title.strip(), loc="left")
        axes.append(ax)
    if count > 1:
        figure.set_gid(SHARED_LEGEND)
    return figure, axes


def _cells(count: int, columns: int, wide: set[int]) -> list[tuple[int, slice]]:
    """The row and the columns of each panel."""
    cells, row, column = [], 0, 0
    for index in range(count):
        width = columns if index in wide else 1
        if column + width > columns:
            row, column = row + 1, 0
        cells.append((row, slice(column, column + width)))
        column += width
    return cells


def axes_for(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    """The given Axes, or a new figure's, with its axes labelled. Ticks that the user chose stay."""
    if ax is None:
        _, (ax,) = panels()
    require_axes(ax).set(xlabel=xlabel, ylabel=ylabel)
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(locator := axis.get_major_locator(), AutoLocator):
            locator.set_params(nbins=7, steps=[1, 2, 5, 10])
    return ax


def require_axes(ax: object) -> Axes:
    """`ax`, if it is one Axes."""
    if not isinstance(ax, Axes):
        raise ModelError(f"Expected one Matplotlib Axes to draw on, not {type(ax).__name__}.")
    return ax


@styled
def legend(owner: Axes | Figure) -> None:
    """Draw the legend afresh, clear of the data. Things that look the same share one entry.

    Parameters
    ----------
    owner : Axes or Figure
        The legend goes beneath a Figure or a set of `panels`, and to the right of other Axes.

    Examples
    --------
    >>> from allee import plot
    >>> figure, (ax,) = plot.panels()
    >>> _ = ax.axhline(0.2, label="threshold")
    >>> plot.legend(ax)
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['threshold']
    """
    figure = cast(Figure, owner.figure)
    alone = isinstance(owner, Axes) and figure.get_gid() != SHARED_LEGEND
    found = entries([cast(Axes, owner)] if alone else figure.axes)
    if not found:
        return
    handles, texts = zip(*found, strict=True)
    if alone:
        key = owner.legend(handles, texts, loc="upper left", bbox_to_anchor=(1.02, 1), borderaxespad=0)
    else:
        figure.legends.clear()
        columns = _legend_columns(texts, figure.get_figwidth())
        key = figure.legend(handles, texts, loc="outside lower center", ncols=columns)
    for text in key.get_texts():
        text.set_linespacing(0.95)  # the lines of one entry are closer than two entries


def _legend_columns(texts: Sequence[str], inches: float) -> int:
    """The number of columns that gives a legend the fewest rows in this width."""
    widths = [
        0.55 + 0.058 * max(map(len, visible_text(text).split("\n"))) for text in texts
    ]  # with the swatch
    for rows in range(1, len(texts)):
        columns = math.ceil(len(texts) / rows)
        if sum(column.max() for column in np.array_split(widths, columns)) <= inches:
            return columns
    return 1
