"""The formulas of an .ode file: XPPAUT's grammar, and the way from its trees to ours.

Time, jumps and conditions are parsed too. They are refused only if they are still there once forcing with no
amplitude is left out, and cases that meet are written with min and max.
"""

from collections.abc import Collection, Mapping

from ..support.errors import ModelError
from .importing import NO_TIME
from .switches import without_cases
from .syntax import JUMP_ADVICE, MAX_NESTING, Kind, Node, Parser, is_name

TIME = "t"
JUMPS = {"heav": 1, "sign": 1, "flr": 1, "ceil": 1, "mod": 2}  # with their numbers of arguments
IF = "if"
ORDERS = ("<", "<=", ">", ">=")
REFUSED_FUNCTIONS = {
    **dict.fromkeys(["delay", "del_shft"], "a delay is not supported"),
    **dict.fromkeys(["ran", "normal", "poisson"], "noise is not supported"),
}


class OdeParser(Parser):
    """Every product has its *, a^b^c is (a^b)^c, and a comparison binds as tightly as a power.

    A comparison is a call of its sign, and if(c)then(a)else(b) is a call of `if`.
    """

    def adjacent_factor(self, previous: Node) -> Node:
        self.unexpected()

    def power(self) -> Node:
        node = self.atom()
        for _ in range(MAX_NESTING):
            if self.next not in ("^", "**", "<", ">"):
                break
            sign = self.tokens.pop()
            if sign in ORDERS and self.next == "=":
                sign += self.tokens.pop()
            other = self.signed() if self.next in ("+", "-") else self.atom()
            if sign in ORDERS:
                node = Node(Kind.CALL, sign, (node, other))
            else:
                base = Node(Kind.BRACKETS, parts=(node,)) if node.kind is Kind.POWER else node
                node = Node(Kind.POWER, parts=(base, other))
        return node

    def number(self, digits: str) -> Node:
        if digits.lstrip("0123456789.") in self.names:  # 2e1 is 20, even beside a parameter e1.
            digits = digits.replace("e", "e+")
        return Node(Kind.NUMBER, digits)

    def enclosed(self, several: bool) -> tuple[Node, ...]:
        if self.next == "[":
            self.fail("XPPAUT takes what stands in [ ] as an array's index. Write round brackets.")
        return super().enclosed(several)

    def named(self, name: str) -> Node:
        if name != IF or name in self.names:
            return super().named(name)
        parts: list[Node] = []
        for word in ("", "then", "else"):
            is_there = not word or (self.next == word and self.tokens.pop())
            if not is_there or self.next != "(":
                self.fail("write if(condition)then(value)else(value), with all its brackets.")
            parts += self.enclosed(several=False)
        return Node(Kind.CALL, IF, tuple(parts))

    def split_greek(self, token: str) -> list[str]:
        return [token]

    def unknown(self, name: str) -> str:
        if name in REFUSED_FUNCTIONS:
            return f"{REFUSED_FUNCTIONS[name]} ({name})."
        return super().unknown(name).replace("a value in params", "a par line")


def factors(node: Node) -> list[Node]:
    """Those of a product, through its brackets and signs. A divisor stays one."""
    if node.kind in (Kind.PRODUCT, Kind.BRACKETS, Kind.SIGNED):
        return [factor for part in node.parts for factor in factors(part)]
    return [node]


def with_arguments(body: Node, arguments: Mapping[str, Node]) -> Node:
    """A function's formula at these arguments."""
    if body.kind is Kind.NAME and body.text in arguments:
        return Node(Kind.BRACKETS, parts=(arguments[body.text],))
    return body._replace(parts=tuple(with_arguments(part, arguments) for part in body.parts))


def translated(node: Node, spelled: Mapping[str, str], constants: Collection[str]) -> Node:
    """The tree in our own syntax, with each of the file's names spelled as given."""
    is_builtin = node.text not in spelled
    if is_builtin and node.text == IF:
        return _cases(node, spelled, constants)
    parts = tuple(translated(part, spelled, constants) for part in node.parts)
    if is_builtin and node.text == TIME:
        raise ModelError(NO_TIME)
    if is_builtin and node.text in (*JUMPS, *ORDERS):
        raise ModelError(f"{'a condition' if node.text in ORDERS else node.text} {JUMP_ADVICE}")
    if node.kind is Kind.POWER and parts[0] == Node(Kind.NAME, "e"):  # In XPPAUT, e is only ever a name.
        return Node(Kind.CALL, "pow", parts)
    if is_name(node.text):
        return Node(node.kind, spelled.get(node.text, node.text), parts)
    return node._replace(parts=parts)


def _cases(node: Node, spelled: Mapping[str, str], constants: Collection[str]) -> Node:
    condition, *cases = node.parts
    while condition.kind is Kind.BRACKETS:
        condition = condition.parts[0]
    if condition.text not in ORDERS:
        if any(name in ORDERS for name in condition.names()):
            raise ModelError(
                "XPPAUT compares before it adds or multiplies, so a*x<b is a*(x<b). Put each side of the "
                "condition in brackets."
            )
        raise ModelError(f"if {JUMP_ADVICE}")
    sides = condition.parts if "<" in condition.text else condition.parts[::-1]
    low, high, then, otherwise = (translated(part, spelled, constants) for part in (*sides, *cases))
    found = without_cases(low, high, then, otherwise, constants)
    if found is None:
        raise ModelError(f"if with cases that are not seen to meet {JUMP_ADVICE}")
    return found
