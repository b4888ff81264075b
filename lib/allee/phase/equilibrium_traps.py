"""Ellipses, and sectors of them, from which every orbit goes to an equilibrium.

On such a shape a quadratic form decreases along the flow. That is verified by dense sampling.
"""

import math
from collections.abc import Iterator
from itertools import groupby, product
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_continuous_lyapunov

from ..numerics.compiled import SIZE, Array, distance, jet
from ..numerics.eigen import eigenpairs
from ..numerics.kernels import kernel
from ..numerics.shooting import Limits, follow
from .equilibria import Equilibrium, jacobian
from .saddle_links import admissible

# One quadrant of directions, crowded against the axes, then all four with the axes exact.
_NEAR = np.geomspace(1e-6, 0.02, 8)
_ANGLES = np.concatenate([[0], _NEAR, np.linspace(0.04, np.pi / 2 - 0.04, 40), np.pi / 2 - _NEAR[::-1]])
_WAYS = np.concatenate([np.exp(1j * _ANGLES) * turn for turn in (1, 1j, -1, -1j)])
_RADII = np.concatenate([np.geomspace(1e-5, 0.02, 24)[:-1], np.geomspace(0.02, 1, 40)])
_SECTOR_SIZES = 8, 20, 30, 45  # how many of the radii a sector is tried with
_LEAST = 1e-7  # windows: so close to a sink, its linearisation is trusted
_SIZEABLE = 0.01  # windows: beside an ellipse this large, sectors are not worth having
_SECTORED = ("stable node", "saddle-node", "singular", "degenerate")
_SETTLING = Limits(rest=1e-9, escape=1.0, turns=50.0, steps=5e3)


class Ellipse(NamedTuple):
    """The image of the unit disc under `basis`, about an equilibrium; or of a sector of the disc."""

    basis: Array
    first_angle: float = 0.0
    opening: float = math.inf


@kernel
def _fill_field(packed: Array, x: Array, y: Array, f: Array, g: Array) -> None:
    for i in range(len(x)):
        f[i], g[i], _a, _b, _c, _d = jet(packed, x[i], y[i])


def _sectors(rates: np.ndarray, allowed: np.ndarray) -> Iterator[tuple[float, float]]:
    """(first angle, opening) of each sector in which the radius shrinks and whose sides let nothing out."""
    shrinks = np.asarray((rates.real < 0).all(axis=0) & allowed.any(axis=0))
    order = np.roll(np.arange(len(_WAYS)), -int(np.argmin(shrinks)))
    for inside, run in groupby(order, key=shrinks.__getitem__):
        ways = np.array(list(run))
        left, right = (np.flatnonzero((sign * rates.imag[:, ways] >= 0).all(axis=0)) for sign in (1, -1))
        if inside and len(left) and len(right) and left[0] < right[-1]:
            first, last = _WAYS[ways[left[0]]], _WAYS[ways[right[-1]]]
            yield np.angle(first), np.angle(last / first) % math.tau


class EllipseFinder:
    """The traps of one equilibrium. None reaches an obstacle: a row of points of another invariant set."""

    def __init__(self, packed: Array, point: Equilibrium, obstacles: Array) -> None:
        self.packed, self.point, self.obstacles = packed, point, obstacles
        self.size = packed[SIZE : SIZE + 2]
        self.matrix = jacobian(packed, *point.state) * self.size / self.size[:, None]

    def ellipses(self) -> Iterator[Ellipse]:
        """The largest ellipses that shrink to the equilibrium and, if there is no sizeable one, sectors."""
        point, natural, radius = self.point, self._natural_basis(), 0.0
        if point.stable:
            basis = self._lyapunov_basis() if point.hyperbolic else natural
            radius = self._largest(basis) or min(_LEAST, self._room(basis) / 100)
            if radius < 5 * _SIZEABLE and not point.hyperbolic and "focus" not in point.kind:
                radius = max(radius, self._ball(basis))
            yield Ellipse(basis * radius)
        # The Lyapunov ellipse is shortest along the slow direction, by which orbits arrive at a node.
        if point.kind == "stable node" and (reach := self._largest(natural)):
            yield Ellipse(natural * reach)
        if radius < _SIZEABLE and point.kind in _SECTORED:
            rates, allowed = self._sample(natural)
            for count in _SECTOR_SIZES:
                for sector in _sectors(rates[:count], allowed[:count]):
                    yield Ellipse(natural * _RADII[count - 2], *sector)

    def _lyapunov_basis(self) -> Array:
        """The axes, at most a window long, of the form V with J'V + VJ = -1."""
        values, vectors = np.linalg.eigh(solve_continuous_lyapunov(self.matrix.T, -np.eye(2)))
        basis: Array = self.size[:, None] * vectors * np.sqrt(values[0] / values)
        return basis

    def _natural_basis(self) -> Array:
        """The eigenvectors, if there are two, or else the axes; a window long."""
        vectors = eigenpairs(self.matrix)[1].real if self.point.kind.endswith("node") else np.eye(2)
        return self.size[:, None] * (vectors if abs(np.linalg.det(vectors)) > 1e-3 else np.eye(2))

    def _sample(self, basis: Array) -> tuple[np.ndarray, np.ndarray]:
        """z'/z on a grid of radii and directions z in this basis, and where no population is negative.

        The real part is the growth of the radius, and the imaginary part the turning.
        """
        grid = np.outer(_RADII, _WAYS)
        x, y = self.point.state[:, None, None] + np.tensordot(basis, [grid.real, grid.imag], 1)
        allowed = (x != 0) | (y != 0)
        for side_x, side_y in product((1, -1), repeat=2):
            if not admissible(self.packed, side_x, side_y):
                allowed &= ~((x * side_x > 0) & (y * side_y > 0))
        f, g = np.empty((2, *grid.shape))
        _fill_field(self.packed, x.ravel(), y.ravel(), f.ravel(), g.ravel())
        (p, q), (r, s) = basis
        with np.errstate(all="ignore"):
            rates = (
                (s * f - q * g + 1j * (p * g - r * f)) * grid.conj() / ((p * s - q * r) * np.abs(grid) ** 2)
            )
        return rates, allowed

    def _largest(self, basis: Array) -> float:
        """The radius within which every ellipse of this shape shrinks, less a margin; 0 if there is none."""
        rates, allowed = self._sample(basis)
        shrinks = ((rates.real < 0) | ~allowed).all(axis=1)
        count = np.cumprod(shrinks & (self._room(basis) > _RADII)).sum()
        return float(_RADII[count - 2]) if count > 1 else 0.0

    def _room(self, basis: Array) -> float:
        """The radius at which ellipses of this shape first meet an obstacle."""
        offsets = np.linalg.solve(basis, (self.obstacles - self.point.state).T)
        return float(np.hypot(*offsets).min(initial=np.inf))

    def _ball(self, basis: Array) -> float:
        """Where no quadratic form decreases: a radius from which orbits all round come four times closer."""
        ring, (x, y) = np.exp(1j * (np.arange(16) + 0.5) * math.tau / 16), self.point.state
        for radius in min(0.1, self._room(basis) / 3) / 4.0 ** np.arange(4):
            starts = (self.point.state + radius * (basis @ [ring.real, ring.imag]).T).tolist()
            shots = (
                follow(self.packed, start, 1.0, 1e-7, _SETTLING)
                for start in starts
                if admissible(self.packed, *start)
            )
            if all(distance(self.packed, shot.x - x, shot.y - y) < radius / 4 for shot in shots):
                return float(radius)
        return 0.0
