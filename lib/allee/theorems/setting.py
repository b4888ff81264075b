"""A field together with the parameters that the hypotheses admit."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import sympy as sp

from ..models.model import Model
from ..notation.symbols import symbol
from .algebra import expressions, logic, search
from .algebra.logic import Formula, Undecided, compare, every, negation, substitute
from .algebra.search import Answer, Effort, Values
from .wording import Relation

SAMPLE_DRAWS = range(400)


@dataclass(frozen=True)
class Setting:
    """x' = f, y' = g. `admitted` holds of the parameters, and `selected` of the equilibrium in question."""

    x: sp.Symbol
    y: sp.Symbol
    f: sp.Expr
    g: sp.Expr
    parameters: tuple[sp.Symbol, ...]
    admitted: Formula
    selected: Formula
    effort: Effort = Effort.UTMOST
    is_shown: bool = True  # whether somebody will read a counterexample

    @classmethod
    def of(cls, model: Model, given: Iterable[Relation], real: Iterable[str]) -> "Setting":
        """The setting of a claim."""
        x, y, *parameters = model.symbols.values()
        admitted = [compare(parameter, ">") for parameter in parameters if parameter.name not in real]
        selected: list[Formula] = []
        for relation in given:
            (selected if relation.has(x, y) else admitted).append(relation.formula)
        f, g = model.field
        return cls(x, y, f, g, tuple(parameters), every(*admitted), every(*selected))

    def assuming(self, formula: Formula) -> "Setting":
        """With one more hypothesis."""
        return replace(self, admitted=self.admitted & formula)

    def without_selection(self) -> "Setting":
        """With no hypothesis on the variables."""
        return replace(self, selected=logic.TRUE)

    def fixed(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Setting":
        """At one set of parameters."""
        values = {parameter: values[parameter] for parameter in self.parameters}
        f, g = (logic.replace(rate, values) for rate in (self.f, self.g))
        admitted, selected = substitute(self.admitted, values), substitute(self.selected, values)
        return replace(self, f=f, g=g, parameters=(), admitted=admitted, selected=selected)

    @property
    def both_ways(self) -> tuple["Setting", "Setting"]:
        """This setting, and the one in which the variables change roles."""
        return self, replace(self, x=self.y, y=self.x, f=self.g, g=self.f)

    def find(self, formula: Formula, effort: Effort = Effort.USUAL) -> Answer:
        """Whether the formula holds somewhere, at admitted parameters."""
        return search.find(self.admitted & formula, self.parameters, min(effort, self.effort))

    def never(self, formula: Formula, effort: Effort = Effort.USUAL) -> bool:
        """Whether it is proved that the formula holds nowhere."""
        return self.find(formula, effort).absent

    def always(self, formula: Formula, where: Formula = logic.TRUE) -> bool:
        """Whether it is proved that the formula holds throughout `where`."""
        return self.never(where & negation(formula))

    def sign(self, expression: sp.Expr, where: Formula = logic.TRUE) -> int:
        """1 or -1 if the expression is proved to have that sign throughout `where`, and else 0."""
        if self.always(compare(expression, ">"), where):
            return 1
        return -1 if self.always(compare(expression, "<"), where) else 0

    def samples(self, count: int, formula: Formula = logic.TRUE) -> Iterator[Values]:
        """Up to so many admitted points of a formula, with a value for every parameter."""
        for point in islice(search.points(self.admitted & formula, self.parameters, SAMPLE_DRAWS), count):
            yield dict.fromkeys(self.parameters, sp.S.One) | point

    def new_symbol(self, name: str) -> sp.Symbol:
        """A symbol to be shown, which the model does not use."""
        while self.is_taken(name):
            name += "0" if "_" in name else "_0"
        return sp.Symbol(name)

    def is_taken(self, name: str) -> bool:
        """Whether a name would look like one of the model's, as d_1 does like d1."""
        return symbol(name) in {symbol(own.name) for own in (self.x, self.y, *self.parameters)}

    def point(self, number: int) -> tuple[sp.Symbol, sp.Symbol]:
        """The unknowns of a further point. No model can have their names."""
        return sp.Symbol(f"{self.x}#{number}"), sp.Symbol(f"{self.y}#{number}")

    def at(self, formula: Formula, point: tuple[Any, Any]) -> Formula:
        """A formula in x and y, said of a point."""
        return substitute(formula, dict(zip((self.x, self.y), point)))

    def value(self, expression: sp.Expr, point: tuple[Any, Any]) -> sp.Expr:
        """An expression in x and y at a point, in lowest terms."""
        return expressions.tidy(logic.replace(expression, dict(zip((self.x, self.y), point))))

    def derivative(self, function: sp.Expr) -> sp.Expr:
        """The rate of change of a function along orbits."""
        return function.diff(self.x) * self.f + function.diff(self.y) * self.g

    @cached_property
    def inside(self) -> Formula:
        """(x, y) is in the interior."""
        return compare(self.x, ">") & compare(self.y, ">")

    @cached_property
    def closed_quadrant(self) -> Formula:
        """Neither variable is negative."""
        return compare(self.x, ">=") & compare(self.y, ">=")

    @cached_property
    def at_rest(self) -> Formula:
        """(x, y) is an equilibrium."""
        return compare(self.f, "==") & compare(self.g, "==")

    @cached_property
    def interior(self) -> Formula:
        """(x, y) is an interior equilibrium."""
        return self.inside & self.at_rest

    @cached_property
    def chosen(self) -> Formula:
        """(x, y) is an interior equilibrium of which the hypotheses hold."""
        return self.interior & self.selected

    @cached_property
    def defined(self) -> Formula:
        """The field has a value at (x, y)."""
        return logic.defined(self.f) & logic.defined(self.g)

    @cached_property
    def smooth(self) -> Formula:
        """The field is analytic at (x, y)."""
        return logic.defined(self.f, smoothly=True) & logic.defined(self.g, smoothly=True)

    @cached_property
    def jacobian(self) -> sp.Matrix:
        """The derivative of the field."""
        return sp.Matrix([self.f, self.g]).jacobian([self.x, self.y])

    @cached_property
    def trace(self) -> sp.Expr:
        """Of the Jacobian: the divergence."""
        return self.jacobian[0, 0] + self.jacobian[1, 1]

    @cached_property
    def det(self) -> sp.Expr:
        """Of the Jacobian."""
        a, b, c, d = self.jacobian
        return a * d - b * c

    def anchored(self) -> "Setting":
        """For a claim about the whole plane: hypotheses in x and y say that such an equilibrium exists."""
        if self.selected == logic.TRUE:
            return self
        return self.assuming(self.at(self.chosen, self.point(0)))

    def require_smooth_inside(self) -> None:
        """The arguments about orbits need this."""
        if not self.always(self.smooth, self.inside):
            raise Undecided("the field could not be shown to be smooth throughout the interior")

    def strip(self, places: Formula, bounds: Iterable[sp.Expr]) -> list[Relation]:
        """Inequalities, linear in x, that hold at all these places, and so at every x between two of them."""
        found = []
        for factor in dict.fromkeys(part for bound in bounds for part in expressions.zero_factors(bound)):
            is_linear = not factor.has(self.y) and expressions.linear_root(factor, self.x) is not None
            if is_linear and not self.sign(factor, self.inside) and (sign := self.sign(factor, places)):
                found.append(Relation(sign * factor, ">"))
        return found
