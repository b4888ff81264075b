"""Cycles, connections and bifurcations in closed form, as the results that `prove` takes."""

import numpy as np
from systems import polar, system

from allee.bifurcation.results import Point
from allee.phase.cycles import Cycle

LOOP = 0.25  # Both systems are Hamiltonian at this value of c, and have a connection at no other.
FISH = system("y", "x - x^2 + (c - 0.25)*y", c=0.3)
PAIR = system("y", "x^3 - x + (c - 0.25)*y", c=0.3)


def circle(radius, multiplier=0.5, stable=True):
    t = np.linspace(0, 2 * np.pi, 100)
    states = radius * np.column_stack([np.cos(t), np.sin(t)])
    return Cycle(2 * np.pi, multiplier, stable, t, states, ((-radius, radius), (-radius, radius)))


def polygon(radius, centre=(0, 0), sides=24):
    angles = 2 * np.pi * np.arange(sides) / sides
    corners = centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return [corners[[i - 1, i]] for i in range(sides)]


def _point(kind, x, y):
    orbit = np.column_stack([x, y])
    return Point(kind, {"c": LOOP}, orbit[0], {}, orbit, ("c",))


def fish_loop():
    t = np.linspace(-15, 15, 200)
    x = 1.5 / np.cosh(t / 2) ** 2
    return _point("homoclinic", x, -x * np.tanh(t / 2))


def pair_link():
    x = np.tanh(np.linspace(-8, 8, 200))
    return _point("heteroclinic", x, (1 - x**2) / np.sqrt(2))


def point(kind, state=(0, 0), **params):
    return Point(kind, params, np.array(state, dtype=float), {}, None, tuple(params))


POINTS = {
    "Hopf": (polar("p - R", p=1), point("hopf", p=0)),
    "fold": (system("p - x^2", "-y", p=1), point("fold", p=0)),
    "transcritical": (system("p*x - x^2", "-y", p=1), point("transcritical", p=0)),
    "transcritical of two moving branches": (
        system("(x - p)(x + 2p)", "-y", p=1),
        point("transcritical", p=0),
    ),
    "pitchfork": (system("p*x - x^3", "-y", p=1), point("pitchfork", p=0)),
    "pitchfork with no invariant line": (system("y", "p*x - sin(x)^3 - y", p=1), point("pitchfork", p=0)),
    "pitchfork in a plane": (system("x(p + q*x - x^2)", "-y", p=1, q=1), point("pitchfork", q=0, p=0)),
    "cusp": (system("p + q*x - x^3", "-y", p=1, q=1), point("cusp", p=0, q=0)),
    "Bautin": (polar("p + q*R - R^2", p=1, q=1), point("bautin", p=0, q=0)),
    "Bogdanov-Takens": (system("y", "p + q*y + 2x^2 - 3x*y", p=1, q=1), point("bogdanov_takens", p=0, q=0)),
}
