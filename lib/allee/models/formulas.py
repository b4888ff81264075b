"""The results of the functions in `symbolic`, which display as equations."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy as sp

from ..display import NOISE
from ..notation.expressions import expression


def shown(value: Any) -> Any:
    """A value to six digits, with rounding error as 0 and a vector as a tuple."""
    if isinstance(value, sp.MatrixBase):
        value = tuple(value)
    value = sp.sympify(value)
    return value.xreplace({n: sp.Float(n, 6) if abs(n) > NOISE else sp.S.Zero for n in value.atoms(sp.Float)})


@dataclass(frozen=True, repr=False)
class Formulas:
    """A result that displays as a list of equations."""

    def _lines(self) -> list[tuple[str, Any]]:
        """The left side of each, in LaTeX, and its value."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n".join(f"{name} = {shown(value)}" for name, value in vars(self).items())

    def _repr_latex_(self) -> str:
        body = r" \\ ".join(f"{name} &= {expression(shown(value))}" for name, value in self._lines())
        return rf"$\displaystyle \begin{{aligned}} {body} \end{{aligned}}$"


@dataclass(frozen=True, repr=False)
class Taylor(Formulas):
    """What `taylor` returns.

    Attributes
    ----------
    a, b : dict
        `a[i, j]` is the coefficient of u^i v^j in the first equation, and `b[i, j]` that in the second.

    Examples
    --------
    >>> import allee
    >>> allee.taylor(allee.Model({"x": "y", "y": "-sin(x)"}), (0, 0)).b[3, 0]
    1/6
    """

    a: dict[tuple[int, int], Any]
    b: dict[tuple[int, int], Any]

    def _lines(self) -> list[tuple[str, Any]]:
        return [
            (f"{letter}_{{{i}{j}}}", coefficient)
            for letter, table in vars(self).items()
            for (i, j), coefficient in table.items()
            if shown(coefficient) != 0
        ]


@dataclass(frozen=True, repr=False)
class Sotomayor(Formulas):
    """What `sotomayor` returns, for the field F and the parameter mu.

    Attributes
    ----------
    v, w : sympy.Matrix
        The right and left null vectors of the Jacobian.
    drift, crossing, quadratic, cubic : expression or float
        w.F_mu, w.DF_mu v, w.D^2 F(v, v) and w.D^3 F(v, v, v).

    Examples
    --------
    >>> import allee
    >>> allee.sotomayor(allee.Model({"x": "a - x^2", "y": "-y"}, {"a": 0}), (0, 0), "a", {"a": 0})
    v = (1, 0)
    w = (1, 0)
    drift = 1
    crossing = 0
    quadratic = -2
    cubic = 0
    """

    v: sp.Matrix
    w: sp.Matrix
    drift: Any
    crossing: Any
    quadratic: Any
    cubic: Any

    def _lines(self) -> list[tuple[str, Any]]:
        names = ["v", "w", r"w^T F_\mu", r"w^T DF_\mu\, v", "w^T D^2F(v, v)", "w^T D^3F(v, v, v)"]
        return list(zip(names, vars(self).values()))


@dataclass(frozen=True, repr=False)
class CentreManifold(Formulas):
    """What `centre_manifold` returns.

    Attributes
    ----------
    shape : dict
        The manifold is the point plus the sum of the vectors `shape[k]` u^k.
    flow : dict
        On it, u' is the sum of `flow[k]` u^k.

    Examples
    --------
    >>> import allee
    >>> tuple(allee.centre_manifold(allee.Model({"x": "x*y", "y": "x^2 - y"}), (0, 0)).shape[2])
    (0, 1)
    """

    shape: dict[int, sp.Matrix]
    flow: dict[int, Any]

    def _lines(self) -> list[tuple[str, Any]]:
        u = sp.Symbol("u")
        offset = sum((vector * u**k for k, vector in self.shape.items()), sp.zeros(2, 1))
        return [(r"\text{offset}", offset), (r"\dot u", sum(c * u**k for k, c in self.flow.items()))]


@dataclass(frozen=True, repr=False)
class Lyapunov(Formulas):
    """What `lyapunov` returns: one quantity in the usual normalisations, each negative if supercritical.

    Attributes
    ----------
    omega : expression or float
        The angular frequency.
    l1 : expression or float
        Kuznetsov's Re c1 / omega, with a unit eigenvector.
    radial : pair
        `radial[i]` is a in r' = a r^3, where r is the amplitude of variable i. In coordinates where that
        variable is offset by k u, the focus value is k^2 `radial[i]`.
    sigma : expression or float
        Perko's Lyapunov number, 12 pi `radial[0]` / omega.
    l2 : expression or float
        The second coefficient, Re c2 / omega with a unit eigenvector, as a diagram gives it. It has that
        meaning only where `l1` is zero. It is computed when first asked for: slowly, with many symbols.

    Examples
    --------
    >>> import allee
    >>> allee.lyapunov(allee.Model({"x": "-y - x(x^2 + y^2)", "y": "x - y(x^2 + y^2)"}), (0, 0))
    omega = 1
    l1 = -2
    radial = (-1, -1)
    sigma = -12*pi
    """

    omega: Any
    l1: Any
    radial: tuple[Any, Any]
    sigma: Any

    @cached_property
    def l2(self) -> Any:
        """The second Lyapunov coefficient."""
        if "_second" not in vars(self):
            raise AttributeError("This result holds no l2. Call lyapunov again.")
        return vars(self)["_second"]()

    def __repr__(self) -> str:
        return Formulas.__repr__(replace(self))  # The copy holds the four fields alone.

    def _lines(self) -> list[tuple[str, Any]]:
        return list(zip([r"\omega", r"\ell_1", r"\dot r / r^3", r"\sigma"], vars(self).values()))


@dataclass(frozen=True, repr=False)
class BogdanovTakens(Formulas):
    """What `bogdanov_takens` returns.

    Attributes
    ----------
    q0, q1 : sympy.Matrix
        The basis in which J q0 = 0 and J q1 = q0.
    a, b : expression or float
        The coefficients of the normal form w0' = w1, w1' = a w0^2 + b w0 w1.

    Examples
    --------
    >>> import allee
    >>> allee.bogdanov_takens(allee.Model({"x": "y", "y": "2x^2 - 3x*y"}), (0, 0))
    q0 = (1, 0)
    q1 = (0, 1)
    a = 2
    b = -3
    """

    q0: sp.Matrix
    q1: sp.Matrix
    a: Any
    b: Any

    def _lines(self) -> list[tuple[str, Any]]:
        return list(zip(["q_0", "q_1", "a", "b"], vars(self).values()))
