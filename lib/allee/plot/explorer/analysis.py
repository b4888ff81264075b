"""What an explorer computes for its settings, with a note for each search that could not decide.

The warnings become notes, since from a widget's callback they would reach only the browser's log.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy as sp

from ...bifurcation import diagram
from ...bifurcation.range_windows import widened_over
from ...bifurcation.results import Diagram
from ...models.model import Interval, Model
from ...phase.cycles import Cycle, cycles_in_view
from ...phase.equilibria import Equilibrium, equilibria
from ...phase.orbits import Orbit, orbit
from ...phase.windows import around, widened
from ...support.errors import ModelError
from ...support.overhearing import overheard
from .settings import TIME, Settings

DOUBLINGS = 8  # An orbit's past is followed in stages of doubling length, from 1 / 2**8 of the run time.


class Phase(NamedTuple):
    """One parameter set. `others` are the clicked orbits, forwards and backwards, apart from `path`."""

    model: Model
    points: Sequence[Equilibrium]
    loops: Sequence[Cycle]
    path: Orbit
    others: list[Orbit]
    time: float
    doubts_on_points: list[str]
    doubts_on_loops: list[str]


class Survey(NamedTuple):
    """One parameter's range: its diagram, or the reason why there is none, and what may be missing."""

    result: Diagram | str
    notes: tuple[str, ...] = ()


def analyse(settings: Settings, keep_window: bool = False) -> Phase:
    """The equilibria, cycles and orbits at the sliders' values, in a window that holds them.

    With `keep_window`, the present one may grow, but no other is chosen.
    """
    time = settings.values[TIME]
    if not time > 0:
        raise ModelError(f"The {TIME} must be positive, not {time:g}.")
    with overheard() as doubts_on_points:
        model = widened(settings.model) if keep_window else settings.framed(widened(settings.unframed))
        points = equilibria(model)
    with overheard() as doubts_on_loops:
        loops = cycles_in_view(model)
    if loops:
        model = model.within(around(model, np.vstack([loop.states for loop in loops])))
    path = orbit(model, settings.start, time)
    others = []
    for click in settings.clicks:
        try:
            others.append(_past(model, click, time))
            if click != settings.start:
                others.append(orbit(model, click, time))
        except ModelError:  # At these parameters the equations have no value at that point.
            continue
    return Phase(model, points, loops, path, others, time, doubts_on_points, doubts_on_loops)


def require_defined(model: Model) -> None:
    """Name the parameters, if any, at whose values an equation has no value anywhere."""

    def is_defined(rate: sp.Expr, free: str = "") -> bool:
        values = {
            model.symbols[name]: sp.Float(value) for name, value in model.params.items() if name != free
        }
        return not rate.subs(values, simultaneous=True).has(sp.zoo, sp.nan, sp.oo, -sp.oo, sp.I)

    for variable, rate in zip(model.variables, model.field, strict=True):
        if not is_defined(rate):
            used = [name for name in model.params if rate.has(model.symbols[name])]
            causes = [name for name in used if is_defined(rate, name)] or used
            values = ", ".join(f"{name} = {model.params[name]:g}" for name in causes)
            raise ModelError(f"The equation for {variable} has no value at {values}.")


def _past(model: Model, start: tuple[float, float], time: float) -> Orbit:
    """The orbit backwards for `time`, or until it is a window's width outside the window.

    Backwards most orbits run off to infinity, ever faster, and following them there would be slow.
    """
    low, high = np.array(list(model.window.values())).T
    centre, size = (low + high) / 2, high - low
    past = orbit(model, start, -time / 2**DOUBLINGS)
    for _ in range(DOUBLINGS):
        now, state = past.t[-1], past.states[-1]
        if not past.complete or (np.abs(state - centre) > 1.5 * size).any():
            break
        more = orbit(model, state, float(now))
        past = replace(more, t=np.append(past.t, now + more.t), states=np.vstack([past.states, more.states]))
    return past


def survey(model: Model, name: str, span: Interval) -> Survey:
    """The diagram in one parameter, with every branch. A failure is reported in its place."""
    try:
        return _cached_survey(model.at({name: sum(span) / 2}), name, span)
    except Exception as error:
        return Survey(f"No diagram: {error}")


@lru_cache(maxsize=16)
def _cached_survey(model: Model, name: str, span: Interval) -> Survey:
    with overheard() as doubts:
        result = diagram(widened_over(model, {name: span}), {name: span})
    return Survey(result, tuple(f"The diagram is incomplete: {note}" for note in (*result.notes, *doubts)))
