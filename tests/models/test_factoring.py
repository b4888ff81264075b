import random

import pytest
import sympy as sp
from sympy.core.random import rng, seed

import allee
from allee.models import factoring
from allee.models.factoring import factor, factor_list

x, y, z = sp.symbols("x y z")
a = sp.Symbol("a", positive=True)


@pytest.fixture(params=["FLINT", "SymPy"])
def either(request, monkeypatch):
    if request.param == "FLINT":
        pytest.importorskip("flint")
    else:
        monkeypatch.setattr(factoring, "flint", None)


@pytest.mark.parametrize(
    "expression",
    [
        0,
        sp.Rational(-3, 2),
        2 * x + 2,
        -x - 1,
        y - x,
        (x + 1) ** 2 - x**2 - 2 * x,
        (x + 1) ** 2 - x**2 - 2 * x - 1,
        x**2 / 4 - y**2 / 9,
        (x**2 - 1) / (x**2 + 2 * x + 1),
        sp.exp(2 * x) - y**2,
        sp.sqrt(a**3 + 2 * a**2 + a) * (x**2 - 1),
        sp.sqrt(x**2 - 1),
        sp.sqrt(2) * x**2 - sp.sqrt(2),
        (1 + sp.sqrt(5)) ** 2 / 4,
        sp.pi * x + sp.pi * sp.Max(x, y),
        2**x * (y**2 - 1),
    ],
    ids=str,
)
def test_the_form_is_sympys(expression, either):
    assert factor(expression) == sp.factor(expression)


def test_random_products_come_apart(either):
    draw = random.Random(0)
    for _ in range(15):
        sums = [sum(draw.randint(-4, 4) * term for term in (1, x, y * z, x * y, z**2)) for _ in range(3)]
        product = sp.expand(sums[0] ** 2 * sums[1]) / sp.expand(sums[1] * sums[2])
        assert factor(product) == sp.factor(sp.Mul(sums[0], sums[0], 1 / sums[2]))


def test_the_list_has_the_denominator_too():
    assert factor_list((2 * x**2 - 2) / y**2) == (2, [(y, -2), (x - 1, 1), (x + 1, 1)])


def test_too_much_work_leaves_a_polynomial_whole(monkeypatch):
    assert factor(x**100_000 - y**100_000) == x**100_000 - y**100_000
    monkeypatch.setattr(factoring, "flint", None)
    monkeypatch.setattr(factoring, "ALLOWANCES", (10, 20))
    assert factor_list(3 * x**4 - 3 * y**4) == (3, [(x**4 - y**4, 1)])


@pytest.mark.parametrize("unlucky", [34, 97, 161])
def test_lyapunov_neither_heeds_nor_moves_sympys_generator(unlucky, either):
    equations = {
        "u": "-g*u + F2*u^2/2 + F3*u^3/6 - y*(v + v^2/2 + v^3/6)",
        "v": "(w + g^2)/y*(u + r*u^2/2) + g*(v + s*v^2/2 + (3s^2 - 1)*v^3/12)",
    }
    model = allee.Model(equations, dict.fromkeys(["g", "F2", "F3", "y", "w", "r", "s"], 1.0))
    seed(unlucky)
    state = rng.getstate()
    radial = allee.lyapunov(model, (0, 0)).radial[0]
    assert rng.getstate() == state
    assert float(radial.subs(dict.fromkeys(radial.free_symbols, 1))) == pytest.approx(
        allee.lyapunov(model, (0.0, 0.0)).radial[0]
    )
