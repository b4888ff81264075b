"""One walk over a SymPy tree. Machine code and power series each supply their own arithmetic to it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import sympy as sp


class Evaluator(ABC):
    """Gives the value of an expression, computing each distinct subexpression once.

    `known` holds the values of the symbols. On a kink of min or max the derivatives are nan, as for abs.
    """

    def __init__(self, known: dict[Any, Any]) -> None:
        self.known = known

    @abstractmethod
    def constant(self, value: float) -> Any:
        """A number."""

    @abstractmethod
    def sum(self, terms: Sequence[sp.Expr]) -> Any:
        """The sum of these expressions."""

    @abstractmethod
    def product(self, factors: Sequence[sp.Expr]) -> Any:
        """The product of these expressions."""

    @abstractmethod
    def power(self, base: sp.Expr, exponent: sp.Expr) -> Any:
        """One expression to the power of another."""

    @abstractmethod
    def function(self, function: Any, argument: sp.Expr) -> Any:
        """One of SymPy's elementary functions, of an expression."""

    @abstractmethod
    def select(self, left: Any, right: Any, less: Any, equal: Any, greater: Any) -> Any:
        """One of three values, by how the value `left` compares with `right`; nan if either is."""

    def tie(self, first: Any, _second: Any) -> Any:
        """The min or max of two equal values."""
        return first

    def __call__(self, node: sp.Expr) -> Any:
        value = self.known.get(node)
        if value is None:
            value = self.known[node] = self._evaluate(node)
        return value

    def _evaluate(self, node: sp.Expr) -> Any:
        if node.is_number:
            return self.constant(_as_float(node))
        if node.is_Add:
            return self.sum(node.args)
        if node.is_Pow:
            return self.power(*node.args)
        if node.is_Mul or isinstance(node, sp.Heaviside):
            return self._stepped_product(sp.Mul.make_args(node))
        if isinstance(node, sp.Min | sp.Max):
            return self._extreme(node)
        if isinstance(node, sp.Piecewise):
            return self._first_that_holds(node.args)
        if isinstance(node, sp.DiracDelta):
            zero = self.constant(0.0)
            return self.select(self(node.args[0]), zero, zero, self.constant(math.nan), zero)
        return self.function(node.func, *node.args)

    def _stepped_product(self, factors: Sequence[sp.Expr]) -> Any:
        """The derivative of min or max is a step times a slope. It exists on the step only if that is 0."""
        steps = [factor for factor in factors if isinstance(factor, sp.Heaviside)]
        value = self.product([factor for factor in factors if factor not in steps] or [sp.S.One])
        zero, nan = self.constant(0.0), self.constant(math.nan)
        for step in steps:
            on_the_step = self.select(value, zero, nan, zero, nan)
            value = self.select(self(step.args[0]), zero, zero, on_the_step, value)
        return value

    def _extreme(self, node: sp.Expr) -> Any:
        best, *others = map(self, node.args)
        for other in others:
            if isinstance(node, sp.Min):
                best = self.select(best, other, best, self.tie(best, other), other)
            else:
                best = self.select(best, other, other, self.tie(best, other), best)
        return best

    def _first_that_holds(self, pieces: Sequence[Any]) -> Any:
        """A Piecewise whose conditions are inequalities."""
        value = self.constant(math.nan)
        for expression, condition in reversed(pieces):
            piece = self(expression)
            if condition is sp.true:
                value = piece
            elif isinstance(condition, sp.Lt | sp.Gt):
                value = self.select(self(condition.lts), self(condition.gts), piece, value, value)
            else:
                value = self.select(self(condition.lts), self(condition.gts), piece, piece, value)
        return value


@lru_cache(maxsize=1024)
def _as_float(number: sp.Expr) -> float:
    if number.has(sp.DiracDelta):
        return math.nan
    if number.is_real is None:  # SymPy cannot tell for tan(sin(1)), say, until it is worked out.
        number = number.evalf(20)
    if not number.is_real:
        return math.nan
    return float(number)
