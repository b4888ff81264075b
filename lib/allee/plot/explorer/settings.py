"""What the reader of an explorer has chosen: values, ranges, zooms and clicked points."""

import math
from collections import deque
from collections.abc import Mapping
from typing import Any

from ...models.model import Interval, Model
from ...models.parsing import canonical
from ...support.errors import ModelError
from ...support.text import read_number

TIME = "run time"  # with its space, no model can have this name
MOST_CLICKS = 20  # Every clicked orbit is computed again for each frame, so the oldest give way.
MOST_ROOM = 2.5  # A window stands still until a side is this many times as long as it need be.
FINEST_ZOOM = 1e-8  # of the values in view, so that the twelve digits of a box tell a slider's steps apart


class Settings:
    """The state behind the controls. Nothing is computed here.

    Attributes
    ----------
    base : Model
        The first model, or the preset that was last chosen.
    values, spans : dict
        Each slider's value and whole range: the parameters, the start by its variables' names, and `TIME`.
    window : dict
        That of the portrait, which follows the sliders.
    reach : int
        By what factor the reader has widened it.
    zooms : dict
        The narrower range that is in view, for some parameters and for the portrait's variables.
    across, up : str
        The diagram's axes. `across` is None if the model has no parameter.
    heights : (float, float) or None
        The part of the diagram's vertical axis that is in view.
    clicks : deque of (float, float)
        The points from which the reader has started orbits.
    """

    def __init__(self, model: Model, start: tuple[float, float], time: float) -> None:
        self._first = model, start, time
        self.reset()

    def reset(self) -> None:
        """Take the first values, ranges and view."""
        model, start, time = self._first
        self._presets = model.presets
        self.across = next(iter([*model.ranges, *model.params]), None)
        self.values = {**model.params, **dict(zip(model.variables, start, strict=True)), TIME: time}
        self.spans = {name: _around(value) for name, value in self.values.items()}
        self.spans |= {**model.ranges, TIME: _around(2.5 * time)}
        self.base, self.window, self.reach = model, dict(model.window), 1
        self._usual = dict(self.spans)
        self.zooms: dict[str, Interval] = {}
        self.up = model.variables[0]
        self.heights: Interval | None = None
        self.clicks: deque[tuple[float, float]] = deque(maxlen=MOST_CLICKS)
        self._hold_values()

    @property
    def model(self) -> Model:
        """The model at the sliders' values, in the portrait's window."""
        return self.unframed.within(self.window)

    @property
    def unframed(self) -> Model:
        """The model at the sliders' values, in its own window."""
        return self.base.at({name: self.values[name] for name in self.base.params})

    def framed(self, model: Model) -> Model:
        """The model in a window that holds its own, times `reach`: the present one, if near enough."""
        window = {}
        for name, side in model.window.items():
            low, high = _scaled(side, self.reach)
            least, most = self.window[name]
            fits = least <= low and high <= most and most - least <= MOST_ROOM * (high - low)
            is_given = not self.base.window_chosen and side == self.base.window[name]
            window[name] = (least, most) if fits and not is_given else (low, high)
        return model.within(window)

    @property
    def start(self) -> tuple[float, float]:
        """Where the orbit of the time series starts."""
        x, y = self.base.variables
        return self.values[x], self.values[y]

    @property
    def moved(self) -> bool:
        """Whether a parameter differs from the last preset's, or else from the model's own."""
        return any(self.values[name] != value for name, value in self.base.params.items())

    @property
    def is_preset(self) -> bool:
        """Whether `base` is a preset that the reader chose."""
        return self.base is not self._first[0]

    def span(self, name: str) -> Interval:
        """The range of a slider, and of the diagram in that parameter."""
        if name in self.base.params:
            return self.zooms.get(name, self.spans[name])
        if name in self.window:
            return _stretched(self.window[name], self.values[name])
        return self.spans[name]

    def set(self, values: Mapping[str, Any], sliding: bool = False) -> None:
        """Take these values, all of them or, after a `ModelError`, none.

        A range that an earlier value stretched is given back, but not under the hand that is `sliding`.
        """
        given = {canonical(str(name)): value for name, value in values.items()}
        for name in given.keys() - self.values:
            self.base.parameter(name)  # raises, with a suggestion
        self.values |= {name: read_number(value, f"The value of {name}") for name, value in given.items()}
        if not sliding:
            self.spans |= {name: self._usual[name] for name in given}
        self._hold_values()

    def choose_preset(self, name: str) -> None:
        """Take a preset's parameters, window and start, with a fresh view."""
        self.spans = dict(self._usual)
        self.base = self._presets[name]
        start = dict(zip(self.base.variables, self.base.start or (), strict=False))
        self.values |= {**self.base.params, **start}
        self.window, self.reach = dict(self.base.window), 1
        self.clicks.clear()
        self.zooms.clear()
        self.heights = None
        self._hold_values()

    def zoom(self, name: str, span: Interval) -> None:
        """Narrow the view of a variable or a parameter. A parameter left outside moves to the middle."""
        low, high = span
        if not high - low > FINEST_ZOOM * max(abs(low), abs(high)):
            raise ModelError(f"The view of {name} is as narrow as it can be.")
        self.zooms[name] = span
        if name in self.base.params and not low <= self.values[name] <= high:
            self.values[name] = rounded((low + high) / 2, high - low)

    def zoom_out(self) -> None:
        """End every zoom or, if there is none, double the portrait's window."""
        if not (self.zooms or self.heights):
            self.reach *= 2
        self.zooms.clear()
        self.heights = None

    def _hold_values(self) -> None:
        """Make each slider's range hold its value. A parameter that leaves its zoom ends that zoom."""
        for name, value in self.values.items():
            self.spans[name] = _stretched(self.spans[name], value)
            low, high = self.span(name)
            if not low <= value <= high:
                self.zooms.pop(name, None)
                self.heights = None


def rounded(value: float, width: float) -> float:
    """The value without the digits that are finer than a thousandth of `width`, which is about a pixel."""
    return round(float(value), 3 - math.floor(math.log10(width))) + 0.0  # adding 0.0 turns -0.0 into 0.0


def _scaled(side: Interval, factor: int) -> Interval:
    """A side of the window, so many times as long. One that holds no negative values gets none."""
    low, high = side
    if factor == 1:
        return side
    lower = low - (factor - 1) * (high - low) / 2
    lower = max(lower, 0.0) if low >= 0 else lower
    return lower, lower + factor * (high - low)


def _around(value: float) -> Interval:
    """A slider's range for a value that has none. It stays off zero, by which a model may divide."""
    if not value:
        return -1.0, 1.0
    return min(value / 10, 2 * value), max(value / 10, 2 * value)


def _stretched(span: Interval, value: float) -> Interval:
    """The range stretched to hold the value, or moved there if that is far off. A positive one stays so."""
    low, high = span
    width = high - low
    if low <= value <= high:
        return span
    if not low - width < value < high + width:
        reach = max(width / 2, abs(value) / 20)
        floor = value / 10 if value > 0 else -math.inf
        return max(value - reach, floor), value + reach
    if value < low:
        floor = value / 2 if value > 0 else -math.inf
        return max(value - width / 10, floor), high
    return low, value + width / 10
