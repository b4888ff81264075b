"""The quantities that decide whether a locus is one of bifurcations. This runs where it can be killed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import sympy as sp

from ...models.local_field import LocalField
from ...models.model import Model
from ...models.symbolic import bogdanov_takens, lyapunov, sotomayor
from ...models.tidying import tidy
from ...notation.symbols import symbol
from ...support.errors import ModelError
from ...theorems.claims import Pair
from ...theorems.section.results import Locus

SAME_POINT = 1e-9  # relative, at one generic set of parameters

# In bold, since a model may have a J, a v or a w of its own.
JACOBIAN, FIELD, RIGHT, LEFT = (rf"\mathbf{{{letter}}}" for letter in "JFvw")
TRACE, DETERMINANT = rf"\mathrm{{tr}}\,{JACOBIAN}", rf"\det {JACOBIAN}"
QUADRATIC = rf"{LEFT}^{{T}} D^{{2}}{FIELD}({RIGHT}, {RIGHT})"
NORMAL_A, NORMAL_B, REGULARITY = (rf"{letter}_{{\mathrm{{BT}}}}" for letter in ("a", "b", r"\Delta"))


@dataclass(frozen=True)
class Criterion:
    """A quantity, by its name in TeX, that must be positive (">") or not zero ("!=")."""

    name: str
    value: sp.Expr
    operator: str = "!="
    is_proved: bool = False  # to hold on the whole locus, given the criteria before it


@dataclass(frozen=True)
class Criteria:
    """Where all of `tests` hold, the bifurcation takes place as the parameters `varied` change."""

    tests: tuple[Criterion, ...]
    varied: tuple[str, ...]
    vectors: tuple[Pair, ...] = ()  # the right and the left null vector
    focus_value: sp.Expr | None = None  # of the sign of the first Lyapunov coefficient


def derive(model: Model, locus: Locus, boundary: Sequence[Pair]) -> Iterator[Criteria]:
    """Yields the criteria, and at a Hopf point then the same with the focus value, which takes longer."""
    local = LocalField(model, locus.point, locus.at, check=True)
    if locus.kind == "hopf":
        found = _hopf(local, locus)
    elif locus.kind == "bogdanov_takens":
        found = _bogdanov_takens(local, locus)
    else:
        found = _zero_eigenvalue(local, locus, boundary)
    found = replace(found, tests=tuple(replace(test, value=_short(test.value)) for test in found.tests))
    if any(test.value == 0 for test in found.tests):
        raise ModelError("one of the quantities that decide it is zero on the whole locus")
    yield found
    if locus.kind == "hopf":
        yield replace(
            found, focus_value=_short(lyapunov(model, locus.point, locus.at, check=False).radial[0])
        )


def _short(value: sp.Expr) -> sp.Expr:
    """Factored by FLINT, which is installed wherever there is a locus, and copes with long polynomials."""
    from ...theorems.section.phrasing import shortened

    return shortened(value) if value.is_rational_function() else tidy(value)


def _determinant(matrix: sp.Matrix) -> sp.Expr:
    return matrix.det(method="laplace")  # SymPy's default simplifies, slowly.


def _zero_eigenvalue(local: LocalField, locus: Locus, boundary: Sequence[Pair]) -> Criteria:
    found, varied = sotomayor(local.model, locus.point, locus.parameter, locus.at), symbol(locus.parameter)
    if locus.kind == "fold":
        moving = Criterion(rf"{LEFT}^{{T}} {FIELD}_{{{varied}}}", found.drift)
    else:
        moving = Criterion(rf"\frac{{d}}{{d{varied}}} {DETERMINANT}", _crossing(local, locus, boundary))
    tests = (Criterion(TRACE, local.trace), moving, Criterion(QUADRATIC, found.quadratic))
    return Criteria(tests, (locus.parameter,), (tuple(found.v), tuple(found.w)))


def _crossing(local: LocalField, locus: Locus, boundary: Sequence[Pair]) -> sp.Expr:
    """The rate of the determinant along the boundary equilibrium.

    Sotomayor's w.DF_mu v would not do, as it holds the point fixed, and (K, 0) moves with K.
    """
    here = local.sample(sp.Matrix(locus.point))
    for point in boundary:
        there = local.sample(sp.Matrix(point).xreplace(local.values))
        if abs(there - here).max() <= SAME_POINT * abs(here).max():
            along = _determinant(local.model.jacobian.xreplace(dict(zip(local.variables, point))))
            return local.evaluate(sp.Matrix([along.diff(local.model.symbols[locus.parameter])]))[0]
    raise ModelError("its equilibrium has no formula beside the locus")


def _hopf(local: LocalField, locus: Locus) -> Criteria:
    """The equilibrium moves at the rate -J^-1 F_mu, which adds to the rate of the trace."""
    model, parameter = local.model, local.model.symbols[locus.parameter]
    trace = sp.Matrix([model.jacobian.trace()])
    motion = (
        -local.jacobian.adjugate(method="laplace") * local.evaluate(model.field.diff(parameter)) / local.det
    )
    rate = local.evaluate(trace.diff(parameter)) + local.evaluate(trace.jacobian(local.variables)) * motion
    speed = Criterion(rf"\frac{{d}}{{d{symbol(locus.parameter)}}} {TRACE}", rate[0])
    return Criteria((Criterion(DETERMINANT, local.det, ">"), speed), (locus.parameter,))


def _bogdanov_takens(local: LocalField, locus: Locus) -> Criteria:
    """Two parameters unfold it if (F, trace, determinant) is a regular function of them and the state."""
    model, found = local.model, bogdanov_takens(local.model, locus.point, locus.at, v=local.null_vector(None))
    conditions = sp.Matrix([*model.field, model.jacobian.trace(), _determinant(model.jacobian)])
    for pair in combinations(dict.fromkeys([*locus.at, *model.params]), 2):
        derivative = conditions.jacobian([*local.variables, *(model.symbols[name] for name in pair)])
        regularity = _short(_determinant(derivative.xreplace(local.values).applyfunc(_short)))
        if regularity != 0:
            tests = (
                Criterion(NORMAL_A, found.a),
                Criterion(NORMAL_B, found.b),
                Criterion(REGULARITY, regularity),
            )
            return Criteria(tests, pair)
    raise ModelError("no two parameters unfold it")
