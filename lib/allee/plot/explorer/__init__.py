"""Sliders for a model's parameters, with a picture and a table that follow them.

The parts, each using only those before it: `settings` holds what the reader chose,
`analysis` computes, `dashboard` draws, `scene` carries out the reader's actions,
`still` leaves the last state in the notebook, and `controls` makes the widgets.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from ...models.model import Model, require_model
from ...support.overhearing import overheard
from ...support.progress import in_live_notebook
from ...support.text import read_number
from ..phase import Names, natural_start, natural_time
from .analysis import require_defined
from .controls import Controls
from .scene import Scene
from .settings import Settings
from .still import Still, code, show_once


def explore(
    model: Model, *, start: Sequence[float] | None = None, time: float | None = None, names: Names = False
) -> "Explorer":
    """Sliders for a model, above a phase portrait, a time series and a bifurcation diagram.

    Make it the last line of a notebook cell. A click on the portrait starts an orbit there, forwards and
    backwards. A click on the diagram sets its parameter, and buttons step from one regime to the next. A drag
    on either zooms. Where nobody can move a slider, as under papermill, it shows a still picture. A saved
    notebook keeps the last picture and table, with the code for that model.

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
    require_defined(model)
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

    def reset(self) -> None:
        """Go back to the first values, ranges and view."""
        self._scene.reset()

    def settle(self) -> None:
        """Bring the diagram up to date. In a notebook this happens by itself when the sliders rest."""
        self._scene.draw(settle=True)

    @property
    def model(self) -> Model:
        """The model at the sliders' values, in the portrait's window."""
        return self._scene.settings.model

    @property
    def code(self) -> str:
        """An expression that makes `model` again, such as ``allee.load("ma2022").at(sigma=0.43)``."""
        return code(self.model)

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
        """The widget, and still outputs for when it is gone. In a batch run, only those."""
        if in_live_notebook():
            display({**self.widget._repr_mimebundle_(), "text/plain": repr(self)}, raw=True)
            Still(self._scene)
        else:
            show_once(self._scene)

    def __repr__(self) -> str:
        return f"Explorer({self._scene})"
