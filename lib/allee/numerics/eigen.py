"""Eigenvalues and eigenvectors that are real arrays when they are real numbers.

NumPy returns them so up to version 2.4, and always as complex arrays from 2.5 on.
"""

import numpy as np


def eigenpairs(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvalues of a real matrix, and its unit eigenvectors as columns."""
    values, vectors = np.linalg.eig(matrix)  # noqa: TID251
    if values.imag.any():
        return values, vectors
    return values.real.copy(), vectors.real.copy()
