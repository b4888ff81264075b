"""`find`: a confirmed point of a formula, a proof that there is none, or neither."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

import flint
import sympy as sp
from flint import arb, fmpq

from . import smt
from .logic import FALSE, Formula, Undecided
from .numbers import BITS, Number, Point, as_ball, value_at
from .rings import rational
from .sampling import holds, samples
from .systems import Preference, System, cases

DIGITS = 40  # of a coordinate that is not a fraction
Values = dict[sp.Symbol, sp.Expr]


class Effort(IntEnum):
    """How many rounds of `ROUNDS` a question is worth."""

    GLANCE = 1
    USUAL = 2
    UTMOST = 3


@dataclass(frozen=True)
class Round:
    """Draws to sample, then Z3's steps for each order of the unknowns."""

    draws: range
    work: int
    seeds: tuple[int, ...]


ROUNDS = (
    Round(range(0, 120), 100_000, (0,)),
    Round(range(120, 1000), 300_000, (0, 1, 2)),
    Round(range(1000, 5000), 2_000_000, (0, 3, 4)),
)


@dataclass(frozen=True)
class Answer:
    """`point` has fractions where they are exact, and else floats. Symbols that it lacks may be anything.

    If neither a point is found nor the formula `absent`, the question is open.
    """

    point: Values | None = None
    absent: bool = False

    @property
    def found(self) -> bool:
        """Whether the formula certainly has a point."""
        return self.point is not None


@lru_cache(maxsize=4000)
def find(formula: Formula, parameters: Collection[sp.Symbol] = (), effort: Effort = Effort.USUAL) -> Answer:
    """Look for a real point at which the formula holds.

    Equations are solved for the `parameters` first, and then for the other unknowns first. Z3 often finds one
    of these forms far easier than the other. Each form is sampled before Z3 is asked.
    """
    try:
        system = System.of(formula)
    except Undecided:
        return Answer()
    preferences: list[Preference] = [lambda node: node not in parameters, lambda node: node in parameters]
    forms: dict[int, list[System] | None] = {}
    for attempt in ROUNDS[:effort]:
        tried: list[list[Formula]] = []
        for number, preference in enumerate(preferences):
            if number not in forms:
                forms[number] = _form(system, preference)
            open_cases = forms[number]
            if open_cases is None or [case.formula for case in open_cases] in tried:
                continue
            tried.append([case.formula for case in open_cases])
            for case in open_cases:
                for point in samples(case, attempt.draws):
                    return Answer(_completed(case, point))
            for case in list(open_cases):
                answer = _asked(case, attempt)
                if answer.found:
                    return answer
                if answer.absent:
                    open_cases.remove(case)
            if not open_cases:
                return Answer(absent=True)
    return Answer()


def points(formula: Formula, parameters: Collection[sp.Symbol], draws: range) -> Iterator[Values]:
    """The points of a formula that these draws hit."""
    try:
        form = _form(System.of(formula), lambda node: node not in parameters)
    except Undecided:
        return
    for case in form or []:
        for point in samples(case, draws):
            yield _completed(case, point)


def _form(system: System, preference: Callable[[sp.Expr], int]) -> list[System] | None:
    try:
        return list(cases(system, preference))
    except Undecided:
        return None


def _asked(case: System, attempt: Round) -> Answer:
    """Z3's answer. Its point counts only if it is confirmed without Z3."""
    case = case.rescaled()
    if case.formula == FALSE:
        return Answer(absent=True)
    for seed in attempt.seeds:
        answer, point = smt.ask(case, attempt.work, seed)
        if answer == "unsat":
            return Answer(absent=True)
        if answer == "sat" and not case.arguments and holds(case.formula, point):
            return Answer(_completed(case, point))
        if answer == "sat":
            confirmed = next(samples(case, range(1), guess=point), None)
            return Answer() if confirmed is None else Answer(_completed(case, confirmed))
    return Answer()


def _completed(system: System, point: Point) -> Values:
    """The point by its symbols, with the values of those that were solved for."""
    values: dict[int, Number] = dict.fromkeys(range(len(system.ring.nodes)), fmpq(1)) | dict(point)
    with flint.ctx.workprec(BITS):
        for unknown, top, bottom in reversed(system.solved):
            values[unknown] = value_at(top, values) / value_at(bottom, values)
        return {node: _in_sympy(values[key]) for key, node in enumerate(system.ring.nodes) if node.is_Symbol}


def _in_sympy(number: Number) -> sp.Expr:
    if isinstance(number, fmpq):
        return rational(number)
    ball: arb = as_ball(number)
    return sp.Float(ball.mid().str(DIGITS, radius=False), DIGITS)
