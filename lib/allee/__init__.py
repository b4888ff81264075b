"""Phase portraits, basins and bifurcation diagrams of two equations, with no starting point.

Make a `Model`, or `load` one. Then:

- `orbit`, `equilibria`, `cycles`, `separatrices` and `basins` analyse one parameter set;
- `diagram` finds the bifurcations over one or two parameters, and `sweep` runs any function over a grid;
- `taylor`, `sotomayor`, `centre_manifold`, `lyapunov`, `bogdanov_takens` and `unfold` derive formulas;
- `rescale` changes the units, so that the fewest parameters are left;
- `prove` turns equilibria, cycles or a bifurcation into a theorem;
- `decide` proves or refutes a claim for all parameters, and `conditions` derives such claims;
- `plot` draws all of these, and `explore` does so with sliders;
- `latex` writes any of them for a paper;
- `Run` is what a paper's notebook needs beside the mathematics.

Bad input raises `ModelError`. A search that cannot decide says so, in a warning or in a diagram's `notes`.

Examples
--------
>>> import allee
>>> model = allee.Model(
...     {"x": "x(1 - x)(x - a) - x*y", "y": "y(x - d)"},
...     params={"a": 0.2, "d": 0.59},
...     window={"x": (0, 1.2), "y": (0, 0.4)},
... )
>>> [point.kind for point in allee.equilibria(model)]
['stable node', 'saddle', 'unstable focus', 'saddle']
"""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import _moved
from .models.catalogue import load
from .models.model import Interval, Model
from .models.scaling.rescaling import rescale
from .models.symbolic import bogdanov_takens, centre_manifold, lyapunov, sotomayor, taylor
from .models.unfolding import unfold
from .support.errors import AlleeWarning, ModelError

if TYPE_CHECKING:
    from . import plot
    from .bifurcation import diagram
    from .compendium.run import Run
    from .phase.basins import basins
    from .phase.charts import blow_up
    from .phase.cycles import cycles
    from .phase.equilibria import equilibria
    from .phase.orbits import orbit
    from .phase.separatrices import separatrices
    from .plot.explorer import explore
    from .proofs.proving import prove
    from .sweeping import sweep
    from .theorems.deciding import decide
    from .theorems.deriving import conditions
    from .writing.results import latex

__version__ = "0.2.0"

__all__ = [
    "AlleeWarning",
    "Model",
    "ModelError",
    "Run",
    "basins",
    "blow_up",
    "bogdanov_takens",
    "centre_manifold",
    "conditions",
    "cycles",
    "decide",
    "diagram",
    "equilibria",
    "explore",
    "latex",
    "load",
    "lyapunov",
    "orbit",
    "plot",
    "prove",
    "rescale",
    "separatrices",
    "sotomayor",
    "sweep",
    "taylor",
    "unfold",
]

# These load on first use. SciPy, numba and Matplotlib are slow to import, and `allee verify` does without.
_HOMES = {
    "Run": "compendium.run",
    "basins": "phase.basins",
    "blow_up": "phase.charts",
    "conditions": "theorems.deriving",
    "cycles": "phase.cycles",
    "decide": "theorems.deciding",
    "diagram": "bifurcation",
    "equilibria": "phase.equilibria",
    "explore": "plot.explorer",
    "latex": "writing.results",
    "orbit": "phase.orbits",
    "prove": "proofs.proving",
    "separatrices": "phase.separatrices",
    "sweep": "sweeping",
}


def _choose_window(model: Model, given: Mapping[str, Interval]) -> Mapping[str, Interval]:
    from .phase.windows import choose

    return choose(model, given)


Model.choose_window = _choose_window
_moved.register()


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        return globals()[name]
    if name in ("plot", "bifurcation", "numerics", "phase", "proofs", "sweeping"):
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
