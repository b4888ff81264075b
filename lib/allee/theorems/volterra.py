"""Volterra's Lyapunov function round an interior equilibrium. It needs nothing of the field on the axes."""

import sympy as sp

from .algebra import expressions
from .algebra.logic import compare, replace
from .claims import Pair
from .reduction import reduction
from .setting import Setting
from .wording import Sentence, equal, say


def attracts(setting: Setting, target: Pair) -> Sentence | None:
    """The proof that an interior equilibrium, which the setting assumes, is globally stable."""
    found = _falling(setting, target)
    if found is None:
        return None
    weight, rate = found
    level = setting.inside & compare(rate, "==")
    for turned, (own, other) in zip(setting.both_ways, (target, target[::-1])):
        leaves_line = compare(turned.x, "==", own) & (
            compare(turned.y, "==", other) | compare(turned.f, "!=")
        )
        if setting.always(leaves_line, level):
            text = "{} It is constant along no other orbit, so LaSalle's principle gives global stability."
            return say(text, _sentence(setting, target, weight))
    return None


def bounds(setting: Setting) -> list[Sentence]:
    """The proof of boundedness, if there is always an interior equilibrium with a closed form."""
    found = reduction(setting.without_selection())
    root = found and expressions.linear_root(found.function, found.setting.x)
    if not found or not root:
        return []
    target = root, expressions.tidy(replace(found.height, {found.setting.x: root}))
    setting = found.setting
    falling = setting.always(setting.at(setting.interior, target)) and _falling(setting, target)
    if not falling:
        return []
    exists = say(
        "There is an interior equilibrium with {} and {}.", *map(equal, (setting.x, setting.y), target)
    )
    return [exists, say("{} So orbits are bounded.", _sentence(setting, target, falling[0]))]


def _falling(setting: Setting, target: Pair) -> tuple[sp.Expr, sp.Expr] | None:
    """A positive weight with which the function never rises, and its rate of change."""
    x, y = setting.x, setting.y
    if not setting.always(setting.smooth, setting.inside):
        return None
    growth = setting.f / x, setting.g / y
    balance = setting.value(growth[1].diff(x) / growth[0].diff(y), target)
    for weight in dict.fromkeys([-balance, balance, sp.S.One]):
        rate = weight * (x - target[0]) * growth[0] + (y - target[1]) * growth[1]
        if setting.sign(weight) == 1 and setting.always(compare(rate, "<="), setting.inside):
            return weight, rate
    return None


def _sentence(setting: Setting, target: Pair, weight: sp.Expr) -> Sentence:
    x, y = setting.x, setting.y
    a, b = setting.new_symbol(f"{x}_e"), setting.new_symbol(f"{y}_e")
    weight = replace(weight, dict(zip(setting.point(0), (a, b))))
    function = equal(setting.new_symbol("V"), weight * (x - a * sp.log(x)) + y - b * sp.log(y))
    text = (
        "With the equilibrium at {}, take Lyapunov's function {}. It is least there, and grows without bound "
        "towards the axes and infinity. Z3 shows that it never rises along an orbit."
    )
    return say(text, (a, b), function)
