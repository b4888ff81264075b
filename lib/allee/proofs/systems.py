"""A model as a theorem sees it: its equations as typed, and an exact value for each parameter."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial

from ..models.model import Model
from ..models.parsing import Scope
from ..models.syntax import Kind, Node
from .checker.field import Field
from .checker.terms import Term, call, name, number, reciprocal
from .exact import exact

# The parser's functions that the checker knows in another form. The others have the same name there.
_REWRITTEN: dict[str, Callable[..., Term]] = {
    "ln": partial(call, "log"),
    "arcsin": partial(call, "asin"),
    "arccos": partial(call, "acos"),
    "arctan": partial(call, "atan"),
    "sqrt": lambda u: call("pow", u, number(Fraction(1, 2))),
    "sech": lambda u: reciprocal(call("cosh", u)),
    "coth": lambda u: reciprocal(call("tanh", u)),
    "log10": lambda u: call("mul", call("log", u), reciprocal(call("log", number(10)))),
    "abs": lambda u: call("max", u, call("neg", u)),
    "min": lambda *parts: call("neg", call("max", *(call("neg", part) for part in parts))),
}
_OPERATIONS = {Kind.SUM: "add", Kind.PRODUCT: "mul", Kind.POWER: "pow"}


@dataclass(frozen=True, eq=False)
class System:
    """The equations and definitions of `model`, at `parameters` in place of its floats."""

    model: Model
    parameters: Mapping[str, Fraction]

    @classmethod
    def of(cls, model: Model) -> "System":
        """The model, with each parameter at the exact value that its float stands for."""
        return cls(model, {key: exact(value) for key, value in model.params.items()})

    @cached_property
    def field(self) -> Field:
        model = self.model
        scope = Scope(model.symbols, model.definitions)
        f, g = (_term(scope, scope.tree(model.equations[key], "the equation"), {}) for key in model.variables)
        return Field((f, g), model.variables, {key: (value, value) for key, value in self.parameters.items()})


def _term(scope: Scope, node: Node, arguments: Mapping[str, Term]) -> Term:
    """A formula's tree, with its definitions written out and nothing simplified."""
    parts = [_term(scope, part, arguments) for part in node.parts]
    match node.kind:
        case Kind.NUMBER:
            return number(Fraction(node.text))
        case Kind.BRACKETS | Kind.SIGNED:
            return call("neg", *parts) if node.text == "-" else parts[0]
        case Kind.DIVISOR:
            return reciprocal(*parts)
        case Kind.SUM | Kind.PRODUCT | Kind.POWER:
            return call(_OPERATIONS[node.kind], *parts)
    if node.text in arguments:
        return arguments[node.text]
    if node.text in scope.definitions:
        head, tree = scope.definitions[node.text]
        return _term(scope, tree, dict(zip(head.arguments, parts)))
    if node.kind is Kind.CALL:
        return _REWRITTEN.get(node.text, partial(call, node.text))(*parts)
    return name(node.text) if scope.values[node.text].is_Symbol else call("pi")
