"""Where an equilibrium meets a kink of abs, min or max. What happens there is noted, but not named."""

from collections.abc import Iterable, Iterator

import numpy as np
import sympy as sp

from ..numerics.compiled import Array
from .family import Family
from .notes import Note, Reason
from .results import Branch

_TOUCHES = 1e-6  # of a kink's largest value along a branch


def _values(family: Family, states: Array, params: dict[str, Array]) -> Iterator[Array]:
    """Each kink's expression at rows of states, with these parameters varied."""
    model = family.model
    arguments = [*states.T, *(params.get(name, value) for name, value in model.params.items())]
    for kink in model.kinks:
        with np.errstate(all="ignore"):
            values = sp.lambdify(list(model.symbols.values()), kink, dummify=True)(*arguments)
        yield np.broadcast_to(values, len(states))


def met_by(line: Family, branches: Iterable[Branch]) -> list[Note]:
    """A note for each place where a branch of equilibria crosses or reaches a kink."""
    (name,) = line.names
    if not line.model.kinks:
        return []
    notes = []
    for branch in (branch for branch in branches if branch.kind == "equilibrium"):
        for values in _values(line, branch.states, {name: branch.values}):
            signs = np.sign(values) * (np.abs(values) > _TOUCHES * np.abs(values).max())
            for i in np.flatnonzero(np.diff(signs)):
                share = values[i] / (values[i] - values[i + 1])
                place = branch.values[i] + share * (branch.values[i + 1] - branch.values[i])
                text = (
                    f"an equilibrium meets a kink (abs, min or max) near {name} = "
                    f"{place:.3g}, and what happens there is not classified"
                )
                notes.append(Note(text, Reason.KINK, {name: float(place)}))
    return list(dict.fromkeys(notes))


def met_in_plane(plane: Family) -> list[Note]:
    """With two parameters those places form curves, which are not sought."""
    if not plane.model.kinks:
        return []
    return [
        Note("the curves on which an equilibrium meets a kink (abs, min or max) are not sought", Reason.KINK)
    ]
