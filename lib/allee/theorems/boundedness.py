"""That orbits from the interior are bounded: first one variable, and then a weighted sum of both."""

from collections.abc import Iterator
from itertools import product

import sympy as sp

from . import volterra
from .algebra import expressions
from .algebra.logic import TRUE, Formula, Undecided, compare, defined, every, replace, substitute
from .algebra.search import Effort, Values
from .quadrant import require_invariant_quadrant
from .refuting import Refuted, is_exact
from .setting import Setting
from .wording import Relation, Sentence, equal, listed, rate_of, say

SAMPLES = 8  # parameter sets at which an escaping orbit is looked for
FAR = (1, 1000)  # where a region of escape may begin
SLOWEST_ESCAPE = sp.Rational(1, 1000)


def bounded(setting: Setting) -> list[Sentence]:
    """The proof, or else a search for a counterexample."""
    try:
        return bounds(setting)
    except Undecided:
        for values in setting.samples(SAMPLES):
            _refute_at(setting, values)
        raise


def bounds(setting: Setting) -> list[Sentence]:
    """The proof that every orbit from the interior is bounded forwards."""
    setting.require_smooth_inside()
    stays = require_invariant_quadrant(setting)
    for turned in setting.both_ways:
        first = _bound_on_x(turned)
        if first and (second := _bound_on_sum(turned)):
            return [stays, first, second]
    if step := _bound_on_both(setting):
        return [stays, step]
    if steps := volterra.bounds(setting):
        return steps
    raise Undecided("no function was found that falls along orbits far from the origin")


def _bound_on_x(setting: Setting) -> Sentence | None:
    x, y, f = setting.x, setting.y, setting.f
    alone = setting.value(f, (x, 0))
    roots = [expressions.linear_root(factor, x) for factor in expressions.zero_factors(alone)]
    conclusion = say("so along an orbit {} stays below some {}", x, setting.new_symbol("M"))
    for limit in dict.fromkeys([*filter(None, roots), *setting.parameters, sp.S.One]):
        if setting.always(defined(limit)) and setting.never(
            setting.inside & compare(x, ">=", limit) & compare(f, ">"), Effort.GLANCE
        ):
            return say(
                "{} wherever {}, {}.", Relation(rate_of(x), "<="), Relation(x, ">=", limit), conclusion
            )
    for envelope in (alone, _limit(f, y, sp.oo)):
        if setting.always(compare(f, "<=", envelope), setting.inside) and _falls(setting, envelope, x, TRUE):
            return say(
                "{}, which is negative for large {}, {}.", Relation(rate_of(x), "<=", envelope), x, conclusion
            )
    return None


def _bound_on_sum(setting: Setting) -> Sentence | None:
    x, y = setting.x, setting.y
    ceiling, name = setting.new_symbol("M"), setting.new_symbol("W")
    setting = setting.assuming(compare(ceiling, ">"))
    for weight in _weights(setting, ceiling):
        rate = expressions.tidy(weight * setting.f + setting.g)
        if setting.always(defined(weight)) and _falls(setting, rate, y, compare(x, "<=", ceiling)):
            text = "Let {}. Then {}. While {}, this is negative for all large {}. So {} is bounded."
            return say(
                text,
                equal(name, weight * x + y),
                equal(rate_of(name), rate),
                Relation(x, "<=", ceiling),
                y,
                name,
            )
    return None


def _weights(setting: Setting, ceiling: sp.Expr) -> Iterator[sp.Expr]:
    """0, and what y gains for each unit that x loses to it, in each corner of the strip."""
    x, y = setting.x, setting.y
    yield sp.S.Zero
    gain, loss = setting.g - setting.value(setting.g, (0, y)), setting.value(setting.f, (x, 0)) - setting.f
    ratio = expressions.tidy(gain / loss)
    corners = (_limit(_limit(ratio, y, b), x, a) for a, b in product((0, sp.oo, ceiling), (0, sp.oo)))
    yield from (weight for weight in dict.fromkeys([*corners, sp.S.One]) if weight not in (0, sp.nan))


def _limit(expression: sp.Expr, symbol: sp.Symbol, place: sp.Expr) -> sp.Expr:
    """A guess at a finite limit, or nan. Nothing rests on its being right."""
    if place == sp.oo:
        expression, place = expressions.tidy(replace(expression, {symbol: 1 / symbol})), sp.S.Zero
    return expressions.tidy(replace(expression, {symbol: place}))


def _falls(setting: Setting, rate: sp.Expr, far: sp.Symbol, strip: Formula) -> bool:
    """Whether a rate is negative for all large values of one variable, uniformly in a bounded strip.

    Its polynomial part needs a leading coefficient of strict sign, and bounded others, on the closed strip.
    """
    if rate in (0, sp.nan):
        return False
    growing = [(part, n) for part, n in expressions.factors(rate)[1] if n > 0 and part.has(far)]
    polynomial = sp.Mul(*(part**n for part, n in growing if expressions.coefficients(part, far)))
    sign = setting.sign(expressions.tidy(rate / polynomial), setting.inside & strip)
    *lower, leading = expressions.coefficients(polynomial, far) or [sp.nan]
    closed = setting.closed_quadrant & strip
    if not sign or not setting.always(compare(sign * leading, "<"), closed):
        return False
    return all(setting.always(_continuous(setting, term), closed) for term in lower)


def _continuous(setting: Setting, term: sp.Expr) -> Formula:
    """Where a term is continuous. x log(c x^n) counts as that at x = 0 too, though it has no value there."""
    x, unknown = setting.x, sp.Dummy()
    for logarithm in term.atoms(sp.log):
        constant, power = logarithm.args[0].as_independent(x, as_Add=False)
        parts = expressions.coefficients(term.xreplace({logarithm: unknown}), unknown)
        if parts and power.as_base_exp()[0] == x:
            cofactors = [defined(expressions.tidy(part / x)) for part in parts[1:]]
            return every(defined(parts[0]), compare(constant, ">"), *cofactors)
    return defined(term)


def _bound_on_both(setting: Setting) -> Sentence | None:
    """A weighted sum whose rate has terms of highest degree that are negative in every direction."""
    x, y = setting.x, setting.y
    r, u, name = sp.Dummy("r"), sp.Dummy("u"), setting.new_symbol("W")
    directions = compare(u, ">=") & compare(u, "<=", 1)
    for weight in [*(sign * weight for weight in _weights(setting, sp.S.One) for sign in (1, -1)), sp.S.One]:
        rate = expressions.tidy(weight * setting.f + setting.g)
        if rate in (0, sp.nan) or setting.sign(weight) != 1:
            continue
        sign = setting.sign(expressions.denominator(rate), setting.inside)
        terms = expressions.coefficients(setting.value(expressions.numerator(rate), (r * (1 - u), r * u)), r)
        if not (sign and terms):
            continue
        others_are_bounded = every(*map(defined, terms))
        if setting.always(compare(sign * terms[-1], "<") & others_are_bounded, directions):
            text = "Let {}. Then {}, whose terms of highest degree are negative. So {} is bounded."
            return say(text, equal(name, weight * x + y), equal(rate_of(name), rate), name)
    return None


def _refute_at(setting: Setting, values: Values) -> None:
    """Look for a region that orbits cannot leave, in which one variable grows at a least speed."""
    if not is_exact(setting, values):
        return
    fixed = setting.fixed(values)
    if not fixed.always(fixed.smooth, fixed.inside):
        return
    for turned, start in product(fixed.both_ways, FAR):
        x, y = turned.x, turned.y
        stays_inside = substitute(turned.smooth & compare(turned.g, ">="), {y: 0})
        beyond = Relation(x, ">=", sp.Integer(start))
        for side in _sides(x, y):
            region = [beyond, *side]
            within = turned.inside & every(*(relation.formula for relation in region))
            edges = [(compare(r.left, "==", r.right), turned.derivative(r.left - r.right)) for r in side]
            if (
                turned.always(compare(turned.f, ">", SLOWEST_ESCAPE), within)
                and all(turned.always(compare(rate, ">"), within & edge) for edge, rate in edges)
                and turned.always(stays_inside, beyond.formula)
            ):
                text = "orbits cannot leave the region {}, in which {}"
                raise Refuted(values, say(text, listed(region), Relation(rate_of(x), ">", SLOWEST_ESCAPE)))


def _sides(x: sp.Symbol, y: sp.Symbol) -> Iterator[list[Relation]]:
    """Further sides for such a region, each as left >= right."""
    yield []
    for size in (sp.S.One, sp.Rational(1, 100), sp.Integer(100)):
        yield [Relation(size, ">=", y)]
        yield [Relation(y, ">=", size)]
        yield [Relation(y, ">=", size * x)]
