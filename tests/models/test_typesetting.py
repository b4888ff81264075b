import pytest
from matplotlib.mathtext import MathTextParser

from allee import Model
from allee.models.typesetting import formulas

PARAMS = dict.fromkeys(["a", "alpha1", "g_Na", "k_cat_2"], 1)
LOOKS = {
    "y - 1 + a*x": "y - 1 + a x",
    "x(1 - x/a)": r"x \left(1 - \frac{x}{a}\right)",
    "-a*x/(1 + x)*y": r"- \frac{a x}{1 + x} y",
    "x/a/y": r"\frac{x}{a y}",
    "x*2*-y": r"x \cdot 2 (- y)",
    "x - -y": "x - (- y)",
    "x + -a*y": "x + (- a y)",
    "1e-3^x + (x^2)^(a + 1)": r"(1\times 10^{-3})^{x} + (x^{2})^{a + 1}",
    "α1 + g_Na + k_cat_2": r"\alpha_{1} + g_{\mathrm{Na}} + k_{\mathrm{cat\_2}}",
    "min(abs(x), sqrt(y))*pow(x + 1, a)": r"\min(\left|x\right|, \sqrt{y}) (x + 1)^{a}",
}


@pytest.mark.parametrize("text", LOOKS)
def test_terms_keep_the_order_typed(text):
    left, right = formulas(Model({"x": text, "y": "0"}, PARAMS))[0]
    assert (left, right) == (r"\dot{x}", LOOKS[text])
    MathTextParser("path").parse(f"${left} = {right}$")


def test_definitions_follow_the_equations():
    m = Model({"x": "f(x)", "y": "0"}, definitions={"f(u)": "u^2"})
    assert formulas(m)[2] == ("f(u)", "u^{2}")
