"""SBML files, read through python-libsbml.

Each reaction's rate, assignment rule, function definition and initial assignment of a constant becomes a
definition, so the model keeps the file's structure and its derived values follow the parameters. A species is
what its identifier means in a formula: a concentration, or an amount if it has only substance units.
"""

import math
import re
from collections import defaultdict
from pathlib import Path
from typing import Any, NoReturn
from xml.parsers import expat

import sympy as sp

from ..support.errors import ModelError
from ..support.text import decode
from .importing import Spellings, note_unforced, reachable
from .mathml import as_formula, has_time, names_in, unforce
from .parsing import Scope

# libSBML follows a tree by recursion, and crashes on one some thousands deep. It holds a sum or a product as
# a chain, so there each term is a level.
MAX_XML_DEPTH = 2500
_NUMBER = re.compile(r"-?[\d.]+(e[+-]?\d+)?")


def read_sbml(path: Path) -> dict[str, Any]:
    """The arguments of Model for an SBML file."""
    try:
        import libsbml
    except ImportError:
        raise ModelError(
            f'Reading {path} as SBML needs python-libsbml, the extra "sbml": pip install python-libsbml'
        ) from None
    text = _xml_text(path)
    try:
        document = _document(libsbml, text)  # It owns the memory of the model, so it must outlive that.
        return _Translation(document.getModel()).arguments()
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None


def _xml_text(path: Path) -> str:
    """The file in the encoding that it declares, under the one declaration that libSBML accepts."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ModelError(f"Cannot read {path}: {error.strerror}.") from None
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", data)
    if declared and not declared[1].lower().startswith(b"utf"):
        try:
            data = data.decode(declared[1].decode()).encode()
        except (LookupError, UnicodeError):
            raise ModelError(f"{path} cannot be read as {declared[1].decode()}, which it declares.") from None
    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", decode(data, str(path)))
    if "<!ENTITY" in text:
        raise ModelError(f"{path} declares XML entities, which SBML does not use.")
    return '<?xml version="1.0" encoding="UTF-8"?>' + text


def _refuse_deep_nesting(text: str) -> None:
    parser = expat.ParserCreate()
    heights: list[list[int]] = [[]]  # for each open element, those of its children so far

    def end(tag: str) -> None:
        children = heights.pop()
        own = len(children) if tag.rpartition(":")[2] == "apply" else 1
        heights[-1].append(own + max(children, default=0))
        if len(heights) + heights[-1][-1] > MAX_XML_DEPTH:
            raise ModelError(
                f"In line {parser.CurrentLineNumber}, the elements are nested too deeply, or a formula has "
                f"too many terms: together they are over the limit of {MAX_XML_DEPTH}."
            )

    def start(_tag: str, _attributes: object) -> None:
        heights.append([])

    parser.StartElementHandler, parser.EndElementHandler = start, end
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise ModelError(f"In line {error.lineno}, it is not valid SBML: {cause} in the XML.") from None


def _document(libsbml: Any, text: str) -> Any:
    """The parsed file, with the reactions' local parameters made global."""
    if not re.search(r"<(\w+:)?sbml\b", text):
        raise ModelError("It is not SBML: it has no <sbml> element.")
    _refuse_deep_nesting(text)
    document = libsbml.readSBMLFromString(text)
    for index in range(document.getNumErrors()):
        error = document.getError(index)
        about_notes = error.getErrorId() // 100 in (104, 108)  # SBML's rules on annotations and notes
        if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR and not about_notes:
            message = " ".join(error.getMessage().split())
            raise ModelError(f"In line {error.getLine()}, it is not valid SBML: {message}")
    if document.getModel() is None:
        raise ModelError("It has no <model> element.")
    for index in range(document.getNumPlugins()):
        package = document.getPlugin(index).getPackageName()
        needed = document.getLevel() > 2 and document.getPackageRequired(package)
        if needed and package != "l3v2extendedmath":
            raise ModelError(f"It needs the SBML package {package!r}, which is not supported.")
    _make_room_for_local_parameters(document.getModel())
    options = libsbml.ConversionProperties()
    options.addOption("promoteLocalParameters", True)
    if document.convert(options) != libsbml.LIBSBML_OPERATION_SUCCESS:
        raise ModelError("libSBML could not make the reactions' local parameters global.")
    return document


def _make_room_for_local_parameters(model: Any) -> None:
    """libSBML renames the k of reaction R to R_k, even if a compartment, say, is already called so."""
    others = (model.getListOfCompartments(), model.getListOfSpecies(), model.getListOfReactions())
    taken = {each.getId() for listed in (*others, model.getListOfFunctionDefinitions()) for each in listed}
    for reaction in model.getListOfReactions():
        law = reaction.getKineticLaw()
        if law is None or not law.isSetMath():
            continue
        parameters = [law.getParameter(index) for index in range(law.getNumParameters())]
        for parameter in parameters:
            old = new = parameter.getId()
            if f"{reaction.getId()}_{old}" not in taken:
                continue
            used = {*names_in(law.getMath()), *(each.getId() for each in parameters)}
            while new in used or f"{reaction.getId()}_{new}" in taken:
                new += "_"
            formula = law.getMath().deepCopy()
            formula.renameSIdRefs(old, new)
            law.setMath(formula)
            parameter.setId(new)


def _place(element: Any) -> str:
    """An element as an error names it."""
    tag, name = element.getElementName(), element.getId()
    if name:
        return f"the <{tag}> {name!r} (line {element.getLine()})"
    return f"the <{tag}> (line {element.getLine()})"


def _refuse(element: Any, cause: str) -> NoReturn:
    raise ModelError(f"In {_place(element)}: {cause}.")


def _digits(value: float) -> str:
    return repr(value).removesuffix(".0")


class _Translation:
    """Turns libSBML's model into the arguments of a Model. A `name` is an SBML identifier."""

    def __init__(self, model: Any) -> None:
        self.model = model
        self.refuse_what_is_no_ode()
        self.reactions = list(model.getListOfReactions())
        self.references = [
            (reaction, sign, reference)
            for reaction in self.reactions
            for sign, side in (("-", reaction.getListOfReactants()), ("+", reaction.getListOfProducts()))
            for reference in side
        ]
        self.species = {each.getId(): each for each in model.getListOfSpecies()}
        self.reacting = {reference.getSpecies() for _, _, reference in self.references}
        self.elements = self.identified()
        spellings = Spellings()
        self.spelled = {name: spellings.new(name) for name in self.elements}

        rules = list(model.getListOfRules())
        self.rate_rules = {rule.getVariable(): rule for rule in rules if rule.isRate()}
        self.rules = {rule.getVariable(): rule for rule in rules if rule.isAssignment()}
        self.assigned = {each.getSymbol(): each for each in model.getListOfInitialAssignments()}
        self.check_targets()
        sizes = [*model.getListOfParameters(), *model.getListOfCompartments()]
        ruled = self.rules | self.rate_rules
        self.constants = {self.spelled[each.getId()] for each in sizes if each.getId() not in ruled}
        self.variables = [name for name in self.elements if self.changes(name)]
        if len(self.variables) > 2:
            self.variables = [name for name in self.variables if not self.is_catalyst(name)]
        self.frozen: dict[str, float] = {}  # constants whose values come from the initial state
        self.amplitudes = self.leave_out_forcing()

    def check_targets(self) -> None:
        """Each rule and initial assignment must set a declared quantity, which no other sets."""
        for name, element in (self.rate_rules | self.rules | self.assigned).items():
            if name not in self.elements:
                _refuse(element, f"{name!r} is not declared")
        if self.model.getNumRules() > len(self.rate_rules | self.rules):
            raise ModelError("Two rules in <listOfRules> set the same quantity.")
        if self.model.getNumInitialAssignments() > len(self.assigned):
            raise ModelError("Two entries of <listOfInitialAssignments> set the same quantity.")

    def refuse_what_is_no_ode(self) -> None:
        for event in self.model.getListOfEvents():
            _refuse(event, "events are not supported")
        for rule in self.model.getListOfRules():
            if rule.isAlgebraic():
                _refuse(rule, "an algebraic rule is not supported")
        for reaction in self.model.getListOfReactions():
            if reaction.isSetFast() and reaction.getFast():
                _refuse(reaction, "a fast reaction is an algebraic constraint, which is not supported")

    def identified(self) -> dict[str, Any]:
        """Every element that a formula can name."""
        model, elements = self.model, {}
        for element in [
            *model.getListOfSpecies(),
            *model.getListOfParameters(),
            *model.getListOfCompartments(),
            *model.getListOfFunctionDefinitions(),
            *self.reactions,
            *(reference for _, _, reference in self.references if reference.isSetId()),
        ]:
            if element.getId() in elements:
                _refuse(element, "its identifier is used twice")
            elements[element.getId()] = element
        for reaction, _, reference in self.references:
            if reference.getSpecies() not in self.species:
                _refuse(reaction, f"the species {reference.getSpecies()!r} is not declared")
        return elements

    def reacts(self, name: str) -> bool:
        """Whether reactions change this species."""
        species = self.species.get(name)
        if species is None or species.getBoundaryCondition() or species.getConstant():
            return False
        return name in self.reacting

    def changes(self, name: str) -> bool:
        """Whether it is a variable of the differential equations."""
        if self.reacts(name) and (rule := (self.rules | self.rate_rules).get(name)) is not None:
            _refuse(rule, f"{name} is changed by both this rule and a reaction")
        return name in self.rate_rules or self.reacts(name)

    def is_catalyst(self, name: str) -> bool:
        """Whether each reaction gives back as much of this species as it takes."""
        net: dict[str, float] = defaultdict(float)
        for reaction, sign, reference in self.references:
            if reference.getSpecies() == name:
                count = self.stoichiometry(reaction, reference).removesuffix("*") or "1"
                net[reaction.getId()] += float(sign + count) if _NUMBER.fullmatch(count) else math.nan
        return name not in self.rate_rules and all(change == 0 for change in net.values())

    def leave_out_forcing(self) -> set[str]:
        """Drop the terms in time whose amplitude is 0, and return the parameters that are such amplitudes."""
        laws = [reaction.getKineticLaw() for reaction in self.reactions if reaction.isSetKineticLaw()]
        rules = {name: rule.getMath() for name, rule in self.rules.items() if rule.isSetMath()}
        trees = [each.getMath() for each in (*laws, *self.model.getListOfRules()) if each.isSetMath()]
        if not any(map(has_time, trees)):
            return set()
        uses = {name: names_in(tree) for name, tree in rules.items()}
        timed = {name for name, tree in rules.items() if has_time(tree)}

        def is_timed(node: Any) -> bool:
            return has_time(node) or bool(timed & reachable(names_in(node), lambda name: uses.get(name, [])))

        def is_zero(name: str) -> bool:
            is_set = any(name in each for each in (self.rules, self.rate_rules, self.assigned))
            parameter = self.model.getParameter(name)
            return parameter is not None and not is_set and self.stated(parameter) == 0

        return {name for tree in trees for name in unforce(tree, is_timed, is_zero)}

    def arguments(self) -> dict[str, Any]:
        if len(self.variables) > 2:
            listed = ", ".join(self.variables[:10])
            _refuse(self.elements[self.variables[2]], f"there are more than two variables ({listed})")
        if len(self.variables) < 2:
            _refuse(self.model, f"its reactions and rules change {len(self.variables)} variable(s), not two")
        needed = reachable(self.variables, self.uses) | self.amplitudes
        params, definitions = {}, {}
        for name in self.elements:
            if name in self.variables or name not in needed:
                continue
            if (value := self.constant(name)) is not None and name not in self.amplitudes:
                params[self.spelled[name]] = value
            else:
                definitions[self.head(name)] = self.formula(name)
        note_unforced([self.spelled[name] for name in self.amplitudes])
        return {
            "equations": {self.spelled[name]: self.rate(name) for name in self.variables},
            "definitions": definitions,
            "params": params,
            "start": self.start(),
            "title": self.model.getName() or self.model.getId(),
            "citation": self.citation(),
        }

    def source(self, name: str) -> Any:
        """The element whose formula gives a name its value, or None if a number does."""
        element = self.elements[name]
        if element.getElementName() == "functionDefinition":
            return element
        if element.getElementName() == "reaction":
            if not element.isSetKineticLaw():
                _refuse(element, "it has no <kineticLaw>, so its rate is unknown")
            return element.getKineticLaw()
        return self.rules.get(name, self.assigned.get(name))

    def text(self, element: Any) -> str:
        """The formula of an element."""
        owner = element
        if element.getElementName() in ("kineticLaw", "stoichiometryMath"):
            owner = element.getParentSBMLObject()
        try:
            return as_formula(element.getMath(), self.spelled, self.constants)
        except ModelError as error:
            raise ModelError(f"In {_place(owner)}: {error}") from None

    def head(self, name: str) -> str:
        element = self.elements[name]
        if element.getElementName() != "functionDefinition":
            return self.spelled[name]
        return self.text(element).partition(" = ")[0].replace("lambda", self.spelled[name], 1)

    def formula(self, name: str) -> str:
        """What a name stands for. For a variable, that is its initial value."""
        if name in self.frozen:
            return _digits(self.frozen[name])
        source = self.source(name)
        if source is not None:
            return self.text(source).rpartition(" = ")[2]
        element = self.elements[name]
        value = self.stated(element)
        if value is None or not math.isfinite(value):
            _refuse(element, "it has no finite value")
        return _digits(value) + self.change_of_unit(name)

    def stated(self, element: Any) -> float | None:
        """The number in an element's attributes."""
        for attribute in ("InitialConcentration", "InitialAmount", "Value", "Size", "Stoichiometry"):
            if getattr(element, f"isSet{attribute}", bool)():
                return float(getattr(element, f"get{attribute}")())
        if element.getElementName() == "compartment" and element.getLevel() == 1:
            return float(element.getVolume())
        return None

    def volume(self, name: str) -> str:
        """The compartment of a species, or "" if that has no size. In Level 3 even a point may have one."""
        compartment = self.model.getCompartment(self.species[name].getCompartment())
        if compartment is None:
            _refuse(self.species[name], "its compartment is not declared")
        place = str(compartment.getId())
        is_sized = compartment.isSetSize() or place in self.rules or place in self.assigned
        if compartment.getSpatialDimensionsAsDouble() == 0 and not (is_sized and compartment.getLevel() > 2):
            return ""
        return place

    def is_concentration(self, name: str) -> bool:
        if name not in self.species:
            return False
        return not self.species[name].getHasOnlySubstanceUnits() and bool(self.volume(name))

    def change_of_unit(self, name: str) -> str:
        """The factor that turns a species' stated initial value into what its identifier means."""
        if name not in self.species or not self.volume(name):
            return ""
        volume = self.spelled[self.volume(name)]
        if self.is_concentration(name) and self.species[name].isSetInitialAmount():
            return f"/{volume}"
        if not self.is_concentration(name) and self.species[name].isSetInitialConcentration():
            return f"*{volume}"
        return ""

    def constant(self, name: str) -> float | None:
        """The value of a name that is simply a number, and so a parameter."""
        if self.elements[name].getElementName() in ("functionDefinition", "reaction"):
            return None
        text = self.formula(name)
        if _NUMBER.fullmatch(text):
            return float(text)
        return None

    def direct(self, name: str) -> list[str]:
        """The names in `formula(name)`."""
        if name in self.frozen:
            return []
        source = self.source(name)
        if source is not None:
            self.text(source)  # refuses what cannot be read, before anything follows its names
            return names_in(source.getMath())
        if self.change_of_unit(name):
            return [self.volume(name)]
        return []

    def is_set_once(self, name: str) -> bool:
        """Whether its formula gives only its initial value."""
        return name not in self.rules and (name in self.assigned or name in self.species)

    def varies(self, names: list[str]) -> bool:
        """Whether any of these changes as the system runs."""

        def followed(name: str) -> list[str]:
            if name in self.variables or self.is_set_once(name):
                return []
            return self.direct(name)

        return bool(reachable(names, followed) & set(self.variables))

    def uses(self, name: str) -> list[str]:
        """The names that a variable's rate, or another name's value, needs."""
        diluted = self.is_concentration(name) and name not in self.rules and name not in self.rate_rules
        if diluted and self.varies([self.volume(name)]):
            _refuse(self.species[name], "the size of its compartment changes, which is not supported")
        if name in self.variables:
            identifiers = {spelling: key for key, spelling in self.spelled.items()}
            words = re.findall(r"(?<![\w.])[^\W\d]\w*", self.rate(name))
            return [identifiers[word] for word in words if word in identifiers]
        if self.is_set_once(name) and self.varies(self.direct(name)):
            self.frozen[name] = self.initial_value(name)
        return self.direct(name)

    def rate(self, name: str) -> str:
        """The right-hand side for a variable."""
        if name in self.rate_rules:
            return self.text(self.rate_rules[name])
        terms = [
            f"{sign} {self.stoichiometry(reaction, reference)}{self.spelled[reaction.getId()]}"
            for reaction, sign, reference in self.references
            if reference.getSpecies() == name
        ]
        total = re.sub(r"^(\+ |(-) )", r"\2", " ".join(terms))
        scale = ""
        if factor := self.species[name].getConversionFactor() or self.model.getConversionFactor():
            if factor not in self.spelled:
                _refuse(self.species[name], f"the conversion factor {factor!r} is not declared")
            scale += f"*{self.spelled[factor]}"
        if self.is_concentration(name):  # A kinetic law gives an amount per time.
            scale += f"/{self.spelled[self.volume(name)]}"
        if scale and len(terms) > 1:
            return f"({total}){scale}"
        return total + scale

    def stoichiometry(self, reaction: Any, reference: Any) -> str:
        """The factor before a reaction's rate, with its *."""
        if reference.isSetStoichiometryMath():
            return f"({self.text(reference.getStoichiometryMath())})*"
        if any(reference.getId() in each for each in (self.rules, self.rate_rules, self.assigned)):
            return f"{self.spelled[reference.getId()]}*"
        value = reference.getStoichiometry() / reference.getDenominator()
        if not math.isfinite(value):
            _refuse(reaction, f"the stoichiometry of {reference.getSpecies()} is not given")
        if value == 1:
            return ""
        return f"{_digits(value)}*"

    def initial_value(self, name: str) -> float:
        """The value of a name at time 0, when every name is simply a definition."""
        needed = reachable([name], self.direct)
        scope = Scope({}, {self.head(key): self.formula(key) for key in needed})
        scope.check_definitions()
        return float(sp.N(scope.expression(self.spelled[name], f"the initial value of {name}"), 20))

    def start(self) -> list[float] | None:
        """The initial state, unless the file leaves it open."""
        for name in self.variables:
            if name not in self.assigned and self.stated(self.elements[name]) is None:
                return None
        return [self.initial_value(name) for name in self.variables]

    def citation(self) -> str:
        """The publications that the model's annotation says describe it."""
        described_by = re.findall(
            r"<(\w+):isDescribedBy>(.*?)</\1:isDescribedBy>", self.model.getAnnotationString(), re.DOTALL
        )
        return ", ".join(link for _, part in described_by for link in re.findall(r'resource="([^"]+)"', part))
