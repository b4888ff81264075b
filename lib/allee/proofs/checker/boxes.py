"""Boxes with no equilibrium and boxes with one (Lemmas 2 and 3, and Theorem A, of docs/proofs.md)."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

from flint import arb, arb_mat

from .field import Box, Field, NotProved, Undefined, balls, nonzero, require

MOST_HALVINGS = 100  # of one box, in its two directions by turns: then it is as small as floats resolve
MOST_BOXES = 60_000  # about ten seconds


class Verified(NamedTuple):
    """The only equilibrium in `box`. `zero[i]` says that its coordinate i is exactly 0."""

    box: Box
    kind: str
    zero: tuple[bool, bool]


def inside(inner: Box, outer: Box) -> bool:
    return all(c <= a and b <= d for (a, b), (c, d) in zip(inner, outer))


def apart(first: Box, second: Box) -> bool:
    return any(b < c or d < a for (a, b), (c, d) in zip(first, second))


def near(field: Field, box: Box) -> str:
    """Where a box is, for a message."""
    x, y = (float(u.mid().exp() if log else u.mid()) for u, log in zip(balls(box), field.logs))
    return f"near ({x:.6g}, {y:.6g})"


def determinant(matrix: arb_mat) -> arb:
    return matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]


def never_vanishes(field: Field, box: Box) -> bool:
    """Lemma 2: whether one component, or one fixed combination of the two, keeps its sign on the box."""
    x, y = balls(box)
    if any(map(nonzero, field.value(x, y).entries())):
        return True
    jacobian, centre = field.jacobian(x, y), field.value(x.mid(), y.mid())
    a, b, c, d = jacobian.mid().entries()
    weights = arb_mat([[1, 0], [0, 1], [d, -b], [-c, a]])
    combined = weights * centre + (weights * jacobian) * arb_mat([[x - x.mid()], [y - y.mid()]])
    return any(map(nonzero, combined.entries()))


def cover(
    field: Field,
    whole: Box,
    passes: Callable[[Box], bool],
    danger: str,
    most_boxes: int | None = None,
    most_halvings: int = MOST_HALVINGS,
) -> None:
    """Halve `whole` until every part passes a test, which rules out the `danger` there."""
    pending, most_boxes = [(whole, 0)], most_boxes or MOST_BOXES
    require(all(low <= high for low, high in whole), "a box is void")
    require(all(math.isfinite(high - low) for low, high in whole), "a box is too large for floating point")
    for _ in range(most_boxes):
        if not pending:
            return
        box, halvings = pending.pop()
        try:
            if passes(box):
                continue
            doubt = f"{danger} could not be ruled out"
        except Undefined as cause:
            doubt = str(cause)
        if halvings == most_halvings:
            raise NotProved(f"{doubt} {near(field, box)}")
        low, high = box[halvings % 2]
        middle = low + (high - low) / 2  # However this is rounded, the two halves cover the box.
        for half in ((low, middle), (middle, high)):
            pending.append(((box[0], half) if halvings % 2 else (half, box[1]), halvings + 1))
    raise NotProved(f"{most_boxes} boxes were too few to rule out {danger} {near(field, box)}")


def check_no_equilibrium(field: Field, whole: Box, exempt: Callable[[Box], bool]) -> None:
    """Lemma 2: cover `whole` with boxes, each exempt or one on which the field is Lipschitz and not zero."""
    cover(field, whole, lambda box: exempt(box) or never_vanishes(field, box), "an equilibrium")


def check_one_equilibrium(field: Field, box: Box) -> Verified:
    """Lemma 3: Krawczyk's test, then the kind from the Jacobian on the whole box."""
    x, y = balls(box)
    jacobian = field.jacobian(x, y)
    inverse = jacobian.mid().inv(nonstop=True).mid()
    centre, offset = arb_mat([[x.mid()], [y.mid()]]), arb_mat([[x - x.mid()], [y - y.mid()]])
    contraction = arb_mat([[1, 0], [0, 1]]) - inverse * jacobian
    image = centre - inverse * field.value(x.mid(), y.mid()) + contraction * offset
    kept = all(arb(low) < value and value < arb(high) for value, (low, high) in zip(image.entries(), box))
    require(
        kept and nonzero(determinant(inverse)), f"Krawczyk's test finds no equilibrium {near(field, box)}"
    )
    kind = _kind(jacobian)
    require(kind, f"the equilibrium {near(field, box)} may not be hyperbolic")
    return Verified(box, kind, (_on_axis(field, box, 0), _on_axis(field, box, 1)))


def _kind(jacobian: arb_mat) -> str:
    """The kind that all these matrices share, or "" if they may not be hyperbolic."""
    trace, det = jacobian[0, 0] + jacobian[1, 1], determinant(jacobian)
    if det < 0:
        return "saddle"
    if not (det > 0 and nonzero(trace)):
        return ""
    stability = "stable" if trace < 0 else "unstable"
    discriminant = trace * trace - 4 * det
    if not nonzero(discriminant):
        return f"{stability} node or focus"
    return f"{stability} node" if discriminant > 0 else f"{stability} focus"


def _on_axis(field: Field, box: Box, i: int) -> bool:
    """Whether the box has an equilibrium with coordinate i zero: rate i vanishes there, the other turns."""

    def on_axis(other: arb) -> arb_mat:
        return field.value(other, arb(0)) if i else field.value(arb(0), other)

    if not (box[i][0] <= 0 <= box[i][1] and on_axis(balls(box)[1 - i])[i, 0].is_zero()):
        return False
    first, last = (on_axis(arb(end))[1 - i, 0] for end in box[1 - i])
    return bool(first * last < 0)


def check_equilibria(
    field: Field, window: Box, boxes: Sequence[Box], left_out: Sequence[Box]
) -> list[Verified]:
    """Theorem A: each of `boxes` has one equilibrium, and the window has no others outside `left_out`."""
    for first, second in combinations(boxes, 2):
        require(apart(first, second), f"two of the equilibria {near(field, first)} may be the same")
    found = [check_one_equilibrium(field, box) for box in boxes]
    known = [*boxes, *left_out]
    check_no_equilibrium(field, window, lambda box: any(inside(box, other) for other in known))
    return found
