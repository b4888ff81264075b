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
    FALSE,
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
    """The short factors of these expressions whose signs are not settled throughout `place`, shortest first."""
    found = dict.fromkeys(factor for source in sources for factor, _ in expressions.factors(source)[1])
    short = sorted(
        (factor for factor in found if expressions.length(factor) <= LONGEST), key=expressions.length
    )
    return [factor for factor in short if not setting.sign(factor, place)][:MOST_POLYNOMIALS]


class Cover:
    """`prove(claim, condition)` returns if it has a proof, and else raises `Refuted` or `Undecided`."""

    def __init__(
        self,
        setting: Setting,
        place: Formula,
        polynomials: list[sp.Expr],
        prove: Callable[[str, Condition], object],
    ) -> None:
        self.setting, self.place, self.polynomials, self.prove = setting, place, polynomials, prove
        self.failures: dict[str, set[Cell]] = defaultdict(set)
        self.is_complete = False

    def pieces(self, claims: Sequence[str], weaker: Sequence[str] = ()) -> Iterator[Piece]:
        """Cases of the claims, which exclude each other. Where none holds, the first weaker one that does."""
        proved: list[Pattern] = []
        left: list[Cell] = []
        for cell in self._uncovered(lambda: [*proved, *map(_pattern, left)]):
            claim = next((claim for claim in claims if self._holds(claim, _pattern(cell))), None)
            for other in set(claims) - {claim}:
                self.failures[other].add(cell)
            if claim is None:
                left.append(cell)
            else:
                proved.append(self._widest(claim, cell))
                yield Piece(claim, self._condition(proved[-1]))
        covered = either(*map(self._formula, proved))
        while left:
            pattern = self._widened(left[0], lambda wider: self._is_empty(self._formula(wider) & covered))
            left = [cell for cell in left if not _matches(pattern, cell)]
            claim = next((claim for claim in weaker if self._holds(claim, pattern)), None)
            yield Piece(claim, self._condition(pattern))

    def _uncovered(self, done: Callable[[], list[Pattern]]) -> Iterator[Cell]:
        """Open cells come first, then those with an equality."""
        for signs in (NONZERO, ANY_SIGN):
            while len(done()) < MOST_CASES:
                rest = self._formula((signs,) * len(self.polynomials)) & negation(
                    either(*map(self._formula, done()))
                )
                answer = self.setting.find(self.place & rest)
                self.is_complete = answer.absent
                if answer.point is None or any(_matches(one, self._cell(answer.point)) for one in done()):
                    break
                yield self._cell(answer.point)

    def _widest(self, claim: str, cell: Cell) -> Pattern:
        def is_allowed(pattern: Pattern) -> bool:
            return not any(_matches(pattern, failure) for failure in self.failures[claim])

        while True:
            known = len(self.failures[claim])
            pattern = self._widened(cell, is_allowed)
            if self._holds(claim, pattern):
                return pattern
            if len(self.failures[claim]) == known:  # No counterexample guides us, so prove every step.
                return self._widened(cell, lambda wider: is_allowed(wider) and self._holds(claim, wider))

    def _widened(self, cell: Cell, is_allowed: Callable[[Pattern], bool]) -> Pattern:
        """Drop signs, those of long polynomials first, and then let the others include equality."""
        pattern = list(_pattern(cell))
        for is_dropping in (True, False):
            for index in reversed(range(len(cell))):
                wider = [ANY_SIGN] if is_dropping else [pattern[index] | {sign} for sign in (0, 1, -1)]
                for signs in wider:
                    trial = (*pattern[:index], signs, *pattern[index + 1 :])
                    if (
                        signs != pattern[index]
                        and (is_dropping or len(signs) == 2)
                        and 0 in signs
                        and is_allowed(trial)
                    ):
                        pattern[index] = signs
                        break
        return tuple(pattern)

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


def _pattern(cell: Cell) -> Pattern:
    return tuple(frozenset({sign}) for sign in cell)


def _matches(pattern: Pattern, cell: Cell) -> bool:
    return all(sign in signs for sign, signs in zip(cell, pattern))
