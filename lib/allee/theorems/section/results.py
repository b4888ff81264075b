"""What `conditions` returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from ...display import markdown_table
from ..wording import Sentence, equal, listed, say


@dataclass(frozen=True)
class Row:
    """One proved statement: ``decide(model, row.claim, row.given, row.real)`` proves it again.

    Attributes
    ----------
    claim : str
    given : str
        The caller's hypotheses, and then the row's own conditions, written out in full.
    real : tuple of str

    Examples
    --------
    >>> import allee
    >>> model = allee.Model({"x": "x(1 - x) - x*y", "y": "y(x - d)"}, {"d": 0.5})
    >>> [row.given for row in allee.conditions(model) if row.claim == "interior == 1"]
    ['d < 1']
    """

    claim: str
    given: str
    real: tuple[str, ...]
    _line: tuple[Sentence, Sentence, Sentence] = field(repr=False)  # of what it speaks, what holds, and when


@dataclass(frozen=True)
class Locus:
    """Where an equilibrium meets the linear conditions of a bifurcation.

    Pass `point` and `at` to `lyapunov`, `sotomayor` or `bogdanov_takens`, whose coefficients say where on the
    locus the bifurcation is not degenerate. Some admitted parameters lie on it, but not every point of it is
    admitted or has positive coordinates.

    Attributes
    ----------
    kind : str
        "fold", "transcritical", "hopf" or "bogdanov_takens".
    point : pair of expressions
        The equilibrium. If a variable occurs in it, the locus is parametrised by that coordinate.
    at : dict
        The parameters that were solved for, by name.
    parameter : str
        The last of them.

    Examples
    --------
    >>> import allee
    >>> model = allee.Model({"x": "x(1 - x)(x - a) - x*y", "y": "y(x - d)"}, {"d": 0.5, "a": 0.2})
    >>> (hopf,) = [locus for locus in allee.conditions(model, "a < 1").loci if locus.kind == "hopf"]
    >>> allee.lyapunov(model, hopf.point, hopf.at).radial[0]
    -1/4
    """

    kind: str
    point: tuple[sp.Expr, sp.Expr]
    at: dict[str, sp.Expr]
    parameter: str


@dataclass(frozen=True, repr=False)
class Conditions(Sequence[Row]):
    """What `conditions` returns: a sequence of `Row`, which displays as a paper's section.

    Attributes
    ----------
    boundary : tuple of pairs
        The equilibria on the axes.
    interior : tuple of pairs
        The interior ones in closed form, or else one pair in a variable that is a root of `polynomial`.
        A formula gives an equilibrium where its coordinates are positive; the rows say how many do.
    polynomial : expression or None
        The function of one variable that vanishes at every interior equilibrium.
    loci : tuple of Locus
    names : dict
        The long expressions that the display abbreviates, by their symbols.
    unsettled : tuple of str
        What could not be derived or proved.
    skipped : bool
        Whether nothing was tried, because z3-solver or python-flint is missing.

    Examples
    --------
    >>> import allee
    >>> allee.conditions(allee.Model({"x": "x(1 - x) - x*y", "y": "y(x - d)"}, {"d": 0.5})).interior
    ((d, 1 - d),)
    """

    rows: tuple[Row, ...] = ()
    boundary: tuple[tuple[sp.Expr, sp.Expr], ...] = ()
    interior: tuple[tuple[sp.Expr, sp.Expr], ...] = ()
    polynomial: sp.Expr | None = None
    loci: tuple[Locus, ...] = ()
    names: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    skipped: bool = False
    _opening: tuple[Sentence, ...] = ()
    _gaps: tuple[Sentence, ...] = ()
    _is_boundary_complete: bool = False  # whether it is proved that the axes hold no other equilibrium

    @property
    def unsettled(self) -> tuple[str, ...]:
        """What could not be derived or proved."""
        return tuple(gap.plain for gap in self._gaps)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: Any) -> Any:
        return self.rows[index]

    def _lists(self) -> Iterator[tuple[str, list[Sentence]]]:
        yield "Loci", [described(locus) for locus in self.loci]
        yield "Abbreviations", [equal(name, value) for name, value in self.names.items()]
        yield "Not settled", list(self._gaps)

    def __repr__(self) -> str:
        cells = [[cell.plain for cell in row._line] for row in self.rows]
        widths = [max(map(len, column)) for column in zip(*cells)]
        lines = [sentence.plain for sentence in self._opening]
        lines += ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
        for heading, items in self._lists():
            lines += [f"{heading}:", *(f"  {item.plain}" for item in items)] if items else []
        return "\n".join(lines)

    def _repr_markdown_(self) -> str:
        blocks = [sentence.markdown for sentence in self._opening]
        if self.rows:
            cells = [[cell.markdown for cell in row._line] for row in self.rows]
            blocks.append(markdown_table(["Equilibria", "Proved", "When"], cells))
        for heading, items in self._lists():
            blocks += [f"**{heading}**", "\n".join(f"- {item.markdown}" for item in items)] if items else []
        return "\n\n".join(blocks)


def described(locus: Locus) -> Sentence:
    """Its kind, its point and its equations."""
    name = {"bogdanov_takens": "Bogdanov-Takens"}.get(locus.kind, locus.kind.capitalize())
    values = listed(equal(sp.Symbol(key), value) for key, value in locus.at.items())
    return say("{}: {} at {}", name, locus.point, values)
