"""Names, numbers and products in TeX, with only such commands as Matplotlib's mathtext knows too."""

import re

_SMALL = (
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi rho "
    "sigma tau upsilon phi varphi chi psi omega"
)
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK_LETTERS = frozenset(f"{_SMALL} {_CAPITAL}".split())
TIMES = "\N{INVISIBLE TIMES}"  # stands between two factors, until `spaced` chooses its look

_ALIASES = {"eps": "varepsilon"}
_ACCENTED = re.compile(r"(.+)(bar|hat|tilde)")
_SCRIPTS = r"(?:[_^]\{(?:[^{}]|\{[^{}]*\})*\})*"
_ENDS_IN_WORD = re.compile(rf"\\mathrm\{{[^{{}}]*\}}{_SCRIPTS}'*$")
_BEGINS_AS_NUMBER = re.compile(r"[\d.+-]|\\frac\{\d+\}\{\d+\}")


def _letter(text: str) -> str | None:
    """One letter, Latin or Greek, with any accent. None for a longer word."""
    text = _ALIASES.get(text, text)
    if text in GREEK_LETTERS:
        return "\\" + text
    if len(text) == 1 and text != "_":
        return text
    accented = _ACCENTED.fullmatch(text)
    if accented and (letter := _letter(accented[1])):
        return rf"\{accented[2]}{{{letter}}}"
    return None


def _word(text: str) -> str:
    if text.isdigit():
        return text
    return _letter(text) or r"\mathrm{" + text.replace("_", r"\_") + "}"


def _stem_and_index(name: str) -> tuple[str, str]:
    match = re.fullmatch(r"([^_]+)_(.+)", name) or re.fullmatch(r"(\D+)(\d+)", name)
    return (match[1], match[2]) if match else (name, "")


def is_letter(name: str) -> bool:
    """Whether a name is one letter, but for its accent and subscript."""
    return name.isidentifier() and _letter(_stem_and_index(name)[0]) is not None


def symbol(name: str) -> str:
    r"""One name. Its final digits, or whatever follows its first underscore, are a subscript.

    Examples
    --------
    >>> print(*map(symbol, ["alpha1", "K_max", "Bbar", "prey"]))
    \alpha_{1} K_{\mathrm{max}} \bar{B} \mathrm{prey}
    """
    stem, index = _stem_and_index(name)
    return f"{_word(stem)}_{{{_word(index)}}}" if index else _word(stem)


def number(text: str) -> str:
    r"""Decimal numbers, each with its exponent as a power of ten.

    Examples
    --------
    >>> print(number("-1.5e-07"), number(".5"), number("inf"))
    -1.5\times 10^{-7} 0.5 \infty
    """
    text = re.sub(r"^\.", "0.", text).replace("inf", r"\infty").replace("nan", r"\text{undefined}")
    return re.sub(r"(?<=[\d.])[eE]\+?(-?)0*(\d+)", r"\\times 10^{\1\2}", text)


def spaced(tex: str) -> str:
    r"""Give each `TIMES` its look: nothing between letters, and more where factors would run together.

    Examples
    --------
    >>> print(spaced(TIMES.join(["a", "x", r"\mathrm{rate}", r"\mathrm{prey}", "2"])))
    a x\,\mathrm{rate} \cdot \mathrm{prey} \cdot 2
    """
    factors = tex.split(TIMES)
    joined = [factors[0]]
    for before, after in zip(factors, factors[1:]):
        words = bool(_ENDS_IN_WORD.search(before)) + after.startswith(r"\mathrm")
        if words == 2 or _BEGINS_AS_NUMBER.match(after):
            joined.append(r" \cdot ")
        else:
            joined.append(r"\," if words else " ")
        joined.append(after)
    return "".join(joined)
