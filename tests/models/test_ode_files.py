from pathlib import Path

import pytest
import sympy as sp

from allee import Model, ModelError, load

FILE = Path(__file__).parents[1] / "fixtures" / "predators.ode"
TEXT = FILE.read_text(encoding="utf-8")
SAME = Model(
    {"Prey": "Prey(1 - Prey/K) - a*Prey/(1 + Prey)*pred", "pred": "eff*a*Prey/(1 + Prey)*pred - 2m*pred"},
    {"K": 4, "a": 1.5, "eff": 0.5, "m": 0.125},
    {"Prey": (0, 5), "pred": (0, 3)},
)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", name="m.ode"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return load(tmp_path / name)

    return read


def test_every_kind_of_statement():
    m = load(FILE)
    assert m == SAME and m.start == (2, 0.5) and not m.window_chosen
    assert (m.name, m.title, m.source) == ("predators", "A prey with a saturating predator", FILE)
    assert list(m.definitions) == ["eaten", "f(U)", "death", "half"]
    rich = m.presets["rich"]
    assert rich == SAME.at(K=8).within(Prey=(0, 10)) and rich.start == (2, 1)  # The view grows to hold K.


@pytest.mark.parametrize(
    ("encoding", "ending"), [("utf-16", "\r\n"), ("utf-8-sig", "\r"), ("utf-8", " \t\n")]
)
def test_as_people_save_it(read, encoding, ending):
    assert read(TEXT.replace("\n", ending), encoding, "M.ODE") == SAME


def test_in_capitals(read):
    m = read(TEXT.upper())
    assert m.field.subs(zip(m.symbols.values(), SAME.symbols.values())) == SAME.field
    assert m.window == {"PREY": (0, 5), "PRED": (0, 3)}


@pytest.mark.parametrize(
    ("formula", "value"),
    [("2^3^2", 64), ("2**2^3", 64), ("-2^2", -4), ("8/2/2", 2), ("max(1,-2)", 1), ("log10(100)", 2)]
    + [("LOG(10)", sp.log(10)), (".1e+01", 1), ("2e1", 20), ("e^e1", 9), ("Pi", sp.pi)],
)
@pytest.mark.filterwarnings("error")
def test_arithmetic_is_that_of_xppaut(read, formula, value):
    m = read(f"x'={formula}\ny'=0\npar e=3,e1=2")
    assert float(m.field[0].subs(m.params)) == pytest.approx(float(value)) and m.start == (0, 0)


@pytest.mark.parametrize(
    ("options", "window"),
    [
        ("xplot=y,yplot=x,xlo=0,xhi=1,ylo=2,yhi=3", {"x": (2, 3), "y": (0, 1)}),
        ("xlo=0,xhi=100,ylo=2,yhi=3", {}),
        ("xp=x,yp=energy,xlo=0,xhi=1,ylo=2,yhi=3", {}),
        ("xp=x,yp=y,xlo=0,xhi=1", {"x": (0, 1)}),
    ],
)
def test_only_a_phase_plane_gives_the_view(read, options, window):
    assert read(f"x'=y\ny'=-x\naux energy=x^2+y^2\n@ {options}").view == window


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("z'=1", "more than two variables"),
        ("global 1 x-1 {x=0}", "events"),
        ("wiener q", "noise"),
        ("markov q 2", "noise"),
        ("table q values.tab", "table"),
        ("export {x} {q}", "never run"),
        ("#include more.ode", "included"),
        ("0=q-x", "algebraic"),
        ("q(t+1)=q", "discrete time"),
        ("@ METH=Discrete", "discrete time"),
        ("q[1..2]'=0", "array"),
        ("q=int{exp(-t)#x}", "integral"),
        ("q=delay(x,1)", "delay"),
        ("q=ran(1)", "noise"),
        ("q=sin(t)", "time"),
        ("q=heav(x)", "heav.*tanh"),
        ("q=if(x>0)then(1)else(0)", "if .*tanh"),
        ("q=(x>0)*y", "condition.*tanh"),
        ("q=2 x", "unexpected"),
        ("q=nowhere", "unknown name"),
        ("par q=1/3", "plain number"),
        ("par q=1,5", "cannot be a name"),
        ("x(0)=q\npar q=1", "plain number"),
        ("init z=1\npar q=1", "not a variable"),
        ("par q=1,Q=2", "already declared"),
        ("q=r\nr=x", "used before line 4"),
        ("q=f(1)\nf(u)=u*r\nr=x", "used before line 5"),
        ("!q=x", "derived parameter"),
        ("# a remark \\\npar q=1", "hides the next line"),
        ("some words", "no statement"),
        ("my model", "no statement"),
        ("whatever", "no statement"),
    ],
)
def test_what_cannot_be_understood_is_refused_by_its_line(read, lines, message):
    with pytest.raises(ModelError, match=rf"m\.ode: In line 3, .*({message})"):
        read(f"x'=y\ny'=q\n{lines}\ndone\n")


@pytest.mark.parametrize(("text", "message"), [("", "no differential equation"), ("x'=1", "only variable")])
def test_too_few_variables(read, text, message):
    with pytest.raises(ModelError, match=message):
        read(text)


def test_an_import_can_be_saved_and_edited(tmp_path):
    load(FILE).to_toml(tmp_path / "m.toml")
    saved = load(tmp_path / "m.toml")
    assert (
        saved == SAME
        and saved.definitions == load(FILE).definitions
        and saved.presets["rich"].start == (2, 1)
    )
