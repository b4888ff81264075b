"""How each kind of bifurcation is drawn. None looks like a curve or an equilibrium of a phase portrait."""

from typing import Any, NamedTuple

from .style import COLORS


class Kind(NamedTuple):
    """A kind's abbreviation and name, its colour, the marker of its points and the dashes of its curves."""

    short: str
    name: str
    color: str
    marker: str
    dashes: Any = "-"


# Dark enough to be read as text on the fill of any region.
RED, VIOLET = "#B5300F", "#5632A8"
KINDS = {
    "fold": Kind("SN", "saddle-node", RED, "s"),
    "transcritical": Kind("TC", "transcritical", "#37424A", "P"),
    "pitchfork": Kind("PF", "pitchfork", "#66661A", "p"),
    "hopf": Kind("H", "Hopf", VIOLET, "o"),
    "fold_of_cycles": Kind("LPC", "fold of cycles", "#96600A", "v"),
    "homoclinic": Kind("Hom", "homoclinic", "#00694B", "^"),
    "heteroclinic": Kind("Het", "heteroclinic", "#B8287F", "<"),
    "saddle_node_homoclinic": Kind("SNIC", "saddle-node homoclinic", "#00708C", "h"),
    "bogdanov_takens": Kind("BT", "Bogdanov\N{EN DASH}Takens", "#0A4F8F", "*"),
    "cusp": Kind("CP", "cusp", RED, "d"),
    "bautin": Kind("GH", "Bautin", VIOLET, "s"),
    "sector_change": Kind("SC", "change of sectors", "#B86200", "D", (0, (5, 1, 1, 1))),
    "neutral_saddle": Kind("NS", "neutral saddle", COLORS["grey"], "o", (0, (1, 2))),
    "window_edge": Kind("", "equilibrium leaves the window", COLORS["grey"], "s", (0, (4, 4))),
}
QUIET = ("neutral_saddle", "window_edge")  # no bifurcations: drawn faintly
CONNECTIONS = ("homoclinic", "heteroclinic", "saddle_node_homoclinic")
MARKER_SIZES = {"o": 6.5, "s": 6.5, "D": 6, "*": 13}  # so that all weigh about the same; the others are 8


def kind_of(name: str) -> Kind:
    """The look of a kind. One without a look of its own is still drawn, under its name."""
    return KINDS.get(name, Kind("?", name.replace("_", " "), COLORS["grey"], "X", (0, (2, 2))))


def point_style(name: str) -> dict[str, Any]:
    """The marker of a kind of point."""
    kind = kind_of(name)
    look = {"marker": kind.marker, "color": kind.color}
    if name in QUIET:
        return look | {"ms": 3.5, "mfc": "white"}
    return look | {"ms": MARKER_SIZES.get(kind.marker, 8), "mec": "white", "mew": 0.6}
