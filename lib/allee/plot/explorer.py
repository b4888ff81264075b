"""Sliders for a model's parameters, with a picture and a table that follow them.

The parts, each using only those before it: `explorer_settings` holds what the reader chose,
`explorer_analysis` computes, `dashboard` draws, `explorer_scene` carries out the reader's actions, and
`explorer_controls` makes the widgets.
"""

import base64
from collections.abc import Mapping, Sequence
from functools import cached_property
from html import escape
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from ..display import cell
from ..models.model import Model, require_model
from ..support.overhearing import overheard
from ..support.progress import in_live_notebook
from ..support.text import read_number
from .explorer_controls import Controls
from .explorer_scene import Scene
from .explorer_settings import Settings
from .explorer_text import remarks
from .images import shrink
from .phase import Names, natural_start, natural_time

STILL_WIDTH = 860  # pixels, for the picture that a batch run stores


def explore(
    model: Model, *, start: Sequence[float] | None = None, time: float | None = None, names: Names = False
) -> "Explorer":
    """Sliders for a model, above a phase portrait, a time series and a bifurcation diagram.

    Make it the last line of a notebook cell. A click on the portrait starts an orbit there, forwards and
    backwards. A click on the diagram sets its parameter, and buttons step from one regime to the next. A drag
    on either zooms. Where nobody can move a slider, as under papermill, it shows a still picture.

    Parameters
    ----------
    model : Model
        Its `ranges` are those of the sliders, and the first is that of the diagram.
    start : (float, float), optional
        Where the orbit starts. By default the model's own start, or a point low in its window.
    time : float, optional
        How long orbits run. By default, long enough for a typical one to settle.
    names : bool or dict, optional
        Labels for the equilibria, as in `allee.plot.portrait`.

    Returns
    -------
    Explorer
        It displays itself, and can be driven from Python. A search that cannot decide is in its `notes`.

    Raises
    ------
    ModelError
        If an argument is bad, or the equations have no value at the start. Later errors show in the widget.

    Examples
    --------
    >>> import allee
    >>> explorer = allee.explore(allee.load("ma2022"), start=(1, 0.1))
    >>> "No limit cycle" in explorer.table
    True
    >>> explorer.set(sigma=0.43)
    >>> [cycle.stable for cycle in allee.cycles(explorer.model)]
    [True]
    """
    require_model(model)
    if start is None:
        start = natural_start(model).tolist()
    if time is None:
        with overheard():  # The first frame makes the same searches, and shows their doubts.
            time = natural_time(model)
    return Explorer(model, model.state(start, "The starting point"), read_number(time, "The time"), names)


class Explorer:
    """What `explore` returns. Its properties are what it shows now."""

    def __init__(self, model: Model, start: tuple[float, float], time: float, names: Names) -> None:
        self._scene = Scene(Settings(model, start, time), names)

    def set(self, values: Mapping[str, Any] | None = None, /, **named: Any) -> None:
        """Move sliders and redraw.

        Parameters
        ----------
        values : dict, optional
            Numbers by the names of parameters. A variable's name moves the orbit's start.
        **named
            The same, as keywords.

        Raises
        ------
        ModelError
            If a name is unknown or a value is no number. Then no slider moves.
        """
        self._scene.set({**(values or {}), **named})

    def settle(self) -> None:
        """Bring the diagram up to date. In a notebook this happens by itself when the sliders rest."""
        self._scene.draw(settle=True)

    @property
    def model(self) -> Model:
        """The model at the sliders' values."""
        return self._scene.settings.model

    @property
    def png(self) -> bytes:
        """The picture."""
        return self._scene.png

    @property
    def table(self) -> str:
        """The equilibria and cycles, as HTML."""
        return self._scene.table

    @property
    def error(self) -> str:
        """Why there is no picture, or why the orbit stops early. Empty if all is well."""
        return self._scene.error

    @property
    def notes(self) -> tuple[str, ...]:
        """What the searches behind the picture left undecided."""
        return self._scene.notes

    @property
    def widget(self) -> widgets.VBox:
        """The controls, picture and table, for a layout of your own."""
        return self._controls.box

    @property
    def sliders(self) -> dict[str, widgets.FloatSlider]:
        """The sliders by name. One is replaced whenever something else moves it."""
        return self._controls.sliders

    @property
    def boxes(self) -> dict[str, widgets.Text]:
        """The boxes beside the sliders, by name."""
        return self._controls.boxes

    @property
    def menus(self) -> dict[str, widgets.Dropdown]:
        """The menus by their labels."""
        return self._controls.menus

    @cached_property
    def _controls(self) -> Controls:
        """Made on first use, so that a batch run stores no widget."""
        return Controls(self._scene)

    def _ipython_display_(self) -> None:
        """The widget with a still picture for viewers without a kernel; in a batch run, the picture."""
        picture = {"image/png": base64.b64encode(shrink(self.png)).decode(), "text/plain": repr(self)}
        size = {"image/png": {"width": STILL_WIDTH}}
        if in_live_notebook():
            display({**self.widget._repr_mimebundle_(), **picture}, metadata=size, raw=True)
            return
        display(picture, metadata=size, raw=True)
        hint = f"<p><i>Run this cell in JupyterLab for the sliders.</i> {escape(self.error)}</p>"
        display({"text/html": self.table + remarks(self.notes) + hint}, raw=True)

    def __repr__(self) -> str:
        return f"Explorer({cell(self._scene.settings.values)})"
