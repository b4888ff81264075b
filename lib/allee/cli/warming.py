"""`python -m allee.cli.warming` compiles the kernels now, so that no later run waits for them."""

from ..bifurcation import diagram
from ..compendium.report import rehearse
from ..models.model import Model
from ..phase.basins import basins


def warm() -> None:
    """Run each kind of analysis once, on a small model."""
    rehearse(None)  # a portrait and a time series, and Matplotlib's list of fonts
    model = Model({"x": "x(1 - x)(x - a) - x*y", "y": "y(x - d)"}, {"a": 0.2, "d": 0.59})
    basins(model, 8)
    diagram(model, {"d": (0.1, 1.1)})
    diagram(model, {"d": (0.1, 1.1), "a": (0.1, 0.4)})


if __name__ == "__main__":
    warm()
