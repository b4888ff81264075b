"""Looking for a point of a system by seeded trial, and confirming a point in exact or ball arithmetic."""

import random
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import flint
from flint import arb, fmpq

from . import functions
from .logic import ANY_SIGN, Either, Every, Formula, conjuncts, leaves
from .numbers import BITS, Number, Point, real_roots, sign_at, sign_of, univariate, value_at, with_fractions
from .rings import Polynomial, unknowns_in
from .systems import Factor, Product, System, is_equation

PLAIN = [fmpq(n, 20) for n in (20, 20, 10, 10, 40, 5, 2, 4, 15, 30, 60, 100)]  # 1, 1/2, 2, 1/4 and so on
PLAIN_DRAWS = 60  # The first draws take only those values.
SOLVING_COST = 8  # A draw that must solve an equation counts as so many.
BISECTIONS = 70
GRID = [fmpq(3, 2) ** power for power in range(-16, 14)]  # where a transcendental equation's sign is tried


def _size_drawn(generator: random.Random, is_plain: bool) -> fmpq:
    """A positive decimal of two digits: mostly of order one, and sometimes far from it."""
    if is_plain:
        return generator.choice(PLAIN)
    if generator.random() < 0.35:
        return fmpq(generator.randint(1, 99), 100)
    spread = generator.choice((0.5, 0.5, 1.2))
    return fmpq(generator.randint(10, 99), 100) * fmpq(10) ** round(generator.gauss(0.3, spread))


def samples(system: System, draws: range, guess: Point | None = None) -> Iterator[Point]:
    """The points of a system that these numbered draws hit. The first draw takes a guess's fractions."""
    plan = _plan(system)
    if plan is None:
        return
    settled = set(system.arguments) | {unknown for unknown, _ in plan}
    free = sorted(set(system.unknowns).union(*system.arguments.values()) - settled)
    equations = [equation for _, equation in plan]
    tests = sorted((part for part in conjuncts(system.formula) if part not in equations), key=_size)
    early = [test for test in tests if _depends(system, test) <= set(free) | set(system.arguments)]
    late = [test for test in tests if test not in early]
    signs = {unknown: sorted(system.unknown_signs.get(unknown, ANY_SIGN) - {0}) or [0] for unknown in free}
    for draw in draws[:: SOLVING_COST if plan and system.arguments else 1] if free else draws[:PLAIN_DRAWS]:
        point: dict[int, Number] = {}
        for unknown, (size, choice) in zip(free, _drawn(draw, len(free))):
            point[unknown] = signs[unknown][choice % len(signs[unknown])] * size
        if guess and draw == draws[0]:
            point |= {key: value for key, value in guess.items() if key in free and isinstance(value, fmpq)}
        with flint.ctx.workprec(BITS):
            _evaluate_functions(system, point)
            if failed := next((test for test in early if not holds(test, point)), None):
                early.insert(0, early.pop(early.index(failed)))  # It is the likeliest to fail again.
                continue
            generator = random.Random(draw)
            is_hit = all(_solve(system, equation, unknown, point, generator) for unknown, equation in plan)
            is_hit = is_hit and all(holds(test, point) for test in late)
        if is_hit:
            yield point


@lru_cache(maxsize=50_000)
def _drawn(draw: int, count: int) -> list[tuple[fmpq, int]]:
    """For each unknown a size, and a number that picks its sign."""
    generator = random.Random(draw)
    return [(_size_drawn(generator, draw < PLAIN_DRAWS), generator.randrange(2)) for _ in range(count)]


def holds(formula: Formula, point: Point) -> bool:
    """Whether the formula is certainly true at the point."""
    return truth(formula, point) is True


def truth(formula: Formula, point: Point) -> bool | None:
    """The formula's truth value at the point, or None if a sign on which it depends is not certain."""
    if isinstance(formula, Every | Either):
        decisive = isinstance(formula, Either)
        verdict: bool | None = not decisive
        for part in formula.parts:
            found = truth(part, point)
            if found == decisive:
                return decisive
            verdict = None if found is None else verdict
        return verdict
    assert isinstance(formula, Product)
    total = 1
    for factor in formula.factors:
        sign = sign_at(factor.polynomial, point)
        if sign is None:
            return None
        total *= sign
    return total in formula.signs


def _size(formula: Formula) -> int:
    return sum(len(factor.polynomial) for leaf in leaves(formula) for factor in leaf.factors)


def _depends(system: System, formula: Formula) -> set[int]:
    """The unknowns of a formula, with those inside its functions."""
    direct = {unknown for leaf in leaves(formula) for factor in leaf.factors for unknown in factor.unknowns}
    return direct.union(*(system.arguments.get(unknown, ()) for unknown in direct))


def _plan(system: System) -> list[tuple[int, Product]] | None:
    """The equations in an order in which each is solved for an unknown that no earlier one has."""
    waiting = [part for part in conjuncts(system.formula) if isinstance(part, Product) and is_equation(part)]
    plan: list[tuple[int, Product]] = []
    while waiting:
        for equation in waiting:
            others = set().union(*(_depends(system, other) for other in waiting if other is not equation))
            own = _depends(system, equation) - others - set(system.arguments)
            if own:
                degrees = equation.factors[0].polynomial.degrees()
                plan.insert(0, (min(own, key=lambda key: (degrees[key] == 0, degrees[key], key)), equation))
                waiting.remove(equation)
                break
        else:
            return None
    return plan


def _evaluate_functions(system: System, point: dict[int, Number]) -> None:
    """Give each function its true value, if its arguments have one. Inner functions come first."""
    for unknown, inner in sorted(system.arguments.items(), key=lambda item: len(item[1])):
        if inner <= point.keys():
            node = system.ring.nodes[unknown]
            quotients = map(system.ring.quotient, node.args)
            values = [arb(value_at(top, point)) / arb(value_at(bottom, point)) for top, bottom in quotients]
            point[unknown] = functions.ball(node, values)


def _solve(
    system: System, equation: Product, unknown: int, point: dict[int, Number], generator: random.Random
) -> bool:
    """Give the unknown one of the values that solve the equation, if one is found."""
    factor: Factor = equation.factors[0]
    rest = with_fractions(factor.polynomial, point)
    signs = system.unknown_signs.get(unknown, ANY_SIGN)
    roots: list[Number]
    if unknowns_in(rest) == {unknown}:
        generator_of = system.ring.context.gen(unknown)
        every_root = real_roots(univariate(rest, unknown))
        roots = [root for root in every_root if sign_at(generator_of, {unknown: root}) in signs]
    else:
        grid = [-step for step in reversed(GRID) if -1 in signs] + [step for step in GRID if 1 in signs]
        roots = list(_bracketed(system, rest, unknown, point, grid))
    if roots:
        point[unknown] = generator.choice(roots)
        _evaluate_functions(system, point)
    return bool(roots)


def _bracketed(
    system: System, polynomial: Polynomial, unknown: int, point: Point, grid: list[fmpq]
) -> Iterator[arb]:
    """Balls that hold a root: the sign changes across each, and the function is finite on it."""

    def value(place: fmpq | arb) -> arb:
        trial = {**point, unknown: place}
        _evaluate_functions(system, trial)
        return arb(value_at(polynomial, trial))

    for (low, before), (high, after) in pairwise((place, sign_of(value(place))) for place in grid):
        if before == 0:
            yield arb(low)
        if not before or not after or before == after:
            continue
        for _ in range(BISECTIONS):
            middle = (2 * low + high) / 3  # not the midpoint, which is too often the root itself
            sign = sign_of(value(middle))
            if not sign:
                break
            low, high = (middle, high) if sign == before else (low, middle)
        ball = arb(low).union(arb(high))
        if value(ball).is_finite():
            yield ball
