"""The origin where the field has no value or no linear part, by one blow-up of the quadrant.

With x = r(1 - u) and y = r u, and a change of time, r' = r (radial(u) + O(r)) and u' = angular(u) + O(r).
On r = 0 every orbit tends to a zero of `angular`, so the signs of `radial` at those zeros decide.
"""

from dataclasses import dataclass, replace

import sympy as sp

from .algebra import expressions
from .algebra.logic import Formula, Undecided, compare, either, substitute
from .setting import Setting
from .wording import Sentence, equal, say


def cleared(setting: Setting) -> tuple[Setting, sp.Expr]:
    """The field times its common denominator, which has the same orbits in the interior, and that factor."""
    powers: dict[sp.Expr, int] = {}
    for rate in (setting.f, setting.g):
        for factor, power in expressions.factors(rate)[1]:
            if power < 0 and factor.has(setting.x, setting.y):
                powers[factor] = max(powers.get(factor, 0), -power)
    common = sp.Mul(*(factor**power for factor, power in powers.items()))
    sign = setting.sign(common, setting.inside)
    if not sign:
        raise Undecided("the field's denominator could not be shown to keep one sign in the interior")
    f, g = (expressions.tidy(sign * common * rate) for rate in (setting.f, setting.g))
    return replace(setting, f=f, g=g), sign * common


@dataclass(frozen=True)
class BlowUp:
    """The leading terms. A formula in `u` speaks of one direction, so ask whether there is such a one."""

    setting: Setting
    u: sp.Symbol
    radial: sp.Expr
    angular: sp.Expr

    @classmethod
    def of(cls, setting: Setting) -> "BlowUp":
        """Of a field that is polynomial and vanishes at the origin."""
        r, u = sp.Dummy("r"), setting.new_symbol("u")
        rates = [setting.value(rate, (r * (1 - u), r * u)) for rate in (setting.f, setting.g)]
        f, g = (expressions.coefficients(rate, r) for rate in rates)
        # r can cancel from a term such as exp(x/y), which has no limit in some direction.
        is_polynomial = all(expressions.coefficients(rate, u) is not None for rate in rates)
        if not f or not g or f[0] != 0 or g[0] != 0 or not is_polynomial:
            raise Undecided(
                "the origin could not be blown up: that needs rational equations that vanish there"
            )
        order = min(power for terms in (f, g) for power, term in enumerate(terms) if term != 0)
        p, q = (terms[order] if order < len(terms) else sp.S.Zero for terms in (f, g))
        return cls(setting, u, expressions.tidy(p + q), expressions.tidy((1 - u) * q - u * p))

    @property
    def direction(self) -> Formula:
        """Orbits can come or go in the direction u."""
        return compare(self.u, ">=") & compare(self.u, "<=", 1) & compare(self.angular, "==")

    @property
    def may_not_attract(self) -> Formula:
        """If no u has this, the origin is stable within the quadrant."""
        return self.direction & compare(self.radial, ">=")

    @property
    def expels(self) -> Formula:
        """An orbit in the quadrant leaves the origin in the direction u.

        One that is tangent to an axis may lie outside, unless the axis is invariant or u is drawn to it.
        """
        inside = self._keeps_inside
        for edge, turned in enumerate(self.setting.both_ways):
            inside |= compare(self.u, "==", edge) if on_invariant_axis(turned) else either()
        return self.direction & compare(self.radial, ">") & inside

    @property
    def _keeps_inside(self) -> Formula:
        """Orbits of the interior stay near this direction: it is off the axes, or it attracts."""
        return (compare(self.u, ">") & compare(self.u, "<", 1)) | compare(self.angular.diff(self.u), "<")

    @property
    def surely_expels(self) -> Formula:
        """One leaves along an axis, or in a direction that has a closed form."""
        factors = expressions.zero_factors(self.angular)
        roots = [root for factor in factors for root in expressions.closed_roots(factor, self.u)]
        return either(*(substitute(self.expels, {self.u: root}) for root in dict.fromkeys([0, 1, *roots])))

    @property
    def draws_in(self) -> Formula:
        """An orbit from the interior tends to the origin in the direction u."""
        return self.direction & compare(self.radial, "<") & self._keeps_inside

    @property
    def may_draw_in(self) -> Formula:
        """If no u has this, no orbit from the interior tends to the origin."""
        level, upright = (on_invariant_axis(turned) for turned in self.setting.both_ways)
        off_axis = (compare(self.u, ">") & compare(self.u, "<", 1)) | compare(self.angular.diff(self.u), "<=")
        for edge, is_invariant in ((0, level), (1, upright)):
            off_axis |= either() if is_invariant else compare(self.u, "==", edge)
        return self.direction & (compare(self.radial, "==") | (compare(self.radial, "<") & off_axis))

    @property
    def sentence(self) -> Sentence:
        """The step of a proof that names the leading terms."""
        setting, u = self.setting, self.u
        r, radial, angular = map(setting.new_symbol, "rRU")
        text = (
            "Blow up the origin by {} and {}. To leading order {} grows at the rate {}, and {} moves with {}."
        )
        polar = equal(setting.x, r * (1 - u)), equal(setting.y, r * u)
        return say(text, *polar, r, equal(radial, self.radial), u, equal(angular, self.angular))


def on_invariant_axis(setting: Setting) -> bool:
    """Whether y' vanishes identically on the axis y = 0."""
    return setting.value(setting.g, (setting.x, 0)) == 0
