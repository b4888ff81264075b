import csv

import pytest
import sympy as sp
from pdflatex import compile_piece, needs_tex

import allee
from allee.display import Table
from allee.writing.latex_text import escaped

MODEL = allee.Model(
    {"prey": "r*prey(1 - prey/K) - f(prey)*y", "y": "y(eff*f(prey) - d)"},
    {"r": 1, "K": 4, "eff": 1, "d": 0.5, "h": 1},
    definitions={"f(u)": "u/(h + u)"},
)
HOSTILE = r"50% & $x_1 #2 \input{a} ~^ <a|b> {c} Ćirković – α²"


def long_coefficient():
    model = allee.Model({"x": "x(1 - x) - a*x*y/(x + b)", "y": "s*y(1 - y/x)"}, dict.fromkeys("abs", 1))
    return allee.lyapunov(model, (model.symbols["x"],) * 2, check=False)


def test_a_table_has_numbers_and_no_reprs():
    text = allee.latex(allee.equilibria(MODEL))
    assert r"($1$, $1.5$) & unstable focus & ($0.0625 - 0.428478i$, $0.0625 + 0.428478i$)" in text
    assert "$1\\times 10^{-7}$" in allee.latex(Table(["a"], [[1e-7]]))


def test_a_scaling_states_its_assumption():
    model = allee.Model({"x": "(b - d)*x - x^2 - x*y", "y": "y(x - m)"}, {"b": 2, "d": 1, "m": 0.5})
    assert "This assumes that $b - d > 0$." in allee.latex(allee.rescale(model))


def test_text_stays_text():
    assert escaped(r"\input{a}$") == r"\textbackslash{}input\{a\}$\mathdollar$"
    assert escaped(HOSTILE).isascii() and escaped("a--b") == "a-{}-b"


def test_what_is_no_result_is_refused():
    with pytest.raises(allee.ModelError, match="not str"):
        allee.latex("x + 1")


def test_tables_are_saved_with_all_digits(tmp_path):
    def saved(result):
        result.to_csv(tmp_path / "table.csv")
        return list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))

    focus = saved(allee.equilibria(MODEL))[1]
    assert complex(focus["eigenvalues 1"]) == pytest.approx((1 - 47**0.5 * 1j) / 16, rel=1e-11)
    (cycle,) = found = allee.cycles(MODEL)
    assert float(saved(found)[0]["multiplier"]) == cycle.multiplier
    assert saved(Table(["a", "a", "b"], [[1, 2, None]])) == [{"a": "1", "a'": "2", "b": ""}]


@needs_tex
@pytest.mark.slow
def test_every_kind_of_result_compiles_and_fits_the_page(tmp_path):
    points, coefficient = allee.equilibria(MODEL), long_coefficient()
    results = [
        *(MODEL, MODEL.jacobian, points, points[0], allee.cycles(MODEL), allee.basins(MODEL, 10)),
        *(allee.diagram(MODEL, {"K": (0.5, 4)}), coefficient, allee.taylor(MODEL, (0, 0))),
        allee.blow_up(allee.Model({"x": "x^2", "y": "y^2"}), (0, 0)),
        Table([HOSTILE, "$x^*$"], [[HOSTILE * 3, coefficient.radial[0]], ["[a]", sp.Rational(1, 3)]]),
        *(allee.rescale(MODEL), allee.sweep(lambda model: model.params["d"] / 3, MODEL, {"d": [0.1, 0.2]})),
        *(allee.prove(MODEL, points), allee.prove(MODEL, []), allee.conditions(MODEL)),
        *(allee.decide(MODEL, "bounded"), allee.decide(MODEL, "interior is stable")),
    ]
    compile_piece(allee.latex(results), tmp_path)
