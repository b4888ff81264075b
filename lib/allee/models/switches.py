"""A formula by cases, written with min and max if it is continuous for all values of its names."""

from collections.abc import Collection

import sympy as sp

from ..support.errors import ModelError
from .parsing import FUNCTIONS, parse
from .syntax import Kind, Node, plain_text


def without_cases(
    low: Node, high: Node, then: Node, otherwise: Node, constants: Collection[str]
) -> Node | None:
    """`then` where low < high, and else `otherwise`. None unless the two are shown to agree where low = high.

    The result needs no brackets round it. Definitions are not looked into: each name is an unknown.
    `constants` are the names that are known not to follow the state.
    """
    low, high, then, otherwise = map(_bare, (low, high, then, otherwise))
    algebra = _Algebra()
    gap, jump = algebra.difference(low, high), algebra.difference(then, otherwise)
    if gap is None or jump is None or gap == 0:
        return None
    if (ratio := sp.cancel(jump / gap)).is_Rational:
        return Node(Kind.CALL, "min" if ratio > 0 else "max", (then, otherwise))
    least, greatest = (Node(Kind.CALL, name, (low, high)) for name in ("min", "max"))
    ways = [(low, high, (least, greatest)), (high, low, (greatest, least))]
    # Holding the state back keeps it off a case's poles: c/max(x, c) has a value at 0, and min(x, c)/x none.
    ways.sort(key=lambda way: all(name in constants or name in FUNCTIONS for name in way[0].names()))
    for moving, edge, clamps in ways:
        # Each case follows one side of the condition as far as the edge, and rests there.
        ends = [_replaced(case, moving, _enclosed(edge)) for case in (then, otherwise)]
        if moving.kind is Kind.NUMBER or algebra.difference(*ends) != 0:
            continue
        first, second = (_replaced(case, moving, clamp) for case, clamp in zip((then, otherwise), clamps))
        if second == otherwise or first == then:
            return _enclosed(first if second == otherwise else second)
        rest = Node(Kind.SIGNED, "+", (_enclosed(second),)), Node(Kind.SIGNED, "-", (_enclosed(ends[0]),))
        return _enclosed(Node(Kind.SUM, parts=(first, *rest)))
    return None


def _bare(node: Node) -> Node:
    while node.kind is Kind.BRACKETS:
        node = node.parts[0]
    return node


def _enclosed(node: Node) -> Node:
    return node if node.kind in (Kind.NAME, Kind.NUMBER, Kind.CALL) else Node(Kind.BRACKETS, parts=(node,))


def _replaced(node: Node, old: Node, new: Node) -> Node:
    if _bare(node) == old:
        return new
    return node._replace(parts=tuple(_replaced(part, old, new) for part in node.parts))


class _Algebra:
    """Trees in SymPy, with an unknown for each name, and for each value of a helper function."""

    def __init__(self) -> None:
        self.unknowns: dict[tuple[object, ...], str] = {}

    def difference(self, one: Node, other: Node) -> sp.Expr | None:
        """In lowest terms, or None if one of them has no value."""
        try:
            return sp.cancel(self.value(one) - self.value(other))
        except ModelError:
            return None

    def value(self, node: Node) -> sp.Expr:
        text = plain_text(self.masked(node))
        return parse(text, {name: sp.Symbol(name) for name in self.unknowns.values()})

    def masked(self, node: Node) -> Node:
        if node.kind is Kind.NAME or (node.kind is Kind.CALL and node.text not in FUNCTIONS):
            key = (node.text, *map(self.value, node.parts))
            return Node(Kind.NAME, self.unknowns.setdefault(key, f"u{len(self.unknowns)}"))
        return node._replace(parts=tuple(map(self.masked, node.parts)))
