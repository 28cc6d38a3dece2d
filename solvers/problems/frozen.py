"""The constant-coefficient equation u_t = Σ A ∂ᵐu/∂xᵐ that linear theory judges.

In a run's units, Δx = Δt = 1, a single field has u_t + c u_x = r u_xx + σu.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.cache import Shared
from solvers.problems.eigenvalues import eigenvalues_of, without_noise

# The differences that a term goes through: "1" to "4" on the points, "half" to or from the
# faces, and "mean". Two chains of one order differ only on a grid.
Chain: TypeAlias = tuple[str, ...]
PLAIN: tuple[Chain, ...] = ((), ("1",), ("2",))


def chain_order(chain: Chain) -> int:
    return sum({"half": 1, "mean": 0}[link] if link.isalpha() else int(link) for link in chain)


@dataclass(frozen=True, eq=False)
class Frozen(Shared):
    """The matrices may have leading axes, for many equations at once."""

    terms: dict[Chain, Array]
    # 1 for a field such as a wave's displacement, whose slope is on a par with the other fields.
    potentials: tuple[int, ...] = (0,)
    velocities: tuple[int, ...] = ()  # the components that are the rates of others
    scale: Any = 1.0  # an array of multiples of the step, for a search or a map
    # The run's largest Courant number, where that is another: a scheme's weight may depend on it.
    peak: Any = None
    leeway: float = 0.0  # growth in a step, as a log, that is not counted as instability
    # In the problem's own units, for the schemes that need them: Δx, Δt, and the point frozen at.
    steps: tuple[float, float] = (1.0, 1.0)
    about: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, courant: float = 0.0, r: float = 0.0, reaction: float = 0.0) -> "Frozen":
        values = (reaction, -courant, r)
        return cls({chain: np.full((1, 1), v) for chain, v in zip(PLAIN, values, strict=True) if v})

    @cached_property
    def _key(self) -> tuple[Any, ...]:
        terms = sorted((chain, (a + 0.0).tobytes()) for chain, a in self.terms.items() if a.any())
        return (
            *terms,
            self.potentials,
            self.scale,
            self.peak,
            self.leeway,
            self.steps,
            *self.about.items(),
        )

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Frozen) and self._key == other._key

    def __getitem__(self, index: Any) -> "Frozen":
        chosen = {chain: a[index] for chain, a in self.terms.items()}
        about = {word: values[index] for word, values in self.about.items()}
        return replace(
            self, terms={c: a for c, a in chosen.items() if a.any() or not c}, about=about
        )

    @cached_property
    def bare(self) -> "Frozen":
        """Equal for any two runs that have the same matrices."""
        return replace(self, steps=(1.0, 1.0), about={})

    @property
    def count(self) -> int:
        return len(self.potentials)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(np.shape(self.scale))

    @property
    def order(self) -> int:
        return max(map(chain_order, self.terms), default=0)

    @property
    def plain(self) -> bool:
        """One field that is carried, diffuses and reacts: c, r and σ say all there is."""
        return self.count == 1 and self.order <= 2

    @cached_property
    def only_carries(self) -> bool:
        """Whether it is u_t = A u_x and no more, so that each family is a wave of its own."""
        return not any(a.any() for chain, a in self.terms.items() if chain != ("1",))

    @cached_property
    def hyperbolic(self) -> bool:
        """Whether it only carries, and at real speeds."""
        return (
            self.only_carries and not without_noise(1j * eigenvalues_of(self.matrix(1))).real.any()
        )

    def matrix(self, order: int) -> Array:
        shape = next((a.shape for a in self.terms.values()), (self.count, self.count))
        found = (a for chain, a in self.terms.items() if chain_order(chain) == order)
        return sum(found, np.zeros(shape))

    def _ranks(self, chain: Chain) -> Array:
        """Each entry's order, counting a potential as a derivative of the other fields."""
        return np.asarray(chain_order(chain) + np.subtract.outer(self.potentials, self.potentials))

    def principal(self, rank: int) -> Array:
        if not any(self.potentials):
            return self.matrix(rank)
        return sum((a * (self._ranks(c) == rank) for c, a in self.terms.items()), self.matrix(9))

    @cached_property
    def speeds(self) -> Array:
        """Of each family of waves, rising."""
        return np.sort(-eigenvalues_of(self.principal(1)).real + 0.0, axis=-1)

    @cached_property
    def courant(self) -> Any:
        """The fastest speed, with its sign."""
        low, high = self.speeds[..., 0], self.speeds[..., -1]
        return self.scale * np.where(-low > high * (1 + 1e-9), low, high)[()]

    @cached_property
    def diffusion(self) -> Array:
        """The coefficients of u_xx that diffuse or disperse, as a wave's do not."""
        return np.asarray(self.matrix(2) * (self._ranks(("2",)) == 2))

    @cached_property
    def r(self) -> Any:
        return self.scale * np.abs(self.diffusion).max(axis=(-2, -1))

    @cached_property
    def rates(self) -> Array:
        """At which a uniform state grows, decays or turns."""
        return without_noise(eigenvalues_of(self.matrix(0)))

    @property
    def reaction(self) -> Any:
        """σ: the strongest damping, or with none the strongest growth."""
        low, high = self.rates.real.min(axis=-1), self.rates.real.max(axis=-1)
        return self.scale * np.where(low < 0, low, high)[()]

    def exact(self, xi: Array) -> Array:
        """The matrix that the equation itself has for exp(iξx)."""
        kappa = 1j * np.asarray(xi)[..., None, None]
        nothing = np.zeros((self.count, self.count)) * kappa
        return np.asarray(
            sum((a * kappa ** chain_order(c) for c, a in self.terms.items()), nothing)
        )

    def spectrum(self, xi: Array) -> Array:
        return without_noise(eigenvalues_of(self.exact(xi)))

    def growth(self, longest: float, shortest: float = np.pi) -> Any:
        """The equation's own, at its fastest over the mean and the wavenumbers in a range."""
        if self.plain:
            return np.maximum(self.rates.real[..., 0], 0)
        if self.hyperbolic:
            return np.zeros(self.matrix(0).shape[:-2])[()]
        xi = np.r_[0, np.geomspace(longest, shortest, 48)]
        found = self.spectrum(xi.reshape(-1, *[1] * (self.matrix(0).ndim - 2)))
        return np.maximum(found.real.max(axis=(0, -1)), 0)

    @property
    def lead(self) -> Any:
        return self.courant if self.peak is None else self.peak

    def refined(self, space: float, time: float) -> "Frozen":
        """With `space` times the intervals and `time` times the steps."""
        return replace(
            self,
            terms={c: a * (space ** chain_order(c) / time) for c, a in self.terms.items()},
            peak=None if self.peak is None else self.peak * space / time,
            leeway=self.leeway / time,
            steps=(self.steps[0] / abs(space), self.steps[1] / time),
        )

    def scaled(self, by: Scalar) -> "Frozen":
        """With a step so many times as long."""
        peak = None if self.peak is None else self.peak * by
        if np.ndim(by):
            return replace(self, scale=self.scale * by, peak=peak)
        terms, steps = (
            {c: a * by for c, a in self.terms.items()},
            (self.steps[0], self.steps[1] * float(by)),
        )
        return replace(self, terms=terms, peak=peak, leeway=self.leeway * float(by), steps=steps)

    def parted(self) -> tuple["Frozen", "Frozen"]:
        """The terms that have a space derivative, or tie a velocity to its field; and the rest."""
        source = self.matrix(0) * (self._ranks(()) <= 0)
        return replace(self, terms=self.terms | {(): self.matrix(0) - source}), replace(
            self, terms={(): source}
        )

    def with_term(self, order: int, value: Scalar) -> "Frozen":
        kept = {chain: a for chain, a in self.terms.items() if chain_order(chain) != order}
        return replace(self, terms=kept | {PLAIN[order]: value * np.ones((self.count,) * 2)})

    def damped(self, factor: float) -> "Frozen":
        """With its diffusion and its sources so many times as strong."""
        even = {c: np.where(self._ranks(c) % 2, a, factor * a) for c, a in self.terms.items()}
        return replace(self, terms=even)

    def family(self, xi: Array) -> Array:
        """The exact rate of the family that is fastest in long waves. ξ may be complex."""
        small = 1e-3 / max(1.0, self.measure)
        near, far = self.spectrum(np.array([small, 2 * small]))
        first = near[(np.abs(near) - 1e-9 * near.imag * np.sign(self.courant or 1)).argmax()]
        power = round(np.log2((np.abs(far).max() or 1) / (abs(first) or 1)))
        rates = eigenvalues_of(self.exact(xi))
        nearest = np.abs(rates - (first * (xi / small) ** power)[..., None]).argmin(axis=-1)
        return np.take_along_axis(rates, nearest[..., None], -1)[..., 0]

    @cached_property
    def size(self) -> Any:
        """The largest of its numbers."""
        if self.plain:
            return np.maximum(np.maximum(abs(self.courant), self.r), abs(self.reaction))
        xi = np.array([0.0, 1.0]).reshape(-1, *[1] * (self.matrix(0).ndim - 2))
        stiffest = np.abs(self.spectrum(xi)).max(axis=(0, -1))
        return np.maximum(np.maximum(abs(self.courant), self.r), stiffest)

    @property
    def measure(self) -> float:
        """The number in which its step is counted: |c|, else r, else its size."""
        return float(abs(self.courant) or self.r or self.size)

    @cached_property
    def direction(self) -> "Frozen":
        """Scaled to a measure of 1, which is the same whatever the step."""
        tidy = np.vectorize(lambda v: float(f"{v / (self.measure or 1):.12g}"), [float])
        terms = {chain: tidy(a) for chain, a in self.terms.items()}
        peak = float(tidy(self.peak)) if self.peak else None
        steps = (self.steps[0], float(f"{self.steps[1] / (self.measure or 1):.15g}"))
        leeway = float(self.leeway and tidy(self.leeway))
        return replace(self, terms=terms, peak=peak, leeway=leeway, steps=steps)

    @cached_property
    def without_source(self) -> "Frozen":
        terms = {chain: a * (self._ranks(chain) > 0) for chain, a in self.terms.items()}
        return replace(self, terms={chain: a for chain, a in terms.items() if a.any()}, leeway=0.0)
