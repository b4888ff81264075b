"""Comparing two pictures, allowing for what another machine changes."""

import numpy as np
from PIL import Image
from scipy import ndimage

SHIFT = 2  # pixels that anything may move
SHADE = 40  # of 255, by which a colour may change
STRAY = 1000  # pixels that may differ all the same, such as a label or arrowhead placed elsewhere


def difference(first, second):
    """Why two image files show different things, or "" if they show the same."""
    a, b = (np.asarray(Image.open(path).convert("RGB"), np.int16) for path in (first, second))
    if np.abs(np.subtract(a.shape, b.shape)).max() > SHIFT:
        return f"the sizes are {a.shape[1::-1]} and {b.shape[1::-1]}"
    height, width, _ = np.minimum(a.shape, b.shape)
    a, b = a[:height, :width], b[:height, :width]
    size = (2 * SHIFT + 1, 2 * SHIFT + 1, 1)
    foreign = np.zeros((height, width), bool)
    for one, other in ((a, b), (b, a)):
        low, high = ndimage.minimum_filter(other, size), ndimage.maximum_filter(other, size)
        foreign |= ((one < low - SHADE) | (one > high + SHADE)).any(axis=2)
    return f"{foreign.sum()} pixels differ" if foreign.sum() > STRAY else ""
