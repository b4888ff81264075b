"""That the interior holds no periodic orbit, or at most one."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import sympy as sp

from .algebra import expressions
from .algebra.logic import TRUE, Formula, Undecided, compare, defined, every, replace
from .algebra.search import Effort
from .setting import Setting
from .wording import Relation, Sentence, equal, listed, say

ENCLOSED = 9  # the number of the point that a cycle surrounds
EXPONENTS = (-1, 0, -2)  # of x and y in Dulac's function


@dataclass(frozen=True)
class Region:
    """A rectangle, perhaps unbounded, that holds every cycle. `setting` assumes what a cycle would need."""

    setting: Setting
    bounds: tuple[Relation, ...]

    @property
    def formula(self) -> Formula:
        """(x, y) is in it."""
        return self.setting.inside & every(*(bound.formula for bound in self.bounds))

    @property
    def sentence(self) -> Sentence:
        """Why it holds every cycle."""
        if not self.bounds:
            return say(
                "A cycle would surround an equilibrium that is no saddle, so assume that there is one."
            )
        text = (
            "A cycle would surround an equilibrium that is no saddle. It turns on nullclines, so it has {}."
        )
        return say(text, listed(self.bounds))


def no_cycle(setting: Setting, trace: Formula = TRUE) -> list[Sentence]:
    """The proof that there is none. `trace` is a further hypothesis on the equilibrium inside it."""
    setting.require_smooth_inside()
    region = _region(setting, trace)
    if region is None:
        return [
            say("A cycle would surround an equilibrium that is no saddle, and Z3 shows that there is none.")
        ]
    step = _monotone(region) or _dulac(region) or _dulac_with_exponent(region)
    if step is None:
        raise Undecided("no Dulac function was found")
    return [region.sentence, step]


def one_cycle(setting: Setting) -> list[Sentence]:
    """The proof that there is at most one."""
    try:
        return no_cycle(setting)
    except Undecided:
        setting.require_smooth_inside()
    region = _region(setting, compare(setting.trace, ">"))
    step = region and next(
        filter(None, (_kuang_freedman(region, turned) for turned in region.setting.both_ways)), None
    )
    if not region or not step:
        raise Undecided("neither Dulac's criterion nor that of Kuang and Freedman could be shown to hold")
    try:
        damped = no_cycle(setting, compare(setting.trace, "<="))
    except Undecided:
        raise Undecided("where the equilibrium is not repelling, no Dulac function was found") from None
    first, second = (
        say("First let the trace at the equilibrium not be positive."),
        say("Now let it be positive."),
    )
    return [say("{} {}", first, damped[0]), *damped[1:], say("{} {}", second, region.sentence), step]


def _region(setting: Setting, trace: Formula) -> Region | None:
    """None if no equilibrium can lie inside a cycle. The indices there add up to 1, and a saddle has -1."""
    centre = setting.interior & compare(setting.det, ">=") & trace
    if setting.selected != TRUE and setting.never(_two_centres(setting)):
        enclosed = setting.at(centre, setting.point(0))  # It is the one of which the hypotheses speak.
    else:
        enclosed = setting.at(centre, setting.point(ENCLOSED))
    if setting.never(enclosed):
        return None
    setting = setting.assuming(enclosed)
    bounds = []
    for turned in setting.both_ways:
        alone = turned.value(turned.f, (turned.x, 0))
        bounds += turned.strip(turned.inside & compare(turned.f, "=="), [alone])
    return Region(setting, tuple(bounds))


def _two_centres(setting: Setting) -> Formula:
    chosen, other = setting.point(0), setting.point(ENCLOSED)
    differs = compare(chosen[0], "!=", other[0]) | compare(chosen[1], "!=", other[1])
    return setting.at(setting.interior & compare(setting.det, ">="), other) & differs


def _monotone(region: Region) -> Sentence | None:
    setting = region.setting
    _, on_x, on_y, _ = setting.jacobian
    for operator, name in ((">=", "cooperative"), ("<=", "competitive")):
        if setting.always(compare(on_x, operator) & compare(on_y, operator), region.formula):
            return say("There the system is {}, and such a planar system has no cycle.", name)
    return None


def _multipliers(setting: Setting) -> list[sp.Expr]:
    """The likeliest Dulac functions: 1/(x y), with the functional response or the denominators cleared."""
    x, y = setting.x, setting.y
    found = [1 / (x * y)]
    for turned in setting.both_ways:
        if response := _response(turned):
            found.append(expressions.tidy(1 / (response * turned.y)))
    divisors = [part for rate in (setting.f, setting.g) for part, n in expressions.factors(rate)[1] if n < 0]
    divisors = [part for part in dict.fromkeys(divisors) if part.has(x, y) and not part.is_Symbol]
    found += [divisor / (x * y) for divisor in (*divisors, sp.Mul(*divisors))]
    without_constants = (function.as_independent(x, y, as_Add=False)[1] for function in found)
    return list(dict.fromkeys(without_constants))


def _response(setting: Setting) -> sp.Expr | None:
    """p, if x' = p(x) (F(x) - y)."""
    terms = expressions.coefficients(setting.f, setting.y)
    return -terms[1] if terms and len(terms) == 2 else None


def divergences(setting: Setting) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Each candidate B, and div(B F)/B."""
    x, y = setting.x, setting.y
    for i, j, base in product(EXPONENTS, EXPONENTS, _multipliers(setting)):
        function = base * x ** (i + 1) * y ** (j + 1)
        yield function, _divergence(setting, function)


def _divergence(setting: Setting, function: sp.Expr) -> sp.Expr:
    return expressions.tidy(setting.trace + setting.derivative(function) / function)


def _is_multiplier(region: Region, function: sp.Expr) -> bool:
    return region.setting.always(defined(function, smoothly=True) & compare(function, "!="), region.formula)


def _dulac(region: Region) -> Sentence | None:
    setting = region.setting
    for function, divergence in divergences(setting):
        for operator, word in ((">", "positive"), ("<", "negative")):
            if not setting.never(region.formula & compare(divergence, operator), Effort.GLANCE):
                continue
            if _is_multiplier(region, function) and _is_not_zero(region, divergence):
                text = (
                    "Take Dulac's function {0}. The divergence of {1} times the field, over {1}, is {2}. "
                    "Z3 shows that this is never {3} there, and not zero throughout. So there is no cycle."
                )
                name = setting.new_symbol("B")
                return say(text, equal(name, function), name, divergence, word)
    return None


def _is_not_zero(region: Region, function: sp.Expr) -> bool:
    """Whether an analytic function is not identically zero: nowhere do its first derivatives all vanish."""
    x, y = region.setting.x, region.setting.y
    flat = region.formula
    for order in (0, 1, 2, 3, 4):
        flat &= every(*(compare(function.diff(x, n).diff(y, order - n), "==") for n in range(order + 1)))
        if order % 2 == 0 and region.setting.never(flat):
            return True
    return False


def _dulac_with_exponent(region: Region) -> Sentence | None:
    """B y^k, where k depends on the parameters: it must lie between the values of a ratio on two sides."""
    for base, setting in product(_multipliers(region.setting), region.setting.both_ways):
        growth = expressions.tidy(setting.g / setting.y)
        ratio = expressions.tidy(_divergence(setting, base) / growth)
        if ratio == sp.nan:
            continue
        rising, falling = setting.point(1), setting.point(2)
        sides = setting.at(region.formula & compare(growth, ">"), rising)
        sides &= setting.at(region.formula & compare(growth, "<"), falling)
        ends = [replace(ratio, dict(zip((setting.x, setting.y), point))) for point in (rising, falling)]
        for operator, word in ((">=", "below"), ("<=", "above")):
            if setting.never(sides & compare(ends[0], operator, ends[1])) and _is_multiplier(region, base):
                text = (
                    "Take Dulac's function {0}. The divergence of {1} times the field, over {1}, is {2}, "
                    "with {3}. Z3 shows that wherever {4} rises, {5} is {6} all its values where {4} falls. "
                    "So for some {7} the divergence keeps one sign, and there is no cycle."
                )
                name, r, k = map(setting.new_symbol, "Brk")
                function = equal(name, base * setting.y**k)
                return say(text, function, name, growth * (r + k), equal(r, ratio), setting.y, r, word, k)
    return None


def _kuang_freedman(region: Region, setting: Setting) -> Sentence | None:
    """For x' = p(x) (F(x) - y) and y' = y q(x), round a repelling equilibrium."""
    x, y = setting.x, setting.y
    p, q = _response(setting), expressions.tidy(setting.g / y)
    if p is None or q.has(y) or q == 0:
        return None
    nullcline = expressions.tidy(y + setting.f / p)
    ratio = expressions.tidy(p * nullcline.diff(x) / q)
    strip = compare(x, ">") & every(*(bound.formula for bound in region.bounds if bound.left.has(x)))
    if not (
        setting.always(compare(p, ">"), strip)
        and setting.always(compare(q.diff(x), ">"), strip & compare(q, "=="))
        and setting.never(strip & compare(q, "!=") & compare(ratio.diff(x), ">"), Effort.UTMOST)
    ):
        return None
    text = (
        "The system is {} and {}, with {}, {} and {}. Z3 shows that there {} is positive, {} rises through "
        "its one zero, and {} never rises. By Kuang and Freedman's criterion there is at most one cycle."
    )
    name_p, name_f, name_q, r = map(setting.new_symbol, "pFqr")
    form = equal(sp.Symbol(f"{x}'"), name_p * (name_f - y)), equal(sp.Symbol(f"{y}'"), y * name_q)
    parts = equal(name_p, p), equal(name_f, nullcline), equal(name_q, q)
    return say(text, *form, *parts, name_p, name_q, equal(r, name_p * sp.Symbol(f"{name_f}'") / name_q))
