"""Writing PNG files of line drawings.

Pillow tries five filters on each row, which pays for photographs. A drawing in flat colours compresses
better without any: these files are a fifth smaller, and take a third of the time.
"""

import struct
import zlib
from collections.abc import Mapping

import numpy as np

from .canvas import Pixels

SIGNATURE = b"\x89PNG\r\n\x1a\n"
COLOUR_TYPES = {3: 2, 4: 6}  # by the number of channels: without alpha, and with it
INCH = 0.0254  # metres


def encode(pixels: Pixels, dpi: float, texts: Mapping[str, str]) -> bytes:
    """The file of a picture, with texts by keyword, which viewers ignore."""
    height, width, channels = pixels.shape
    if pixels[..., 3].min() == 255:
        channels = 3
    rows = np.zeros((height, 1 + width * channels), np.uint8)  # Each starts with 0, for "no filter".
    for channel in range(channels):
        rows[:, 1 + channel :: channels] = pixels[..., channel]
    per_metre = round(dpi / INCH)
    chunks = [
        _chunk(b"IHDR", struct.pack(">IIBB3x", width, height, 8, COLOUR_TYPES[channels])),
        _chunk(b"pHYs", struct.pack(">IIB", per_metre, per_metre, 1)),
        *(
            _chunk(b"zTXt", f"{key}\0\0".encode() + zlib.compress(text.encode()))
            for key, text in texts.items()
        ),
        _chunk(b"IDAT", zlib.compress(rows.data)),
        _chunk(b"IEND", b""),
    ]
    return SIGNATURE + b"".join(chunks)


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
