"""Annuli that the checker has passed: at the model's parameters, or slice by slice along one of them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np

from ...phase.cycle import Cycle
from .. import theorems
from ..checker.bifurcations import Side
from ..checker.field import Field, NotProved, require
from ..evidence import Annulus, Slice
from ..systems import System
from . import annuli, weights
from .tracing import TOLERANCE, Hopeless

MOST_SLICES = 200
WIDEST_ANGLE = 0.1  # by which the fences of a slice are turned
STRENGTH_SHARE = 0.03  # of |log multiplier|: the first angle that is tried
SAFETY = 1.25  # by which the angle exceeds the field's uncertainty over a slice
GROWTH = 1.3  # of the angle after a slice has passed
MOST_SETBACKS = 7  # in a row, each of which halves the angle
MOST_HALVINGS = 16  # of the step by which a cycle is followed to an end of the interval
SETBACKS_FOR_ONE = 2  # After these, a slice will do whose annuli may hold several orbits.
TRUTH = 1e-8  # The integrator's tolerance for a slice's fence, as a share of its angle.


class Proposer:
    """Tries annuli round the cycles of one system. `trap` remembers those that have passed."""

    def __init__(self, system: System) -> None:
        self.system, self.trap = system, cache(theorems.trap)
        self._model = system.model.within(
            system.model.window
        )  # A chosen window is not chosen for each slice.
        self._counting = True  # whether it is still worth seeking weights

    def _field(self, ranges: Mapping[str, Side], cycle: Cycle) -> Field:
        plain = theorems.inward_field(self.system, ranges, cycle.stable, (False, False))
        return replace(plain, logs=annuli.logarithms(plain, cycle))

    def _annulus(self, ranges: Mapping[str, Side], cycle: Cycle, angle: float) -> Annulus:
        field = self._field(ranges, cycle)
        tolerance = max(TOLERANCE, TRUTH * angle) if ranges else TOLERANCE
        fences = annuli.propose(field, cycle, angle, annuli.obstacles(self._model, field), tolerance)
        weight = None
        if self._counting:
            weight = weights.propose(field, fences, annuli.coordinates_of(field, cycle.states))
        annulus = Annulus(bool(cycle.stable), field.logs, fences, weight)
        try:
            self.trap(self.system, tuple(ranges.items()), annulus)
        except theorems.MaybeSeveral:
            return replace(annulus, weight=None)
        return annulus

    def at_parameters(self, cycle: Cycle) -> Annulus:
        """The widest annulus that passes, or the next narrower one if only that has a weight."""
        failures, passed = [], []
        for angle in annuli.angles(cycle):
            try:
                passed.append(self._annulus({}, cycle, angle))
            except NotProved as failure:
                failures.append(failure)
                if passed or isinstance(failure, Hopeless):
                    break
            if passed and passed[-1].weight is not None:
                return passed[-1]
            if len(passed) == 2:
                break
        if not passed:
            raise failures[0]
        return passed[0]

    def along(self, name: str, interval: Side, cycles: Sequence[Cycle]) -> list[Slice]:
        """Slices that cover the interval, made outwards from its nearest point to the model's own value."""
        low, high = interval
        start = min(max(self.system.parameters[name], low), high)
        cycles = self._walk(name, self.system.parameters[name], start, cycles)
        for end in interval:  # This finds out cheaply if a cycle ends inside the interval.
            self._walk(name, start, end, cycles)
        slices = self._outwards(name, start, low, cycles, MOST_SLICES)[::-1]
        return slices + self._outwards(name, start, high, cycles, MOST_SLICES - len(slices))

    def _followed(self, name: str, value: Fraction, cycles: Sequence[Cycle]) -> list[Cycle]:
        return [annuli.followed(self._field({name: (value, value)}, cycle), cycle) for cycle in cycles]

    def _walk(self, name: str, value: Fraction, goal: Fraction, cycles: Sequence[Cycle]) -> Sequence[Cycle]:
        """The cycles at another value of the parameter, with nothing proved on the way."""
        step, setbacks = (goal - value) / 4, 0
        while value != goal:
            ahead = goal if abs(step) >= abs(goal - value) else value + step
            try:
                cycles, value = self._followed(name, ahead, cycles), ahead
            except NotProved:
                step, setbacks = step / 2, setbacks + 1
                require(
                    setbacks < MOST_HALVINGS,
                    f"the cycle is lost beyond {name} = {float(value):.6g}, and may end there",
                )
        return cycles

    def _outwards(
        self, name: str, edge: Fraction, goal: Fraction, cycles: Sequence[Cycle], most: int
    ) -> list[Slice]:
        strength = min(np.nan_to_num(abs(np.log(cycle.multiplier)), nan=1.0) for cycle in cycles)
        angle, setbacks = float(np.clip(STRENGTH_SHARE * strength, annuli.NARROWEST_START, WIDEST_ANGLE)), 0
        slices: list[Slice] = []
        while edge != goal:
            reached = f"the slices reached {name} = {float(edge):.8g}"
            require(len(slices) < most, f"{MOST_SLICES} slices were too few: {reached}")
            try:
                far, needed = self._far_edge(name, edge, goal, cycles, angle)
                angle = min(angle, max(needed, min(annuli.angles(cycle)[0] for cycle in cycles)))
                moved, ranges = (
                    self._followed(name, (edge + far) / 2, cycles),
                    {name: (min(edge, far), max(edge, far))},
                )
                part = Slice(ranges, [self._annulus(ranges, cycle, angle) for cycle in moved])
                counted = all(annulus.weight is not None for annulus in part.annuli)
                require(counted or not self._counting or setbacks >= SETBACKS_FOR_ONE, "no weight was found")
                theorems.distinct_traps(self.system, part, self.trap)
            except NotProved as failure:
                angle, setbacks = angle / 2, setbacks + 1
                require(setbacks < MOST_SETBACKS, f"{reached}, beyond which {failure}")
                continue
            self._counting = self._counting and (counted or len(cycles) > 1)
            slices.append(part)
            edge, cycles = far, moved
            angle, setbacks = (angle if setbacks else min(GROWTH * angle, WIDEST_ANGLE)), 0
        return slices

    def _far_edge(
        self, name: str, edge: Fraction, goal: Fraction, cycles: Sequence[Cycle], angle: float
    ) -> tuple[Fraction, float]:
        """The other end of the widest slice that suits the angle, and the angle that this slice needs."""
        probe = abs(goal - edge) / 1000
        fields = [self._field({name: (edge - probe / 2, edge + probe / 2)}, cycle) for cycle in cycles]
        needed = 1000 * SAFETY * max(map(annuli.uncertain_angle, fields, cycles))
        require(math.isfinite(needed), "the field's direction is in doubt")
        if needed <= angle:
            return goal, needed
        step = (goal - edge) * Fraction(angle / needed)
        unit = Fraction(10) ** (math.floor(math.log10(abs(step))) - 1)
        far = round((edge + step) / unit) * unit
        return (min(far, goal) if step > 0 else max(far, goal)), angle
