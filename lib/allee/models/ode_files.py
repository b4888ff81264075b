"""XPPAUT's .ode files.

The file is first sorted into statements, line by line. Then only the formulas that the two equations need are
translated, so an `aux` quantity or an unused helper may hold anything. Where XPPAUT would silently compute
something other than what a line seems to say, the line is refused.
"""

import re
from collections import ChainMap
from collections.abc import Iterator, Mapping
from enum import Enum, auto
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from ..support.errors import ModelError
from ..support.text import MINUS_SIGNS, read_number, read_text
from .importing import Spellings, reachable
from .parsing import ARGUMENT_COUNTS
from .syntax import MAX_NESTING, Kind, Node, Parser, is_name, plain_text

_NAME = r"[^\W\d]\w*"
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)

# A command may be cut short, as XPPAUT looks only at its first letters.
_REFUSED_COMMANDS = {
    "global": "events (global) are not supported",
    "wiener": "noise (wiener) is not supported",
    "markov": "noise (a markov process) is not supported",
    "tabular": "a table is not supported: write it as a formula",
    "table": "a table is not supported: write it as a formula",
    "volterra": "an integral equation (volterra) is not supported",
    "export": "code in an external library (export) is never run",
    "special": "a special array operation is not supported",
    "solve": "an algebraic equation (solve) is not supported",
    "options": "an options file is not read: copy its options into @ lines",
}
_OUTPUT_COMMANDS = ("a", "b", "on")  # aux, boundary conditions and only: none changes the field
_REFUSED_LINES = {
    r"^#include\b": "an included file is not read: paste it in",
    r"^0\s*=": "an algebraic equation is not supported",
    r"^[^=]*\(\s*t\s*\+\s*1\s*\)\s*=": "a map in discrete time is not a differential equation",
    r"^[^#\"@].*\bint\s*[\[{]": "an integral equation is not supported",
    r"^(%\s*\[|[^#\"@%].*\[.*\.\..*\])": "an array is not supported: write out its two variables",
}
_REFUSED_FUNCTIONS = {
    **dict.fromkeys(["delay", "del_shft"], "a delay is not supported"),
    **dict.fromkeys(["ran", "normal", "poisson"], "noise is not supported"),
}


class Role(Enum):
    """What a name stands for."""

    VARIABLE = auto()
    PARAMETER = auto()
    NUMBER = auto()  # a constant that the user cannot vary
    DERIVED = auto()  # !name=..., computed from the parameters alone
    FIXED = auto()  # name=..., computed in the order of the file before each evaluation of the equations
    FUNCTION = auto()


class Line(NamedTuple):
    """A statement, with its continuation lines joined."""

    number: int
    text: str

    def refuse(self, cause: str) -> NoReturn:
        raise ModelError(f"In line {self.number}, {self.text[:100]!r}: {cause}.")


class Declaration(NamedTuple):
    """A name as its line spells it, and its formula or value."""

    role: Role
    spelling: str
    text: str
    line: Line
    arguments: tuple[str, ...] = ()


def read_ode(path: Path) -> dict[str, Any]:
    """The arguments of Model for an .ode file."""
    text = read_text(path)
    try:
        file = _Statements()
        for line in _lines(text):
            if re.fullmatch(r"d|done\b[^='/(]*", line.text, re.IGNORECASE):
                break
            file.add(line)
        return _Translation(file).arguments() | {"title": _title(text)}
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None


def _lines(text: str) -> Iterator[Line]:
    """The lines that are not empty. A backslash at the end continues a line."""
    first, joined = 1, ""
    for number, line in enumerate([*text.translate(MINUS_SIGNS).split("\n"), ""], 1):
        joined += line.rstrip()
        if joined.endswith("\\"):
            joined = joined[:-1]
            continue
        joined = joined.strip().strip("\x1a")  # DOS ended a file with this character.
        if joined:
            if (
                joined.startswith("#")
                and number > first
                and "=" in line
                and not line.lstrip().startswith("#")
            ):
                Line(first, joined).refuse("this comment ends in a backslash, which hides the next line")
            yield Line(first, joined)
        first, joined = number + 1, ""


def _title(text: str) -> str:
    """The first comment at the top of the file that says more than a file's name."""
    for line in text.strip().split("\n"):
        if not line.lstrip().startswith("#"):
            break
        title = re.sub(r"(?i)\S+\.ode\b", "", line).strip("#-=*: \t")
        if title:
            return title
    return ""


def _assignments(text: str) -> Iterator[tuple[str, str]]:
    """The pairs of `a=1, b=2 c`. A name without a value has the value 0."""
    for item in re.findall(r"[^,\s]+", re.sub(r"\s*=\s*", "=", text)):
        name, equals, value = item.partition("=")
        yield name, value if equals else "0"


def _number(text: str, line: Line) -> float:
    if not _NUMBER.fullmatch(text):
        line.refuse(f"{text!r} must be a plain number, since XPPAUT reads no formula here")
    return read_number(text, f"In line {line.number}, the number")


class _Statements:
    """The declarations, initial values and options of a file, by their names in lower case."""

    def __init__(self) -> None:
        self.declared: dict[str, Declaration] = {}
        self.initial: dict[str, tuple[str, Line]] = {}
        self.options: dict[str, str] = {}
        self.sets: dict[str, tuple[str, Line]] = {}

    def having(self, role: Role) -> list[str]:
        return [name for name, declaration in self.declared.items() if declaration.role is role]

    def add(self, line: Line) -> None:
        text = line.text
        if not text.lower().startswith("#include"):
            text = text.partition("#")[0].strip()
        for pattern, cause in _REFUSED_LINES.items():
            if re.search(pattern, text, re.IGNORECASE):
                line.refuse(cause)
        if not text or text[0] in '"%':
            return
        if text[0] == "@":
            self.add_options(text[1:], line)
        elif command := re.fullmatch(r"([A-Za-z]+)\s+([^\s='/(].*)", text):
            self.add_command(command[1].lower(), command[2], line)
        else:
            self.add_formula(text, line)

    def add_options(self, text: str, line: Line) -> None:
        for name, value in _assignments(text.lower()):
            if name.startswith("meth") and value.startswith("d"):
                line.refuse("with this method the equations are a map in discrete time")
            self.options[{"xplot": "xp", "yplot": "yp"}.get(name, name)] = value

    def add_command(self, word: str, rest: str, line: Line) -> None:
        for command, cause in _REFUSED_COMMANDS.items():
            if command.startswith(word) and word not in ("s", "o"):
                line.refuse(cause)
        if word[0] in "pn":
            role = Role.PARAMETER if word[0] == "p" else Role.NUMBER
            for name, value in _assignments(rest):
                _number(value, line)
                self.declare(Declaration(role, name, value, line))
        elif word[0] == "i":
            for name, value in _assignments(rest):
                self.initial[name.lower()] = value, line
        elif word.startswith("se") and (named := re.fullmatch(r"(\S+?)\s*\{(.*)\}", rest)):
            self.sets[named[1]] = named[2], line
        elif not word.startswith(_OUTPUT_COMMANDS):
            line.refuse(f"{word!r} is no statement of an .ode file")

    def add_formula(self, text: str, line: Line) -> None:
        left, equals, right = text.partition("=")
        left, right = re.sub(r"\s", "", left), right.strip()
        if not equals:
            line.refuse("this is no statement of an .ode file")
        if match := re.fullmatch(rf"(?i)({_NAME})['\u2019\u2032]|d({_NAME})/dt", left):
            self.declare(Declaration(Role.VARIABLE, match[1] or match[2], right, line))
        elif match := re.fullmatch(rf"({_NAME})\(0\)", left):
            self.initial[match[1].lower()] = right, line
        elif match := re.fullmatch(rf"({_NAME})\(({_NAME}(?:,{_NAME})*)\)", left):
            self.declare(Declaration(Role.FUNCTION, match[1], right, line, tuple(match[2].split(","))))
        elif left.startswith("!"):
            self.declare(Declaration(Role.DERIVED, left[1:], right, line))
        else:
            self.declare(Declaration(Role.FIXED, left, right, line))

    def declare(self, new: Declaration) -> None:
        name = new.spelling.lower()
        if not re.fullmatch(_NAME, name):
            new.line.refuse(f"{new.spelling!r} cannot be a name")
        if name in self.declared:
            first = self.declared[name].line.number
            new.line.refuse(f"{new.spelling} is already declared in line {first}, whatever its case")
        if name == "t":
            new.line.refuse("t is the time, and cannot be declared")
        self.declared[name] = new
        if new.role is Role.VARIABLE and len(variables := self.having(Role.VARIABLE)) > 2:
            new.line.refuse(f"there are more than two variables ({', '.join(variables)}): a model is planar")


class _Parser(Parser):
    """XPPAUT's grammar: every product has its *, and a^b^c is (a^b)^c."""

    def adjacent_factor(self, previous: Node) -> Node:
        self.unexpected()

    def power(self) -> Node:
        node = self.atom()
        for _ in range(MAX_NESTING):
            if self.next not in ("^", "**"):
                break
            self.tokens.pop()
            if node.kind is Kind.POWER:
                node = Node(Kind.BRACKETS, parts=(node,))
            exponent = self.signed() if self.next in ("+", "-") else self.atom()
            node = Node(Kind.POWER, parts=(node, exponent))
        return node

    def number(self, digits: str) -> Node:
        if digits.lstrip("0123456789.") in self.names:  # 2e1 is 20, even beside a parameter e1.
            digits = digits.replace("e", "e+")
        return Node(Kind.NUMBER, digits)

    def split_greek(self, token: str) -> list[str]:
        return [token]

    def unknown(self, name: str) -> str:
        if name in _REFUSED_FUNCTIONS:
            return f"{_REFUSED_FUNCTIONS[name]} ({name})."
        return super().unknown(name).replace("a value in params", "a par line")


class _Translation:
    """Turns the statements into the arguments of a Model."""

    def __init__(self, file: _Statements) -> None:
        self.file, self.declared = file, file.declared
        self.variables = file.having(Role.VARIABLE)
        self.spellings = Spellings()
        self.spelled = {name: self.spellings.new(each.spelling) for name, each in self.declared.items()}
        self.trees: dict[str, Node] = {}
        helpers = {name: len(self.declared[name].arguments) for name in file.having(Role.FUNCTION)}
        self.functions = ARGUMENT_COUNTS | helpers
        self.values = dict.fromkeys(name for name in ("pi", *self.declared) if name not in helpers)

    def arguments(self) -> dict[str, Any]:
        if not self.variables:
            raise ModelError("It has no differential equation, such as x'=... or dx/dt=...")
        needed = reachable(self.variables, self.uses)
        if len(self.variables) == 1:
            self.declared[self.variables[0]].line.refuse("this is the only variable, and a model needs two")
        formulas = [name for name in self.declared if name in needed and name in self.trees]
        for name in formulas:
            self.check_order(name)
        definitions = dict(self.formula(name) for name in formulas)
        start = self.start()
        return {
            "equations": {self.spelled[name]: definitions.pop(self.spelled[name]) for name in self.variables},
            "definitions": definitions,
            "params": {self.spelled[n]: self.declared[n].text for n in self.file.having(Role.PARAMETER)},
            "start": start,
            "view": self.view(),
            "presets": self.presets(start),
        }

    def uses(self, name: str) -> list[str]:
        """The declared names in the formula for `name`, which is parsed when first asked for."""
        declaration = self.declared[name]
        if declaration.role is Role.PARAMETER:
            return []
        arguments = [argument.lower() for argument in declaration.arguments]
        if name not in self.trees:
            values = ChainMap(dict.fromkeys(arguments), self.values)
            what = f"line {declaration.line.number}"
            self.trees[name] = _Parser(declaration.text.lower(), values, self.functions, what).tree()
        return [used for used in self.trees[name].names() if used in self.declared and used not in arguments]

    def check_order(self, name: str) -> None:
        """XPPAUT gives a quantity that is used too early a stale value, and says nothing."""
        role, _, _, line, _ = self.declared[name]
        if role not in (Role.FIXED, Role.DERIVED):
            return

        def through_functions(used: str) -> list[str]:
            return self.uses(used) if self.declared[used].role is Role.FUNCTION else []

        for used in sorted(reachable(self.uses(name), through_functions)):
            other = self.declared[used]
            if role is Role.DERIVED and other.role in (Role.VARIABLE, Role.FIXED):
                line.refuse(f"a derived parameter cannot follow {other.spelling}: remove the !")
            if role is other.role is Role.FIXED and other.line.number >= line.number:
                line.refuse(f"{other.spelling} is used before line {other.line.number} computes it")

    def formula(self, name: str) -> tuple[str, str]:
        """The head and the text of a definition or equation, with each name spelled as it was declared."""
        arguments = self.declared[name].arguments
        spelled = ChainMap({}, self.spelled)
        for argument in arguments:
            if argument.lower() not in spelled:
                spelled[argument.lower()] = Spellings().new(argument)
        head = self.spelled[name]
        if arguments:
            head += f"({', '.join(spelled[argument.lower()] for argument in arguments)})"
        return head, plain_text(_respelled(self.trees[name], spelled))

    def start(self) -> dict[str, float]:
        start = {self.spelled[name]: 0.0 for name in self.variables}
        for name, (value, line) in self.file.initial.items():
            if name not in self.variables:
                line.refuse(f"{name} is not a variable, so it has no initial value")
            start[self.spelled[name]] = _number(value, line)
        return start

    def view(self) -> dict[str, tuple[float, float]]:
        """The limits of the plot, if it shows one variable against the other."""
        options = self.file.options
        shown = {"x": options.get("xp", "t"), "y": options.get("yp", self.variables[0])}
        if set(shown.values()) != set(self.variables) or options.get("axes") == "3":
            return {}
        window = {}
        for axis, name in shown.items():
            ends = [options.get(axis + end, "") for end in ("lo", "hi")]
            if all(map(_NUMBER.fullmatch, ends)) and float(ends[0]) < float(ends[1]):
                window[self.spelled[name]] = float(ends[0]), float(ends[1])
        return window

    def presets(self, start: dict[str, float]) -> dict[str, dict[str, Any]]:
        """The named sets that change a parameter or the start. Their other entries are XPPAUT's options."""
        presets = {}
        for title, (text, line) in self.file.sets.items():
            params, moved = {}, {}
            for name, value in _assignments(text.lower()):
                if name in self.variables:
                    moved[self.spelled[name]] = _number(value, line)
                elif name in self.declared and self.declared[name].role is Role.PARAMETER:
                    params[self.spelled[name]] = _number(value, line)
            if params or moved:
                presets[title] = {"params": params, "start": start | moved}
        return presets


def _respelled(node: Node, spelled: Mapping[str, str]) -> Node:
    parts = tuple(_respelled(part, spelled) for part in node.parts)
    if node.kind is Kind.POWER and parts[0] == Node(Kind.NAME, "e"):  # In XPPAUT, e is only ever a name.
        return Node(Kind.CALL, "pow", parts)
    if is_name(node.text):
        return Node(node.kind, spelled.get(node.text, node.text), parts)
    return node._replace(parts=parts)
