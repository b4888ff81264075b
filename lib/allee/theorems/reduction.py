"""The interior equilibria as the roots of one function of one variable."""

from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp

from .algebra import expressions, logic
from .algebra.logic import Formula, Sign, compare, conjuncts, every
from .setting import Setting
from .wording import Sentence, equal, say


@dataclass(frozen=True)
class Reduction:
    """Every interior equilibrium has y = height(x), where x is a root of one of the factors.

    The roles of the variables are those of `setting`, and may be the reverse of the model's.
    """

    setting: Setting
    height: sp.Expr
    factors: tuple[sp.Expr, ...]

    @property
    def function(self) -> sp.Expr:
        """The product of the factors."""
        return sp.Mul(*self.factors)

    def counts(self, root: sp.Expr) -> Formula:
        """That a root of the function gives an interior equilibrium of which the hypotheses hold."""
        setting = self.setting
        allowed = setting.inside & setting.selected & setting.defined
        return setting.at(allowed, (root, logic.replace(self.height, {setting.x: root})))

    @property
    def landmarks(self) -> list[sp.Expr]:
        """Expressions in x whose signs are likely to tell which roots count."""
        found = [self.height, expressions.denominator(self.height)]
        for parameter in self.setting.parameters:
            terms = expressions.coefficients(self.function, parameter) or []
            found += terms if len(terms) == 2 else []
        return found

    @property
    def sentence(self) -> Sentence:
        """The first step of a proof."""
        x, y = self.setting.x, self.setting.y
        function = equal(self.setting.new_symbol("P"), self.shown)
        return say(
            "An interior equilibrium has {}, where {} is a root of {}.", equal(y, self.height), x, function
        )

    @property
    def shown(self) -> sp.Expr:
        """The function, in powers of x if it is a polynomial."""
        terms = expressions.coefficients(self.function, self.setting.x)
        if terms is None:
            return self.function
        return sp.Add(*(term * self.setting.x**power for power, term in enumerate(terms)))


def reduction(setting: Setting) -> Reduction | None:
    """The simplest reduction, if one of the equations can be solved for one of the variables.

    One that needs only the signs of the parameters serves for all further hypotheses, so that is tried first.
    """
    signs = [
        part for part in conjuncts(setting.admitted) if isinstance(part, Sign) and part.expression.is_Symbol
    ]
    found = simplest(replace(setting.without_selection(), admitted=every(*signs))) or simplest(setting)
    if found is None:
        return None
    return replace(found, setting=next(turned for turned in setting.both_ways if turned.x == found.setting.x))


@lru_cache(maxsize=200)
def simplest(setting: Setting) -> Reduction | None:
    """The same, using all the hypotheses."""
    found = [
        one
        for turned in setting.both_ways
        for solved, other in ((turned.f, turned.g), (turned.g, turned.f))
        if (one := _solved_for_y(turned, solved, other))
    ]
    return min(found, key=_difficulty, default=None)


def _difficulty(found: Reduction) -> tuple[bool, int, int]:
    terms = expressions.coefficients(found.function, found.setting.x)
    return terms is None, len(terms or []), expressions.length(found.function * found.height)


def _solved_for_y(setting: Setting, solved: sp.Expr, other: sp.Expr) -> Reduction | None:
    vanishing = _vanishing_factors(setting, solved)
    terms = expressions.coefficients(vanishing[0], setting.y) if len(vanishing) == 1 else None
    if terms is None or len(terms) != 2 or not setting.never(setting.chosen & compare(terms[1], "==")):
        return None
    height = expressions.tidy(-terms[0] / terms[1])
    rest = setting.value(other, (setting.x, height))
    if rest in (0, sp.nan):
        return None
    return Reduction(setting, height, tuple(_vanishing_factors(setting, rest)))


def _vanishing_factors(setting: Setting, expression: sp.Expr) -> list[sp.Expr]:
    """Those that were not shown to be non-zero at every interior equilibrium."""
    factors = expressions.zero_factors(expression)
    return [factor for factor in factors if not setting.never(setting.chosen & compare(factor, "=="))]
