"""The formulas of an SBML file, from libSBML's trees to the text of an equation."""

import math
from collections import ChainMap
from collections.abc import Callable, Collection, Mapping
from functools import cache
from typing import Any

from ..support.errors import ModelError
from .importing import NO_TIME, Spellings
from .switches import without_cases
from .syntax import JUMP_ADVICE, MAX_NESTING, Kind, Node, plain_text

# MathML's functions in terms of ours. The keys are libSBML's node types, without AST_FUNCTION_.
_SAME = ("ABS", "EXP", "LN", "SIN", "COS", "TAN", "SINH", "COSH", "TANH", "SECH", "COTH")
_INVERSES = ("ARCSIN", "ARCCOS", "ARCTAN")
_FORMULAS = {
    "SEC": "(1/cos({0}))",
    "CSC": "(1/sin({0}))",
    "COT": "(cos({0})/sin({0}))",
    "CSCH": "(1/sinh({0}))",
    "ARCSINH": "ln({0} + sqrt(({0})^2 + 1))",
    "ARCCOSH": "ln({0} + sqrt(({0})^2 - 1))",
    "ARCTANH": "(ln((1 + {0})/(1 - ({0})))/2)",
}
_CONSTANTS = {"CONSTANT_PI": "pi", "CONSTANT_E": "exp(1)", "NAME_AVOGADRO": "6.02214179e23"}
_REFUSED = {
    "NAME_TIME": NO_TIME,
    "DELAY": "a delay is not supported.",
    **{name: f"{name.lower()} {JUMP_ADVICE}" for name in ("FLOOR", "CEILING", "REM", "QUOTIENT")},
}
_LESS, _GREATER = ("RELATIONAL_LT", "RELATIONAL_LEQ"), ("RELATIONAL_GT", "RELATIONAL_GEQ")


@cache
def _type_names() -> dict[int, str]:
    import libsbml

    names = [name for name in dir(libsbml) if name.startswith("AST_")]
    return {getattr(libsbml, name): name.removeprefix("AST_").removeprefix("FUNCTION_") for name in names}


def _type(node: Any) -> str:
    return _type_names().get(node.getType(), "UNKNOWN")


def _children(node: Any) -> list[Any]:
    return [node.getChild(index) for index in range(node.getNumChildren())]


def _operands(node: Any) -> list[Any]:
    """The children, with libSBML's chain of binary sums or products laid flat again."""
    children = _children(node)
    while _type(node) in ("PLUS", "TIMES") and children and _type(children[0]) == _type(node):
        children[:1] = _children(children[0])
    return children


def names_in(node: Any) -> list[str]:
    """The identifiers in a formula, other than the arguments of a function definition."""
    children = _operands(node)
    if _type(node) == "LAMBDA":
        arguments = [child.getName() for child in children[:-1]]
        return [name for name in names_in(children[-1]) if name not in arguments]
    names = [name for child in children for name in names_in(child)]
    if _type(node) in ("NAME", "FUNCTION"):
        names.append(node.getName())
    return names


def has_time(node: Any) -> bool:
    """Whether time itself is in a formula."""
    return _type(node) == "NAME_TIME" or any(map(has_time, _operands(node)))


def unforce(node: Any, is_timed: Callable[[Any], bool], is_zero: Callable[[str], bool]) -> list[str]:
    """Put 0 in the place of each product that depends on time and has a factor of 0.

    Returns the names among those factors.
    """
    if _type(node) not in ("TIMES", "DIVIDE") or not is_timed(node):
        return [name for child in _operands(node) for name in unforce(child, is_timed, is_zero)]
    for factor in _factors(node):
        names = [factor.getName()] if _type(factor) == "NAME" and is_zero(factor.getName()) else []
        if names or (factor.isNumber() and factor.getValue() == 0):
            while node.getNumChildren():
                node.removeChild(0, True)
            node.setValue(0)
            return names
    return [name for child in _operands(node) for name in unforce(child, is_timed, is_zero)]


def _factors(node: Any) -> list[Any]:
    parts = _operands(node)
    if _type(node) == "DIVIDE" or (_type(node) == "MINUS" and len(parts) == 1):
        return _factors(parts[0]) if parts else []
    return [factor for part in parts for factor in _factors(part)] if _type(node) == "TIMES" else [node]


def as_formula(node: Any, spelled: Mapping[str, str], constants: Collection[str]) -> str:
    """A formula as text, with each identifier spelled as given. A function reads `lambda(u, v) = ...`."""
    if node is None:
        raise ModelError("it has no formula.")
    if _type(node) != "LAMBDA":
        return plain_text(_tree(node, spelled, constants, 0))
    *arguments, body = _children(node)
    spellings = Spellings()
    spellings.taken |= {spelled[name] for name in names_in(node) if name in spelled}
    local = {argument.getName(): spellings.new(argument.getName()) for argument in arguments}
    names = ChainMap(local, spelled)  # type: ignore[arg-type]  # It only reads them.
    head = f"lambda({', '.join(local.values())})" if local else "lambda"
    return f"{head} = {plain_text(_tree(body, names, constants, 0))}"


def _atom(text: str) -> Node:
    """Finished text that needs no brackets round it."""
    return Node(Kind.NAME, text)


def _bracketed(node: Node, *kinds: Kind) -> Node:
    """The node, in brackets if it is of one of these kinds."""
    if node.kind in kinds:
        return Node(Kind.BRACKETS, parts=(node,))
    return node


def _tight(node: Node) -> Node:
    return _bracketed(node, Kind.SUM, Kind.SIGNED, Kind.PRODUCT, Kind.POWER)


def _signed(sign: str, node: Node) -> Node:
    return Node(Kind.SIGNED, sign, (_bracketed(node, Kind.SUM, Kind.SIGNED),))


def _quotient(top: Node, bottom: Node) -> Node:
    divisor = Node(Kind.DIVISOR, parts=(_bracketed(bottom, Kind.SUM, Kind.SIGNED, Kind.PRODUCT),))
    return Node(Kind.PRODUCT, parts=(_bracketed(top, Kind.SUM), divisor))


def _number(node: Any) -> Node:
    value = node.getValue()
    if not math.isfinite(value):
        raise ModelError("a number is not finite.")
    if _type(node) == "RATIONAL":
        return _atom(f"({node.getNumerator()}/{node.getDenominator()})")
    if _type(node) == "REAL_E":
        value = float(f"{node.getMantissa():.17f}e{node.getExponent()}")
    digits = Node(Kind.NUMBER, repr(abs(float(value))).removesuffix(".0"))
    if value < 0:
        return _signed("-", digits)
    return digits


def _tree(node: Any, spelled: Mapping[str, str], constants: Collection[str], depth: int) -> Node:
    kind = _type(node)
    if depth > 5 * MAX_NESTING:  # MathML also nests where a formula needs no brackets.
        raise ModelError("the formula is nested too deeply.")
    if kind in _REFUSED:
        raise ModelError(_REFUSED[kind])
    if kind == "PIECEWISE":
        return _cases(_children(node), lambda part: _tree(part, spelled, constants, depth + 1), constants)
    if kind.startswith(("RELATIONAL", "LOGICAL")):
        raise ModelError(f"a condition ({node.getName()}) {JUMP_ADVICE}")
    if node.isNumber():
        return _number(node)
    if kind in _CONSTANTS:
        return _atom(_CONSTANTS[kind])
    parts = [_tree(child, spelled, constants, depth + 1) for child in _operands(node)]
    if kind in ("NAME", "FUNCTION"):
        if node.getName() not in spelled:
            raise ModelError(f"{node.getName()!r} is not declared.")
        return Node(Kind.CALL if parts else Kind.NAME, spelled[node.getName()], tuple(parts))
    result = _arithmetic(kind, parts) or _function(kind, parts)
    if result is None:
        raise ModelError(f"{node.getName() or kind.lower()} with {len(parts)} argument(s) is not supported.")
    return result


def _cases(parts: list[Any], tree: Callable[[Any], Node], constants: Collection[str]) -> Node:
    """A piecewise formula: values with their conditions, and last the value elsewhere."""
    jumps = ModelError(f"piecewise with cases that are not seen to meet {JUMP_ADVICE}")
    conditions = []
    for condition in parts[1::2]:
        sides = [tree(side) for side in _children(condition)] if _type(condition) in _LESS + _GREATER else []
        if len(sides) != 2:
            raise jumps
        conditions.append(sides if _type(condition) in _LESS else sides[::-1])
    values = [tree(value) for value in parts[::2]]
    if len(values) == len(conditions) and (len(values) != 2 or conditions[0] != conditions[1][::-1]):
        raise ModelError("piecewise has no <otherwise>, and is not seen to have a value everywhere.")
    result = values.pop()
    for (low, high), value in reversed(list(zip(conditions, values))):
        joined = without_cases(low, high, value, result, constants)
        if joined is None:
            raise jumps
        result = joined
    return result if values else _tight(result)


def _arithmetic(kind: str, parts: list[Node]) -> Node | None:
    match kind, parts:
        case "PLUS", []:
            return _atom("0")
        case "TIMES", []:
            return _atom("1")
        case "PLUS" | "TIMES" | "MIN" | "MAX", [only]:
            return only
        case "PLUS", [first, *others]:
            return Node(Kind.SUM, parts=(first, *(_signed("+", part) for part in others)))
        case "MINUS", [only]:
            return _signed("-", only)
        case "MINUS", [first, second]:
            return Node(Kind.SUM, parts=(first, _signed("-", second)))
        case "TIMES", _:
            return Node(Kind.PRODUCT, parts=tuple(_bracketed(part, Kind.SUM, Kind.SIGNED) for part in parts))
        case "DIVIDE", [top, bottom]:
            return _quotient(top, bottom)
    return None


def _function(kind: str, parts: list[Node]) -> Node | None:
    match kind, parts:
        case "POWER", [Node(Kind.NAME, "e"), _]:  # a parameter e, whose power would draw a warning
            return Node(Kind.CALL, "pow", tuple(parts))
        case "POWER", [base, exponent]:
            return Node(Kind.POWER, parts=(_tight(base), _tight(exponent)))
        case ("ROOT", [Node(_, "2"), operand]) | ("ROOT", [operand]):
            return Node(Kind.CALL, "sqrt", (operand,))
        case "ROOT", [degree, operand]:
            return _function("POWER", [operand, _quotient(_atom("1"), degree)])
        case ("LOG", [Node(_, "10"), operand]) | ("LOG", [operand]):
            return Node(Kind.CALL, "log10", (operand,))
        case "LOG", [base, operand]:
            return _quotient(Node(Kind.CALL, "ln", (operand,)), Node(Kind.CALL, "ln", (base,)))
        case "MIN" | "MAX", [_, _, *_]:
            return Node(Kind.CALL, kind.lower(), tuple(parts))
        case _, [operand] if kind in _SAME + _INVERSES:
            return Node(Kind.CALL, kind.lower(), (operand,))
        case _, [operand] if kind in _FORMULAS:
            return _atom(_FORMULAS[kind].format(plain_text(operand)))
    return None
