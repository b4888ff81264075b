"""Finding the scales and the groups, and writing the model in them.

Each coefficient of the equations is a product of powers of the parameters and the unknown scales. Setting one
to 1 is a linear equation in the exponents. Those that remain are products of a few of them, the groups.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain, count
from typing import Any

import sympy as sp

from ...support.errors import ModelError
from ..names import Named
from ..parsing import declare
from . import terms
from .conversion import converted
from .monomials import ONE, Monomial, eliminate
from .problem import TIME, Problem
from .results import Rescaled, unused_names
from .terms import Factor, Term

GROUP_NAMES = ("alpha", "beta", "gamma", "delta", "eta", "kappa", "mu", "nu", "rho", "sigma", "theta", "phi")
VARIABLE_NAMES = (("x", "y"), ("u", "v"), ("X", "Y"), ("U", "V"))


class Solution:
    """The scales and the groups, with the parts of the sums in `apart` counted as separate parameters."""

    def __init__(self, problem: Problem, apart: frozenset[sp.Expr]) -> None:
        self.problem, self.model, self.apart = problem, problem.model, apart
        self.lumps: list[sp.Expr] = []
        # A signed parameter is scaled like a variable, so that no scale holds it.
        free = [*sorted(problem.signed - problem.exponents), *self.model.variables, TIME]
        self.units = [sp.Dummy(name) for name in free if name not in problem.scales]
        scales = {unit.name: Term(coefficient=Monomial.single(unit)) for unit in self.units} | problem.scales
        scales |= dict.fromkeys(sorted(problem.exponents), Term())
        rates = self._rates(scales)
        found = self._scales([term.coefficient for rate in rates for term in rate.walk()])
        self.scales = {name: scale.substituted(found) for name, scale in scales.items()}
        self.rates = [rate.substituted(found) for rate in rates]
        self.groups: dict[sp.Symbol, Term] = {}
        self.in_groups: dict[sp.Expr, Monomial] = {}  # each base that was solved for
        self._find_groups([term.coefficient for rate in self.rates for term in rate.walk()])

    def _rates(self, scales: Mapping[str, Term]) -> list[Term]:
        model = self.model
        leaves = {name: Term(coefficient=Monomial.single(model.symbols[name])) for name in model.params}
        leaves |= {name: scale * Term(factors=(Factor(name),)) for name, scale in scales.items()}
        reader = terms.Reader(model.symbols, model.variables, leaves, self.units, self._lump)
        return [
            terms.settled(reader.whole(tree) * scales[TIME] * scales[name] ** sp.S.NegativeOne)
            for name, tree in zip(model.variables, self.problem.trees)
        ]

    def _lump(self, expression: sp.Expr) -> Term | None:
        term = self.problem.product(expression)
        bases = [base for base in term.coefficient.powers if not base.is_Symbol] if term else []
        if not self.apart.isdisjoint(bases):
            return None
        self.lumps += [base for base in bases if base not in (*self.lumps, *self.problem.wanted)]
        return term

    def _scales(self, coefficients: list[Monomial]) -> dict[sp.Expr, Monomial]:
        """Set as many coefficients to 1 as there are scales to solve for, those first that need no roots."""
        found: dict[sp.Expr, Monomial] = {}
        while options := [
            (unit, value)
            for coefficient in coefficients
            for unit in [unit for unit in self.units if unit in coefficient.powers][:1]
            if all(map(self.problem.sign, (value := coefficient.solved_for(unit)).divisors))
        ]:
            unit, value = min(options, key=lambda option: option[1].awkwardness)
            eliminate(found, unit, value)
            coefficients = [coefficient.substituted({unit: value}) for coefficient in coefficients]
        for unit in self.units:
            if unit not in found:  # The equations are the same for any value of it.
                eliminate(found, unit, ONE)
        return found

    def _find_groups(self, coefficients: list[Monomial]) -> None:
        for name, group in self.problem.groups.items():
            if not self._add_group(sp.Dummy(name), group):
                raise ModelError(f"The group {name} is a number, or a product of powers of those before it.")
        for coefficient in sorted(dict.fromkeys(coefficients), key=_complexity):
            self._add_group(sp.Dummy("#"), Term(coefficient=coefficient))

    def _add_group(self, symbol: sp.Symbol, group: Term) -> bool:
        """Whether it is independent of the earlier ones. The symbol stands for it without its number."""
        equation = group.coefficient.substituted(self.in_groups) / Monomial.single(symbol)
        bases = [base for base in equation.powers if base not in (symbol, *self.groups)]
        if bases:
            base = min(bases, key=lambda base: equation.solved_for(base).awkwardness)
            eliminate(self.in_groups, base, equation.solved_for(base))
            self.groups[symbol] = group
        return bool(bases)

    def result(self, variables: Any) -> Rescaled:
        model, problem = self.model, self.problem
        scales = {name: _value(scale) for name, scale in self.scales.items()}
        rates = [terms.without_double_fractions(rate.substituted(self.in_groups)) for rate in self.rates]
        divisors = [part for rate in rates for term in rate.walk() for part in term.coefficient.divisors]
        if zero := [divisor for divisor in divisors if not problem.sign(divisor)]:
            raise ModelError(
                f"An exponent would divide by {zero[0]}, which is 0 or changes sign. Give other scales."
            )
        formulas = self._parameters(rates, scales)
        new_variables = self._variables(variables, scales)
        names = self._names(formulas, new_variables)
        spelled = {key: name for key, name in names.items() if isinstance(key, str)}
        spelled |= dict(zip(model.variables, new_variables))
        equations = [terms.text(self._named(rate, names), spelled) for rate in rates]
        groups = {names[key]: formula for key, formula in formulas.items()}
        old_scales = {name: scales[name] for name in model.variables}
        new = converted(model, dict(zip(new_variables, equations)), old_scales, groups)
        real = tuple(names[key] for key in formulas if key in problem.signed)
        return Rescaled(new, Named(old_scales), scales[TIME], Named(groups), real, self._assumed(rates))

    def _parameters(self, rates: list[Term], scales: Mapping[str, sp.Expr]) -> dict[Any, sp.Expr]:
        """The new ones in order of appearance: a group by its symbol, and any other by its old name."""
        formulas: dict[Any, sp.Expr] = {}
        for term in (term for rate in rates for term in rate.walk()):
            formulas |= {
                symbol: _value(self.groups[symbol])
                for symbol in self.groups
                if symbol in term.coefficient.powers
            }
            for name in (base for base, _ in term.factors if isinstance(base, str)):
                if name in self.model.params:
                    formulas[name] = self.model.symbols[name] / scales[name]
        formulas |= {name: self.model.symbols[name] for name in sorted(self.problem.exponents)}
        unused = [symbol.name for symbol in self.groups if symbol.name != "#" and symbol not in formulas]
        unused += [new for old, new in self.problem.renamed.items() if old not in formulas]
        if unused:
            shown = ", ".join(f"{name}: {scales[name]}" for name in self.model.variables)
            raise ModelError(
                f"The group {unused[0]} is in no coefficient at the scales {shown}, t: {scales[TIME]}. "
                "Check its formula, and give the scales that go with it."
            )
        return formulas

    def _variables(self, variables: Any, scales: Mapping[str, sp.Expr]) -> tuple[str, ...]:
        if variables is None:
            taken = {*self.problem.groups, *self.problem.renamed.values()}
            if all(scales[name] == 1 and name not in taken for name in self.model.variables):
                return self.model.variables
            taken |= set(self.model.symbols)
            numbered = ((f"x{n}", f"y{n}") for n in count(1))
            return next(pair for pair in chain(VARIABLE_NAMES, numbered) if taken.isdisjoint(pair))
        is_sequence = isinstance(variables, Sequence) and not isinstance(variables, str)
        names = tuple(map(declare, variables)) if is_sequence else ()
        if len(names) != 2 or names[0] == names[1]:
            raise ModelError(f'`variables` are two different names, as in ("x", "y"), not {variables!r}.')
        return names

    def _names(self, formulas: Mapping[Any, sp.Expr], variables: tuple[str, ...]) -> dict[Any, str]:
        """The caller's name, or the old one if the parameter is unchanged, or else an unused one."""
        names: dict[Any, str] = {key: key.name for key in self.groups if key.name != "#"}
        names |= self.problem.renamed | {name: name for name in self.problem.exponents}
        taken = [*variables, *names.values()]
        if repeated := [name for name in taken if taken.count(name) > 1]:
            raise ModelError(f"The new model would have two things called {repeated[0]}.")
        fresh = unused_names(GROUP_NAMES, {*taken, *self.model.symbols}, "p")
        for key, formula in formulas.items():
            if key not in names:
                names[key] = formula.name if formula.is_Symbol and formula.name not in taken else next(fresh)
        return names

    def _named(self, term: Term, names: Mapping[Any, str]) -> Term:
        """With the groups' names, and the numbers that the caller put in them."""
        powers = term.coefficient.powers
        number = term.number / sp.Mul(*(self.groups[key].number ** power for key, power in powers.items()))
        if not number.is_Rational:
            raise ModelError(
                f"The groups would put {number} in the equations. Leave the numbers out of them."
            )
        coefficient = Monomial.of((sp.Symbol(names[key]), power) for key, power in powers.items())
        inner = term.with_brackets(lambda part: self._named(part, names))
        return replace(inner, number=number, coefficient=coefficient)

    def _assumed(self, rates: list[Term]) -> tuple[sp.Expr, ...]:
        """What must be positive besides the parameters: sums in the bases, and the divisors of exponents."""
        old = [term.coefficient for term in (*self.scales.values(), *self.groups.values())]
        new = [term.coefficient for rate in rates for term in rate.walk()]
        positive = {symbol: sp.Dummy(positive=True) for name, symbol in self.model.symbols.items()}
        positive = {key: value for key, value in positive.items() if key.name not in self.problem.signed}
        bases = [base for monomial in old for base in monomial.powers]
        divisors = [divisor for monomial in (*old, *new) for divisor in monomial.divisors]
        bases += [divisor * self.problem.sign(divisor) for divisor in divisors]
        return tuple(base for base in dict.fromkeys(bases) if not base.xreplace(positive).is_positive)


def _complexity(monomial: Monomial) -> tuple[int, sp.Expr]:
    """The simplest coefficients become the groups, so that the others are whole powers of them."""
    return monomial.awkwardness, sum(abs(n) for n in monomial.powers.values() if n.is_Rational)


def _value(term: Term) -> sp.Expr:
    return term.number * term.coefficient.expression
