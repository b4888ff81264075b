"""Separatrices led to a section, and their meeting (Lemmas 6 to 8, and Theorem C, of docs/proofs.md)."""

from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from .boxes import apart, check_no_equilibrium, determinant, near
from .fences import Fence, Piece, Region, bounds, check_crossing, reverse
from .field import Box, Field, Span, balls, floats_round, nonzero, require


class Corridor(NamedTuple):
    """Two fences, on either side of a separatrix, from a gate just beyond `saddle` to the section."""

    saddle: tuple[float, float]
    left: Fence
    right: Fence


class Corridors(NamedTuple):
    """Round one separatrix: for the whole interval of the parameter, for its low end and for its high end."""

    whole: Corridor
    low: Corridor
    high: Corridor


class Block:
    """The points centre + frame (u, v) with |u| <= 1 and |v| <= 2. Its side u = 1 is the gate."""

    def __init__(self, centre: tuple[float, float], left: Piece, right: Piece) -> None:
        self.centre, a, b = (arb_mat(2, 1, [float(x), float(y)]) for x, y in (centre, left, right))
        along, across = (a + b) / 2 - self.centre, (a - b) / 4
        self.frame = arb_mat([along.entries(), across.entries()]).transpose()
        require(nonzero(determinant(self.frame)), "the block round a saddle is flat")
        self.inverse = self.frame.inv(nonstop=True)
        self.box, self.core = self._enclosure(1, 2), self._enclosure(0.25, 0.25)

    def _enclosure(self, u: float, v: float) -> Box:
        x, y = (self.centre + self.frame * arb_mat([[arb(0, u)], [arb(0, v)]])).entries()
        return floats_round(x), floats_round(y)


def check_saddle(field: Field, block: Block) -> None:
    """Lemma 6: there is a saddle in the block's core, and an unstable separatrix leaves through the gate."""
    a, b, c, d = (block.inverse * field.jacobian(*balls(block.box)) * block.frame).entries()
    u, v = (block.inverse * field.value(*block.centre.entries())).entries()
    require(
        a - abs(b) > 4 * abs(u) and -d - abs(c) > 4 * abs(v),
        f"no hyperbolic saddle could be verified {near(field, block.core)}",
    )


def _same_saddle(field: Field, first: Block, second: Block) -> bool:
    """Whether the field is one-to-one on a box that holds both cores."""
    (x, y), (other_x, other_y) = balls(first.core), balls(second.core)
    return nonzero(determinant(field.jacobian(x.union(other_x), y.union(other_y))))


def _fixed_coordinate(section: Piece) -> int:
    same = section[0] == section[1]
    require(section.shape == (2, 2) and same.sum() == 1, "the section is not parallel to an axis")
    return int(same.argmax())


def _check_arrival(region: Region, corridor: Corridor, gate: Piece, section: Piece) -> Span:
    """The fences meet the section only where they end, and the rest of it is outside the region."""
    i, box = _fixed_coordinate(section), bounds(section)
    level, (low, high) = section[0, i], box[1 - i]
    for piece in [gate, *corridor.left[:-1], *corridor.right[:-1]]:
        require(apart(bounds(piece), box), "a fence may meet the section too early")
    ends = []
    for piece in (corridor.left[-1], corridor.right[-1]):
        one_sided = (piece[:-1, i] < level).all() or (piece[:-1, i] > level).all()
        ends.append(float(piece[-1, 1 - i]))
        require(one_sided and piece[-1, i] == level and low < ends[-1] < high, "a fence misses the section")
    for x, y in section.tolist():
        require(region.misses(((x, x), (y, y))), "the section may end inside a corridor")
    return min(ends), max(ends)


def check_corridor(field: Field, corridor: Corridor, section: Piece) -> tuple[Block, Span]:
    """Lemma 7: the block's separatrix meets the section, and does so first within the returned span."""
    left, right = corridor.left, corridor.right
    require(len(left) and len(right), "a fence is void")
    gate, way_out = np.array([left[0][0], right[0][0]]), np.array([right[-1][-1], left[-1][-1]])
    region = Region([[gate, *right, way_out, *reverse(left)]])
    block = Block(corridor.saddle, left[0][0], right[0][0])
    check_saddle(field, block)
    require(region.winding(block.core) == 0, "a saddle may lie inside its corridor")
    require(apart(block.box, bounds(section)), "the section is too near a saddle")
    span = _check_arrival(region, corridor, gate, section)
    for piece in [gate, *right, *reverse(left), section]:
        check_crossing(field, piece)
    check_no_equilibrium(field, region.box, region.misses)
    return block, span


def check_separatrix(
    field: Field, parameter: str, corridors: Corridors, section: Piece
) -> tuple[Block, list[Span]]:
    """Lemma 8: the block for the whole interval, and where its separatrix meets the section at each end."""
    whole, _ = check_corridor(field, corridors.whole, section)
    spans = []
    for value, corridor in zip(field.parameters[parameter], (corridors.low, corridors.high)):
        fixed = field.over(parameter, value, value)
        block, span = check_corridor(fixed, corridor, section)
        change = whole.inverse * block.frame
        require(
            _same_saddle(fixed, whole, block) and change[0, 0] > abs(change[0, 1]),
            "the corridors may belong to different separatrices",
        )
        spans.append(span)
    return whole, spans


def check_connection(
    field: Field, parameter: str, leaving: Corridors, arriving: Corridors, section: Piece, loop: bool
) -> tuple[Box, Box]:
    """Theorem C: for some value in the parameter's range an orbit runs from one saddle to the other.

    `loop` claims that the two are the same saddle, and otherwise they must differ. Returns their boxes.
    """
    source, (out_low, out_high) = check_separatrix(field, parameter, leaving, section)
    target, (in_low, in_high) = check_separatrix(field.backwards(), parameter, arriving, section[::-1])
    rising = out_low[1] < in_low[0] and in_high[1] < out_high[0]
    falling = in_low[1] < out_low[0] and out_high[1] < in_high[0]
    require(rising or falling, "the separatrices may not change order between the ends of the interval")
    if loop:
        require(_same_saddle(field, source, target), "the orbit may not return to the saddle that it left")
    else:
        require(apart(source.core, target.core), "the two saddles may be the same")
    return source.core, target.core
