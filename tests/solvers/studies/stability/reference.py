"""Whether a step is stable, from the test's own matrices.

An answer is True, False, or None where the matrices cannot tell. Steps are dimensionless.
"""

import math
from functools import cache, cached_property

import numpy as np
from scipy.linalg import expm

from tests.solvers.studies.stability.differences import eigenvalues, symbol

# Each pair bounds a grey zone. Growth in a step that is round-off, and that surely is not:
SCALAR_GROWTH = 1e-12, 1e-8  # from the stability function
MATRIX_GROWTH = 1e-6, 1e-5  # from a step matrix, whose double eigenvalues err by √ε
# Noise may be amplified some 30 to 100 times, and norms differ by another factor of 3.
AMPLIFICATION = 10, 300
# tan(ξ/2) for a mode with eight points to a wavelength, which is resolved, and with three.
ROUGHNESS = math.tan(math.pi / 8), math.tan(math.pi / 3)
NEAR_POLE = 0.5  # from this ωΔt on, an implicit step may be held to be near its pole
DAMPED = 0.5  # a mode whose λΔt has a real part below minus this is damped, whatever else grows

ROUND_OFF = 1e-13  # of an eigenvalue, beside the largest
XI = np.r_[np.geomspace(1e-3, 0.1, 20), np.linspace(0, np.pi, 181)[6:]]


def cleaned(values, tolerance=ROUND_OFF):
    """Return the values without the real parts that are round-off."""
    return np.where(abs(values.real) < tolerance * abs(values).max(), 1j * values.imag, values)


def log_radius(matrices):
    return math.log(max(abs(np.linalg.eigvals(matrices)).max(), 1e-300))


def growth_of_powers(matrix, doublings=32):
    """Return the logarithm of the spectral radius, by Gelfand's formula."""
    size = np.linalg.norm(matrix)
    scaled = np.where(abs(matrix) > 1e-150 * size, matrix / size, 0)
    return math.log(size) + (doublings and growth_of_powers(scaled @ scaled, doublings - 1) / 2)


@np.errstate(over="ignore", invalid="ignore")
def noise_history(matrix, noise):
    """Return step counts up to about 10⁵, some 10% apart, and the noise's size after each."""
    state = np.tile(noise, (len(matrix) // len(noise), 1))
    counts, sizes, stride = [0], [1.0], 1
    while stride < 10**4 and 1e-3 < sizes[-1] < 1e12:
        for _ in range(8):
            state = matrix @ state
            counts.append(counts[-1] + stride)
            sizes.append(abs(state[: len(noise)]).max())
        matrix, stride = matrix @ matrix, 2 * stride
    return np.array(counts), np.nan_to_num(sizes, nan=1e300, posinf=1e300)


class Reference:
    def __init__(self, problem, scheme):
        self.problem, self.scheme = problem, scheme
        self.rate = problem.rate[np.ix_(problem.free, problem.free)]
        closed = () if scheme.staged else problem.outflow
        if scheme.settings.get("schemes") == "leapfrog":
            closed += problem.open_rows
        self.closed = np.isin(problem.free, closed)  # the rows that Euler's method steps
        self.has_matrix = problem.documented
        coupled = scheme.partitioned and problem.uniform_damping is None
        self.by_modes = not (scheme.stencil or closed or coupled)
        self.factors = cache(self.factors)

    @cached_property
    def _stiffnesses(self):
        """The eigenvalues of K in u_tt + b u_t = Ku."""
        half = len(self.rate) // 2
        return cleaned(np.real_if_close(eigenvalues(self.rate[half:, :half]), 1e6) + 0j)

    @cached_property
    def spectrum(self):
        b = self.problem.uniform_damping
        if b is not None:
            root = np.sqrt(b**2 / 4 + self._stiffnesses)
            return cleaned(np.r_[-b / 2 + root, -b / 2 - root])
        return cleaned(eigenvalues(self.rate))

    @cached_property
    def unit_step(self):
        """The step at which the largest eigenvalue of Δt L has modulus 1."""
        return 1 / abs(self.spectrum).max()

    @cached_property
    def own_growth(self):
        """The growth rate ω of the modes that are surely resolved, and of all but sawteeth."""
        if not self.problem.documented or self.spectrum.real.max() <= 0:
            return 0.0, 0.0
        problem, b = self.problem, self.problem.uniform_damping
        if b is None:
            rates, vectors = np.linalg.eig(self.rate)
        else:
            half = len(self.rate) // 2
            stiffnesses, vectors = np.linalg.eig(self.rate[half:, :half])
            rates = np.sqrt(b**2 / 4 + stiffnesses + 0j) - b / 2
        modes = np.zeros((len(problem.rate), len(rates)), complex)
        modes[problem.free[: len(vectors)]] = vectors
        modes = modes.reshape(problem.components, -1, len(rates))
        jumps = np.linalg.norm(modes[:, 1:] - modes[:, :-1], axis=(0, 1))
        sums = np.linalg.norm(modes[:, 1:] + modes[:, :-1], axis=(0, 1))
        return tuple(rates.real[jumps <= most * sums].max(initial=0) for most in ROUGHNESS)

    def _integrated(self, z):
        return self.scheme.integrator(z, np.zeros_like(z) + np.eye(z.shape[-1]))

    def _stencil_matrix(self, dt):
        grid, transport, fields = self.problem.grid, self.problem.transport, self.problem.components
        ahead, behind = (np.kron(np.eye(fields), grid.shift(cells)) for cells in (1, -1))
        return (
            self.scheme.stencil(ahead, behind, transport, dt / grid.dx) + dt * transport.diffusion
        )

    def step_matrix(self, dt):
        free, z = self.problem.free, dt * self.rate
        one, closed = np.eye(len(z)), np.flatnonzero(self.closed)
        if self.scheme.stencil:
            matrix = self._stencil_matrix(dt)[np.ix_(free, free)]
        elif len(closed) and self.scheme.pole < math.inf:  # the θ-method, whose pole is 1/θ
            theta = np.where(self.closed, 0, 1 / self.scheme.pole)[:, None]
            matrix = np.linalg.solve(one - theta * z, one + (1 - theta) * z)
        else:
            matrix = self._integrated(z)
        matrix[closed] = 0
        matrix[closed, : len(z)] = (one + z)[closed]
        return matrix

    def factors(self, dt):
        """Return the eigenvalues of the step's matrix."""
        if not self.by_modes:
            return eigenvalues(self.step_matrix(dt))
        modes, level = self.spectrum[:, None, None], []
        if self.scheme.partitioned:
            modes = np.array(
                [[[0, 1], [k, -self.problem.uniform_damping]] for k in self._stiffnesses]
            )
            modes = modes[self._stiffnesses != 0]  # a level state's double root is the equation's
            level = [1.0] * (len(modes) < len(self._stiffnesses))
        cycles = np.linalg.eigvals(self._integrated(dt * modes)).ravel() + 0j
        return np.r_[cycles ** (1 / self.scheme.steps), level]

    def growth(self, dt):
        """Return the logarithm of the step's spectral radius."""
        growth = math.log(max(abs(self.factors(dt)).max(), 1e-300))
        if self.problem.grid.periodic and not self.by_modes and growth > MATRIX_GROWTH[1]:
            return growth_of_powers(self.step_matrix(dt))  # round-off moves those eigenvalues far
        return growth

    def radius_is_sensitive(self, dt):
        """Return whether the eigenvalues and the powers of the step give different radii."""
        return abs(math.log(abs(self.factors(dt)).max()) - self.growth(dt)) > MATRIX_GROWTH[0]

    def growth_below(self, dt, real_part):
        """Return the logarithm of the largest factor of the modes with Re λΔt up to `real_part`."""
        z = dt * self.spectrum
        kept = z[z.real <= real_part, None, None]
        if not self.by_modes or self.scheme.partitioned or not len(kept):
            return -math.inf
        return log_radius(self._integrated(kept)) / self.scheme.steps

    def amplification(self, dt, omega):
        """Return the most that noise grows beyond what the equation allows, and in which step."""
        if self.problem.normal:
            return 1.0, 0
        noise = np.random.default_rng(0).uniform(-1, 1, (len(self.rate), 4))
        span = dt * self.scheme.steps
        counts, sizes = noise_history(self.step_matrix(dt) * math.exp(-2 * omega * span), noise)
        if sizes.max() > AMPLIFICATION[0]:
            own = noise_history(expm(span * self.rate) * math.exp(-2 * omega * span), noise)
            sizes = sizes / np.interp(counts, own[0], np.maximum.accumulate(own[1]))
        return sizes.max(), int(counts[sizes.argmax()]) * self.scheme.steps

    def near_pole(self, dt):
        return self.scheme.pole < math.inf and self.own_growth[1] * dt >= NEAR_POLE

    def matrix_stable(self, dt):
        least, most = self.own_growth
        if least * dt >= self.scheme.pole:
            return False
        growth = self.growth(dt)
        noise, real = SCALAR_GROWTH if self.by_modes else MATRIX_GROWTH
        damped = self.growth_below(dt, -min(2 * most * dt, DAMPED))
        if growth > 2 * most * dt + real or damped > real:
            return False
        # Nor is a step surely stable if a mildly damped mode grows, or a slow one outruns ω.
        if self.growth_below(dt, -1.01 * least * dt) > noise:
            return None
        if self.growth_below(dt, least * dt / 2) > 1.01 * least * dt + noise:
            return None
        # A factor that grows and flips the sign follows no solution of the equation.
        factors = self.factors(dt)
        own = least * dt * (self.by_modes and not self.scheme.partitioned)
        if (abs(factors[factors.real < 0]) > math.exp(1.01 * own + noise)).any():
            return None
        if growth > 2 * least * dt + noise or self.near_pole(dt):
            return None
        if self.amplification(dt, least)[0] < AMPLIFICATION[0]:
            return True
        return False if self.amplification(dt, most)[0] > AMPLIFICATION[1] else None

    @cached_property
    def _symbols(self):
        return symbol(self.problem.rate, self.problem.components, XI)

    @cached_property
    def _symbol_spectrum(self):
        return cleaned(np.linalg.eigvals(self._symbols).ravel(), 1e-12)

    @cached_property
    def von_neumann_stands(self):
        """Whether the coefficients are constant, and no source grows or turns the longest waves.

        Boundaries take those waves away, so a source that turns them counts only between those.
        """
        mean = np.linalg.eigvals(symbol(self.problem.rate, self.problem.components, np.zeros(1)))
        turns = not self.problem.grid.periodic and abs(mean.imag).max() > 1e-3
        grows = self.own_growth[1] > 0 or self._symbol_spectrum.real.max() > 0
        return self.problem.constant and not (grows or turns)

    def von_neumann_stable(self, dt):
        """Return whether no Fourier mode grows, once the equation's own growth is taken out."""
        if self.scheme.stencil:
            matrices = symbol(self._stencil_matrix(dt), self.problem.components, XI)
        elif self.scheme.partitioned:
            matrices = self._integrated(dt * self._symbols[self._symbols[:, 1, 0].real < 0])
        else:
            modes = self._symbol_spectrum
            modes = np.minimum(modes.real, 0) + 1j * modes.imag
            matrices = self._integrated(dt * modes[:, None, None])
        return not len(matrices) or log_radius(matrices) <= SCALAR_GROWTH[0]

    def stable(self, dt):
        """Return whether this step is stable, by the matrix and, where it stands, von Neumann."""
        if not self.problem.constant or self.von_neumann_stable(dt):
            return self.matrix_stable(dt)
        if self.von_neumann_stands:
            return False
        # Where something grows, von Neumann's limit for the other modes is neither owed nor wrong.
        return self.matrix_stable(dt) and None

    def stable_up_to(self, dt):
        """Return whether this step and a sample of smaller ones are all surely stable.

        A limit is the first unstable step, so a stable step beyond it may be called unstable.
        """
        smallest = min(dt, self.unit_step) / 100
        steps = [*np.linspace(dt, dt / 2, 6), *np.geomspace(dt / 3, smallest, 10)]
        return not self.feeds_a_neutral_mode and all(self.stable(step) for step in steps)

    @cached_property
    def feeds_a_neutral_mode(self):
        """Whether L has an undamped wave, which the scheme grows at small steps, however slowly."""
        waves = self.spectrum[self.spectrum.imag != 0]
        if not self.by_modes or self.scheme.partitioned or waves.real.all():
            return False
        steps = [np.array([[[1j * size]]]) for size in (0.02, 0.1, 0.3)]
        return all(log_radius(self._integrated(z)) > SCALAR_GROWTH[0] for z in steps)

    @cached_property
    def never_stable(self):
        """Whether the equation conserves energy and the scheme grows it at every small step."""
        conserves = self.by_modes and not self.spectrum.real.any()
        steps = self.unit_step * np.array([0.02, 0.1, 0.3])
        return conserves and all(self.growth(dt) > SCALAR_GROWTH[0] for dt in steps)

    def describe(self, dt):
        if not self.has_matrix:
            return "there is no reference matrix"
        least, most = self.own_growth
        found = [
            f"the reference's log radius is {self.growth(dt):.6g}",
            f"ωΔt is {least * dt:.4g} to {most * dt:.4g}",
            f"the largest |λ|Δt is {dt / self.unit_step:.4g}",
        ]
        if not self.problem.normal:
            found.append(f"noise is amplified {self.amplification(dt, most)[0]:.3g} times")
        if self.problem.constant:
            found.append(f"von Neumann finds it {'un' * (not self.von_neumann_stable(dt))}stable")
        return ", ".join(found)
