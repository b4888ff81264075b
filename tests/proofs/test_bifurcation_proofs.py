"""Bifurcations of equilibria: normal forms, some in disguise, and their false neighbours."""

import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from known_proofs import POINTS, point
from systems import polar, system

import allee
from allee.phase import normal_forms
from allee.proofs.checker.bifurcations import check_bifurcation
from allee.proofs.checker.field import NotProved, precision
from allee.proofs.systems import System

SMALL = Fraction(1, 10**8)


def enclosure(statement, name):
    """The interval or the one value that a statement gives for a name."""
    match = re.search(rf"(?<![\w~]){re.escape(name)} (?:in \[(.*?), (.*?)]|= (-?[\d./]*\d))", statement)
    return Fraction(match[1] or match[3]), Fraction(match[2] or match[3])


def holds(statement, **values):
    return all((span := enclosure(statement, name))[0] <= value <= span[1] for name, value in values.items())


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("way", [1, -1])
def test_hopf(sign, way):
    statement = allee.prove(polar(f"{way}*p + {sign}*R", "3", p=1), point("hopf", p=0)).statement
    assert holds(statement, omega=3, l1=Fraction(2 * sign, 3))
    assert float(re.search(r"at a rate (?:of |in \[)([-\d.]+)", statement)[1]) == pytest.approx(way, rel=1e-4)
    assert ("supercritical: a stable" if sign < 0 else "subcritical: an unstable") in statement
    assert f"for p just {'above' if sign != way else 'below'}" in statement


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("way", [1, -1])
def test_fold_and_pitchfork(sign, way):
    side = f"nearby for p just {'above' if sign != way else 'below'}"
    fold = allee.prove(system(f"{2 * way}*p + {3 * sign}*x^2", "-5y", p=1), point("fold", p=0)).statement
    assert (
        holds(fold, a=2 * way, b=3 * sign) and "the other is -5" in fold and f"two equilibria {side}" in fold
    )
    # The manifold y = x^2 turns the sign of the cubic term.
    model = system(f"{way}*p*x + {sign}*(3x*y - x^3)", "x^2 - y", p=1)
    fork = allee.prove(model, point("pitchfork", p=0)).statement
    assert holds(fork, a=way, b=2 * sign) and f"three equilibria {side}" in fork


def test_the_other_normal_forms():
    said = {name: allee.prove(*POINTS[name]).statement for name in POINTS}
    assert all(f"exactly one {name.split()[0]} point" in said[name] for name in POINTS)
    assert holds(said["transcritical"], a=-1, b=1, c=0)
    assert holds(said["Bautin"], omega=1, l2=-4) and "the outer one stable" in said["Bautin"]
    assert holds(said["Bogdanov-Takens"], a=2, b=-3) and "last two is stable" in said["Bogdanov-Takens"]
    assert holds(said["cusp"], a=-1)


def disguised(model):
    """The same flow in coordinates that are bent, sheared and moved to (1/2, 1/3)."""
    x, y = sp.symbols("x y")
    across, up = x - sp.Rational(1, 2), y - sp.Rational(1, 3)
    old = sp.Matrix([across + 2 * up + up**2, 3 * up - across + across * up])
    rates = old.jacobian([x, y]).adjugate() * model.field.subs({x: old[0], y: old[1]}, simultaneous=True)
    return allee.Model(dict(zip("xy", rates / old.jacobian([x, y]).det())), model.params, model.window)


@pytest.mark.parametrize(
    "name", ["Hopf", "fold", "transcritical", "pitchfork", "cusp", "Bautin", "Bogdanov-Takens"]
)
def test_a_change_of_coordinates_keeps_the_conclusion(name):
    model, plain = POINTS[name]
    moved = allee.prove(disguised(model), replace(plain, state=np.array([1 / 2, 1 / 3]))).statement
    assert holds(moved, x=Fraction(1, 2), y=Fraction(1, 3), p=0)
    assert moved.splitlines()[2] == allee.prove(model, plain).statement.splitlines()[2]


def test_coefficients_agree_with_those_of_a_diagram():
    state = np.array([1 / 2, 1 / 3])
    for name in ("Hopf", "Bautin", "Bogdanov-Takens"):
        model, plain = POINTS[name]
        model = disguised(model).at(plain.params)
        jacobian = np.array(model.jacobian.subs({**model.params, "x": "1/2", "y": "1/3"}), dtype=float)
        if name == "Bogdanov-Takens":
            expected = normal_forms.bogdanov_takens(model, state, jacobian)
        else:
            omega, (l1, l2) = normal_forms.focus_values(model, state, jacobian, 2)
            expected = {"omega": omega} | ({"l1": l1} if name == "Hopf" else {"l2": l2})
        statement = allee.prove(model, replace(plain, state=state, coefficients=expected)).statement
        for key, value in expected.items():
            assert np.array(enclosure(statement, key), dtype=float) == pytest.approx(value, rel=3e-5)


@pytest.mark.parametrize("name", POINTS)
def test_no_point_passes_as_another_kind_or_at_another_place(name):
    model, true = POINTS[name]
    kinds = {each.kind for _, each in POINTS.values() if len(each.varied) == len(true.varied)}
    for kind in kinds - {true.kind}:
        assert not allee.prove(model, replace(true, kind=kind)).proved, kind
    assert not allee.prove(model, replace(true, state=true.state + 1e-3)).proved
    assert not allee.prove(model, replace(true, params=true.params | {"p": 1e-3})).proved
    assert not allee.prove(model, replace(true, state=np.array([np.nan, 0]))).proved


@pytest.mark.parametrize(
    ("kind", "model"),
    [
        ("hopf", polar("p", p=0)),
        ("hopf", polar("p - R^2", p=0)),
        ("hopf", polar("p^2 - R", p=0)),
        ("hopf", system("p*x + y", "x + x^2", p=0)),  # a neutral saddle
        ("hopf", polar("p - R", "1 + abs(x)", p=0)),
        ("fold", system("p - x^3", "-y", p=0)),
        ("fold", system("p^2 - x^2", "-y", p=0)),
        ("fold", system("y", "p - x^2", p=0)),
        ("fold", system("p - x^2 + 0*log(x)", "-y", p=0)),
        ("transcritical", system("p*x - x^2 + 1e-60", "-y", p=0)),
        ("transcritical", system("p*x - x^2 + 1e-60*exp(x)", "-y", p=0)),
        ("transcritical", system("p^2 + x^2", "-y", p=0)),  # an isolated point
        ("transcritical", system("p*x", "-y", p=0)),
        ("pitchfork", system("p*x - x^3 + 1e-60*x^2", "-y", p=0)),
        ("pitchfork", system("p*x - x^3 + 1e-60*p", "-y", p=0)),
        ("pitchfork", system("p*x - x^5", "-y", p=0)),
        ("pitchfork", system("p*x - x^3 + x*y", "x^2 - y", p=0)),
        ("bautin", polar("p + q*R", p=0, q=0)),
        ("bautin", polar("(p + q)*(1 + R) - R^2", p=0, q=0)),
        ("bogdanov_takens", system("y", "p + q*y + x^2", p=0, q=0)),
        ("bogdanov_takens", system("y", "p + q*y + x*y + x^3", p=0, q=0)),
        ("bogdanov_takens", system("y", "p + q + x^2 + x*y", p=0, q=0)),
        ("bogdanov_takens", system("p + x^2", "q + y^2", p=0, q=0)),
        ("cusp", system("p + q*x - x^4", "-y", p=0, q=0)),
    ],
)
def test_a_degenerate_or_imperfect_point_fails(kind, model):
    proof = allee.prove(model, point(kind, **model.params))
    assert not proof.proved and proof.reason
    box = [(-SMALL, SMALL)] * (2 + len(model.params))
    for exact in ({}, {"x": Fraction(0)}, dict.fromkeys(model.symbols, Fraction(0))):
        with precision(), pytest.raises(NotProved):
            check_bifurcation(System.of(model).field, kind, list(model.params), box, exact)


def test_the_checker_wants_the_point_and_its_exact_values_inside_the_box():
    field, centred = System.of(POINTS["transcritical"][0]).field, [(-SMALL, SMALL)] * 3
    with precision():
        check_bifurcation(field, "transcritical", ["p"], centred, {"x": Fraction(0)})
        for box, exact in [
            ([(-SMALL, SMALL)] * 2 + [(SMALL**2, SMALL)], {"x": Fraction(0)}),
            (centred, {"x": Fraction(0), "p": SMALL / 2}),
            (centred, {"x": Fraction(1), "p": Fraction(1)}),
            (centred, {}),
        ]:
            with pytest.raises(NotProved):
                check_bifurcation(field, "transcritical", ["p"], box, exact)


def test_a_listed_coefficient_of_the_wrong_sign_is_refused():
    for name, wrong in [
        ("Hopf", {"l1": 2}),
        ("Hopf", {"l1": 0}),
        ("Bautin", {"l2": 4}),
        ("Bogdanov-Takens", {"b": 3}),
    ]:
        model, true = POINTS[name]
        assert "is listed as" in allee.prove(model, replace(true, coefficients=wrong)).reason


def test_within_must_hold_the_value():
    model = polar("p^2 - 2k - R", p=1, k=1)
    hopf = point("hopf", p=2**0.5)
    assert "p in [1.414213562373, 1.42]" in allee.prove(model, hopf, {"p": (1.414213562373, 1.42)}).statement
    assert "outside the interval" in allee.prove(model, hopf, {"p": (1.414213562374, 1.42)}).reason
    other = allee.prove(model, hopf, {"k": (0.9, 1.1)}).statement
    assert other.startswith("At p = 1.4142135623730951, the box k in") and "k in [0.9, 1.1]" in other
    assert allee.prove(*POINTS["cusp"], {"p": (0, 1), "q": (-1, 1)}).proved
    assert not allee.prove(*POINTS["cusp"], {"q": (1e-12, 1)}).proved


def test_a_varied_exponent_is_not_taken_for_a_whole_number():
    fold = point("fold", (2, 0), p=1)
    statement = allee.prove(system("x^p - x - (x - 2)^2", "-y", p=1), fold).statement
    assert holds(statement, a=2 * np.log(2), b=-1)


def test_the_letters_of_a_statement_are_not_the_models():
    statement = allee.prove(system("m - a*x^2", "-y", m=1, a=2), point("fold", m=0)).statement
    assert "s' = a~ m~ + b s^2" in statement and "m~ is the change in m" in statement
