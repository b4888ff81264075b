"""Verdicts on claims whose truth is known."""

import pytest
from known_claims import CLAIMS, MODELS, REAL, model

import allee

OTHERS = {
    "leslie": model("a s", x="x(1 - x) - a*x*y", y="s*y(1 - y/x)"),
    "tanner": model("a s d", x="x(1 - x) - a*x*y/(x + d)", y="s*y(1 - y/x)"),
    "ratio": model("s d r", x="x(1 - x) - s*x*y/(x + y)", y="d*y(x/(x + y) - r)"),
    "rivals": model("a b r", x="x(1 - x - a*y)", y="r*y(1 - y - b*x)"),
    "partners": model("a b r", x="x(1 - x + a*y)", y="r*y(1 - y + b*x)"),
    "epidemic": model("L b m g", x="L - b*x*y - m*x", y="b*x*y - (m + g)*y"),
    "brusselator": model("a b", x="a - (b + 1)*x + x^2*y", y="b*x - x^2*y"),
    "volterra": model("a b c d", x="x(a - b*y)", y="y(c*x - d)"),
    "ivlev": model("a b d", x="x(1 - x) - y(1 - exp(-a*x))", y="y(b(1 - exp(-a*x)) - d)"),
    "herd": model("c s", x="x(1 - x) - sqrt(x)*y", y="y(c*sqrt(x) - s)"),
    "gompertz": model("K c d", x="x*log(K/x) - x*y", y="y(c*x - d)"),
    "theta": model("K n d", x="x(1 - (x/K)^n) - x*y", y="y(x - d)"),
    "bazykin": model("a e g d", x="x - x*y/(1 + a*x) - e*x^2", y="-g*y + x*y/(1 + a*x) - d*y^2"),
    "kinked": model("K d", x="x(1 - x/K) - min(x, 1)*y", y="y(min(x, 1) - d)"),
    "lin": model("A B C D", X="X(tanh(Y) - A)", Y="B*Y(D - Y)(Y - C) - X*tanh(Y)"),
    "pole": model("a", x="(x - 1)/(x - a)", y="1 - y"),
    "flat": model("a b", x="(a - b)*x - 1", y="1 - y"),
    "ratio_ivlev": model("r b d", x="r*x(1 - x) - y(1 - exp(-x/y))", y="y(b(1 - exp(-x/y)) - d)"),
    "explosive": model("", x="x(1 - x)", y="x*exp(y/x) - y^2"),
    "reducible": model("a", x="x(1 - y)", y="y(x - 1)(log(x) - a)"),
    "tangent": model("", x="x(x - 2y)", y="y(3x - y) + x^3"),
    "void": model("m", x="x(1 - y)", y="y(x - 1/(1 - m)^2)"),
}
OTHER_CLAIMS = [
    ("rosenzweig", "(K, 0) is globally stable", "b*K <= d*(1 + K)", "proved"),  # a saddle-node at equality
    ("rosenzweig", "(K, 0) is stable", "b*K <= d*(1 + K)", "undecided"),  # which attracts from one side
    ("rosenzweig", "(K, 0) is a saddle-node", "b*K = d*(1 + K)", "proved"),
    ("rosenzweig", "(K, 0) is a saddle", "b*K >= d*(1 + K)", "refuted"),
    ("rosenzweig", "(1, 0) is a saddle", "", "refuted"),  # no equilibrium
    ("rosenzweig", "interior is globally stable", "b > d, K <= 1 + 2*d/(b - d)", "proved"),  # a weak focus
    ("rosenzweig", "interior is unstable", "b > d, K >= 1 + 2*d/(b - d)", "refuted"),
    ("rosenzweig", "interior is stable", "b < d", "vacuous"),
    ("rosenzweig", "hopf is subcritical", "K < 1", "vacuous"),
    ("rosenzweig", "cycles <= 1", "", "proved"),
    ("rosenzweig", "cycles == 0", "2x > K - 1", "proved"),
    ("rosenzweig", "x < K", "", "proved"),
    ("rosenzweig", "b > d", "b*K > d*(1 + K)", "proved"),
    ("rosenzweig", "b > 2d", "b*K > d*(1 + K)", "refuted"),
    ("cirkovic", "hopf is subcritical", "mu < 1", "refuted"),
    ("leslie", "interior is globally stable", "", "proved"),
    ("leslie", "(0, 0) is unstable", "", "proved"),
    ("tanner", "interior == 1", "", "proved"),
    ("tanner", "hopf is supercritical", "", "refuted"),
    ("zeng_b", "(0, 0) is stable", "E < 1/2", "proved"),
    ("zeng_b", "(0, 0) is unstable", "E < 1/2", "refuted"),
    ("ratio", "(1, 0) is globally stable", "s < 1 < r", "proved"),
    ("ratio", "(1, 0) is globally stable", "r > 1", "refuted"),  # The origin attracts a sector.
    ("rivals", "interior <= 1", "", "refuted"),  # a line of equilibria at a = b = 1
    ("rivals", "interior <= 1", "a*b != 1", "proved"),
    ("rivals", "cycles == 0", "", "proved"),
    ("rivals", "(1, 0) is globally stable", "a < 1 < b", "proved"),
    ("partners", "bounded", "a*b < 1", "proved"),
    ("partners", "bounded", "", "refuted"),
    ("epidemic", "interior is globally stable", "b*L > m*(m + g)", "proved"),
    ("brusselator", "(a, b/a) is stable", "b < 1 + a^2", "proved"),
    ("volterra", "bounded", "", "proved"),
    ("volterra", "cycles == 0", "", "refuted"),
    ("volterra", "interior is stable", "", "undecided"),  # a centre
    ("ivlev", "(1, 0) is globally stable", "b(1 - exp(-a)) < d", "proved"),
    ("ivlev", "interior is stable", "", "refuted"),
    ("herd", "interior is stable", "3s^2 > c^2", "proved"),
    ("herd", "interior == 1", "s < c", "proved"),
    ("gompertz", "bounded", "", "proved"),
    ("gompertz", "interior is globally stable", "", "proved"),
    ("theta", "interior == 1", "d < K", "proved"),
    ("bazykin", "interior <= 3", "", "proved"),
    ("bazykin", "interior <= 2", "", "refuted"),
    ("kinked", "interior <= 1", "d != 1", "proved"),
    ("kinked", "interior <= 1", "", "refuted"),
    ("lin", "interior == 1", "tanh(C) < A < tanh(D)", "proved"),
    ("lin", "interior <= 1", "", "proved"),
    ("lin", "(0, 0) is globally stable", "C < D, A < tanh(C)", "proved"),
    ("lin", "hopf is supercritical", "C < D", "proved"),
    ("lin", "interior == 0", "A > 1, A < tanh(C)", "vacuous"),
    ("quota", "bounded", "", "undecided"),  # Orbits leave the quadrant.
    ("pole", "interior == 1", "a != 1", "proved"),
    ("pole", "interior == 1", "", "refuted"),  # At a = 1 the zero is a pole too.
    ("pole", "interior is stable", "a > 1", "proved"),  # The denominator is negative.
    ("flat", "interior == 1", "a > b", "proved"),
    ("flat", "interior == 1", "a >= b", "refuted"),  # The leading coefficient vanishes.
    ("ratio_ivlev", "(0, 0) is stable", "r > 1, b < d", "undecided"),  # False, along y = 0.
    ("tangent", "(0, 0) is unstable", "", "undecided"),  # The orbit that leaves lies below the axis.
    ("void", "m < cosh(m), sinh(m) < cosh(m), sin(m)*cos(m) <= 1/2", "", "proved"),
    ("void", "interior == 1", "", "proved"),  # At m = 1 there is no model.
]


@pytest.mark.parametrize(("name", "claim", "given", "outcome"), [*CLAIMS, *OTHER_CLAIMS])
def test_a_known_claim_gets_its_verdict(name, claim, given, outcome):
    verdict = allee.decide((MODELS | OTHERS)[name], claim, given, REAL.get(name, ()), limit=600)
    assert verdict.outcome == outcome, verdict
    assert verdict.proved == bool(verdict) == bool(verdict.steps) == (outcome == "proved")
    assert (verdict.counterexample is not None) == (outcome == "refuted")
    assert bool(verdict.reason) != verdict.proved


def test_a_theorem_spells_out_its_hypotheses_and_shows_its_functions():
    theorem = allee.decide(MODELS["rosenzweig"], "interior is globally stable", "K ≤ 1 and b*K > d*(1 + K)")
    assert "For all positive K, b and d with K <= 1 and K*b > d*(K + 1)" in theorem.statement
    argument = " ".join(theorem.steps)
    assert "W = b*x + y" in argument and "B = (x + 1)/(x*y)" in argument and "Bendixson" in argument
    assert r"$B = \frac{x + 1}{x y}$" in theorem._repr_markdown_()


def test_false_claims_that_cancelling_would_hide_are_not_proved():
    assert not allee.decide(OTHERS["explosive"], "bounded")
    assert not allee.decide(OTHERS["reducible"], "interior <= 1", "a > 10")  # (1, 1) and (exp(a), 1)


def test_a_statement_names_what_it_took_for_granted():
    assert "with 1 - m != 0" in allee.decide(OTHERS["void"], "interior == 1").statement
    flat = allee.decide(model("", x="-x^2", y="-y^2"), "(0, 0) is stable")
    assert flat.statement.endswith("the singular point (0, 0) is stable within the quadrant.")


def test_a_real_parameter_may_be_negative():
    assert allee.decide(MODELS["cirkovic"], "(0, 0) is stable").proved
    verdict = allee.decide(MODELS["cirkovic"], "(0, 0) is stable", real="mu")
    assert verdict.counterexample.params["mu"] < 0 and "all real mu" in repr(verdict)
    assert "`real`" in allee.decide(MODELS["cirkovic"], "(0, 0) is a saddle", "mu < 0").reason


def test_a_counterexample_in_a_thin_region_is_exact():
    given = "b > d, K < 1 + 2.000001*d/(b - d)"
    verdict = allee.decide(MODELS["rosenzweig"], "interior is stable", given)
    K, b, d = verdict.counterexample.params.values()
    assert 1 + 2 * d / (b - d) < K < 1 + 2.000001 * d / (b - d) and "approximate" not in verdict.reason


def test_an_irrational_counterexample_says_that_it_is_rounded():
    verdict = allee.decide(model("h", x="x(2 - x) - h^2/2", y="x - y"), "interior == 2", "h^2 <= 2")
    assert verdict.counterexample.params["h"] == pytest.approx(2**0.5) and "approximate" in verdict.reason


def test_a_counterexample_has_a_window_of_its_own_and_the_cycle():
    small = MODELS["rosenzweig"].within(x=(0, 1e-3), y=(0, 1e-3))
    (cycle,) = allee.cycles(allee.decide(small, "cycles == 0").counterexample)
    assert cycle.stable


def test_hypotheses_may_use_definitions():
    defined = allee.Model(
        {"x": "x(1 - x) - x*y", "y": "d*y(R0*x - 1)"}, {"b": 1, "d": 1}, definitions={"R0": "b/d"}
    )
    assert allee.decide(defined, "interior == 1", "R0 > 1").proved
    assert allee.decide(defined, "(1/R0, 1 - 1/R0) is stable", "R0 > 1").proved
