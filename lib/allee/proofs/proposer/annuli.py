"""Two closed fences round a cycle: the limit cycles of the field turned a little to either side."""

import math
from dataclasses import replace

import numpy as np
from flint import arb

from ...models.model import Model
from ...phase.cycle import Cycle
from ...phase.equilibria import equilibria
from ...support.overhearing import overheard
from ..checker.fences import Piece, reverse
from ..checker.field import Field, NotProved, require
from ..results import Array
from ..theorems import points_along
from .tracing import (
    LEAST_LOG,
    TOLERANCE,
    Finish,
    Hopeless,
    Path,
    Rates,
    clear_of,
    finish_across,
    float_rates,
    sampled,
    trace,
    turned,
)

WIDEST_ANGLE = 1e-3  # gives an annulus about as wide as the line that draws it
TRIALS = 5  # Each has a tenth of the angle of the one before.
WEAKNESS = 1e-2  # A cycle that attracts weakly survives only an angle of about this times |log multiplier|.
NARROWEST_START = 1e-8  # below which rounding hides the angle anyway
HUGGING = 0.05  # A variable whose least value on the cycle is this share of its greatest hugs its axis.
REACH = 0.3  # How far from the cycle a fence may start, as a share of the cycle's size.
CLOSURE = 1e-4  # The gap that a fence's last piece can bridge, as a share of the angle.
MOST_LAPS = 12
ROUGH = 1e-9  # The integrator's tolerance for a cycle that is only followed along a parameter.
PROBES = 100  # points of a cycle at which the field's uncertainty is taken
PATIENCE = 3  # periods to wait for a fence to come round


def angles(cycle: Cycle) -> list[float]:
    """The angles worth trying, widest first. They are powers of ten, so that every machine takes the same."""
    strength = np.nan_to_num(abs(np.log(cycle.multiplier)), nan=1.0)
    widest = np.clip(WEAKNESS * strength, NARROWEST_START, WIDEST_ANGLE)
    return [10.0 ** (round(math.log10(widest)) - i) for i in range(TRIALS)]


def logarithms(field: Field, cycle: Cycle) -> tuple[bool, bool]:
    """The variables to replace by their logarithms, so that a fence cannot stray across an invariant axis."""

    def hugs(i: int) -> bool:
        values = cycle.states[:, i]
        if not 0 <= values.min() < HUGGING * values.max():
            return False
        nearest = cycle.states[values.argmax()].copy()
        nearest[i] = math.exp(LEAST_LOG)
        return bool(abs(float_rates(field)(*nearest)[i]) < math.exp(LEAST_LOG / 2))

    return hugs(0), hugs(1)


def coordinates_of(field: Field, states: Array) -> Array:
    coordinates, logs = np.array(states, dtype=float), list(field.logs)
    coordinates[:, logs] = np.log(coordinates[:, logs])
    return coordinates[np.isfinite(coordinates).all(axis=1)]


def obstacles(model: Model, field: Field) -> Array:
    """The equilibria, of which the box of each piece must stay clear."""
    values = {name: float((low + high) / 2) for name, (low, high) in field.parameters.items()}
    with overheard(everything=True):  # The checker does not rely on this list being complete.
        states = [point.state for point in equilibria(model.at(values))]
    return coordinates_of(field, np.reshape(states, (-1, 2)))


def _frame(field: Field, cycle: Cycle) -> tuple[Rates, Finish, Array]:
    states = coordinates_of(field, cycle.states)
    require(len(states) > 2 and np.ptp(states, axis=0).all(), "the given cycle has no extent")
    require(0 < cycle.period < math.inf, "the given cycle has no period")
    rates, scale = float_rates(field), np.ptp(states, axis=0)
    return rates, finish_across(rates, states, scale, REACH), scale


def propose(
    field: Field, cycle: Cycle, angle: float, keep_clear: Array, tolerance: float = TOLERANCE
) -> list[list[Piece]]:
    """Fences round a cycle that attracts in `field`, each directed to have the cycle on its left."""
    rates, finish, scale = _frame(field, cycle)
    right, left = (
        _closed_orbit(
            turned(rates, scale, side * angle), finish, scale, cycle.period, CLOSURE * angle, tolerance
        )
        for side in (-1, 1)
    )
    if not finish.offset(left.start) * finish.offset(right.start) < 0:
        raise Hopeless("the given cycle does not lie between the fences, so it may be another model's")
    return [clear_of(right.pieces(), keep_clear), reverse(clear_of(left.pieces(), keep_clear))]


def followed(field: Field, cycle: Cycle) -> Cycle:
    """The cycle of `field` beside one of a nearby field. Only its states and period are renewed."""
    rates, finish, scale = _frame(field, cycle)
    path = _closed_orbit(rates, finish, scale, cycle.period, 100 * ROUGH, ROUGH)
    states = points_along(path.pieces(), field.logs)
    require((np.ptp(coordinates_of(field, states), axis=0) > scale / 2).all(), "the cycle shrinks away")
    return replace(cycle, states=states, period=path.times[-1])


def uncertain_angle(field: Field, cycle: Cycle) -> float:
    """The most by which ball arithmetic leaves the field's direction in doubt on the cycle."""
    states = coordinates_of(field, cycle.states)
    scale, states = np.ptp(states, axis=0), states[:: 1 + len(states) // PROBES]
    radii = [
        [float(rate.rad()) for rate in field.value(arb(x), arb(y)).entries()] for x, y in states.tolist()
    ]
    velocities = abs(sampled(float_rates(field), states)) / scale
    return float(np.max((radii / scale * velocities[:, ::-1]).sum(axis=1) / (velocities**2).sum(axis=1)))


def _closed_orbit(
    rates: Rates, finish: Finish, scale: Array, period: float, closure: float, tolerance: float
) -> Path:
    """Solve for a fixed point of the return map by the secant method."""
    offset, previous = 0.0, None
    for _ in range(MOST_LAPS):
        path = trace(rates, finish.at(offset), finish, scale, PATIENCE * period, tolerance=tolerance)
        gap = finish.offset(path.end) - offset
        if abs(gap) < closure * scale[1 - finish.fixed]:
            return path._replace(end=path.start)
        step = gap
        if previous is not None and gap != previous[1]:
            step = gap * (offset - previous[0]) / (previous[1] - gap)
        previous, offset = (offset, gap), offset + step
        if not abs(offset) < finish.reach:
            break
    raise NotProved("no closed fence was found beside the given cycle, which may not be a limit cycle here")
