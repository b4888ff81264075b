"""Blowing up the corner of a quadrant, until it is known how orbits arrive there and leave.

The field is given by its per-capita rates a = u'/u and b = v'/v. Each side of their Newton polygon names a
quasi-homogeneous blow-up, v = w u^m, which turns the corner into the line u = 0. Along that line w moves with
the sign of b - m a. Where that vanishes, orbits arrive or leave along the curve v = w u^m, by the sign of a.
Where a vanishes too, the blow-up is repeated. Between two sides one term leads, and the flow is linear.

The result is a *walk* round the corner, from the u-axis to the v-axis. It lists each `Approach`, and between
them the way that orbits turn: 1 along the walk, -1 against it, or 0 in a fan of approaches.
"""

import math
from itertools import pairwise
from typing import NamedTuple

from .germs import (
    Edge,
    Germ,
    Monomial,
    Number,
    Profile,
    Unresolved,
    edges,
    positive_roots,
    value_at,
    vertices,
)
from .quadrant_expansion import LOGARITHM, binomials

MOST_BLOW_UPS = 12  # one within another


class Approach(NamedTuple):
    """Orbits that tend to the corner, along v = factor u^power. The factor is nan if none is singled out."""

    radial: int  # -1 if they arrive, and 1 if they leave
    power: float  # inf on the u-axis, and 0 on the v-axis
    factor: float


Walk = list[Approach | int]
AXES = (math.inf, 0.0), (0.0, math.inf)  # the power and the factor of the u-axis, and of the v-axis


def backwards(walk: Walk) -> Walk:
    """The same walk from its other end."""
    return [step if isinstance(step, Approach) else -step for step in reversed(walk)]


def resolve(a: Germ, b: Germ, terms: int, depth: int = 0) -> Walk:
    """The walk round the corner. Within a blow-up, the v-axis is the line that the point became."""
    if depth > MOST_BLOW_UPS:
        raise Unresolved(f"{MOST_BLOW_UPS} blow-ups do not resolve it")
    first = _along_axis(a, b, 0)
    last = [] if depth else _along_axis(b, a, 1)
    corners = vertices([*a.terms, *b.terms])
    stretches = [_along_edge(a, b, edge, terms, depth) for edge in edges(corners)]

    # Beside an axis the turning is that of the vertex at its end: b - m a, as m tends to infinity or to 0.
    start: Walk = [-a[corners[0]].sign or b[corners[0]].sign]
    along_line = _leading_sign(b, 0) if depth and b.lowest(0) == corners[-1][0] else 0
    end: Walk = [along_line or b[corners[-1]].sign or -a[corners[-1]].sign]
    slopes = [math.inf, *(float(edge.slope) for edge in edges(corners)), 0.0]
    walk = first + start
    for n, (corner, stretch) in enumerate(zip(corners, [*stretches, end])):
        walk += _at_vertex(a, b, corner, walk[-1], stretch[0], slopes[n : n + 2]) + stretch
    return walk + last


def _leading_sign(rate: Germ, k: int) -> int:
    """The sign of a rate beside the axis on which coordinate k vanishes."""
    return rate[min(rate.terms, key=lambda monomial: (monomial[k], monomial[1 - k]))].sign


def _along_axis(along: Germ, across: Germ, k: int) -> Walk:
    """The approach along the axis of coordinate k, or nothing if orbits cross that axis."""
    own, other = along.lowest(1 - k), across.lowest(1 - k)
    if own > 0 and other > -1:
        raise Unresolved("a line of equilibria runs into the point")
    # Under a root, as in u' = -sqrt(u), orbits reach the axis and then follow it.
    if own <= other or (own == 0 and other > -1):
        return [Approach(_leading_sign(along, 1 - k), *AXES[k])]
    return []


def _at_vertex(
    a: Germ, b: Germ, corner: Monomial, before: Approach | int, after: Approach | int, slopes: list[float]
) -> Walk:
    """Where one term leads, orbits pass as at a saddle, unless they turn opposite ways on its two sides."""
    if isinstance(before, Approach) or isinstance(after, Approach) or before == after:
        return []
    power = b[corner].value / a[corner].value
    return [Approach(a[corner].sign, min(max(power, slopes[1]), slopes[0]), math.nan)]


def _signs_between(profile: Profile, roots: list[Number]) -> list[int]:
    """The sign of a profile before its first root, between its roots, and after the last."""
    middles = (math.sqrt(left.value * right.value) for left, right in pairwise(roots))
    inner = [value_at(profile, Number(w)).sign for w in middles]
    if not all(inner):
        raise Unresolved("two of its directions are too close to tell apart")
    return [profile[0][1].sign, *inner, profile[-1][1].sign][: len(roots) + 1]


def _along_edge(a: Germ, b: Germ, edge: Edge, terms: int, depth: int) -> Walk:
    """The walk along the line into which one blow-up turns the corner."""
    turning, power = b - a * Germ.term(float(edge.slope)), float(edge.slope)
    radial, angular = a.on_edge(edge), turning.on_edge(edge)

    has_logarithm = edge.slope.numerator * edge.slope.denominator % LOGARITHM.denominator == 0

    def approach(growth: int, w: Number) -> Approach:
        return Approach(growth, power, math.nan if has_logarithm else w.value)

    def blown_up(w: Number) -> Walk:
        lower, upper = (
            resolve(*_chart(a, turning, edge, w, side, terms), terms, depth + 1) for side in (-1, 1)
        )
        steps = backwards(lower) + upper
        return [approach(step.radial, w) if isinstance(step, Approach) else step for step in steps]

    walk: Walk = []
    if angular:
        roots = positive_roots(angular)
        signs = _signs_between(angular, roots)
        walk.append(signs[0])
        for w, (before, after) in zip(roots, pairwise(signs)):
            # Where the turning changes its sign an orbit is caught between, however slowly u changes.
            growth = value_at(radial if before == after else a.leading(edge.slope), w).sign
            walk += [approach(growth, w), after] if growth else [*blown_up(w), after]
        return walk
    # Nothing turns, so orbits cross the line, as at a star node, wherever they are not tangent to it.
    roots = positive_roots(radial)
    factors = [0.0, *(w.value for w in roots), math.inf]
    for n, growth in enumerate(_signs_between(radial, roots)):
        walk += [Approach(growth, power, factors[n]), 0, Approach(growth, power, factors[n + 1])]
        walk += blown_up(roots[n]) if n < len(roots) else []
    return walk


def _chart(a: Germ, turning: Germ, edge: Edge, w: Number, side: int, terms: int) -> tuple[Germ, Germ]:
    """The per-capita rates of u and s, over a power of u, where v = w u^slope (1 + side s)."""

    def substituted(rate: Germ) -> Germ:
        return Germ(
            (
                (i + edge.slope * j - edge.level, k),
                c.times(w.to_the(j)).times(binomial).times(Number(side**k)),
            )
            for (i, j), c in rate.terms.items()
            for k, binomial in enumerate(binomials(j, terms))
        )

    # A common power of v changes no orbit. Without negative ones, a rational field stays a finite sum.
    lowest = min(j for _, j in [*a.terms, *turning.terms])
    a, turning = a.shifted(0, -lowest), turning.shifted(0, -lowest)
    edge = Edge(edge.slope, edge.level - edge.slope * lowest)
    return substituted(a), substituted(turning) * (Germ.term(float(side), 0, -1) + Germ.term(1.0))
