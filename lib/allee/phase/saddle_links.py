"""Pairs of separatrices: where they run closest, and the gap there, which is zero at a connection."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from ..numerics.compiled import CORNER, INVARIANT, SIZE, Array, distance, jet, reframed
from ..numerics.kernels import kernel, part
from ..numerics.paths import FULL, NO_PATH, SKETCH
from ..numerics.roots import Root, inside, newton
from ..numerics.sections import NOWHERE, Section, coordinates
from ..numerics.shooting import Limits, Shot, follow
from .equilibria import determinant
from .sectors import Attracts, sectors_at

FINE = 1e-11  # the tolerance at which a gap is solved
NEARLY = 0.03  # a gap, over the room round it, that is as small as the error of two sketches
SINGULAR = 4  # in place of a stratum: the edge of the sector that a singular origin attracts
DEEP = 1e-60  # backwards from so near a singular origin, any start is drawn on to that edge
_STEPS = 5e4
_REST = 1e-4  # of a saddle's scale: how near a sink a separatrix has come to rest
_OUT_OF_SIGHT, _FAR = 3.0, 30.0  # windows: how far a sketch is followed, and how far a shot at a section
_TURNS = 1.6  # a connection that winds round more than this is not sought
_LARGEST_MOVE = 0.3  # windows: a saddle that has moved further is another one
_ALONG_AXIS = 1e-13  # an eigenvector's component below this is rounding error
_NUDGE = 1e-6  # windows: the step of a finite difference
_LEAST_SCALE = 1e-4  # windows
_LEAST_ROOM = 1e-4  # windows
_WIDEST_GAP = 4.0  # over the room


class Manifold(NamedTuple):
    """One side of the stable or unstable manifold of the saddle (x, y): a separatrix.

    It leaves along (dx, dy), which is as long as the flow's scale there.
    """

    x: float
    y: float
    stratum: int
    sense: float  # 1 if unstable, -1 if stable
    dx: float
    dy: float


def direction(packed: Array, x: float, y: float, sense: float) -> tuple[float, float, float]:
    """The larger eigenvalue (sense 1) or the smaller (sense -1), and its eigenvector, one window long."""
    width, height = float(packed[SIZE]), float(packed[SIZE + 1])
    _f, _g, a, b, c, d = jet(packed, x, y)
    b, c = b * height / width, c * width / height
    value = (a + d) / 2 + sense * math.sqrt(max(0.0, (a - d) * (a - d) / 4 + b * c))
    # Either row of J - value gives the eigenvector. The larger row gives it more accurately.
    u, v = value - d, c
    if abs(b) + abs(value - a) > abs(c) + abs(value - d):
        u, v = b, value - a
    length = math.hypot(u, v)
    if length == 0:
        return value, math.nan, math.nan
    u = 0.0 if abs(u) < _ALONG_AXIS * length else u / length
    v = 0.0 if abs(v) < _ALONG_AXIS * length else v / length
    return value, u * width, v * height


def admissible(packed: Array, x: float, y: float) -> bool:
    """False across an invariant axis from the window, where populations would be negative."""
    for k, value in enumerate((x, y)):
        low, high = packed[CORNER + k], packed[CORNER + k] + packed[SIZE + k]
        if packed[INVARIANT + k] and (value < 0 <= low or high <= 0 < value):
            return False
    return True


def _saddle_near(packed: Array, manifold: Manifold) -> tuple[float, float]:
    """Where a manifold's saddle is at other parameters; x is nan if it is gone."""
    frame = packed
    if not inside(
        packed, manifold.x, manifold.y, 1.0
    ):  # Newton's method keeps near the window; a saddle may not.
        size = packed[SIZE : SIZE + 2]
        frame = reframed(packed, np.array(manifold[:2]) - size / 2, size)
    x, y, found = newton(frame, manifold.stratum, manifold.x, manifold.y, 0.0)
    if found and distance(packed, x - manifold.x, y - manifold.y) < _LARGEST_MOVE:
        return x, y
    return math.nan, manifold.y


_determinant, _direction = part(determinant), part(direction)


@kernel
def _leaving(
    packed: Array, x: float, y: float, sense: float, old_dx: float, old_dy: float
) -> tuple[float, float]:
    """A manifold's (dx, dy) at a saddle, to the same side as before; nan if that is no saddle."""
    det = _determinant(packed, x, y)
    if not det < 0:
        return math.nan, math.nan
    _value, dx, dy = _direction(packed, x, y, sense)
    # Beside a fold or a Bogdanov-Takens point everything is small: ten times the way in which det J doubles.
    change = abs(_determinant(packed, x + _NUDGE * dx, y + _NUDGE * dy) / det - 1) / _NUDGE
    scale = max(_LEAST_SCALE, 10 / change) if change > 10 else 1.0
    width, height = packed[SIZE], packed[SIZE + 1]
    if dx * old_dx / (width * width) + dy * old_dy / (height * height) < 0:
        scale = -scale
    return scale * dx, scale * dy


def _placed(packed: Array, manifold: Manifold, x: float, y: float) -> Manifold:
    """The same separatrix, of the saddle that is now at (x, y); its x is nan if that is no saddle."""
    dx, dy = _leaving(packed, x, y, manifold.sense, manifold.dx, manifold.dy)
    if math.isnan(x + dx):
        return manifold._replace(x=math.nan)
    return Manifold(x, y, manifold.stratum, manifold.sense, dx, dy)


def moved(packed: Array, manifold: Manifold) -> Manifold:
    """The same separatrix at other parameters; its x is nan if the saddle is gone."""
    if manifold.stratum == SINGULAR:
        return manifold
    return _placed(packed, manifold, *_saddle_near(packed, manifold))


def first_point(manifold: Manifold, offset: float) -> tuple[float, float]:
    """Where to start a separatrix: this share of its scale from the saddle."""
    if manifold.stratum == SINGULAR:
        offset *= DEEP
    return manifold.x + offset * manifold.dx, manifold.y + offset * manifold.dy


def _shoot(packed: Array, manifold: Manifold, section: Section, detail: int, tolerance: float) -> Shot:
    """A separatrix as far as the section, if it gets there within about a turn."""
    offset = 1e-6 if tolerance < 1e-7 else 1e-5  # the eigenvector's error is the square of this
    scale = distance(packed, manifold.dx, manifold.dy)
    facing = section if manifold.sense > 0 else Section(*section[:-1], -section.way)
    limits = Limits(_REST * scale, _FAR, _TURNS, _STEPS)
    tolerance = max(1e-14, tolerance * scale)
    return follow(packed, first_point(manifold, offset), manifold.sense, tolerance, limits, facing, detail)


def sketch(packed: Array, manifold: Manifold) -> Shot:
    """A separatrix's first turn or so, roughly."""
    scale = distance(packed, manifold.dx, manifold.dy)
    limits = Limits(_REST * scale, _OUT_OF_SIGHT, _TURNS, _STEPS)
    return follow(packed, first_point(manifold, 1e-3), manifold.sense, 1e-5 * scale, limits, NOWHERE, SKETCH)


@part
def _room(packed: Array, out: Array, back: Array, x: float, y: float) -> float:
    """How far a point is from both saddles and from the invariant axes, where all orbits crowd together."""
    room = distance(packed, x - out[0, 1], y - out[0, 2])
    room = min(room, distance(packed, x - back[0, 1], y - back[0, 2]))
    if packed[INVARIANT] != 0:
        room = min(room, 5 * abs(x) / packed[SIZE])
    if packed[INVARIANT + 1] != 0:
        room = min(room, 5 * abs(y) / packed[SIZE + 1])
    return room


@part
def _across(packed: Array, x: float, y: float, width: float) -> Section:
    """The section at right angles to the flow."""
    f, g, _a, _b, _c, _d = jet(packed, x, y)
    speed = distance(packed, f, g)
    return Section(x, y, g / packed[SIZE + 1] / speed, -f / packed[SIZE] / speed, -width, width, 1.0)


@kernel
def _approach(packed: Array, out: Array, back: Array) -> tuple[float, ...]:
    best, section = _WIDEST_GAP, NOWHERE
    for i in range(1, len(out)):
        x, y = out[i, 1], out[i, 2]
        room = _room(packed, out, back, x, y)
        if room < _LEAST_ROOM:
            continue
        across = _across(packed, x, y, room)
        normal_x, normal_y = -across.ey / packed[SIZE], across.ex / packed[SIZE + 1]
        side = 0.0
        for j in range(len(back)):
            old_side, side = side, normal_x * (back[j, 1] - x) + normal_y * (back[j, 2] - y)
            if not old_side > 0 >= side:
                continue
            old_along = coordinates(packed, across, back[j - 1, 1], back[j - 1, 2])[0]
            along = coordinates(packed, across, back[j, 1], back[j, 2])[0]
            gap = -(old_along + (along - old_along) * old_side / (old_side - side)) / room
            if abs(along - old_along) < 2 * (old_side - side) and abs(gap) < abs(best):  # if it is steep
                best, section = gap, _across(packed, x, y, room * (1 + abs(gap)))
    x, y, ex, ey, low, high, way = section  # Plain numbers reach Python much sooner.
    return best if way != 0 else math.nan, x, y, ex, ey, low, high, way


def approach(packed: Array, out: Array, back: Array) -> tuple[float, Section]:
    """Where two paths run closest side by side: the signed gap over the room there, and a section there."""
    numbers = _approach(packed, out, back)
    return numbers[0], Section._make(numbers[1:])


@kernel
def midway(packed: Array, out: Array, back: Array) -> Section:
    """A section across a connection, given in two halves, where nearby orbits are pressed closest to it."""
    best, section = math.inf, NOWHERE
    for path in (out, back):
        growth = before = 0.0  # the integral of the divergence, from where the halves meet
        for i in range(len(path) - 1, -1, -1):
            f, g, a, _, _, d = jet(packed, path[i, 1], path[i, 2])
            growth += (a + d + before) / 2 * (path[i, 0] - path[min(i + 1, len(path) - 1), 0])
            before, room = a + d, _room(packed, out, back, path[i, 1], path[i, 2])
            width = growth - math.log(room * room * distance(packed, f, g))
            if width < best and room > _LEAST_ROOM / 10:
                best, section = width, _across(packed, path[i, 1], path[i, 2], room)
    return section


class Link(NamedTuple):
    """An unstable and a stable separatrix that nearly meet on a section, which moves with the saddles.

    If it is `elastic`, the section also grows and shrinks with the scale of the flow there.
    """

    out: Manifold
    back: Manifold
    section: Section
    elastic: bool = False

    def kind(self, packed: Array) -> str:
        same = distance(packed, self.out.x - self.back.x, self.out.y - self.back.y) < 1e-9
        return "homoclinic" if same else "heteroclinic"

    def moved(self, packed: Array) -> "Link":
        out = moved(packed, self.out)
        if self.back[:3] == self.out[:3]:
            back = _placed(packed, self.back, out.x, out.y)
        else:
            back = moved(packed, self.back)
        factor = 1.0
        if self.elastic:
            factor = distance(packed, out.dx, out.dy) / distance(packed, self.out.dx, self.out.dy)
        x, y, ex, ey, low, high, way = self.section
        x = (out.x + back.x) / 2 + factor * (x - (self.out.x + self.back.x) / 2)
        y = (out.y + back.y) / 2 + factor * (y - (self.out.y + self.back.y) / 2)
        return Link(out, back, Section(x, y, ex, ey, factor * low, factor * high, way), self.elastic)

    def remeasured(self, old: Array, new: Array) -> "Link":
        """The same link, with its section measured in the window of `new` instead of that of `old`."""
        x, y, ex, ey, low, high, way = self.section
        ex, ey = (np.array([ex, ey]) * old[SIZE : SIZE + 2] / new[SIZE : SIZE + 2]).tolist()
        length = math.hypot(ex, ey)
        return self._replace(
            section=Section(x, y, ex / length, ey / length, low * length, high * length, way)
        )

    def gap(self, packed: Array, tolerance: float = FINE) -> float:
        """How far apart the two cross the section; nan if either does not."""
        out, back, section, _ = self.moved(packed)
        if math.isnan(section.x):
            return math.nan
        leaving = _shoot(packed, out, section, NO_PATH, tolerance).along
        return leaving - _shoot(packed, back, section, NO_PATH, tolerance).along

    def halves(self, packed: Array, detail: int = SKETCH) -> tuple[Array, Array]:
        out, back = (
            _shoot(packed, manifold, self.section, detail, 1e-9).path for manifold in (self.out, self.back)
        )
        return out, back

    def orbit(self, packed: Array) -> Array:
        out, back = self.halves(packed, FULL)
        points = np.vstack([self.out[:2], out[:, 1:], back[::-1, 1:], self.back[:2]])
        real: Array = points[
            np.isfinite(points).all(axis=1)
        ]  # A root is not, a rounding error past its axis.
        return real


def manifolds(packed: Array, found: list[Root]) -> list[Manifold]:
    """Every separatrix that could take part in a connection: none that runs along an invariant axis."""
    listed = []
    for root in found:
        x, y, stratum = root.x, root.y, int(root.stratum)
        det = determinant(packed, x, y)
        singular_origin = stratum and x == y == 0 and not math.isfinite(det)
        if singular_origin and sectors_at(packed, x, y).attracts is not Attracts.WHOLLY:
            listed.append(Manifold(x, y, SINGULAR, -1.0, 0.7 * packed[SIZE], 0.7 * packed[SIZE + 1]))
        if root.line is not None or not det < 0:
            continue
        for sense, side in product((1.0, -1.0), repeat=2):
            _, dx, dy = direction(packed, x, y, sense)
            along_axis = (stratum & 1 and not dx) or (stratum & 2 and not dy)
            manifold = Manifold(x, y, stratum, sense, side * dx, side * dy)
            if not along_axis and admissible(packed, *first_point(manifold, 1e-9)):
                listed.append(manifold)
    return listed


def closed(packed: Array, found: list[Root]) -> Iterator[Link]:
    """The pairs that meet, to within the accuracy with which a connection's parameter is found."""
    paths = {manifold: sketch(packed, manifold).path for manifold in manifolds(packed, found)}
    for out, back in product(paths, repeat=2):
        if out.sense > back.sense:
            gap, section = approach(packed, paths[out], paths[back])
            link = Link(out, back, section)
            if abs(gap) < NEARLY and abs(link.gap(packed)) < 1e-7 * section.high:
                yield link
