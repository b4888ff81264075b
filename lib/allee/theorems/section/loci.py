"""The loci of local bifurcations, by solving each equation for a symbol in which it is linear."""

import dataclasses
from collections.abc import Iterator, Sequence

import sympy as sp

from ..algebra import expressions
from ..algebra.logic import Formula, Undecided, compare, either, every, replace
from ..algebra.search import DIGITS
from ..claims import Pair
from ..local_tests import quadratic_term
from ..setting import Setting
from .phrasing import shortened
from .results import Locus

Solution = dict[sp.Symbol, sp.Expr]
INTERIOR_KINDS = ("fold", "hopf", "bogdanov_takens")
CLEARLY_NONZERO = 1e-8  # at a point of which at least 18 digits are right


def interior_loci(setting: Setting, kind: str, order: Sequence[sp.Symbol]) -> list[Locus]:
    """Those of one kind in the interior. `order` lists the parameters to solve for."""
    trace, det = setting.trace, setting.det
    equations, generic = {
        "fold": ([det], compare(trace, "!=") & quadratic_term(setting)),
        "hopf": ([trace], compare(det, ">")),
        "bogdanov_takens": ([det, trace], quadratic_term(setting)),
    }[kind]
    place = setting.chosen & setting.smooth & every(*(compare(one, "==") for one in equations))
    if setting.never(place) or setting.never(place & generic):
        return []
    if any(setting.never(setting.chosen & compare(one, "!=")) for one in equations):
        return []  # It is zero everywhere, as for a centre, so nothing crosses.
    unknowns = [setting.y, setting.x, *order]
    solutions = _solutions(setting, place, [setting.f, setting.g, *equations], unknowns)
    if solutions is None:
        raise Undecided("its equations are not linear in enough symbols")
    found = []
    for values in solutions:
        for locus in _loci(setting, kind, [values], place & generic, (setting.x, setting.y)):
            found.append(
                dataclasses.replace(locus, kind=_unfolded(setting, kind, place & generic & _on(values)))
            )
    return found


def _unfolded(setting: Setting, kind: str, locus: Formula) -> str:
    """The bifurcation that a parameter makes of the linear conditions of this kind."""
    x, y, parameters = setting.x, setting.y, setting.parameters
    field = sp.Matrix([setting.f, setting.g])
    null_vectors = setting.jacobian.adjugate()  # Its rows are the left ones, or zero.
    speeds = [drift for name in parameters for drift in null_vectors * field.diff(name)]
    if kind == "hopf":  # The trace must change along the branch of equilibria.
        slope = sp.Matrix([setting.trace]).jacobian([x, y]) * null_vectors
        speeds = [setting.det * setting.trace.diff(name) - slope.dot(field.diff(name)) for name in parameters]
    point = dict.fromkeys(parameters, sp.S.One) | (setting.find(locus).point or {})
    if any(abs(replace(speed, point).evalf(DIGITS)) > CLEARLY_NONZERO for speed in speeds):
        return kind
    answer = setting.find(locus & either(*(compare(speed, "!=") for speed in speeds)))
    if answer.found:
        return kind
    if kind == "fold" and answer.absent:
        crossings = (_branches_cross(field, null_vectors, [x, y, name]) for name in parameters)
        if setting.find(locus & either(*crossings)).found:
            return "transcritical"
    raise Undecided("its linear conditions can hold, but no parameter was found to cross them transversally")


def _on(values: Solution) -> Formula:
    return every(*(compare(key, "==", value) for key, value in values.items()))


def _branches_cross(field: sp.Matrix, null_vectors: sp.Matrix, unknowns: list[sp.Symbol]) -> Formula:
    """The second derivative of w.F is indefinite on the plane in which the first of F vanishes."""
    first, second = (sp.hessian(rate, unknowns) for rate in field)
    forms = [(a * first + b * second).adjugate(method="laplace") for a, b in null_vectors.tolist()]
    normals = [sp.Matrix(row) for row in field.jacobian(unknowns).tolist()]
    return either(*(compare(normal.dot(form * normal), "<") for form in forms for normal in normals))


def boundary_loci(setting: Setting, point: Pair, order: Sequence[sp.Symbol]) -> list[Locus]:
    """Where an equilibrium on an axis has one zero eigenvalue.

    If its formula ends there, as a square root does, that is a fold. If it goes on, it is transcritical.
    """
    generic = (
        setting.closed_quadrant & setting.smooth & compare(setting.trace, "!=") & quadratic_term(setting)
    )
    place = setting.at(generic & compare(setting.det, "=="), point)
    radicands = [root.base for root in sp.Tuple(*point).atoms(sp.Pow) if root.exp == sp.S.Half]
    simple = [factor for factor, n in expressions.factors(setting.value(setting.det, point))[1] if n == 1]
    found = []
    for kind, equations in (("fold", radicands), ("transcritical", simple)):
        for equation in equations:
            solutions = _solutions(setting, place, [equation], order)
            if solutions is None and not any(equation == sp.sqrt(radicand) for radicand in radicands):
                raise Undecided("its equation is linear in no parameter")
            found += _loci(setting, kind, solutions or [], place, point)
    return found


def _solutions(
    setting: Setting, place: Formula, equations: list[sp.Expr], unknowns: Sequence[sp.Symbol]
) -> list[Solution] | None:
    """One solution for each factor that can vanish in `place`, or None if one of them is not linear."""
    if not equations:
        return [{}]
    first, *others = equations
    if expressions.tidy(first) in (0, sp.nan):
        return None
    found: list[Solution] = []
    for factor in expressions.zero_factors(first):
        branch = place & compare(factor, "==")
        if not setting.never(branch):
            solved = next(_solved(setting, branch, factor, others, unknowns), None)
            if solved is None:
                return None
            found += solved
    return found


def _solved(
    setting: Setting, place: Formula, factor: sp.Expr, others: list[sp.Expr], unknowns: Sequence[sp.Symbol]
) -> Iterator[list[Solution]]:
    for unknown in unknowns:
        root = expressions.linear_root(factor, unknown)
        if root is not None:
            rest = [expressions.tidy(replace(other, {unknown: root})) for other in others]
            later = _solutions(setting, place, rest, [other for other in unknowns if other != unknown])
            if later:
                yield [{unknown: expressions.tidy(replace(root, values)), **values} for values in later]


def _loci(setting: Setting, kind: str, solutions: list[Solution], place: Formula, point: Pair) -> list[Locus]:
    """The solutions on which a point of `place` is found."""
    found = []
    for values in solutions:
        answer = setting.find(place & _on(values))
        at = {key.name: shortened(value) for key, value in values.items() if key in setting.parameters}
        if answer.found and at:
            x, y = (shortened(_under_roots(replace(coordinate, values))) for coordinate in point)
            found.append(Locus(kind, (x, y), at, list(at)[-1]))
        elif not answer.absent:
            raise Undecided("no point of it was found")
    return found


def _under_roots(expression: sp.Expr) -> sp.Expr:
    """With what stands under each root in lowest terms, so that the root of 0 disappears."""
    roots = [power for power in expression.atoms(sp.Pow) if not power.exp.is_Integer]
    return expression.xreplace({root: expressions.tidy(root.base) ** root.exp for root in roots})
