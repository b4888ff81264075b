"""What `prove` returns."""

import os
from dataclasses import dataclass
from html import escape
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..models.model import Model
from ..support import files
from ..support.errors import ModelError

Array = NDArray[np.float64]
Box = tuple[tuple[float, float], tuple[float, float]]


@dataclass(frozen=True, eq=False, repr=False)
class Proof:
    """A theorem, or the reason why there is none. It is true in an `if` only when it is proved.

    Attributes
    ----------
    proved : bool
        Whether ball arithmetic verified every hypothesis. False never means that the claim is false.
    statement : str
        The theorem in words and numbers, or "" if it is not proved.
    reason : str
        Why it is not proved, or "".
    skipped : bool
        Whether nothing was tried, because python-flint is missing or too old.
    variables : tuple of str
        The names of the two coordinates.
    fences : tuple of arrays
        Points along each fence, for drawing, in pairs: those of each annulus, or of each of two corridors.
    boxes, left_out : tuple of ((low, high), (low, high))
        The boxes of the equilibria or saddles, and those of which the statement says nothing.
    counterexample : Model or None
        From `decide`: the model at parameters where the claim fails.
    omitted : tuple of str
        Each part of the result that the theorem leaves out: a box, or that an annulus has only one orbit.
    certificate : str
        The text that `save` writes, or "" if there is none.

    Examples
    --------
    >>> import allee
    >>> model = allee.Model({"x": "1 - x", "y": "x - 2y"}, window={"x": (0, 2), "y": (0, 2)})
    >>> allee.prove(model, allee.equilibria(model.within(x=(0, 0.5))))
    Not proved: an equilibrium could not be ruled out near (1, 0.5).
    """

    proved: bool
    statement: str = ""
    reason: str = ""
    skipped: bool = False
    variables: tuple[str, str] = ("x", "y")
    fences: tuple[Array, ...] = ()
    boxes: tuple[Box, ...] = ()
    left_out: tuple[Box, ...] = ()
    counterexample: Model | None = None
    omitted: tuple[str, ...] = ()
    certificate: str = ""

    @property
    def complete(self) -> bool:
        """Whether it is proved, with nothing left out."""
        return self.proved and not (self.omitted or self.left_out)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate, which `allee verify` checks again, replacing the file in one step.

        Parameters
        ----------
        path : str or path
            A name that ends in .json.

        Raises
        ------
        ModelError
            If there is no certificate, or the file has another ending or cannot be written.

        Examples
        --------
        >>> import allee, tempfile
        >>> model = allee.Model({"x": "1 - x", "y": "x - 2y"}, window={"x": (0, 2), "y": (0, 2)})
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     allee.prove(model, allee.equilibria(model)).save(f"{folder}/equilibria.json")
        """
        if not self.proved:
            raise ModelError(f"There is no certificate to save. {self!r}")
        if not self.certificate:
            raise ModelError("This proof has no certificate. Only `prove` makes one: run it again.")
        if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() != ".json":
            raise ModelError(f"A certificate is saved under a name that ends in .json, not {str(path)!r}.")
        files.write(Path(path), self.certificate)

    def require(self) -> "Proof":
        """Insist on the theorem wherever python-flint is installed.

        Returns
        -------
        Proof
            This proof, if it is proved or was skipped.

        Raises
        ------
        ModelError
            If it was tried and failed.

        Examples
        --------
        >>> import allee
        >>> model = allee.Model({"x": "1 - x", "y": "x - 2y"}, window={"x": (0, 2), "y": (0, 2)})
        >>> allee.prove(model, allee.equilibria(model)).require().proved
        True
        """
        if not (self.proved or self.skipped):
            raise ModelError(repr(self))
        return self

    def _parts(self) -> tuple[str, str]:
        if self.proved:
            return "Theorem (computer-assisted).", self.statement
        return "Proof skipped:" if self.skipped else "Not proved:", self.reason

    def __bool__(self) -> bool:
        return self.proved

    def __repr__(self) -> str:
        return " ".join(self._parts())

    def _repr_html_(self) -> str:
        heading, text = self._parts()
        return f'<p style="white-space:pre-wrap"><strong>{heading}</strong> {escape(text, quote=False)}</p>'
