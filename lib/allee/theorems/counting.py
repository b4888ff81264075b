"""Claims about the number of interior equilibria, and upper bounds on it."""

from collections.abc import Iterator
from itertools import combinations, pairwise

import sympy as sp

from .algebra import expressions, solutions
from .algebra.logic import Formula, Undecided, compare, defined, either, every
from .algebra.search import Effort, Values
from .claims import Count
from .existence import at_least
from .reduction import Reduction, reduction
from .refuting import Refuted, is_exact, refute
from .setting import Setting
from .wording import Sentence, equal, listed, say

SAMPLES = 16  # parameter sets at which the equilibria are counted, before any proof is tried
HIGHEST_DEGREE = 8  # for Descartes' rule


def count(setting: Setting, claim: Count) -> list[Sentence]:
    """The proof of both bounds. A counterexample to either comes before a failure to prove the other."""

    def check(values: Values) -> None:
        _check_at(setting, claim, values)

    for values in setting.samples(SAMPLES if setting.is_shown else 1):
        check(values)
    steps, missing = [], []
    try:
        steps += [] if claim.most is None else at_most(setting, claim.most)
    except Undecided as error:
        missing.append(str(error))
    try:
        steps += [] if claim.least == 0 else at_least(setting, claim.least, check)
    except Undecided as error:
        missing.append(str(error))
    if missing:
        raise Undecided(", and ".join(missing))
    return list(dict.fromkeys(steps))


def number_at(setting: Setting, values: Values) -> int | None:
    """The exact number at one set of parameters, where algebra can tell it."""
    if not is_exact(setting, values):
        return None
    fixed = setting.fixed(values)
    return solutions.count(fixed.chosen, (fixed.f, fixed.g), fixed.x, fixed.y)


def _check_at(setting: Setting, claim: Count, values: Values) -> None:
    number = number_at(setting, values)
    if number is not None:
        if number < claim.least or (claim.most is not None and number > claim.most):
            raise Refuted(values, say("the number of such equilibria is {}", str(number)))
    elif claim.least and is_exact(setting, values):
        fixed = setting.fixed(values)
        if fixed.never(_crowd(fixed, claim.least), Effort.GLANCE):
            raise Refuted(values, say("the number of such equilibria is below {}", str(claim.least)))


def at_most(setting: Setting, most: int) -> list[Sentence]:
    """The proof that there are no more than so many. Raises `Refuted` if there can be."""
    found = reduction(setting)
    if found and most and (step := _by_degree(found, most)):
        return [found.sentence, step]

    def explain(values: Values) -> Sentence:
        points = [tuple(values.get(name, 1) for name in setting.point(n + 1)) for n in range(most + 1)]
        return say("there is an interior equilibrium at {}", listed(points, " and at "))

    crowd = _crowd(setting, most + 1)
    for effort in (Effort.GLANCE, Effort.UTMOST):
        if refute(setting, crowd, explain, effort).absent:
            many = f"{most + 1} different solutions" if most else "a solution"
            return [say("Z3 shows that the two equations cannot have {} in the interior.", many)]
        if effort is Effort.GLANCE and found and most and (step := _by_rolle(found, most)):
            return [found.sentence, step]
    raise Undecided(f"more than {most} interior equilibria could be neither found nor ruled out")


def _crowd(setting: Setting, size: int) -> Formula:
    """That there are so many different equilibria, in order."""
    points = [setting.point(number + 1) for number in range(size)]
    exist = every(*(setting.at(setting.chosen, point) for point in points))
    for first in (0, 1) if size > 1 else ():
        (a, b), (c, d) = ((point[first], point[1 - first]) for point in points[:2])
        two = every(*(setting.at(setting.chosen, point) for point in points[:2]))
        if setting.never(two & compare(a, "==", c) & compare(b, "<", d)):  # No two share this coordinate.
            return exist & every(*(compare(p[first], "<", q[first]) for p, q in combinations(points, 2)))
    order = (
        compare(a, "<", c) | (compare(a, "==", c) & compare(b, "<", d)) for (a, b), (c, d) in pairwise(points)
    )
    return exist & every(*order)


def _by_degree(found: Reduction, most: int) -> Sentence | None:
    """Descartes' rule: there are no more positive roots than changes of sign in the coefficients."""
    setting = found.setting
    terms = expressions.coefficients(found.function, setting.x)
    if terms is None or len(terms) > HIGHEST_DEGREE + 1:
        return None
    vanishes = every(*(compare(term, "==") for term in terms))
    alternations = (
        every(*(compare(term * sign * (-1) ** place, ">") for place, term in enumerate(chosen)))
        for chosen in combinations(terms, most + 2)
        for sign in (1, -1)
    )
    if not setting.never(vanishes & setting.chosen) or not setting.never(
        either(*alternations), Effort.GLANCE
    ):
        return None
    name = setting.new_symbol("P")
    if len(terms) <= most + 1:
        return say(
            "{} has degree at most {} and is not zero, which bounds its roots.", name, str(len(terms) - 1)
        )
    text = (
        "The number of changes of sign in the coefficients of {} is at most {}, so Descartes' rule applies."
    )
    return say(text, name, str(most))


def _by_rolle(found: Reduction, most: int) -> Sentence | None:
    """Many roots in an interval force a zero of a derivative, and three force a minimum and a maximum."""
    setting, x = found.setting, found.setting.x
    bounds = setting.strip(setting.chosen, found.landmarks)
    strip = compare(x, ">") & every(*(bound.formula for bound in bounds))
    where = say("They lie in the interval where {}.", listed([*bounds, say("{} > 0", x)]))
    for function in _weighted(found):
        if not setting.always(defined(function, smoothly=True), strip):
            continue
        name = equal(setting.new_symbol("Q"), function)
        if setting.never(strip & compare(function.diff(x, most, simplify=False), "=="), Effort.GLANCE):
            text = "{} They are roots of {}, whose derivative of order {} has no zero there. Apply Rolle."
            return say(text, where, name, str(most))
        level = strip & compare(function.diff(x), "==")
        for sign, extreme in ((1, "minimum at or below"), (-1, "maximum at or above")) if most >= 2 else ():
            if setting.never(
                level & compare(sign * function, "<=") & compare(sign * function.diff(x).diff(x), ">=")
            ):
                text = "{} They are roots of {}, which has no local {} zero there, as three roots would need."
                return say(text, where, name, extreme)
    return None


def _weighted(found: Reduction) -> Iterator[sp.Expr]:
    """The function, and its quotients in which a parameter stands alone, to drop out of the derivative."""
    yield found.function
    if len(found.factors) > 1:
        return  # A factor could cancel from a quotient, and its roots with it.
    for parameter in found.setting.parameters:
        terms = expressions.coefficients(found.function, parameter) or []
        if len(terms) == 2 and terms[1].has(found.setting.x):
            yield parameter + expressions.tidy(terms[0] / terms[1])
