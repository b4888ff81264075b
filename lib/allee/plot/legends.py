"""What a legend lists: each look once, with everything that it stands for."""

import re
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch

LONGEST_ROW = 34  # letters
NAMED = "named"  # the gid of a curve whose name is written on it, and not in the legend


class Entry(NamedTuple):
    """One row of a legend. The handle is an artist, or a tuple of artists drawn over each other."""

    handle: Any
    text: str


class Fact(NamedTuple):
    """Something that holds in a region, such as an outcome, with its place in the legend."""

    rank: int
    words: str


class RegionPatch(PathPatch):
    """A region of a parameter plane, labelled with its outcomes. The legend lists it under each."""

    name = ""
    order = 0  # its place among the names: that in which they were given, or else its number
    facts: tuple[Fact, ...] = ()  # the first gives it its colour
    diagram: Hashable = ()  # the same for all regions of one diagram, in whichever panel they are drawn


def visible_text(label: str) -> str:
    """About what a label shows once typeset, for judging its width."""
    return re.sub(r"[${}_^]", "", re.sub(r"\\[a-zA-Z]+", "x", label))


def entries(panels: Sequence[Axes]) -> list[Entry]:
    """The rows for these panels and their insets: lines, then markers, then fills."""
    groups: dict[Hashable, list[Entry]] = {}
    for panel in panels:
        for ax in with_insets(panel):
            for handle, text in zip(*ax.get_legend_handles_labels(), strict=True):
                if not isinstance(handle, RegionPatch) and getattr(handle, "get_gid", str)() != NAMED:
                    groups.setdefault(look(handle), []).append(Entry(handle, text))
    rows: list[Entry] = []
    listed: set[Hashable] = set()
    for group in sorted(groups.values(), key=lambda group: _rank(group[0].handle)):
        handle = group[0].handle
        if isinstance(handle, Line2D):  # the same thing, drawn thinner in another panel, is listed once
            things = {(entry.text, to_hex(handle.get_color()), _rank(handle)) for entry in group}
            if things <= listed:
                continue
            listed |= things
        rows.append(Entry(handle, _joined([entry.text for entry in group])))
    return _markers_on_their_lines(rows) + _region_rows(panels)


def _joined(texts: Sequence[str]) -> str:
    """The texts of one swatch. One that only adds a detail to another, after a colon, is left out."""
    general = [text for text in texts if not any(text.startswith(f"{other}:") for other in texts)]
    return "; ".join(dict.fromkeys(general))


def _markers_on_their_lines(rows: Sequence[Entry]) -> list[Entry]:
    """Join a line and a marker that have the same text: a connection is one or the other, by its panel."""
    lines = {row.text: row.handle for row in rows if _rank(row.handle) == 0}
    markers = {row.text: row.handle for row in rows if _rank(row.handle) == 1}
    joined = []
    for handle, text in rows:
        if text in lines and handle is markers.get(text):
            joined.append(Entry((lines[text], handle), text))
        elif not (text in markers and handle is lines.get(text)):
            joined.append(Entry(handle, text))
    return joined


def with_insets(ax: Axes) -> list[Axes]:
    """A panel and the Axes inside it."""
    return [ax, *(child for child in ax.get_children() if isinstance(child, Axes))]


def look(handle: Any) -> Hashable:
    """What a reader can tell of an artist from its swatch."""
    if isinstance(handle, Line2D):
        line: Any = None
        if handle.get_linestyle() != "None":
            line = (str(dashes(handle)), round(handle.get_linewidth()))
        marker: Any = None
        if handle.get_marker() != "None":
            face, edge = to_hex(handle.get_markerfacecolor()), to_hex(handle.get_markeredgecolor())
            marker = (str(handle.get_marker()), handle.get_fillstyle(), face, edge)
        return to_hex(handle.get_color()), handle.get_alpha(), line, marker
    if isinstance(handle, Patch):
        colors = to_rgba_array([handle.get_facecolor(), handle.get_edgecolor()])
        return str(colors.round(2)), handle.get_hatch()
    faces: Any = getattr(handle, "get_facecolor", list)()  # a collection, such as that of fill_between
    return handle.get_label(), str(to_rgba_array(faces).round(2))


def dashes(line: Line2D) -> list[float]:
    """The lengths of a line's dashes and gaps, which `get_linestyle` reports as "--" whatever they are."""
    _, pattern = getattr(line, "_unscaled_dash_pattern", (0, None))
    return [float(length) for length in pattern or ()]


def _rank(handle: Any) -> int:
    if not isinstance(handle, Line2D):
        return 2
    return int(handle.get_linestyle() == "None")


def _region_rows(panels: Sequence[Axes]) -> list[Entry]:
    """A row for each outcome, as in "cycles in 3, 5". It has a swatch if some region has its colour."""
    diagrams: dict[Hashable, tuple[str, list[RegionPatch]]] = {}
    for index, panel in enumerate(panels):
        for patch in (patch for ax in with_insets(panel) for patch in ax.patches):
            if isinstance(patch, RegionPatch):
                diagrams.setdefault(patch.diagram, (panel_letter(index), []))[1].append(patch)
    regions = [region for _, own in diagrams.values() for region in own]
    rows = []
    for fact in sorted({fact for region in regions for fact in region.facts}):
        filled = [region for region in regions if region.facts[0] == fact]
        color = filled[0].get_facecolor() if filled else "none"
        swatch = Patch(fc=color, ec="#8C8C8C" if filled else "none", lw=0.4)
        places = {letter: _where(fact, own) for letter, own in diagrams.values()}
        if len(set(places.values())) == 1:
            (where,) = set(places.values())
        else:
            where = "; ".join(
                f"{text} {'of' if text else 'in'} ({letter})".strip()
                for letter, text in places.items()
                if text is not None
            )
        rows.append(Entry(swatch, _wrapped(f"{fact.words} {where}".strip())))
    return rows


def _wrapped(text: str) -> str:
    """A long row with a line for each diagram, or else for each of its two lists."""
    if len(visible_text(text)) <= LONGEST_ROW:
        return text
    return text.replace("; ", ";\n") if "; " in text else text.replace(", also", ",\nalso")


def _where(fact: Fact, regions: Sequence[RegionPatch]) -> str | None:
    """The regions of one diagram in which something holds: None if in none, "" if their colour tells."""
    holding = sorted((region for region in regions if fact in region.facts), key=lambda each: each.order)
    if not holding:
        return None
    names = _listed([region.name for region in holding if region.facts[0] == fact])
    others = _listed([region.name for region in holding if region.facts[0] != fact])
    unnamed = [region for region in holding if not region.name]
    if len(holding) == len(regions) and len({region.order for region in regions}) > 1:
        return "in every region"
    if names or others:
        listed = f"in {names}, also in {others}" if names and others else f"in {names or others}"
        return listed + " and others" * bool(unnamed)
    return "" if all(region.facts[0] == fact for region in unnamed) else "(also under other colours)"


def _listed(names: Sequence[str]) -> str:
    """Names with commas between, and three or more numbers in a row as a range."""
    groups: list[list[str]] = []
    for name in filter(None, dict.fromkeys(names)):
        if groups and name.isdecimal() and groups[-1][-1] == str(int(name) - 1):
            groups[-1].append(name)
        else:
            groups.append([name])
    return ", ".join(f"{run[0]}\N{EN DASH}{run[-1]}" if len(run) > 2 else ", ".join(run) for run in groups)


def panel_letter(index: int) -> str:
    """a, b, ..., z, aa, bb, ..."""
    return chr(ord("a") + index % 26) * (index // 26 + 1)
