import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from solvers.theory.balancing import sparse_eigenvalues


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize(("below", "above"), [(0.9, 0.01), (0.6, -0.2), (0.5, 0.5), (0.8, 0.0)])
def test_a_toeplitz_matrix_has_its_closed_form(below, above, power):
    n = 120
    matrix = sparse.diags_array([below, 0.1, above], offsets=[-1, 0, 1], shape=(n, n))
    waves = np.cos(np.pi * np.arange(1, n + 1) / (n + 1))
    exact = (0.1 + 2 * np.emath.sqrt(below * above) * waves) ** power
    found = sparse_eigenvalues(sparse.linalg.matrix_power(matrix.tocsr(), power))
    assert np.sort(abs(found)) == approx(np.sort(abs(exact)), abs=1e-10)


def test_a_held_boundary_value_adds_only_its_own_eigenvalue():
    matrix = sparse.diags_array([0.9, 0.1, 0.01], offsets=[-1, 0, 1], shape=(81, 81)).tolil()
    matrix[0] = 0
    largest = 0.1 + 2 * np.sqrt(0.009) * np.cos(np.pi / 81)
    assert abs(sparse_eigenvalues(matrix)).max() == approx(largest, abs=1e-10)
