"""The cycles and the local bifurcations that the five papers print. docs/proofs.md lists the exceptions."""

import pytest

import allee

# The model, its preset, any other values, and the stability of each cycle from the inside out.
CYCLES = [
    ("ma2022", "Fig. 2(d)", {}, "stable"),
    ("ma2022", "Fig. 4", {}, "stable"),
    ("ma2022", "Fig. 6, largest cycle", {}, "stable"),
    ("cirkovic2023", "Fig. 8(b)", {}, "stable"),
    ("cirkovic2023", "Fig. 9(b)", {}, "stable"),
    ("cirkovic2023", "Fig. 10(d)", {}, "stable"),
    ("cirkovic2023", "Fig. 11(d)", {}, "stable"),
    ("cirkovic2023", "Fig. 11(e)", {"h": 0.22410665}, "stable"),
    ("cirkovic2023", "Fig. 13(b)", {}, "stable"),
    ("gao2023", "Fig. 3(a)", {}, "stable"),
    ("gao2023", "Fig. 4(b)", {}, "stable"),
    ("gao2023", "Fig. 4(c)", {}, "stable"),
    ("gao2023", "Fig. 7(a)", {}, "stable"),
    ("lin2022", "Fig. 3(a)", {}, "stable"),
    ("lin2022/R0", None, {}, "stable"),
    ("lin2022", "Fig. 5", {}, "stable"),
    ("lin2022", "Fig. 6", {}, "stable"),
    ("lin2022", "Fig. 7", {}, "stable"),
    ("lin2022", "Fig. 8", {}, "stable"),
    ("lin2022/no_allee", None, {"A": 0.5, "D": 3.6}, "unstable stable"),
    ("zeng2022/A_i", "Fig. 3(b)", {}, "stable"),
    ("zeng2022/A_ii", "Fig. 5", {}, "stable"),
    ("zeng2022/B_ii_no_allee", "Fig. 9(a)", {}, "stable"),
    ("zeng2022/B_ii", "Fig. 11(d)", {}, "unstable"),
    ("zeng2022/B_ii", "Fig. 13(b)", {}, "unstable"),
    ("zeng2022/normal_form", None, {}, "unstable"),
]

# The model, its preset, the ranges of a diagram, and what is proved of each of its points in turn.
POINTS = [
    ("ma2022", None, {"sigma": (0.1, 0.9)}, "transcritical supercritical transcritical"),
    ("ma2022/logistic", None, {"d1": (0.13, 1.17)}, "transcritical"),
    ("cirkovic2023", "Fig. 5(a)", {"h": (0.05, 0.3)}, "transcritical transcritical fold"),
    ("cirkovic2023", "Fig. 6(b)", {"h": (0.11, 0.125)}, "transcritical"),
    ("cirkovic2023", "Fig. 7(b)", {"h": (0.03, 0.04)}, "pitchfork"),
    ("cirkovic2023", "Fig. 8(a)", {"h": (0.01, 0.03)}, "supercritical transcritical fold"),
    ("cirkovic2023", "Fig. 9(a)", {"h": (0.07, 0.13)}, "supercritical transcritical"),
    ("cirkovic2023", None, {"h": (0.1, 0.2)}, "transcritical supercritical fold"),
    ("cirkovic2023", "Fig. 11(b)", {"h": (0.1, 0.3)}, "transcritical supercritical fold"),
    ("cirkovic2023", None, {"beta": (1.4, 1.7), "h": (0.25, 0.3)}, "Bogdanov-Takens"),
    ("cirkovic2023", "Fig. 11(b)", {"beta": (1.4, 1.7), "h": (0.35, 0.45)}, "Bogdanov-Takens"),
    ("gao2023", "Fig. 1(a)", {"B": (0.175, 0.18)}, "fold"),
    ("gao2023", "Fig. 1(b)", {"B": (0.09, 0.1)}, "fold"),
    ("gao2023", "Fig. 1(c)", {"D": (0.7, 0.8), "B": (0.1, 0.13)}, "Bogdanov-Takens"),
    ("gao2023", "Fig. 3(a)", {"gamma": (0.43, 0.46)}, "supercritical"),
    ("gao2023", "Fig. 4(a)", {"gamma": (0.46, 0.49)}, "supercritical"),
    ("gao2023", "Fig. 5", {"B": (0.08, 0.11)}, "fold"),
    ("gao2023", None, {"gamma": (0.45, 0.55), "B": (0.1, 0.12)}, "Bogdanov-Takens"),
    ("lin2022/R0", None, {"R0": (0.01, 1.5)}, "transcritical supercritical transcritical"),
    ("lin2022", None, {"A": (0.005, 1)}, "transcritical supercritical transcritical"),
    ("lin2022", "Fig. 6", {"D": (0.001, 0.4)}, "transcritical transcritical supercritical"),
    ("lin2022", "Fig. 7", {"C": (1.1, 1.7)}, "supercritical transcritical transcritical"),
    ("lin2022", "Fig. 8", {"C": (3.3, 3.34)}, "supercritical"),
    ("zeng2022/A_i", None, {"D": (0.1, 1.3)}, "transcritical supercritical transcritical"),
    ("zeng2022/A_i_no_allee", None, {"D": (0.1, 1.3)}, "transcritical"),
    ("zeng2022/A_ii", None, {"A": (0.1, 0.8)}, "transcritical supercritical transcritical"),
    ("zeng2022/A_ii_no_allee", None, {"A": (0.1, 0.8)}, "supercritical transcritical"),
    ("zeng2022/B_i", None, {"M": (0.001, 0.2)}, "fold"),
    ("zeng2022/B_i_no_allee", None, {"M": (0.5, 1.3)}, "transcritical"),
    ("zeng2022/B_ii_no_allee", None, {"M": (3.1, 3.3)}, "supercritical"),
    ("zeng2022/B_ii", None, {"M": (3.5, 3.75)}, "subcritical fold"),
    ("zeng2022/B_ii", "Fig. 11(a)", {"M": (0.3, 0.7)}, "fold"),
    ("zeng2022/B_ii", "Fig. 13(a)", {"M": (1.5, 1.55)}, "subcritical fold"),
    ("zeng2022/B_ii", "Fig. 11(a)", {"M": (0.8, 1), "C": (0.87, 0.91)}, "Bogdanov-Takens"),
    ("zeng2022/normal_form", None, {"beta1": (-4e-6, 1e-6)}, "subcritical fold"),
]


def loaded(name, preset):
    return allee.load(name).presets[preset] if preset else allee.load(name)


def points(model, ranges):
    kinds = ["fold", "hopf", "transcritical", "pitchfork"] + ["bogdanov_takens"] * (len(ranges) - 1)
    return allee.diagram(model, ranges, kinds=kinds).points


@pytest.mark.parametrize(("name", "preset", "values", "stabilities"), CYCLES)
def test_each_printed_cycle_is_the_only_one_in_its_annulus(name, preset, values, stabilities):
    model = loaded(name, preset).at(values)
    proof = allee.prove(model, allee.cycles(model)).require()
    said = [line.split()[-1] for line in proof.statement.splitlines() if "exactly one periodic orbit" in line]
    assert said == [f"{word}." for word in stabilities.split()]


def test_the_family_of_ma2022_fig6():
    model = allee.load("ma2022").at(sigma=0.43)
    assert allee.prove(model, allee.cycles(model), within={"sigma": (0.42, 0.441)}).complete


@pytest.mark.parametrize(("name", "preset", "ranges", "words"), POINTS)
def test_each_printed_bifurcation_is_nondegenerate(name, preset, ranges, words):
    model = loaded(name, preset)
    for point, word in zip(points(model, ranges), words.split(), strict=True):
        statement = allee.prove(model, point).require().statement
        assert (f"So it is {word}" if point.kind == "hopf" else f"exactly one {word} point") in statement


def test_the_two_hopf_points_of_lin2022_without_the_allee_effect():
    model = allee.load("lin2022/no_allee").at(D=3.6)
    first, second = (allee.prove(model, point).statement for point in points(model, {"A": (0.4, 0.99)}))
    assert "subcritical" in first and "supercritical" in second


def test_the_transcritical_point_of_lin2022_on_a_line_of_equilibria_is_degenerate():
    model = allee.load("lin2022")
    (point,) = points(model, {"A": (-0.1, 0.005)})
    assert "degenerate" in allee.prove(model, point).reason
