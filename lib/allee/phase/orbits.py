"""One orbit from a starting point."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ..display import Shown
from ..models.model import Model
from ..numerics.compiled import RATES, Array, distance, jet, pack
from ..numerics.dying import FATAL, KIND, SAFE, WHEN, first_lost, new_losses, reset, watch
from ..numerics.integration import Work, between, position
from ..numerics.kernels import kernel
from ..numerics.stepper import advance, begin, interpolate, workspace
from ..support.errors import ModelError
from .extinction import Death, death, follow_losses

MOST_POINTS = 10**8  # 2.4 GB
_JUDGED_FROM = 10**6  # points, by when an orbit that will settle mostly has
_HUGE = 1e100  # a state that has blown up
_BLOWN_UP = 1e5  # windows from the origin: a step that collapses out there does so in a blow-up
_STEPS = 2000  # at a time, so that Python can be interrupted
_POINTS_PER_STEP = 8
_RATTLING = 1e-12  # of the time so far: steps this short, on average, are rattling against a pole


@dataclass(frozen=True, eq=False, repr=False)
class Orbit(Shown):
    """What `orbit` returns.

    Attributes
    ----------
    t, states : ndarray
        Times (n,) and points (n, 2).
    status : str
        "complete", or why and when the orbit stops short. `complete` says which.
    method : str
        "DOP853", or "DOP853 and Radau" if a stretch was stiff.
    extinct : str or None
        The variable that reached 0 in finite time, if one did. The orbit stops there.
    extinction_time : float or None
        When it did.
    """

    t: Array
    states: Array
    status: str
    method: str
    variables: tuple[str, ...]
    extinct: str | None = None
    extinction_time: float | None = None

    @property
    def complete(self) -> bool:
        return self.status == "complete"

    def row(self) -> dict[str, object]:
        last = dict(zip(["t", *self.variables], [*self.t[-1:], *self.states[-1:].ravel()], strict=False))
        return {**last, "status": self.status, "method": self.method}


def orbit(
    model: Model,
    start: Sequence[float] | Mapping[str, float] | Array,
    time: float,
    rtol: float = 1e-9,
    times: Sequence[float] | Array | None = None,
) -> Orbit:
    """Integrate from a starting point. Stiff stretches are taken in implicit steps.

    Parameters
    ----------
    model : Model
    start : pair of numbers, or dict
        The state at time 0, in the order of the equations or by name.
    time : float
        For how long; backwards if it is negative.
    rtol : float
        The relative error allowed in a step, from 1e-15 to 0.1.
    times : sequence of float, optional
        The times wanted, in order. By default the points are dense enough to plot.

    Returns
    -------
    Orbit
        With `t` and `states`. One that blows up, or whose step size collapses, ends there, and its `status`
        says so. So does one on which a population dies out: a variable whose side of the window begins at 0
        reaches 0, forwards in time, and never comes back.

    Raises
    ------
    ModelError
        If an argument is malformed, the equations have no value at the start, or the points would fill
        gigabytes.

    Examples
    --------
    >>> import allee
    >>> spring = allee.Model({"x": "y", "y": "-x"}, window={"x": (-2, 2), "y": (-2, 2)})
    >>> allee.orbit(spring, (1, 0), 3.14159265, times=[3.14159265]).states.round(6) + 0.0
    array([[-1.,  0.]])
    """
    packed = pack(model)
    x, y = model.state(start, "The start")
    if isinstance(time, bool) or not isinstance(time, Real) or not math.isfinite(time):
        raise ModelError(f"The time must be one finite number, not {time!r}.")
    if not isinstance(rtol, float) or not 1e-15 <= rtol <= 0.1:
        raise ModelError(f"rtol must lie between 1e-15 and 0.1, not {rtol!r}.")
    wanted = None if times is None else _read_times(times, float(time))
    if not math.isfinite(sum(jet(packed, x, y)[:2])):
        raise ModelError(f"The equations have no finite value at the start ({x:g}, {y:g}).")

    work = workspace()[0]
    losses = new_losses(packed)
    if time > 0:
        reset(losses, x, y)
    rows, healthy = _integrate(packed, work, x, y, float(time), float(rtol), wanted, losses)
    status = "complete"
    if not healthy:
        cause = "step-size collapse" if distance(packed, *_last_state(work)) < _BLOWN_UP else "blow-up"
        status = f"{cause} at t = {work['time']:.6g}"
    method = "DOP853 and Radau" if work["implicit_steps"] else "DOP853"
    end = _lasting_death(packed, work, losses, healthy)
    if end is None or end.time > time:
        return Orbit(rows[:, 0], rows[:, 1:], status, method, model.variables)
    rows = rows[rows[:, 0] < end.time]
    if wanted is None or end.time in wanted:
        rows = np.vstack([rows, end[1:]])
    name = model.variables[end.index]
    status = f"{name} dies out at t = {end.time:.6g}"
    return Orbit(rows[:, 0], rows[:, 1:], status, method, model.variables, name, end.time)


def _last_state(work: Work) -> Array:
    offsets = work["sign"] * np.exp(np.minimum(work["now"][:2], 700))
    return np.where(work["sign"], work["base"] + offsets, work["now"][:2])


def _lasting_death(packed: Array, work: Work, losses: Array, healthy: bool) -> Death | None:
    """The loss of a population on the orbit so far, unless it comes back later."""
    found = death(losses)
    if found is not None and healthy and losses[found.index, KIND] != FATAL:
        losses[losses[:, WHEN] == math.inf, WHEN] = math.nan  # A later loss is no part of this orbit.
        x, y = _last_state(work)
        follow_losses(packed, workspace(), x, y, float(work["time"]), losses)
        return death(losses)
    return found


def _read_times(times: Any, time: float) -> Array:
    try:
        if isinstance(times, str | bytes):
            raise TypeError
        wanted = np.array(times, dtype=float).ravel()
    except (TypeError, ValueError):
        raise ModelError(f"times must be a list of numbers, not {times!r}.") from None
    if not (np.diff(np.concatenate(([0], wanted, [time]))) * math.copysign(1, time) >= 0).all():
        raise ModelError(f"times must run in order from 0 to {time:g}.")
    return wanted


def _integrate(
    packed: Array,
    work: Work,
    x: float,
    y: float,
    end: float,
    tolerance: float,
    wanted: Array | None,
    losses: Array,
) -> tuple[Array, bool]:
    """The rows (t, x, y), and whether they reach the end."""
    dense = wanted is None
    if wanted is None:
        wanted, room, n = np.empty(0), _STEPS * _POINTS_PER_STEP, 1
    else:
        room, n = 0, int(np.count_nonzero(wanted == 0))
    rows = np.empty((1 + room + len(wanted), 3))
    rows[:n] = 0.0, x, y
    time, healthy = 0.0, True
    work["time"] = 0.0
    while healthy and time != end:
        if len(rows) < n + room:  # in place, which copies nothing
            rows.resize((n + max(room, n // 16), 3), refcheck=False)
        before = time
        n, healthy = _piece(packed, work, x, y, end, tolerance, wanted, rows, n, dense, losses)
        time = float(work["time"])
        if time != end and abs(time - before) <= _STEPS * _RATTLING * abs(time):
            healthy = False
        if healthy and dense and n > _JUDGED_FROM and n * end / time > MOST_POINTS:
            raise ModelError(
                f"An orbit to t = {end:g} would have about {n * end / time:.0e} points: gigabytes. "
                "Name the times that you need with times=, or take a shorter time."
            )
    if not healthy:
        _note_halt(packed, work, losses)
    return rows[:n] if 2 * n > len(rows) else rows[:n].copy(), healthy


@kernel
def _piece(
    packed: Array,
    work: Work,
    x: float,
    y: float,
    end: float,
    tolerance: float,
    wanted: Array,
    rows: Array,
    n: int,
    dense: bool,
    losses: Array,
) -> tuple[int, bool]:
    """Fill rows (t, x, y) from the n-th on. Returns the new n, and whether the orbit can go on."""
    if work.time == 0:
        begin(packed, work, x, y, math.copysign(1.0, end), RATES)
    is_watched = losses[0, KIND] != SAFE or losses[1, KIND] != SAFE
    for _ in range(_STEPS):
        if work.time == end:
            break
        if not advance(packed, work, tolerance, end):
            return n, False
        x, y = position(work)
        if not abs(x) + abs(y) < _HUGE:
            return n, False
        count = _POINTS_PER_STEP if dense else 0
        while n + count < len(wanted) and abs(wanted[n + count]) <= abs(work.time):
            count += 1
        if count:
            interpolate(packed, work)
        for i in range(1, count + 1):
            share = i / count if dense else 1 - (work.time - wanted[n]) / work.last_step
            t, rows[n, 1], rows[n, 2] = between(work, share)
            rows[n, 0] = t if dense else wanted[n]
            n += 1
        if is_watched and watch(packed, work, losses, False) and losses[first_lost(losses), WHEN] <= end:
            return n, False
    return n, True


@kernel
def _note_halt(packed: Array, work: Work, losses: Array) -> None:
    watch(packed, work, losses, True)
