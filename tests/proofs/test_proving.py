"""`prove` as a user calls it. Each true statement has false neighbours that must fail."""

import math
import pickle
import re
import subprocess
import sys
import threading
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from flint import ctx
from known_proofs import FISH, LOOP, PAIR, circle, fish_loop, pair_link
from systems import lotka_volterra, polar, ratio_dependent, saturating, system, van_der_pol

import allee
from allee.phase.equilibria import Equilibrium
from allee.proofs.checker.field import BITS, precision
from allee.proofs.exact import exact, outwards, written

ALLEE = system("x(1 - x)(x - a) - x*y", "y(x - d)", (0, 1.2, 0, 0.4), a=0.2, d=0.59)


def all_equilibria(model):
    return allee.prove(model, allee.equilibria(model))


def listed(x, y, kind):
    return Equilibrium(np.array([x, y]), np.zeros(2), kind, hyperbolic=True)


def test_the_boxes_hold_the_closed_forms():
    proof = all_equilibria(ALLEE)
    a, d = Fraction("0.2"), Fraction("0.59")
    assert proof.proved and proof.complete and not (proof.reason or proof.left_out or proof.omitted)
    for point, box in zip([(0, 0), (a, 0), (d, (1 - d) * (d - a)), (1, 0)], proof.boxes, strict=True):
        assert all(low < value < high < low + 1e-6 for value, (low, high) in zip(point, box))
    assert "At a = 0.2, d = 0.59, there are these 4 distinct" in proof.statement
    assert "stable node: x = 0, y = 0" in proof.statement
    assert "saddle: x in [0.1999999, 0.2000001], y = 0" in proof.statement


@pytest.mark.parametrize("i", range(4))
def test_a_list_with_one_equilibrium_removed_repeated_moved_or_misnamed_fails(i):
    points = allee.equilibria(ALLEE)
    point, others = points[i], points[:i] + points[i + 1 :]
    assert "could not be ruled out" in allee.prove(ALLEE, others).reason
    assert "may be the same" in allee.prove(ALLEE, [*points, point]).reason
    assert "Krawczyk" in allee.prove(ALLEE, [*others, replace(point, state=point.state + 1e-3)]).reason
    for kind in {"saddle", "stable node", "unstable node", "stable focus", "unstable focus"} - {point.kind}:
        proof = allee.prove(ALLEE, [*others, replace(point, kind=kind)])
        assert not proof.proved and not proof.statement and f"listed as {kind}" in proof.reason


@pytest.mark.parametrize("rate", ["1e-12 - x", "1e-12 - x + y"])
def test_an_equilibrium_beside_an_axis_is_not_said_to_be_on_it(rate):
    proof = allee.prove(system(rate, "-2y"), [listed(0, 0, "stable node")])
    assert "stable node: x in [" in proof.statement and "y = 0" in proof.statement


def test_a_pair_too_close_for_floating_point_is_not_passed_over():
    assert allee.prove(system("x^2 + 1e-20", "-y"), []).proved
    assert not allee.prove(system("x^2 - 1e-40", "-y"), []).proved
    assert not allee.prove(system("x^2", "-y"), []).proved


def test_the_edge_of_the_window_is_its_exact_decimal():
    assert Fraction(0.3) < Fraction("0.3")
    assert not allee.prove(system("x - 0.3", "y", (0, 0.3, -1, 1)), []).proved


def test_decimal_parameters_are_exact():
    """In binary, 0.1 + 0.2 - 0.3 is 3e-17, and there would be no equilibrium."""
    model = system("x^2 + 1e17(a + b - c) - 1", "-y", a=0.1, b=0.2, c=0.3)
    assert allee.prove(model, [listed(-1, 0, "stable node"), listed(1, 0, "saddle")]).proved
    assert not allee.prove(model, []).proved


def test_exact_numbers_and_outward_rounding():
    for text in ("0.22410665", "0.224012808163", "1e-300", "123456.789", "5/28", "62500/352836", "-1/3"):
        assert exact(float(Fraction(text))) == Fraction(text) == Fraction(written(Fraction(text)))
    assert all(exact(p / q) == Fraction(p, q) for p in range(1, 60) for q in range(1, 60))
    for low, width in np.random.default_rng(0).normal(size=(200, 2)) ** 9:
        high = max(low + abs(width), math.nextafter(low, math.inf))
        first, last = map(Fraction, outwards(low, high).strip("[]").split(", "))
        assert first <= low < high <= last


def test_equal_eigenvalues_leave_the_shape_open():
    assert "stable node or focus" in all_equilibria(system("-x/3", "-y/3")).statement


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (ratio_dependent(), "a point where the field may not be smooth"),
        (lotka_volterra(), "non-hyperbolic (center)"),
        (system("x^2", "-y"), "non-hyperbolic (saddle-node)"),
        (
            system("x(1 - x) - x*y", "y(1 - y/x)", (0, 2, 0, 2)),
            "an edge on which the field may not be smooth",
        ),
        (system("abs(x) - 2x", "-y"), "a point where the field may not be smooth"),
    ],
)
def test_what_is_singular_or_not_hyperbolic_is_named_as_left_out(model, words):
    proof = all_equilibria(model)
    assert proof.proved and proof.left_out and words in proof.statement.partition("Left out")[2]
    assert not proof.complete and any(words in text for text in proof.omitted)


def test_a_smooth_point_that_is_left_out_is_not_called_singular():
    proof = allee.prove(system("-x/(x + 1e-9)", "-2y", (0, 1, -1, 1)), [listed(0, 0, "stable node")])
    assert proof.left_out and "may not be smooth" in proof.statement


@pytest.mark.parametrize("kind", ["singular", "saddle-node", "cusp", "center", "degenerate"])
@pytest.mark.parametrize("shift", [0, 1e-4, 0.05])
def test_hyperbolic_equilibria_cannot_be_left_out_by_relabelling_them(kind, shift):
    model = allee.load("ma2022")
    points = [replace(e, kind=kind, hyperbolic=False, state=e.state + shift) for e in allee.equilibria(model)]
    with pytest.raises(allee.ModelError, match="is listed as .*but at these exact parameters"):
        allee.prove(model, points).require()


@pytest.mark.parametrize(
    ("model", "kind"),
    [
        (system("x^2 + 1e-20", "-y"), "saddle-node"),
        (system("x^2 - 1e-20", "-y"), "saddle-node"),
        (system("x^2", "-y"), "singular"),
        (system("x^2", "-y"), "center"),
        (system("-y", "x"), "saddle-node"),
        (polar("1e-15 - R"), "stable focus"),
    ],
)
def test_a_label_that_the_enclosure_contradicts_is_refused(model, kind):
    proof = allee.prove(model, [replace(listed(0, 0, kind), hyperbolic=False)])
    assert not proof.proved and "but at these exact parameters" in proof.reason


@pytest.mark.parametrize(
    "rate",
    ["sqrt(x)*sqrt(x) + 1", "sqrt(x)^2 + 1", "exp(log(x)) + 1", "x + 1 + 0*log(x)", "(x + 1)^2/(x + 1)"],
)
def test_no_equilibrium_is_proved_where_the_typed_formula_has_no_value(rate):
    plain, typed = system("x + 1", "-y"), system(rate, "-y")
    assert typed.field == plain.field and "saddle" in allee.prove(plain, [listed(-1, 0, "saddle")]).statement
    proof = allee.prove(typed, [listed(-1, 0, "saddle")])
    assert not proof.complete and not proof.boxes


def test_the_statement_has_the_equations_and_definitions_as_typed():
    definitions = {"f(x, a)": "a*x/(1 + x)", "R": "2a"}
    window = {"x": (0, 3), "y": (0, 3)}
    model = allee.Model({"x": "R - x", "y": "f(a, x)\n - y"}, {"a": 0.5}, window, definitions=definitions)
    statement = all_equilibria(model).statement
    assert "x in [0.9999999, 1.0000001], y in [0.3333332, 0.3333334]" in statement
    assert statement.endswith("x' = R - x and y' = f(a, x) - y, where f(x, a) = a*x/(1 + x), R = 2a.")


@pytest.mark.parametrize("factor", ["max(a, 1)", "1 + abs(a - 1)", "1 + sqrt(a - 1)", "(x - 3)^(6/3)"])
def test_exact_parameters_may_lie_on_a_kink_or_at_the_edge_of_a_domain(factor):
    assert allee.prove(system(f"-({factor})*x", "-20y", a=1), [listed(0, 0, "stable node")]).complete


@pytest.mark.parametrize("window", [(-1e308, 1e308, -1, 1), (-1e-320, 1e-320, -1, 1)])
def test_a_window_at_the_limits_of_floating_point_gets_a_reason(window):
    assert "floating point" in allee.prove(system("-x", "-2y", window), [listed(0, 0, "stable node")]).reason


def test_a_box_of_no_width_is_written_out():
    assert list(map(Fraction, outwards(1e17, 1e17).strip("[]").split(", "))) == [10**17, 10**17]


def test_a_weak_focus_offered_as_hyperbolic_fails():
    assert "may not be hyperbolic" in allee.prove(polar("-R"), [listed(0, 0, "stable focus")]).reason


def test_a_line_of_equilibria_and_a_pole_are_refused_with_the_reason():
    assert "listed as a line" in all_equilibria(system("x*y", "-y")).reason
    assert "denominator may vanish" in allee.prove(system("1/(x - 0.3)", "1"), []).reason


def test_a_power_that_the_parser_rounds_is_exact():
    model = system("x + 1e20(2^0.123 - a^0.123)", "-y", a=2)
    assert "saddle: x in [-0.000001, 0.000001]" in allee.prove(model, [listed(0, 0, "saddle")]).statement


@pytest.mark.parametrize(("sign", "direction"), [(1, "forwards"), (-1, "backwards")])
@pytest.mark.parametrize("turning", ["1", "-1"])
def test_the_annulus_holds_the_unit_circle(sign, direction, turning):
    model = polar(f"{sign}*(1 - R)", turning)
    (cycle,) = allee.cycles(model)
    proof = allee.prove(model, cycle)
    assert f"traps orbits {direction}" in proof.statement and proof.complete
    assert f"exactly one periodic orbit, which is hyperbolic and {'un' * (sign < 0)}stable" in proof.statement
    inner, outer = sorted((np.hypot(*fence.T) for fence in proof.fences), key=np.mean)
    assert 0.99 < inner.min() <= inner.max() < 1 < outer.min() <= outer.max() < 1.01
    assert not allee.prove(model, replace(cycle, stable=not cycle.stable)).proved


def test_a_cycle_is_proved_just_past_its_hopf_point_but_not_just_short_of_it():
    model = polar("mu - R", mu=1e-4)
    cycle = circle(1e-2, multiplier=math.exp(-4e-4 * math.pi))
    assert allee.prove(model, cycle).proved
    for mu in (0, -1e-9, -1e-4):
        assert not allee.prove(model.at(mu=mu), cycle).proved


@pytest.mark.parametrize("stable", [True, False])
def test_a_closed_orbit_of_a_center_fails(stable):
    assert not allee.prove(system("-y", "x"), replace(circle(1), stable=stable)).proved


@pytest.mark.parametrize("period", [math.nan, math.inf, 0])
def test_a_cycle_without_a_period_fails(period):
    assert "no period" in allee.prove(polar("1 - R"), replace(circle(1), period=period)).reason


def test_a_near_miss_of_a_fold_of_cycles_fails():
    assert not allee.prove(polar("-(1 - R)^2 - 1e-12"), circle(1)).proved


def test_the_extent_of_an_annulus_in_logarithms_is_given_in_the_variables():
    """The cycle is log(x)^2 + y^2 = 9."""
    growth = "(1 - (log(x)^2 + y^2)/9)"
    model = system(f"x*(log(x)*{growth} - y)", f"y*{growth} + log(x)", (0, 25, -4, 4))
    states = circle(3).states
    proof = allee.prove(
        model, replace(circle(3), states=np.column_stack([np.exp(states[:, 0]), states[:, 1]]))
    )
    left, right, bottom, top = map(
        float, re.search(r"x in \[(.*?), (.*?)], y in \[(.*?), (.*?)]", proof.statement).groups()
    )
    assert 0 <= left < math.exp(-3) and math.exp(3) < right < 21 and -3.1 < bottom < -3 and 3 < top < 3.1


def test_a_circle_through_an_equilibrium_is_no_cycle():
    assert not allee.prove(polar("1 - R", "1 - x"), circle(1)).proved


@pytest.mark.parametrize(
    "model",
    [
        saturating(A=0.6),
        van_der_pol(5, height=9),
        system("y", "-x + y(1 - abs(x))", (-4, 4, -4, 4)),
        system("x(tanh(y) - 0.1010101)", "0.631945y(6 - y) - x*tanh(y)", (0, 16, 0, 7)),
    ],
    ids=["tanh", "relaxation", "kink", "within 1e-24 of an axis"],
)
def test_harder_cycles(model):
    found = allee.cycles(model)
    assert found and all(allee.prove(model, cycle).proved for cycle in found)


@pytest.mark.parametrize(("model", "point"), [(FISH, fish_loop()), (PAIR, pair_link())], ids=["loop", "pair"])
def test_a_connection_is_proved_only_in_an_interval_that_holds_it(model, point):
    proof = allee.prove(model, point, within={"c": (LOOP - 1e-6, LOOP + 1e-6)})
    assert f"a value of c in [0.249999, 0.250001] at which a {point.kind} orbit" in proof.statement
    assert allee.prove(model, point).statement == proof.statement
    assert "c in [0, 1]" in allee.prove(model, point, within={"c": (0, 1)}).statement
    for miss in [(LOOP + 1e-9, LOOP + 2e-6), (LOOP - 2e-6, LOOP - 1e-9)]:
        assert "outside the interval" in allee.prove(model, point, within={"c": miss}).reason
        assert not allee.prove(model, replace(point, params={"c": sum(miss) / 2}), within={"c": miss}).proved
    other = {"homoclinic": "heteroclinic", "heteroclinic": "homoclinic"}[point.kind]
    assert not allee.prove(model, replace(point, kind=other)).proved


def test_a_connection_from_a_diagram():
    model = allee.load("ma2022")
    (point,) = allee.diagram(model, {"sigma": (0.38, 0.43)}, kinds=["heteroclinic"]).find("heteroclinic")
    assert allee.prove(model, point, within={"\u03c3": (0.408696, 0.408698)}).proved
    assert not allee.prove(model, point, within={"sigma": (0.408697, 0.408699)}).proved
    assert not allee.prove(model.at(alpha=0.21), point).proved


def test_connections_out_of_reach_say_why():
    assert "saddle-node" in allee.prove(FISH, replace(fish_loop(), kind="saddle_node_homoclinic")).reason
    assert "no orbit" in allee.prove(FISH, replace(fish_loop(), orbit=None)).reason


@pytest.mark.parametrize(
    ("result", "within", "words"),
    [
        ("cycle", None, "not str"),
        ([circle(1), listed(0, 0, "saddle")], None, "not a list of Cycle and Equilibrium"),
        (listed(0, 0, "saddle"), None, "whole list"),
        ([], {"c": (0, 1)}, "for cycles and points"),
        (replace(fish_loop(), kind="neutral_saddle"), None, "no bifurcation"),
        (replace(fish_loop(), kind="fold_of_cycles"), None, "two cycles beside it"),
        (replace(fish_loop(), kind="Hopf"), None, "Did you mean 'hopf'"),
        (replace(fish_loop(), varied=()), None, "names no parameter"),
        (fish_loop(), {"k": (0, 1)}, "Unknown parameter"),
        (fish_loop(), {"c": (1, 0)}, "is empty"),
        (fish_loop(), (0, 1), "names one parameter"),
    ],
)
def test_bad_input(result, within, words):
    with pytest.raises(allee.ModelError, match=re.escape(words)):
        allee.prove(FISH, result, within)


def test_a_proof_shows_itself_and_can_be_insisted_on():
    good, bad = all_equilibria(ALLEE), allee.prove(ALLEE, [])
    assert good and good.require() is good and good.statement in good._repr_html_()
    assert not bad and repr(bad).startswith("Not proved: ") and bad.reason in bad._repr_html_()
    assert pickle.loads(pickle.dumps(good)).statement == good.statement
    with pytest.raises(allee.ModelError, match="Not proved"):
        bad.require()


def test_the_proofs_that_release_2a95e0c_pickled_open_whole(tmp_path):
    folder = Path(__file__).parents[1] / "fixtures/2a95e0c/proofs"
    old = {path.stem: pickle.loads(path.read_bytes()) for path in folder.glob("*.pickle")}
    assert {name for name, proof in old.items() if proof.complete} == {"equilibria", "cycle"}
    assert len(old["equilibria"].boxes) == 4 and len(old["left_out"].require().left_out) == 1
    assert "at least one periodic orbit" in repr(old["cycle"]) and len(old["cycle"].fences) == 2
    assert "could not be ruled out" in replace(old["failed"])._repr_html_()
    with pytest.raises(allee.ModelError, match="run it again"):
        old["cycle"].save(tmp_path / "cycle.json")


def test_overlapping_threads_leave_the_precision_of_python_flint_alone():
    before, entered, left, seen = (ctx.prec, ctx.cap), threading.Event(), threading.Event(), []

    def second():
        with precision():
            entered.set()
            left.wait()
            seen.append(ctx.prec)

    thread = threading.Thread(target=second)
    with precision():
        thread.start()
        entered.wait(0.3)  # Without a lock the two now overlap.
    left.set()
    thread.join()
    assert seen == [BITS] and (ctx.prec, ctx.cap) == before


def test_without_python_flint_the_proof_is_skipped():
    code = """
import sys
sys.modules["flint"] = None
import allee
proof = allee.prove(allee.load("ma2022"), []).require()
assert proof.skipped and not proof.proved
print(proof)
"""
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.stdout.startswith("Proof skipped") and "pip install" in result.stdout, result.stderr


def test_an_old_python_flint_counts_as_missing(monkeypatch):
    monkeypatch.setattr("flint.__version__", "0.7.0")
    assert allee.prove(ALLEE, []).skipped
