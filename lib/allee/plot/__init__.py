"""Pictures of models and results. Importing this package leaves Matplotlib's settings as they are."""

from .attraction import basins
from .diagrams import diagram, gallery
from .export import to_csv
from .families import family, surface
from .phase import portrait, series, trajectory
from .style import COLORS, legend, panels, use_style

__all__ = [
    "COLORS",
    "basins",
    "diagram",
    "family",
    "gallery",
    "legend",
    "panels",
    "portrait",
    "series",
    "surface",
    "to_csv",
    "trajectory",
    "use_style",
]
