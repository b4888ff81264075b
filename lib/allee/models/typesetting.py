"""A model as LaTeX, with its terms in the order in which they were typed.

Only commands that Matplotlib's mathtext knows too are used in a formula.
"""

from typing import Any

from ..notation.structure import FUNCTIONS
from ..notation.symbols import TIMES, number, spaced, symbol
from .parsing import FUNCTIONS as BUILT_IN
from .parsing import Scope
from .syntax import Kind, Node

# Beside those of equations, these are the signs and brackets of a printed formula.
_SIGNS = {
    **{"<": r"\lt", ">": r"\gt", "<=": r"\le", ">=": r"\ge", "≤": r"\le", "≥": r"\ge"},
    **{"≠": r"\ne", "≈": r"\approx", "±": r"\pm"},
}
_BRACKETS = {"[": ("[", "]"), "{": (r"\lbrace ", r"\rbrace")}


def _bracketed(text: str, opening: str = "(") -> str:
    left, right = _BRACKETS.get(opening, ("(", ")"))
    return rf"\left{left}{text}\right{right}" if r"\frac" in text else left + text + right


def _bare(node: Node) -> str:
    """A node whose place, such as an exponent, already groups it."""
    while node.kind is Kind.BRACKETS:
        node = node.parts[0]
    return latex(node)


def _call(name: str, arguments: tuple[Node, ...]) -> str:
    parts = [_bare(argument) for argument in arguments]
    if name == "sqrt":
        return rf"\sqrt{{{parts[0]}}}"
    if name == "abs":
        return rf"\left|{parts[0]}\right|"
    if name == "pow" and len(parts) == 2:
        return _power(Node(Kind.BRACKETS, parts=arguments[:1]), arguments[1])
    head = "\\" + name if name in FUNCTIONS and name in BUILT_IN else symbol(name)
    return head + _bracketed(", ".join(parts))


def _power(base: Node, exponent: Node) -> str:
    if base.kind is Kind.BRACKETS and base.parts[0].kind is Kind.NAME:
        base = base.parts[0]
    text = latex(base)
    if base.kind not in (Kind.BRACKETS, Kind.NAME) and "^" in text:
        text = _bracketed(text)
    return f"{text}^{{{_bare(exponent)}}}"


def _side_by_side(factors: list[Node], grouped: bool = False) -> str:
    if grouped and len(factors) == 1:
        return _bare(factors[0])
    pieces = (_bracketed(latex(one)) if one.kind is Kind.SIGNED else latex(one) for one in factors)
    return spaced(TIMES.join(pieces))


def _product(factors: tuple[Node, ...]) -> str:
    """Each run of divisors goes under the factors before it: a*b/c*d is (a b over c) d."""
    if factors[0].kind is Kind.SIGNED:
        rest = Node(Kind.PRODUCT, parts=(factors[0].parts[0], *factors[1:]))
        return _signed(factors[0].text, rest)
    runs: list[tuple[list[Node], list[Node]]] = []
    for factor in factors:
        if factor.kind is Kind.DIVISOR:
            runs[-1][1].append(factor.parts[0])
        elif runs and not runs[-1][1]:
            runs[-1][0].append(factor)
        else:
            runs.append(([factor], []))
    pieces = []
    for above, below in runs:
        if below:
            pieces.append(rf"\frac{{{_side_by_side(above, True)}}}{{{_side_by_side(below, True)}}}")
        else:
            pieces.append(_side_by_side(above))
    return spaced(TIMES.join(pieces))


def _signed(sign: str, operand: Node) -> str:
    """An operand after a sign, a relation or a comma. One sign never follows another."""
    text = latex(operand)
    if sign == ",":
        return rf",\ {text}"
    if sign in "+-±" and text.startswith(("+", "-")):
        text = _bracketed(text)
    return f"{_SIGNS.get(sign, sign)} {text}"


def latex(node: Node) -> str:
    """A formula's tree in TeX."""
    match node.kind:
        case Kind.NUMBER:
            return number(node.text)
        case Kind.NAME:  # A paper's own notation is in braces, and in TeX already.
            return node.text if node.text.startswith("{") else symbol(node.text)
        case Kind.CALL:
            return _call(node.text, node.parts)
        case Kind.BRACKETS:
            return _bracketed(_bare(node), node.text)
        case Kind.POWER:
            return _power(*node.parts)
        case Kind.PRODUCT:
            return _product(node.parts)
        case Kind.SIGNED:
            return _signed(node.text, node.parts[0])
        case _:
            return " ".join(map(latex, node.parts)).replace(" ,", ",")


def formulas(model: Any) -> list[tuple[str, str]]:
    """The left and right sides of a Model's equations, and then of its definitions."""
    scope = Scope(model.symbols, model.definitions)
    lines = [
        (rf"\dot{{{symbol(variable)}}}", _bare(scope.tree(text, "the equation")))
        for variable, text in model.equations.items()
    ]
    for head, tree in scope.definitions.values():
        left = symbol(head.name)
        if head.arguments:
            left += _bracketed(", ".join(map(symbol, head.arguments)))
        lines.append((left, _bare(tree)))
    return lines


def display(model: Any) -> str:
    """What a notebook shows of a Model: its formulas, its parameters, and the window if that was chosen."""
    lines = [f"{left} &= {right}" for left, right in formulas(model)]
    values = [f"{symbol(name)} = {number(f'{value:.10g}')}" for name, value in model.params.items()]
    per_line = 8
    lines += ["& " + r",\quad ".join(values[i : i + per_line]) for i in range(0, len(values), per_line)]
    if model.window_chosen:
        sides = [
            rf"{number(f'{low:.10g}')} \le {symbol(name)} \le {number(f'{high:.10g}')}"
            for name, (low, high) in model.window.items()
        ]
        lines.append(r"& \text{chosen window: } " + r",\quad ".join(sides))
    body = r" \\ ".join(lines)
    return rf"$\displaystyle \begin{{aligned}} {body} \end{{aligned}}$"
