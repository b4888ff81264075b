"""What is to be rescaled: the equations, the signs of their parameters, and the caller's choices."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from ...support.errors import ModelError
from ..arguments import by_name, known, read_mapping
from ..model import TIMES, Model, formula_text
from ..names import canonical
from ..parsing import Scope, declare
from ..syntax import Kind
from . import terms
from .conversion import value_at
from .monomials import Monomial
from .terms import Term

TIME = "#time"  # its key among the scales, which no variable can have


class Problem:
    """The equations as trees, and what the caller has fixed."""

    def __init__(self, model: Model, scales: Any, groups: Any, real: Any) -> None:
        self.model, self.settings = model, [model, *model.presets.values()]
        self.scope = Scope(model.symbols, model.definitions)
        trees = (self.scope.tree(text, "the equation") for text in model.equations.values())
        self.trees = [terms.written_out(tree, self.scope) for tree in trees]
        self.exponents = self._exponents()
        self.signed = self._signed(real)
        self.wanted: set[sp.Expr] = set()  # the bases in the caller's own formulas
        self.scales: dict[str, Term] = {}
        for name, text in by_name(read_mapping(scales, "The scales").items(), self._scaled).items():
            self.scales[name] = self._scale(text, f"the scale of {name.removeprefix('#')}")
        self.groups: dict[str, Term] = {}
        self.renamed: dict[str, str] = {}  # the caller's names for the groups of signed parameters
        for name, text in by_name(read_mapping(groups, "The groups").items(), declare).items():
            self._add_group(name, self._expression(text, f"the group {name}"))

    def _exponents(self) -> set[str]:
        """The parameters in exponents, which no change of units affects."""
        powers = (node for tree in self.trees for node in tree.walk() if node.kind is Kind.POWER)
        exponents = (set(power.parts[1].names()) for power in powers)
        fixed = (names for names in exponents if names.isdisjoint(self.model.variables))
        return set(self.model.params) & set().union(*fixed)

    def _signed(self, real: Any) -> set[str]:
        if isinstance(real, str | sp.Symbol):
            real = str(real).replace(",", " ").split()
        if not isinstance(real, Iterable):
            raise ModelError(f'`real` names parameters, as in real=["mu"], not {real!r}.')
        self.real = {self.model.parameter(name) for name in real}
        self.real |= {name for name in self.model.params if self.sign(self.model.symbols[name]) != 1}
        return self.real | {name for name, (low, _) in self.model.ranges.items() if low < 0}

    def _scaled(self, name: object) -> str:
        if canonical(str(name)) in (*TIMES, TIME) and canonical(str(name)) not in self.model.variables:
            return TIME
        return known(name, [*self.model.variables, "t"], "variable")

    def _expression(self, text: Any, what: str) -> sp.Expr:
        expression = self.scope.expression(formula_text(text, what.capitalize()), what)
        if expression.has(*(self.model.symbols[name] for name in self.model.variables)):
            raise ModelError(f"Write {what} in the parameters alone, not as {text!r}.")
        return expression

    def _scale(self, text: Any, what: str) -> Term:
        scale = self._product(self._expression(text, what), what)
        if scale.number < 0:
            raise ModelError(f"A scale must be positive, and {what}, {text!r}, is negative.")
        self.signed -= set(map(str, scale.coefficient.powers))
        return scale

    def _product(self, expression: sp.Expr, what: str) -> Term:
        term = self.product(expression)
        if term is None or any(str(base) in self.real for base in term.coefficient.powers):
            raise ModelError(
                f"In {what}, {expression} must be a fraction times powers of parameters, or of their sums, "
                "that are not `real`. Each factor must keep one sign in the model and its presets."
            )
        self.wanted |= set(term.coefficient.powers)
        return term

    def _add_group(self, name: str, group: sp.Expr) -> None:
        """A group that is a multiple of a signed parameter gives that parameter its scale."""
        if group == sp.Symbol(name) and name in self.exponents:
            return
        for parameter in sorted(self.exponents | self.signed):
            rest = group / self.model.symbols[parameter]
            if rest.has(self.model.symbols[parameter]):
                continue
            if parameter in self.exponents:
                raise ModelError(
                    f"{parameter} is an exponent, so it stays as it is: leave out the group {name}."
                )
            if parameter in self.renamed:
                raise ModelError(f"{parameter} may have either sign, so it can be in only one of the groups.")
            self.renamed[parameter] = name
            self.scales[parameter] = self._product(1 / rest, f"the group {name}")
            return
        self.groups[name] = self._product(group, f"the group {name}")

    def sign(self, expression: sp.Expr) -> int:
        """1 or -1 if it has that sign in the model and in every preset, and else 0."""
        values = [value_at(expression, setting) for setting in self.settings]
        if all(value.is_positive for value in values):
            return 1
        return -1 if all(value.is_negative for value in values) else 0

    def product(self, expression: sp.Expr) -> Term | None:
        """A formula in the parameters as a fraction times powers of positive bases, if it is one."""
        number, rest = sp.factor_terms(expression).as_coeff_Mul()
        powers = []
        for factor in sp.Mul.make_args(rest) if rest != 1 else ():
            base, power = factor.as_base_exp()
            if not base.free_symbols or not set(map(str, power.free_symbols)) <= self.exponents:
                base, power = factor, sp.S.One
            sign = self.sign(base)
            if not base.free_symbols or not sign or (sign < 0 and (base.is_Symbol or not power.is_Integer)):
                return None
            number *= sign**power
            powers.append((sign * base, power))
        return Term(number, Monomial.of(powers)) if number != 0 else None
