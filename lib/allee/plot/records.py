"""The record of what a figure shows, which travels inside its PNG file, and the comparison of two records.

Pixels make a poor test: another processor changes a few, and so does a marker in the wrong place. A record
lists instead, for each panel, the words, the limits, and a layer for each look (colour, dashes, marker, font,
label) with the cells of a coarse grid that are drawn in that look. Words and looks must agree exactly, and
places to within a cell.
"""

import base64
import io
import json
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image
from scipy.ndimage import binary_dilation

from .layers import CELLS, Cells, font, layers
from .legends import with_insets
from .style import STYLE

Record = dict[str, Any]

KEYWORD = "allee record 1"  # of the PNG's text chunk; a record of another format counts as none
NUMBERS = 0.005  # by which limits (as a share of their range) and a basin's share of the window may differ
LAYOUT = 0.03  # of the figure, by which a panel's frame may move when a label does


def record(figure: Figure) -> Record:
    """What a figure shows. It must have been drawn, so that its layout and ticks are final."""
    words = {
        "size": [round(float(inches), 2) for inches in figure.get_size_inches()],
        "style": zlib.crc32(repr(STYLE).encode()),
        "texts": [font(text) for text in figure.texts],
        "legend": [font(text) for legend in figure.legends for text in legend.get_texts()],
    }
    return {"words": words, "panels": [_panel(ax) for panel in figure.axes for ax in with_insets(panel)]}


def _panel(ax: Axes) -> Record:
    legend = ax.get_legend()
    words: dict[str, Any] = {
        "title": [ax.get_title("left"), font(ax.title), ax.get_title("right")],
        "legend": [font(text) for text in legend.get_texts()] if legend else [],
    }
    limits = {}
    for letter in "xyz":
        if axis := getattr(ax, f"{letter}axis", None):
            scale = axis.get_transform()
            low, high = scale.transform(axis.get_view_interval())
            limits[letter] = [float(f"{low:.12g}"), float(f"{high:.12g}")]
            shares = (scale.transform(axis.get_majorticklocs()) - low) / (high - low)
            inner = np.abs(shares - 0.5) < 0.4871  # no round share, on which a tick could lie by design
            ticks = [tick.get_text() for tick, seen in zip(axis.get_majorticklabels(), inner) if seen]
            words[f"{letter} label"] = font(axis.label)
            words[f"{letter} ticks"] = [axis.get_scale(), *ticks]
    drawn = {
        look: {"cells": _packed(layer.cells), "slack": layer.slack, "share": round(layer.share, 4)}
        for look, layer in layers(ax).items()
    }
    frame = [round(float(side), 3) for side in ax.get_position().extents]
    return {"words": words, "limits": limits, "frame": frame, "layers": drawn}


def _packed(cells: Cells) -> str:
    return base64.b64encode(zlib.compress(np.packbits(cells).tobytes())).decode()


def _unpacked(text: str) -> Cells:
    bits = np.unpackbits(np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8))
    return bits.reshape(CELLS, CELLS).astype(bool)


def read(png: bytes) -> Record | None:
    """The record in a PNG file; None if it has none or is damaged."""
    try:
        with Image.open(io.BytesIO(png)) as image:
            text = image.info[KEYWORD]
            image.verify()
        found: Record = json.loads(text)
    except (OSError, SyntaxError, ValueError, KeyError):  # Pillow reports a bad checksum as a SyntaxError
        return None
    return found


def differences(stored: bytes, fresh: bytes) -> list[str]:
    """How the figures in two PNG files differ, in words; an empty list if they show the same."""
    old, new = read(stored), read(fresh)
    if old is None or new is None:
        return [f"the {'stored' if old is None else 'new'} file is damaged or has no record"]
    if len(old["panels"]) != len(new["panels"]):
        return [f"{len(old['panels'])} panels became {len(new['panels'])}"]
    found = list(_changed_words(old["words"], new["words"]))
    for number, (before, after) in enumerate(zip(old["panels"], new["panels"], strict=True), 1):
        changes = [
            *_changed_words(before["words"], after["words"]),
            *_changed_view(before, after),
            *_changed_layers(before["layers"], after["layers"]),
        ]
        found += [f"panel {number}: {change}" for change in changes]
    return found


def _changed_words(old: Record, new: Record) -> Iterator[str]:
    for what in old | new:
        if old.get(what) != new.get(what):
            yield f"the {what} {old.get(what)!r} became {new.get(what)!r}"


def _changed_view(old: Record, new: Record) -> Iterator[str]:
    for letter, before in old["limits"].items():
        after = new["limits"].get(letter, before)  # a lost axis is reported with its label
        if not np.abs(np.subtract(after, before)).max() <= NUMBERS * np.ptp(before):
            yield f"the {letter} limits {before} became {after}"
    if np.abs(np.subtract(old["frame"], new["frame"])).max() > LAYOUT:
        yield "the frame has moved"


def _changed_layers(old: Record, new: Record) -> Iterator[str]:
    for look in old | new:
        if look not in new:
            yield f"{look} is missing"
        elif look not in old:
            yield f"{look} is new"
        elif abs(old[look]["share"] - new[look]["share"]) > NUMBERS:
            yield f"the share of {look} was {old[look]['share']:.1%} and is {new[look]['share']:.1%}"
        elif _stray(_unpacked(old[look]["cells"]), _unpacked(new[look]["cells"])) > new[look]["slack"]:
            yield f"{look} has changed its place or shape"


def _stray(first: Cells, second: Cells) -> float:
    """The share of one layer's cells that touch none of the other's, for whichever layer has more such."""
    shares = []
    for one, other in ((first, second), (second, first)):
        apart = one & ~binary_dilation(other, np.ones((3, 3), bool))
        shares.append(apart.sum() / max(one.sum(), 1))
    return float(max(shares))


def changed(contents: Mapping[str, bytes], folder: Path) -> dict[str, bytes]:
    """These files by name, without the PNGs whose namesakes in `folder` show the same figure already."""

    def stands(name: str) -> bool:
        try:
            return name.endswith(".png") and not differences((folder / name).read_bytes(), contents[name])
        except OSError:
            return False

    return {name: content for name, content in contents.items() if not stands(name)}
