"""The explorer without its widgets: what each of the reader's actions does, and what is shown after it."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from ...display import cell
from ...models.model import Interval, Model
from ...support.errors import ModelError
from ...support.overhearing import overheard
from ..phase import Names
from ..regimes import Regime, holding, neighbour, regimes
from .analysis import Survey, analyse, require_defined, survey
from .dashboard import Dashboard, Panel
from .settings import Settings, rounded
from .text import census

PAUSE = 0.4  # seconds without a move before a diagram that is out of date is computed again
SURROUNDINGS = 0.25  # of a regime's width, shown on each side of it so that its bifurcations are in view


class _Subject(NamedTuple):
    """Everything that the diagram's picture depends on."""

    others: tuple[tuple[str, float], ...]  # the other parameters
    preset: Model
    across: str
    span: Interval
    up: str
    heights: Interval | None


class Scene:
    """The picture, table and messages for some settings. Each action redraws, then calls the `watchers`."""

    def __init__(self, settings: Settings, names: Names) -> None:
        self.settings = settings
        self.dashboard = Dashboard(settings.model, names)
        self.png, self.table, self.error = b"", "", ""
        self.notes: tuple[str, ...] = ()
        self.watchers: list[Callable[[], None]] = []
        self._subject: _Subject | None = None  # of the diagram in the dashboard
        self._survey = Survey("")
        self._timer: asyncio.TimerHandle | None = None
        self.draw(settle=True)

    @property
    def stale(self) -> bool:
        """Whether the diagram belongs to earlier settings."""
        return self._wanted() != self._subject

    @property
    def regimes(self) -> list[Regime]:
        """The regimes in view. There are none without a diagram that is up to date."""
        if self.stale or isinstance(self._survey.result, str):
            return []
        return regimes(self._survey.result)

    def __str__(self) -> str:
        return cell(self.settings.values)

    def set(self, values: Mapping[str, Any], sliding: bool = False) -> None:
        """Move some sliders."""
        self.settings.set(values, sliding)
        self.draw(keep_window=sliding and self.settings.base.window_chosen)

    def reset(self) -> None:
        """Go back to the first settings."""
        self.settings.reset()
        self.draw(settle=True)

    def click(self, panel: Panel, across: float, up: float) -> None:
        """Start an orbit, or set the diagram's parameter, at these fractions of a panel."""
        settings = self.settings
        x, y = self.dashboard.read(panel, 0, across), self.dashboard.read(panel, 1, up)
        if panel is Panel.PORTRAIT:
            point = self._onto_window(0, x), self._onto_window(1, y)
            if point not in settings.clicks:
                settings.clicks.append(point)
            self.set(dict(zip(settings.model.variables, point, strict=True)))
        elif name := self._drawn_parameter():
            low, high = settings.span(name)
            self.set({name: min(max(rounded(x, high - low), low), high)}, sliding=True)

    def drag(self, panel: Panel, across: Interval | None, up: Interval | None) -> None:
        """Zoom to these fractions of a panel. None leaves an axis as it is."""
        settings = self.settings
        spans = [self._dragged(panel, 0, across), self._dragged(panel, 1, up)]
        if panel is Panel.PORTRAIT:
            for variable, span in zip(settings.model.variables, spans, strict=True):
                if span:
                    settings.zoom(variable, span)
        elif name := self._drawn_parameter():
            if spans[0]:
                low, high = settings.span(name)  # The margin is left out: a model may have no value there.
                settings.zoom(name, (max(spans[0][0], low), min(spans[0][1], high)))
            settings.heights = spans[1] or settings.heights
        self.draw(settle=True)

    def step(self, upwards: bool) -> None:
        """Go to the middle of the next regime. Past the last one in a zoom, zoom out and go on."""
        settings, name = self.settings, self.settings.across
        if name is None:
            return
        self._update_diagram()
        target = neighbour(self.regimes, settings.values[name], upwards)
        if target is None and name in settings.zooms:
            del settings.zooms[name]
            settings.heights = None
            self._update_diagram()
            target = neighbour(self.regimes, settings.values[name], upwards)
        if target:
            settings.set({name: rounded(target.middle, target.width)}, sliding=True)
        self.draw()

    def zoom_to_regime(self) -> None:
        """Spread the current regime over the diagram and its slider."""
        name = self.settings.across
        if name is None:
            return
        self._update_diagram()
        if regime := holding(self.regimes, self.settings.values[name]):
            low, high = self.settings.span(name)
            margin = SURROUNDINGS * regime.width
            span = max(regime.low.value - margin, low), min(regime.high.value + margin, high)
            self.settings.zoom(name, span)
        self.draw(settle=True)

    def draw(self, settle: bool = False, keep_window: bool = False) -> None:
        """Compute and show the settings. After a failure a message replaces the picture.

        A diagram that is out of date is computed now if `settle`, and otherwise when the controls rest.
        Choosing a window is slow too, and waits for that if `keep_window`.
        """
        if self._timer:
            self._timer.cancel()
        try:
            self._render(settle, keep_window)
        except Exception as error:  # raised in a widget's callback, it would reach only the browser's log
            if not self.png:
                raise
            self.error = self._cause(error)
            self.table, self.notes = "", ()
        for watcher in self.watchers:
            watcher()
        if self.table and (self.stale or keep_window):
            with suppress(RuntimeError):  # no event loop: not in a notebook
                self._timer = asyncio.get_running_loop().call_later(PAUSE, self.draw, True)

    def _cause(self, error: Exception) -> str:
        """Why there is no picture. If a parameter is to blame, whatever failed first is beside the point."""
        try:
            require_defined(self.settings.unframed)
        except ModelError as cause:
            error = cause
        return str(error) if isinstance(error, ModelError) else f"{type(error).__name__}: {error}"

    def _render(self, settle: bool, keep_window: bool) -> None:
        settings = self.settings
        with overheard() as doubts:  # The portrait seeks the separatrices as it draws.
            phase = analyse(settings, keep_window)
            settings.window = dict(phase.model.window)
            if settle:
                self._update_diagram()
            mark = None
            if settings.across and not self.stale:
                mark = settings.values[settings.across]
            zoom = {name: span for name, span in settings.zooms.items() if name in phase.model.variables}
            self.png = self.dashboard.frame(phase, zoom, mark)
        notes = [*phase.doubts_on_points, *phase.doubts_on_loops, *doubts]
        if not self.stale:
            notes += self._survey.notes
        self.notes = tuple(dict.fromkeys(notes))
        self.table = census(phase)
        self.error = "" if phase.path.complete else f"The orbit stops: {phase.path.status}."

    def _wanted(self) -> _Subject | None:
        settings, name = self.settings, self.settings.across
        if name is None:
            return None
        others = tuple((other, settings.values[other]) for other in settings.base.params if other != name)
        return _Subject(others, settings.base, name, settings.span(name), settings.up, settings.heights)

    def _update_diagram(self) -> None:
        wanted = self._wanted()
        if wanted and wanted != self._subject:
            self._survey = survey(self.settings.unframed, wanted.across, wanted.span)
            self.dashboard.set_diagram(self._survey.result, wanted.up, wanted.heights)
            self._subject = wanted

    def _drawn_parameter(self) -> str | None:
        """The parameter of the diagram on the screen, unless there is none or another has been chosen."""
        if self._subject is None or isinstance(self._survey.result, str):
            return None
        return self._subject.across if self._subject.across == self.settings.across else None

    def _onto_window(self, axis: int, value: float) -> float:
        """A clicked coordinate. A click in the margin lands on the window's edge, often an invariant axis."""
        name = self.settings.base.variables[axis]
        low, high = self.settings.zooms.get(name, self.settings.window[name])
        return min(max(rounded(value, high - low), low), high)

    def _dragged(self, panel: Panel, axis: int, fractions: Interval | None) -> Interval | None:
        if fractions is None:
            return None
        low, high = sorted(self.dashboard.read(panel, axis, fraction) for fraction in fractions)
        return low, high
