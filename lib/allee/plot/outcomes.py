"""What an attractor means for the populations, and the one colour of each such outcome."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
from matplotlib.colors import to_hex

from ..models.model import Model
from ..numerics.compiled import jet, pack
from ..numerics.dying import FATAL, axis_kind
from .marks import Array, tint
from .style import tex

# Light enough to lie under curves, and of different lightness, so that neighbours differ in greyscale too.
OUTCOMES: Mapping[str, str] = MappingProxyType(
    {
        "extinction": to_hex(tint("yellow", 0.4)),
        "prey alone": to_hex(tint("green", 0.42)),
        "predator alone": to_hex(tint("orange", 0.55)),
        "steady coexistence": to_hex(tint("sky", 0.5)),
        "cycles": to_hex(tint("purple", 0.5)),
        "several attractors": to_hex(tint("brown", 0.4)),
        "escape": "#ffffff",
        "undecided": "#595959",
    }
)
ON_AXIS = 1e-9  # of the window: an equilibrium this near an axis lies on it
SHARES = (1e-3, 0.03, 0.15, 0.4, 0.7, 1.0)  # of the window's top: where an axis is tested for invariance
RARE = 1e-12  # of the window's top: as good as absent, where a rate such as y/x has no value at 0


class Outcome(NamedTuple):
    """A key of `OUTCOMES`, and what a legend calls it for this model."""

    key: str
    words: str


CYCLING = Outcome("cycles", "cycles")


class Species:
    """What a model's variables are, as far as its equations and window tell.

    They are `populations` if one of them cannot grow from zero, or can die out, and the window lies mainly in
    the first quadrant. The `prey`, 0 or 1, grows less for the other's presence, and the other more for the
    prey's, where both are abundant: at the top of the window. With competitors or mutualists it is None.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        packed = pack(model)
        low, high = np.array(list(model.window.values())).T
        self.size = high - low
        xs, ys = np.outer(high, SHARES)
        x_stays_zero = all(jet(packed, 0.0, y)[0] == 0 for y in ys)
        y_stays_zero = all(jet(packed, x, 0.0)[1] == 0 for x in xs)
        is_harvested = FATAL in (axis_kind(packed, 0), axis_kind(packed, 1))
        self.populations = (x_stays_zero or y_stays_zero or is_harvested) and bool((low > -high / 2).all())
        (x, y), (few_x, few_y) = high, RARE * high
        f, g = jet(packed, x, y)[:2]
        effects = np.sign([f - jet(packed, x, few_y)[0], g - jet(packed, few_x, y)[1]])
        self.prey = {(-1, 1): 0, (1, -1): 1}.get(tuple(effects))

    def at_rest(self, states: Array) -> Outcome:
        """The outcome of coming to rest at this state, or on this line of states."""
        present = (np.abs(np.atleast_2d(states)) > ON_AXIS * self.size).any(axis=0)
        return self.surviving(bool(present[0]), bool(present[1]))

    def surviving(self, first: bool, second: bool) -> Outcome:
        """The outcome of a steady state in which these variables are not zero."""
        if not self.populations:
            return Outcome("steady coexistence", "steady state")
        if first and second:
            return Outcome("steady coexistence", "steady coexistence")
        if not first and not second:
            return Outcome("extinction", "extinction")
        return self.alone(int(second))

    def alone(self, survivor: int) -> Outcome:
        """The outcome in which only the variable with this number is left."""
        if self.prey is None:
            return Outcome(
                ("prey alone", "predator alone")[survivor], f"{tex(self.model.variables[survivor])} alone"
            )
        key = "prey alone" if survivor == self.prey else "predator alone"
        return Outcome(key, key)

    def habitable(self, view: Array) -> Array:
        """A view without the negative densities that it shows beyond the window."""
        if not self.populations:
            return view
        floor = np.minimum([low for low, _ in self.model.window.values()], 0)
        return np.maximum(view, floor[:, None])
