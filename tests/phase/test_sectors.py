"""The sectors of singular and degenerate points, against textbook portraits and thresholds in closed form."""

import pytest
from systems import ratio_dependent, system

import allee
from allee.numerics.compiled import pack
from allee.phase.sectors import Attracts, sectors_at
from allee.support.errors import AlleeWarning

QUADRANT, PLANE = (0, 1, 0, 1), (-1, 1, -1, 1)
FEAR = system("x*(1/(1 + y) - 0.1 - x - m/(x + 0.1)) - 0.4*x*y", "0.25*y*(1 - y/x)", (0, 1, 0, 0.6), m=0.09)


def initials(found):
    return "".join(kind[0] for kind in found.kinds)


@pytest.mark.parametrize(
    ("f", "g", "kinds"),
    [
        ("-x^3", "-y^3", "a"),
        ("x^2", "y^2", "rhah"),
        ("x^2 - y^2", "2x*y", "reae"),  # z' = z^2, a dipole
        ("x^2 - y^2", "-2x*y", "hhhhhh"),  # a monkey saddle
        ("y", "x^3", "hhhh"),
        ("y", "-x^3 + 4x*y", "rhae"),  # Andreev's nilpotent point with an elliptic sector
        ("y", "-x^3", "c"),
        ("y", "-x^3 + x*y", "c"),  # by its symmetry
        ("y", "-x^3 - x^2*y", "a"),  # by its divergence
        ("x^3/10 - y^3", "x^3 - y^3/2", "a"),  # by the growth in a turn, as its divergence has both signs
        ("-x^9", "x^2 - y", "a"),
        ("sin(x)^9", "1 - cos(x) - y", "hhhh"),
        ("x*(x + y)", "y*(x + y) + x^3", "reah"),  # Nothing turns at the first blow-up.
        ("-x + abs(x - y)/2", "-y", "a"),
        ("y", "-x + max(y, 0)", "r"),
        ("-x*sqrt(x^2 + y^2)", "-y*sqrt(x^2 + y^2)", "a"),
    ],
)
def test_textbook_points(f, g, kinds):
    found = initials(sectors_at(pack(system(f, g, PLANE)), 0, 0))
    assert len(found) == len(kinds) and found in 2 * kinds


@pytest.mark.parametrize(
    ("f", "g", "kinds"),
    [
        ("x(1 - x) - 3x*y/(x + y)", "y(x/(x + y) - 0.8)", "ha"),
        ("x(1 - x) - 3x*y/(x + y)", "y(2x/(x + y) - 0.8)", "rea"),
        ("x(1 - x) - 1.3x*y/(x + y)", "y(2x/(x + y) - 0.8)", "rh"),
        ("x(1 - x) - 3x*y/(x + y^0.7)", "y(2x/(x + y^0.7) - 0.8)", "h"),
        ("x(1 - x) - sqrt(x)*y", "y(sqrt(x) - 0.4)", "ha"),
        ("x*log(2/x) - x*y", "y(1 - y/x)", "h"),
        ("x(x - 0.2) - y(1 - exp(-x))", "y(1 - y/x)", "a"),
        ("x(1 - x) - 3y(1 - exp(-x/y))", "y(0.2 - exp(-x/y))", "re"),
        ("x(1 - x) - 3min(x, y)", "min(x, y) - 0.8y", "re"),
    ],
)
def test_singular_origins(f, g, kinds):
    assert initials(sectors_at(pack(system(f, g, QUADRANT)), 0, 0)) == kinds


@pytest.mark.parametrize("side", [1e-3, 1, 1e3])
@pytest.mark.parametrize("gap", [-1e-3, -1e-12, 0, 1e-12, 1e-3])
def test_the_verdict_is_sharp_at_a_threshold_in_any_window(gap, side):
    """x'/x = 0.9 - 10 m + 8 x - 1.4 y + ..., and y = x in the limit."""
    origin = allee.equilibria(FEAR.at(m=0.09 + gap).within(x=(0, side), y=(0, side)))[0]
    assert origin.kind == "singular" and origin.stable == (gap > 0)


def test_the_table_names_the_sectors():
    origin = allee.equilibria(ratio_dependent())[0]
    assert origin.attracts is Attracts.SECTOR and origin.from_sector and not origin.stable
    assert "pass between the +x direction and y = 0.6667 x; arrive between" in origin.row()["note"]


def test_a_margin_beyond_a_singular_axis_changes_nothing():
    found = sectors_at(pack(ratio_dependent().within(x=(-0.1, 1), y=(-0.1, 1))), 0, 0)
    assert initials(found) == "ha"


def test_the_signature_changes_only_with_the_arrangement():
    """An attracting sector opens beside the y-axis at M = 1 + D."""
    signatures = [
        sectors_at(pack(ratio_dependent(M=m)), 0, 0).signature for m in (1, 1.8 - 1e-9, 1.8 + 1e-9, 4)
    ]
    assert signatures[0] == signatures[1] != signatures[2] == signatures[3]


def test_a_degenerate_point_off_the_origin():
    (point,) = allee.equilibria(system("-(x - 0.3)^3", "(x - 0.3)^4 - (y - 0.7)^3", PLANE))
    assert point.kind == "degenerate" and point.stable


@pytest.mark.parametrize(("sign", "attracts"), [(1, Attracts.NOT), (-1, Attracts.SECTOR)])
def test_a_saddle_node_attracts_only_from_where_populations_are_positive(sign, attracts):
    point = allee.equilibria(system("x(1 - x - y)", "s*y^2", (0, 2, 0, 1), s=sign))[-1]
    assert point.kind == "saddle-node" and point.attracts is attracts


@pytest.mark.parametrize(
    ("f", "g", "reason"),
    [
        ("y", "-x^3 + x^2*y - 2y^3", "focus from a center"),
        ("-x + x*y/(x - y)", "-y", "pole"),
        ("-x^3*exp(-x/y) - x^3", "-y - x*y/(x + y)", "no limit"),
    ],
)
def test_what_cannot_be_resolved_is_undecided(f, g, reason):
    found = sectors_at(pack(system(f, g, PLANE if f == "y" else QUADRANT)), 0, 0)
    assert found.attracts is Attracts.UNDECIDED and found.signature is None and reason in found.reason


def test_equilibria_warns_of_undecided_sectors():
    with pytest.warns(AlleeWarning, match=r"degenerate point \(0, 0\) attracts is undecided"):
        (point,) = allee.equilibria(system("y", "-x^3 + x^2*y - 2y^3", PLANE))
    assert not point.stable and "undecided" in point.note


def test_off_the_origin_a_direction_is_given_in_offsets():
    found = sectors_at(pack(system("(x - 1)^2 - y^2", "-2(x - 1)*y")), 1, 0)
    assert "between the +x direction and y = 1.732 Δx;" in str(found)
