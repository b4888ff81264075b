import numpy as np
import pytest

import allee
from allee.numerics.eigen import eigenpairs


@pytest.fixture(autouse=True)
def always_complex(monkeypatch):
    """`eig` as it is from NumPy 2.5 on."""
    eig = np.linalg.eig
    monkeypatch.setattr(np.linalg, "eig", lambda matrix: tuple(a.astype(complex) for a in eig(matrix)))


@pytest.mark.parametrize(("matrix", "kind"), [([[1, 2], [3, -1]], float), ([[1, -2], [3, 1]], complex)])
def test_eigenpairs_are_complex_only_if_they_must_be(matrix, kind):
    values, vectors = eigenpairs(np.array(matrix, float))
    assert values.dtype == vectors.dtype == kind
    assert matrix @ vectors == pytest.approx(vectors * values)


def test_a_model_without_a_window_has_real_eigenvalues_at_its_saddles():
    model = allee.Model({"x": "x(1 - x)(x - 0.2) - x*y", "y": "y(x - 0.59)"})
    saddles = [point for point in allee.equilibria(model) if point.kind == "saddle"]
    assert [point.eigenvalues.dtype for point in saddles] == [float, float]
