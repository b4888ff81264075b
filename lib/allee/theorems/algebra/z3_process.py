"""The one call of Z3. It runs in a process of its own, since Z3 does not always heed its limits."""

from collections.abc import Iterator
from typing import Any

Value = tuple[list[str], int]  # a polynomial's coefficients from the constant term up, and which real root


def check(text: str, names: list[str], work: int, seed: int) -> Iterator[tuple[str, list[Value]]]:
    """Yields "sat" with a value for each name, or "unsat", or "unknown" once so much work is done.

    `work` counts Z3's steps, which are the same on every machine. A seed above 0 shuffles the unknowns.
    """
    import z3

    context = z3.Context()
    solver = z3.Tactic("qfnra-nlsat", context).solver()
    solver.set("rlimit", work)
    if seed:
        solver.set("shuffle_vars", True, "seed", seed)
    solver.from_string(text)
    answer = str(solver.check())
    values = []
    if answer == "sat":
        values = [_value(solver.model().eval(z3.Real(name, context), True)) for name in names]
    yield answer, values


def _value(number: Any) -> Value:
    if hasattr(number, "poly"):
        return [term.as_string() for term in number.poly()], number.index() - 1
    return [str(-number.numerator_as_long()), str(number.denominator_as_long())], 0
