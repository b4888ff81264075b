"""Small SBML documents, one for each feature, with the rates that the specification gives them."""

import math

import libsbml


def mathml(formula):
    text = libsbml.writeMathMLToString(libsbml.parseL3Formula(formula))
    return text[text.index("<math") :].replace('sbml:units="dimensionless"', "")


def species(name, value='initialConcentration="2"', place="cell", amount=False, boundary=False, more=""):
    flags = f'hasOnlySubstanceUnits="{amount}" boundaryCondition="{boundary}" constant="false"'
    flags = flags.replace("True", "true").replace("False", "false")
    return f'<species id="{name}" compartment="{place}" {value} {flags} {more}/>'


def parameter(name, value=None, constant="true"):
    value = "" if value is None else f'value="{value}"'
    return f'<parameter id="{name}" {value} constant="{constant}"/>'


def reference(name, count=1, more=""):
    return f'<speciesReference species="{name}" stoichiometry="{count}" constant="true" {more}/>'


def reaction(name, law, reactants="", products="", local=""):
    parts = {"Reactants": reactants, "Products": products}
    law = f"<kineticLaw>{mathml(law)}{lists({'LocalParameters': local})}</kineticLaw>"
    return f'<reaction id="{name}" reversible="false">{lists(parts)}{law}</reaction>'


def rule(kind, name, formula):
    return f'<{kind}Rule variable="{name}">{mathml(formula)}</{kind}Rule>'


def initially(name, formula):
    return f'<initialAssignment symbol="{name}">{mathml(formula)}</initialAssignment>'


def function(name, formula):
    return f'<functionDefinition id="{name}">{mathml(formula)}</functionDefinition>'


def lists(parts):
    return "".join(f"\n<listOf{name}>\n{text}\n</listOf{name}>" for name, text in parts.items() if text)


def document(law="k*A*B", attributes="", **parts):
    """A -> 2 B at the rate `law`, in a cell of size 4, from A = 2 and B = 3, with k = 0.5."""
    usual = {
        "FunctionDefinitions": "",
        "Compartments": '<compartment id="cell" size="4" spatialDimensions="3" constant="true"/>',
        "Species": species("A") + species("B", 'initialConcentration="3"'),
        "Parameters": K,
        "InitialAssignments": "",
        "Rules": "",
        "Reactions": reaction("R", law, reference("A"), reference("B", 2)),
    }
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">\n'
        f'<model id="m" name="Zoë\'s model" {attributes}>{lists(usual | parts)}\n</model>\n</sbml>\n'
    )


K = parameter("k", 0.5)
B = species("B", 'initialConcentration="3"')

# Each feature's document, its start, and its rates there.
FEATURES = {
    "compartment size and stoichiometry": (document(), (2, 3), (-0.75, 1.5)),
    "initial amount": (document(Species=species("A", 'initialAmount="2"') + B), (0.5, 3), (-0.1875, 0.375)),
    "substance units": (document(Species=species("A", amount=True) + B), (8, 3), (-12, 6)),
    "two compartments": (
        document(
            Compartments='<compartment id="cell" size="4" spatialDimensions="3" constant="true"/>'
            '<compartment id="sea" size="10" spatialDimensions="3" constant="true"/>',
            Species=species("A", place="sea") + B,
        ),
        (2, 3),
        (-0.3, 1.5),
    ),
    "boundary species": (
        document(
            Species=species("S", 'initialAmount="20"', boundary=True) + species("A") + B,
            Reactions=reaction("R", "S*A", reference("S") + reference("A"), reference("B")),
        ),
        (2, 3),
        (-2.5, 2.5),
    ),
    "local parameter hides a global one": (
        document(
            Reactions=reaction(
                "R", "k*A", reference("A"), reference("B"), '<localParameter id="k" value="6"/>'
            )
            + reaction("Q", "k*B + R_k", reference("B")),
            Parameters=K + parameter("R_k", 0.5),
        ),
        (2, 3),
        (-3, 2.5),
    ),
    "species on both sides": (
        document(Reactions=reaction("R", "A", reference("A") + reference("B"), reference("A", 3))),
        (2, 3),
        (1, -0.5),
    ),
    "functions whose arguments hide names": (
        document(
            "g(B, A)",
            FunctionDefinitions=function("f", "lambda(k, k^2)") + function("g", "lambda(A, B, f(A) - B)"),
        ),
        (2, 3),
        (-1.75, 3.5),
    ),
    "assignment and rate rules": (
        document(
            Reactions="",
            Species=species("A"),
            Parameters=K + parameter("p", 7, "false") + parameter("q", None, "false"),
            Rules=rule("assignment", "q", "k*p - A") + rule("rate", "A", "q") + rule("rate", "p", "-A"),
        ),
        (2, 7),
        (1.5, -2),
    ),
    "initial assignments": (
        document(
            "j*A",
            Parameters=K + parameter("j", 99),
            InitialAssignments=initially("A", "10*j") + initially("j", "k/5") + initially("cell", "2"),
        ),
        (1, 3),
        (-0.05, 0.1),
    ),
    "a constant from the initial state": (
        document("total - A", Parameters=parameter("total"), InitialAssignments=initially("total", "A + B")),
        (2, 3),
        (-0.75, 1.5),
    ),
    "conversion factors": (
        document(
            attributes='conversionFactor="k"',
            Parameters=K + parameter("c", 10),
            Species=species("A", more='conversionFactor="c"') + B,
        ),
        (2, 3),
        (-7.5, 0.75),
    ),
    "assigned stoichiometry": (
        document(
            Reactions=reaction("R", "A", reference("A"), reference("B", 1, 'id="n"')),
            InitialAssignments=initially("n", "10*k"),
        ),
        (2, 3),
        (-0.5, 2.5),
    ),
    "names that are ours": (
        document("sin_*_p*e^A*t", Parameters="".join(parameter(n, 2) for n in ("sin_", "_p", "e", "t"))),
        (2, 3),
        (-8, 16),
    ),
    "a point with a size": (document().replace('Dimensions="3"', 'Dimensions="0"'), (2, 3), (-0.75, 1.5)),
    "a point with no size": (
        document(Species=species("A", 'initialAmount="2"') + species("B", 'initialAmount="3"')).replace(
            'size="4" spatialDimensions="3"', 'spatialDimensions="0"'
        ),
        (2, 3),
        (-3, 6),
    ),
    "a catalyst": (
        document(
            Species=species("E", 'initialConcentration="5"') + species("A") + B,
            Reactions=reaction("R", "E*A", reference("E") + reference("A"), reference("E") + reference("B")),
        ),
        (2, 3),
        (-2.5, 2.5),
    ),
    "a local parameter whose global name is a compartment's": (
        document(
            Reactions=reaction(
                "R", "cell*k", reference("A"), reference("B"), '<localParameter id="k" value="6"/>'
            )
        ).replace("cell", "R_k"),
        (2, 3),
        (-6, 6),
    ),
    "unused jumps and time": (
        document(
            Parameters=K + parameter("shown", None, "false"),
            Rules=rule("assignment", "shown", "piecewise(1, time > 2, 0)"),
        ),
        (2, 3),
        (-0.75, 1.5),
    ),
}
FORMULAS = {
    "A - (B - k) - -A": 1.5,
    "A/(B/k)/(A*B)": 1 / 18,
    "(A^B)^k + A^(B^k) + (-A)^2 - A^2 + A^-1": 8**0.5 + 2 ** (3**0.5) + 0.5,
    "log(A) + ln(B) + log(2, B)": math.log10(2) + math.log(3) + math.log2(3),
    "sqrt(A) + root(3, B) + 1/root(3, A)": 2**0.5 + 3 ** (1 / 3) + 2 ** (-1 / 3),
    "min(A, B, 5) + 10*max(A, B) + abs(A - B)": 33,
    "piecewise(k*A, k*A < B, B) + 10*piecewise(A, A >= B, B)": 31,
    "1/piecewise(k*(1 - exp(1 - A)), A > 1, 0, A <= 1)": 2 / (1 - math.exp(-1)),
    "piecewise(0, A < 1, A - 1, A < 1.5, 0.5) + piecewise(A - B)^2": 1.5,
    "exponentiale^k*pi + 2.5e-1": math.exp(0.5) * math.pi + 0.25,
    "sec(A) + cot(B) + arcsinh(A - B) + arctanh(k)^2": (
        1 / math.cos(2) + 1 / math.tan(3) + math.asinh(-1) + math.atanh(0.5) ** 2
    ),
}
FEATURES |= {law: (document(law), (2, 3), (-rate / 4, rate / 2)) for law, rate in FORMULAS.items()}
