"""The spectral radius of large and of non-normal step matrices, against closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import eigvalsh_tridiagonal
from scipy.optimize import brentq

from tests.solvers.studies.stability.test_measured import HELD, row


@pytest.mark.parametrize("n", [1000, 5000])
def test_the_spectral_radius_past_a_pole_on_a_large_grid(n):
    found = row(pde="u_t = u_xx + 30u", n=n, dt=0.1, **HELD, schemes="backward-euler")
    assert found["spectral_radius"] == approx(1 / (0.1 * (30 - np.pi**2) - 1), rel=1e-4)


@pytest.mark.parametrize("scheme", ["ftcs", "heun"])
def test_the_spectral_radius_of_a_matrix_that_is_far_from_normal(scheme):
    c, r, n = 0.5, 0.15, 60
    found = row(pde=f"u_t + u_x = {r / c / n}u_xx", n=n, cfl=c, **HELD, schemes=scheme)
    z = -2 * r + 2j * np.sqrt(c**2 / 4 - r**2) * np.cos(np.pi * np.arange(1, n) / n)
    factors = 1 + z + (scheme == "heun") * z**2 / 2
    assert found["spectral_radius"] == approx(abs(factors).max(), rel=1e-6)


def test_upwind_round_a_ring_of_varying_speed_keeps_a_constant():
    found = row(pde="u_t + (1 - 0.8sin(pi x)^2)u_x = 0", n=300, cfl=0.8, schemes="upwind")
    assert (found["stable"], found["spectral_radius"]) == (True, approx(1, abs=1e-9))


def test_the_spectral_radius_of_upwind_round_a_ring_of_varying_speed():
    n, cfl = 300, 2.3
    c = cfl * (1 - 0.5 * np.sin(np.pi * np.arange(n) / n) ** 2)
    # The characteristic equation is ∏(λ − 1 + c) = ∏c, and its largest root is negative.
    radius = brentq(lambda size: np.log((size + 1 - c) / c).sum(), cfl - 1 + 1e-9, 2 * cfl)
    found = row(
        pde="u_t + (1 - 0.5sin(pi x)^2)u_x = 0", n=n, dt=cfl / n, t_end=10 * cfl / n,
        stencil="u[j,n+1] = u[j,n] - c(u[j,n] - u[j-1,n])",
    )  # fmt: skip
    assert found["spectral_radius"] == approx(radius, rel=1e-6)


def test_the_spectral_radius_of_a_string_with_too_many_unknowns_for_all_eigenvalues():
    n, cfl = 600, 3.0
    found = row(pde="u_tt = u_xx - x u", n=n, dt=cfl / n, t_end=0.1, **HELD, schemes="rk4")
    x = np.arange(1, n) / n
    z = 1j * cfl / n * eigvalsh_tridiagonal(2 * n**2 + x, np.full(n - 2, -(n**2)))[-1] ** 0.5
    assert found["spectral_radius"] == approx(
        abs(1 + z + z**2 / 2 + z**3 / 6 + z**4 / 24), rel=1e-5
    )
