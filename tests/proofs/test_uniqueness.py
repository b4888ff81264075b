"""Exactly one cycle, distinct cycles, and cycles over an interval of a parameter."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from known_proofs import circle, polygon
from systems import polar, system, van_der_pol

import allee
from allee.proofs import certificates, evidence, theorems
from allee.proofs.checker.fences import Region, reverse
from allee.proofs.checker.field import NotProved, precision
from allee.proofs.checker.uniqueness import Divergence, check_disjoint
from allee.proofs.proposer import tracing
from allee.proofs.systems import System

THREE = polar("(1 - R)(R - 2)(R - 3)/4").within(x=(-3, 3), y=(-3, 3))


def ring(inner, outer, weight=None, forwards=True):
    fences = [polygon(outer, sides=400), reverse(polygon(inner, sides=400))]
    return evidence.Annulus(forwards, (False, False), fences, weight)


def checked(model, *slices):
    with precision():
        return theorems.cycles(System.of(model), evidence.Cycles(slices))


def test_an_annulus_round_three_cycles_never_gets_a_weight():
    wide = ring(0.7, 2)
    proof = checked(THREE, evidence.Slice({}, [wide]))
    assert (
        "at least one periodic orbit" in proof.statement
        and not proof.complete
        and "only one" in proof.omitted[0]
    )
    for c in (0, -3, 3, -30, 30):
        with pytest.raises(theorems.MaybeSeveral):
            checked(THREE, evidence.Slice({}, [replace(wide, weight=[[0, 0, c], [0], [c]])]))


def test_a_cycle_that_is_not_hyperbolic_never_gets_a_weight():
    model, annulus = polar("(1 - R)^3"), ring(0.8, 1.2)
    assert "hyperbolic" not in checked(model, evidence.Slice({}, [annulus])).statement
    with pytest.raises(theorems.MaybeSeveral):
        checked(model, evidence.Slice({}, [replace(annulus, weight=[[0]])]))


def test_a_cycle_across_a_kink_is_only_said_to_exist():
    model = system("y", "-x + y(1 - abs(x))", (-4, 4, -4, 4))
    proof = allee.prove(model, allee.cycles(model))
    assert proof.proved and proof.omitted and "at least one" in proof.statement


def test_the_enclosure_of_the_divergence_is_sharp_and_never_wrong():
    x, y = sp.symbols("x y")
    model, frame, random = (
        system("y*exp(x) - x^3", "sin(3x*y)/(3 + y)"),
        ((-1, 3), (0, 1)),
        np.random.default_rng(0),
    )
    weight = [[0, 0.5, -1, 0.2], [2, 0.25, 1], [-0.75, 3], [0.5]]
    v = sum(
        c * ((x - 1) / 2) ** i * (2 * y - 1) ** j for i, row in enumerate(weight) for j, c in enumerate(row)
    )
    exact = sp.lambdify([x, y], sum(f.diff(z) + f * v.diff(z) for f, z in zip(model.field, (x, y))))
    grid, agreed = np.linspace(-1, 1, 21), 0
    with precision():
        divergence = Divergence(System.of(model).field, frame, weight)
        for (a, b), radius in zip(random.uniform(-1, 1, (300, 2)), 10 ** random.uniform(-2, -0.3, 300)):
            negative = exact(a + radius * grid, b + radius * grid[:, None]).max() < 0
            said = divergence.is_negative(((a - radius, a + radius), (b - radius, b + radius)))
            assert negative or not said
            agreed += said == negative
    assert agreed > 270


@pytest.mark.parametrize("power", range(1, 10))
@pytest.mark.parametrize("term", ["x^{n}*x/({n} + 1)", "x*y^{n}", "x^2*y^({n} - 1)/2"])
def test_the_slightest_positive_divergence_is_caught(term, power):
    square = ((-1, 1), (-1, 1))
    with precision():
        field = System.of(system(term.format(n=power) + " - 0.999x", "0")).field
        assert not Divergence(field, square, [[0]]).is_negative(square)


def test_a_closer_look_keeps_the_winding_numbers():
    bulging = [
        np.array([[1.0, 0], [1, 2], [-1, 2], [-1, 0]]),
        np.array([[-1.0, 0], [1, 0]]),
    ]  # its top is at 1.5
    region = Region([bulging])
    heights = (1.499, 1.5, 1.501, -0.1)
    assert [region.winding(((0, 0), (y, y)), 12) for y in heights] == [1, None, 0, 0]
    assert region.winding(((0, 0), (1.501, 1.501))) is None


def test_a_list_of_cycles_is_proved_distinct():
    found = allee.cycles(THREE)
    proof = allee.prove(THREE, found)
    assert proof.complete and "There are 3 distinct periodic orbits" in proof.statement
    assert [line.split()[-1] for line in proof.statement.splitlines()[1:4]] == [
        "stable.",
        "unstable.",
        "stable.",
    ]
    assert [round(np.hypot(*fence[0]) ** 2) for fence in proof.fences] == [1, 1, 2, 2, 3, 3]
    assert "shared by two annuli" in allee.prove(THREE, [found[0], found[1], found[0]]).reason


def test_annuli_in_different_coordinates_are_compared_in_the_plane():
    def region(centre, radius):
        return Region([polygon(radius, centre), reverse(polygon(radius / 2, centre))])

    plain = System.of(polar("1")).field
    logs, small = replace(plain, logs=(True, False)), region((math.log(5), 0), 0.1)
    round_it, through_it = region((5, 0), 9), region((0, 0), 7)
    with precision():
        check_disjoint(plain, round_it, logs, small)
        check_disjoint(logs, small, plain, round_it)
        for pair in [(plain, through_it, logs, small), (logs, small, plain, through_it)]:
            with pytest.raises(NotProved):
                check_disjoint(*pair)


def test_an_empty_list_of_cycles_is_no_claim_about_equilibria():
    model = system("1", "1")
    proof = allee.prove(model, allee.cycles(model))
    assert not proof.proved and "holds no cycle" in proof.reason
    assert "holds no equilibrium" in allee.prove(model, allee.equilibria(model)).statement


@pytest.mark.parametrize("interval", [(0.9, 1.1), (1, 1.01), (0.4, 0.45)])
def test_a_cycle_over_an_interval(interval):
    model = polar("p - R", p=1)
    proof = allee.prove(model, allee.cycles(model)[0], within={"p": interval})
    assert (
        proof.complete
        and f"For every value of p in [{interval[0]}, {interval[1]}], an annulus" in proof.statement
    )
    radii = np.hypot(*np.concatenate(proof.fences).T) ** 2
    assert radii.min() < interval[0] and interval[1] < radii.max()


@pytest.mark.parametrize(
    ("growth", "interval"),
    [("p - R", (-0.01, 1)), ("p - 0.95 - (R - 1)^2", (0.94, 1)), ("1 - R + 1e-9/(p - 1.01)", (1, 1.03))],
    ids=["hopf", "fold of cycles", "pole"],
)
def test_an_interval_with_a_value_that_has_no_cycle_fails(growth, interval):
    model = polar(growth, p=1)
    proof = allee.prove(model, allee.cycles(model)[-1], within={"p": interval})
    assert not proof.proved and " p = " in proof.reason


def test_slices_must_cover_their_interval_with_the_same_annuli():
    model, annulus = polar("p - R", p=1, q=1), ring(0.5, 2)

    def part(low, high, name="p", annuli=(annulus,)):
        return evidence.Slice({name: (Fraction(low), Fraction(high))}, annuli)

    assert "p in [1, 3]" in checked(model, part(1, 2), part(2, 3)).statement
    for slices in [
        [part(1, 2), part("2.001", 3)],
        [part(1, 2), part(2, 3, "q")],
        [part(1, 2), part(2, 5)],
        [part(1, 2), part(2, 3, annuli=())],
        [part(2, 1)],
        [part(1, 2, "x")],
        [part(1, 2, annuli=())],
        [part(1, 2, annuli=(annulus, annulus))],
        [evidence.Slice({}, [annulus]), part(1, 2)],
        [],
    ]:
        with pytest.raises(NotProved):
            checked(model, *slices)


def test_the_weight_of_a_certificate_satisfies_dulac_by_sympy_alone():
    model, (x, y) = van_der_pol(2, height=5), sp.symbols("x y")
    proof = allee.prove(model, allee.cycles(model))
    (annulus,) = certificates.loads(proof.certificate)[1].slices[0].annuli
    (left, right), (bottom, top) = Region(annulus.fences).box
    across, up = (2 * x - left - right) / (right - left), (2 * y - bottom - top) / (top - bottom)
    v = sum(c * across**i * up**j for i, row in enumerate(annulus.weight) for j, c in enumerate(row))
    w = sum(f.diff(z) + f * v.diff(z) for f, z in zip(model.field.subs(model.params), (x, y)))
    assert sp.lambdify([x, y], w)(*np.concatenate(proof.fences).T).max() < 0


def test_a_refusal_caused_by_stiffness_says_so(monkeypatch):
    monkeypatch.setattr(tracing, "MOST_STEPS", 200)
    assert "The system is stiff" in allee.prove(polar("1e4(1 - R)"), circle(1)).reason
    assert "stiff" not in allee.prove(polar("1 - R"), circle(1.9)).reason
