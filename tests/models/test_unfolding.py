"""unfold and the second Lyapunov coefficient, against normal forms and against continuation."""

import pickle

import numpy as np
import pytest
import sympy as sp

import allee
from allee import Model, ModelError, lyapunov, unfold
from allee.phase.normal_forms import focus_values

SQUARE = {"x": (-2, 2), "y": (-2, 2)}
ORIGIN = {"p": 0, "q": 0}
x, y, p, q, k = sp.symbols("x y p q k")


def disguised(f, g, params):
    """The same flow, in coordinates that differ from the form's by a nonlinear change that moves with p."""
    old = sp.Matrix([x + 2 * p, y + x**2 - x * q]) if q in params else sp.Matrix([x, y + x**2 - x**3])
    rates = old.jacobian([x, y]).inv() * sp.Matrix([f, g]).xreplace(dict(zip((x, y), old)))
    return Model(dict(zip("xy", rates.expand())), dict.fromkeys(params, 0.5), SQUARE)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_curves_of_bogdanovs_form_survive_a_change_of_coordinates(sign):
    found = unfold(disguised(y, p + q * x + x**2 + sign * x * y, [p, q]), (0, 0), "q, p", ORIGIN)
    dq, dp = found.offsets
    assert (found.solved, found.side) == (dp, -dq)
    assert (found.fold, found.hopf, found.homoclinic) == (dq**2 / 4, 0, -6 * dq**2 / 25)
    assert (found.mu1, found.determinant) == (dp - dq**2 / 4, sp.Rational(sign, 2))


def test_curves_parallel_to_the_second_axis_are_solved_for_the_first_parameter():
    model = Model({"x": "y", "y": "p + q*y + k*x^2 + 3x*y"}, {"p": 0, "q": 0, "k": 2}, SQUARE)
    found = unfold(model, (0, 0), ("p", "q"), ORIGIN)
    dp, dq = found.offsets
    assert (found.solved, found.hopf, found.side) == (dp, -k * dq**2 / 9, k * dq / 3)
    assert r"sign } \Delta_{q} &= \operatorname{sign}" in found._repr_latex_()
    assert r"\text{Hopf: } \Delta_{p} &=" in found._repr_latex_()


@pytest.fixture(scope="module")
def harvested():
    model = allee.load("cirkovic2023")
    plane = allee.diagram(model, {"h": (0.26, 0.28), "beta": (1.5, 1.6)})
    (point,) = plane.find("bogdanov_takens")
    return model, plane, point


def test_the_curves_are_those_that_continuation_finds(harvested):
    model, plane, point = harvested
    found = unfold(model, point)
    assert (found.a, found.b) == pytest.approx((point.coefficients["a"], point.coefficients["b"]), rel=1e-7)
    step = found.offsets[0]
    h = point.params["h"] + float(found.side.subs(step, 1)) * 2e-3
    beta, gap = point.params["beta"], abs(found.homoclinic - found.hopf).subs(step, 2e-3)
    predicted = {
        kind: beta + float(getattr(found, kind).subs(step, h - point.params["h"]))
        for kind in ("fold", "hopf", "homoclinic")
    }
    span = min(predicted.values()) - 3 * float(gap), max(predicted.values()) + 3 * float(gap)
    line = allee.diagram(model.at(h=h), {"beta": span})
    for kind, value in predicted.items():
        (crossing,) = line.find(kind)
        assert abs(crossing.params["beta"] - value) < 0.05 * gap


def test_points_loci_and_equilibria_are_taken_as_they_are(harvested):
    model, _, point = harvested
    assert allee.bogdanov_takens(model, point) == allee.bogdanov_takens(model, point.state, point.params)
    with pytest.raises(ModelError, match="not an equilibrium"):
        allee.bogdanov_takens(model, point, {"h": 0.2})

    from allee.theorems.section.results import Locus

    prey = Model(
        {"x": "x(1 - x)(x - k) - x*y", "y": "y(x - p)"},
        {"k": 0.2, "p": 0.6},
        {"x": (0.1, 0.9), "y": (0.1, 1)},
    )
    locus = Locus("hopf", (p, (1 - p) * (p - k)), {"p": (1 + k) / 2}, "p")
    assert lyapunov(prey, locus).radial[0] == -sp.Rational(1, 4)
    (focus,) = allee.equilibria(prey)
    assert lyapunov(prey, focus).radial[0] == pytest.approx(-0.25)


@pytest.mark.parametrize(
    ("rate", "parameters", "message"),
    [
        ("p + q*y + x^3 + x*y", ("p", "q"), "a is zero"),
        ("p + q*y + x^2", ("p", "q"), "b is zero"),
        ("p + 2q + x^2 + x*y", ("p", "q"), "determinant is zero"),
        ("p*x + q*y + x^2 + x*y", ("p", "q"), "determinant is zero"),
        ("p + q*y - x", ("p", "q"), "no zero eigenvalue"),
        ("p + q*y + x^2 + x*y", None, "two different parameters"),
        ("p + q*y + x^2 + x*y", ("p", "p"), "two different parameters"),
        ("p + q*y + x^2 + x*y", ("p", "z"), "Unknown parameter"),
    ],
)
def test_what_is_no_unfolding_is_refused(rate, parameters, message):
    with pytest.raises(ModelError, match=message):
        unfold(Model({"x": "y", "y": rate}, ORIGIN, SQUARE), (0, 0), parameters, ORIGIN)


def test_l2_of_bautins_form_survives_a_change_of_coordinates():
    """z' = (3i + 2i |z|^2 + k |z|^4) z. A unit eigenvector makes |z|^2 twice that of our coordinate."""
    square = x**2 + y**2
    turn, growth = 3 + 2 * square, k * square**2
    found = lyapunov(disguised(growth * x - turn * y, turn * x + growth * y, [k]), (0, 0))
    before = repr(found)
    assert (found.l1, pickle.loads(pickle.dumps(found)).l2, found.l2) == (0, 4 * k / 3, 4 * k / 3)
    assert repr(found) == before


def test_l2_agrees_with_the_numerical_focus_values():
    model = Model({"x": "x - 2y + x*y - y^3 + sin(x)^2", "y": "3x - y + x^2*exp(y)"}, window=SQUARE)
    _, values = focus_values(model, np.zeros(2), np.array([[1.0, -2], [3, -1]]), 2)
    for point in ((0, 0), (0.0, 0.0)):
        found = lyapunov(model, point)
        assert [float(found.l1), float(found.l2)] == pytest.approx(values, rel=1e-11)
