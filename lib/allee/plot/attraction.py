"""Pictures of basins of attraction."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Rectangle

from ..models.model import Model, require_model
from ..phase.basins import Basins
from ..phase.basins import basins as compute
from ..phase.cycles import Cycle
from ..phase.equilibria import Equilibrium
from ..phase.extinction import Extinction
from ..phase.sectors import Attracts
from ..phase.traps import Loop
from . import style
from .marks import curves, tint, zoomed
from .naming import Names, locate, places, typeset
from .outcomes import CYCLING, ON_AXIS, OUTCOMES, Outcome, Species
from .phase import portrait
from .style import COLORS, choose, styled, tex

# Attractors with the same outcome get shades of its colour: these powers of its red, green and blue.
SHADES = (1.0, 2.4, 0.35, 4.0, 1.6, 0.65)
ON_SEPARATRIX = (0.75, 0.75, 0.75)
LOOP: dict[str, Any] = {"label": "attracting loop", "color": COLORS["brown"], "lw": 2.2, "zorder": 4}


class Fill(NamedTuple):
    """A basin's colour, and its entry in the legend."""

    color: tuple[float, ...]
    label: str


@styled
def basins(
    source: Basins | Model,
    ax: Axes | None = None,
    *,
    colors: Mapping[str, Any] | None = None,
    names: Names = False,
    show: str | Iterable[str] = ("separatrices", "cycles", "equilibria"),
    legend: bool = True,
    **options: Any,
) -> Axes:
    """The basins of attraction under a portrait, each in the colour of its outcome (see `OUTCOMES`).

    Attractors with the same outcome get different shades of its colour.

    Parameters
    ----------
    source : Basins or Model
        The result of `allee.basins`, or a model to compute it for.
    ax : Axes, optional
        By default those of a new figure.
    colors : mapping, optional
        Colours of your own. The keys are keys of `names`, "cycle", "loop" and "extinction" (in finite time).
    names, show, legend, **options
        As for `portrait`.

    Returns
    -------
    Axes

    Raises
    ------
    ModelError
        If `colors` has an unknown key, or `portrait` refuses an option.

    Examples
    --------
    >>> import allee
    >>> ax = allee.plot.basins(allee.basins(allee.load("ma2022").at(sigma=0.5), 20))
    >>> [patch.get_label() for patch in ax.patches]
    ['extinction', 'steady coexistence']
    """
    result = source if isinstance(source, Basins) else compute(require_model(source))
    model, colors = result.model, colors or {}
    choose(colors, [*places(names), "cycle", "loop", "extinction"], "attractor to colour")
    ax = portrait(model, ax, names=names, show=show, legend=False, **options)

    fills = _fills(result, names, colors)
    escapes, undecided = len(fills), len(fills) + 1
    fills += [Fill(to_rgb(OUTCOMES["escape"]), "escapes"), Fill(to_rgb(OUTCOMES["undecided"]), "undecided")]
    cells = np.where(result.labels >= 0, result.labels, np.where(result.escaped, escapes, undecided))

    (left, right), (bottom, top) = model.window.values()
    view = zoomed(model.window, options.get("zoom"))
    ax.set(xlim=view[0], ylim=view[1])  # no margin: white means "escapes"
    image = (255 * np.array([fill.color for fill in fills])).round().astype(np.uint8)[cells]
    ax.imshow(
        image, extent=(left, right, bottom, top), origin="lower", aspect="auto", interpolation="nearest"
    )
    for index in np.unique(cells):
        color, label = fills[index]
        ax.add_patch(Rectangle((left, bottom), 0, 0, fc=color, ec=COLORS["grey"], lw=0.4, label=label))
    curves(ax, [a.states for a in result.attractors if isinstance(a, Loop)], **LOOP)
    if legend:
        style.legend(ax)
    return ax


def _fills(result: Basins, names: Names, colors: Mapping[str, Any]) -> list[Fill]:
    """A fill for each attractor. Its outcome is label enough, unless another attractor shares it."""
    species = Species(result.model)
    outcomes = [_outcome(species, attractor) for attractor in result.attractors]
    keys = ["" if _attracts_no_area(a) else outcome.key for a, outcome in zip(result.attractors, outcomes)]
    fills = []
    for index, (attractor, outcome) in enumerate(zip(result.attractors, outcomes, strict=True)):
        key, title = _describe(result.model, attractor, names)
        shade = SHADES[keys[:index].count(outcome.key) % len(SHADES)]
        color = tuple(part**shade for part in to_rgb(OUTCOMES[outcome.key]))
        if key in colors:
            from_palette = isinstance(colors[key], str) and colors[key] in COLORS
            color = tint(colors[key], 0.5 if from_palette else 1)
        if isinstance(attractor, Extinction):
            is_shared = [other.words for other in outcomes].count(outcome.words) > 1
            fills.append(Fill(color, f"{outcome.words}, then to {title}" if is_shared else outcome.words))
        elif _attracts_no_area(attractor):
            fills.append(Fill(color if key in colors else ON_SEPARATRIX, f"exactly to {title}"))
        elif key in colors or not species.populations:
            fills.append(Fill(color, f"basin of {title}"))
        elif keys.count(outcome.key) > 1:
            fills.append(Fill(color, f"{outcome.words}: {title}"))
        else:
            fills.append(Fill(color, outcome.words))
    return fills


def _attracts_no_area(attractor: object) -> bool:
    """Whether it is a saddle or the like, which is listed since some cells lie on its stable manifold."""
    return (
        isinstance(attractor, Equilibrium) and attractor.line is None and attractor.attracts is Attracts.NOT
    )


def _outcome(species: Species, attractor: object) -> Outcome:
    if isinstance(attractor, Extinction):
        return _after_loss(species, attractor)
    if isinstance(attractor, Equilibrium):
        return species.at_rest(attractor.state if attractor.line is None else attractor.line)
    if isinstance(attractor, Cycle):
        return CYCLING
    return Outcome(CYCLING.key, "ever slower cycles")


def _after_loss(species: Species, fate: Extinction) -> Outcome:
    """The outcome when a population dies out in finite time, in the colour of what is left in the end."""
    words = f"{tex(fate.variable)} dies out in finite time"
    if not any(fate.state):
        return Outcome("extinction", words)
    survivor = 1 - species.model.variables.index(fate.variable)
    return Outcome(species.alone(survivor).key, words)


def _describe(model: Model, attractor: object, names: Names) -> tuple[str, str]:
    """An attractor's key in `colors`, and what a legend calls it."""
    if isinstance(attractor, Cycle):
        return "cycle", f"the cycle of period {attractor.period:.3g}"
    if isinstance(attractor, Extinction):
        x, y = attractor.state
        return "extinction", f"({x:.3g}, {y:.3g})"
    if not isinstance(attractor, Equilibrium):
        return "loop", "the loop"
    if attractor.line is not None:
        return "", "the line"
    for key, where in places(names).items():
        if locate(model, [attractor], where) is not None:
            return key, typeset(key)
    size = np.diff(list(model.window.values())).ravel()
    x, y = np.where(np.abs(attractor.state) < ON_AXIS * size, 0, attractor.state)
    return "", f"({x:.3g}, {y:.3g})"
