"""Pictures of models and results. Importing this package leaves Matplotlib's settings as they are.

`COLORS` is the palette of lines, by name. `OUTCOMES` holds the fill of each outcome, which basins and maps of
regions use, so that your own figures can match them:

>>> from allee import plot
>>> list(plot.OUTCOMES)[:5]
['extinction', 'prey alone', 'predator alone', 'steady coexistence', 'cycles']
>>> plot.COLORS["blue"]
'#0072B2'
"""

from .additions import graph, mark
from .attraction import basins
from .details import frame
from .diagrams import diagram
from .export import to_csv
from .families import family, surface
from .galleries import gallery
from .outcomes import OUTCOMES
from .phase import portrait, series, trajectory
from .proofs import proof
from .style import COLORS, legend, panels, use_style

__all__ = [
    "COLORS",
    "OUTCOMES",
    "basins",
    "diagram",
    "family",
    "frame",
    "gallery",
    "graph",
    "legend",
    "mark",
    "panels",
    "portrait",
    "proof",
    "series",
    "surface",
    "to_csv",
    "trajectory",
    "use_style",
]
