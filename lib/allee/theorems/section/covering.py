"""Covering the admitted parameters with proved cases, each a few signs of given polynomials.

A cell is one sign for each polynomial. Take a point that no case covers yet, and find the claim that holds on
its cell. Then drop or widen as many signs as no known counterexample forbids, and try the proof. If it fails,
its counterexample forbids more.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from ..algebra import expressions
from ..algebra.logic import (
    ANY_SIGN,
    Formula,
    Signs,
    Undecided,
    either,
    every,
    negation,
    replace,
    signed,
)
from ..algebra.search import Effort, Values
from ..refuting import Refuted
from ..setting import Setting

LONGEST = 150  # characters; the sign of a longer polynomial is no condition that anybody could read
MOST_POLYNOMIALS = 9
MOST_CASES = 24
SAMPLES = 40
ROUNDING = 1e-28  # A point has 40 digits, so a value below this is taken for 0. No proof rests on that.
ZERO, NONZERO = frozenset({0}), frozenset({-1, 1})

Cell = tuple[int, ...]
Pattern = tuple[Signs, ...]
Condition = list[tuple[sp.Expr, Signs]]


@dataclass(frozen=True)
class Piece:
    """A claim and the signs under which it is proved. With no claim, these signs are not settled."""

    claim: str | None
    condition: Condition


def open_factors(setting: Setting, sources: Iterable[sp.Expr], place: Formula) -> list[sp.Expr]:
    """The short factors of these expressions that have no settled sign in `place`, shortest first."""
    found = dict.fromkeys(factor for source in sources for factor, _ in expressions.factors(source)[1])
    short = [factor for factor in found if expressions.length(factor) <= LONGEST]
    unsigned = [factor for factor in short if not setting.sign(factor, place)]
    return sorted(unsigned, key=expressions.length)[:MOST_POLYNOMIALS]


def is_readable(expression: sp.Expr) -> bool:
    """Whether every factor is short enough for a condition."""
    return all(expressions.length(factor) <= LONGEST for factor, _ in expressions.factors(expression)[1])


class Cover:
    """`prove(claim, condition)` returns if it has a proof, and else raises `Refuted` or `Undecided`.

    `guess` gives the claim that is true at a point, if it can tell. It only saves time.
    """

    def __init__(
        self,
        setting: Setting,
        place: Formula,
        polynomials: list[sp.Expr],
        prove: Callable[[str, Condition], object],
        guess: Callable[[Values], str | None],
    ) -> None:
        self.setting, self.place, self.polynomials = setting, place, polynomials
        self.prove, self.guess = prove, guess
        self.failures: dict[str, set[Cell]] = defaultdict(set)
        self.proved: dict[Pattern, str] = {}
        self.left: list[Cell] = []  # where no claim was proved
        self.is_complete = False

    def pieces(self, claims: Sequence[str], weaker: Sequence[str] = ()) -> Iterator[Piece]:
        """Cases of the claims, which exclude each other. Where none holds, the first weaker one that does."""
        for point in self.setting.samples(SAMPLES, self.place):
            if claim := self.guess(point):
                self._note(claims, claim, self._cell(point))
        for point in self._uncovered():
            cell, likely = self._cell(point), self.guess(point)
            candidates = [claim for claim in claims if likely in (None, claim)]
            claim = next((claim for claim in candidates if self._cover(claim, cell, bool(likely))), None)
            self._note(claims, claim, cell)
            if claim is None:
                self.left.append(cell)
        for pattern in list(self.proved):
            others = either(*(self._formula(other) for other in self.proved if other != pattern))
            if self._is_empty(self._formula(pattern) & negation(others)):
                del self.proved[pattern]
        yield from (Piece(claim, self._condition(pattern)) for pattern, claim in self.proved.items())
        covered = either(*map(self._formula, self.proved))
        while self.left:
            pattern = _widened(self.left[0], lambda wider: self._is_empty(self._formula(wider) & covered))
            self.left = [cell for cell in self.left if not _matches(pattern, cell)]
            claim = next((claim for claim in weaker if self._holds(claim, pattern)), None)
            yield Piece(claim, self._condition(pattern))

    def _note(self, claims: Sequence[str], claim: str | None, cell: Cell) -> None:
        for other in claims:
            if other != claim:
                self.failures[other].add(cell)

    def _uncovered(self) -> Iterator[Values]:
        """A point of each cell not yet dealt with: the open cells, and then those with an equality."""
        for signs in (NONZERO, ANY_SIGN):
            for _ in range(MOST_CASES):
                done = [*self.proved, *map(_pattern, self.left)]
                allowed = self._formula((signs,) * len(self.polynomials))
                answer = self.setting.find(self.place & allowed & negation(either(*map(self._formula, done))))
                self.is_complete = answer.absent
                if answer.point is None or any(_matches(one, self._cell(answer.point)) for one in done):
                    break
                yield answer.point

    def _cover(self, claim: str, cell: Cell, is_likely: bool) -> bool:
        """Whether the claim could be proved on a case that holds the cell."""

        def is_allowed(pattern: Pattern) -> bool:
            return not any(_matches(pattern, failure) for failure in self.failures[claim])

        for pattern in [pattern for pattern, known in self.proved.items() if known == claim]:
            closed = tuple(signs | ({0} & {sign}) for signs, sign in zip(pattern, cell))  # < becomes <=
            if _matches(closed, cell) and is_allowed(closed) and self._holds(claim, closed):
                del self.proved[pattern]
                self.proved[closed] = claim
                return True
        if not (is_likely or self._holds(claim, _pattern(cell))):
            return False
        while is_allowed(_pattern(cell)):
            known = len(self.failures[claim])
            pattern = _widened(cell, is_allowed, with_equality=False)
            if not self._holds(claim, pattern):
                if len(self.failures[claim]) > known:
                    continue
                if not self._holds(claim, _pattern(cell)):
                    return False
                pattern = self._without_implied(claim, cell)  # No counterexample guides us.
            self.proved[pattern] = claim
            return True
        return False

    def _without_implied(self, claim: str, cell: Cell) -> Pattern:
        outside = negation(self._formula(_pattern(cell)))
        pattern = _widened(
            cell, lambda wider: self._is_empty(self._formula(wider) & outside), with_equality=False
        )
        return pattern if self._holds(claim, pattern) else _pattern(cell)

    def _holds(self, claim: str, pattern: Pattern) -> bool:
        try:
            self.prove(claim, self._condition(pattern))
        except Refuted as refuted:
            self.failures[claim].add(self._cell(refuted.values))
            return False
        except Undecided:
            return False
        return True

    def _is_empty(self, formula: Formula) -> bool:
        return self.setting.never(self.place & formula, Effort.GLANCE)

    def _cell(self, point: Values) -> Cell:
        signs = []
        for polynomial in self.polynomials:
            value = replace(polynomial, dict.fromkeys(polynomial.free_symbols, 1) | point).evalf(40)
            signs.append(int(sp.sign(value)) if value.is_real and abs(value) > ROUNDING else 0)
        return tuple(signs)

    def _condition(self, pattern: Pattern) -> Condition:
        return [
            (polynomial, signs) for polynomial, signs in zip(self.polynomials, pattern) if signs != ANY_SIGN
        ]

    def _formula(self, pattern: Pattern) -> Formula:
        return every(*(signed(polynomial, signs) for polynomial, signs in self._condition(pattern)))


def _widened(cell: Cell, is_allowed: Callable[[Pattern], bool], with_equality: bool = True) -> Pattern:
    """Drop the signs that may be dropped, those of long polynomials first, and let the others include 0."""
    pattern = _pattern(cell)
    for added in (ANY_SIGN, ZERO) if with_equality else (ANY_SIGN,):
        for index in reversed(range(len(cell))):
            trial = (*pattern[:index], pattern[index] | added, *pattern[index + 1 :])
            if trial != pattern and is_allowed(trial):
                pattern = trial
    return pattern


def _pattern(cell: Cell) -> Pattern:
    return tuple(frozenset({sign}) for sign in cell)


def _matches(pattern: Pattern, cell: Cell) -> bool:
    return all(sign in signs for sign, signs in zip(cell, pattern))
