"""The sections of a supplement: each analyses the model, shows the result and adds it to the document."""

import contextlib
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from IPython.display import display

from ... import plot
from ...bifurcation.diagrams import diagram
from ...bifurcation.range_windows import widened_over
from ...bifurcation.results import Diagram, Point
from ...display import Results
from ...models.model import Model, read_interval
from ...notation.fitting import Abbreviations
from ...numerics.roots import EDGE
from ...phase.basins import Basins, basins
from ...phase.equilibria import equilibria
from ...phase.whole_plane import Box
from ...phase.window_advice import better_window
from ...phase.windows import widened
from ...plot.images import render
from ...plot.kinds import QUIET
from ...proofs.proving import prove
from ...proofs.results import Proof
from ...support import files
from ...support.errors import AlleeWarning, ModelError
from ...support.text import read_number
from ...theorems.results import Verdict
from ...writing import as_html, as_latex
from ...writing.blocks import Block, Document, Figure, Paragraph, Section, paragraph
from ...writing.results import letters_of, system
from ...writing.text import (
    Line,
    Math,
    Reference,
    assignment,
    interval,
    join,
    listed,
    name,
    point,
    with_numbers,
)
from ..alternative_text import describe
from ..report import report
from ..run import Run
from . import analysis, closing, provenance, tables
from .analytic_sections import AnalyticSections
from .notes import noting

_CONVENTION = "What attracts is solid or filled, and what does not is dashed or open."
_SAME_PLACE = 1e-6  # of the range: bifurcations of one kind that are this close are one
_NARROW = 0.1  # of the range: a shorter branch of cycles gets a figure of its own
_MARGIN = 0.2  # of that branch, on each side
_LOCAL_NAMES = {kind: kind for kind in ("fold", "transcritical", "pitchfork", "cusp")} | {
    "hopf": "Hopf",
    "bautin": "Bautin",
    "bogdanov_takens": "Bogdanov-Takens",
}


class _Claim(NamedTuple):
    """A result that `add_proofs` can try."""

    subject: object
    model: Model
    result: Any


def _counted(count: int, one: str, several: str) -> str:
    return f"{count or 'no'} {several if count > 1 else one}"


def _box(sides: Mapping[str, Iterable[float]]) -> Line:
    return listed(
        (Math(rf"{name(key).tex} \in {interval(ends).tex}") for key, ends in sides.items()), " and "
    )


def _around(values: Any) -> tuple[float, float]:
    margin = _MARGIN * np.ptp(values)
    return float(np.min(values) - margin), float(np.max(values) + margin)


def _outside_regions(result: Diagram) -> list[str]:
    """A note on the regions in which something outside the window attracts."""
    numbers = [
        str(region.number)
        for region in result.regions
        if any(entry.outside and entry.draws_orbits for entry in region.census)
    ]
    where = f"region{'s' * (len(numbers) > 1)} {', '.join(numbers)}"
    return [f"The window leaves out an attractor in {where}."] if numbers else []


def _read_ranges(model: Model, ranges: object) -> dict[str, tuple[float, float]]:
    if not isinstance(ranges, Mapping):
        raise ModelError(f'The ranges must be a dictionary such as {{"a": (0, 1)}}, not {ranges!r}.')
    return {model.parameter(key): read_interval(ends, f"The range of {key}") for key, ends in ranges.items()}


class Supplement:
    """Supplementary material on a run's model, gathered section by section and saved in LaTeX and in HTML.

    Each `add_` method shows its results in the notebook, and saves its figures and data if the run has an
    output folder. What an analysis warns of or leaves undecided is written into the document.

    Parameters
    ----------
    run : Run
        Gives the model, the output folder and the figures' format.
    ranges : dict, optional
        (low, high) for each parameter to vary, the main one first. By default the model's own.
    notes : list of str, optional
        What reading the model warned of, as collected by `noting`.

    Raises
    ------
    ModelError
        If a range is empty or names no parameter, or if the model's hypotheses or claims cannot be read.

    Examples
    --------
    >>> import allee
    >>> model = allee.Model({"x": "a - x", "y": "-y"}, {"a": 1}, {"x": (0, 2), "y": (-1, 1)}, title="A sink")
    >>> supplement = Supplement(allee.Run("sink", {}, model=model))
    >>> "<h1>A sink</h1>" in supplement.html()
    True
    """

    def __init__(
        self, run: Run, ranges: Mapping[str, Sequence[float]] | None = None, notes: Iterable[str] = ()
    ) -> None:
        self._run, self._model = run, run.model
        self._ranges = _read_ranges(run.model, ranges or run.model.ranges)
        self._file = provenance.model_file(run.model)
        analysis.Hypotheses.of(run.model)  # A mistyped claim is refused before any work.
        self._blocks: list[Block] = []
        self._analysis: Future[analysis.Analysis] | None = None
        self._analytic: AnalyticSections | None = None
        self._claims: list[_Claim] = []
        self._proofs: list[tuple[object, Proof]] = []
        self._findings: list[Line] = []
        self._data: list[str] = []
        self._notes: dict[str, Section] = {}  # each note, and the section that it first arose in
        with self._section("The model") as own:
            own += notes
            self._describe_model()

    @contextlib.contextmanager
    def _section(self, *title: object) -> Iterator[list[str]]:
        """A section that ends with the notes added to the list, and those of the block's warnings."""
        section = Section(join(*title))
        self._blocks.append(section)
        given: list[str] = []
        with noting() as warned:
            yield given
        for note in map(self._without_folders, [*given, *warned]):
            if note not in self._notes:
                self._notes[note] = section
                self._blocks.append(Paragraph(with_numbers(note, self._model.symbols), "Note."))

    def _without_folders(self, text: str) -> str:
        """A message may name the model's file by its whole path, which is no business of a reader's."""
        if source := self._model.source:
            return re.sub(
                rf"({re.escape(str(source.parent))}|\S*)[/\\](?={re.escape(source.name)})", "", text
            )
        return text

    def _paragraph(self, *parts: object) -> None:
        self._blocks.append(paragraph(*parts))

    def _describe_model(self) -> None:
        model = self._model
        self._paragraph("The variables ", listed(map(name, model.variables), " and "), " obey")
        self._blocks += system(model, Abbreviations(letters_of(model)))
        if model.params:
            self._blocks.append(tables.parameters(model, dict(list(self._ranges.items())[:2])))
        origin = ", which was chosen automatically" if model.window_chosen else ""
        self._paragraph("The numerical results concern the window ", _box(model.window), origin, ".")

    def _picture(self, drawing: Any, stem: str, caption: object) -> Figure:
        """The block of a figure that the run has saved. LaTeX needs it as PDF, whatever the run's format."""
        figure = np.ravel(drawing)[0].figure
        if self._run.out and self._run.figure_format != "pdf":
            files.write(self._run.out / f"{stem}.pdf", render(figure, "pdf"))
        return Figure(join(caption), render(figure, "svg"), f"{stem}.pdf", describe(figure))

    def _save_data(self, result: Basins | Diagram, stem: str) -> None:
        if self._run.out:
            result.to_csv(self._run.out / f"{stem}.csv")
            self._data.append(f"{stem}.csv")

    def add_figure(self, drawing: Any, stem: str, caption: str | Line) -> None:
        """Show and save a figure, and add it to the latest section.

        Parameters
        ----------
        drawing : Figure or Axes
            The figure.
        stem : str
            The name of its file, without the ending.
        caption : str
            Plain text.
        """
        self._run.figure(drawing, stem)
        self._blocks.append(self._picture(drawing, stem, caption))

    def add_phase_plane(self) -> None:
        """Add the equilibria and cycles, the phase portrait and one orbit's time series."""
        model = self._model
        with self._section("Equilibria and cycles at the given values") as notes:
            found = report(self._run, names=True)
            self._claims.append(_Claim("The equilibria", model, found.equilibria))
            self._claims += [_Claim(f"Cycle {i}", model, cycle) for i, cycle in enumerate(found.cycles, 1)]
            points = _counted(len(found.equilibria), "equilibrium", "equilibria")
            if any(each.line is not None for each in found.equilibria):
                points += " (counting a line of them once)"
            result = (
                f"the search found {points} and {_counted(len(found.cycles), 'limit cycle', 'limit cycles')}"
            )
            self._paragraph(f"In the window, {result}.")
            self._findings.append(join(f"At the given values and in the window studied, {result}."))
            if found.equilibria:
                self._blocks.append(tables.equilibria(model, found.equilibria))
            if found.cycles:
                self._blocks.append(tables.cycles(model, found.cycles))
            notes += self._add_equilibria_outside()
            self._data += ["equilibria.csv", "cycles.csv"]
            caption = join(
                f"(a) Phase portrait. {_CONVENTION} ({', '.join('bc'[: found.series])}) The orbit from ",
                *("(", listed(map(name, model.variables)), ") = ", point(found.start), " against time."),
            )
            self._blocks.append(self._picture(found.figure, "report", caption))

    def _add_equilibria_outside(self) -> list[str]:
        """Add a table of the equilibria that the window leaves out, and return a note on them."""
        wide, view = widened(self._model, exact=True), Box.window_of(self._model)
        if wide is self._model:
            return []
        outside = [each for each in equilibria(wide) if not view.holds(each.state, EDGE)]
        if not outside:
            return []
        count = _counted(len(outside), "equilibrium", "equilibria")
        self._findings.append(join(f"It found {count} outside that window."))
        self._blocks.append(tables.equilibria(wide, outside, in_window=False))
        return [f"The window leaves out {count}.{better_window(self._model, [e.state for e in outside])}"]

    def add_basins(self, resolution: int = 300) -> Basins:
        """Add the basins of attraction.

        Parameters
        ----------
        resolution : int
            Cells along each axis.

        Returns
        -------
        Basins
            As from `allee.basins`.
        """
        with self._section("Basins of attraction"):
            result = basins(self._model, resolution)
            self._paragraph(
                f"The window was cut into {resolution} \N{MULTIPLICATION SIGN} {resolution} cells, and the "
                "orbit from the centre of each was followed until an attractor trapped it or it escaped."
            )
            self._blocks.append(tables.basins(result))
            caption = "Basins of attraction: each start is coloured by the fate of its orbit."
            self.add_figure(plot.basins(result, names=True), "basins", caption)
            self._save_data(result, "basins")
        return result

    def add_diagram(self, parameters: int = 1) -> Diagram | None:
        """Add the bifurcation diagram over the first range, or the first two, with its typical portraits.

        Parameters
        ----------
        parameters : {1, 2}
            How many parameters to vary.

        Returns
        -------
        Diagram or None
            As from `allee.diagram`; None, and nothing is added, if there are too few ranges.
        """
        if parameters not in (1, 2):
            raise ModelError(f"A diagram varies 1 or 2 parameters, not {parameters!r}.")
        ranges = dict(list(self._ranges.items())[:parameters])
        if len(ranges) < parameters:
            print(f"This diagram needs `ranges` for {_counted(parameters, 'parameter', 'parameters')}.")
            return None
        with self._section("Bifurcations in ", listed(map(name, ranges), " and ")) as notes:
            result = diagram(self._model, ranges)
            for note in result.notes:
                message = f"The diagram in {' and '.join(ranges)} is incomplete: {note}"
                warnings.warn(message, AlleeWarning, stacklevel=2)
            self._introduce(result)
            if parameters == 1:
                self._add_branches(result)
                notes += self._add_bifurcations_outside(result)
            else:
                self._add_curves(result)
                notes += _outside_regions(result)
        return result

    def _introduce(self, result: Diagram) -> None:
        if len(result.ranges) == 1:
            count = sum(each.kind not in QUIET for each in result.points)
            found = _counted(count, "bifurcation", "bifurcations")
        else:
            count = sum(each.kind not in QUIET for each in result.curves)
            found = _counted(count, "bifurcation curve", "bifurcation curves")
        ending = "." if result.complete else ", but it is incomplete."
        sentence = join("For ", _box(result.ranges), f", the search found {found}{ending}")
        self._findings.append(sentence)
        if dict(result.model.window) != dict(self._model.window):
            sentence = join(sentence, " The window here is ", _box(result.model.window), ".")
        self._paragraph(sentence)
        if result.points:
            self._blocks.append(tables.bifurcations(result))

    def _add_branches(self, result: Diagram) -> None:
        (varied,) = map(name, result.ranges)
        heights = list(self._model.variables)
        caption = join("Equilibria against ", varied, f". {_CONVENTION}")
        if any(branch.kind == "cycle" for branch in result.branches):
            heights.append("period")
            what = "(a, b) Equilibria, and the least and greatest values on each cycle, against "
            caption = join(what, varied, f". (c) The period of the cycles. {_CONVENTION}")
        figure, axes = plot.panels(len(heights))
        for ax, height in zip(axes, heights):
            plot.diagram(result, ax, y=height)
        self.add_figure(figure, "one_parameter", caption)
        self._add_details(result)
        if result.branches:
            self._blocks.append(tables.branches(result))
        caption = join("The diagram, and a portrait for each interval of ", varied, " between bifurcations.")
        self.add_figure(plot.gallery(result, hide="field"), "one_parameter_portraits", caption)
        self._save_data(result, "one_parameter")
        (key,) = result.ranges
        for each in result.points:
            if each.kind in ("homoclinic", "heteroclinic"):
                subject = join(f"The {each.kind} connection near ", assignment(key, each.params[key]))
                self._claims.append(_Claim(subject, result.model, each))
        self._claim_local_bifurcations(result)

    def _add_details(self, result: Diagram) -> None:
        """Magnify each branch of cycles that the whole range leaves too narrow to see."""
        ((key, (low, high)),) = result.ranges.items()
        narrow = [
            b
            for b in result.branches
            if b.bounds is not None and 0 < np.ptp(b.values) < _NARROW * (high - low)
        ]
        for number, branch in enumerate(narrow, 1):
            assert branch.bounds is not None
            figure, axes = plot.panels(2)
            for ax, variable, heights in zip(axes, self._model.variables, np.swapaxes(branch.bounds, 0, 1)):
                plot.diagram(
                    result, ax, y=variable, zoom={key: _around(branch.values), variable: _around(heights)}
                )
            ends = Math(rf"{name(key).tex} \in {interval([branch.values.min(), branch.values.max()]).tex}")
            self.add_figure(
                figure, f"one_parameter_detail{number}", join("A detail: the cycles for ", ends, ".")
            )

    def _claim_local_bifurcations(self, result: Diagram) -> None:
        for each in result.points:
            if each.kind in _LOCAL_NAMES:
                place = listed(assignment(key, each.params[key]) for key in each.varied)
                subject = join(f"The {_LOCAL_NAMES[each.kind]} point near ", place)
                self._claims.append(_Claim(subject, result.model, each))

    def _add_bifurcations_outside(self, result: Diagram) -> list[str]:
        """Add what a window that holds every branch shows besides, and return the notes on it."""
        wide = widened_over(result.model, result.ranges)
        if wide is result.model or not self._model._given_window:
            return []
        ((key, (low, high)),) = result.ranges.items()
        whole = diagram(wide, result.ranges)

        def is_listed(found: Point) -> bool:
            places = (each.params[key] for each in result.find(found.kind))
            return any(abs(place - found.params[key]) < _SAME_PLACE * (high - low) for place in places)

        unlisted = Results(each for each in whole.points if each.kind not in QUIET and not is_listed(each))
        found = _counted(len(unlisted), "further bifurcation", "further bifurcations")
        sentence = join("In the wider window ", _box(wide.window), f", it found {found}.")
        self._findings.append(sentence)
        self._paragraph("Some equilibria lie outside the window. ", sentence)
        if unlisted:
            self._blocks.append(tables.bifurcations(replace(whole, points=unlisted), in_window=False))
        notes = [f"In the wider window, the diagram in {key} is incomplete: {note}" for note in whole.notes]
        besides = f", and {found}" if unlisted else ""
        return [f"For some values of {key}, the window leaves out equilibria{besides}.", *notes]

    def _add_curves(self, result: Diagram) -> None:
        plane = listed(map(name, result.ranges), " and ")
        caption = join("Bifurcations in ", plane, ". The legend says what is possible in each region.")
        self.add_figure(plot.diagram(result), "two_parameters", caption)
        if result.curves or result.outside:
            self._blocks.append(tables.curves(result))
        if result.regions:
            self._blocks.append(tables.regions(result))
            caption = join("The diagram, and the portrait at the sample point of each region.")
            self.add_figure(plot.gallery(result, hide="field"), "two_parameters_portraits", caption)
        self._save_data(result, "two_parameters")
        self._claim_local_bifurcations(result)

    def start_analysis(self, seconds: float = analysis.SECONDS) -> None:
        """Begin the analysis for all parameters in the background, so that other sections are made meanwhile.

        Parameters
        ----------
        seconds : float
            The processor time after which the remaining questions are listed as not settled.

        Raises
        ------
        ModelError
            If that is no positive number.
        """
        if (limit := read_number(seconds, "The time for the analysis")) <= 0:
            raise ModelError(f"The time for the analysis is a positive number of seconds, not {seconds!r}.")
        self._analysis = analysis.begin(self._model, limit)

    def add_analysis(self) -> None:
        """Add the theorems for all parameters, and the verdicts on the model's claims, after the model.

        It waits for the analysis that `start_analysis` began, or else makes one.
        """
        if self._analysis is None:
            self._analysis = analysis.begin(self._model, analysis.SECONDS)
        found = self._analysis.result()
        display(found.conditions)
        portraits, notes = {}, []
        for number, verdict in enumerate(found.claims, 1):
            display(verdict)
            with noting() as warned:
                if figure := self._counterexample(verdict, number):
                    portraits[verdict] = figure
            notes += [f"At the counterexample to claim {number}: {note}" for note in warned]
        if self._analytic is not None:  # The cell was run again.
            self._notes = {note: at for note, at in self._notes.items() if at not in self._analytic.blocks}
        self._analytic = AnalyticSections(self._model, found, portraits)
        sections = [block for block in self._analytic.blocks if isinstance(block, Section)]
        self._notes |= dict.fromkeys(notes, sections[-1]) if notes else {}  # The claims come last.

    def _counterexample(self, verdict: Verdict, number: int) -> Figure | None:
        """The portrait at the parameters where a claim fails."""
        if (model := verdict.counterexample) is None:
            return None
        try:
            drawing = plot.portrait(model)
        except ModelError as error:
            warnings.warn(f"There is no portrait. {error}", AlleeWarning, stacklevel=3)
            return None
        values = listed((assignment(key, value) for key, value in model.params.items()), last=" and ")
        caption = join(
            f"The counterexample to claim {number}", " at " * bool(values), values, f". {_CONVENTION}"
        )
        self._run.figure(drawing, f"counterexample{number}")
        return self._picture(drawing, f"counterexample{number}", caption)

    def add_proofs(self) -> None:
        """Try to prove the equilibria, cycles and bifurcations found so far, and add each outcome."""
        self._proofs = [(claim.subject, prove(claim.model, claim.result)) for claim in self._claims]
        display(*(proof for _, proof in self._proofs))

    def _certificates(self) -> dict[Proof, str]:
        """The name under which each certificate is saved, if there is an output folder."""
        proved = [proof for _, proof in self._proofs if proof.certificate and self._run.out]
        return {proof: f"certificates/proof{i:02d}.json" for i, proof in enumerate(proved, 1)}

    def _copy_name(self) -> str:
        given = os.environ.get(provenance.COPY_VARIABLE)
        return given or provenance.copy_name(self._model, self._file, self._run.out)

    def _document(self) -> Document:
        model, analytic = self._model, self._analytic
        limits = Section(join("What is not settled"))
        data = list(dict.fromkeys(self._data)) if self._run.out else []
        later = (i for i, block in enumerate(self._blocks) if i and isinstance(block, Section))
        second = next(later, len(self._blocks))
        blocks = [
            *(*self._blocks[:second], *(analytic.blocks if analytic else ()), *self._blocks[second:]),
            *closing.evidence(model, self._proofs, self._certificates()),
            *(limits, *closing.limits(model, analytic, self._proofs, self._notes)),
            *provenance.describe(self._run, self._copy_name(), self._file, data),
        ]
        ending = join("Section ", Reference(limits), " says what is not settled")
        if self._notes:
            ending = join(
                ending, f", and lists {_counted(len(self._notes), 'note', 'notes')} on the searches"
            )
        summary = listed([*(analytic.summary if analytic else ()), *self._findings, join(ending, ".")], " ")
        return Document(
            " ".join(model.title.split()) or f"Analysis of {model.name}", model.citation, summary, blocks
        )

    def html(self) -> str:
        """The document as it stands, with its closing sections.

        Returns
        -------
        str
            HTML with its styles, formulas and figures inside.
        """
        return as_html.page(self._document())

    def save(self) -> None:
        """Write supplement.tex, supplement.html, the model's file and any certificates to the run's folder.

        Raises
        ------
        ModelError
            If a file cannot be written.
        """
        if out := self._run.out:
            if self._model.claims and self._analytic is None:
                message = "The model's claims were not decided, since `add_analysis` was not called."
                warnings.warn(message, AlleeWarning, stacklevel=2)
            document = self._document()
            page, source = as_html.page(document), as_latex.page(document)
            files.write(out / self._copy_name(), self._file)
            for proof, file in self._certificates().items():
                proof.save(out / file)
            files.write(out / provenance.SUPPLEMENT_TEX, source)
            files.write(out / provenance.SUPPLEMENT, page)
