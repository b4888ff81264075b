"""rescale, against the five papers' own scalings and against the chain rule."""

import pickle
import random

import pytest
import sympy as sp

import allee
from allee import Model, ModelError, rescale

HOLLING = Model(
    {"N": "r*N(1 - N/K) - a*N*P/(h + N)", "P": "P(b*N/(h + N) - d)"},
    {"r": 2, "K": 50, "a": 4, "h": 10, "b": 1, "d": 0.4},
)


def model(f, g, names, **values):
    return Model({"N": f, "P": g}, {name: 3 - 0.23 * n for n, name in enumerate(names.split())} | values)


def assert_same_system(old, found):
    """By the chain rule, at parameters near the model's own and at three states."""
    generator = random.Random(0)
    for _ in range(3):
        values = {old.symbols[name]: p * generator.uniform(0.98, 1.02) for name, p in old.params.items()}
        state = {old.symbols[name]: generator.uniform(0.5, 2) for name in old.variables}
        scales = [found.scales[name].subs(values) for name in old.variables]
        time = found.time.subs(values)
        assert min(*scales, time) > 0
        new = {name: group.subs(values) for name, group in found.groups.items()}
        new |= {name: z / scale for name, z, scale in zip(found.model.variables, state.values(), scales)}
        new = {found.model.symbols[name]: value for name, value in new.items()}
        for before, after, scale in zip(old.field, found.model.field, scales):
            expected = complex(before.xreplace(values | state) * time / scale)
            assert complex(after.xreplace(new)) == pytest.approx(expected, rel=1e-8, abs=1e-10)


ZENG = model("r*N(1 - N/K)(N - e) - m*N*P/(N + a*P)", "P(m*c*N/(N + a*P) - d)", "r K e m a c d")
PAPERS = {
    "cirkovic2023": (
        "cirkovic2023/dimensional",
        {"N": "K", "P": "r*b*K^2", "T": "1/(r*K)"},
        {"mu": "m/K", "alpha": "1/(a*b*K)", "beta": "theta/(b*r*K)", "delta": "d/(r*K)"}
        | {"h": "E*q/(m2*b*r^2*K^3)", "e": "m1*E/(m2*r*b*K^2)"},
        6,
    ),
    "gao2023": (
        "gao2023/refuge",
        {"x": "K", "y": "K", "t": "1/(r*K)"},
        {"gamma": "1 - beta", "A": "q/(r*K^2)", "B": "a/K^2", "C": "p/(r*K^2)", "D": "c/(r*K)"}
        | {"alpha1": "m/K"},
        4,
    ),
    "lin2022": (
        "lin2022/original",
        {"N": "1/b", "P": "1/b", "t": "1/alpha"},
        {"A": "m/alpha", "B": "r/(alpha*b^2*K)", "C": "v*b", "D": "K*b"},
        4,
    ),
    "ma2022": (
        "ma2022/dimensional",
        {"x": "K", "y": "r/b", "t": "1/(r*K)"},
        {"alpha": "A/K", "K": "K", "omega": "lambda*b/r", "eta": "b*h*K", "sigma": "d1/(r*K)"},
        4,
    ),
    "zeng2022": (
        ZENG,
        {"N": "K", "P": "K/a", "t": "1/(r*K)"},
        {"E": "e/K", "M": "m/(a*r*K)", "C": "m*c/(r*K)", "D": "d/(r*K)"},
        4,
    ),
}


@pytest.mark.parametrize("paper", PAPERS)
def test_a_papers_own_scaling_gives_its_system(paper):
    source, scales, groups, fewest = PAPERS[paper]
    old, scaled = allee.load(source) if isinstance(source, str) else source, allee.load(paper)
    order = -1 if paper == "lin2022" else 1  # It puts the predator first.
    found = rescale(old, scales, groups=groups, variables=scaled.variables[::order])
    assert set(found.model.params) == set(scaled.params)
    assert [sp.cancel(a - b) for a, b in zip(found.model.field, scaled.field[::order])] == [0, 0]

    found = rescale(old)
    assert len(found.groups) == fewest
    assert_same_system(old, found)


def test_the_equations_read_as_a_paper_has_them():
    source, scales, groups, _ = PAPERS["cirkovic2023"]
    found = rescale(allee.load(source), scales, groups=groups).model
    assert dict(found.equations) == {
        "x": "x*(1 - x)*(x - mu) - x*y/(alpha + x)",
        "y": "beta*x*y/(alpha + x) - delta*y - h*y/(e + y)",
    }
    assert dict(found.params) == pytest.approx(dict(allee.load("cirkovic2023").params), rel=1e-14)


@pytest.mark.parametrize(
    ("f", "g", "names", "fewest", "given"),
    [
        ("b*N - d*N - c*N^2 - a*N*P", "e*a*N*P - m*P", "b d c a e m", 2, "b - d > 0"),
        ("b*N - d*N - c*N^2 - a*N*P", "e*a*N*P - m*P", "d b c a e m", 2, "-b + d > 0"),
        ("(b - d)N - b*N^2/K - N*P", "P(N - d)", "b d K", 2, ""),  # b - d would save nothing.
        ("r*N(1 - (N/K)^k) - a*N^n*P/(h^n + N^n)", "P(e*N^n/(h^n + N^n) - d)", "r K k a n h e d", 5, ""),
        ("r*N*log(K/N) - a*sqrt(N)*P", "s*P(1 - P/(n*N + c))", "r K a s n c", 3, ""),
        ("r*N - a*N*P", "b*exp(-d*s)*N*P - d*P - min(h, q*P)", "r a b d s h q", 3, ""),
        ("N - c*N^n", "N - P", "c n", 1, "n - 1 > 0"),
        ("a*N - b*P", "c*N - d*P", "a b c d", 2, ""),  # One scale is left free.
        ("P", "-g*sin(N)/l - c*abs(P)*P + pi*2^(N/k)", "g l c k", 3, ""),
    ],
)
def test_other_families(f, g, names, fewest, given):
    old = model(f, g, names)
    found = rescale(old)
    assert (len(found.groups), found.given) == (fewest, given)
    assert ("assuming" in allee.latex(found)) == bool(given)
    assert_same_system(old, found)


def random_formula(generator, depth):
    if depth == 0:
        return generator.choice(["N", "P", "N", "P", *"abcdkm", "2", "0.37"])
    one, other = (random_formula(generator, generator.randrange(depth)) for _ in range(2))
    forms = ["({} + {})", "({} - {})", "{}*{}", "{}*{}", "{}/(c + {}*{})", "(-{} + b*{})^2", "f({}, {})"]
    forms += ["tanh({})*{}", "max({}, {})", "abs({})^n*{}", "sqrt(k + ({})^2)*{}", "({} - 3*{} + d)"]
    return generator.choice(forms).format(one, other, other)


@pytest.mark.parametrize("seed", range(16))
def test_random_formulas_keep_their_meaning(seed):
    generator = random.Random(seed)
    rates = {name: f"{random_formula(generator, 3)} - {random_formula(generator, 2)}" for name in "NP"}
    params = {"a": 1.3, "b": 0.7, "c": 2.1, "d": 0.4, "k": 1.9, "m": -0.6, "n": 1.5}
    old = Model(rates, params, definitions={"f(u, a)": "u*a/(k + u^2)"})
    found = rescale(old, generator.choice([None, None, {"N": "2*k/a", "t": "1/(a - b)"}]))
    assert_same_system(old, found)


def test_a_parameter_that_may_be_negative_or_zero_is_in_no_scale():
    rates = "r*N(N - m)(1 - N/K) - a*N*P - h", "P(b*N - d)", "r m K a h b d"
    for old, real in ((model(*rates, m=-1, h=0), ()), (model(*rates), "m, h")):
        found = rescale(old, real=real)
        assert not sp.Tuple(found.time, *found.scales.values()).has(*sp.symbols("m h"))
        assert [found.groups[name] for name in found.real] == sp.sympify(["m/K", "h/(r*K**2)"])
        assert_same_system(old, found)
    named = rescale(model(*rates, m=-1), groups={"w": "-m/K"}).model
    assert named.equations["x"].startswith("x*(x + w)*(1 - x)")


def test_a_model_with_nothing_to_save_keeps_its_units():
    for name in ("cirkovic2023", "lin2022/R0"):
        old = allee.load(name)
        found = rescale(old)
        assert (found.model.field, dict(found.model.params)) == (old.field, dict(old.params))
        assert len(repr(found).splitlines()) == 2


def test_the_values_are_converted():
    old = Model(
        HOLLING.equations,
        HOLLING.params,
        {"N": (0, 60), "P": (0, 50)},
        start=(5, 10),
        ranges={"d": (0.2, 1), "r": (1, 3)},
        presets={"rich": {"params": {"K": 100}}},
    )
    found = pickle.loads(pickle.dumps(rescale(old)))
    new, rich = found.model, found.model.presets["rich"]
    assert dict(new.params) == {"alpha": 0.2, "beta": 0.5, "gamma": 0.2}
    assert (new.start, dict(new.window)) == ((0.1, 0.4), {"x": (0, 1.2), "y": (0, 2)})
    assert (rich.params["alpha"], rich.start) == (0.1, (0.05, 0.2))
    assert dict(new.ranges) == {"gamma": (0.1, 0.5)}
    assert r"\alpha &= \frac{h}{K}" in found._repr_latex_()


def test_numbers_in_scales_and_groups():
    found = rescale(HOLLING, {"N": "K/2", "P": 1000}, groups={"k": "2*h/K"})
    assert found.groups["k"] == sp.sympify("2*h/K")
    assert_same_system(HOLLING, found)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scales": {"Q": "K"}}, "Unknown variable 'Q'"),
        ({"scales": ["K"]}, "must be a dictionary"),
        ({"scales": {"N": "P"}}, "in the parameters alone"),
        ({"scales": {"N": "h - K"}}, "is negative"),
        ({"scales": {"N": "0"}}, "must be a fraction times powers"),
        ({"scales": {"N": "K"}, "real": ["K"]}, "not `real`"),
        ({"scales": {"t": "1/r", "T": "1/d"}}, "given twice"),
        ({"groups": {"A": "h/K", "B": "K/h"}}, "B is a number, or a product"),
        ({"groups": {"A": "h*K"}}, "A is in no coefficient at the scales N: K"),
        ({"groups": {"x": "h/K"}, "variables": ("x", "y")}, "two things called x"),
        ({"variables": "xy"}, "two different names"),
        ({"real": ["z"]}, "Unknown parameter"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ModelError, match=message):
        rescale(HOLLING, **arguments)
