"""The one integrator: explicit steps, and implicit ones where the flow is stiff.

Python makes a record, and a kernel then integrates in it:

    work = workspace()[0]
    begin(packed, work, x, y, sense, RATES)
    while advance(packed, work, tolerance, end_time):
        x, y = position(work)          # and `interpolate`, then `between`, for points within the step

numba would copy the two methods into every kernel that calls them, and compile them again there. So the
record holds their addresses, and each is compiled once.
"""

import threading
from functools import cache
from typing import Any

import numba
import numpy as np

from . import dop853, radau
from .compiled import Array, distance, wall_at
from .integration import END, RECORD, START, Work, choose_chart, velocity
from .kernels import address_of, by_address, part

PATIENCE = 60  # explicit steps between tests for stiffness
_PROBE = 1e-7  # of the window: the way over which the velocity's change gives the first step
_FIRST_STEP = 0.3  # of the time in which the velocity changes altogether

_threads = threading.local()
_wall_at = part(wall_at)
_explicit_step = by_address(dop853.step)
_explicit_polynomial = by_address(dop853.polynomial)
_implicit_step = by_address(radau.step)


@cache
def _addresses() -> tuple[int, ...]:
    arguments = (numba.float64[::1], numba.from_dtype(RECORD), numba.float64, numba.float64)
    return tuple(address_of(method, arguments) for method in (dop853.step, dop853.polynomial, radau.step))


def workspace() -> Any:
    """This thread's record, in an array of one. The next integration overwrites it."""
    if not hasattr(_threads, "space"):
        space = np.zeros(1, RECORD)
        space["explicit_method"], space["explicit_polynomial"], space["implicit_method"] = _addresses()
        _threads.space = space
    return _threads.space


@part
def begin(packed: Array, work: Work, x: float, y: float, sense: float, slot: int) -> None:
    """Start at (x, y): forwards if sense is 1, and backwards if it is -1."""
    for k in range(2):
        work.sign[k] = work.base[k] = 0.0
        work.wall[k] = _wall_at(packed, k)
    work.now[0], work.now[1], work.now[2] = x, y, 0.0
    work.slot, work.wait = slot, PATIENCE
    work.streak = work.implicit_steps = 0
    work.time = work.last_step = 0.0
    f, g, work.stages[END, 2] = velocity(packed, work, x, y)
    work.stages[END, 0], work.stages[END, 1] = f, g
    work.next_step = sense
    speed = distance(packed, f, g)
    if speed > 0:
        moment = sense * _PROBE / speed
        f1, g1, _ = velocity(packed, work, x + moment * f, y + moment * g)
        rate = speed + distance(packed, f1 - f, g1 - g) / _PROBE
        if rate > 0:
            work.next_step = sense * _FIRST_STEP / rate


@part
def advance(packed: Array, work: Work, tolerance: float, end: float) -> bool:
    """Take one step, not past the time `end`. False if no step, however short, meets the tolerance."""
    for k in range(2):
        choose_chart(packed, work, k)
    for k in range(3):
        work.before[k] = work.now[k]
        work.stages[START, k] = work.stages[END, k]
    if work.wait == 0:
        if _implicit_step(work.implicit_method, packed, work, tolerance, end):
            work.streak += 1
            work.implicit_steps += 1
            return True
        work.streak, work.wait = 0, PATIENCE
    work.wait -= 1
    taken: bool = _explicit_step(work.explicit_method, packed, work, tolerance, end)
    return taken


@part
def interpolate(packed: Array, work: Work) -> None:
    """Prepare `integration.between` for the last step. An implicit step has done so already."""
    if work.streak == 0:
        _explicit_polynomial(work.explicit_polynomial, packed, work, 0.0, 0.0)
