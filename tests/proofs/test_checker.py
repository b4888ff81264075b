"""The checker on its own, given certificates that no honest proposer would make."""

import ast
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import flint
import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import arb, arb_mat, arb_poly
from known_proofs import FISH, LOOP, circle, fish_loop, polygon
from systems import polar, system

from allee.models.parsing import FUNCTIONS
from allee.proofs import checker
from allee.proofs.checker import boxes
from allee.proofs.checker.connections import (
    Block,
    Corridor,
    Corridors,
    check_connection,
    check_corridor,
    check_saddle,
    check_separatrix,
)
from allee.proofs.checker.fences import Region, check_annulus, check_crossing, reverse
from allee.proofs.checker.field import ORDER, Kink, NotProved, Undefined, ball, precision
from allee.proofs.proposer import annuli, corridors
from allee.proofs.proposer.tracing import Finish
from allee.proofs.systems import System

C = "c"
STEP = Fraction(1, 10**6)


@pytest.fixture(autouse=True)
def _precision():
    with precision():
        yield


def exact_field(model):
    return System.of(model).field


def field_of(f, g="1", **params):
    return exact_field(system(f, g, **params))


def chain(*corners):
    return [np.array(ends, dtype=float) for ends in pairwise(corners)]


def test_the_checker_imports_nothing_else_of_allee():
    for path in Path(checker.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert getattr(node, "level", 0) <= 1 and "allee" not in ast.unparse(node)


def test_the_settings_of_python_flint_are_restored():
    flint.ctx.prec, flint.ctx.cap = 77, 3
    with precision():
        assert flint.ctx.cap > ORDER
    assert (flint.ctx.prec, flint.ctx.cap) == (77, 3)
    with pytest.raises(NotProved, match="cut a series short"):
        check_crossing(field_of("x", "y"), np.array([[1.0, 1], [1, 0]]))


CALLS = [f"{name}(x*y)" for name in FUNCTIONS if name not in ("min", "max", "pow")]


@pytest.mark.parametrize("text", [*CALLS, "x^y", "x^1.5/y^3", "pi*exp(1)*2^x", "(x - 1)^n", "x^a"])
def test_taylor_coefficients_of_everything_that_the_parser_reads(text):
    model = system(text, "1", n=5, a=0.7)
    rate, _ = exact_field(model).along([arb_poly([0.5, 1]), arb_poly([0.75, -2])], ORDER + 1)
    function = sp.lambdify(list(model.symbols.values()), model.field[0], "mpmath")
    with mpmath.workdps(50):
        expected = mpmath.taylor(lambda t: function(0.5 + t, 0.75 - 2 * t, 5, mpmath.mpf("0.7")), 0, ORDER)
        for k, value in enumerate(expected):
            assert abs(rate[k] - arb(mpmath.nstr(value, 45))) < 1e-24


@pytest.mark.parametrize("text", [*CALLS, "x^y", "x^a", "sqrt(x^4)", "max(x, y, a)", "min(a*x, y)"])
def test_wide_balls_hold_the_values_and_slopes_at_their_points(text):
    model, random = system(text, "1", a=1), np.random.default_rng(0)
    x, y, a = model.symbols.values()
    field = exact_field(model).over("a", Fraction(1), Fraction(5, 4))
    function = sp.lambdify([x, y, a], model.field[0], "mpmath")
    compared = 0
    for centre, radius in zip(random.uniform(-1, 1.5, (40, 2)), random.uniform(0, 0.5, 40)):
        sides = [ball(middle - radius, middle + radius) for middle in centre]
        point = [*(centre + radius * random.choice([-0.99, 0.99], 2)), random.choice([1, 1.25])]
        with mpmath.workdps(60), suppress(Undefined):
            assert field.value(*sides)[0, 0].overlaps(close_to(function(*map(mpmath.mpf, point))))
            compared += 1
            for i, orders in enumerate([(1, 0, 0), (0, 1, 0)]):
                assert field.jacobian(*sides)[0, i].overlaps(close_to(mpmath.diff(function, point, orders)))
    assert compared > 3


def close_to(number):
    return arb(mpmath.nstr(number, 50)) + arb(0, 1e-30)


def test_an_exponent_that_is_whole_only_in_passing_still_varies():
    assert field_of("x^y").jacobian(arb(2), arb(3))[0, 1].overlaps(8 * arb(2).log())


def test_an_overflow_is_not_hidden_by_a_factor_zero():
    with pytest.raises(Undefined, match="finite"):
        field_of("a*exp(exp(exp(x)))", a=0).value(arb(100), arb(0))


def test_rates_in_logarithms():
    field = replace(field_of("x*y + 1", "x"), logs=(True, False))
    f, g = field.value(arb(2).log(), arb(3)).entries()
    assert abs(f - 3.5) < 1e-30 and abs(g - 2) < 1e-30


@pytest.mark.parametrize(
    "text",
    ["1/x", "log(x)", "sqrt(x)", "x^1.5", "tan(x + pi/2)", "coth(x)", "asin(1 + x)", "y/x", "x/sin(x)"],
)
@pytest.mark.parametrize("x", [(0, 0), (-0.1, 0.2)])
def test_no_value_where_the_field_may_be_undefined(text, x):
    with pytest.raises(Undefined):
        field_of(text).value(ball(*x), arb(0))


@pytest.mark.parametrize(
    ("text", "slopes"), [("abs(x)", (-1, 1)), ("max(x, 0)", (0, 1)), ("min(x, 2x, 5)", (2, 1))]
)
def test_a_kink_has_values_but_no_derivatives(text, slopes):
    field, across = field_of(text), ball(-1, 1)
    assert all(field.value(across, arb(0))[0, 0].contains(end) for end in (-slopes[0], 0, slopes[1]))
    assert [field.jacobian(arb(x), arb(0))[0, 0] for x in (-1, 1)] == list(slopes)
    with pytest.raises(Kink):
        field.jacobian(across, arb(0))


SQUARE = ((-1.0, 1.0), (-1.0, 1.0))


@pytest.mark.parametrize("rate", ["x - 1.001", "x + 1.001", "exp(x) - 0.36"])
def test_an_equilibrium_just_outside_a_box_is_not_put_in_it(rate):
    with pytest.raises(NotProved, match="Krawczyk"):
        boxes.check_one_equilibrium(field_of(rate, "-y"), SQUARE)


@pytest.mark.parametrize("entries", [[1, 0, 0, arb(0, 0.1)], [arb(0, 0.1), 1, -1, 0], [arb("nan"), 0, 0, 1]])
def test_an_undecided_sign_gives_no_kind(entries):
    assert not boxes._kind(arb_mat(2, 2, entries))


def test_boxes_that_touch_are_not_apart():
    for touching in [((1.0, 2.0), (1.0, 2.0)), ((-2.0, -1.0), (-2.0, -1.0))]:
        assert not boxes.apart(SQUARE, touching)


def test_a_cover_that_is_cut_short_proves_nothing(monkeypatch):
    monkeypatch.setattr(boxes, "MOST_BOXES", 5)
    with pytest.raises(NotProved, match="too few"):
        boxes.check_equilibria(field_of("x", "y"), SQUARE, [], [])


@pytest.mark.parametrize(
    "rate",
    [
        "(x - 0.3)^2",
        "(x + 0.3)^2",
        "1 - exp(-1e6(x - 0.3)^2)",
        "1 - exp(-1e6(x - 0.9)^2)",
        "abs(x - 0.3)",
        "min(1, 100(1 - x))",
        *(f"1 - x^{power}" for power in range(1, 13)),
    ],
)
def test_the_slightest_wrong_crossing_is_caught(rate):
    segment = np.array([[-1.0, 0], [1, 0]])
    check_crossing(field_of("1", f"{rate} + 1e-6"), segment)
    with pytest.raises(NotProved):
        check_crossing(field_of("1", f"{rate} - 1e-9"), segment)


def test_winding_numbers():
    region = Region([polygon(2), reverse(polygon(1)), polygon(0.1, (1.5, 0))])
    at = [region.winding(((x, x), (0, 0))) for x in (-3, -1.5, 0, 1, 1.5, 3)]
    assert at == [0, 1, 0, None, 2, 0]
    assert abs(Region([polygon(1, sides=4)]).signed_area() - 2) < 1e-14


def test_no_winding_number_on_a_fence_or_under_its_bulge():
    corners = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    square = Region([chain(*corners)])
    for x, y in [(0, 0.5), (1, 0.5), (0.5, 0), (0.5, 1)]:
        assert square.winding(((x, x), (y, y))) is None
    bulging = Region([[np.array([[0.0, 0], [0.5, -1], [1, 0]]), *chain(*corners[1:])]])
    assert not bulging.misses(((0.5, 0.5), (-0.25, -0.25)))


def test_an_annulus_of_polygons_and_its_false_neighbours():
    field = exact_field(polar("1 - R"))
    outer, inner = polygon(1.5), reverse(polygon(0.5))
    check_annulus(field, [outer, inner])
    for wrong_field, fences, words in [
        (field, [outer], "equilibrium"),
        (field, [outer, outer], "equilibrium"),
        (field, [inner], "no region"),
        (field, [outer[1:], inner], "do not join"),
        (field, [outer, reverse(polygon(1.2))], "wrong way"),
        (field.backwards(), [outer, inner], "wrong way"),
        (field.backwards(), [reverse(outer), reverse(inner)], "no region"),
        (exact_field(polar("1 - R", "x/2")), [outer, inner], "equilibrium"),
        (exact_field(polar("1 - R", "1 + 1e-9/(R - 1)")), [outer, inner], "denominator"),
    ]:
        with pytest.raises(NotProved, match=words):
            check_annulus(wrong_field, fences)


@pytest.mark.parametrize(("rows", "words"), [(slice(None), "do not join"), (slice(1, -1), "wrong way")])
@pytest.mark.parametrize("factor", [0.999, 1.001])
def test_a_fence_with_one_piece_moved_fails(rows, words, factor):
    field = exact_field(polar("1 - R"))
    fences = annuli.propose(field, circle(1), 1e-3, np.zeros((1, 2)))
    check_annulus(field, fences)
    fences[0][5][rows] *= factor
    with pytest.raises(NotProved, match=words):
        check_annulus(field, fences)


def test_the_block_of_a_saddle():
    block = Block(np.zeros(2), np.array([1.0, 0.2]), np.array([1.0, -0.2]))
    check_saddle(field_of("x", "-y"), block)
    check_saddle(field_of("x - 0.24", "-y - 0.024"), block)
    assert boxes.inside(((0.24, 0.24), (-0.024, -0.024)), block.core)
    for f, g in [
        ("-x", "y"),
        ("x", "y"),
        ("x - 0.3", "-y"),
        ("x", "0.03 - y"),
        ("x", "x/4 - y"),
        ("x + 11y", "-y"),
        ("x^3", "-y"),
        ("x - x^3", "-y"),
        ("x", "20y^3 - y"),
    ]:
        with pytest.raises(NotProved):
            check_saddle(field_of(f, g), block)


def interval(low, high):
    return exact_field(FISH).over(C, Fraction(LOOP) + low * STEP, Fraction(LOOP) + high * STEP)


@pytest.fixture(scope="module")
def certificate():
    with precision():
        return corridors.propose(interval(-1, 1), C, fish_loop(), list(FISH.window.values()))


def test_a_connection_and_its_false_neighbours(certificate):
    leaving, arriving, section = certificate
    check_connection(interval(-1, 1), C, leaving, arriving, section, loop=True)
    # Every corridor is valid here, but the interval misses the connection: only the order is wrong.
    with pytest.raises(NotProved, match="change order"):
        ends = (side._replace(low=side.high) for side in (leaving, arriving))
        check_connection(interval(Fraction("0.999"), 1), C, *ends, section, loop=True)
    for field, out, back, segment in [
        (interval(-1, 2), leaving, arriving, section),
        (interval(-1, 1), leaving._replace(whole=leaving.low), arriving, section),
        (interval(-1, 1), leaving._replace(low=leaving.high, high=leaving.low), arriving, section),
        (interval(-1, 1), arriving, leaving, section),
        (interval(-1, 1), leaving, arriving, section + 1e-9),
    ]:
        with pytest.raises(NotProved):
            check_connection(field, C, out, back, segment, loop=True)


@pytest.mark.parametrize("end", ["low", "high"])
def test_exits_that_overlap_at_one_end_are_in_no_order(certificate, end):
    leaving, arriving = (side._replace(**{end: side.whole}) for side in certificate[:2])
    field, section = interval(-1, 1), certificate[2]
    with pytest.raises(NotProved, match="change order"):
        check_connection(field, C, leaving, arriving, section, loop=True)
    with pytest.raises(NotProved, match="change order"):
        check_connection(field.backwards(), C, arriving, leaving, section[::-1], loop=True)


def test_a_loop_does_not_join_two_saddles(certificate):
    with pytest.raises(NotProved, match="may be the same"):
        check_connection(interval(-1, 1), C, *certificate, loop=False)


def straight(y):
    """A corridor from a saddle at (0, y) to x = 1, for a field that contracts towards that line."""
    left, right = ([np.array([[0.1, y + side], [1.0, y + side]])] for side in (0.01, -0.01))
    return Corridor(np.array([0.0, y]), left, right)


def test_a_corridor_must_lead_clear_to_its_section():
    corridor, section = straight(0), np.array([[1.0, 1], [1, -1]])
    assert check_corridor(field_of("x", "-y"), corridor, section)[1] == (-0.01, 0.01)
    with pytest.raises(NotProved, match="equilibrium"):
        check_corridor(field_of("x(x - 0.8)^2", "-y"), corridor, section)
    with pytest.raises(NotProved, match="misses the section"):
        check_corridor(field_of("x", "-y"), corridor, section * (1, 0.005))


LEFT, RIGHT = [(0.1, 0.01), (1, 0.01)], [(0.1, -0.01), (1, -0.01)]


@pytest.mark.parametrize(
    ("left", "right", "words"),
    [
        (chain(LEFT[0], (1.2, 0.01), (1, 0.02)), chain(*RIGHT), "too early"),
        (chain(*LEFT), chain(RIGHT[0], (1.2, -0.01), (1, -0.02)), "too early"),
        ([np.array([LEFT[0], (1.1, 0.01), LEFT[1]])], chain(*RIGHT), "misses the section"),
        (chain(*LEFT), chain(RIGHT[0], (0.9, -0.01)), "misses the section"),
        (chain(LEFT[0], (0.1, 2), (2, 2), (2, 0.5), (1, 0.5)), chain(*RIGHT), "end inside"),
        (chain(LEFT[0], (0.1, -0.5), (-0.5, -0.5), (-0.5, 0.5), (1, 0.5)), chain(*RIGHT), "saddle may lie"),
        (chain(LEFT[0], (1, -0.005)), chain(*RIGHT), "wrong way"),
        (chain(*LEFT), chain(RIGHT[0], (1, 0.005)), "wrong way"),
        (chain(RIGHT[0], (1, 0.5)), chain(LEFT[0], (1, -0.5)), "wrong way"),  # only at the gate
    ],
)
def test_each_fault_of_a_corridor_is_caught(left, right, words):
    with pytest.raises(NotProved, match=words):
        check_corridor(field_of("x", "-y"), Corridor(np.zeros(2), left, right), np.array([[1.0, 1], [1, -1]]))


@pytest.mark.parametrize(
    ("rate", "section", "words"),
    [
        ("x - 0.05", [(1, 1), (1, -1)], "no hyperbolic saddle"),
        ("x(1 - 4y^2)", [(1, 1), (1, -1)], "wrong way"),
        ("x", [(0.05, 1), (0.05, -1)], "too near"),
        ("x", [(1, 1), (2, -1)], "not parallel"),
    ],
)
def test_each_fault_of_a_saddle_or_section_is_caught(rate, section, words):
    with pytest.raises(NotProved, match=words):
        check_corridor(field_of(rate, "-y"), straight(0), np.array(section, dtype=float))


def test_the_two_branches_of_one_saddle_do_not_add_up():
    """Both unstable separatrices of the origin rise through y = 2."""
    field, section = field_of("x", "y(y - 1) + x^2", c=0), np.array([[-9.0, 2], [9, 2]])
    finish = Finish(np.array([0.0, 2]), fixed=1, sign=1, reach=9)
    one, other = (
        corridors.Separatrix(field, np.zeros(2), np.array([side, 0]), 1, finish, np.ones(2)).corridor(1e-4)
        for side in (1, -1)
    )
    for corridor in (one, other):
        check_separatrix(field, C, Corridors(corridor, corridor, corridor), section)
    with pytest.raises(NotProved, match="different separatrices"):
        check_separatrix(field, C, Corridors(one, one, other), section)


def test_corridors_of_different_separatrices_do_not_add_up():
    """The saddles at y = -1 and y = 1 both send a separatrix to the section."""
    field, section = field_of("x", "y - y^3", c=0), np.array([[1.0, 2], [1, -2]])
    one, other = straight(-1), straight(1)
    mixed = Corridors(one, one, other)
    check_separatrix(field, C, mixed._replace(high=one), section)
    with pytest.raises(NotProved, match="different separatrices"):
        check_separatrix(field, C, mixed, section)
