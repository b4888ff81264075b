"""Random claims on random models, held against `equilibria` and `cycles`.

`python tests/theorems/test_random_claims.py FIRST LAST` runs more seeds, and counts the outcomes.
"""

import operator
import random
import sys
import warnings
from collections import Counter

import numpy as np

import allee

GROWTH = ["x(1 - x)", "x(1 - x)(x - a)", "x(1 - x)(x + a)", "x(1 - x)/(1 + a*x)", "a + x(1 - x)"]
RESPONSES = ["x", "x/(b + x)", "x^2/(b + x^2)", "x/(b + x^2)", "x/(b + x + y)"]
PREDATORS = ["y(p - c)", "y(p - c - y/4)", "c*y(1 - y/(x + 1/4))", "y(p - c/(1 + y))"]
CLAIMS = [
    *("interior == 0", "interior == 1", "interior <= 1", "interior <= 2", "interior >= 1"),
    *("interior is stable", "interior is unstable", "interior is a saddle", "interior is a focus"),
    *("cycles == 0", "cycles == 0", "cycles <= 1", "interior is globally stable"),
]
COMPARISONS = {"==": operator.eq, "<=": operator.le, ">=": operator.ge}
NEUTRAL = 1e-7  # An eigenvalue this close to the imaginary axis is beyond the numerical check.


def question(seed):
    """A model, a claim, and a box of parameters."""
    generator = random.Random(seed)
    equations = {"x": f"{generator.choice(GROWTH)} - p*y", "y": generator.choice(PREDATORS)}
    model = allee.Model(equations, dict.fromkeys("abc", 0.5), definitions={"p": generator.choice(RESPONSES)})
    lows = {name: generator.choice([0.05, 0.1, 0.2, 0.4, 0.8]) for name in "abc"}
    box = {name: (low, round(low * generator.choice([1.5, 2, 6]), 3)) for name, low in lows.items()}
    return model, generator.choice(CLAIMS), box


def holds_numerically(model, claim):
    """None where the numerical search cannot tell."""
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always")
        everything = allee.equilibria(model)
        needs_cycles = "cycles" in claim or "globally" in claim
        cycles = [c for c in allee.cycles(model) if np.min(c.bounds) > 0] if needs_cycles else []
    inside = [point for point in everything if point.state.min() > 1e-9]
    if doubts or any(abs(point.eigenvalues.real).min() < NEUTRAL for point in inside):
        return None
    subject, verb, rest = claim.split(maxsplit=2)
    if verb != "is":
        return COMPARISONS[verb](len(inside if subject == "interior" else cycles), int(rest))
    if rest == "globally stable":
        attractors = [point for point in everything if point.stable and point.state.min() > -1e-9]
        return not inside or (len(inside) == len(attractors) == 1 and inside[0].stable and not cycles)
    if rest in ("stable", "unstable"):
        return all(point.stable == (rest == "stable") for point in inside)
    return all(rest.removeprefix("a ") in point.kind for point in inside)


def audit(seed, limit=20):
    """The outcome, and how many numerical checks bore it out."""
    model, claim, box = question(seed)
    given = ", ".join(f"{low} < {name} < {high}" for name, (low, high) in box.items())
    verdict = allee.decide(model, claim, given, limit=limit)
    if verdict.counterexample is not None:
        values = verdict.counterexample.params
        assert all(low < values[name] < high for name, (low, high) in box.items()), verdict
        found = [holds_numerically(verdict.counterexample, claim)]
        assert found != [True], verdict
    elif verdict.proved:
        generator = random.Random(seed)
        samples = [{name: generator.uniform(*span) for name, span in box.items()} for _ in range(4)]
        found = [holds_numerically(model.at(values), claim) for values in samples]
        assert False not in found, (verdict, samples, found)
    else:
        found = []
    return verdict.outcome, sum(one is not None for one in found)


def test_verdicts_agree_with_the_numerical_analyses():
    results = [audit(seed, limit=3) for seed in range(20)]
    assert {"proved", "refuted"} <= {outcome for outcome, checks in results if checks}


if __name__ == "__main__":
    tally = Counter()
    for seed in range(*map(int, sys.argv[1:])):
        try:
            outcome, checks = audit(seed)
        except AssertionError as error:
            outcome, checks = "DISAGREES", 0
            print(seed, error)
        tally.update({outcome: 1, "numerical checks": checks})
        print(seed, outcome, question(seed)[1], dict(tally), flush=True)
