"""The explorer's widgets. They pass the reader's actions to a `Scene`, and show what it then holds."""

import math
from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import ipywidgets as widgets

from ...support.errors import ModelError
from ..regimes import holding, neighbour
from .picture import Picture
from .scene import Scene
from .still import code
from .text import remarks

LABEL = {"flex": "0 0 auto", "display": "flex", "justify_content": "flex-end"}
SLIDER = {"width": "150px"}
BOX = {"width": "105px"}
MENU = {"width": "259px"}  # as wide as a slider with its box
ROW = {"flex_flow": "row wrap", "align_items": "flex-start"}
LEAST_LABEL = 10  # characters
LEAST_STEPS = 100  # A slider's step is the power of ten that gives it from this many to ten times as many.
NOISE = 1e-6  # of a step: the browser's rounding of a slider's position
HELP = "Click the portrait to start an orbit, or the diagram to set its parameter. Drag on either to zoom."


class Controls:
    """Menus, sliders and buttons above the picture, and the tables below it, all in `box`."""

    def __init__(self, scene: Scene) -> None:
        self._scene, self._settings = scene, scene.settings
        self._syncing = False
        self.sliders: dict[str, widgets.FloatSlider] = {}
        self.boxes: dict[str, widgets.Text] = {}
        longest = max(len(name) + 3 * (name in scene.settings.window) for name in scene.settings.values)
        self._label = LABEL | {"min_width": f"{max(longest + 1, LEAST_LABEL)}ch"}
        self._rows = {name: self._make_row(name) for name in scene.settings.values}
        self.menus = self._make_menus()
        self.buttons = self._make_buttons()
        self.picture = Picture(scene.png, partial(self._act, scene.click), partial(self._act, scene.drag))
        self.regime = widgets.HTML().add_class("allee-regime")
        self.message = widgets.HTML().add_class("allee-message")
        self.notes, self.table, self.code = widgets.HTML(), widgets.HTML(), widgets.HTML()
        menus = [
            widgets.HBox([widgets.Label(name, layout=self._label), menu])
            for name, menu in self.menus.items()
            if menu.options
        ]
        parts = [
            widgets.Box(menus, layout=ROW),
            widgets.Box([*self._rows.values()], layout=ROW),
            widgets.Box([*self.buttons.values()], layout=ROW),
            self.message,
            self.picture,  # Nothing above it changes its height, so it never jumps.
            self.regime,
            self.notes,
            self.table,
            self.code,
            widgets.HTML(f"<i>{HELP}</i>"),
        ]
        self.box = widgets.VBox(parts, layout={"width": "100%"}).add_class("allee-explorer")
        scene.watchers.append(self._sync)
        self._sync()

    def _make_row(self, name: str) -> widgets.HBox:
        """A label and a box. `_place` puts the slider between them."""
        label = f"{name}(0)" if name in self._settings.window else name
        self.boxes[name] = widgets.Text(continuous_update=False, layout=BOX)
        self._watch(self.boxes[name], lambda text: self._scene.set({name: text}))
        row = widgets.HBox([widgets.Label(label, layout=self._label), self.boxes[name]])
        return row.add_class(f"allee-{name.split()[-1]}")

    def _make_menus(self) -> dict[str, widgets.Dropdown]:
        model = self._settings.base
        heights = [*model.variables, "period"] if model.params else []
        menus = {
            "preset": widgets.Dropdown(options=list(model.presets), value=None, layout=MENU),
            "diagram in": widgets.Dropdown(options=[*model.params], value=self._settings.across, layout=MENU),
            "showing": widgets.Dropdown(options=heights, layout=MENU),
        }
        for name, menu in menus.items():
            self._watch(menu, partial(self._choose, name))
        return menus

    def _make_buttons(self) -> dict[str, widgets.Button]:
        actions: dict[str, Callable[[], None]] = {}
        if self._settings.across:
            actions["Previous regime"] = partial(self._scene.step, upwards=False)
            actions["Next regime"] = partial(self._scene.step, upwards=True)
            actions["Zoom to regime"] = self._scene.zoom_to_regime
        actions["Zoom out"] = self._zoom_out
        actions["Clear orbits"] = self._clear_orbits
        actions["Reset"] = self._scene.reset
        buttons = {text: widgets.Button(description=text, layout={"width": "auto"}) for text in actions}
        for button in buttons.values():
            button.on_click(lambda pressed: self._act(actions[pressed.description]))
        return buttons

    def _watch(self, control: widgets.Widget, action: Callable[[Any], None]) -> None:
        control.observe(lambda change: self._act(action, change["new"]), "value")

    def _act(self, action: Callable[..., None], *arguments: Any) -> None:
        """Do what the reader asked, or show why not. The echo of our own changes is no request."""
        if self._syncing:
            return
        try:
            action(*arguments)
        except ModelError as error:
            self._scene.error = str(error)
            self._sync()

    def _slide(self, name: str, change: Any) -> None:
        noise = NOISE * change.owner.step
        if abs(change.new - change.old) > noise:
            value = _tidy(change.new) if abs(change.new) > noise else 0.0
            self._act(partial(self._scene.set, sliding=True), {name: value})

    def _choose(self, menu: str, choice: str) -> None:
        if menu == "preset":
            self._settings.choose_preset(choice)
        elif menu == "showing":
            self._settings.up = choice
        else:
            self._settings.across = choice
        self._settings.heights = None
        self._scene.draw()

    def _zoom_out(self) -> None:
        self._settings.zoom_out()
        self._scene.draw(settle=True)

    def _clear_orbits(self) -> None:
        self._settings.clicks.clear()
        self._scene.draw()

    def _sync(self) -> None:
        """Make the widgets show the scene. Only what changed is sent to the browser."""
        scene = self._scene
        self._syncing = True
        try:
            for name, value in self._settings.values.items():
                self._place(name)
                self.boxes[name].value = f"{value:.12g}"
            if self._settings.moved or not self._settings.is_preset:
                self.menus["preset"].value = None
            if self._settings.across:
                self.menus["diagram in"].value = self._settings.across
                self.menus["showing"].value = self._settings.up
            self.picture.png = scene.png
            self.picture.layout.visibility = "visible" if scene.table else "hidden"
            self.table.value = f'<div class="jp-RenderedHTMLCommon allee-census">{scene.table}</div>'
            self.notes.value = remarks(scene.notes)
            self.message.value = scene.error and f'<b role="alert">{escape(scene.error)}</b>'
            self.code.value = scene.table and f"In code: <code>{escape(code(self._settings.model))}</code>"
            self.buttons["Clear orbits"].disabled = not self._settings.clicks
            if self._settings.across:
                self._show_regime(self._settings.across)
        finally:
            self._syncing = False

    def _show_regime(self, name: str) -> None:
        """Name the bifurcations on either side, and offer only the steps that may lead somewhere."""
        found, value = self._scene.regimes, self._settings.values[name]
        regime = holding(found, value)
        self.regime.value = escape(f"{name} from {regime.low} to {regime.high}") if regime else ""
        may_be_more = self._scene.stale or name in self._settings.zooms
        self.buttons["Previous regime"].disabled = not (may_be_more or neighbour(found, value, upwards=False))
        self.buttons["Next regime"].disabled = not (may_be_more or neighbour(found, value, upwards=True))
        self.buttons["Zoom to regime"].disabled = not (self._scene.stale or len(found) > 1)

    def _place(self, name: str) -> None:
        """Give a row a slider at its value: a new one, unless the reader put the old one there.

        A browser answers a slider that Python moved or resized with rounded positions, old ones too, and
        these cannot be told from a reader's moves.
        """
        low, high = self._settings.span(name)
        step = 10.0 ** math.floor(math.log10((high - low) / LEAST_STEPS))
        first, last = math.ceil(low / step - NOISE), math.floor(high / step + NOISE)
        place = min(max(round(self._settings.values[name] / step), first), last)
        low, high, value = (_tidy(count * step) for count in (first, last, place))
        old = self.sliders.get(name)
        if old and (old.min, old.max) == (low, high) and abs(old.value - value) < 0.6 * step:
            return
        slider = widgets.FloatSlider(value, min=low, max=high, step=step, readout=False, layout=SLIDER)
        slider.observe(partial(self._slide, name), "value")
        self.sliders[name] = slider
        row = self._rows[name]
        row.children = row.children[0], slider, row.children[-1]
        if old:
            old.close()


def _tidy(value: float) -> float:
    """The value without the noise in its last digits: 0.3 for 3 * 0.1."""
    return float(f"{value:.12g}")
