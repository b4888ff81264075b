"""Random models, and an audit of allee's answers on them against plain SciPy orbits.

Here are predator-prey models with parameters over several decades, for cycles and diagrams. Those of
model_zoo.py serve the audits of fate_audits.py. The tests audit a few seeds. Long campaigns run outside CI:

    python tests/random_models.py 0 2000        # the seeds from 0 to 1999
    python tests/random_models.py 0 900 fates
"""

import math
import sys
from collections import Counter

import numpy as np
import sympy as sp
from fate_audits import audit_basins, audit_flags, audit_regions, audit_without_window
from model_zoo import KINDS, Specimen
from scipy.integrate import solve_ivp

import allee
from allee.support.overhearing import overheard

# x' = x (growth - response * y) and y' = y (e * response * x - mortality), so all three are per capita.
GROWTH = {
    "logistic": "r*(1 - x/K)",
    "theta-logistic": "r*(1 - (x/K)^theta)",
    "strong Allee": "r*(1 - x/K)*(x/K - A)",
    "mate-finding": "r*(x/(x + A*K) - 0.1 - x/K/2)",
    "fear": "r*(1/(1 + c*y) - 0.1 - x/K)",
}
RESPONSE = {
    "linear": "a",
    "Holling II": "a/(1 + h*x)",
    "Holling III": "a*x/(1 + h*x^2)",
    "Holling IV": "a/(1 + h*x^2)",
    "Beddington": "a/(1 + h*x + c*y)",
    "ratio-dependent": "a/(h*x + y)",
}
PREDATOR = {
    "constant": "e*({response})*x - d",
    "crowding": "e*({response})*x - d - c*y/20",
    "harvested": "e*({response})*x - d*(1 + 1/(1 + y/c))/2",
    "Leslie": "d*(1 - y/(e*x))",
}
DECADES = {"r": (-1, 1), "K": (-0.5, 1.7), "theta": (-0.6, 0.6), "A": (-2, -0.4), "a": (-0.5, 1)}
DECADES |= {"h": (-0.7, 1), "c": (-1.5, 0.5), "e": (-1, 0.3)}
SAME = 1e-4  # relative


class Sample:
    """The model of one seed. Other `units` multiply x, y and time."""

    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        names = [random.choice(list(table)) for table in (GROWTH, RESPONSE, PREDATOR)]
        self.name = " x ".join(names)
        response = RESPONSE[names[1]]
        self.rates = f"{GROWTH[names[0]]} - ({response})*y", PREDATOR[names[2]].format(response=response)
        self.params = {name: float(f"{10 ** random.uniform(*span):.3g}") for name, span in DECADES.items()}
        x, y, d = sp.symbols("x y d")
        plain = [sp.sympify(rate.replace("^", "**")).subs(self.params) for rate in self.rates]
        self.per_capita = sp.lambdify((x, y, d), plain, "math")
        K, r, a = (self.params[name] for name in "Kra")
        gains = [self.per_capita(at * K, 1e-3, 0.0)[1] for at in (0.03, 0.1, 0.3, 1)]
        self.most = float(
            f"{r if names[2] == 'Leslie' else 1.2 * max(*gains, 1e-3):.2g}"
        )  # of the range of d
        self.params["d"] = float(f"{self.most * 10 ** random.uniform(-2.5, 0):.3g}")
        if random.random() < 0.5:
            self.params["d"] = float(f"{self.most * random.uniform(0.02, 1):.3g}")
        self.size = 2 * K, 2 * r * (1 + self.params["h"] * max(K, K * K) + 1 / K) / a + 2 * K

    def model(self, zoom=(1, 1), units=(1, 1, 1)):
        scaled = [rate.replace("x", "(x/X)").replace("y", "(y/Y)") for rate in self.rates]
        equations = {"x": f"x*({scaled[0]})/T", "y": f"y*({scaled[1]})/T"}
        window = {name: (0, self.size[k] * zoom[k] * units[k]) for k, name in enumerate("xy")}
        return allee.Model(equations, self.params | dict(zip("XYT", units)), window)

    def solve(self, log_start, time, d, **options):
        def rates(_, z):
            lifted = z - min(z.max() + 100, 0)  # keeps the ratio at a singular origin
            return self.per_capita(*np.exp(np.clip(lifted, -400, 60)), d)

        return solve_ivp(rates, (0, time), log_start, "LSODA", rtol=1e-10, atol=1e-10, **options)


def answered(search, *arguments):
    """The result of a search, and whether it warned."""
    with overheard() as warned:
        return search(*arguments), warned


def is_real(sample, cycle, d):
    """Whether SciPy's orbit from the cycle is back after a period, in the attracting direction."""
    start = cycle.states[np.argmax(cycle.states.min(axis=1) / np.max(cycle.states))]
    path = sample.solve(np.log(start), cycle.period * (1 if cycle.stable else -1), d, dense_output=True)
    if not path.success:
        return False
    last = np.exp(path.sol(path.t[-1] * np.linspace(1 - 1e-3, 1, 2001)).T)
    speed = np.abs(start * sample.per_capita(*start, d))
    room = SAME * (np.ptp(cycle.bounds, axis=1) + speed * cycle.period)
    return bool((np.abs(last - start) < room).all(axis=1).any())


def reached_period(sample, start, d):
    """The period of the cycle on which SciPy's orbit settles, or None if it settles on none."""

    def peak(_, z):
        return sample.per_capita(*np.exp(np.clip(z - min(z.max() + 100, 0), -400, 60)), d)[1] - 1e-5 * d

    peak.direction, peak.terminal = -1, 14
    path = sample.solve(np.log(start), 3000 / min(d, sample.params["r"]), d, events=peak)
    times, states = path.t_events[0], path.y_events[0]
    if len(times) < 14:
        return None
    periods, swing = np.diff(times), np.ptp(path.y[1, path.t > times[-2]])
    settled = abs(periods[-1] / periods[-2] - 1) < 1e-6 and abs(states[-1, 1] - states[-2, 1]) < 1e-6 * swing
    return periods[-1] if settled and swing > 1e-3 else None


def reached_sink(sample, start, d):
    """The point of coexistence at which SciPy's orbit rests, if it does."""
    end = sample.solve(np.log(start), 100 / min(d, sample.params["r"]), d).y[:, -1]
    if end.min() > -30 and np.abs(sample.per_capita(*np.exp(end), d)).max() < 1e-10 * d:
        return np.exp(end)
    return None


def audit_portrait(sample):
    """Yields what is wrong at the sample's own parameters, or "announced" where allee was undecided."""
    model, d = sample.model(), sample.params["d"]
    cycles, warned = answered(allee.cycles, model)
    yield from [f"announced: {message}" for message in warned]
    periods = [cycle.period for cycle in cycles]
    yield from ["unreal cycle" for cycle in cycles if not is_real(sample, cycle, d)]
    sinks = [point.state for point in allee.equilibria(model) if point.stable]
    for start in sample.size * 10 ** sample.random.uniform(-2, 0, (2, 2)):
        period = reached_period(sample, start, d)
        if period and not warned and not np.isclose(periods, period, rtol=10 * SAME).any():
            yield "missed cycle"
        sink = None if period else reached_sink(sample, start, d)
        if sink is not None and not warned and not any(np.allclose(sink, at, rtol=SAME) for at in sinks):
            yield "missed sink"
    units = tuple(10.0 ** sample.random.integers(-5, 7, 3))
    zoom = 10 ** sample.random.uniform(0, 2, 2)
    for change, other, time in (
        ("window", sample.model(zoom), 1),
        ("units", sample.model(units=units), units[2]),
    ):
        again, also_warned = answered(allee.cycles, other)
        found = sorted(cycle.period / time for cycle in again)
        same = len(found) == len(periods) and np.allclose(found, sorted(periods), rtol=10 * SAME)
        if not (same or warned or also_warned):
            yield f"cycles depend on the {change}"


def bifurcations(diagram, below):
    points = [
        p for p in diagram.points if p.kind != "neutral_saddle" and 1e-4 * below < p.params["d"] < below
    ]
    return sorted((point.kind, point.params["d"]) for point in points)


def audit_diagram(sample):
    """Yields what is wrong along the predator's rate d, from 0."""
    model, most = sample.model(), sample.most
    diagram = allee.diagram(model, {"d": (0, most)})
    if not diagram.complete:
        yield f"announced: {diagram.notes[0]}"
        return
    branches = [branch for branch in diagram.branches if branch.kind == "cycle"]
    for d in most * sample.random.uniform(0.01, 1, 4):
        cycles, warned = answered(allee.cycles, model.at(d=d))
        if not warned and len(cycles) != sum(np.count_nonzero(np.diff(b.values > d)) for b in branches):
            yield "branches and cycles differ"
    for point in diagram.find("fold_of_cycles"):
        counts = [
            len(answered(allee.cycles, model.at(d=point.params["d"] + most * step))[0])
            for step in (-1e-7, 1e-7)
        ]
        if counts[0] == counts[1] and not any(
            abs(p.params["d"] - point.params["d"]) < 1e-7 * most for p in diagram.points if p is not point
        ):
            yield "fold that changes no count"
    other = allee.diagram(sample.model(10 ** sample.random.uniform(0, 1.3, 2)), {"d": (0, 3.7 * most)})
    ours, theirs = bifurcations(diagram, most), bifurcations(other, most)
    same = len(ours) == len(theirs) and all(
        a[0] == b[0] and math.isclose(a[1], b[1], abs_tol=1e-6 * most) for a, b in zip(ours, theirs)
    )
    if other.complete and not same:
        yield f"diagram depends on window or range: {ours} against {theirs}"


def cycle_audits(seed):
    """Every model's portrait is audited, and every third model's diagram."""
    return Sample(seed), [audit_portrait, *([audit_diagram] if seed % 3 == 0 else [])]


def fate_audits(seed):
    """Every second model of each kind also has its regions audited."""
    with_regions = seed // len(KINDS) % 2 == 0
    return Specimen(seed), [audit_basins, audit_flags, audit_without_window, *[audit_regions] * with_regions]


def campaign(first, last, audits_of):
    """Print the first fault of each kind that an audit finds in a model, and then count them."""
    counts = Counter()
    for seed in range(first, last):
        sample, audits = audits_of(seed)
        for audit in audits:
            counts[audit.__name__] += 1
            try:
                faults = {fault.partition(":")[0]: fault for fault in reversed(list(audit(sample)))}
            except Exception as error:
                faults = {"crash": f"crash: {error!r}"}
            for kind, fault in faults.items():
                counts[f"{audit.__name__}: {kind}"] += 1
                print(seed, sample.name, "|", audit.__name__, "|", fault, flush=True)
    print(dict(counts))


if __name__ == "__main__":
    campaign(int(sys.argv[1]), int(sys.argv[2]), fate_audits if "fates" in sys.argv else cycle_audits)
