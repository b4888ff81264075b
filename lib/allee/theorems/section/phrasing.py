"""The sign of a polynomial as a short condition, solved for one symbol where that can be done."""

from dataclasses import dataclass, field

import sympy as sp

from ..algebra import expressions
from ..algebra.logic import OPERATORS, Formula, Signs
from ..setting import Setting
from ..wording import Relation

LONGEST_UNNAMED = 24  # characters


@dataclass
class Phrasing:
    """`main` are the parameters to solve for if possible, in order. `names` grows with each abbreviation."""

    setting: Setting
    main: tuple[sp.Symbol, ...]
    names: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)

    def relation(self, polynomial: sp.Expr, signs: Signs, place: Formula) -> Relation:
        """That the polynomial has one of these signs, at an admitted point of `place`."""
        options = []
        for symbol in polynomial.free_symbols:
            terms = expressions.coefficients(polynomial, symbol) or []
            if len(terms) == 2 and (slope := self.setting.sign(terms[1], place)):
                operator = OPERATORS[frozenset(slope * sign for sign in signs)]
                options.append(Relation(symbol, operator, shortened(-terms[0] / terms[1])))
        as_it_is = Relation(shortened(polynomial), OPERATORS[signs])
        return min(options, key=self._rank, default=as_it_is)

    def _rank(self, relation: Relation) -> tuple[int, int, str]:
        order = [self.setting.x, self.setting.y, *self.main]
        place = order.index(relation.left) if relation.left in order else len(order)
        return place, expressions.length(relation.right), str(relation.left)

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
        taken = {*self.names, *self.setting.parameters, self.setting.x, self.setting.y}
        number = 1
        while sp.Symbol(f"{stem}_{number}") in taken:
            number += 1
        self.names[sp.Symbol(f"{stem}_{number}")] = expression
        return sp.Symbol(f"{stem}_{number}")


def shortened(expression: sp.Expr) -> sp.Expr:
    """The shortest of the factored form, and those in which its longest factor is grouped by a symbol."""
    factored = expressions.tidy(expression)
    longest = max(expressions.zero_factors(factored), key=expressions.length, default=sp.S.One)
    divisor = expressions.denominator(factored)
    forms = [factored]
    for symbol in sorted(longest.free_symbols, key=str):
        terms = expressions.coefficients(longest, symbol) or []
        for inner in dict.fromkeys((sp.S.One, divisor)) if terms else ():
            outer = expressions.tidy(factored * inner / longest)
            for sign in (1, -1):
                parts = (expressions.tidy(sign * term * symbol**n / inner) for n, term in enumerate(terms))
                forms.append(sign * outer * sp.Add(*parts))
    return min(forms, key=expressions.length)
