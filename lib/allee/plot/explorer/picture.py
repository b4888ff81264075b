"""The explorer's picture as a widget that hears the mouse. picture.js is the browser's half."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from ...models.model import Interval
from .dashboard import BOXES, Panel

HINTS = {
    Panel.PORTRAIT: "Click to start an orbit. Drag to zoom.",
    Panel.DIAGRAM: "Click to set the parameter. Drag to zoom.",
}


class Picture(anywidget.AnyWidget):
    """A PNG as wide as its container. Places on a panel are fractions of it, from the lower left corner."""

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    _css = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
    png = traitlets.Bytes().tag(sync=True)
    panels = traitlets.Dict().tag(sync=True)

    def __init__(
        self,
        png: bytes,
        on_click: Callable[[Panel, float, float], None],
        on_drag: Callable[[Panel, Interval | None, Interval | None], None],
    ) -> None:
        panels = {panel.value: {"box": BOXES[panel], "hint": HINTS[panel]} for panel in Panel}
        super().__init__(png=png, panels=panels)  # A picture sent just afterwards can miss the first view.
        self._on_click, self._on_drag = on_click, on_drag
        self.on_msg(self._hear)

    def _hear(self, _widget: object, message: dict[str, Any], _buffers: object) -> None:
        panel = Panel(message["panel"])
        if "point" in message:
            self._on_click(panel, *message["point"])
        else:
            self._on_drag(panel, message["across"], message["up"])
