"""An audit of basins, stable flags and sectors on random models, against SciPy alone.

The tests audit a few seeds. A long campaign runs outside CI:

    python tests/random_fates.py 0 600        # the seeds from 0 to 599
"""

import itertools
import sys
import warnings
from collections import Counter
from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.spatial import KDTree

import allee
from allee.numerics.compiled import pack
from allee.phase.equilibria import Equilibrium
from allee.phase.extinction import Extinction
from allee.phase.sectors import sectors_at
from allee.support.overhearing import overheard


class Family(NamedTuple):
    f: str
    g: str
    window: tuple
    threshold: tuple = ()  # a parameter, and a value at which the sectors of the origin change


QUADRANT, PLANE = (0, 1.3, 0, 1), (-2.2, 2, -2, 2.1)
RATIO = "y*(2*b*x/(x + y) - c*b)"
# a, b and c are drawn from (0.1, 1).
FAMILIES = {
    "ratio-dependent": Family("x*(1 - x) - 3*a*x*y/(x + y)", RATIO, QUADRANT, ("a", "(1 + c*b)/3")),
    "ratio-dependent, ray": Family(
        "x*(1 - x) - 3*a*x*y/(x + y)", "y*(b*x/(x + y) - c*b)", QUADRANT, ("a", "1/(3 - 3*c)")
    ),
    "ratio-dependent, Allee": Family(
        "x*(1 - x)*(x - a + 0.7) - c*x*y/(x + y)", RATIO, QUADRANT, ("a", "0.7")
    ),
    "Leslie, additive Allee": Family(
        "x*(1/(1 + y) - x - a/(x + 0.4)) - c*x*y", "b*y*(1 - y/x)", QUADRANT, ("a", "0.4")
    ),
    "Leslie, ratio": Family("x*(1 - x) - 3*a*x*y/(x + y)", "b*y*(1 - c*y/x)", QUADRANT, ("a", "(1 + c)/3")),
    "Hassell-Varley": Family(
        "x*(1 - x) - 3*a*x*y/(x + y**(c + 0.5))", "y*(x/(x + y**(c + 0.5)) - 0.8*b)", QUADRANT
    ),
    "prey harvest": Family("x*(1 - x) - x*y/(a + x) - c/5", "y*(x/(a + x) - 0.6*b)", QUADRANT),
    "predator harvest": Family("x*(1 - x)*(x - a/3) - x*y", "y*(x - b) - c/200", (0, 1.3, 0, 0.4)),
    "two harvests": Family("x*(1 - x - a*y) - c/10", "y*(1 - y - 2*b*x) - c/20", QUADRANT),
    "Leslie, harvest": Family("x*(1 - x) - a*x*y - c/6", "b*y*(1 - y/x)", QUADRANT),
    "stages, harvest": Family("2*a*y - x - c/5", "x - b*y - y**2", QUADRANT),
    "herd": Family("x*(1 - x) - 2*a*sqrt(x)*y", "c*y*(sqrt(x) - b)", QUADRANT),
    "competition": Family("x*((1 - x)*(x - c/3) - a*y/2)", "y*(1 - y - 3*b*x)/4", (0, 1.3, 0, 1.2)),
    "double well": Family("y", "x - x**3 - a*y/4 + (b - 0.5)*x**2", PLANE),
    "Duffing-van der Pol": Family("y", "x - x**3 + y*(2*a - 0.6 - x**2)*b", PLANE),
    "pendulum": Family("y", "c/2 - sin(3*x) - a*y/2", PLANE),
    "FitzHugh-Nagumo": Family("x - x**3/3 - y + a - 0.5", "c*(x - 2.5*b*y)/2", PLANE),
    "Gray-Scott": Family("a*(1 - x)/4 - 4*x*y**2", "4*x*y**2 - (a + b)*y/4", QUADRANT),
    "Brusselator": Family("a + x**2*y - (3*b + 1)*x", "3*b*x - x**2*y", (0, 4, 0, 6)),
    "toggle switch": Family("1/(1 + (4*a*y)**3) - x", "1/(1 + (4*b*x)**2) - y", QUADRANT),
}
CELLS = 6  # along a side
TIMES = 100.0, 600.0, 4000.0  # in turn, until the orbit is on a cycle or at a hyperbolic sink
RATIOS = -1e9, -150, -60, -8, -2, -0.7, 0.1, 0.7, 2, 5, 9, 14, 25, 60, 90  # log(y/x), beside the origin
RADII = 1e-2, 1e-4  # round a degenerate point. A saddle may lie within the first.
GONE = 1e-8  # A population that need not decay exponentially has died out below this.


class Sample:
    """The model of one seed. Every other one lies within 1e-2 to 1e-5 of its family's threshold."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.name = list(FAMILIES)[seed % len(FAMILIES)]
        family = FAMILIES[self.name]
        self.is_homogeneous = bool(family.threshold)  # in the limit at the origin
        params = {name: round(random.uniform(0.1, 1), 3) for name in "abc"}
        if family.threshold and seed // len(FAMILIES) % 2:
            name, value = family.threshold
            gap = random.choice([-1, 1]) * 10 ** random.uniform(-5, -2)
            params[name] = float(sp.sympify(value).subs(params)) * (1 + gap)
        window = {"x": family.window[:2], "y": family.window[2:]}
        self.model = allee.Model({"x": family.f, "y": family.g}, params, window)
        self.low, self.size = np.array(family.window[::2]), np.ptp(list(window.values()), axis=1)
        state = sp.symbols("x y")
        rates = [sp.sympify(rate).subs(params) for rate in family[:2]]
        per_capita = [sp.expand(rate / z, multinomial=False, deep=False) for rate, z in zip(rates, state)]
        # A variable with itself as a factor is integrated as its logarithm.
        self.logs = np.array(
            [sp.factor_terms(rate).as_coeff_mul(z)[1].count(z) > 0 for rate, z in zip(rates, state)]
        )
        self.logs &= self.low == 0
        self.rates = sp.lambdify(state, np.where(self.logs, per_capita, rates).tolist(), "math")
        self.mortal = ~self.logs & (self.low == 0)

    def velocity(self, _, z):
        if self.logs.all():
            return self.rates(
                *np.exp(np.clip(z - min(z.max() + 100, 0), -300, 50))
            )  # keeps y/x at the origin
        plain = np.where(
            self.logs, np.exp(np.clip(z, -300, 50)), np.where(self.mortal, np.maximum(z, GONE / 10), z)
        )
        return self.rates(*plain)

    def orbit(self, start, time):
        """The number of the variable that dies out, or None; the times; and the states."""
        events = [lambda _, z, k=k: z[k] - GONE if self.mortal[k] else 1.0 for k in (0, 1)]
        events.append(lambda _, z: 1e3 - np.max(np.where(self.logs, 0, abs(z))))
        for event in events:
            event.terminal = True
        first = np.where(self.logs, np.log(np.abs(start)), start)
        path = solve_ivp(self.velocity, (0, time), first, "LSODA", rtol=1e-9, atol=1e-12, events=events)
        states = np.where(self.logs, np.exp(np.minimum(path.y.T, 50)), path.y.T)
        for k in (0, 1):
            slope = self.velocity(0, path.y[:, -1])[k]
            if len(path.t_events[k]) and -1e-2 * slope > GONE:  # and so it is no exponential decay
                return k, path.t, states
        return None, path.t, states


def audit_cell(sample, result, start, label, escaped, time=TIMES[0]):
    """What is wrong with one cell's label: nothing, or "unsettled" if SciPy's orbit does not tell."""
    lost, times, states = sample.orbit(start, time)
    fate = result.attractors[label] if label >= 0 else None
    if lost is not None:
        if not isinstance(fate, Extinction) or fate.variable != "xy"[lost]:
            return f"{'xy'[lost]} dies out from {start}, but the cell has {fate}"
        ours = allee.orbit(sample.model, start, 2 * times[-1])
        agrees = ours.extinct == fate.variable and abs(ours.extinction_time / times[-1] - 1) < 1e-2
        return None if agrees else f"from {start} the time is {times[-1]}, and not that in {ours.status!r}"
    late = states[times >= 0.8 * times[-1]] / sample.size
    reached = []
    for n, other in enumerate(result.attractors):
        if not isinstance(other, Extinction):
            shape = other.state[None] if isinstance(other, Equilibrium) else other.states
            reach = 1e-3 if isinstance(other, Equilibrium) else 0.02
            if KDTree(np.nan_to_num(shape / sample.size, nan=1e9)).query(late)[0].max() < reach:
                reached.append(n)
    is_certain = any(getattr(result.attractors[n], "hyperbolic", True) for n in reached)
    if times[-1] == time < TIMES[-1] and not (is_certain and label in reached):
        return audit_cell(sample, result, start, label, escaped, TIMES[TIMES.index(time) + 1])
    if isinstance(fate, Extinction):
        return f"nothing dies out from {start}"
    is_outside = (np.abs(late - sample.low / sample.size - 0.5).max(axis=1) > 0.501).all()
    if label in reached or (escaped and is_outside):
        return None
    # Beside an axis an orbit may be at rest to all appearance, and yet recover.
    at_rest = np.ptp(late, axis=0).max() < 1e-9 and (np.abs(late) > 1e-6).all()
    if reached or at_rest or escaped:
        return f"from {start} SciPy reaches {states[-1]}, but the cell has {'escape' if escaped else fate}"
    return "unsettled"


def audit_basins(sample, counts):
    with overheard() as warned:
        result = allee.basins(sample.model, CELLS, workers=1)
    yield from (f"announced: {message}" for message in warned if "leaves out" not in message)
    for row, column in np.ndindex(CELLS, CELLS):
        label, escaped = result.labels[row, column], result.escaped[row, column]
        if label < 0 and not escaped:
            counts["cells undecided"] += 1
            yield from (
                [] if any("undecided" in message for message in warned) else ["an undecided cell is silent"]
            )
            continue
        start = sample.low + (np.array([column, row]) + 0.5) / CELLS * sample.size
        fault = audit_cell(sample, result, start, label, escaped)
        counts[
            "cells " + ("unsettled in SciPy" if fault == "unsettled" else "wrong" if fault else "right")
        ] += 1
        yield from [fault] if fault not in (None, "unsettled") else []


def falls(sample, ratio):
    """Whether the orbit from deep beside the origin, with this log(y/x), goes on falling.

    Near a threshold an orbit falls very far before it turns. Only the ratio matters there, so that is kept.
    """
    floor, bottom = (-100, -1e8) if sample.is_homogeneous else (-np.inf, -200)

    def depth(z):
        return z[0] + max(z[1], 0)

    def velocity(_, z):
        logs = max(depth(z), floor) + np.array([0, z[1]]) - max(z[1], 0)
        f, g = sample.rates(*np.exp(np.clip(logs, -330, 0)))
        return np.array([f, g - f]) / (1 + abs(f) + abs(g))

    def leaves(_, z):
        return depth(z) + 15

    def arrives(_, z):
        return depth(z) - bottom

    leaves.terminal = arrives.terminal = True
    start = [-60.0 - max(ratio, 0), ratio]
    path = solve_ivp(velocity, (0, 1e16), start, "LSODA", rtol=1e-9, atol=1e-9, events=[leaves, arrives])
    return bool(len(path.t_events[1]))


def audit_origin(sample, counts):
    """A singular origin's verdict, in three windows, against orbits from 1e-26 away."""
    if not sample.logs.all():
        return
    wanted = None
    for zoom in (1, 1e-3, 1e3):
        with overheard():
            origin = allee.equilibria(sample.model.within(x=(0, zoom), y=(0, zoom)))[0]
        if origin.kind != "singular":
            return
        if wanted is None:
            outcomes = [falls(sample, ratio) for ratio in RATIOS]
            wanted = "yes" if all(outcomes) else "from a sector" if any(outcomes) else "no"
            counts[f"origins: {wanted}"] += 1
        if origin.attracts.value != wanted or origin.stable != (wanted == "yes"):
            yield f"the origin attracts: {wanted}, but in a window of {zoom} we say {origin.note}"


def audit_germ(seed, counts):
    """A random degenerate point: Bendixson's formula must give its index, and orbits its stability."""
    random = np.random.default_rng(seed)
    x, y = sp.symbols("x y")
    monomials = [x**i * y**j for i in range(6) for j in range(6 - i) if i + j > 1]
    rates = [
        sum(int(random.choice([-3, -2, -1, 1, 2])) * m for m in random.choice(monomials, 4)) for _ in "fg"
    ]
    rates[0] += y if seed % 3 == 0 else 0
    if seed % 4 == 1:  # which makes many attract
        rates = [rates[0] * x - x ** int(random.choice([3, 5])), rates[1] * y - y**3]
    if 0 in rates or sp.gcd(*rates).subs({x: 0, y: 0}) == 0:
        return  # It may lie on a curve of equilibria.
    place = random.choice([0, 0.25], 2)
    moved = [rate.subs({x: x - sp.Rational(place[0]), y: y - sp.Rational(place[1])}) for rate in rates]
    model = allee.Model(dict(zip("xy", map(sp.expand, moved))), {}, {"x": (-1, 1), "y": (-1, 1)})
    found = sectors_at(pack(model), *place)
    counts[f"germs: {found.attracts.value}"] += 1
    if found.reason:
        return
    if 2 + found.kinds.count("elliptic") - found.kinds.count("hyperbolic") != 2 * exact_index(rates, x, y):
        yield f"the index of {rates} is {exact_index(rates, x, y)}, but its sectors are {found.kinds}"
    field = sp.lambdify((x, y), rates, "math")
    ways = np.exp(0.8j * np.arange(8))
    if found.attracts.value == "yes" and not any(
        all(comes_closer(field, r * w) for w in ways) for r in RADII
    ):
        yield f"{rates} does not attract"


def exact_index(rates, x, y):
    """The turns of a polynomial field round a tiny rectangle: half the Cauchy index of f/g, by Sturm."""
    r, s, t = sp.Rational(1, 10**6), sp.Rational(73, 10**8), sp.Symbol("t")
    total = 0
    for u, v in [(r, s * t), (-r * t, s), (-r, -s * t), (r * t, -s)]:
        chain = [sp.Poly(rate.xreplace({x: u, y: v}), t, domain="QQ") for rate in reversed(rates)]
        while not chain[-1].is_zero:
            chain.append(-chain[-2].rem(chain[-1]))
        for end in (-1, 1):
            signs = [bool(each(end) > 0) for each in chain if each(end)]
            total -= end * sum(old != new for old, new in itertools.pairwise(signs))
    return total // 2


def comes_closer(field, offset):
    """Whether the orbit from x + iy = offset stays near the origin."""
    start = [offset.real, offset.imag]

    def strays(_, z):
        return 0.3 - np.hypot(*z)

    def arrives(_, z):
        return np.hypot(*z) - 0.3 * abs(offset)

    strays.terminal = arrives.terminal = True
    path = solve_ivp(
        lambda _, z: field(*z), (0, 1e25), start, "LSODA", rtol=1e-7, atol=1e-14, events=[strays, arrives]
    )
    return not len(path.t_events[0])


def audit(seed, counts):
    """Yields what is wrong with one seed's answers, or "announced: ..." where allee was undecided."""
    sample = Sample(seed)
    with warnings.catch_warnings(action="ignore"):
        faults = itertools.chain(
            audit_basins(sample, counts), audit_origin(sample, counts), audit_germ(seed, counts)
        )
        return [f"{sample.name} {dict(sample.model.params)}: {fault}" for fault in faults]


if __name__ == "__main__":
    totals = Counter()
    for seed in range(*map(int, sys.argv[1:])):
        faults = audit(seed, totals)
        totals[
            "seeds announced"
            if faults and all("announced" in f for f in faults)
            else "seeds WRONG"
            if faults
            else "seeds right"
        ] += 1
        for fault in faults[:2]:
            print(seed, fault, flush=True)
    print(dict(sorted(totals.items())))
    sys.exit(bool(totals["seeds WRONG"]))
