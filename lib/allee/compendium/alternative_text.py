"""A figure in words, for a reader who cannot see it, and TeX as plain text."""

import contextlib
import re
import unicodedata

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..plot.legends import NAMED

_SIGNS = {
    **{"lt": "<", "gt": ">", "le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "ne": "≠", "neq": "≠"},
    **{"pm": "±", "times": "×", "cdot": "·", "approx": "≈", "to": "→", "infty": "∞", "in": "∈", "sqrt": "√"},
    **{"vert": "|", "lbrace": "(", "rbrace": ")"},
    **{
        name: f" {name} " for name in ("tanh", "sinh", "cosh", "sin", "cos", "tan", "ln", "log", "exp", "det")
    },
    **{name: name for name in ("max", "min")},
}
_GROUP = r"\{([^{}]*)\}"


def _command(match: re.Match[str]) -> str:
    """A sign or a Greek letter. A command that only sets the look of its argument is dropped."""
    name = match[1].removeprefix("var")
    with contextlib.suppress(KeyError):
        case = "CAPITAL" if name[:1].isupper() else "SMALL"
        return unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")
    return _SIGNS.get(name, "")


def _term(text: str) -> str:
    return text if re.fullmatch(r"[\w.]+", text) else f"({text})"


def plain_formula(tex: str) -> str:
    r"""TeX as one would type it.

    Examples
    --------
    >>> plain_formula(r"\sigma_{\rm het} \lt \frac{1 + \alpha}{2}")
    'σ_het < (1 + α)/2'
    """
    text = re.sub(r"\\dot ?\{?(\w)\}?", r"\1'", tex)
    text = re.sub(r"\\[dt]?frac\b", "\0", text)
    text = re.sub(r"\\[^A-Za-z]|&", " ", re.sub(r"\\([A-Za-z]+)", _command, text))
    while True:  # from the innermost braces outwards
        simpler = re.sub(f"\0{_GROUP}{_GROUP}", lambda part: f"{_term(part[1])}/{_term(part[2])}", text)
        if simpler == text:
            simpler = re.sub(f"(?<![\0}}]){_GROUP}", lambda part: part[1].strip(), text)
        if simpler == text:
            return " ".join(re.sub("[\0{}]", " ", text).split())
        text = simpler


def _plain(text: str) -> str:
    return " ".join(re.sub(r"\$(.*?)\$", lambda part: plain_formula(part[1]), text).split())


def _panel(ax: Axes) -> str:
    title = _plain(" ".join(ax.get_title(place) for place in ("left", "center", "right")))
    x, y = _plain(ax.get_xlabel()), _plain(ax.get_ylabel())
    return ", ".join(filter(None, [title, f"{y} against {x}" if x and y else ""]))


def describe(figure: Figure) -> str:
    """Each panel's title and axes, and what the legends and the names on curves say is drawn."""
    panels = list(filter(None, map(_panel, figure.axes)))
    legends = [*figure.legends, *filter(None, (ax.get_legend() for ax in figure.axes))]
    named = [str(line.get_label()) for ax in figure.axes for line in ax.lines if line.get_gid() == NAMED]
    listed = [text.get_text() for legend in legends for text in legend.get_texts()]
    entries = dict.fromkeys(map(_plain, [*named, *listed]))
    sentences = [f"{'Panels' if len(panels) > 1 else 'A plot'}: {'; '.join(panels)}."] if panels else []
    if entries:
        sentences.append(f"Drawn: {'; '.join(entries)}.")
    return " ".join(sentences)
