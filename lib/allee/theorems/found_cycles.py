"""Refuting a claim with cycles that the numerical search finds and `prove` then proves."""

from collections.abc import Iterator
from itertools import islice

import sympy as sp

from ..models.model import Model
from ..proofs.exact import exact
from ..support.errors import ModelError
from ..support.overhearing import overheard
from .algebra import expressions
from .algebra.logic import Formula, compare, defined, substitute
from .algebra.search import Effort, Values, find
from .local_tests import weak_focus
from .periodic import divergences
from .refuting import Refuted, is_exact, plainest, refute, rounded, survives_floats
from .setting import Setting
from .wording import say

MOST_TRIALS = 14  # parameter sets that are searched for cycles
SAMPLES = 3  # of each sort
STEPS_FROM_HOPF = ((sp.Rational(1, 20), 3), (sp.Rational(1, 500), 4))  # a relative step, and the digits kept


def refute_by_cycles(setting: Setting, model: Model, most: int) -> None:
    """Raise `Refuted` if admitted parameters are found with more than so many cycles in the interior."""
    _refute_by_centre(setting)
    for values in islice(_trials(setting, model), MOST_TRIALS):
        periods = _proved_periods(at_values(model, values), most + 1)
        if periods:
            shown = " and ".join(f"{period:.4g}" for period in periods)
            cycles = "a periodic orbit, with a period" if most == 0 else "periodic orbits, with periods"
            raise Refuted(values, say("`prove` shows that the interior holds {} near {}", cycles, shown))


def at_values(model: Model, values: Values) -> Model:
    """The model at other parameters, with a window that suits them."""
    params = {name: float(values[model.symbols[name]]) for name in model.params}
    with overheard(everything=True):  # The caller has heard them about the model itself.
        return Model(model.equations, params, definitions=model.definitions, name=model.name)


def _refute_by_centre(setting: Setting) -> None:
    """With an integrating factor, an equilibrium that is no saddle is a centre."""
    factors = (function for function, divergence in divergences(setting) if expressions.is_zero(divergence))
    if (function := next(factors, None)) is not None:
        is_regular = setting.smooth & defined(function, smoothly=True) & compare(function, "!=")
        text = "{} is an integrating factor, so periodic orbits surround an interior equilibrium"
        refute(
            setting, setting.interior & is_regular & compare(setting.det, ">"), lambda _: say(text, function)
        )


def _trials(setting: Setting, model: Model) -> Iterator[Values]:
    seen = []
    for candidate in _candidates(setting, model):
        values = {name: candidate[name] for name in setting.parameters}
        if values in seen or not all(map(survives_floats, values.values())):
            continue
        seen.append(values)
        if find(substitute(setting.admitted, values), (), Effort.GLANCE).found:
            yield values


def _candidates(setting: Setting, model: Model) -> Iterator[Values]:
    """The model's own settings, repelling equilibria, and both sides of Hopf points."""
    repelling = setting.interior & compare(setting.det, ">") & compare(setting.trace, ">")
    for own in (model, *model.presets.values()):
        values = {own.symbols[name]: sp.Rational(exact(value)) for name, value in own.params.items()}
        if own is model or find(substitute(repelling, values), (), Effort.GLANCE).found:
            yield values
            if own is not model:
                break
    if (point := setting.find(repelling).point) is not None:
        yield plainest(setting, repelling, point)
    hopf = setting.interior & weak_focus(setting)
    unrestricted = setting.assuming(hopf)
    for point in unrestricted.samples(SAMPLES):
        for step, digits in STEPS_FROM_HOPF:
            name = next(
                (name for name in setting.parameters if _moves_hopf(setting, hopf, point, name, step)), None
            )
            for sign in (1, -1) if name is not None else ():
                moved = point | {name: point[name] * (1 + sign * step)}
                yield {key: rounded(moved[key], digits + 1) for key in setting.parameters}
    for point in setting.samples(MOST_TRIALS, repelling):
        yield {key: rounded(point[key], 3) for key in setting.parameters}


def _moves_hopf(setting: Setting, hopf: Formula, point: Values, name: sp.Symbol, step: sp.Expr) -> bool:
    """Whether a change of this parameter leaves the Hopf point behind."""
    if not is_exact(setting, point):
        return True
    moved = {key: point[key] for key in setting.parameters} | {name: point[name] * (1 + step)}
    return not find(substitute(hopf, moved), (), Effort.GLANCE).found


def _proved_periods(model: Model, wanted: int) -> list[float]:
    """The periods of so many different cycles in the interior, or none."""
    from ..phase.cycles import cycles  # These load numba, which no other claim needs.
    from ..proofs.proving import prove

    with overheard(everything=True):
        try:
            found = [cycle for cycle in cycles(model) if min(low for low, _ in cycle.bounds) > 0][:wanted]
            proof = prove(model, found if wanted > 1 else found[0]) if len(found) == wanted else None
        except ModelError:
            return []
    if not proof:
        return []
    is_inside = all((fence.min(axis=0) > 0).all() for fence in proof.fences)
    return [cycle.period for cycle in found] if is_inside else []
