"""What a saved notebook keeps of an explorer: its last picture and table, and the code for its model."""

import asyncio
import base64
import keyword
from contextlib import suppress
from functools import lru_cache
from html import escape
from pathlib import Path
from typing import Any

from IPython.display import DisplayHandle, display

from ...models import catalogue
from ...models.model import Model
from ...support.errors import ModelError
from ..images import shrink
from .scene import PAUSE, Scene
from .text import remarks

STILL_WIDTH = 860  # pixels
# JupyterLab reports a widget whose kernel has gone as an error, two outputs above the still table. While the
# widget lives, picture.css hides the still outputs instead.
_WITHOUT_DEAD_WIDGET = (
    "<style>.jp-OutputArea-child:has(+ * + * .allee-still):not(:has(.allee-explorer)) {display: none}</style>"
)


def _arguments(values: dict[str, Any]) -> str:
    if any(keyword.iskeyword(name) for name in values):
        return repr(values)
    return ", ".join(f"{name}={value!r}" for name, value in values.items())


def _from_catalogue(name: str) -> Model | None:
    """The paper's model of this name, as its file now has it."""
    folder = catalogue.papers().get(name.partition("/")[0])
    return _loaded(name, folder, (folder / "models.toml").stat().st_mtime_ns) if folder else None


@lru_cache(maxsize=8)  # It is asked for at every move of a slider.
def _loaded(name: str, _folder: Path, _changed: int) -> Model | None:
    try:
        return catalogue.load(name)
    except ModelError:
        return None


def code(model: Model) -> str:
    """An expression that makes this model again: from its paper if it has one, or else in full."""
    known = _from_catalogue(model.name or "")
    if known is None or known.field != model.field or known.params.keys() != model.params.keys():
        return f"allee.{model.within(model.window)!r}"
    text = f'allee.load("{model.name}")'
    if values := {name: value for name, value in model.params.items() if value != known.params[name]}:
        text += f".at({_arguments(values)})"
    sides = {
        name: side for name, side in model.window.items() if known.window_chosen or side != known.window[name]
    }
    return f"{text}.within({_arguments(sides)})" if sides else text


def _picture(scene: Scene) -> dict[str, Any]:
    """The arguments with which to display the picture."""
    data = {"image/png": base64.b64encode(shrink(scene.png)).decode(), "text/plain": f"Explorer({scene})"}
    alt = f"Phase portrait, time series and bifurcation diagram at {scene}"
    return {"obj": data, "metadata": {"image/png": {"width": STILL_WIDTH, "alt": alt}}, "raw": True}


def _text(scene: Scene) -> str:
    hint = f"<p><i>Run this cell in JupyterLab for the sliders.</i> {escape(scene.error)}</p>"
    return scene.table + remarks(scene.notes) + hint


def show_once(scene: Scene) -> None:
    """Display the picture and the table, where nobody can move a slider."""
    picture = _picture(scene)
    display(picture.pop("obj"), **picture)
    display({"text/html": _text(scene)}, raw=True)


class Still:
    """Two outputs below the widget, unseen while it lives, that follow the scene when the controls rest."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._timer: asyncio.TimerHandle | None = None
        self._picture, self._table = DisplayHandle(), DisplayHandle()
        self._picture.display(**_picture(scene))
        self._table.display(self._html(), raw=True)
        scene.watchers.append(self._update_soon)

    def _html(self) -> dict[str, str]:
        model = f"<p>This model is <code>{escape(code(self._scene.settings.model))}</code></p>"
        return {
            "text/html": f'{_WITHOUT_DEAD_WIDGET}<div class="allee-still">{model}{_text(self._scene)}</div>'
        }

    def _update_soon(self) -> None:
        if self._timer:
            self._timer.cancel()
        with suppress(RuntimeError):  # no event loop, so nothing would ever call it
            self._timer = asyncio.get_running_loop().call_later(PAUSE, self._update)
            return
        self._update()

    def _update(self) -> None:
        if self._scene.table:  # After a failure, the last state that had a picture stays.
            self._picture.update(**_picture(self._scene))
            self._table.update(self._html(), raw=True)
