from pathlib import Path

import pytest
import sympy as sp

from allee import AlleeWarning, Model, ModelError, load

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
        ("# the rate \\alpha\npar q=1", "hides the next line, 4"),
        ("par q=1 # the rate \\alpha\ninit x=1", "hides the next line"),
        ("q=x \\ +y\n+1", "drops what follows a backslash"),
        ("q=x*[1-x/2]", "index. Write round brackets"),
        ("!q=r\n!r=2", "used before line 4"),
        ("q=if(2*x<1)then(2*x)else(1)", "compares before it adds or multiplies"),
        ("q=if(x<1)then x else 1", "with all its brackets"),
        ("q=if(x<1)then(a*x)else(b)\npar a=1,b=1", "not seen to meet"),
        ("q=if(x>0)then(y/x)else(0)", "not seen to meet"),
        ("q=a*sin(t)\npar a=1e-9", "time"),
        ("q=(a+1)*sin(t)\npar a=0", "time"),
        ("q=sin(t)/a\npar a=0", "time"),
        ("q=f(t)\nf(u)=f(u)*f(u)*u*u", "time"),
        ("x(0)=1;\npar q=1", "plain number"),
        ("par q=1;r=2", "plain number"),
        ("some words", "no statement"),
        ("my model", "no statement"),
        ("whatever", "no statement"),
    ],
)
def test_what_cannot_be_understood_is_refused_by_its_line(read, lines, message):
    with pytest.raises(ModelError, match=rf"m\.ode: In line 3, .*({message})"):
        read(f"x'=y\ny'=q\n{lines}\ndone\n")


def test_the_old_format_is_named(read):
    with pytest.raises(ModelError, match="old format"):
        read("2\nvariables x=1,y=0\nparameters a=1\nodes\no y\no -a*x\ndone")


@pytest.mark.filterwarnings("error")
def test_habits_that_xppaut_allows(read):
    text = "# \\alpha is a\n\nx'=a*\\\ny\ny'=b\npar a=2; b=3;\nend\ninit x=4;"
    m = read(text, name="model.ode.txt")
    assert (m.name, dict(m.params), m.start, m.equations["x"]) == ("model", {"a": 2, "b": 3}, (4, 0), "a*y")


def test_a_start_on_a_par_line_is_no_start(read):
    with pytest.warns(AlleeWarning, match="write init v=-70"):
        m = read("v'=w\nw'=a\nparam a=1, v(0)=-70")
    assert (dict(m.params), m.start) == ({"a": 1}, (0, 0))


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("if((2*x)<y)then(2*x)else(y)", lambda x, y: min(2 * x, y)),
        ("1/if(x>=c)then(x)else(c)^2", lambda x, y: max(x, 1.5) ** -2),
        ("if(x>c)then(y*(1-c/x))else(0)", lambda x, y: y * (1 - 1.5 / x) if x > 1.5 else 0),
        ("if(c>x)then(f(x))else(f(c))", lambda x, y: min(x, 1.5) ** 3),
        ("if((x-c)>0)then(sqrt(x-c))else(0)", lambda x, y: max(x - 1.5, 0) ** 0.5),
        ("-if(x<1)then(y*x^2)else(y-1+x)", lambda x, y: -(y * x**2 if x < 1 else y - 1 + x)),
        ("if(x<1)then(0)else(if(x<2)then(x-1)else(1))", lambda x, y: min(max(x - 1, 0), 1)),
    ],
)
def test_cases_that_meet_are_read(read, formula, value):
    m = read(f"x'={formula}\ny'=0\nf(u)=u^3\npar c=1.5")
    for x in (0, 0.5, 1.25, 1.75, 3):
        assert float(m.field[0].subs({"x": x, "y": 3.25, "c": 1.5})) == pytest.approx(value(x, 3.25))


def test_forcing_with_no_amplitude_is_left_out(read):
    text = """
        pulse=heav(t-on)*(t<9)
        x'=r*(1+eps*cos(t))*y - amp*pulse/2
        y'=-x + 0*t + f(stim(t))
        stim(u)=y+amp*heav(u-on)
        f(u)=u^2
        par r=2, eps=0, amp=0.0, on=5
        set forced {eps=0.2, r=3}
        set quiet {eps=0, r=4}
    """
    with pytest.warns(AlleeWarning, match="amp, eps cannot be varied"):
        m = read(text)
    assert list(m.field) == sp.sympify(["r*y", "y**2 - x"]) and list(m.presets) == ["quiet"]
    with pytest.raises(ModelError, match="eps is defined as 0"):
        m.at(eps=0.2)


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
