"""The sectors of a singular or degenerate point, as a rosette round its marker."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, ScaledTranslation
from scipy.optimize import brentq

from ..phase.equilibria import Equilibrium
from ..phase.sectors import QUADRANTS, Direction, Sector
from .marks import Array, inside, on_paper, tint
from .style import COLORS

SECTORS: dict[str, dict[str, Any]] = {  # The parabolic ones have the colours of the manifolds.
    "attracting": {"label": "sector: orbits arrive", "fc": tint("blue", 0.6)},
    "repelling": {"label": "sector: orbits leave", "fc": tint("red", 0.35), "hatch": "......"},
    "hyperbolic": {"label": "sector: orbits pass", "fc": "white"},
    "elliptic": {"label": "sector: orbits leave and return", "fc": tint("violet", 0.3), "hatch": "//////"},
}
RADIUS = 18.0  # typographic points
_THINNEST = math.radians(9)  # A sector may be a cusp, and is widened to this.
_MOST_LOG = 700.0


def draw_sectors(ax: Axes, points: Sequence[Equilibrium]) -> None:
    """Draw the sectors of each of these points that has several. A lone one shows in the marker."""
    labelled = set()
    for point in points:
        if point.sectors is None or len(point.sectors.sectors) < 2 or not inside(ax, point.state)[0]:
            continue
        here, there = on_paper(ax, [point.state, point.state + 1])
        place = Affine2D().scale(RADIUS / 72) + ax.figure.dpi_scale_trans
        place += ScaledTranslation(point.state[0], point.state[1], ax.transData)  # type: ignore[arg-type]
        sectors = point.sectors.sectors
        for sector, (first, last) in zip(sectors, _angles(sectors, RADIUS / np.abs(there - here))):
            look = SECTORS[sector.kind] | ({"label": None} if sector.kind in labelled else {})
            labelled.add(sector.kind)
            wedge = Path.wedge(math.degrees(first), math.degrees(last))
            patch = PathPatch(wedge, transform=place, ec=COLORS["black"], lw=0.5, zorder=2.5, **look)
            ax.add_artist(patch).set_in_layout(False)


def _angles(sectors: Sequence[Sector], reach: Array) -> Array:
    """The first and last angle of each sector on paper. `reach` is the rosette's radius in each variable."""
    sides = [side for sector in sectors for side in (sector.first, sector.last) if side]
    angles = np.array([_angle(side, reach) for side in sides]).reshape(-1, 2)
    quarters = np.array([QUADRANTS.index(side.sides) for side in sides]).reshape(-1, 2)
    openings = np.diff(angles).ravel() + math.tau * (quarters[:, 1] < quarters[:, 0])
    openings = np.maximum(openings, 0)
    if sides[0] == sides[-1] and openings.sum() < math.pi:  # One of them goes all the way round.
        openings[np.argmin(np.diff(angles).ravel())] += math.tau - openings.sum()
    whole = (
        math.tau
        if sides[0] == sides[-1]
        else angles[-1, 1] - angles[0, 0] + math.tau * (quarters[-1, 1] < quarters[0, 0])
    )
    widened = np.maximum(openings, _THINNEST)
    bounds = angles[0, 0] + np.append(0, np.cumsum(widened * whole / widened.sum()))
    return np.column_stack([bounds[:-1], bounds[1:]])


def _angle(side: Direction, reach: Array) -> float:
    """The angle, from 0 to 2 pi, at which a direction's curve leaves the rosette."""
    if side.power == math.inf or side.factor == 0:
        within = 0.0
    elif side.power == 0 or side.factor == math.inf:
        within = math.pi / 2
    else:
        # On paper the curve is v = c u^power, in radii. Any c will do for a whole family.
        log_c = (
            0.0
            if math.isnan(side.factor)
            else math.log(side.factor / reach[1]) + side.power * math.log(reach[0])
        )
        log_u = brentq(
            lambda t: np.logaddexp(2 * t, 2 * (log_c + side.power * t)), -_MOST_LOG / min(1, side.power), 1
        )
        within = math.acos(min(1.0, math.exp(log_u)))
    quarter = QUADRANTS.index(side.sides)
    return quarter * math.pi / 2 + (math.pi / 2 - within if quarter % 2 else within)
