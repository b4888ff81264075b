"""Whether an orbit has come to rest. It has only at something that attracts it, however near it passes."""

import math

from .compiled import INVARIANT, SIZE, Array, distance, jet
from .integration import (
    ABSOLUTE_BELOW,
    DEEP_ORIGIN,
    DEEPEST,
    END,
    Work,
    is_deep_at_origin,
    lies_on_line,
    position,
    velocity,
)
from .kernels import part
from .newton_method import shift_in_kernel

QUADRATIC = 0.05  # Newton's second step is at most this share of its first, where the flow is linear
ARRIVED = 1e-6  # of the coordinates: a saddle-node is approached too slowly, and known no better than this
TOWARDS_AXIS = 0.6  # a Newton step that shrinks a population this much is heading for the axis
_RATIO_STEP = 1e-3  # in log(y/x)


@part
def _pull(packed: Array, work: Work, x: float, y: float, sense: float) -> tuple[float, float]:
    """Newton's step towards an equilibrium; nan unless both eigenvalues at (x, y) attract."""
    f, g, a, b, c, d = jet(packed, x, y)
    # An orbit that lies on an invariant line feels nothing across it. One that has only underflowed does.
    if lies_on_line(packed, work, 0):
        a, b, c = d, 0.0, 0.0
    elif lies_on_line(packed, work, 1):
        d, b, c = a, 0.0, 0.0
    if not (a * d - b * c > 0 and sense * (a + d) < 0):
        return math.nan, math.nan
    return shift_in_kernel(f, g, a, b, c, d)


@part
def _moved(packed: Array, k: int, value: float, step: float) -> float:
    if packed[INVARIANT + k] != 0 and abs(value + step) <= TOWARDS_AXIS * abs(value):
        return 0.0
    return value + step


@part
def _arrived(packed: Array, k: int, value: float, step: float) -> bool:
    floor = ABSOLUTE_BELOW * packed[SIZE + k] * (1 - packed[INVARIANT + k])
    return bool(abs(step) <= ARRIVED * (abs(value) + floor))


@part
def at_sink(packed: Array, work: Work, sense: float, radius: float) -> bool:
    """Whether the orbit is within `radius` of an equilibrium whose own eigenvalues attract it."""
    x, y = position(work)
    dx, dy = _pull(packed, work, x, y, sense)
    first = distance(packed, dx, dy)
    if not first <= radius:
        return False
    x, y = _moved(packed, 0, x, dx), _moved(packed, 1, y, dy)
    dx, dy = _pull(packed, work, x, y, sense)
    if distance(packed, dx, dy) <= QUADRATIC * first:
        return True
    return _arrived(packed, 0, x, dx) and _arrived(packed, 1, y, dy)


@part
def falls_into_origin(packed: Array, work: Work, sense: float) -> bool:
    """Whether both populations fall for good. This deep, only w = log(y/x) moves the rates.

    So w is monotone, and the fall is final once w has met a value that holds it, or is too large to matter.
    """
    u, v = work.now[0], work.now[1]
    if not is_deep_at_origin(work, u, v):
        return False
    f, g = sense * work.stages[END, 0], sense * work.stages[END, 1]
    if not (f < 0 and g < 0):
        return False
    if abs(v - u) > DEEP_ORIGIN - DEEPEST and (v - u) * (g - f) >= 0:
        return True
    f1, g1, _ = velocity(packed, work, u, v + math.copysign(_RATIO_STEP, g - f))
    return bool(sense * (g1 - f1) * (g - f) <= 0)
