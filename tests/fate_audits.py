"""Audits of what allee says about where orbits end. Each yields what is wrong, or "announced: ..."."""

import numpy as np
import shapely

import allee
from allee.phase.cycles import Cycle
from allee.phase.extinction import Extinction
from allee.support.overhearing import overheard

CELLS = 9  # along each side of the basins
LOCAL = ("fold", "transcritical", "pitchfork", "hopf")


def is_reached(specimen, attractor, fate):
    if isinstance(attractor, Extinction):
        return fate.how == f"{attractor.variable} dies"
    if isinstance(attractor, Cycle):
        line = shapely.LineString(attractor.states / specimen.size)
        return fate.how == "cycle" and line.distance(shapely.Point(fate.state / specimen.size)) < 5e-3
    return fate.how == "rest" and hasattr(attractor, "state") and specimen.near(attractor.state, fate.state)


def audit_basins(specimen, checked=12):
    """Cell by cell, in a window that may leave attractors out."""
    model = specimen.model(specimen.cropped() if specimen.random.random() < 0.5 else True)
    with overheard() as warned:
        result = allee.basins(model, CELLS, workers=1)
    low, high = np.transpose(list(model.window.values()))
    for row, column in specimen.random.integers(0, CELLS, (checked, 2)):
        start = low + (np.array([column, row]) + 0.5) / CELLS * (high - low)
        fate, label = specimen.fate(start, specimen.params), result.labels[row, column]
        if fate.how is None or np.abs(start).sum() < 1e-12:
            continue
        if label >= 0:
            if not is_reached(specimen, result.attractors[label], fate):
                yield f"wrong cell: {start} is {fate}, not {result.attractors[label]}"
        elif not result.escaped[row, column]:
            yield f"announced: {warned[0]}" if warned else f"undecided in silence: {start}"
        elif fate.how == "rest" and ((fate.state < low) | (fate.state > high)).any():
            if not warned:
                yield f"attractor left out in silence: {fate}"
        elif fate.how != "escape":
            yield f"wrong cell: {start} is {fate}, not an escape"


def origin_attracts(specimen, params):
    """Whether orbits from every direction beside a singular origin fall into it, and whether any does."""
    falls = []
    for ratio in (-30, -8, -2, 0, 2, 8, 30):  # log(y/x)
        start = np.exp([-40.0 - max(ratio, 0), -40.0 + min(ratio, 0)])
        path = specimen.path(start, params, 1e6, 2000, reach=0.03)
        falls.append(path is not None and path.max() < -4 and path[-1].max() < -60)
    beside_axes = [
        np.array(specimen._reduced(*point, *params.values())) for point in ([1e-20, 1e-60], [1e-60, 1e-20])
    ]
    return all(falls) and beside_axes[0][0] < 0 and beside_axes[1][1] < 0, any(falls)


def audit_flags(specimen):
    """`stable` of equilibria and branches; and of a singular origin, beside each change of its sectors."""
    model, (name, span) = specimen.model(), next(iter(specimen.ranges.items()))
    diagram = allee.diagram(model, {name: span}, kinds=[*LOCAL, "sector_change"])
    rows = [(point.state, specimen.params, point.stable) for point in allee.equilibria(model)]
    for branch in diagram.branches:
        for value, state, stable in zip(branch.values, branch.states, branch.stable):
            rows.append((state, specimen.params | {name: value}, stable))
    for state, params, stable in rows:
        values = specimen.eigenvalues(state, params)
        is_clear = values is not None and np.abs(values.real).min() > 1e-7
        if is_clear and state.any() and stable != (values.real.max() < 0):
            yield f"wrong flag: {state} at {params}"
    if not (specimen.in_logs.all() and specimen.eigenvalues((0, 0), specimen.params) is None):
        return
    changes = [point.params[name] for point in diagram.find("sector_change")]
    beside = [value + side * 2e-3 * np.ptp(span) for value in changes for side in (-1, 1)]
    values = sorted([*span, *beside, specimen.params[name]])
    truths = [origin_attracts(specimen, specimen.params | {name: value}) for value in values]
    for value, (wholly, partly) in zip(values, truths):
        origin = allee.equilibria(model.at({name: value}))[0]
        said = origin.attracts.value
        if said == "undecided":
            yield f"announced: {origin.note}"
        elif said != ("yes" if wholly else "from a sector" if partly else "no"):
            yield f"wrong origin: {said} at {specimen.params | {name: value}}, against {wholly, partly}"
    for i in range(len(values) - 1):
        if truths[i] != truths[i + 1] and not any(values[i] < value < values[i + 1] for value in changes):
            yield f"unmarked change of sectors: between {values[i : i + 2]}"


def audit_without_window(specimen):
    """A chosen window holds the equilibria without dwarfing them, and its diagram has every bifurcation."""
    model, (name, span) = specimen.model(None), next(iter(specimen.ranges.items()))
    listed = [point.state for point in allee.equilibria(model)]
    for state in specimen.equilibria(specimen.params):
        if not any(specimen.near(state, other) for other in listed):
            yield f"missed equilibrium: {state}"
    if (np.ptp(list(model.window.values()), axis=1) > 12 * specimen.size).any():
        yield f"window dwarfs the dynamics: {model.window}"
    chosen, given = (allee.diagram(each, {name: span}) for each in (model, specimen.model()))
    if not chosen.complete:
        yield f"announced: {chosen.notes[0]}"
        return
    for point in given.points:
        places = [each.params[name] for each in chosen.find(point.kind)]
        if point.kind in LOCAL and not np.isclose(places, point.params[name], 0, 1e-6 * np.ptp(span)).any():
            yield f"missed bifurcation: {point.kind} at {point.params}"


def is_in_census(specimen, region, fate):
    if fate.how == "rest":
        zero = tuple(np.array(["x", "y"])[specimen.in_logs & (fate.state < 1e-6 * specimen.size)])
        wanted = "equilibrium", zero
    elif fate.how.endswith("dies"):
        wanted = "extinction", (fate.how[0],)
    else:
        wanted = fate.how, ()
    return any(entry.draws_orbits and (entry.thing, entry.zero) == wanted for entry in region.census)


def audit_regions(specimen, starts=4):
    """At each region's sample and at a random point of it, every orbit must end as the region says."""
    model = specimen.model(specimen.cropped())
    diagram = allee.diagram(model, specimen.ranges)
    if not diagram.complete:
        yield f"announced: {diagram.notes[0]} in {model.window}"
    low, high = np.transpose(list(model.window.values()))
    corner, far = np.transpose(list(specimen.ranges.values()))
    for region in diagram.regions if diagram.complete else ():
        shape = shapely.Polygon(
            (region.outline - corner) / (far - corner), [(h - corner) / (far - corner) for h in region.holes]
        )
        shares = specimen.random.uniform(0, 1, (200, 2))
        inside = shares[shapely.contains_xy(shape.buffer(-2e-3), *shares.T)][:1]
        others = [
            region.params | dict(zip(specimen.ranges, corner + each * (far - corner))) for each in inside
        ]
        for params in [region.params, *others]:
            for start in specimen.random.uniform(low, high, (starts, 2)):
                fate = specimen.fate(start, params)
                if fate.how and not is_in_census(specimen, region, fate):
                    yield f"region omits a fate: {fate} from {start} at {params}, in {region.label!r}"
        claimed = sum(e.number for e in region.census if e[:2] == ("stable", "equilibrium") and not e.outside)
        with overheard():
            real = sum(point.stable for point in allee.equilibria(model.at(region.params)))
        if claimed != real:
            yield f"region miscounts: {region.label!r} at {region.params}"
