"""Ends of a range at which the model itself degenerates, as when a rate or a carrying capacity is 0.

What happens there is no bifurcation: a line of equilibria appears, or the field is undefined. So such an
end is left open, and the diagram stops just short of it.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ..models.model import Model
from ..numerics.compiled import Array, jet
from ..numerics.roots import newton, roots
from ..phase.equilibria import ZERO, has_zero_eigenvalue
from ..support.errors import ModelError
from ..support.overhearing import overheard
from .family import SAMPLES, Family
from .notes import Note, Reason

GAP = 1e-6  # of the range: what is left out at an open end
_INSIDE = SAMPLES[1:]  # where the model is taken to be typical of each end's neighbourhood
_ALONG_EDGE = (SAMPLES[0], 0.8862, 0.1373, 0.0417, 0.0113)  # of the other range
_INNER_POINTS = np.array([[0.4719, 0.3183], [0.0137, 0.0271], [0.8862, 0.9183], [1e-7, 2e-7]])
_HALVINGS = 12  # of the gap, over which it is searched for a bifurcation


class _Defects(NamedTuple):
    """How far a model at one parameter set is from generic."""

    undefined: int = 0
    rough_axes: int = 0
    lines: int = 0
    singular: int = 0
    zero_eigenvalues: int = 0


def _defects(family: Family, q: Array) -> _Defects:
    packed = family.packed(q)
    inner_points = family.state(_INNER_POINTS).tolist()
    if not any(math.isfinite(sum(jet(packed, *point))) for point in inner_points):
        return _Defects(undefined=1)
    try:
        with overheard():
            found = roots(packed)
    except ModelError:  # The field vanishes.
        return _Defects(undefined=1)
    isolated = [root[:2] for root in found if root.line is None]
    smooth = [point for point in isolated if math.isfinite(sum(jet(packed, *point)))]
    # With one parameter, a zero eigenvalue at the end is an ordinary bifurcation.
    flat = [point for point in smooth if len(q) == 2 and has_zero_eigenvalue(packed, *point)]
    x, y = inner_points[0]
    rough = [point for point in ((x, 0.0), (0.0, y)) if not math.isfinite(sum(jet(packed, *point)))]
    return _Defects(0, len(rough), len(found) - len(isolated), len(isolated) - len(smooth), len(flat))


def _place(family: Family, k: int, value: float, other: float) -> Array:
    """The point whose coordinate k has this value."""
    q = np.full(len(family.basis), other)
    q[k] = value
    return q


def _places_along(family: Family, k: int, end: int) -> Iterator[float]:
    """Where to judge an end. An edge is judged twice, and where the window holds an equilibrium if it can."""
    if len(family.basis) == 1:
        yield SAMPLES[0]
        return

    def is_inhabited(other: float) -> bool:
        return bool(family.roots_at(_place(family, k, _INSIDE[end], other)))

    yield from islice(chain(filter(is_inhabited, _ALONG_EDGE), _ALONG_EDGE), 2)


def _is_degenerate(family: Family, k: int, end: int) -> bool:
    """Whether the model has a defect all along this end of parameter k that it has not just inside."""
    for other in _places_along(family, k, end):
        at_end = _defects(family, _place(family, k, end, other))
        if not any(at_end):
            return False
        inside = _defects(family, _place(family, k, _INSIDE[end], other))
        if not any(np.greater(at_end, inside)):
            return False
    return True


def _signs(packed: Array, x: float, y: float) -> tuple[bool, bool]:
    """Whether an equilibrium is a saddle, and whether it is a source."""
    a, b, c, d = jet(packed, x, y)[2:]
    det = a * d - b * c
    return det < 0, det > 0 and a + d > ZERO * math.sqrt(det)


def _hides_bifurcation(family: Family, k: int, end: int) -> bool:
    """Whether an equilibrium changes its kind as it is followed through the gap towards the end."""
    gaps = GAP / 2.0 ** np.arange(_HALVINGS + 1)
    first, *later = (family.packed(_place(family, k, abs(end - gap), SAMPLES[0])) for gap in gaps)
    for x, y, stratum, line in roots(first):
        signs = _signs(first, x, y)
        for packed in later if line is None else []:
            x, y, found = newton(packed, stratum, x, y, 0.0)
            if not found:
                break
            if not has_zero_eigenvalue(packed, x, y) and _signs(packed, x, y) != signs:
                return True
    return False


def family_within(model: Model, ranges: Mapping[str, tuple[float, float]], notes: list[Note]) -> Family:
    """The family over these ranges, short of every end at which the model degenerates."""
    family, opened = Family.over(model, ranges), {}
    for k, (name, (low, high)) in enumerate(ranges.items()):
        ends = [low, high]
        for end, inwards in enumerate((high - low, low - high)):
            if not _is_degenerate(family, k, end):
                continue
            outer = ends[end]
            ends[end] += GAP * inwards
            if len(ranges) == 1 and _hides_bifurcation(family, k, end):
                text = (
                    f"a bifurcation lies between {name} = {outer:.6g}, where the model degenerates, and "
                    f"{name} = {ends[end]:.6g}; use a narrower range"
                )
                notes.append(Note(text, Reason.OPEN_END, {name: outer}))
        opened[name] = (ends[0], ends[1])
    return family if opened == ranges else replace(Family.over(model, opened), open_ended=True)
