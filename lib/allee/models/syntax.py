"""Equations as people type them, read into a tree without ever being executed.

A recursive-descent parser builds the tree from a fixed list of operators and functions. Python's own grammar
would not do: it has no `2x`, no `lambda`, and cannot see that `1/2x` has two readings. The tree keeps the
order and the brackets that were typed. `parsing` gives it its meaning, and `typesetting` its look.
"""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from enum import Enum, auto
from typing import NamedTuple, NoReturn

from ..support.errors import ModelError, suggest
from ..support.text import MINUS_SIGNS
from .names import GREEK, canonical

MAX_LENGTH = 5000
MAX_NESTING = 40
TWO_OR_MORE = -1  # in place of a function's number of arguments

# What other programs call a function that jumps, in lower case.
JUMPS = {
    *("heav", "heaviside", "heavisidetheta", "step", "unitstep", "sign", "sgn", "signum"),
    *("if", "ifelse", "piecewise", "where", "floor", "flr", "ceil", "ceiling", "round", "mod", "rem"),
}
JUMP_ADVICE = (
    "makes the field jump, and the analyses need a continuous one. Use a steep tanh: with k large, "
    "(1 + tanh(k*u))/2 is a step at u = 0, and tanh(k*u) is the sign of u."
)
LATEX_ADVICE = r"this is LaTeX. Write plain text: a*x/(1 + x_0) for \frac{a x}{1 + x_{0}}, alpha for \alpha."

_OPERATORS = str.maketrans("\u00b7\u22c5\u2219\u2022\u00d7\u2217\u00f7\u2215\u2044", "******///")
_RAISED = "\u00b2\u00b3\u00b9\u02b0-\u02b8\u02e1-\u02e3\u1d2c-\u1d61\u1d9b-\u1dbf\u2070-\u207f"
_SUPERSCRIPT = re.compile(rf"(?P<word>[^\W\d{_RAISED}][^\W{_RAISED}]*)?(?P<raised>[{_RAISED}]+)")
_LOWERED_SIGN = re.compile("[\u208a-\u208e]")
_VULGAR_FRACTION = re.compile(r"(?P<whole>[0-9.]\s*)?[\u00bc-\u00be\u2150-\u215e]")
_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|[^\W\d]\w*|\*\*|\S")
_LATEX = re.compile(r"\\[A-Za-z(\[,;!]|_\{|^\s*\$")
_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_HINTS = {
    ",": " Write decimals with a point.",
    "=": " Give the right-hand side only.",
    "|": " Write abs(...).",
    **dict.fromkeys("<>\u2264\u2265?", f" A condition {JUMP_ADVICE}"),
}


class Kind(Enum):
    """What a node of the tree is, and what its `text` and `parts` hold."""

    NUMBER = auto()  # text: the digits
    NAME = auto()  # text: the canonical name
    CALL = auto()  # text: the function; parts: its arguments
    BRACKETS = auto()  # parts: what they enclose
    SIGNED = auto()  # text: "+" or "-"; parts: the operand
    POWER = auto()  # parts: base and exponent
    PRODUCT = auto()  # parts: the factors, of which any but the first may be a DIVISOR
    DIVISOR = auto()  # parts: what follows the "/"
    SUM = auto()  # parts: the terms, of which all but the first begin with a sign


class Node(NamedTuple):
    """A piece of a formula."""

    kind: Kind
    text: str = ""
    parts: tuple["Node", ...] = ()

    def walk(self) -> Iterator["Node"]:
        """This node and all below it."""
        yield self
        for part in self.parts:
            yield from part.walk()

    def names(self) -> list[str]:
        """The names and functions that it uses, in order."""
        return [node.text for node in self.walk() if node.kind in (Kind.NAME, Kind.CALL)]


def plain_text(node: Node) -> str:
    """Text that reads back as the same tree."""
    parts = [plain_text(part) for part in node.parts]
    match node.kind:
        case Kind.CALL | Kind.BRACKETS:
            return f"{node.text}({', '.join(parts)})"
        case Kind.POWER:
            return "^".join(parts)
        case Kind.DIVISOR:
            return "/" + parts[0]
        case Kind.PRODUCT:
            return "*".join(parts).replace("*/", "/")
        case Kind.SUM:
            return " ".join([parts[0], *(f"{term[0]} {term[1:]}" for term in parts[1:])])
        case _:
            return node.text + "".join(parts)


def refuse(what: str, text: str, cause: str) -> NoReturn:
    """Raise the error of a formula, quoting it."""
    if len(text) > 100:
        text = text[:97] + "..."
    raise ModelError(f"In {what}, {text!r}: {cause}")


def _is_number(token: str) -> bool:
    return bool(re.match(r"\.?[0-9]", token))


def is_name(token: str) -> bool:
    """Whether a token is a word."""
    return token[:1].isalpha() or token[:1] == "_"


class Parser:
    """Reads one formula, with a method for each level of precedence: sum, product, signed, power, atom.

    `names` are those of values, and `functions` gives each function's number of arguments. `what` says in an
    error where the text came from.
    """

    def __init__(self, text: str, names: Collection[str], functions: Mapping[str, int], what: str) -> None:
        self.text, self.names, self.functions, self.what = text, names, functions, what
        self.depth = 0
        if len(text) > MAX_LENGTH:
            raise ModelError(f"The length of {what} is {len(text)} characters; the limit is {MAX_LENGTH}.")
        if _LATEX.search(text):
            self.fail(LATEX_ADVICE)
        if lowered := _LOWERED_SIGN.search(text):
            self.fail(f"{lowered[0]!r} cannot be part of a name. Write k_m1, say, for an index of -1.")
        text = _VULGAR_FRACTION.sub(self.bracketed_fraction, _SUPERSCRIPT.sub(self.exponent, text))
        text = unicodedata.normalize("NFKC", text).translate(MINUS_SIGNS).translate(_OPERATORS)
        tokens = [piece for token in _TOKEN.findall(text) for piece in self.split_greek(token)]
        self.tokens = tokens[::-1]  # a stack, with the next token on top

    def tree(self) -> Node:
        """The whole formula."""
        node = self.sum()
        if self.next:
            self.unexpected()
        return node

    def exponent(self, found: re.Match[str]) -> str:
        """What is raised is an exponent, unless it is letters that complete a declared name."""
        if found["word"] and found["raised"].isalpha() and canonical(found[0]) in self.names:
            return found[0]
        return f"{found['word'] or ''}^({found['raised']})"

    def bracketed_fraction(self, found: re.Match[str]) -> str:
        """A fraction of one character is one number, whatever stands before it."""
        if found["whole"]:
            self.fail(f"syntax error: unexpected {found[0][-1]!r} after a number. Write a decimal.")
        return f"({found[0]})"

    def split_greek(self, token: str) -> list[str]:
        """A Greek letter written against another name is a factor, unless the whole is declared."""
        pieces = re.findall("[\u0391-\u03c9][0-9]*|[^\u0391-\u03c9]+", token)
        declared = canonical(token) in self.names or canonical(token) in self.functions
        if not declared and all(canonical(piece) in self.names for piece in pieces):
            return pieces
        return [token]

    @property
    def next(self) -> str:
        return self.tokens[-1] if self.tokens else ""

    def fail(self, cause: str) -> NoReturn:
        refuse(self.what, self.text, cause)

    def unexpected(self) -> NoReturn:
        if not self.text.strip():
            self.fail("it is empty.")
        if not self.next:
            self.fail("syntax error: it ends too early.")
        self.fail(f"syntax error: unexpected {self.next!r}.{_HINTS.get(self.next, '')}")

    def sum(self) -> Node:
        terms = [self.product()]
        while self.next in ("+", "-"):
            terms.append(self.product())
        if len(terms) == 1:
            return terms[0]
        return Node(Kind.SUM, parts=tuple(terms))

    def product(self) -> Node:
        factors = [self.signed()]
        while True:
            if self.next == "*":
                self.tokens.pop()
                factors.append(self.signed())
            elif self.next == "/":
                self.tokens.pop()
                factors.append(Node(Kind.DIVISOR, parts=(self.signed(),)))
            elif self.next in _BRACKETS or is_name(self.next):
                factors.append(self.adjacent_factor(factors[-1]))
            elif len(factors) == 1:
                return factors[0]
            else:
                return Node(Kind.PRODUCT, parts=tuple(factors))

    def adjacent_factor(self, previous: Node) -> Node:
        """A factor with no * before it."""
        following, factor = self.next, self.signed()
        if previous.kind is Kind.DIVISOR:
            self.fail(f"a/b c is ambiguous, before {following!r}. Write a/(b*c) or a/b*c.")
        return factor

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(f"the nesting is deeper than the limit of {MAX_NESTING}.")
        if self.next in ("+", "-"):
            node = Node(Kind.SIGNED, self.tokens.pop(), (self.signed(),))
        else:
            node = self.power()
        self.depth -= 1
        return node

    def power(self) -> Node:
        base = self.atom()
        if self.next not in ("^", "**"):
            return base
        self.tokens.pop()
        return Node(Kind.POWER, parts=(base, self.signed()))

    def atom(self) -> Node:
        if self.next in _BRACKETS:
            return Node(Kind.BRACKETS, parts=self.enclosed(several=False))
        if is_name(self.next):
            return self.named(canonical(self.tokens.pop()))
        if not _is_number(self.next):
            self.unexpected()
        return self.number(self.tokens.pop())

    def number(self, digits: str) -> Node:
        if (name := digits.lstrip("0123456789.")) in self.names:
            self.fail(
                f"{digits} is ambiguous, as {name} is a name. Put a * before it, or write the number out."
            )
        return Node(Kind.NUMBER, digits)

    def enclosed(self, several: bool) -> tuple[Node, ...]:
        """What a pair of brackets holds: one formula, or several between commas."""
        opening = self.tokens.pop()
        items = [self.sum()]
        while several and self.next == ",":
            self.tokens.pop()
            items.append(self.sum())
        if not self.next:
            self.fail(f"syntax error: a {opening!r} is never closed.")
        if self.next != _BRACKETS[opening]:
            self.unexpected()
        self.tokens.pop()
        return tuple(items)

    def named(self, name: str) -> Node:
        self.refuse_index(name)
        if name in self.names:
            return Node(Kind.NAME, name)
        if name not in self.functions:
            self.fail(self.unknown(name))
        if self.next not in _BRACKETS:
            self.fail(f"the function {name} needs its argument in brackets: {name}(x), or {name}(x)^2.")
        arguments, wanted = self.enclosed(several=True), self.functions[name]
        if wanted == TWO_OR_MORE and len(arguments) < 2:
            self.fail(f"{name} takes two or more arguments.")
        if wanted not in (TWO_OR_MORE, len(arguments)):
            self.fail(f"{name} takes {wanted} argument(s), not {len(arguments)}.{_HINTS[',']}")
        return Node(Kind.CALL, name, arguments)

    def refuse_index(self, name: str) -> None:
        """R's y[2] and MATLAB's y(2) pick an entry of a vector. As a product they would mean 2*y."""
        index = re.match(r"[(\[{]+(\d+)L?[)\]}]+", "".join(reversed(self.tokens[-6:])))
        if not index or name.lower() in JUMPS or (name in self.functions and name not in self.names):
            return
        if name in self.names or self.next != "(":
            self.fail(
                f"{name}{index[0]} looks like an index into a vector. Give each variable and parameter "
                f"its own name, or write {index[1]}*{name} for a product."
            )

    def unknown(self, name: str) -> str:
        """Why a name cannot be read, with the likeliest cure."""
        if name in ("t", "time"):
            return f"explicit time {name!r} is not supported: the system must be autonomous."
        if name == "if" or (name.lower() in JUMPS and self.next in _BRACKETS):
            return f"{name} {JUMP_ADVICE}"
        if name == "e" and self.next in ("^", "**"):
            return "unknown name 'e'. Write exp(...) for the exponential, or give e a value in params."
        factors = re.findall("|".join(sorted(self.names, key=len, reverse=True)), name)
        if "".join(factors) == name:
            return f"unknown name {name!r}. Did you mean {'*'.join(factors)!r}?"
        if self.next == "(" and len(name) > 1 and name not in GREEK.values():
            hint = suggest(name, [*self.functions, *self.names])
            listed = ", ".join(self.functions)
            return f"unknown function or name {name!r}.{hint} The functions are {listed}."
        return f"unknown name {name!r}.{suggest(name, self.names)} A parameter needs a value in params."
