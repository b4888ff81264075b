"""Counterexamples: finding one, and making its parameters simple."""

from collections.abc import Callable
from decimal import ROUND_DOWN, ROUND_UP, Context, Decimal

import sympy as sp

from ..proofs.exact import exact
from .algebra import search
from .algebra.logic import Formula, substitute
from .algebra.search import Answer, Effort, Values
from .setting import Setting
from .wording import Sentence

PLAIN = 100  # A fraction with no larger numerator or denominator is simple enough.
MORE_SAMPLES = 20
DIGITS_TRIED = (1, 2, 3, 5, 8, 11, 14)


class Refuted(Exception):
    """The claim fails at these parameters, in the way that the sentence says."""

    def __init__(self, values: Values, sentence: Sentence) -> None:
        self.values, self.sentence = values, sentence


def refute(
    setting: Setting, failure: Formula, explain: Callable[[Values], Sentence], effort: Effort = Effort.USUAL
) -> Answer:
    """Raise `Refuted` if the failure happens at admitted parameters. Else the answer is absent or open."""
    answer = setting.find(failure, effort)
    if answer.point is not None:
        values = plainest(setting, failure, answer.point)
        raise Refuted(values, explain(values))
    return answer


def plainest(setting: Setting, formula: Formula, point: Values) -> Values:
    """Another confirmed point of the formula, with short parameters where it leaves room for that."""
    formula = setting.admitted & formula
    first = point = dict.fromkeys(setting.parameters, sp.S.One) | point
    if not setting.is_shown or all(_is_plain(point[parameter]) for parameter in setting.parameters):
        return point

    def with_values(values: Values) -> Values | None:
        others = tuple(parameter for parameter in setting.parameters if parameter not in values)
        found = search.find(substitute(formula, values), others, Effort.GLANCE).point
        return None if found is None else dict.fromkeys(others, sp.S.One) | found | values

    for digits in DIGITS_TRIED[:2]:
        if found := with_values({name: rounded(point[name], digits) for name in setting.parameters}):
            return found
    fixed: Values = {}
    for name in sorted(setting.parameters, key=lambda name: not _is_plain(point[name])):
        for value in [] if _is_plain(point[name]) else _roundings(point[name]):
            if found := with_values(fixed | {name: value}):
                point = found
                break
        if point[name].is_Rational:
            fixed[name] = point[name]
    found_points = [point, first]
    if not all(survives_floats(point[name]) for name in setting.parameters):  # as on a Hopf surface
        found_points += setting.samples(MORE_SAMPLES, formula)
    return min(found_points, key=lambda values: _awkwardness(setting, values))


def rounded(value: sp.Expr, digits: int) -> sp.Rational:
    """To so many significant digits."""
    return sp.Rational(f"{float(value):.{digits}g}")


def _roundings(value: sp.Expr) -> list[sp.Rational]:
    """The decimals on both sides of a value, shortest first."""
    decimal = Decimal(str(sp.Float(value, 30)))
    ways = (Context(digits, rounding) for digits in DIGITS_TRIED for rounding in (ROUND_DOWN, ROUND_UP))
    return list(dict.fromkeys(sp.Rational(str(way.plus(decimal))) for way in ways))


def survives_floats(value: sp.Expr) -> bool:
    """Whether a model, which stores floats, stands for exactly this value."""
    return bool(value.is_Rational and sp.Rational(exact(float(value))) == value)


def _is_plain(value: sp.Expr) -> bool:
    return bool(value.is_Rational and max(abs(value.p), value.q) <= PLAIN)


def _awkwardness(setting: Setting, values: Values) -> tuple[int, ...]:
    numbers = [values[name] for name in setting.parameters]
    return sum(not survives_floats(number) for number in numbers), len(str(numbers))


def is_exact(setting: Setting, values: Values) -> bool:
    """Whether every parameter is a fraction."""
    return all(values[name].is_Rational for name in setting.parameters)
