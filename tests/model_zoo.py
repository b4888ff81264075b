"""Random models of many kinds, and where their orbits end according to SciPy and SymPy alone."""

import warnings
from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy.integrate import odeint
from scipy.optimize import fsolve

import allee


class Kind(NamedTuple):
    """Two rates, each parameter's span, and a box round the dynamics. The first two parameters are varied."""

    x: str
    y: str
    spans: dict
    box: tuple
    time: float = 3000.0  # in which orbits settle


QUADRANT = (0, 1.3), (0, 1.3)
KINDS = {
    "Allee and Holling": Kind(
        "x*(1 - x)*(x - A) - x*y/(h + x)",
        "y*(x/(h + x) - d)",
        {"d": (0.1, 0.8), "A": (-0.3, 0.5), "h": (0.3, 1.5)},
        ((0, 1.3), (0, 1)),
    ),
    "Bazykin": Kind(
        "x*(1 - e*x) - x*y/(1 + a*x)",
        "y*(x/(1 + a*x) - 1 - b*y)",
        {"a": (0.1, 0.9), "b": (0.02, 0.6), "e": (0.02, 0.1)},
        ((0, 55), (0, 20)),
    ),
    "ratio-dependent": Kind(
        "x*(1 - x) - a*x*y/(x + y)",
        "s*y*(x/(x + y) - d)",
        {"a": (0.3, 2.5), "d": (0.2, 1.1), "s": (0.3, 2)},
        ((0, 1.3), (0, 3)),
    ),
    "ratio-dependent Allee": Kind(
        "x*(1 - x)*(x - A) - a*x*y/(x + y)",
        "y*(a*x/(x + y) - d)",
        {"A": (-0.4, 0.3), "d": (0.05, 0.35), "a": (0.15, 0.5)},
        QUADRANT,
    ),
    "Leslie with fear": Kind(
        "x*(1/(1 + k*y) - 0.1 - x - m/(x + 0.1)) - a*x*y",
        "s*y*(1 - y/x)",
        {"m": (0.02, 0.2), "s": (0.05, 0.8), "a": (0.1, 1), "k": (0.1, 3)},
        ((0, 1), (0, 1)),
    ),
    "harvested prey": Kind(
        "x*(1 - x) - x*y/(a + x) - h",
        "y*(x/(a + x) - d)",
        {"h": (0.01, 0.28), "d": (0.25, 0.7), "a": (0.3, 1)},
        ((0, 1.2), (0, 1)),
    ),
    "harvested predator": Kind(
        "x*(1 - x) - x*y/(a + x)",
        "y*(x/(a + x) - d) - h",
        {"h": (0.002, 0.08), "d": (0.1, 0.5), "a": (0.3, 1)},
        QUADRANT,
    ),
    "herd": Kind(
        "x*(1 - x) - y*sqrt(x)", "y*(c*sqrt(x) - d)", {"d": (0.3, 1), "c": (0.7, 1.3)}, ((0, 1.2), (0, 0.8))
    ),
    "competition": Kind(
        "x*((1 - x)*(x - A) - a*y)",
        "r*y*(1 - y - b*x)",
        {"a": (0.02, 0.6), "b": (0.2, 2), "A": (-0.5, 0.3), "r": (0.3, 2)},
        QUADRANT,
    ),
    "Duffing": Kind(
        "y", "f + a*x - x^3 - v*y", {"f": (-0.6, 0.6), "a": (-0.5, 1.5), "v": (0.05, 0.6)}, ((-2, 2), (-2, 2))
    ),
    "Helmholtz": Kind(
        "y",
        "f - x + x^2 - v*y - b*x*y",
        {"f": (-0.5, 0.4), "v": (-0.3, 0.6), "b": (0.3, 1)},
        ((-1.5, 2), (-1.5, 1.5)),
    ),
    "FitzHugh-Nagumo": Kind(
        "x - x^3/3 - y + I",
        "e*(x + a - b*y)",
        {"I": (-0.5, 2), "b": (0.3, 2.2), "a": (0.3, 0.9), "e": (0.05, 0.3)},
        ((-3, 3), (-2, 4)),
    ),
    "Morris-Lecar": Kind(
        "(I - 2*(x + 60) - 8*y*(x + 84) - g/2*(1 + tanh((x + 1.2)/18))*(x - 120))/20",
        "p*cosh((x - v)/(2*w))*((1 + tanh((x - v)/w))/2 - y)",
        {"I": (0, 300), "v": (0, 14), "w": (16, 32), "g": (3.8, 4.6), "p": (0.03, 0.25)},
        ((-85, 60), (0, 1)),
        20000.0,
    ),
    "Wilson-Cowan": Kind(
        "1/(1 + exp(b*y - a*x - p)) - x",
        "1/(1 + exp(2*y - c*x - q)) - y",
        {"p": (-6, 3), "q": (-9, -2), "a": (8, 16), "b": (8, 14), "c": (8, 14)},
        ((0, 1), (0, 1)),
    ),
    "Brusselator": Kind(
        "a - (b + 1)*x + x^2*y", "b*x - x^2*y", {"b": (0.5, 4), "a": (0.6, 2)}, ((0, 9), (0, 10))
    ),
    "Selkov": Kind(
        "a*y + x^2*y - x", "b - a*y - x^2*y", {"b": (0.1, 1.2), "a": (0.03, 0.15)}, ((0, 3.5), (0, 4))
    ),
    "Gray-Scott": Kind(
        "F*(1 - x) - x*y^2",
        "x*y^2 - (F + k)*y",
        {"F": (0.01, 0.1), "k": (0.03, 0.07)},
        ((0, 1.1), (0, 0.7)),
        40000.0,
    ),
    "toggle switch": Kind(
        "a/(1 + y^n) - x", "b/(1 + x^2) - y", {"a": (1, 8), "b": (1, 8), "n": (1.5, 3.5)}, ((0, 9), (0, 9))
    ),
}
AT_REST = 1e-5  # of the box
FAR = 1e4  # boxes


class Fate(NamedTuple):
    """How an orbit ends: "rest", "cycle", "escape", "x dies" or "y dies"; None if SciPy cannot tell."""

    how: str | None
    state: np.ndarray


class Specimen:
    """The model of one seed. The kinds take turns."""

    def __init__(self, seed):
        self.random = np.random.default_rng([seed, 20])
        self.name = list(KINDS)[seed % len(KINDS)]
        self.kind = kind = KINDS[self.name]
        self.params = {name: float(f"{self.random.uniform(*span):.4g}") for name, span in kind.spans.items()}
        self.ranges = dict(list(kind.spans.items())[:2])
        self.low, self.high = np.transpose(kind.box).astype(float)
        self.size = self.high - self.low

        symbols = {name: sp.Symbol(name) for name in ["x", "y", *self.params]}
        x, y, *_ = arguments = list(symbols.values())
        field = sp.Matrix([sp.sympify(rate.replace("^", "**"), symbols) for rate in kind[:2]])
        factors = [sp.factor_terms(rate) for rate in field]
        self.in_logs = np.array([z in sp.Mul.make_args(rate) for z, rate in zip((x, y), factors)])
        reduced = [rate / z if log else rate for rate, z, log in zip(factors, (x, y), self.in_logs)]
        self._reduced = sp.lambdify(arguments, reduced, "math")
        self._field = sp.lambdify(arguments, list(field), "math")
        self._jacobian = sp.lambdify(arguments, field.jacobian([x, y]).tolist(), "math")

    def model(self, window=True):
        """In its box, or in this window, or with none."""
        window = dict(zip("xy", self.kind.box)) if window is True else window
        return allee.Model({"x": self.kind.x, "y": self.kind.y}, self.params, window)

    def cropped(self):
        """A window that leaves some of the dynamics out."""
        tops = self.low + self.size * self.random.uniform(0.3, 1, 2)
        return dict(zip("xy", zip(self.low, tops.round(2))))

    def eigenvalues(self, state, params):
        """None where the field is not smooth."""
        try:
            return np.linalg.eigvals(self._jacobian(*map(float, [*state, *params.values()])))
        except (ZeroDivisionError, ValueError, TypeError):
            return None

    def equilibria(self, params):
        """Those in the box that fsolve finds from a lattice."""
        found = []
        for shares in self.random.uniform(0, 1, (60, 2)):
            try:
                state, _, converged, _ = fsolve(
                    lambda z: list(map(float, self._field(*z.tolist(), *params.values()))),
                    self.low + shares * self.size,
                    full_output=True,
                    xtol=1e-12,
                )
            except (ZeroDivisionError, ValueError, TypeError, OverflowError):
                continue
            inside = ((state > self.low - 1e-9) & (state < self.high)).all()
            if converged == 1 and inside and not any(self.near(state, other) for other in found):
                found.append(state)
        return found

    def near(self, state, other, share=1e-3):
        return bool((np.abs(np.subtract(state, other)) < share * self.size).all())

    def path(self, start, params, time, count=3000, reach=FAR):
        """The states at equal times, in logarithms where an axis is invariant. It stops `reach` boxes out."""
        values, (first, second) = list(params.values()), self.in_logs
        floors = np.where(self.low == 0, 0.0, -np.inf).tolist()
        reach *= self.size.max()

        def rates(z, _):
            u, v = z.tolist()
            lift = min(max(u, v) + 100, 0) if first and second else 0  # keeps the ratio at a singular origin
            x = np.exp(min(max(u - lift, -400), 50)) if first else max(u, floors[0])
            y = np.exp(min(max(v - lift, -400), 50)) if second else max(v, floors[1])
            return self._reduced(x, y, *values) if abs(x) + abs(y) < reach else (0.0, 0.0)

        with warnings.catch_warnings(action="ignore"):
            start = np.where(self.in_logs, np.log(np.abs(start)), start)
            times = np.linspace(0, time, count)
            path, report = odeint(rates, start, times, rtol=1e-9, atol=1e-11, mxstep=20000, full_output=True)
        return path if "successful" in report["message"] else None

    def fate(self, start, params):
        """Where the orbit from a start ends."""
        path = self.path(start, params, self.kind.time)
        if path is not None and self.in_logs.all() and path[-1].max() < -10:
            path = self.path(
                np.exp(path[-1] - path[-1].max() - 40).clip(1e-300), params, 1000 * self.kind.time, reach=0.01
            )
            if path is not None and path[-1].max() > -10:
                path = None  # It only lingered at the origin.
        if path is None:
            return Fate(None, np.asarray(start))
        states = np.where(self.in_logs, np.exp(np.minimum(path, 50)), path)
        dead = (states < -1e-13) & (self.low == 0)
        if dead.any():
            return Fate(f"{'xy'[dead[dead.any(axis=1)][0].argmax()]} dies", states[-1])
        if np.abs(states[-1]).sum() > 0.9 * FAR * self.size.max():
            return Fate("escape", states[-1])
        _, middle, late = np.split(states / self.size, 3)
        swings = np.ptp(middle, axis=0).max(), np.ptp(late, axis=0).max()
        recovers = (self.in_logs & (states[-1] < 1e-3 * self.size) & (path[-1] > path[-2] + 1e-7)).any()
        if swings[1] < AT_REST and not recovers:
            return Fate("rest", states[-1])
        turns = np.count_nonzero(np.diff(late[:, 0] > late[:, 0].mean()))
        if swings[1] > 0.01 and abs(swings[1] / swings[0] - 1) < 1e-3 and turns > 6:
            return Fate("cycle", states[-1])
        return Fate(None, states[-1])
