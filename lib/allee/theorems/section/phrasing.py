"""The sign of a polynomial as a short condition, solved for one symbol where that can be done."""

from dataclasses import dataclass, field
from functools import lru_cache

import sympy as sp

from ..algebra import expressions
from ..algebra.logic import OPERATORS, Formula, Signs
from ..setting import Setting
from ..wording import Relation, Sentence, chain, listed, say

LONGEST_UNNAMED = 22  # characters


@dataclass
class Phrasing:
    """`main` are the parameters to solve for if possible, in order. `names` grows with each abbreviation."""

    setting: Setting
    main: tuple[sp.Symbol, ...]
    names: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    _solved: dict[tuple[sp.Expr, Formula], tuple[sp.Expr, int, sp.Expr]] = field(default_factory=dict)

    def relation(self, polynomial: sp.Expr, signs: Signs, place: Formula) -> Relation:
        """That the polynomial has one of these signs, at an admitted point of `place`."""
        if (polynomial, place) not in self._solved:
            self._solved[polynomial, place] = self._solve(polynomial, place)
        left, slope, right = self._solved[polynomial, place]
        return Relation(left, OPERATORS[frozenset(slope * sign for sign in signs)], right)

    def _solve(self, polynomial: sp.Expr, place: Formula) -> tuple[sp.Expr, int, sp.Expr]:
        """Two sides whose difference has the polynomial's sign, times the number between them."""
        if expressions.denominator(polynomial) != 1:
            return polynomial, 1, sp.S.Zero
        roots = {name: expressions.linear_root(polynomial, name) for name in polynomial.free_symbols}
        options = [(name, root) for name, root in roots.items() if root is not None]
        for name, root in sorted(options, key=lambda option: self._rank(*option)):
            if slope := self.setting.sign(polynomial.diff(name), place):
                return name, slope, shortened(root)
        return shortened(polynomial), 1, sp.S.Zero

    def _rank(self, name: sp.Symbol, root: sp.Expr) -> tuple[int, int, str]:
        order = [self.setting.x, self.setting.y, *self.main]
        return order.index(name) if name in order else len(order), expressions.length(root), name.name

    def abbreviated(self, relation: Relation) -> Relation:
        """With a name for its long side."""
        if relation.left.is_Symbol:
            return Relation(relation.left, relation.operator, self._named(relation.right, str(relation.left)))
        return Relation(self._named(relation.left, "Q"), relation.operator)

    def _named(self, expression: sp.Expr, stem: str) -> sp.Expr:
        if expressions.length(expression) <= LONGEST_UNNAMED:
            return expression
        for name, value in self.names.items():
            if value == expression:
                return name
        number = 1
        while sp.Symbol(f"{stem}_{number}") in self.names or self.setting.is_taken(f"{stem}_{number}"):
            number += 1
        self.names[sp.Symbol(f"{stem}_{number}")] = expression
        return sp.Symbol(f"{stem}_{number}")


def when(relations: list[Relation]) -> Sentence:
    """Conditions in words. Two bounds on one symbol make a chain."""
    uppers = [one for one in relations if one.left.is_Symbol and one.operator in ("<", "<=")]
    parts: dict[Relation, Relation | Sentence] = {one: one for one in relations}
    for lower in (one for one in relations if one.operator in (">", ">=")):
        if upper := next((one for one in uppers if one.left == lower.left), None):
            uppers.remove(upper)
            del parts[upper]
            parts[lower] = chain(lower.right, lower.operator.replace(">", "<"), upper)
    return listed(parts.values()) if parts else say("always")


@lru_cache(maxsize=500)
def shortened(expression: sp.Expr) -> sp.Expr:
    """The shortest of the factored form, and those in which its longest factor is grouped by a symbol."""
    factored = _without_minus(expression)
    longest = max(expressions.zero_factors(expression), key=expressions.length, default=sp.S.One)
    divisor = expressions.denominator(expression)
    forms = [factored]
    for symbol in sorted(longest.free_symbols, key=str) if longest.is_Add else ():
        terms = expressions.coefficients(longest, symbol) or []
        for inner in dict.fromkeys((sp.S.One, divisor)) if terms else ():
            sign = -1 if _without_minus(expression * inner / longest).could_extract_minus_sign() else 1
            parts = (_without_minus(sign * term * symbol**n / inner) for n, term in enumerate(terms))
            forms.append(_without_minus(sign * expression * inner / longest) * sp.Add(*parts))
    return min(forms, key=expressions.length)


def _without_minus(expression: sp.Expr) -> sp.Expr:
    """The factored form, with a leading minus moved into a difference if there is one."""
    number, found = expressions.factors(expression)
    parts = [factor**power for factor, power in found]
    for index, (factor, power) in enumerate(found) if number.is_negative else ():
        if power % 2 and any(term.could_extract_minus_sign() for term in sp.Add.make_args(factor)):
            number, parts[index] = -number, (-factor) ** power
            break
    return sp.Mul(number, *parts)
