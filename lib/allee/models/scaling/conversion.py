"""The numbers that a model holds, in other units."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from ..arguments import Interval
from ..model import Model

DIGITS = 30  # with which a group is evaluated, so that 3/10 becomes the float 0.3


def value_at(expression: sp.Expr, model: Model) -> sp.Expr:
    """A formula at the model's parameter values, which are taken as the decimals that they print as."""
    values = {model.symbols[name]: sp.Rational(repr(value)) for name, value in model.params.items()}
    return sp.N(expression.subs(values), DIGITS)


def converted(
    model: Model, equations: dict[str, str], scales: Mapping[str, sp.Expr], groups: Mapping[str, sp.Expr]
) -> Model:
    """The new model, with all the values that the old one holds."""

    def spans(given: Mapping[str, Interval], at: Model) -> dict[str, list[float]]:
        pairs = ((new, old) for new, old in zip(equations, scales) if old in given)
        return {new: [scaled(end, old, at) for end in given[old]] for new, old in pairs}

    def scaled(number: float, variable: str, at: Model) -> float:
        return float(value_at(sp.Rational(repr(number)) / scales[variable], at))

    def setting(at: Model) -> dict[str, Any]:
        return {
            "params": {name: float(value_at(group, at)) for name, group in groups.items()},
            "window": spans(at._given_window, at),
            "start": at.start and [scaled(number, name, at) for number, name in zip(at.start, scales)],
        }

    return Model(
        equations,
        **setting(model),
        view=spans(model.view, model),
        ranges=_ranges(model, groups),
        presets={name: setting(preset) for name, preset in model.presets.items()},
        name=model.name,
        title=model.title and f"{model.title}, rescaled",
        citation=model.citation,
    )


def _ranges(model: Model, groups: Mapping[str, sp.Expr]) -> dict[str, list[float]]:
    """Those of the parameters that are in just one group."""
    ranges: dict[str, list[float]] = {}
    for parameter, span in model.ranges.items():
        names = [name for name, group in groups.items() if group.has(model.symbols[parameter])]
        if len(names) == 1:
            ends = {value_at(groups[names[0]], model.at({parameter: end})) for end in span}
            if len(ends) == 2 and all(end.is_real for end in ends):
                ranges.setdefault(names[0], sorted(map(float, ends)))
    return ranges
