"""Formulas as they were typed, and the list of steps that evaluates them (Lemma 1 of docs/proofs.md).

Nothing here widens a formula's domain: x/x stays a quotient, and sqrt(x)*sqrt(x) a product of roots.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

MOST_BITS = 10_000  # A power of a fraction that would be longer than this is left to ball arithmetic.


class Term(NamedTuple):
    """A "number" or a "name", which is held in `leaf`, or an operation on `parts`.

    "add", "mul" and "max" take any number of parts, "pow" two, "pi" none, and "neg" and the functions one.
    """

    operation: str
    parts: tuple["Term", ...] = ()
    leaf: Any = None


def number(value: Fraction | int) -> Term:
    return Term("number", leaf=Fraction(value))


def name(text: str) -> Term:
    return Term("name", leaf=text)


def call(operation: str, *parts: Term) -> Term:
    return Term(operation, parts)


def reciprocal(term: Term) -> Term:
    return call("pow", term, number(-1))


def _has_factor(term: Term, variable: Term) -> bool:
    if term.operation == "pow":
        return term.parts[0] == variable and term.parts[1].operation == "number"
    if term.operation in ("mul", "neg"):
        return any(_has_factor(part, variable) for part in term.parts)
    if term.operation == "add":
        return all(_has_factor(part, variable) for part in term.parts)
    return term == variable


def divided(term: Term, variable: Term) -> Term:
    """The term over a positive variable, which is cancelled wherever it is a factor."""
    if term == variable:
        return number(1)
    if term.operation in ("add", "neg"):
        return call(term.operation, *(divided(part, variable) for part in term.parts))
    if not _has_factor(term, variable):
        return call("mul", term, reciprocal(variable))
    if term.operation == "pow":
        return call("pow", variable, number(term.parts[1].leaf - 1))
    factors = list(term.parts)
    i = next(i for i, factor in enumerate(factors) if _has_factor(factor, variable))
    factors[i] = divided(factors[i], variable)
    return call("mul", *factors)


class Step(NamedTuple):
    """An operation on the results of earlier steps. "pow" has one input, and a whole exponent in `leaf`."""

    operation: str
    inputs: tuple[int, ...] = ()
    leaf: Any = None


def is_short_power(base: Fraction, exponent: int) -> bool:
    """Whether the power is defined, and short enough to work out exactly."""
    bits = base.numerator.bit_length() + base.denominator.bit_length()
    return bits * abs(exponent) <= MOST_BITS and (base != 0 or exponent >= 0)


class Program:
    """The steps that evaluate some terms, given the exact values of the names that are `fixed`.

    `outputs` are the terms' places among the steps, and `varies[i]` tells whether step i uses another name.
    Sums, products and whole powers of fractions are worked out exactly, and so is the larger of two.
    """

    def __init__(self, terms: Sequence[Term], fixed: Mapping[str, Fraction]) -> None:
        self.steps: list[Step] = []
        self.varies: list[bool] = []
        self._fixed = fixed
        self._places: dict[Step, int] = {}
        self.outputs = [self._place(term) for term in terms]

    def _place(self, term: Term) -> int:
        if term.operation == "name" and term.leaf in self._fixed:
            return self._number(self._fixed[term.leaf])
        inputs = [self._place(part) for part in term.parts]
        if term.operation in ("add", "mul", "max"):
            return reduce(lambda first, second: self._step(term.operation, first, second), inputs)
        if term.operation == "pow":
            return self._power(*inputs)
        return self._step(term.operation, *inputs, leaf=term.leaf)

    def _power(self, base: int, exponent: int) -> int:
        power = self._value(exponent)
        if power is not None:
            if power.denominator == 1:
                return self._step("pow", base, leaf=power.numerator)
            if power > 0 and self._value(base) == 0:
                return base
            square = self.steps[base]
            if power.denominator == 2 and square.operation == "pow" and square.leaf == 2:  # |u|^k
                size = self._step("max", *square.inputs, self._step("neg", *square.inputs))
                return self._step("pow", size, leaf=power.numerator)
        return self._step("exp", self._step("mul", exponent, self._step("log", base)))

    def _value(self, place: int) -> Fraction | None:
        step = self.steps[place]
        return Fraction(step.leaf) if step.operation == "number" else None

    def _number(self, value: Fraction) -> int:
        return self._step("number", leaf=value)

    def _step(self, operation: str, *inputs: int, leaf: Any = None) -> int:
        match operation, [self._value(place) for place in inputs]:
            case "add", [Fraction() as first, Fraction() as second]:
                return self._number(first + second)
            case "mul", [Fraction() as first, Fraction() as second]:
                return self._number(first * second)
            case "max", [Fraction() as first, Fraction() as second]:
                return self._number(max(first, second))
            case "neg", [Fraction() as value]:
                return self._number(-value)
            case "pow", [Fraction() as value] if is_short_power(value, leaf):
                return self._number(value**leaf)
        step = Step(operation, inputs, leaf)
        if step not in self._places:
            self._places[step] = len(self.steps)
            self.steps.append(step)
            self.varies.append(operation == "name" or any(self.varies[place] for place in inputs))
        return self._places[step]
