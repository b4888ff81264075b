"""Whether the orbits that turn round a degenerate point wind in or out."""

import math

import numpy as np
from scipy.integrate import quad

from .compiled import Array, jet
from .germs import Edge, Germ, Unresolved, edges, vertices

_CLEAR = 1e-6  # of the radius's whole movement in a turn: less growth than this is none
_WIDEST = 60.0  # in log w, beyond which the quadrant's share of a turn is negligible

Rates = dict[tuple[int, int], tuple[Germ, Germ]]  # u'/u and v'/v, by the signs of the quadrant


def winding(packed: Array, state: tuple[float, float], rates: Rates) -> int:
    """-1 if orbits wind in, 1 if they wind out, and 0 if they are closed."""
    if len(rates) == 4 and (growth := _growth_in_a_turn(rates)):
        return growth
    # Where the divergence has one sign, so has the change of the area within a turn.
    if len(rates) == 4 and math.isfinite(sum(jet(packed, *state))):
        signs = {(a + a.derivative(0) + b + b.derivative(1)).sign() for a, b in rates.values()}
        if len(signs) == 1 and (sign := signs.pop()) is not None:
            return sign
    if len(rates) == 4 and any(_is_reversible(rates, mirror) for mirror in [(-1, 1), (1, -1)]):
        return 0
    raise Unresolved("orbits turn round it, and the leading terms do not tell a focus from a center")


def _is_reversible(rates: Rates, mirror: tuple[int, int]) -> bool:
    """Whether this reflection reverses time, so that each half turn undoes the one before."""
    return not any(
        (rate + image).terms
        for (sx, sy), pair in rates.items()
        for rate, image in zip(pair, rates[sx * mirror[0], sy * mirror[1]])
    )


def _growth_in_a_turn(rates: Rates) -> int:
    """The sign of the radius's growth under the leading terms, if one blow-up serves all round; else 0."""
    slopes, total, movement = set(), 0.0, 0.0
    for a, b in rates.values():
        sides = list(edges(vertices([*a.terms, *b.terms])))
        if len(sides) != 1:
            return 0
        slopes.add(sides[0].slope)
        growth = _growth_in_a_quadrant(a, b, sides[0])
        total, movement = total + growth, movement + abs(growth)
    return int(np.sign(total)) if len(slopes) == 1 and abs(total) > _CLEAR * (1 + movement) else 0


def _growth_in_a_quadrant(a: Germ, b: Germ, edge: Edge) -> float:
    """The change of log r, where r^m = u^m + v, while orbits pass through the quadrant."""
    slope = float(edge.slope)
    profiles = a.on_edge(edge), b.on_edge(edge)

    def per_log_w(log_w: float) -> float:
        w = math.exp(log_w)
        top = max(float(j) * log_w for profile in profiles for j, _ in profile)
        f, g = (sum(c.value * math.exp(float(j) * log_w - top) for j, c in each) for each in profiles)
        return (f + w * g / slope) / (1 + w) / abs(g - slope * f)

    return float(quad(per_log_w, -_WIDEST, _WIDEST, points=range(-20, 21, 4), limit=200, full_output=1)[0])
