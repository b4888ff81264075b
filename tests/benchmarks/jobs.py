"""The rows of the table. Each job yields dictionaries, and raises if the two sides' answers differ."""

import os
import sys
import tempfile
import time
import tracemalloc
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import shapely
from peers import RTOL, Auto, Heyoka, Missing, SciPy, Xpplab
from scipy.spatial import KDTree

import allee
from allee.phase.cycles import Cycle

TURNS, CALLS = 10, 3  # several calls to a turn, since the first finds the processor's caches cold
CURVES = ["fold", "hopf", "homoclinic"]


def timed(work, clock=time.perf_counter):
    before = clock()
    answer = work()
    return clock() - before, answer


def require(same, what):
    if not same:
        raise AssertionError(f"The answers differ: {what}")


def race(job, ours, name, make, run, check, least):
    """Time `ours()` against `run(make())` by turns. The target is a speed ratio of `least` or more."""
    try:
        peer = make()
    except Missing as reason:
        return {"job": job, "peer": f"{name}: skipped, {reason}"}
    clock = (lambda: peer.seconds) if isinstance(peer, Auto) else time.perf_counter
    turns = []
    for _ in range(TURNS):
        mine = [timed(ours) for _ in range(CALLS)]
        turns += zip(mine, [timed(lambda: run(peer), clock) for _ in range(CALLS)])
    (cold, *warm), (peer_cold, *peer_warm) = ([turn[side][0] for turn in turns] for side in (0, 1))
    ratio = min(peer_warm) / min(warm)
    return {
        "job": job,
        "peer": name,
        "warm": (min(warm), min(peer_warm)),
        "cold": (cold, peer_cold),
        "result": f"{ratio:.3g} times as fast",
        "target": f"{least:.2g} or more" if least < 100 else f"{least} or more",
        "met": bool(ratio >= least),
        "check": check(turns[-1][0][1], turns[-1][1][1]),
    }


def limit(job, value, most, unit, cold=None):
    row = {
        "job": job,
        "result": f"{value:.3g} {unit}",
        "target": f"{most} {unit} or less",
        "met": bool(value <= most),
    }
    return row | ({"cold": (cold,)} if cold else {})


def orbit(problem, folder, peer, dense):
    model, end = problem.model(), 5000.0

    def check(ours, theirs):
        require((gap := abs(ours - theirs).max()) < 1e-5, f"end states {ours} and {theirs}")
        return f"end states within {gap:.0e}"

    yield race(
        f"One orbit to t = 5000, {'dense output' if dense else 'end state'}",
        lambda: allee.orbit(model, problem.start, end, RTOL, None if dense else [end]).states[-1].copy(),
        {SciPy: "solve_ivp DOP853", Heyoka: "heyoka"}[peer],
        lambda: peer(model),
        lambda solver: solver.orbit(problem.start, end, dense),
        check,
        {SciPy: 200, Heyoka: 1 / 1.5}[peer],
    )


def basins(problem, folder):
    model = problem.model()
    ticks = [low + (np.arange(400) + 0.5) * (high - low) / 400 for low, high in model.window.values()]
    starts = np.reshape(np.meshgrid(*ticks), (2, -1))

    def check(ours, ends):
        places = [np.atleast_2d(a.states if isinstance(a, Cycle) else a.state) for a in ours.attractors]
        nearest = np.argmin([KDTree(place).query(np.nan_to_num(ends.T))[0] for place in places], axis=0)
        require(
            (share := np.mean(nearest == ours.labels.ravel())) > 0.995, f"only {share:.1%} of labels agree"
        )
        return f"{share:.2%} of labels agree"

    def on(workers):
        return allee.basins(model, 400, rtol=RTOL, workers=workers)

    def identical(first, second):
        require((first.labels == second.labels).all(), "labels on one and two cores")
        return "same labels"

    job, batch = "400 × 400 basins", lambda peer: peer.ends(starts, 500)
    yield race(f"{job}, one core", lambda: on(1), "heyoka batch", lambda: Heyoka(model), batch, check, 2)
    yield race(f"{job}, two cores", lambda: on(2), "allee, one core", lambda: 1, on, identical, 1.7) | {
        "cold": ()
    }


def line(problem, folder, peer):
    model = problem.model()

    def check(ours, theirs):
        (name,) = problem.line
        gap = max(min(abs(p.params[name] - value) for p in ours.find(kind)) for kind, value in theirs.items())
        require(
            gap < 2e-7 and any(b.kind == "cycle" for b in ours.branches), f"{ours.points} against {theirs}"
        )
        return f"fold, Hopf, homoclinic within {gap:.0e}"

    least = 0.8 if peer is Auto else 1
    ours, name = lambda: allee.diagram(model, problem.line), {Auto: "AUTO-07p", Xpplab: "xpplab"}[peer]
    yield race("One-parameter diagram", ours, name, lambda: peer(problem, folder), peer.line, check, least)


def plane(problem, folder, whole):
    model = problem.model()
    scale, (low, high) = (
        np.ptp(list(problem.plane.values()), axis=1),
        np.transpose(list(model.window.values())),
    )

    def check(ours, theirs):
        gaps = []
        for kind, table in theirs.items():
            inside = table[np.all((low <= table[:, 3:5]) & (table[:, 3:5] <= high), axis=1)]
            curves = shapely.MultiLineString(
                [curve.values / scale for curve in ours.curves if curve.kind == kind]
            )
            gaps.append(shapely.distance(curves, shapely.points(inside[:, [1, -1]] / scale)).max())
        require(np.max(gaps) < 2e-3, f"AUTO's {CURVES} are {np.round(gaps, 4)} of the ranges from ours")
        return f"curves within {max(gaps):.0e} of the ranges"

    yield race(
        "Two-parameter diagram, all curves and regions" if whole else "Fold, Hopf and homoclinic curves",
        lambda: allee.diagram(model, problem.plane, kinds=None if whole else CURVES, regions=whole),
        "AUTO-07p, three curves" if whole else "AUTO-07p",
        lambda: Auto(problem, folder),
        Auto.plane,
        check,
        0.1 if whole else 0.8,
    )


def slider(problem, folder):
    model, (name,) = problem.model(), problem.line
    cold, explorer = timed(lambda: allee.explore(model))
    cold += timed(lambda: explorer.widget)[0]
    values = model.params[name] + explorer.sliders[name].step * np.tile([-2, -1, 1, 2], 5)

    def move(value):
        before, explorer.sliders[name].value = explorer.png, value
        require(explorer.png != before and not explorer.error, f"no new picture. {explorer.error}")

    def compute(value):
        moved = model.at({name: value})
        for analysis in (allee.equilibria, allee.cycles, allee.separatrices):
            analysis(moved)
        allee.orbit(moved, problem.start, 1000)

    whole, part = (1000 * np.median([timed(partial(work, v))[0] for v in values]) for work in (move, compute))
    yield limit("A slider move, to the new picture", whole, 150, "ms", cold)
    yield limit("A slider move, computation", part, 30, "ms")


def watched(*arguments, **options):
    """Run Python: the seconds taken, and the most bytes held by any one of its processes."""
    before, most = time.perf_counter(), 0
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen([sys.executable, *map(str, arguments)], stdout=log, stderr=log, **options)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                most = max(most, *(each.memory_info().rss for each in family))
            time.sleep(0.03)
        if process.returncode:
            log.seek(0)
            raise RuntimeError(f"{arguments} failed: {log.read()[-400:].decode(errors='replace')}")
    return time.perf_counter() - before, most


def portrait(problem, folder):
    script = f"import io, allee; allee.plot.portrait({problem.source()}).figure.savefig(io.BytesIO())"
    seconds = [watched("-c", script, env=os.environ | {"MPLBACKEND": "agg"})[0] for _ in range(4)]
    yield limit("First portrait in a new process, with imports", min(seconds), 3, "s")


COMMAND = "-c", "from allee.cli import main; main()"


def tenfold(job, small, large):
    """From (seconds, bytes) of some work, and of ten times as much. A tenth is allowed for noise."""
    slower, larger = np.divide(large, small)
    result = f"{slower:.3g} times the time, {larger:.3g} times the memory"
    return {
        "job": f"Ten times the {job}",
        "result": result,
        "target": "about 10 or less",
        "met": bool(max(slower, larger) <= 11),
    }


def growth(problem, folder):
    model = problem.model()

    def cost(work):
        seconds = min(timed(work)[0] for _ in range(4))
        tracemalloc.start()
        work()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return seconds, peak

    yield tenfold("basin cells", *(cost(partial(allee.basins, model, n, workers=1)) for n in (200, 632)))
    # Both orbits are too large for the allocator to reuse memory, which would favour the shorter.
    yield tenfold("orbit length", *(cost(partial(allee.orbit, model, problem.start, t)) for t in (6e5, 6e6)))


def table(problem, folder):
    def cost(count):
        file = Path(folder, f"{count}.csv")
        file.write_text("\n".join(["sigma", *map(str, np.linspace(0.42, 0.6, count))]))
        return watched(*COMMAND, "run", "ma2022", "--table", file, "--out", file.with_suffix(""), "--jobs", 2)

    yield tenfold("table rows", cost(2), cost(20))


# Each entry of a list runs in a process of its own, so that its first call is cold.
PER_MODEL = {
    "orbit": [partial(orbit, peer=peer, dense=dense) for peer in (SciPy, Heyoka) for dense in (False, True)],
    "basins": [basins],
    "line": [partial(line, peer=Auto), partial(line, peer=Xpplab)],
    "plane": [partial(plane, whole=False), partial(plane, whole=True)],
    "slider": [slider],
    "portrait": [portrait],
    "growth": [growth],
}
ONCE = {"table": [table]}
