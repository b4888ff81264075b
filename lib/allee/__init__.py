from importlib import import_module
from typing import TYPE_CHECKING, Any

from .basins import basins
from .bifurcation import diagram
from .catalogue import load
from .cycles import cycles
from .equilibria import equilibria
from .errors import ModelError
from .model import Model
from .orbits import orbit
from .run import Run
from .separatrices import separatrices
from .sweep import sweep
from .symbolic import bogdanov_takens, centre_manifold, lyapunov, sotomayor, taylor

if TYPE_CHECKING:
    from . import plot
    from .explorer import explore

__all__ = [
    "Model",
    "ModelError",
    "Run",
    "basins",
    "bogdanov_takens",
    "centre_manifold",
    "cycles",
    "diagram",
    "equilibria",
    "explore",
    "load",
    "lyapunov",
    "orbit",
    "plot",
    "separatrices",
    "sotomayor",
    "sweep",
    "taylor",
]


def __getattr__(name: str) -> Any:
    """`plot` and `explore` load on first use: Matplotlib and the widgets are slow to import."""
    if name == "plot":
        return import_module(".plot", __name__)
    if name == "explore":
        return import_module(".explorer", __name__).explore
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
