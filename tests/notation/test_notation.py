import random
import re

import pytest
import sympy as sp
from matplotlib.mathtext import MathTextParser

import allee
from allee import display
from allee.compendium.typesetting import typeset
from allee.models.parsing import parse
from allee.models.typesetting import formulas
from allee.notation.expressions import expression
from allee.notation.fitting import Abbreviations, lines
from allee.notation.structure import pieces, width
from allee.plot.style import tex

a, b, x, rate, prey = SYMBOLS = sp.symbols("a b x rate prey")


@pytest.mark.parametrize(
    ("name", "look"),
    [
        ("Bbar", r"\bar{B}"),
        ("eps1", r"\varepsilon_{1}"),
        ("K_max", r"K_{\mathrm{max}}"),
        ("Ca", r"\mathrm{Ca}"),
    ],
)
def test_a_name_looks_the_same_everywhere(name, look):
    in_model = formulas(allee.Model({"x": name, "y": "0"}, {name: 1}))[0][1]
    assert in_model == display.tex(sp.Symbol(name)) == look
    assert tex(name) == typeset(name) == f"${look}$"
    MathTextParser("path").parse(f"${look}$")


def test_long_names_do_not_run_together():
    assert expression(rate * prey * x) == r"\mathrm{prey} \cdot \mathrm{rate}\,x"
    model = allee.Model({"prey": "rate*prey^2*y", "y": "0"}, {"rate": 1})
    assert formulas(model)[0][1] == r"\mathrm{rate} \cdot \mathrm{prey}^{2}\,y"
    assert r"\," not in display.markdown(f"${expression(rate * x)}$")


def test_the_exponential_is_no_power_of_a_parameter():
    assert expression(sp.Symbol("e") * sp.exp(x)) == r"e \exp\left(x\right)"


def read(tex, known):
    """TeX as SymPy, by way of the equations' own parser."""

    def typed(part):
        text = ""
        for piece in pieces(part):
            inner = [typed(argument) for argument in piece.arguments]
            forms = {
                r"\frac": "(({})/({}))",
                r"\sqrt": " sqrt({})",
                "^": "^({})",
                "_": "{}",
                r"\mathrm": "{}",
                "{": "{}",
            }
            if inner:
                text += forms.get(piece.opening, "({})").format(*inner)
            else:
                text += {r"\cdot": "*", r"\,": " "}.get(piece.opening, piece.opening.replace("\\", " "))
        return text

    return parse(re.sub(r"(?<=[\w)]) +(?=[\w(])", "*", typed(tex).replace(" )", ")")), known)


def random_formula(draw, depth):
    if depth == 0:
        return draw.choice([*SYMBOLS, sp.Integer(draw.randint(2, 9))])
    p, q, r = (random_formula(draw, depth - 1) for _ in range(3))
    return draw.choice(
        [p + q * r, p * q - r, p / (q + r), (p + q) ** 2 * r, sp.sqrt(p**2 + 1) * q, sp.sin(p + q) - r]
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_shortened_formula_fits_and_means_the_same(seed):
    original = random_formula(random.Random(seed), 4)
    names = Abbreviations()
    short = names.shorten(expression(original))
    meanings = {re.sub("[_{}]", "", name): text for name, text in names.take_definitions()}
    assert meanings and all(width(line) < 40 for text in [short, *meanings.values()] for line in lines(text))
    known = {str(one): one for one in SYMBOLS} | {name: sp.Symbol(name) for name in meanings}
    values = {known[name]: read(" ".join(lines(text)), known) for name, text in meanings.items()}
    found = read(" ".join(lines(short)), known)
    while found.has(*values):
        found = found.xreplace(values)
    place = {one: sp.Float(0.3 + 0.41 * i, 40) for i, one in enumerate(SYMBOLS)}
    assert complex(found.xreplace(place)) == pytest.approx(complex(original.xreplace(place)), rel=1e-12)


def test_a_function_keeps_its_brackets_round_a_name():
    long = a + b + x + rate + prey
    names = Abbreviations()
    assert names.shorten(expression(x * sp.exp(long) * long), room=8) == r"x A_{1} \exp\left(A_{1}\right)"
