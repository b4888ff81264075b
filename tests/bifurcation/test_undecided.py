"""Each way in which a search can be undecided, forced by a model or by hindering the search."""

import pickle

import numpy as np
import pytest
from systems import polar, system

import allee
from allee.bifurcation import (
    codimension_two,
    connections,
    continuation,
    curve_search,
    cycle_branches,
    equilibrium_branches,
    family,
    global_curves,
    tracks,
)
from allee.bifurcation.cycle_system import Cycles
from allee.bifurcation.ends import End
from allee.phase import cycle_search, ray_search, return_map, saddle_links, sectors
from allee.phase.ray_search import Doubt
from allee.support.errors import AlleeWarning

LINE, SQUARE = {"a": (-1, 0.9)}, {"a": (-1, 0.9), "b": (-0.8, 1)}
FOLD = system("a + b/3 - x^2", "-y", a=0, b=0)
DOUBLE = system("x^2", "(a - 2)*y", a=0)
HOPF = polar("a + b/3 - R", a=0.5, b=0)
BAUTIN = polar("a + b*R - R^2", a=0, b=0.8)
TAKENS = system("y", "a + b*x + x^2 - x*y", a=0, b=-0.5)


def noted(diagram, reason, words):
    """The one note that has this reason and these words."""
    assert not diagram.complete
    return next(note for note in diagram.notes if note.reason == reason and words in note)


def only_below_a_half(system, z, normal, corrected=Cycles.corrected):
    return corrected(system, z, normal) if system.family.params(z[2:])["a"] < 0.5 else None


def nothing(*_, **__):
    return None


@pytest.mark.parametrize(
    ("model", "ranges", "reason", "words"),
    [
        (system("a*y + 2*y", "-y", a=0), LINE, "line_of_equilibria", "not followed"),
        (system("a - x^2", "y*(x - y)", a=0), LINE, "degenerate", "both eigenvalues"),
        (system("a - abs(x)", "-y", a=0), LINE, "kink", "meets a kink"),
        (system("a + b - abs(x)", "-y", a=0, b=0), SQUARE, "kink", "not sought"),
        (
            system("x*(1 - x/a - y)", "y*(x - 1)", (0, 5, 0, 2), a=1),
            {"a": (0, 2e6)},
            "open_end",
            "narrower range",
        ),
        (system("y", "a + b*x + x^2 - x^3*y", a=0, b=0), SQUARE, "degenerate", "than a bogdanov_takens"),
        (system("a + b*x - x^5", "-y", a=0, b=0), SQUARE, "degenerate", "than a cusp"),
        (system("x*(a + b*x - x^4)", "-y", a=0, b=0), SQUARE, "degenerate", "than a pitchfork"),
        (polar("a + b*R - R^3", a=0, b=0), SQUARE, "degenerate", "than a bautin"),
        (system("y", "a + b/3 + x^2 - x*y", a=0, b=0), SQUARE, "degenerate", "all along the fold"),
        (system("a + b*(x + x^2)", "-y", a=0, b=0), SQUARE, "line_of_equilibria", "line of equilibria at"),
    ],
)
def test_models_that_pass_no_test(model, ranges, reason, words):
    kinds = None if len(ranges) == 1 else ["fold", "hopf", "cusp"]
    diagram = allee.diagram(model, ranges, kinds=kinds)
    noted(diagram, reason, words)
    assert not {point.kind for point in diagram.points} & {"bogdanov_takens", "bautin", "pitchfork"}


@pytest.mark.parametrize(
    ("model", "ranges", "owner", "name", "value", "reason", "words"),
    [
        (FOLD, LINE, continuation, "_MOST_NODES", 4, "stalled", "branch of equilibria"),
        (FOLD, LINE, equilibrium_branches, "_track_from", nothing, "unfollowed", "the equilibrium"),
        (DOUBLE, LINE, equilibrium_branches, "_track_from", nothing, "unfollowed", "zero eigenvalue"),
        (FOLD, LINE, tracks.Track, "locate", nothing, "unlocated", "could not be located"),
        (HOPF, LINE, cycle_branches, "born_at", nothing, "unfollowed", "cycles born"),
        (HOPF, {"a": (0.5, 0.9)}, cycle_branches, "through", nothing, "unfollowed", "a cycle at"),
        (HOPF, LINE, Cycles, "corrected", only_below_a_half, "stalled", "branch of cycles"),
        (HOPF, LINE, cycle_search, "cycle_at", nothing, "missing_cycle", Doubt.UNCLOSED),
        (BAUTIN, {"a": (-0.3, -0.01)}, tracks.Track, "locate", nothing, "unlocated", "changes stability"),
        (HOPF, LINE, cycle_branches, "_growth", lambda node: node.z[-1] - 0.8, "degenerate", "not in a fold"),
        (TAKENS, LINE, connections._Survey, "_closed", nothing, "missing_connection", "their gap"),
        (TAKENS, LINE, saddle_links, "_STEPS", 3, "missing_connection", "out of steps"),
        (FOLD, SQUARE, curve_search, "start", nothing, "unfollowed", "the fold at"),
        (FOLD, SQUARE, curve_search, "start", nothing, "missing_curve", "across no curve"),
        (TAKENS, SQUARE, global_curves, "track_through", nothing, "missing_curve", "homoclinic curve from"),
        (
            BAUTIN,
            SQUARE,
            codimension_two.Foci,
            "test",
            lambda _, n: np.sign(n.z[3] - 0.3),
            "unlocated",
            "near",
        ),
        (HOPF, SQUARE, cycle_search, "cycle_at", nothing, "missing_cycle", Doubt.UNCLOSED),
    ],
)
def test_a_search_that_is_hindered(monkeypatch, model, ranges, owner, name, value, reason, words):
    monkeypatch.setattr(owner, name, value)
    note = noted(allee.diagram(model, ranges), reason, words)
    assert list(note.place) == list(ranges)
    assert all(low <= note.place[key] <= high for key, (low, high) in ranges.items())


def test_a_root_that_is_always_double_has_no_folds():
    assert not allee.diagram(system("(x - a)^2", "-y", a=0), LINE).points


def test_a_curve_that_stalls(monkeypatch):
    def trace_badly(node):
        track = continuation.trace(node)
        return tracks.Track(track.nodes[:5], (track.ends[0], End.STALLED))

    monkeypatch.setattr(curve_search, "trace", trace_badly)
    note = noted(allee.diagram(FOLD, SQUARE, kinds="fold"), "stalled", "a fold curve")
    assert note.place["a"] == pytest.approx(-note.place["b"] / 3)
    copy = pickle.loads(pickle.dumps(note))
    assert (copy, copy.reason, copy.place) == (str(note), note.reason, note.place)


def test_exact_algebra_notices_an_equilibrium_that_the_search_missed(monkeypatch):
    model = allee.Model({"x": "(x - 1)*(x - 3 - a)", "y": "x - y"}, {"a": 0})
    roots = family.roots
    monkeypatch.setattr(family, "roots", lambda packed: roots(packed)[1:])
    noted(allee.diagram(model, LINE), "unfollowed", "the equilibrium (1, 1)")


def test_sectors_that_are_undecided(monkeypatch):
    monkeypatch.setattr(sectors, "_sectors_at", lambda *_: sectors.Sectors((), ("x", "y"), "it was hindered"))
    model = system("x*(a + b/3 - 3 - y/(x + y))", "-y", (0, 1, 0, 1), a=0, b=0)
    for ranges in (LINE, SQUARE):
        noted(allee.diagram(model, ranges), "sectors", "it was hindered")


def contradicted(*arguments):
    cycle = CYCLE_AT(*arguments)
    return cycle and type(cycle)(**vars(cycle) | {"multiplier": 1 / cycle.multiplier})


CYCLE_AT = cycle_search.cycle_at


@pytest.mark.parametrize(
    ("owner", "name", "value", "doubt"),
    [
        (return_map, "STEPS", 3, Doubt.OUT_OF_STEPS),
        (cycle_search, "_WANDER", cycle_search._WANDER._replace(steps=3), Doubt.OUT_OF_STEPS),
        (ray_search, "MOST_SAMPLES", 1, Doubt.IRREGULAR),
        (cycle_search, "cycle_at", nothing, Doubt.UNCLOSED),
        (cycle_search, "cycle_at", contradicted, Doubt.CONTRADICTION),
        (cycle_search.CycleSearch, "_search_round", nothing, Doubt.CIRCLING),
    ],
)
def test_a_search_for_cycles_that_is_hindered(monkeypatch, owner, name, value, doubt):
    monkeypatch.setattr(owner, name, value)
    with pytest.warns(AlleeWarning, match=doubt):
        allee.cycles(BAUTIN.at(a=-0.1))


@pytest.mark.parametrize(
    ("model", "doubt"),
    [
        (polar("-(R - 1)^2/10"), Doubt.SEMI_STABLE),
        (system("y", "-x - sin(y)", (-20, 20, -20, 20)), Doubt.COUNTLESS),
    ],
)
def test_cycles_that_cannot_be_counted(model, doubt):
    with pytest.warns(AlleeWarning, match=doubt):
        allee.cycles(model)
