"""Figures as files that repeat byte for byte, and as small pictures for notebooks."""

import io
import json
from typing import Any

import matplotlib
import numpy as np
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from .canvas import pixels, ticks_remembered
from .records import KEYWORD, record
from .style import StyledFigure, styled

FORMATS = ("png", "pdf", "svg")
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
DPI = 150
INLINE_WIDTH = 1000


def render(figure: Any, form: str) -> bytes:
    """The file of a Matplotlib figure: the same bytes every time. A PNG holds the figure's record."""
    if form == "png":
        return _png(figure)
    content = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "allee", "pdf.fonttype": 42}), ticks_remembered(figure):
        figure.savefig(content, format=form, dpi=DPI, bbox_inches="tight", metadata=_UNDATED[form])
    return content.getvalue()


def _png(figure: Any) -> bytes:
    draw = styled(pixels) if isinstance(figure, StyledFigure) else pixels
    picture = draw(figure, DPI)
    is_opaque = picture[..., 3].min() == 255
    image = Image.fromarray(picture).convert("RGB" if is_opaque else "RGBA")
    texts, content = PngInfo(), io.BytesIO()
    texts.add_text(KEYWORD, json.dumps(record(figure)), zip=True)
    image.save(content, "png", dpi=(DPI, DPI), pnginfo=texts)
    return content.getvalue()


def shrink(png: bytes, width: int = INLINE_WIDTH, colors: int = 128) -> bytes:
    """A copy small enough to keep in a notebook."""
    source: Image.Image = Image.open(io.BytesIO(png))
    if source.mode == "P" and source.width <= width == INLINE_WIDTH:
        return png
    image = source
    if source.mode != "RGB":
        image = Image.new("RGB", source.size, "white")
        image.paste(source := source.convert("RGBA"), mask=source)
    image.thumbnail((width, 3 * width), Image.Resampling.LANCZOS)
    image = image.quantize(colors, Image.Quantize.FASTOCTREE)
    palette = np.reshape(image.getpalette() or [], (-1, 3))
    palette[palette.min(axis=1) > 250] = 255  # Averaging has greyed the background.
    image.putpalette(palette.ravel().tolist())
    content = io.BytesIO()
    image.save(content, "png")
    return content.getvalue()
