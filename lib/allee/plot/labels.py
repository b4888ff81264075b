"""Texts that find their own places: beside a point, along a curve, or inside a region.

A panel's size is known only once the figure is laid out, so the places are chosen when it is drawn. Each
label offers candidates, and takes the one that covers least. All lengths are in typographic points.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation, Text
from numpy.typing import ArrayLike, NDArray

from .legends import visible_text
from .marks import FLOATING, Array, from_paper, inside, on_paper, paper_size, spaced
from .style import COLORS

RIM = [withStroke(linewidth=2, foreground="white", alpha=0.8)]
DIRECTIONS = np.radians([45, 135, 90, -45, -135, -90, 0, 180, 22, 68, 112, 158, -22, -68, -112, -158])
BESIDE = (4.0, 7.0)  # gaps between a point and its label
LED = (13.0, 22.0, 34.0)  # gaps that a leader line bridges
CLEARANCE = 1.2  # round every text
TOUCHING = 2.5  # two lines this near each other read as one
MARKER_RADIUS = 4.0
INK_STEP = 0.008  # of the panel: the spacing of the points that stand for a curve
ROUNDS = 3  # in which each label may move, given the others
# What a candidate pays for each fault. Covering one point of a curve costs 1.
OVER_FRAME, OVER_TEXT, OVER_MARKER, OVER_LEADER, AMBIGUOUS, WITH_LEADER = 500, 300, 60, 40, 12, 8


class Candidates(NamedTuple):
    """Places for one label, a row for each: what it names, its centre, its angle and its own cost."""

    anchors: Array
    centres: Array
    angles: Array
    costs: Array
    led: NDArray[np.bool_]


class Label(Annotation):
    """A text beside a point."""

    ink_cost = 1.0
    leader_gap = 3.5  # between the leader line and what it points at
    padding = 0.0  # for a frame round the text

    def __init__(self, text: str, point: Any, **style: Any) -> None:
        look: dict[str, Any] = {
            "ha": "center",
            "va": "center",
            "zorder": 7,
            "in_layout": False,
            "clip_on": False,
        }
        super().__init__(text, tuple(point), (0, 0), textcoords="offset points", **(look | style))
        self.leader: Array | None = None  # its two ends, from the anchor
        self.arranged_for: object = None
        self.given_offset = (0.0, 0.0)  # If it has another, the user has moved it, and it stays there.
        self.is_spare = False  # A detail has it too, so it is left out here unless it fits well.
        self.is_left_out = False

    def candidates(self, ax: Axes, half: Array, ink: Array) -> Candidates:
        """Where the label could stand. `half` is half its width and height, and `ink` lies on the curves."""
        anchor = on_paper(ax, self.xy)
        found = _together([_around(anchor, half, BESIDE, led=False), _around(anchor, half, LED, led=True)])
        others = on_paper(ax, [text.xy for text in ax.texts if type(text) is Label and text is not self])
        if len(others):  # Without a leader line, a reader takes a label for that of the nearest point.
            nearest = _distances(found.centres, others).min(axis=1)
            own = _distances(found.centres, anchor)[:, 0]
            found.costs[(nearest < own + 1) & ~found.led] += AMBIGUOUS
        return found

    def draw(self, renderer: Any) -> None:
        ax = cast(Axes, self.axes)
        if self.arranged_for != _state(ax):
            _arrange(ax, renderer)
        if self.is_left_out:
            return
        if self.leader is not None and self.get_visible() and inside(ax, self.xy)[0]:
            ends = ax.transData.transform(self.xy) + self.leader * ax.figure.dpi / 72
            dot: dict[str, Any] = {
                "marker": "" if self.leader_gap else "o",
                "ms": 1.8,
                "mew": 0,
                "markevery": [0],
            }
            Line2D(*ends.T, lw=0.5, color=self.get_color(), figure=ax.figure, **dot).draw(renderer)
        super().draw(renderer)


class Pointer(Label):
    """A text with a line to one of several curves that lie side by side, `below` its point."""

    leader_gap = 0.0

    def __init__(self, text: str, point: Any, below: float = 0.0, **style: Any) -> None:
        super().__init__(text, point, **style)
        self.below = below

    def candidates(self, ax: Axes, half: Array, ink: Array) -> Candidates:
        return _around(on_paper(ax, self.xy) - (0, self.below), half, (9.0, *LED), led=True)


class CurveName(Label):
    """A text that runs along a curve, or points at it where there is no room."""

    ink_cost = 5.0
    leader_gap = 0.0

    def __init__(self, text: str, curve: Array, point: Any, **style: Any) -> None:
        super().__init__(text, point, gid=FLOATING, **style)
        self.curve = curve

    def candidates(self, ax: Axes, half: Array, ink: Array) -> Candidates:
        points, _ = spaced(ax, self.curve, INK_STEP, 1000)
        path = on_paper(ax, points[inside(ax, points)])
        if len(path) < 2:
            return super().candidates(ax, half, ink)
        lengths = np.r_[0, np.cumsum(np.hypot(*np.diff(path, axis=0).T))]
        shares = np.linspace(0.04, 0.96, 31)
        under = shares[:, None] * lengths[-1] + np.linspace(-1, 1, 7) * half[0]  # the stretch under the text
        stretches = np.stack([np.interp(under, lengths, column) for column in path.T], axis=-1)
        anchors, chords = stretches[:, 3], stretches[:, -1] - stretches[:, 0]
        # Upright, and upwards on a vertical line whichever way rounding tilts it.
        angles = (np.arctan2(chords[:, 1], chords[:, 0]) + np.radians(88)) % np.pi - np.radians(88)
        normals = np.column_stack([-np.sin(angles), np.cos(angles)])
        bulges = ((stretches - anchors[:, None]) * normals[:, None]).sum(axis=2)
        overhang = np.maximum(0, 2 * half[0] - np.hypot(*chords.T))
        costs = 4 * np.abs(shares - 0.5) + 1.5 * np.ptp(bulges, axis=1) + 0.8 * overhang
        foreign = ink[~shapely.dwithin(shapely.LineString(path), shapely.points(ink), 0.3)]
        near = _distances(anchors, foreign) < 2 * TOUCHING
        heights = normals @ foreign.T - (normals * anchors).sum(axis=1, keepdims=True)
        crowded = np.asarray(near.any(axis=1))
        sides = []
        for side in (1, -1):
            gaps = (side * bulges).max(axis=1) + half[1] + 1
            centres = anchors + side * gaps[:, None] * normals
            is_cut_off = (near & (side * heights > 0)).any(axis=1)  # it would seem to name the curve between
            own = costs + (side < 0) + AMBIGUOUS * crowded / 2 + OVER_MARKER * is_cut_off
            sides.append(Candidates(anchors, centres, angles, own, np.zeros(len(own), bool)))
        for anchor, is_crowded in zip(anchors[3::6], crowded[3::6], strict=True):
            away = _around(anchor[None], half, LED, led=True)
            sides.append(away._replace(costs=away.costs + 2 * WITH_LEADER + AMBIGUOUS * is_crowded))
        return _together(sides)


class RegionName(Label):
    """A text in a ring inside a region, or pointing into a region that is too thin to hold it."""

    ink_cost = 3.0
    leader_gap = 0.0
    padding = 1.5

    def __init__(self, text: str, shape: shapely.Geometry, point: Any, **style: Any) -> None:
        super().__init__(text, point, gid=FLOATING, bbox=ring(text), va="center_baseline", **style)
        self.shape = shape

    def candidates(self, ax: Axes, half: Array, ink: Array) -> Candidates:
        size = paper_size(ax)
        shape = shapely.make_valid(shapely.transform(self.shape, lambda points: on_paper(ax, points)))
        shape &= shapely.box(0, 0, *size)
        if not shape.area:
            return super().candidates(ax, half, ink)
        anchors = _interior_points(shape)
        room: Any = shapely.distance(shapely.MultiLineString(_rings(shape)), shapely.points(anchors))
        fits = np.asarray(room > half[1] - 2)
        costs = 6 * (1 - room / room.max())
        count = int(fits.sum())
        found = [Candidates(anchors[fits], anchors[fits], np.zeros(count), costs[fits], ~fits[fits])]
        for i in np.argsort(-room)[:6]:
            away = _around(anchors[[i]], half, (9.0, *LED), led=True)
            found.append(away._replace(costs=away.costs + WITH_LEADER + 2 * costs[i]))
        return _together(found)


def ring(text: str) -> dict[str, Any]:
    """The frame round a region's name."""
    box = "circle,pad=0.18" if len(visible_text(text)) < 3 else "round,pad=0.22,rounding_size=0.6"
    return {"boxstyle": box, "fc": "white", "ec": COLORS["black"], "lw": 0.5}


def annotate(ax: Axes, labels: Iterable[tuple[str, ArrayLike]], **style: Any) -> None:
    """Write each text beside its point, where it covers least. One set further off gets a leader line."""
    for text, point in labels:
        if inside(ax, point)[0]:
            ax.add_artist(Label(text, point, path_effects=RIM, **style))


def ink_of(ax: Axes) -> tuple[Array, Array]:
    """Closely spaced points on the curves of a panel, and the places of its markers, on paper."""
    on_curves, marks = [np.empty((0, 2))], [np.empty((0, 2))]
    for line in ax.lines:
        points = np.asarray(line.get_xydata(), float)
        if line.get_transform() != ax.transData:  # such as a rule across the panel
            points = ax.transData.inverted().transform(line.get_transform().transform(points))
        if line.get_linestyle() == "None":
            marks.append(on_paper(ax, points))
        else:
            on_curves.append(on_paper(ax, spaced(ax, points, INK_STEP, 1500)[0]))
    return np.concatenate(on_curves), np.concatenate(marks)


def _rings(shape: shapely.Geometry) -> list[Any]:
    return list(shapely.get_rings(shapely.get_parts(shape)))


def _interior_points(shape: shapely.Geometry) -> Array:
    """Points spread over a shape, however thin: along cuts through it in both directions."""
    left, bottom, right, top = shape.bounds
    cuts = [[(x, bottom), (x, top)] for x in np.linspace(left, right, 11)[1:-1]]
    cuts += [[(left, y), (right, y)] for y in np.linspace(bottom, top, 11)[1:-1]]
    chords = shapely.get_parts(shapely.intersection(shapely.linestrings(cuts), shape))
    chords = chords[shapely.length(chords) > 0]
    points = shapely.line_interpolate_point(chords[:, None], [0.25, 0.5, 0.75], normalized=True)
    return shapely.get_coordinates([shape.representative_point(), *points.ravel()])


def _around(anchor: Array, half: Array, gaps: Sequence[float], led: bool) -> Candidates:
    """Level places all round one point, at each of these gaps from it."""
    rays = np.column_stack([np.cos(DIRECTIONS), np.sin(DIRECTIONS)])
    to_edge = 1 / (np.abs(rays) / half).max(axis=1, keepdims=True)
    centres = anchor + np.concatenate([rays * (to_edge + gap) for gap in gaps])
    costs = np.concatenate([0.12 * np.arange(len(rays)) + 0.3 * gap for gap in gaps]) + WITH_LEADER * led
    count = len(centres)
    return Candidates(np.repeat(anchor, count, axis=0), centres, np.zeros(count), costs, np.full(count, led))


def _together(groups: Sequence[Candidates]) -> Candidates:
    return Candidates(*(np.concatenate(column) for column in zip(*groups, strict=True)))


def _distances(first: Array, second: Array) -> Array:
    return np.asarray(np.hypot(first[:, :1] - second[:, 0], first[:, 1:] - second[:, 1]))


def _state(ax: Axes) -> object:
    """What the places of a panel's labels depend on."""
    view = ax.viewLim.bounds, ax.get_xscale(), ax.get_yscale()
    return paper_size(ax).round().tolist(), view, len(ax.lines), len(ax.texts), len(ax.child_axes)


class _Choice:
    """One label's candidates as shapes, with what each costs before the other labels are placed."""

    def __init__(self, label: Label, ax: Axes, renderer: Any, ink: Array, marks: Array) -> None:
        label.set_rotation(0)
        half: Array = np.array(Text.get_window_extent(label, renderer).size) / 2 * 72 / ax.figure.dpi
        if label.padding:
            half = np.maximum(half, half[1]) + label.padding
        self.label, self.half = label, half + CLEARANCE
        self.found = found = label.candidates(ax, self.half, ink)
        cos, sin = np.cos(found.angles), np.sin(found.angles)
        self.axes = np.stack([np.column_stack([cos, sin]), np.column_stack([-sin, cos])], axis=1)
        signs = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
        corners = found.centres[:, None] + (signs * self.half) @ self.axes
        self.boxes: Any = shapely.polygons(corners)
        leaders: Any = shapely.linestrings(np.stack([found.anchors, found.centres], axis=1))
        self.leaders: Any = np.where(found.led, leaders, np.array(None))
        over_frame = ((corners < 0.5) | (corners > paper_size(ax) - 0.5)).any(axis=(1, 2))
        self.costs = found.costs + OVER_FRAME * over_frame + label.ink_cost * self._covered(ink, 0)
        self.costs += OVER_MARKER * self._covered(marks, MARKER_RADIUS - CLEARANCE)
        if found.led.any() and len(ink):  # A leader line that runs along a curve cannot be seen.
            hidden = _distances((found.anchors + found.centres)[found.led] / 2, ink).min(axis=1) < TOUCHING
            self.costs[found.led] += AMBIGUOUS * hidden
        self.best: int | None = None

    def _covered(self, points: Array, margin: float) -> Array:
        """How many of these points each candidate covers."""
        reach, centres = np.hypot(*self.half) + 2 * margin, self.found.centres
        near = ((points > centres.min(axis=0) - reach) & (points < centres.max(axis=0) + reach)).all(axis=1)
        turned = self.axes @ points[near].T - self.axes @ centres[:, :, None]
        return np.asarray((np.abs(turned) < (self.half + margin)[:, None]).all(axis=1).sum(axis=1))

    def choose(self, others: Sequence["_Choice"], fixed: Sequence[shapely.Geometry]) -> None:
        """Take the best candidate, given the other labels' choices and the `fixed` texts and insets."""
        placed = [other for other in others if other is not self and other.best is not None]
        boxes = shapely.STRtree([*fixed, *(other.boxes[other.best] for other in placed)])
        leaders = shapely.STRtree([other.leaders[other.best] for other in placed])
        costs = self.costs.copy()
        np.add.at(costs, boxes.query(self.boxes, "intersects")[0], OVER_TEXT)
        np.add.at(costs, boxes.query(self.leaders, "intersects")[0], OVER_LEADER)
        np.add.at(costs, leaders.query(self.boxes, "intersects")[0], OVER_LEADER)
        np.add.at(costs, leaders.query(self.leaders, "crosses")[0], OVER_LEADER)
        self.best = int(costs.round(3).argmin())
        if self.label.is_spare and (self.found.led[self.best] or costs[self.best] > AMBIGUOUS):
            self.best = None

    def apply(self, ax: Axes) -> None:
        """Move the label to the candidate that it chose."""
        self.label.is_left_out = self.best is None
        if self.best is None:
            return
        label, (anchor, centre, angle, _, led) = self.label, (column[self.best] for column in self.found)
        if isinstance(label, CurveName | RegionName):
            label.xy = tuple(from_paper(ax, anchor)[0])
        offset, start = centre - anchor, anchor - on_paper(ax, label.xy)[0]
        label.set(position=tuple(start + offset), rotation=np.degrees(angle), rotation_mode="anchor")
        label.given_offset, label.leader = label.get_position(), None
        if led:
            # The line runs on under a ring, but stops short of a bare text.
            within = 0 if label.padding else 1 / (np.abs(offset) / self.half).max()
            label.leader = start + np.outer([label.leader_gap / np.hypot(*offset), 1 - within], offset)


def _arrange(ax: Axes, renderer: Any) -> None:
    """Place all the labels of a panel. Those of points choose first, since they have least freedom."""
    labels = [text for text in ax.texts if isinstance(text, Label)]
    for label in labels:
        label.arranged_for = _state(ax)
        if not _is_free(ax, label):
            label.leader = None
    labels = [label for label in labels if _is_free(ax, label)]
    labels.sort(key=lambda label: (type(label) is not Label, isinstance(label, RegionName)))
    extents = [text.get_window_extent(renderer) for text in ax.texts if text not in labels]
    extents += [box for inset in ax.child_axes if (box := inset.get_tightbbox(renderer))]
    scale = 72 / ax.figure.dpi
    fixed = [shapely.box(*((box.get_points() - ax.bbox.p0) * scale).ravel()) for box in extents]
    ink, marks = ink_of(ax)
    choices = [_Choice(label, ax, renderer, ink, marks) for label in labels]
    for _ in range(ROUNDS):
        before = [choice.best for choice in choices]
        for choice in choices:
            choice.choose(choices, fixed)
        if before == [choice.best for choice in choices]:
            break
    for choice in choices:
        choice.apply(ax)


def _is_free(ax: Axes, label: Label) -> bool:
    """Whether a label is ours to place, and can be: a logarithmic axis has no place for 0."""
    is_shown = label.get_visible() and label.get_text() and np.isfinite(on_paper(ax, label.xy)).all()
    return bool(is_shown) and tuple(label.get_position()) == tuple(label.given_offset)
