"""A panel taken apart for its record: for each look, the cells of a coarse grid that are drawn in it."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.collections import Collection, PathCollection
from matplotlib.colors import to_hex
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.quiver import Quiver
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Affine2D, Transform
from numpy.typing import ArrayLike, NDArray

from .legends import dashes
from .marks import BEHIND, FLOATING, SAMPLED, joined
from .phase import SEPARATRICES

Cells = NDArray[np.bool_]

CELLS = 200  # along each side; so a move of 0.5% of the panel is never a change, and one of 1% always
RIM = 2  # cells outside the frame, so that what lies on the frame is in the grid in spite of rounding
MOST_COLORS = 16  # a picture with more is a continuous shading, recorded at four levels of each primary
# The share of a layer's cells that may lie apart from those of the same layer on another processor.
EXACT = 0.0  # markers and texts
TRIMMED = 0.01  # curves and fills, whose ends and corners are found to a tolerance
TAILED = 0.1  # separatrices, which are followed until a budget runs out, and cycles picked from a branch


class Layer(NamedTuple):
    """The cells drawn in one look, the share of them that may differ, and a basin's share of its window."""

    cells: Cells
    slack: float = EXACT
    share: float = 0.0


Found = Iterator[tuple[str, Layer]]
UNPLACED = Layer(np.zeros((CELLS, CELLS), bool))  # for things that are there, but whose place is free


def layers(ax: Axes) -> dict[str, Layer]:
    """Everything drawn on the Axes, by a description of its look."""
    grid, merged = Grid(ax), dict[str, Layer]()
    readers: list[tuple[Any, Any]] = [
        (ax.lines, _line),
        (ax.patches, _patch),
        (ax.collections, _collection),
        (ax.images, _image),
        (ax.texts, _text),
    ]
    for artists, reader in readers:
        for artist in (artist for artist in artists if artist.get_visible() and artist.get_gid() != BEHIND):
            for look, layer in reader(artist, grid):
                earlier = merged.get(look, UNPLACED)
                merged[look] = Layer(earlier.cells | layer.cells, layer.slack, earlier.share + layer.share)
    return merged


class Grid:
    """The cells of a panel, whose rows run upwards."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        self.from_display = ax.transAxes.inverted() + Affine2D().scale(CELLS - 2 * RIM).translate(RIM, RIM)

    def under(self, paths: Sequence[Path], transform: Transform, filled: bool = False) -> Cells:
        """The cells that these paths pass through, or fill."""
        renderer = RendererAgg(CELLS, CELLS, 72)
        pen = renderer.new_gc()
        pen.set_linewidth(0.5)
        pen.set_snap(False)
        pen.set_joinstyle("round")
        affine = transform.get_affine() + self.from_display  # A renderer knows nothing of logarithmic axes.
        for path in map(transform.transform_path_non_affine, paths):
            renderer.draw_path(pen, path, affine, (0, 0, 0) if filled else None)
        return np.asarray(renderer.buffer_rgba())[::-1, :, 3] > 0

    def at(self, points: ArrayLike, transform: Transform) -> Cells:
        """The cells that hold these points."""
        places = (transform + self.from_display).transform(np.reshape(np.asarray(points, float), (-1, 2)))
        columns, rows = places[((places >= 0) & (places < CELLS)).all(axis=1)].astype(int).T
        cells = np.zeros((CELLS, CELLS), bool)
        cells[rows, columns] = True
        return cells


def font(text: Text) -> str:
    """A text with its type and colour."""
    return f"{text.get_text()} ({text.get_fontfamily()[0]} {text.get_fontsize():g}, {_hex(text.get_color())})"


def _hex(color: Any) -> str:
    return to_hex(color, keep_alpha=True).removesuffix("ff")


def _look(kind: str, artist: Any, *details: object) -> str:
    """As in "curve 'stable cycle' (#882255, ...)". Matplotlib's own labels, such as _child3, are left out."""
    label = str(artist.get_label() or "")
    if label.startswith("_"):
        label = ""
    details += (f"alpha {artist.get_alpha()}", f"depth {artist.get_zorder():g}")
    return f"{kind} {label!r} ({', '.join(map(str, details))})"


def _line(line: Line2D, grid: Grid) -> Found:
    path, transform = line.get_path(), line.get_transform()
    pen = (f"width {line.get_linewidth():g}", f"dashes {dashes(line)}")
    if line.get_gid() == SAMPLED:  # other cycles of the branch would do as well: record what they sweep
        color = _hex(line.get_color()) if grid.ax.name == "3d" else "by parameter"
        yield _look("cycles", line, color, *pen), UNPLACED
        yield "area swept by cycles", Layer(grid.under([path], transform, filled=True), TAILED)
        return
    if line.get_linestyle() != "None":
        tailed = any(line.get_label() == look["label"] for look in SEPARATRICES.values())
        layer = Layer(grid.under([path], transform), TAILED if tailed else TRIMMED)
        yield _look("curve", line, _hex(line.get_color()), *pen), layer
    if line.get_marker() != "None":
        shape = f"{line.get_marker()} {line.get_markersize():g} {line.get_fillstyle()}"
        colors = f"{_hex(line.get_markerfacecolor())} in {_hex(line.get_markeredgecolor())}"
        yield _look("marker", line, shape, colors), Layer(grid.at(line.get_xydata(), transform))


def _patch(patch: Patch, grid: Grid) -> Found:
    colors = f"{_hex(patch.get_facecolor())} in {_hex(patch.get_edgecolor())}"
    details = [
        colors,
        f"width {patch.get_linewidth():g}",
        patch.get_linestyle(),
        f"hatch {patch.get_hatch()}",
    ]
    if name := getattr(patch, "name", ""):
        details.append(f"region {name}")
    cells = grid.under([patch.get_path()], patch.get_transform(), patch.get_fill())
    yield _look("shape", patch, *details), Layer(cells, TRIMMED)


def _collection(collection: Collection, grid: Grid) -> Found:
    faces, edges = (np.reshape(c, (-1, 4)) for c in (collection.get_facecolor(), collection.get_edgecolor()))
    colors = _coarse(faces if len(faces) else edges)
    kind = "arrows" if isinstance(collection, Quiver) else "shapes"
    pen = f"width {np.ravel(collection.get_linewidth())[:1].tolist()}"
    for color in np.unique(colors, axis=0):
        look = _look(kind, collection, _hex(color), pen, f"hatch {collection.get_hatch()}")
        chosen = (colors == color).all(axis=1)
        if collection.get_gid() == "arrows" or grid.ax.name == "3d":  # these follow curves that are recorded
            yield look, UNPLACED
        elif isinstance(collection, Quiver):
            yield look, Layer(_arrows(collection, grid), TRIMMED)
        elif isinstance(collection, PathCollection):
            points = np.ma.filled(collection.get_offsets(), np.nan)
            points = points[np.resize(chosen, len(points))]
            yield look, Layer(grid.at(points, collection.get_offset_transform()))
        else:
            paths = collection.get_paths()
            paths = [path for path, its in zip(paths, np.resize(chosen, len(paths))) if its]
            yield look, Layer(grid.under(paths, collection.get_transform(), len(faces) > 0), TRIMMED)


def _arrows(quiver: Quiver, grid: Grid) -> Cells:
    """A stroke from each arrow's place in its direction, a fortieth of the panel long."""
    starts = np.column_stack([quiver.X, quiver.Y])
    size = np.abs(grid.ax.viewLim.size)
    flow = np.column_stack(np.broadcast_arrays(quiver.U, quiver.V))
    with np.errstate(all="ignore"):  # an arrow of no length leaves no stroke
        ends = starts + flow / (40 * np.hypot(*(flow / size).T)[:, None])
    return grid.under([Path(joined(np.stack([starts, ends], axis=1)))], grid.ax.transData)


def _coarse(colors: NDArray[np.float64]) -> NDArray[np.float64]:
    """Rows of red, green, blue and alpha, with a continuous shading reduced to a few colours."""
    if len(np.unique(_codes(colors))) <= MOST_COLORS:
        return colors
    return np.asarray(np.round(3 * colors) / 3)


def _codes(colors: NDArray[np.float64]) -> NDArray[np.int64]:
    """Each colour as one number, which sorts much faster than a row."""
    return np.asarray(np.rint(255 * colors).astype(np.int64) @ 256 ** np.arange(4))


def _image(image: AxesImage, grid: Grid) -> Found:
    pixels = np.asarray(image.to_rgba(np.ma.asarray(image.get_array())), float)
    if image.origin == "upper":
        pixels = pixels[::-1]
    height, width = pixels.shape[:2]
    colors = _coarse(pixels.reshape(-1, 4))
    _, first, labels = np.unique(_codes(colors), return_index=True, return_inverse=True)
    centres = np.stack(np.meshgrid(*[np.arange(CELLS) + 0.5] * 2), axis=-1).reshape(-1, 2)
    left, right, bottom, top = image.get_extent()
    places = (image.get_transform() + grid.from_display).inverted().transform(centres)
    columns, rows = np.floor((places - (left, bottom)) / (right - left, top - bottom) * (width, height)).T
    within = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
    shown = np.where(within, labels[np.where(within, rows * width + columns, 0).astype(int)], -1)
    for label, color in enumerate(colors[first]):
        cells = (shown == label).reshape(CELLS, CELLS)
        yield f"area of colour {_hex(color)}", Layer(cells, TRIMMED, float(np.mean(labels == label)))


def _text(text: Text, grid: Grid) -> Found:
    """A label is recorded at the point that it names, since the side on which it is set is free."""
    look = f"text {font(text)}, {text.get_fontweight()}"
    if text.get_gid() == FLOATING:
        yield look, UNPLACED
        return
    look += f", turned {text.get_rotation():g}"
    if not isinstance(text, Annotation):
        yield look, Layer(grid.at(text.get_unitless_position(), text.get_transform()))
    elif text.xycoords == "data":
        point = text.convert_xunits(text.xy[0]), text.convert_yunits(text.xy[1])
        yield look, Layer(grid.at(point, grid.ax.transData))
    else:
        yield look, UNPLACED
