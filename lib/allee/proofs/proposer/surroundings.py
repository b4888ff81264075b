"""A box round each listed equilibrium, and round what has to be left out."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...phase.equilibria import Equilibrium
from ..checker.boxes import check_one_equilibrium, cover, determinant, near, never_vanishes
from ..checker.field import Box, Field, NotProved, Undefined, balls, nonzero, require
from ..evidence import ROUGH_EDGE, ROUGH_POINT

SHARES = (1e-3, 1e-2)  # How far a box that is left out reaches from its centre, in windows: tried in turn.
DECIMALS = (7, 9, 11, 13, 5)  # The places to which an equilibrium is located, in windows: tried in turn.
REACH = 0.9  # of a box, in units of the last place: under 1, so that the box prints as one unit either way

LABEL_BOXES = 1500  # spent on trying to contradict one label

# What must vanish at a non-hyperbolic equilibrium of each kind.
NO_DETERMINANT = ("saddle-node", "cusp")
NO_TRACE = ("cusp", "center", "stable focus", "unstable focus")


class Proposal(NamedTuple):
    """The boxes with the kinds claimed for them, and why each other box is left out."""

    boxes: list[Box]
    kinds: list[str]
    left_out: dict[Box, str]


def propose(field: Field, window: Box, listed: Sequence[Equilibrium], share: float) -> Proposal:
    proposal = Proposal([], [], dict(_undefined_edges(field, window, share)))
    for point in listed:
        require(np.isfinite(point.state).all(), "a listed equilibrium is not finite")
        tight = _box(point.state, window, DECIMALS[0])
        require(point.line is None, f"the equilibria {near(field, tight)} are listed as a line")
        wide = _wide_box(point.state, window, share)
        if point.kind == "singular" or not point.hyperbolic:
            _test_label(field, point, window)
        if point.kind == "singular" or not _is_smooth(field, tight):
            proposal.left_out[wide] = ROUGH_POINT
        elif not point.hyperbolic:
            proposal.left_out[wide] = point.kind
        else:
            proposal.boxes.append(_best_box(field, point, window))
            proposal.kinds.append(point.kind)
    return proposal


def _test_label(field: Field, point: Equilibrium, window: Box) -> None:
    """Refuse a point listed as singular or non-hyperbolic, if ball arithmetic shows that it is not."""
    label = "singular" if point.kind == "singular" else f"non-hyperbolic ({point.kind})"
    wide = _wide_box(point.state, window, SHARES[0])

    def lacks_such_a_point(box: Box) -> bool:
        if point.kind == "singular":
            return _is_smooth(field, box)
        if never_vanishes(field, box):
            return True
        jacobian = field.jacobian(*balls(box))
        det, trace = determinant(jacobian), jacobian[0, 0] + jacobian[1, 1]
        if det < 0 or (det > 0 and (nonzero(trace) or point.kind in NO_DETERMINANT)):
            return True
        return nonzero(trace) and point.kind in NO_TRACE

    truth = ""
    with suppress(NotProved):
        truth = (
            f"it is a hyperbolic {check_one_equilibrium(field, _box(point.state, window, DECIMALS[0])).kind}"
        )
    if not truth:
        with suppress(NotProved):
            cover(field, wide, lacks_such_a_point, "such a point", LABEL_BOXES)
            truth = (
                "the field is smooth there" if point.kind == "singular" else "there is no such equilibrium"
            )
    require(
        not truth,
        f"the point {near(field, wide)} is listed as {label}, but at these exact parameters {truth}",
    )


def _box(state: Sequence[float] | np.ndarray, window: Box, decimals: int) -> Box:
    spans = []
    for value, (low, high) in zip(state, window):
        unit = 10.0 ** (round(math.log10(high - low)) - decimals)
        centre = round(value / unit) * unit
        spans.append((centre - REACH * unit, centre + REACH * unit))
    return spans[0], spans[1]


def _wide_box(state: Sequence[float] | np.ndarray, window: Box, share: float) -> Box:
    (x, y), (width, height) = map(float, state), (share * (high - low) for low, high in window)
    return (x - width, x + width), (y - height, y + height)


def _best_box(field: Field, point: Equilibrium, window: Box) -> Box:
    """The first box that passes Krawczyk's test, or one with which the checker will say why none does."""
    boxes = [_box(point.state, window, decimals) for decimals in DECIMALS]
    passed = []
    for box in boxes:
        try:
            if check_one_equilibrium(field, box).kind == point.kind:
                return box
            passed.append(box)
        except NotProved:
            continue
    return (passed or boxes)[0]


def _is_smooth(field: Field, box: Box) -> bool:
    try:
        field.jacobian(*balls(box))
    except Undefined:
        return False
    return True


def _is_defined(field: Field, window: Box, x: float, y: float) -> bool:
    try:
        field.value(*balls(_box((x, y), window, DECIMALS[2])))
    except Undefined:
        return False
    return True


def _undefined_edges(field: Field, window: Box, share: float) -> Iterator[tuple[Box, str]]:
    """A strip along each edge on which the field is singular, as y/x is on x = 0."""
    across, up = window
    for x in across:
        if not any(_is_defined(field, window, x, y) for y in np.linspace(*up, 8)):
            yield (_wide_box((x, 0), window, share)[0], up), ROUGH_EDGE
    for y in up:
        if not any(_is_defined(field, window, x, y) for x in np.linspace(*across, 8)):
            yield (across, _wide_box((0, y), window, share)[1]), ROUGH_EDGE
