"""The meaning of a formula: its tree as a SymPy expression, with definitions expanded and sizes limited."""

import graphlib
import math
import re
from collections import ChainMap, Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple, NoReturn

import sympy as sp

from ..support.errors import ModelError
from .extremes import mend_sympy, without_abs
from .names import canonical
from .syntax import MAX_LENGTH, MAX_NESTING, TWO_OR_MORE, Kind, Node, Parser, plain_text, refuse

MAX_EXPONENT = 100
MAX_DIGITS = 400
MAX_DEFINITIONS = 10_000

# A name and one other in brackets, as in f(x). The look ahead also finds one that overlaps another.
_LIKE_A_CALL = re.compile(r"(?<!\w)\d*(?=(([^\W\d]\w*)\(\s*[^\W\d]\w*\s*\)))")

mend_sympy()

_RESERVED: dict[str, Callable[..., sp.Expr]] = {
    **{
        name: getattr(sp, name)
        for name in ("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh")
    },
    **{prefix + name: getattr(sp, "a" + name) for name in ("sin", "cos", "tan") for prefix in ("a", "arc")},
    "ln": sp.log,
    "sech": lambda u: 1 / sp.cosh(u),
    "coth": lambda u: 1 / sp.tanh(u),
    "abs": lambda u: sp.sqrt(u**2),
}
# Stored models may have a parameter called min or max, so a declared name hides these four.
FUNCTIONS = _RESERVED | {
    "log10": lambda u: sp.log(u) / sp.log(10),
    "pow": sp.Pow,
    "min": sp.Min,
    "max": sp.Max,
}
ARGUMENT_COUNTS = dict.fromkeys(FUNCTIONS, 1) | {"pow": 2, "min": TWO_OR_MORE, "max": TWO_OR_MORE}


def can_be_declared(name: str) -> bool:
    """Whether a variable, parameter or definition may have this name."""
    return bool(re.fullmatch(r"[^\W\d_]\w*", name)) and name not in _RESERVED


def declare(name: object) -> str:
    """Return the canonical spelling of a new variable, parameter or definition, if it can be one."""
    key = canonical(str(name))
    if key in _RESERVED:
        raise ModelError(f"{name!r} is a function, so it cannot name a variable, parameter or definition.")
    if not isinstance(name, str | sp.Symbol) or not can_be_declared(key):
        raise ModelError(f"{name!r} cannot be a name: use a letter, then letters, digits or underscores.")
    return key


class Head(NamedTuple):
    """The left side of a definition. A quantity has no arguments."""

    name: str
    arguments: tuple[str, ...] = ()

    @classmethod
    def read(cls, text: object) -> "Head":
        """Read `R0`, `f(u)` or `g(u, v)`."""
        call = re.fullmatch(r"([^()]*)\(([^()]*)\)\s*", str(text))
        if not call:
            return cls(declare(text))
        arguments = tuple(map(declare, call[2].split(",")))
        if len(set(arguments)) < len(arguments):
            raise ModelError(f"The definition {text!r} names an argument twice.")
        return cls(declare(call[1]), arguments)

    def __str__(self) -> str:
        if not self.arguments:
            return self.name
        return f"{self.name}({', '.join(self.arguments)})"


class Definition(NamedTuple):
    """A helper function or a named quantity."""

    head: Head
    tree: Node

    def uses(self) -> list[str]:
        """The names in it, other than its arguments."""
        return [name for name in self.tree.names() if name not in self.head.arguments]


class Scope:
    """What the names in a model's formulas mean: its symbols, and its definitions as head and text."""

    def __init__(self, symbols: Mapping[str, sp.Symbol], definitions: Mapping[str, str]) -> None:
        if len(definitions) > MAX_DEFINITIONS:
            raise ModelError(f"There are {len(definitions)} definitions; the limit is {MAX_DEFINITIONS}.")
        heads = [Head.read(head) for head in definitions]
        names = Counter(head.name for head in heads)
        for name, count in names.items():
            if name in symbols:
                raise ModelError(f"{name!r} has a definition, so it cannot also be a variable or parameter.")
            if count > 1:
                raise ModelError(f"{name!r} is defined twice.")
        self.rounded = False  # whether a formula has needed a number that no short fraction holds
        self.values = {"pi": sp.pi, **symbols}
        if "pi" in names:
            del self.values["pi"]
        self.quantities = {head.name: head for head in heads if not head.arguments}
        self.functions = ARGUMENT_COUNTS | {h.name: len(h.arguments) for h in heads if h.arguments}
        self.definitions = {
            head.name: Definition(head, self.tree(text, f"the definition of {head}", head.arguments))
            for head, text in zip(heads, definitions.values())
        }

    def tree(self, text: str, what: str, arguments: tuple[str, ...] = ()) -> Node:
        """The syntax of a formula."""
        names = ChainMap[str, Any](dict.fromkeys(arguments), self.quantities, self.values)
        tree = Parser(text, names, self.functions, what).tree()
        for call, name in _LIKE_A_CALL.findall(canonical(text)):  # f(x) would silently be the product f*x.
            if name in self.quantities and name in tree.names() and name not in arguments:
                cure = f"Define {call!r} for a function, or write a * for a product."
                refuse(what, text, f"{name} is defined without arguments. {cure}")
        return tree

    def check_definitions(self) -> None:
        """Refuse definitions that are circular, or that could not be used."""
        uses = {name: definition.uses() for name, definition in self.definitions.items()}
        try:
            order = list(graphlib.TopologicalSorter(uses).static_order())
        except graphlib.CycleError as error:
            circle = " uses ".join(reversed(error.args[1]))
            raise ModelError(f"The definitions are circular: {circle}.") from None
        for name in filter(self.definitions.__contains__, order):
            head, tree = self.definitions[name]
            arguments = {argument: sp.Dummy(argument) for argument in head.arguments}
            _Builder(self, plain_text(tree), f"the definition of {head}").build(tree, arguments)

    def expression(self, text: str, what: str) -> sp.Expr:
        """A formula in the symbols alone. Decimals become exact fractions."""
        result = without_abs(_Builder(self, text, what).build(self.tree(text, what), {}))
        return result.replace(sp.cot, lambda u: sp.cos(u) / sp.sin(u))  # SymPy turns tan(u + pi/2) into cot.


def parse(text: str, symbols: Mapping[str, sp.Symbol], what: str = "the equation") -> sp.Expr:
    """Read an expression in the given symbols. Decimals become exact fractions."""
    return Scope(symbols, {}).expression(text, what)


def _power_depth(expression: sp.Expr) -> float:
    """The largest product of exponents that are applied one on top of another."""
    inner = max(map(_power_depth, expression.args), default=1.0)
    if expression.is_Pow:
        return inner * max(1.0, abs(float(expression.exp.as_coeff_Add()[0])))
    return inner


class _Argument(NamedTuple):
    """What was passed to a helper function, and the arguments in force where it was written."""

    tree: Node
    arguments: "_Arguments"


_Arguments = Mapping[str, _Argument | sp.Dummy]


class _Builder:
    """Builds one formula. Each use of a definition or an argument counts as if it were written out there."""

    def __init__(self, scope: Scope, text: str, what: str) -> None:
        self.scope, self.text, self.what = scope, text, what
        self.length, self.depth = len(text), 1

    def fail(self, cause: str) -> NoReturn:
        refuse(self.what, self.text, cause)

    def build(self, node: Node, arguments: _Arguments) -> sp.Expr:
        match node.kind:
            case Kind.NUMBER:
                return self.number(node.text)
            case Kind.NAME | Kind.CALL:
                return self.named(node, arguments)
            case Kind.BRACKETS | Kind.SIGNED:
                with self.nested():
                    value = self.build(node.parts[0], arguments)
                return -value if node.text == "-" else value
            case Kind.POWER:
                base = self.build(node.parts[0], arguments)
                with self.nested():
                    return self.power(base, self.build(node.parts[1], arguments))
            case Kind.DIVISOR:
                return 1 / self.build(node.parts[0], arguments)
            case Kind.PRODUCT:
                return self.checked(sp.Mul(*(self.build(part, arguments) for part in node.parts)))
            case Kind.SUM:
                return self.checked(sp.Add(*(self.build(part, arguments) for part in node.parts)))

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(
                f"with its definitions expanded, the nesting is deeper than the limit of {MAX_NESTING}."
            )
        yield
        self.depth -= 1

    def written_out(self, name: str, tree: Node, arguments: _Arguments) -> sp.Expr:
        """The value of `tree`, which stands in the place of `name`."""
        self.length += max(1, len(plain_text(tree)) - len(name))
        if self.length > MAX_LENGTH:
            self.fail(f"with its definitions expanded, its length is over the limit of {MAX_LENGTH}.")
        with self.nested():
            return self.build(tree, arguments)

    def named(self, node: Node, arguments: _Arguments) -> sp.Expr:
        name = node.text
        if name in arguments:
            passed = arguments[name]
            if isinstance(passed, _Argument):
                return self.written_out(name, *passed)
            return passed
        if name in self.scope.definitions:
            head, tree = self.scope.definitions[name]
            bound = {key: _Argument(part, arguments) for key, part in zip(head.arguments, node.parts)}
            return self.written_out(name, tree, bound)
        if node.kind is Kind.NAME:
            return self.scope.values[name]
        with self.nested():
            return self.call(name, [self.build(part, arguments) for part in node.parts])

    def call(self, name: str, operands: list[sp.Expr]) -> sp.Expr:
        if name == "pow":
            return self.power(*operands)
        if name == "exp":  # SymPy turns exp(n*log(u)) into u**n.
            for term in operands[0].atoms(sp.Mul):
                factor, rest = term.as_coeff_Mul()
                if isinstance(rest, sp.log):
                    self.limit_exponent(abs(factor) * _power_depth(rest))
                    if factor.q > MAX_EXPONENT and abs(rest.args[0].as_coeff_Mul()[0]) != 1:
                        self.fail("write exp(a*log(u)) as u^a.")
        try:
            value = FUNCTIONS[name](*operands)
        except ValueError:  # from min or max
            self.fail(f"an argument of {name} is never real.")
        return self.checked(value)

    def number(self, digits: str) -> sp.Expr:
        if len(digits) > MAX_DIGITS or abs(int(digits.lower().partition("e")[2] or 0)) > MAX_DIGITS:
            self.fail(f"a number is too large, or has more than {MAX_DIGITS} digits.")
        return self.checked(sp.Rational(digits))

    def power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        constant = exponent if exponent.is_number else exponent.as_coeff_Add()[0]
        if not base.is_Rational or abs(constant) > MAX_DIGITS:
            self.limit_exponent(abs(constant) * _power_depth(base))
        if exponent.is_Rational and exponent.q > MAX_EXPONENT:  # An exact root of that order takes hours.
            factor, base = base.as_coeff_Mul()
            self.scope.rounded |= abs(factor) not in (0, 1)
            rounded = sp.Rational(str(self.checked(abs(factor).evalf(17) ** exponent.evalf(17))))
            return self.checked(rounded * (sp.sign(factor) * base) ** exponent)
        return self.checked(base**exponent)

    def limit_exponent(self, size: float) -> None:
        if size > MAX_EXPONENT:
            self.fail(f"an exponent is larger than the limit of {MAX_EXPONENT}.")

    def checked(self, value: sp.Expr) -> sp.Expr:
        """Refuse a value that floating point cannot hold, before anything is built on it."""
        if value.has(sp.zoo, sp.nan, sp.oo, -sp.oo, sp.AccumBounds):
            self.fail("a constant is not finite (a division by zero, or log(0)).")
        if any(max(abs(n.p), n.q) > 10**MAX_DIGITS or abs(n) > 1e308 for n in value.atoms(sp.Rational)):
            self.fail(f"a number is too large, or has more than {MAX_DIGITS} digits.")
        number = complex(value) if value.is_number else 0j
        if number.imag or value.has(sp.I):
            self.fail("a constant is complex, and the equations must be real.")
        if not math.isfinite(number.real) or (value.is_number and value != 0 and number == 0):
            self.fail("a constant is too large or too small for floating point.")
        return value
