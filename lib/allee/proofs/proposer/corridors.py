"""Corridors round the separatrices of a connection: orbits of the field pushed a little to either side."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb

from ...bifurcation.results import Point
from ...numerics.eigen import eigenpairs
from ..checker.connections import Block, Corridor, Corridors, check_saddle
from ..checker.fences import Piece
from ..checker.field import Field, NotProved, Span, Undefined, require
from ..results import Array
from .tracing import Finish, Hopeless, clear_of, finish_across, float_rates, trace, turned

PLACES = 6  # The default interval reaches one unit of this decimal place either way,
LEAST_DIGITS = 3  # or of this significant digit, for a small value.
NEGLIGIBLE = 1e-9  # A computed value below this may well be 0, and tells nothing of the parameter's scale.
# How far the part of the interval that is tried reaches either way, in those units. A weak saddle needs
# a narrow part, and a parameter of little effect a wide one.
WIDTHS = tuple(map(Fraction, ("2", "0.2", "0.02", "0.002", "200")))
REACH = 0.05  # of the section either way, as a share of the connection's size
FLATTEST = 0.01  # The least share of its longer side that counts as the size of a straight connection.
SAFETY = 3  # by which the push exceeds the field's uncertainty over the interval
TRIAL_PUSH = 0.01  # for the ends of the interval, as a share of the push for the whole of it
LEAST_TRIAL_PUSH = 2e-9  # times the saddle's fastest rate: much less is lost in the integrator's error
FILLING = 0.5  # The share of the gap between the separatrices that their corridors may take up.
LONGEST_BLOCK = 0.01  # as a share of the connection's size
SLENDERNESS = 8  # the least length of a block, in widths, that keeps the saddle clear of the gate's box
NEWTON_STEPS = 8
# Of the saddle's fastest time scale. The slope of a longer piece wobbles by more than a small push.
LONGEST_STEP = 2.0


def _unit(value: float) -> Fraction:
    if abs(value) < NEGLIGIBLE:
        return Fraction(10) ** -PLACES
    magnitude = math.floor(math.log10(abs(value)))
    return Fraction(10) ** min(max(magnitude, 0) - PLACES, magnitude - LEAST_DIGITS)


def default_interval(value: float) -> Span:
    unit = _unit(value)
    nearest = round(Fraction(value) / unit)
    return float((nearest - 1) * unit), float((nearest + 1) * unit)


def parts(low: Fraction, high: Fraction, value: float) -> list[tuple[Fraction, Fraction]]:
    """Parts of the interval, round the computed value, on which to try. A proof on any of them suffices."""
    centre, unit = min(max(Fraction(value), low), high), _unit(value)
    spans = [(max(low, centre - width * unit), min(high, centre + width * unit)) for width in WIDTHS]
    return list(dict.fromkeys(spans))


class Separatrix(NamedTuple):
    """An unstable separatrix of `field`. It leaves `saddle` along `direction`, a unit vector in `scale`."""

    field: Field
    saddle: Array
    direction: Array
    growth: float
    finish: Finish
    scale: Array

    @property
    def centre(self) -> tuple[float, float]:
        return float(self.saddle[0]), float(self.saddle[1])

    def corridor(self, push: float) -> Corridor:
        rates, fences = float_rates(self.field), []
        section_ends = np.array([self.finish.at(side * self.finish.reach) for side in (-1, 1)])
        for side, start in zip((1, -1), self.gate(push)):
            pushed = turned(rates, self.scale, push=side * push)
            path = trace(pushed, start, self.finish, self.scale, longest_step=LONGEST_STEP / self.growth)
            fences.append(clear_of(path.pieces(), section_ends))
        return Corridor(self.centre, *fences)

    def gate(self, push: float) -> tuple[Array, Array]:
        """The gate of the longest block that passes, among the narrowest that do and that suit the push."""
        width = push / self.growth
        along, across = self.direction * self.scale, self.direction[::-1] * (-1, 1) * self.scale
        while 0 < SLENDERNESS * width < LONGEST_BLOCK:
            length = LONGEST_BLOCK
            while length > SLENDERNESS * width:
                left, right = (self.saddle + length * along + side * width * across for side in (1, -1))
                try:
                    check_saddle(self.field, Block(self.centre, left, right))
                    return left, right
                except NotProved:
                    length /= 2
            width *= 2
        raise NotProved(f"no hyperbolic saddle could be verified near {_shown(self.saddle)}")


def _shown(state: Array) -> str:
    return f"({state[0]:.6g}, {state[1]:.6g})"


def _separatrix(field: Field, orbit: Array, finish: Finish, scale: Array) -> Separatrix:
    """The separatrix along which `orbit` sets out, with its saddle located by Newton's method."""
    rates, saddle = float_rates(field), orbit[0]
    try:
        for _ in range(NEWTON_STEPS):
            matrix = np.array(field.jacobian(*map(arb, saddle.tolist())).mid().tolist(), dtype=float)
            saddle = saddle - np.linalg.solve(matrix, rates(*saddle))
        values, vectors = eigenpairs(matrix * scale / scale[:, None])
    except (Undefined, np.linalg.LinAlgError):
        raise NotProved(f"the orbit's end near {_shown(orbit[0])} is no smooth, hyperbolic saddle") from None
    require(np.linalg.det(matrix) < 0, f"the orbit's end near {_shown(orbit[0])} is no saddle")
    direction, offsets = vectors[:, values.argmax()], (orbit - saddle) / scale
    setting_out = offsets[np.argmax(np.hypot(*offsets.T) > LONGEST_BLOCK)]
    direction = direction * np.sign(direction @ setting_out)
    return Separatrix(field, saddle, direction, float(np.abs(values).max()), finish, scale)


def _both(field: Field, orbit: Array, finish: Finish, scale: Array) -> tuple[Separatrix, Separatrix]:
    """The separatrix that leaves, and the one that arrives as an unstable one of the reversed field."""
    backwards = finish._replace(sign=-finish.sign)
    return _separatrix(field, orbit, finish, scale), _separatrix(
        field.backwards(), orbit[::-1], backwards, scale
    )


def _uncertainty(field: Field, orbit: Array, scale: Array) -> float:
    """The largest radius, in ball arithmetic, of the field along the orbit over the parameter's interval."""
    radii = [[float(rate.rad()) for rate in field.value(arb(x), arb(y)).entries()] for x, y in orbit.tolist()]
    return float(np.hypot(*(radii / scale).T).max())


def _narrow(pair: Sequence[Separatrix], push: float) -> tuple[list[Corridor], float]:
    """Corridors that should keep apart on the section, and the gap between their middles."""
    corridors = [separatrix.corridor(push) for separatrix in pair]
    ends = np.array([[pair[0].finish.offset(fence[-1][-1]) for fence in c[1:]] for c in corridors])
    gap, taken = float(np.subtract(*ends.mean(axis=1))), float(np.ptp(ends, axis=1).sum() / 2)
    if taken > FILLING * abs(gap):
        narrower = push * FILLING * abs(gap) / taken / 2
        corridors = [separatrix.corridor(narrower) for separatrix in pair]
    return corridors, gap


def propose(
    field: Field, parameter: str, point: Point, window: Sequence[Span]
) -> tuple[Corridors, Corridors, Piece]:
    """The corridors of the separatrix that leaves and of that which arrives, and the section between them."""
    orbit = point.orbit
    if orbit is None or not np.isfinite(orbit).all() or not np.ptp(orbit, axis=0).any():
        raise NotProved("the point carries no orbit to follow")
    size = np.ptp(window, axis=1)
    shares = np.ptp(orbit, axis=0) / size
    scale = size * np.maximum(shares, FLATTEST * shares.max())
    finish = finish_across(float_rates(field), orbit, scale, REACH)
    pair = _both(field, orbit, finish, scale)
    push = SAFETY * _uncertainty(field, orbit, scale)
    for separatrix in pair:
        separatrix.gate(push)  # If the interval is too wide for a saddle, find out before tracing anything.
    trial_push = max(TRIAL_PUSH * push, LEAST_TRIAL_PUSH * pair[0].growth)
    (low, low_gap), (high, high_gap) = (
        _narrow(_both(field.over(parameter, value, value), orbit, finish, scale), trial_push)
        for value in field.parameters[parameter]
    )
    if not low_gap * high_gap < 0:
        raise Hopeless("the separatrices appear to lie in the same order at both ends of the interval")
    leaving, arriving = (Corridors(pair[i].corridor(push), low[i], high[i]) for i in (0, 1))
    # The section is directed so that the flow crosses it from right to left.
    side = finish.sign if finish.fixed else -finish.sign
    return leaving, arriving, np.array([finish.at(-side * finish.reach), finish.at(side * finish.reach)])
