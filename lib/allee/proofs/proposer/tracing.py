"""Orbits of the field turned a little to one side, kept as Bezier pieces."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import DOP853, OdeSolution
from scipy.optimize import brentq
from scipy.special import comb

from ..checker.fences import Fence, Piece
from ..checker.field import Field, NotProved
from ..results import Array

TOLERANCE = 1e-13  # near the least that DOP853 takes: a fence must be truer than the angle it is turned by
MOST_STEPS = 6000  # of one fence
DEGREE = 7  # that of DOP853's own interpolant
SHORT_STEP = 0.2  # A first or last step this much shorter than its neighbour would drown in rounding.
MOST_SPLITS = 20  # of a piece whose box holds a point that must stay clear
DIFFERENCE = 1e-6  # the step of a finite difference, as a share of the orbit's size
LEAST_LOG = -700.0  # Below this a population underflows, and its rate per head no longer changes.

Rates = Callable[[float, float], tuple[float, float]]


class Hopeless(NotProved):
    """The claim itself looks false, so finer fences are not worth trying."""


def _bernstein(places: Array) -> Array:
    k = np.arange(DEGREE + 1)
    values: Array = comb(DEGREE, k) * places[:, None] ** k * (1 - places[:, None]) ** (DEGREE - k)
    return values


_NODES = (1 - np.cos(np.linspace(0, np.pi, DEGREE + 1))) / 2
_FIT = np.linalg.inv(_bernstein(_NODES))


_PYTHON = {"add": "{} + {}", "mul": "{} * {}", "neg": "-{}", "max": "max({}, {})", "pow": "{} ** {leaf}"}


def _compiled(field: Field) -> Rates:
    """The checker's steps as a Python function. Its source holds no text of the model's."""
    values = {name: float((low + high) / 2) for name, (low, high) in field.parameters.items()}
    known: dict[str, Any] = vars(math) | {f"v{i}": float(c[0].mid()) for i, c in field.constants.items()}
    lines = ["def rates(x, y):"]
    for i, step in enumerate(field.program.steps):
        if step.operation == "name" and step.leaf in values:
            known[f"v{i}"] = values[step.leaf]
        elif step.operation == "name":
            lines.append(f" v{i} = {'xy'[field.variables.index(step.leaf)]}")
        elif i not in field.constants:
            form = _PYTHON.get(step.operation, step.operation + "({})")
            lines.append(f" v{i} = " + form.format(*(f"v{j}" for j in step.inputs), leaf=step.leaf))
    exec("\n".join([*lines, " return v{}, v{}".format(*field.program.outputs)]), known)
    return known["rates"]  # type: ignore[no-any-return]


def float_rates(field: Field) -> Rates:
    """The field in floating point, in the middle of its parameters' ranges. It is nan where undefined."""
    function = _compiled(field)
    log_x, log_y = field.logs

    def rates(x: float, y: float) -> tuple[float, float]:
        try:
            x = math.exp(max(x, LEAST_LOG)) if log_x else float(x)
            y = math.exp(max(y, LEAST_LOG)) if log_y else float(y)
            return function(x, y)
        except (ArithmeticError, ValueError):
            return math.nan, math.nan

    return rates


def turned(rates: Rates, scale: Array, angle: float = 0.0, push: float = 0.0) -> Rates:
    """The field turned to the left by `angle`, and pushed to the left at the speed `push`.

    Angles and speeds are measured with the two coordinates in units of `scale`.
    """
    width, height = scale.tolist()

    def turned_rates(x: float, y: float) -> tuple[float, float]:
        f, g = rates(x, y)
        speed = math.hypot(f / width, g / height)
        turn = angle + push / speed if speed else angle
        return f - turn * g * width / height, g + turn * f * height / width

    return turned_rates


class Finish(NamedTuple):
    """A segment on which coordinate `fixed` is that of `centre`, to be crossed in the direction `sign`."""

    centre: Array
    fixed: int
    sign: float
    reach: float

    def beyond(self, state: Array) -> float:
        return float(self.sign * (state[self.fixed] - self.centre[self.fixed]))

    def offset(self, state: Array) -> float:
        return float(state[1 - self.fixed] - self.centre[1 - self.fixed])

    def at(self, offset: float) -> Array:
        state = self.centre.copy()
        state[1 - self.fixed] += offset
        return state


def finish_across(rates: Rates, states: Array, scale: Array, reach: float) -> Finish:
    """A segment across an orbit where that is fastest, shortened until the flow is much the same along it."""
    velocities = np.array([rates(x, y) for x, y in states]) / scale
    fastest = int(np.argmax(np.nan_to_num(np.hypot(*velocities.T))))
    fixed = int(np.argmax(np.abs(velocities[fastest])))
    speed = velocities[fastest, fixed] * scale[fixed]
    finish = Finish(states[fastest], fixed, np.sign(speed), reach * scale[1 - fixed])
    for _ in range(MOST_SPLITS):
        if all(rates(*finish.at(side * finish.reach))[fixed] / speed > 0.5 for side in (-1, 1)):
            return finish
        finish = finish._replace(reach=finish.reach / 2)
    raise NotProved("the model's flow does not follow the given orbit")


class Path(NamedTuple):
    """An orbit between `times`, from `start` to `end`."""

    solution: OdeSolution
    times: list[float]
    start: Array
    end: Array

    def pieces(self) -> list[Piece]:
        """One Bezier piece for each step. Neighbours share their end point exactly."""
        times = list(self.times)
        while len(times) > 2 and times[1] - times[0] < SHORT_STEP * (times[2] - times[1]):
            del times[1]
        if len(times) > 2 and times[-1] - times[-2] < SHORT_STEP * (times[-2] - times[-3]):
            del times[-2]
        nodes = np.array(times[:-1])[:, None] + np.diff(times)[:, None] * _NODES
        pieces, joint = [], self.start
        for samples in self.solution(nodes.ravel()).T.reshape(*nodes.shape, 2):
            piece = samples[0] + _FIT @ (samples - samples[0])
            piece[0], joint = joint, piece[-1]
            pieces.append(piece)
        pieces[-1] += np.linspace(0, 1, DEGREE + 1)[:, None] * (self.end - pieces[-1][-1])
        pieces[-1][-1] = self.end
        return pieces


def trace(
    rates: Rates,
    start: Array,
    finish: Finish,
    scale: Array,
    longest: float = math.inf,
    longest_step: float = math.inf,
    tolerance: float = TOLERANCE,
) -> Path:
    """Follow an orbit until it crosses the finish."""
    if not np.isfinite(rates(*start)).all():
        raise NotProved("the field is not defined where a fence should start")
    tolerances: dict[str, Any] = {"rtol": tolerance, "atol": tolerance * scale, "max_step": longest_step}
    solver = DOP853(lambda _, state: np.array(rates(*state.tolist())), 0, start, longest, **tolerances)
    times = [0.0]
    steps: list[Any] = []
    while solver.status == "running" and len(steps) < MOST_STEPS:
        before = finish.beyond(solver.y)
        if solver.step() or not math.isfinite(solver.t):
            break
        steps.append(step := solver.dense_output())
        times.append(solver.t)
        if before < 0 <= finish.beyond(step(solver.t)):
            time = _crossing_time(step, finish, times[-2], times[-1])
            offset = finish.offset(step(time))
            if abs(offset) < finish.reach:
                return Path(OdeSolution(times, steps), [*times[:-1], time], start, finish.at(offset))
    if len(steps) == MOST_STEPS:
        raise NotProved(f"a fence did not come to its end in {MOST_STEPS} steps")
    raise NotProved("the model's flow leads away from the given orbit")


def _crossing_time(step: Callable[[float], Array], finish: Finish, first: float, last: float) -> float:
    return float(brentq(lambda t: finish.beyond(step(t)), first, last, xtol=math.ulp(last - first)))


def _halves(piece: Piece) -> tuple[Piece, Piece]:
    """De Casteljau's construction."""
    rows = [piece]
    while len(rows[-1]) > 1:
        rows.append((rows[-1][:-1] + rows[-1][1:]) / 2)
    return np.array([row[0] for row in rows]), np.array([row[-1] for row in reversed(rows)])


def clear_of(fence: Fence, points: Array, splits: int = MOST_SPLITS) -> list[Piece]:
    """The same fence, with pieces split until none of the points is in or beside a piece's box."""
    pieces = []
    for piece in fence:
        low, high = piece.min(axis=0), piece.max(axis=0)
        margin = (high - low) / 4
        if splits and ((low - margin <= points) & (points <= high + margin)).all(axis=1).any():
            pieces += clear_of(_halves(piece), points, splits - 1)
        else:
            pieces.append(piece)
    return pieces


def slopes(rates: Rates, states: Array, scale: Array) -> Array:
    """The Jacobian at each state, by central differences."""
    columns = [
        (sampled(rates, states + step) - sampled(rates, states - step)) / (2 * step.sum())
        for step in np.diag(DIFFERENCE * scale)
    ]
    return np.stack(columns, axis=2)


def sampled(rates: Rates, states: Array) -> Array:
    return np.array([rates(x, y) for x, y in states.tolist()])


def stiffness(field: Field, states: Array) -> float:
    """How many of its own fastest time scales an orbit through these states lasts."""
    states = states[np.isfinite(states).all(axis=1)]
    if len(states) < 2:
        return 0.0
    rates, scale = float_rates(field), np.ptp(states, axis=0)
    (a, b), (c, d) = slopes(rates, states, scale).transpose(1, 2, 0)
    fastest = abs(a + d) / 2 + np.sqrt(abs((a - d) ** 2 / 4 + b * c))
    speeds, lengths = (
        np.hypot(*(sampled(rates, states) / scale).T),
        np.hypot(*(np.diff(states, axis=0) / scale).T),
    )
    steps = np.minimum(fastest[1:], fastest[:-1]) * lengths / np.maximum(speeds[1:], speeds[:-1])
    return float(steps[np.isfinite(steps)].sum())
