"""The numbers behind a figure."""

import os
import re
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..support import files
from .marks import BEHIND, SHIFTED

COLUMNS = ["panel", "axes", "label", "curve", "horizontal", "vertical", "third"]


def to_csv(drawing: Figure | Axes, path: str | os.PathLike[str]) -> None:
    """Write every curve and marker of a figure, a row per point.

    Parameters
    ----------
    drawing : Figure or Axes
        All panels of the figure are written.
    path : str or path
        The CSV file. Its columns are panel, axes, label, curve, horizontal, vertical and, in three
        dimensions, third. The rows of one curve share its number.

    Raises
    ------
    ModelError
        If the file cannot be written.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from allee import plot
    >>> figure, (ax,) = plot.panels()
    >>> ax = plot.trajectory([(0, 1), (2, 3)], ax, label="path")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     plot.to_csv(figure, f"{folder}/data.csv")
    ...     pathlib.Path(folder, "data.csv").read_text().splitlines()[-1]
    '1, against ,path,1,2.0,3.0'
    """
    rows, first = [], 1
    for panel, ax in enumerate(drawing.figure.axes, 1):
        names = _plain(f"{ax.get_ylabel()} against {ax.get_xlabel()}")
        for line in ax.lines:
            if line.get_transform() != ax.transData and line.get_gid() != SHIFTED:  # a rule across the panel
                continue
            if line.get_gid() == BEHIND:
                continue
            points = np.column_stack(getattr(line, "get_data_3d", line.get_data)()).astype(float)
            finite = np.isfinite(points).all(axis=1)
            numbers = np.unique(np.cumsum(~finite)[finite], return_inverse=True)[1] + first
            label = _plain(re.sub("^_.*", "", str(line.get_label())))
            rows += [[panel, names, label, n, *point] for n, point in zip(numbers, points[finite].tolist())]
            first = numbers.max(initial=first - 1) + 1
    files.write_csv(
        Path(path), (dict(zip(COLUMNS, row)) for row in rows), COLUMNS[: max(map(len, rows), default=6)]
    )


def _plain(text: str) -> str:
    return re.sub(r"\\mathrm|[$\\{}]", "", text)
