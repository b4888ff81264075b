"""XPPAUT's .ode files.

The file is first sorted into statements, line by line. Then only the formulas that the two equations need are
translated, so an `aux` quantity or an unused helper may hold anything. Where XPPAUT would silently compute
something other than what a line seems to say, the line is refused.
"""

import re
import warnings
from collections import ChainMap
from collections.abc import Iterator
from enum import Enum, auto
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from ..support.errors import AlleeWarning, ModelError
from ..support.text import MINUS_SIGNS, read_number, read_text
from .importing import Spellings, note_unforced, reachable
from .ode_formulas import JUMPS, TIME, OdeParser, factors, translated, with_arguments
from .parsing import ARGUMENT_COUNTS
from .syntax import MAX_LENGTH, Kind, Node, plain_text

_NAME = r"[^\W\d]\w*"
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_ZERO = Node(Kind.NUMBER, "0")
_MOST_WRITTEN_OUT = 20  # calls of functions of time, so that a circular definition comes to an end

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
    r"^\d+$": "a file that begins with its number of equations is in XPPAUT's old format, which is not read. "
    "Write each equation as x'=...",
    r"^0\s*=": "an algebraic equation is not supported",
    r"^[^=]*\(\s*t\s*\+\s*1\s*\)\s*=": "a map in discrete time is not a differential equation",
    r"^[^#\"@].*\bint\s*[\[{]": "an integral equation is not supported",
    r"^(%\s*\[|[^#\"@%].*\[.*\.\..*\])": "an array is not supported: write out its two variables",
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
    """The lines that are not empty. At a backslash, wherever it stands, XPPAUT goes on with the next line."""
    first, joined = 1, ""
    for number, line in enumerate([*text.translate(MINUS_SIGNS).split("\n"), ""], 1):
        if _is_in_comment(joined) and "=" in line and not _is_in_comment(line.partition("=")[0]):
            Line(first, joined).refuse(f"a backslash in this comment hides the next line, {number}")
        kept, backslash, lost = line.rstrip().partition("\\")
        joined += kept
        if lost.strip("\\") and not _is_in_comment(joined):
            Line(number, line.strip()).refuse(
                "XPPAUT drops what follows a backslash, and joins the next line"
            )
        if backslash:
            continue
        if joined := joined.strip().strip("\x1a"):  # DOS ended a file with this character.
            yield Line(first, joined)
        first, joined = number + 1, ""


def _is_in_comment(start: str) -> bool:
    """Whether the end of this start of a line lies in a comment."""
    return "#" in start or start.lstrip().startswith('"')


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
    text = re.sub(r";(?![^,\s])", "", text)  # XPPAUT reads a number only as far as it can.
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
        if not text or text[0] in '"%' or text.lower() == "end":  # XPPAUT reads on after `end`.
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
                if name.endswith("(0)"):
                    cause = f"XPPAUT takes {name} as the name of a parameter, so it does not set the start"
                    message = f"In line {line.number}, {cause}. For that, write init {name[:-3]}={value}."
                    warnings.warn(message, AlleeWarning, stacklevel=5)
                else:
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


class _Translation:
    """Turns the statements into the arguments of a Model."""

    def __init__(self, file: _Statements) -> None:
        self.file, self.declared = file, file.declared
        self.variables = file.having(Role.VARIABLE)
        self.spellings = Spellings()
        self.spelled = {name: self.spellings.new(each.spelling) for name, each in self.declared.items()}
        self.typed: dict[str, Node] = {}
        self.trees: dict[str, Node] = {}  # the same without the forcing that is switched off
        self.amplitudes: set[str] = set()  # the parameters that switch it off
        self.written_out = 0
        helpers = {name: len(self.declared[name].arguments) for name in file.having(Role.FUNCTION)}
        self.functions = ARGUMENT_COUNTS | JUMPS | helpers
        self.values = dict.fromkeys(name for name in ("pi", TIME, *self.declared) if name not in helpers)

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
        params = {self.spelled[name]: self.declared[name].text for name in self.file.having(Role.PARAMETER)}
        fixed = [self.spelled[name] for name in sorted(self.amplitudes)]
        definitions |= {name: params.pop(name) for name in fixed}
        start = self.start()
        note_unforced(fixed)
        return {
            "equations": {self.spelled[name]: definitions.pop(self.spelled[name]) for name in self.variables},
            "definitions": definitions,
            "params": params,
            "start": start,
            "view": self.view(),
            "presets": self.presets(start),
        }

    def parsed(self, name: str) -> Node:
        """The formula for a name, which is parsed when first asked for."""
        if name not in self.typed:
            _, _, text, line, _ = self.declared[name]
            values = ChainMap(dict.fromkeys(self.arguments_of(name)), self.values)
            self.typed[name] = OdeParser(text.lower(), values, self.functions, f"line {line.number}").tree()
        return self.typed[name]

    def arguments_of(self, name: str) -> list[str]:
        return [argument.lower() for argument in self.declared[name].arguments]

    def outer_names(self, node: Node, owner: str) -> list[str]:
        """Time and the declared names, in a part of the formula for `owner`."""
        names = [name for name in node.names() if name in self.declared or name == TIME]
        return [name for name in names if name not in self.arguments_of(owner)]

    def is_timed(self, node: Node, owner: str) -> bool:
        def followed(name: str) -> list[str]:
            is_formula = name != TIME and self.declared[name].role in (Role.FIXED, Role.FUNCTION)
            return self.outer_names(self.parsed(name), name) if is_formula else []

        return TIME in reachable(self.outer_names(node, owner), followed)

    def is_off(self, factor: Node, owner: str) -> bool:
        """Whether it is 0, or a constant of that value. A parameter is then noted as an amplitude."""
        if factor.kind is Kind.NUMBER:
            return not factor.text.partition("e")[0].strip("0.")
        if factor.kind is not Kind.NAME or factor.text == TIME or not self.outer_names(factor, owner):
            return False
        role, _, text, _, _ = self.declared[factor.text]
        is_zero = role is not Role.VARIABLE and bool(_NUMBER.fullmatch(text)) and float(text) == 0
        if is_zero and role is Role.PARAMETER:
            self.amplitudes.add(factor.text)
        return is_zero

    def unforced(self, node: Node, owner: str) -> Node:
        """Without each product that depends on time and has a factor of 0. s(t) is written out for that."""
        if not self.is_timed(node, owner):
            return node
        if node.kind is Kind.PRODUCT and any(self.is_off(factor, owner) for factor in factors(node)):
            return _ZERO
        parts = tuple(self.unforced(part, owner) for part in node.parts)
        if node.kind is Kind.SUM:
            parts = tuple(part for part in parts if part is not _ZERO) or (_ZERO,)
        node = node._replace(parts=parts)
        is_helper = node.kind is Kind.CALL and node.text in self.declared and not self.arguments_of(owner)
        if is_helper and self.written_out < _MOST_WRITTEN_OUT and any(self.is_timed(p, owner) for p in parts):
            self.written_out += 1
            body = with_arguments(self.parsed(node.text), dict(zip(self.arguments_of(node.text), parts)))
            if next(islice(body.walk(), MAX_LENGTH, None), None) is None:
                return Node(Kind.BRACKETS, parts=(self.unforced(body, owner),))
        return node

    def uses(self, name: str) -> list[str]:
        """The declared names that the formula for `name` needs."""
        if self.declared[name].role is Role.PARAMETER:
            return []
        if name not in self.trees:
            self.trees[name] = self.unforced(self.parsed(name), name)
        return [used for used in self.outer_names(self.trees[name], name) if used != TIME]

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
            if role is other.role and other.line.number >= line.number:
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
        roles = (Role.PARAMETER, Role.NUMBER, Role.DERIVED)
        constants = {self.spelled[constant] for role in roles for constant in self.file.having(role)}
        try:
            return head, plain_text(translated(self.trees[name], spelled, constants))
        except ModelError as error:
            self.declared[name].line.refuse(str(error).removesuffix("."))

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
        """The named sets that change a parameter or the start. Their other entries are XPPAUT's options.

        A set that switches the forcing on is left out.
        """
        presets = {}
        for title, (text, line) in self.file.sets.items():
            params, moved = {}, {}
            entries = dict(_assignments(text.lower()))
            if any(_number(entries.pop(name), line) for name in self.amplitudes & set(entries)):
                continue
            for name, value in entries.items():
                if name in self.variables:
                    moved[self.spelled[name]] = _number(value, line)
                elif name in self.declared and self.declared[name].role is Role.PARAMETER:
                    params[self.spelled[name]] = _number(value, line)
            if params or moved:
                presets[title] = {"params": params, "start": start | moved}
        return presets
