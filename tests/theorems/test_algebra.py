"""Finding a point of a formula, or proving that it has none."""

import random

import flint
import pytest
import sympy as sp

from allee.theorems.algebra import functions, numbers, search, smt
from allee.theorems.algebra.logic import Either, Every, compare, either, every, leaves, negation

x, y, a = sp.symbols("x y a")


def is_true(formula, point):
    """By SymPy alone, at 50 digits."""
    if isinstance(formula, Every | Either):
        return (all if isinstance(formula, Every) else any)(is_true(part, point) for part in formula.parts)
    value = formula.expression.subs(dict.fromkeys((x, y, a), 1) | point).evalf(50)
    return bool(value.is_real) and (0 if abs(value) < 1e-15 else sp.sign(value)) in formula.signs


@pytest.mark.parametrize(
    ("formula", "exists"),
    [
        (compare(x**2, "==", 2) & compare(y**2, "==", 3) & compare(x * y, ">", 2), True),
        (compare(x**2, "==", 2) & compare(y**2, "==", 3) & compare(x**2 * y**2, "!=", 6), False),
        (compare(x**2 + y**2, "<", 2 * x * y), False),
        (compare(x**2 + y**2, "<=", 2 * x * y), True),
        (compare(a * x, "==", y) & compare(a, "==") & compare(x, ">"), True),
        (compare(1 / x, "=="), False),
        (negation(compare(1 / x**2, ">")), True),  # at the pole
        (compare((x**2 - 1) / (x - 1), "==", 2), False),  # but for the pole
        (compare(sp.sqrt(x), ">", x + 1), False),
        (negation(compare(sp.sqrt(x), ">=")), True),
        (compare(x * sp.sqrt(2), "==", 2) & compare(x**2, "!=", 2), False),
        (compare(sp.Min(x, y), ">", x), False),
        (compare(sp.tanh(x), "==", sp.Rational(1, 3)), True),
        (compare(sp.exp(x), "<", 1 + x), False),
        (compare(x, "<", y) & compare(sp.log(x), ">=", sp.log(y)), False),
    ],
)
def test_a_formula_has_a_point_or_none(formula, exists):
    answer = search.find(formula, (a,))
    assert (answer.found, answer.absent) == (exists, not exists)
    assert not exists or is_true(formula, answer.point)


def test_a_point_that_only_the_facts_allow_is_not_believed():
    answer = search.find(compare(x, ">") & compare(sp.exp(x), "<", 1 + x + x**2 / 2 + x**3 / 6))
    assert not answer.found and not answer.absent


def test_a_wrong_point_from_z3_is_not_believed(monkeypatch):
    monkeypatch.setattr(smt, "ask", lambda system, *_: ("sat", dict.fromkeys(system.unknowns, flint.fmpq(1))))
    assert not search.find.__wrapped__(compare(x**2 + y**2 + 1, "<", 2 * x * y)).found


def test_a_wrong_proof_from_z3_is_caught_by_sampling(monkeypatch):
    monkeypatch.setattr(smt, "ask", lambda *_: ("unsat", {}))
    assert search.find.__wrapped__(compare(x**3, ">", y**2 + 1)).found


@pytest.mark.parametrize("name", [*functions.TRANSCENDENTAL, "power"])
def test_the_facts_of_a_function_are_true(name):
    nodes = [x**a, y**a] if name == "power" else [getattr(sp, name)(one) for one in (x, y)]
    facts = every(functions.facts(nodes[0]), *functions.orderings(nodes))
    for u in ("-7", "-1", "-1/3", "0", "1/100", "1", "3/2", "9"):
        for v, exponent in (("1/2", "-3/2"), ("1", "0"), ("2", "5/2")):
            assert is_true(facts, {x: sp.Rational(u), y: sp.Rational(v), a: sp.Rational(exponent)})


def test_a_tiny_value_is_told_from_zero():
    u, v = flint.fmpq_mpoly_ctx.get(("v", 2), "lex").gens()
    point = {n: numbers.real_roots(flint.fmpq_poly([-square, 0, 1]))[1] for n, square in enumerate((2, 8))}
    tiny = flint.fmpq(1, 10**200)
    assert [numbers.sign_at(u * v - 4 + shift, point) for shift in (-tiny, 0, tiny)] == [-1, 0, 1]


@pytest.mark.parametrize("seed", range(30))
def test_a_formula_made_to_hold_at_a_point_is_never_absent(seed):
    """The point has zeros and ties, so that slopes and denominators vanish."""
    generator = random.Random(seed)
    point = {symbol: sp.Integer(generator.randint(-1, 2)) for symbol in (x, y, a)}

    def polynomial():
        terms = (generator.randint(-2, 2) * sp.Mul(*generator.choices((1, x, y, a), k=2)) for _ in range(3))
        return sp.Add(*terms)

    def part():
        one, other = polynomial(), polynomial()
        expression = generator.choice([one, one - one.subs(point), one * other, one / (other + 1)])
        sign = compare(expression, generator.choice(["<", "<=", "==", "==", ">", "!="]))
        return sign if is_true(sign, point) else negation(sign)

    formula = every(*(part() for _ in range(5)), either(negation(part()), part()))
    answer = search.find(formula, (a,))
    assert is_true(formula, point) and list(leaves(formula)) and not answer.absent
    assert not answer.found or is_true(formula, answer.point)
