"""The semi-discrete operator L, linearised on the run's grid with its boundary conditions.

Its spectrum gives the growth that the equation itself has, and with a scheme's stability function
it gives the eigenvalues of a method-of-lines step at any Δt.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal
from scipy.sparse.linalg import ArpackError, eigs

from solvers.arrays import Array
from solvers.cache import Shared, cached
from solvers.errors import SettingError
from solvers.formula.algebra import is_affine
from solvers.problems.equation import Equation
from solvers.problems.survey import survey
from solvers.progress import report
from solvers.space.grid import Grid
from solvers.theory.balancing import sparse_eigenvalues
from solvers.theory.linearisation import MOST_FULL, Linearisation, Matrix, is_assembled

# All eigenvalues are found up to MOST_FULL unknowns; or up to this many, where that must be done
# for each of several states.
MOST_FULL_EACH = 320
MOST_TRIDIAGONAL = 4000
# A larger matrix is sampled by so many blocks along its diagonal, each of so many unknowns.
BLOCKS, BLOCK = 5, 160
COARSE = 120  # unknowns of the grid that finds the smooth modes of a larger one
# Growth by less than this logarithm over the whole run is taken as none. Round-off gives that
# much to a double eigenvalue at 0, such as a free string has.
NEGLIGIBLE = 1e-3
# Correlations of a mode's neighbouring points. Below the first it is the grid's own; above the
# second it is the equation's; between them, a finer grid decides.
SAWTOOTH, SMOOTH = -0.5, 0.9
FRONT = 0.1  # the share of a field's range that it crosses in one cell


def is_linear(equation: Equation) -> bool:
    """Return whether the PDE and all its boundary conditions are linear."""
    coupled = (c.coupled for _, c in equation.conditions if c.coupled)
    return equation.law.linear and all(is_affine(f.tree, f.names - {"x", "t"}) for f in coupled)


def is_steady(equation: Equation) -> bool:
    """Return whether the linearised problem is the same throughout the run."""
    coupled = [c.coupled for _, c in equation.conditions if c.coupled]
    slopes = (f.slope(word).names for f in coupled for word in f.names - {"x", "t"})
    return is_linear(equation) and "t" not in equation.law.varies_with.union(*slopes)


def reacts(equation: Equation) -> bool:
    """Return whether the PDE has a source term that depends on the solution."""
    return not equation.law.parted[1].uses.isdisjoint(equation.law.names)


@dataclass(frozen=True, eq=False)
class State(Shared):
    """The solution at one time, by component and point, on any uniform grid over the domain."""

    t: float
    values: Array = field(default_factory=lambda: np.zeros((1, 2)))

    def on_grid(self, equation: Equation, n: int) -> Array:
        """Return the values interpolated to a grid of n intervals."""
        values = np.broadcast_to(self.values, (equation.law.count, self.values.shape[1]))
        values = np.hstack([values, values[:, :1]]) if equation.periodic else values
        wanted = np.arange(n + (not equation.periodic)) / n
        return np.array([np.interp(wanted, np.linspace(0, 1, len(u)), u) for u in values])


@dataclass(frozen=True)
class Spectrum:
    values: Array  # of L, one of each conjugate pair
    own_growth: float  # the largest growth rate of a mode that the grid resolves
    any_growth: float  # and of any mode


@dataclass(frozen=True)
class SemiDiscrete(Shared):
    equation: Equation
    n: int
    space: str
    dissipation: float
    state: State

    def __sizeof__(self) -> int:
        return 120 * self.n * self.equation.law.count**2  # with its matrix and its spectrum

    @cached_property
    def sizes(self) -> Array:
        """A column with the typical size of each component."""
        reached = np.abs(self.state.values).max(axis=1)
        return np.asarray(np.maximum(survey(self.equation, self.n).scales, reached)[:, None])

    def _grid(self) -> Grid:
        return Grid(self.equation, self.n, self.space, "one-sided", "staged", 0.0, self.dissipation)

    @cached_property
    def _assembled(self) -> tuple[Matrix, Array]:
        grid, state = self._grid(), self.state.on_grid(self.equation, self.n)
        free = np.ones(state.shape, bool)
        for place in grid.ends.imposed:
            free[place] = False
        linearisation = Linearisation(
            lambda u: free * grid.rhs(u, self.state.t), state, self.sizes, is_linear(self.equation)
        )
        with np.errstate(all="ignore"):
            return linearisation.matrix(self.equation.periodic), free

    @property
    def matrix(self) -> Matrix:
        """∂L/∂u. Its rows and columns are 0 where a boundary condition gives the value."""
        return self._assembled[0]

    @property
    def free(self) -> Array:
        """For each component and point, whether L advances it."""
        return self._assembled[1]

    @cached_property
    def _free_part(self) -> Matrix | None:
        kept = np.flatnonzero(self.free)
        return self.matrix[kept][:, kept] if is_assembled(self.matrix) else None

    @cached_property
    def stiffness(self) -> float:
        """The spectral radius of L, roughly, by a few steps of the power method."""
        vector, factors = np.random.default_rng(0).normal(size=self.free.size), []
        for _ in range(12):
            vector = self.matrix @ vector
            factors.append(float(np.abs(vector).max()))
            vector /= factors[-1] or 1.0
        # A wave equation's factors alternate, so the mean is of an even number of them.
        return max(float(np.prod(np.power(factors[-4:], 1 / 4))), 1e-3 / self.equation.span)

    def _correlations(self, vectors: Array) -> Array:
        """Return, for each column, the correlation of its neighbouring points: 1 if smooth."""
        modes = np.zeros((*self.free.shape, vectors.shape[1]), complex)
        modes[self.free] = vectors
        products = (modes[:, 1:] * modes[:, :-1].conj()).real.sum(axis=(0, 1))
        return np.asarray(products / (np.abs(modes) ** 2).sum(axis=(0, 1)))

    def _nearest(self, shift: complex, count: int) -> tuple[Array, Array]:
        """Return the eigenvalues nearest to a point and their vectors, or none on a failure."""
        if self._free_part is not None:
            start = np.ones(self._free_part.shape[0], complex)
            with suppress(ArpackError, RuntimeError):
                matrix = self._free_part.astype(complex)
                return eigs(matrix, count, sigma=shift, v0=start, maxiter=30, tol=1e-8)
        return np.zeros(0, complex), np.zeros((int(self.free.sum()), 0))

    def _slowest(self, growth: float) -> tuple[Array, Array]:
        """Return a few eigenvalues near a rate of growth, and their vectors."""
        return self._nearest(2 * growth + min(1 / self.equation.span, self.stiffness / self.n), 4)

    def _stiffest_near(self, estimate: complex) -> Array:
        """Return an estimate of L's largest eigenvalue, its modulus refined by Arnoldi's method.

        The array is empty if the method finds only its own shift, as it does far from normality.
        """
        sizes = np.abs(self._nearest(1.002 * estimate, 1)[0] / (estimate or 1))
        return np.asarray(estimate * sizes[np.abs(sizes - 1) < 0.001])

    def _scales_with_the_grid(self, value: complex) -> bool:
        """Return whether halving Δx doubles or quadruples this eigenvalue."""
        finer = replace(self, n=2 * self.n)
        with suppress(SettingError):  # that grid may have a point on a pole of a coefficient
            return any(
                (np.abs(finer._nearest(1.001 * k * value, 1)[0] - k * value) < near).any()
                for k, near in ((2, 0.05 * value.real), (4, 0.1 * value.real))
            )
        return False

    def _own_among(self, values: Array, vectors: Array) -> float:
        """Return the fastest growth of a mode that belongs to the equation and not to the grid."""
        correlations = self._correlations(vectors)
        growing = (values.real > self._least_growth) & (values.imag > -1e-9 * np.abs(values))
        fastest_first = sorted(
            np.flatnonzero(growing & (correlations > SAWTOOTH)), key=lambda k: -values[k].real
        )
        for k in fastest_first[:8]:
            if correlations[k] > SMOOTH or not self._scales_with_the_grid(values[k]):
                return float(values[k].real)
        return 0.0

    @property
    def _least_growth(self) -> float:
        return max(NEGLIGIBLE / self.equation.span, 1e-13 * self.stiffness)

    def _without_noise(self, values: Array) -> Array:
        """Return these eigenvalues, of which none grows, without real parts that are round-off."""
        noise = max(2 * values.real.max(initial=0), 1e-14 * self.stiffness)
        return np.where(np.abs(values.real) <= noise, 1j * values.imag, values)

    def _full_spectrum(self, matrix: Matrix) -> Spectrum:
        report(0)
        values = sparse_eigenvalues(matrix, self.equation.periodic)
        fastest = float(values.real.max(initial=0))
        if fastest <= self._least_growth:
            return Spectrum(self._without_noise(values[values.imag >= 0]), 0.0, fastest)
        own = min(self._own_among(*np.linalg.eig(matrix.toarray())), fastest)
        return Spectrum(values[values.imag >= 0], own, fastest)

    def _real_spectrum(self, matrix: Matrix) -> Spectrum | None:
        """Return the spectrum, if the matrix is tridiagonal and a scaling makes it symmetric.

        Of a very large one it has the slowest few and the stiffest, and points between them.
        """
        below, diagonal, above = (matrix.diagonal(k) for k in (-1, 0, 1))
        tridiagonal = sum(map(np.count_nonzero, (below, diagonal, above))) == matrix.nnz
        if not tridiagonal or min(below.min(), above.min()) < 0:
            return None
        beside = np.sqrt(below * above)
        if (size := len(diagonal)) <= MOST_TRIDIAGONAL:
            values = eigvalsh_tridiagonal(diagonal, beside)
        else:
            (lowest,) = eigvalsh_tridiagonal(diagonal, beside, "i", (0, 0))
            slowest = eigvalsh_tridiagonal(diagonal, beside, "i", (size - 12, size - 1))
            first = min(slowest[0], 0)
            values = np.r_[first + (lowest - first) * np.geomspace(1, 1e-6, 200), slowest]
        growth = float(values[-1]) if values[-1] > self._least_growth else 0.0
        return Spectrum(np.minimum(values, growth) + 0j, growth, max(float(values[-1]), 0.0))

    @cached_property
    def spectrum(self) -> Spectrum | None:
        """The eigenvalues of L, or None where the matrix is too large for them."""
        if (matrix := self._free_part) is None:
            return None
        if matrix.shape[0] > 2 and (found := self._real_spectrum(matrix)):
            return found
        most = MOST_FULL if is_steady(self.equation) else MOST_FULL_EACH
        return self._full_spectrum(matrix) if matrix.shape[0] <= most else None

    @cached_property
    def sample(self) -> Spectrum | None:
        """Some eigenvalues of a large L: its slowest, and those of blocks along its diagonal.

        A block holds the short waves of its stretch of the grid. It shows whether they are neutral
        or damped, on which a weak instability depends, far more sharply than noise can.
        """
        if self._free_part is None:
            return None
        count, points = self.free.shape
        width, found = BLOCK // count, []
        for start in np.linspace(0, points - width, BLOCKS).astype(int):
            inside = self.free & (np.abs(np.arange(points) - start - (width - 1) / 2) < width / 2)
            kept = np.flatnonzero(inside)
            values = sparse_eigenvalues(self.matrix[kept][:, kept])
            if values.real.max() <= self._least_growth:  # cut off, a stretch may seem to grow
                found.append(self._without_noise(values))
        if found:
            found.append(self._stiffest_near(max(np.concatenate(found), key=abs)))
        slowest = self._slowest(self.own_growth)[0]
        slowest = np.minimum(slowest.real, self.own_growth) + 1j * slowest.imag
        slowest -= slowest.real * (np.abs(slowest.real) < self._least_growth)
        values = np.concatenate([*found, slowest, [] if found or len(slowest) else [0]])
        return Spectrum(values, self.own_growth, self.own_growth)

    @cached_property
    def own_growth(self) -> float:
        """The rate at which the equation's own solutions grow, or 0.

        A large matrix's is that of a coarse grid, corrected by Arnoldi's method with a shift.
        """
        if self.spectrum:
            return self.spectrum.own_growth
        cells, coarse = COARSE // self.equation.law.count, 0.0
        with suppress(SettingError):  # that grid may have a point on a pole of a coefficient
            coarse = semi_discrete(self.equation, cells, "central2", 0.0, self.state).own_growth
        return self._own_among(*self._slowest(coarse)) or coarse

    @property
    def excused_growth(self) -> float:
        """The equation's own rate of growth, even where that is too slight to show in the run."""
        slight = min(self.spectrum.any_growth, self._least_growth) if self.spectrum else 0.0
        return max(self.own_growth, slight)

    @cached_property
    def steepness(self) -> float:
        """How near a steepening wave is to a shock on this grid: 1 for a shock, 0 for no wave."""
        if not self.equation.law.steepens:
            return 0.0
        profiles = (self.state.values, self.state.on_grid(self.equation, self.n))
        shares = [np.abs(np.diff(u)).max(axis=1) / (np.ptp(u, axis=1) + 1e-300) for u in profiles]
        return min(float(np.max(shares)) / FRONT, 1.0)

    @property
    def holds_a_front(self) -> bool:
        return self.steepness == 1


@cached
def semi_discrete(
    equation: Equation, n: int, space: str, dissipation: float, state: State
) -> SemiDiscrete:
    """Return the linearised operator, which all schemes and time steps share."""
    return SemiDiscrete(equation, n, space, dissipation, state)
