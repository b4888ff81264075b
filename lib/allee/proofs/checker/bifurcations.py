"""Bifurcations of equilibria, as the zeros of augmented systems (Theorem E of docs/proofs.md)."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from flint import arb, arb_mat

from .field import Field, between, nonzero, rational, require
from .jets import Jet, Local, Number, dot
from .normal_forms import (
    centre_flow,
    double_zero_form,
    focus_values,
    frequency,
    hopf_speed,
    null_vectors,
    projected,
)

Side = tuple[Fraction, Fraction]

# How many parameters each kind may have among its unknowns.
PARAMETERS = {
    "fold": (1,),
    "hopf": (1,),
    "transcritical": (1,),
    "pitchfork": (1, 2),
    "cusp": (2,),
    "bautin": (2,),
    "bogdanov_takens": (2,),
}
# The coefficients that must not vanish, beside a second eigenvalue or a frequency.
NONZERO = {
    "fold": ("m", "s^2"),
    "transcritical": ("s^2",),
    "pitchfork": ("s m", "s^3"),
    "cusp": ("s^3",),
    "hopf": ("speed", "l1"),
    "bautin": ("l2",),
    "bogdanov_takens": ("a", "b"),
}


class Augmented:
    """The equations of a kind of bifurcation, in the variables and some parameters, near a given point."""

    def __init__(self, field: Field, kind: str, parameters: Sequence[str], near: Sequence[Number]) -> None:
        count = len(parameters)
        require(count in PARAMETERS.get(kind, ()), f"there is no method for {kind!r} in {count} parameter(s)")
        require(len(set(parameters)) == len(parameters), "a parameter is named twice")
        for name in parameters:
            field = field.over(name, Fraction(0), Fraction(1))  # Any range makes it an unknown.
        self.field, self.kind, self.unknowns = field, kind, [*field.variables, *parameters]
        # Either choice of k is valid. This one is safely far from dividing by zero.
        adjugate = self.at(near).adjugate
        entries = [adjugate[k][1 - k if kind == "bogdanov_takens" else k] for k in (0, 1)]
        self.k = int(abs(entries[1].value.mid()) > abs(entries[0].value.mid()))

    def at(self, point: Sequence[Number], slopes: bool = False) -> Local:
        return Local(self.field, self.unknowns, point, slopes)

    def equations(self, point: Sequence[Number], slopes: bool = False) -> list[Jet]:
        """What vanishes at the bifurcation. The first of these, as many as the unknowns, determine it."""
        at, k = self.at(point, slopes), self.k
        right, left = null_vectors(at, k)

        def quadratic() -> Jet:
            return projected(left, at.expand(right, [], 2), 2, 0)

        match self.kind:
            case "hopf":
                return [*at.rates, at.trace]
            case "bautin":
                return [*at.rates, at.trace, *focus_values(at, 1)]
            case "bogdanov_takens":
                return [*at.rates, at.trace, at.determinant]
            case "fold":
                return [*at.rates, at.determinant]
            case "cusp":
                return [*at.rates, at.determinant, quadratic()]
        crossing = [at.rates[1 - k], at.determinant, dot(left, at.by_parameter)]
        if self.kind == "pitchfork":
            crossing.append(quadratic())
        return [*crossing, at.rates[k]]

    def coefficients(self, point: Sequence[Number]) -> dict[str, arb]:
        at = self.at(point)
        if self.kind == "hopf":
            found = {"omega": frequency(at), "speed": hopf_speed(at), "l1": focus_values(at, 1)[0]}
        elif self.kind == "bautin":
            found = {"omega": frequency(at), "l2": focus_values(at, 2)[1]}
        elif self.kind == "bogdanov_takens":
            found = double_zero_form(at, self.k)
        else:
            require(nonzero(at.trace.value), "both eigenvalues may vanish")
            found = {"eigenvalue": at.trace, **centre_flow(at, self.k)}
        return {name: jet.value for name, jet in found.items()}


def _krawczyk(
    system: Augmented, box: Sequence[Side], point: Sequence[Number], rows: Sequence[int], free: Sequence[int]
) -> list[arb]:
    """Lemma 3, for these equations in the `free` unknowns. Returns balls that hold the only zero."""
    centre = [value.mid() if i in free else value for i, value in enumerate(point)]
    everywhere, central = system.equations(point, slopes=True), system.equations(centre)
    jacobian = arb_mat([[everywhere[row].slope(i) for i in free] for row in rows])
    inverse = jacobian.mid().inv(nonstop=True).mid()
    balanced, identity = inverse * jacobian, arb_mat([[int(i == j) for j in free] for i in free])
    image = (
        arb_mat([[centre[i]] for i in free])
        - inverse * arb_mat([[central[row].value] for row in rows])
        + (identity - balanced) * arb_mat([[point[i] - centre[i]] for i in free])
    ).entries()
    kept = all(rational(box[i][0]) < value and value < rational(box[i][1]) for i, value in zip(free, image))
    require(kept and nonzero(balanced.det()), "Krawczyk's test finds no such point, which may be degenerate")
    return image


def _check_surplus(system: Augmented, box: Sequence[Side], exact: Mapping[str, Fraction]) -> None:
    """All the equations vanish at a point of the box, where some unknowns have these exact values."""
    point: list[Number] = [between(*side) for side in box]
    for name, value in exact.items():
        require(name in system.unknowns, f"{name} is no unknown")
        i = system.unknowns.index(name)
        require(box[i][0] <= value <= box[i][1], f"the exact value of {name} is outside the box")
        point[i] = rational(value)
    free = [i for i, name in enumerate(system.unknowns) if name not in exact]
    rows = [row for row, equation in enumerate(system.equations(point)) if not equation.value.is_zero()]
    require(
        len(rows) == len(free),
        f"a {system.kind} point is destroyed by the least change of the equations, and no invariant line, "
        "fixed equilibrium or exact arithmetic shows that this is one",
    )
    if free:
        _krawczyk(system, box, point, rows, free)


def check_bifurcation(
    field: Field, kind: str, parameters: Sequence[str], box: Sequence[Side], exact: Mapping[str, Fraction]
) -> tuple[dict[str, arb], int]:
    """Theorem E: the box, of the variables and then `parameters`, holds one bifurcation of this kind.

    Returns its coefficients, and which component of the eigenvector, if there is a real one, is positive.
    """
    require(len(box) == 2 + len(parameters) and all(low < high for low, high in box), "the box is void")
    point, every = [between(*side) for side in box], range(len(box))
    system = Augmented(field, kind, parameters, [value.mid() for value in point])
    zero: list[Number] = _krawczyk(system, box, point, every, every)
    if exact or kind in ("transcritical", "pitchfork"):
        _check_surplus(system, box, exact)
    zero = [rational(exact[name]) if name in exact else value for name, value in zip(system.unknowns, zero)]
    if kind == "hopf":
        require(system.at(zero).determinant.value > 0, "the eigenvalues may be real")
    found = system.coefficients(zero)
    for name in NONZERO[kind]:
        require(nonzero(found[name]), f"the point may be degenerate, for its coefficient {name} may be 0")
    if kind == "transcritical":
        discriminant = found["s m"] * found["s m"] - 4 * found["s^2"] * found["m^2"]
        require(discriminant > 0, "the equilibrium may be isolated, with no branches through it")
    return found, system.k
