"""The annuli, corridors or boxes of a proof."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path

from ..proofs.results import Proof
from ..support.errors import ModelError
from . import style
from .style import COLORS, axes_for, styled, tex

ANNULUS = [("trapping annulus", COLORS["purple"])]
CORRIDORS = [("corridor leaving", COLORS["orange"]), ("corridor arriving", COLORS["sky"])]
# Fences are often closer together than a line is wide, so their outline must show beside a portrait's curves.
BAND: dict[str, Any] = {"lw": 3.6, "joinstyle": "round", "zorder": 2.5}
SQUARE: dict[str, Any] = {"marker": "s", "ls": "none", "ms": 11, "mfc": "none", "color": COLORS["purple"]}
HATCHED: dict[str, Any] = {"fill": False, "hatch": "////", "color": COLORS["grey"], "lw": 3}


@styled
def proof(result: Proof, ax: Axes | None = None, *, legend: bool = True) -> Axes:
    """Draw what a proof verified: annuli, two corridors, or the boxes of equilibria.

    A box is too small to see, so a square marks it. What the statement leaves out is hatched. A proof that
    failed or was skipped draws nothing.

    Parameters
    ----------
    result : Proof
        From `allee.prove`.
    ax : Axes, optional
        Where to draw, such as a portrait, whose limits are kept. The default is a new figure.
    legend : bool
        Whether to draw the legend.

    Returns
    -------
    Axes

    Raises
    ------
    ModelError
        If `result` is not a Proof.

    Examples
    --------
    >>> import allee
    >>> model = allee.load("ma2022").at(sigma=0.43)
    >>> ax = allee.plot.proof(allee.prove(model, allee.cycles(model)[0]))
    >>> [patch.get_label() for patch in ax.patches]
    ['trapping annulus']
    """
    if not isinstance(result, Proof):
        raise ModelError(f"Expected a Proof, from allee.prove, not {type(result).__name__}.")
    ax = axes_for(ax, *map(tex, result.variables))
    _draw_fences(ax, result)
    if result.boxes:
        x, y = np.mean(result.boxes, axis=2).T
        ax.plot(x, y, clip_on=False, label="verified equilibrium", **SQUARE)
    for (left, right), (bottom, top) in result.left_out:
        ax.add_patch(Rectangle((left, bottom), right - left, top - bottom, label="left out", **HATCHED))
    ax.autoscale_view()
    if legend:
        style.legend(ax)
    return ax


def _draw_fences(ax: Axes, result: Proof) -> None:
    pairs = list(zip(result.fences[::2], result.fences[1::2]))
    closed = all((fence[0] == fence[-1]).all() for fence in result.fences)
    for (first, second), (label, color) in zip(pairs, ANNULUS * len(pairs) if closed else CORRIDORS):
        if closed:  # The two fences of an annulus run opposite ways, which leaves the hole unfilled.
            outline = Path.make_compound_path(Path(first, closed=True), Path(second, closed=True))
        else:
            outline = Path(np.concatenate([first, second[::-1], first[:1]]), closed=True)
        ax.add_patch(PathPatch(outline, color=color, label=label, **BAND))
