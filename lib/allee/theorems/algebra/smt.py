"""Putting a system to Z3."""

from dataclasses import dataclass
from functools import lru_cache

from flint import fmpq, fmpq_poly

from .. import processes
from . import z3_process
from .logic import OPERATORS, Either, Every, Formula
from .numbers import Point, real_roots
from .rings import Polynomial
from .systems import Product, System


@dataclass
class Patience:
    """How long Z3 may take over a million steps before it counts as stuck, and how often it was."""

    seconds: float = 4.0
    exhausted: int = 0


patience = Patience()


def ask(system: System, work: int, seed: int) -> tuple[str, Point]:
    """Z3's answer, "sat", "unsat" or "unknown", and its point. Neither is checked here."""
    unknowns = system.unknowns
    names = tuple(f"v{unknown}" for unknown in unknowns)
    declarations = "".join(f"(declare-const {name} Real)" for name in names)
    text = f"{declarations}(assert {_written(system.formula & system.facts)})"
    answer, values = _answer(text, names, work, seed, patience.seconds)
    if answer == "stuck":
        patience.exhausted += 1
        return "unknown", {}
    roots = [real_roots(fmpq_poly([fmpq(term) for term in terms]))[index] for terms, index in values]
    return answer, dict(zip(unknowns, roots))


@lru_cache(maxsize=2000)
def _answer(
    text: str, names: tuple[str, ...], work: int, seed: int, seconds: float
) -> tuple[str, list[z3_process.Value]]:
    try:
        (result,) = processes.stream(
            z3_process.check, (text, names, work, seed), seconds * max(work / 1e6, 0.5)
        )
    except processes.OutOfTime:
        return "stuck", []
    except processes.Crashed:
        return "unknown", []
    return result


def _written(formula: Formula) -> str:
    """A formula in SMT-LIB."""
    if isinstance(formula, Every):
        return f"(and true {' '.join(map(_written, formula.parts))})"
    if isinstance(formula, Either):
        return f"(or false {' '.join(map(_written, formula.parts))})"
    assert isinstance(formula, Product)
    operator = {"==": "=", "!=": "distinct"}.get(OPERATORS[formula.signs], OPERATORS[formula.signs])
    return f"({operator} (* 1 {' '.join(_polynomial(factor.polynomial) for factor in formula.factors)}) 0)"


def _polynomial(polynomial: Polynomial) -> str:
    """A polynomial with whole coefficients."""
    terms = []
    for powers, coefficient in polynomial.terms():
        number = str(coefficient) if coefficient > 0 else f"(- {-coefficient})"
        unknowns = "".join(f" v{unknown}" * int(power) for unknown, power in enumerate(powers))
        terms.append(f"(* 1 {number}{unknowns})")
    return f"(+ 0 {' '.join(terms)})"
