"""The field's Taylor coefficients at a point, with their slopes as it moves (Lemma 10 of docs/proofs.md)."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import arb, arb_series, fmpq

from .field import FUNCTIONS, Field, Kink, Undefined, rational, require, whole_power
from .terms import Step, is_short_power

Number = Any  # a ball, or an exact fmpq or int, which stays exact for as long as it meets no ball


class Jet:
    """A polynomial in u and v, cut off beyond degree `order`, and in e1, e2 ..., cut off beyond degree 1.

    `terms[i, j, 0]` is the coefficient of u^i v^j, and `terms[i, j, k]` that of u^i v^j ek. A jet without u
    and v is a number with its slopes, and has order 0.
    """

    def __init__(self, terms: dict[tuple[int, int, int], Number], order: int = 0) -> None:
        self.terms, self.order = terms, order

    @staticmethod
    def of(value: "Jet | Number") -> "Jet":
        if isinstance(value, Jet):
            return value
        return Jet({(0, 0, 0): fmpq(value) if isinstance(value, int) else value})

    @property
    def value(self) -> arb:
        return arb(self.terms.get((0, 0, 0), 0))

    def slope(self, k: int) -> arb:
        """The derivative by unknown k, counted from 0."""
        return arb(self.terms.get((0, 0, k + 1), 0))

    def coefficient(self, i: int, j: int) -> "Jet":
        return Jet({(0, 0, key[2]): term for key, term in self.terms.items() if key[:2] == (i, j)})

    def __add__(self, other: "Jet | Number") -> "Jet":
        other, terms = Jet.of(other), dict(self.terms)
        for key, term in other.terms.items():
            terms[key] = terms[key] + term if key in terms else term
        return Jet(terms, max(self.order, other.order))

    def __mul__(self, other: "Jet | Number") -> "Jet":
        other = Jet.of(other)
        order = max(self.order, other.order)
        terms: dict[tuple[int, int, int], Number] = {}
        for (i, j, k), first in self.terms.items():
            for (m, n, l), second in other.terms.items():
                if i + j + m + n <= order and not (k and l):
                    key = i + m, j + n, k + l
                    terms[key] = terms[key] + first * second if key in terms else first * second
        return Jet(terms, order)

    def __neg__(self) -> "Jet":
        return self * -1

    def __sub__(self, other: "Jet | Number") -> "Jet":
        return self + -Jet.of(other)

    def __truediv__(self, other: "Jet | Number") -> "Jet":
        return self * Jet.of(other) ** -1

    def __pow__(self, n: int) -> "Jet":
        base = self.terms.get((0, 0, 0), fmpq(0))
        if not (isinstance(base, fmpq) and is_short_power(Fraction(int(base.p), int(base.q)), n)):
            return self.through(lambda u: whole_power(u, n))
        coefficients, binomial = [], fmpq(1)
        for k in range(self.order + 2):
            coefficients.append(binomial * base ** (n - k) if binomial else binomial)
            binomial *= fmpq(n - k, k + 1)
        return self._composed(coefficients)

    def sqrt(self) -> "Jet":
        return self.through(lambda u: (FUNCTIONS["log"](u) / 2).exp())

    def through(self, function: Callable[[arb_series], arb_series]) -> "Jet":
        """A function of this jet, from the function's own series at the constant term."""
        length = self.order + 2  # What is left without the constant term has no higher power.
        series = function(arb_series([self.value, 1], prec=length))
        require(series.prec >= length, "python-flint cut a series short")
        if not all(series[k].is_finite() for k in range(length)):
            raise Undefined("a value may not be finite")
        return self._composed([series[k] for k in range(length)])

    def _composed(self, coefficients: Sequence[Number]) -> "Jet":
        rest = Jet({key: term for key, term in self.terms.items() if any(key)}, self.order)
        total = Jet({}, self.order)
        for coefficient in reversed(coefficients):
            total = total * rest + coefficient
        return total


Vector = Sequence[Jet]


def dot(first: Vector, second: Vector) -> Jet:
    return first[0] * second[0] + first[1] * second[1]


def _result(step: Step, operands: list[Jet]) -> Jet:
    match step.operation:
        case "mul":
            return operands[0] * operands[1]
        case "add":
            return operands[0] + operands[1]
        case "neg":
            return -operands[0]
        case "pow":
            return operands[0] ** step.leaf
        case "max":
            for larger, smaller in (operands, operands[::-1]):
                if larger.value > smaller.value:
                    return larger
            raise Kink("abs, min or max may have a kink")
        case function:
            require(function in FUNCTIONS, f"the checker has no rule for {function}")
            return operands[0].through(FUNCTIONS[function])


class Local:
    """The field near a point. Its `unknowns` are the variables, then each parameter that has a range.

    `point` has a ball or an exact number for each, and the results hold for every choice in those balls.
    They carry their slopes by the unknowns if `slopes` is set.
    """

    def __init__(self, field: Field, unknowns: Sequence[str], point: Sequence[Number], slopes: bool) -> None:
        self.field, self.unknowns = field, unknowns
        self.point = [Jet.of(value) for value in point]
        if slopes:
            self.point = [value + Jet({(0, 0, k + 1): fmpq(1)}) for k, value in enumerate(self.point)]

    def expand(self, first: Sequence[Number], second: Sequence[Number], order: int) -> list[Jet]:
        """Both rates at point + u first + v second. A direction is 0 in the unknowns that it leaves out."""
        moved = list(self.point)
        for key, direction in (((1, 0, 0), first), ((0, 1, 0), second)):
            for i, component in enumerate(direction):
                moved[i] = moved[i] + Jet({key: fmpq(1)}, order) * component
        named, program = dict(zip(self.unknowns, moved)), self.field.program
        known: list[Jet] = []
        for place, step in enumerate(program.steps):
            if step.operation == "name":
                known.append(named[step.leaf])
            elif step.operation == "number":
                known.append(Jet.of(rational(step.leaf)))
            elif not program.varies[place]:
                known.append(Jet.of(self.field.constants[place][0]))
            else:
                known.append(_result(step, [known[i] for i in step.inputs]))
        return [known[place] for place in program.outputs]

    @cached_property
    def _linear(self) -> list[Jet]:
        return self.expand([1, 0], [0, 1], 1)

    @cached_property
    def rates(self) -> list[Jet]:
        return [rate.coefficient(0, 0) for rate in self._linear]

    @cached_property
    def jacobian(self) -> list[list[Jet]]:
        return [[rate.coefficient(1, 0), rate.coefficient(0, 1)] for rate in self._linear]

    @cached_property
    def by_parameter(self) -> list[Jet]:
        """The field's derivative by the first parameter among the unknowns."""
        return [rate.coefficient(1, 0) for rate in self.expand([0, 0, 1], [], 1)]

    @cached_property
    def adjugate(self) -> list[list[Jet]]:
        (a, b), (c, d) = self.jacobian
        return [[d, -b], [-c, a]]

    @cached_property
    def trace(self) -> Jet:
        return self.jacobian[0][0] + self.jacobian[1][1]

    @cached_property
    def determinant(self) -> Jet:
        (a, b), (c, d) = self.jacobian
        return a * d - b * c
