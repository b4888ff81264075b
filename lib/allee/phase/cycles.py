"""Every limit cycle at one parameter set."""

import warnings
from dataclasses import replace

from ..display import Results
from ..models.model import Model
from ..numerics.compiled import pack
from ..numerics.roots import inside, roots
from ..support.errors import AlleeWarning
from .cycle import Cycle, Cycles
from .cycle_search import CycleSearch, Start, across_window
from .saddle_links import first_point, manifolds
from .window_advice import better_window, left_out

_FROM_SADDLE = 1e-4  # of the window


def cycles(model: Model) -> Results[Cycle]:
    """Every limit cycle round an equilibrium in the window, and any other that the window's orbits run to.

    A cycle is a fixed point of the return map on a ray from an equilibrium, taken in the direction of time in
    which it attracts. The closed orbits round a center are not limit cycles and are not listed.

    Parameters
    ----------
    model : Model

    Returns
    -------
    list of Cycle
        Innermost first. Each has `period`, `multiplier`, `stable`, `t`, `states` and `bounds`.

    Raises
    ------
    ModelError
        If `model` is no Model.

    Warns
    -----
    AlleeWarning
        If the search is undecided, so that a cycle may be missing; or if orbits from the window run to an
        attractor outside it. The message then names a better window.

    Examples
    --------
    >>> import allee
    >>> window = {"x": (-3, 3), "y": (-3, 3)}
    >>> (cycle,) = allee.cycles(allee.Model({"x": "y", "y": "(1 - x^2)*y - x"}, window=window))
    >>> round(cycle.period, 6), cycle.stable
    (6.663287, True)
    """
    search = search_window(model)
    if advice := left_out(model, search):
        warnings.warn(advice, AlleeWarning, stacklevel=2)
    return _listed(model, search)


def cycles_in_view(model: Model) -> Results[Cycle]:
    """`cycles` for a picture, whose window may be a close-up and so may leave out what it likes."""
    return _listed(model, search_window(model))


def search_window(model: Model) -> CycleSearch:
    """The search, checked by the orbits from the saddles and all over the window. It warns if undecided."""
    packed = pack(model)
    found = roots(packed)
    leaving = [
        first_point(manifold, _FROM_SADDLE) for manifold in manifolds(packed, found) if manifold.sense > 0
    ]
    starts = [Start(x, y, 1.0) for x, y in leaving if inside(packed, x, y, 0.0)]
    search = CycleSearch(packed, found, [*starts, *across_window(packed)])
    if search.undecided:
        advice = better_window(model, search.unexplained)
        message = f"A cycle may be missing: {'; '.join(search.undecided)}.{advice}"
        warnings.warn(message, AlleeWarning, stacklevel=3)
    return search


def _listed(model: Model, search: CycleSearch) -> Results[Cycle]:
    return Cycles(replace(found.cycle, variables=model.variables) for found in search.cycles)
