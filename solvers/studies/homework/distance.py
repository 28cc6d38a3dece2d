"""Whether a student's numbers are a scheme's, allowing for printing and round-off."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.arrays import Array
from solvers.schemes.method import Method
from solvers.studies.homework.files.submission import Series
from solvers.studies.homework.program import Program
from solvers.theory.gain import largest, roots

ROUND_OFF = 2e-11  # of the solution's size: what two correct programs may differ by
SINGLE, DOUBLE = 2.0**-24, 2.0**-53


def printing(u: Series) -> Array:
    """What each value may have lost in being printed."""
    size = np.abs(u.values).max()
    # A short number such as 0.5 may be exact, so it is trusted as far as its neighbours are.
    rounding = np.minimum(u.rounding, 10 * np.median(u.rounding[np.abs(u.values) >= size / 100]))
    return np.asarray(np.minimum(1.01 * rounding, 0.01 * size))


def could_be_single(u: Series) -> bool:
    with np.errstate(over="ignore"):
        return bool((np.abs(u.values.astype(np.float32) - u.values) <= 1.01 * u.rounding).all())


@dataclass(frozen=True)
class Target:
    fields: Mapping[int, Series]  # by component
    steps: int
    scale: float  # of the problem's data
    single: bool = False  # the program may have worked in single precision

    @cached_property
    def values(self) -> Array:
        return np.array([u.values for u in self.fields.values()])

    @cached_property
    def allowed(self) -> Array:
        sizes = np.abs(self.values).max(axis=1, keepdims=True)
        printed = np.array([printing(u) for u in self.fields.values()])
        drift = SINGLE * (8 + 2 * self.steps**0.5 + self.steps / 20) * self.single
        return np.asarray(printed + (ROUND_OFF + drift) * sizes + 1e-15 * self.scale)

    @property
    def is_fine(self) -> bool:
        """Whether it has too many digits for anything to fit by chance."""
        return bool(self.allowed.max() < 1e-7 * np.abs(self.values).max())

    def gaps(self, state: Array) -> Array:
        """From states whose last axes are the component and the file's point."""
        return np.asarray(self.values - state[..., list(self.fields), :])

    def distance(self, state: Array) -> tuple[float, bool]:
        """The largest gap, and whether printing and round-off account for all of it."""
        gaps = np.nan_to_num(np.abs(self.gaps(state)), nan=np.inf, posinf=np.inf)
        return float(gaps.max()), bool((gaps <= self.allowed).all())

    def is_grown_round_off(self, state: Array, program: Program, method: Method) -> bool:
        """Whether an unstable step accounts for the gap, mode by mode and in its size."""
        equation, timing, gaps = program.equation, program.timing, self.gaps(state)
        uniform = not any(
            a.names for (chain, _, _), a in equation.law.coefficients.items() if chain
        )
        if not uniform or equation.outflow or not np.isfinite(gaps).all():
            return False
        whole = np.zeros((len(gaps), timing.n + bool(equation.ends)))
        whole[:, program.points] = gaps
        for end in equation.ends[::-1]:  # each mirrors the solution, which makes a ring
            sign = -1 if end.given(0) else 1
            if end.inward < 0:
                whole = np.hstack([whole, sign * whole[:, -2:0:-1]])
            elif bool(end.given(0)) != bool(equation.ends[1].given(0)):
                whole = np.hstack([whole, -whole])
        modes, count = np.fft.rfft(whole), whole.shape[1]
        xi = 2 * np.pi * np.arange(modes.shape[1]) / count
        frozen = timing.state if equation.law.linear else timing.frozen
        growth = largest(roots(method, frozen, xi)) ** timing.steps
        seed = (SINGLE if self.single else DOUBLE) * self.scale * count
        grown = modes * ((growth > 1e3) & (np.abs(modes) <= 40 * seed * growth))
        if not np.abs(grown).max() > 1e-5 * seed * growth.max():
            return False
        rest = np.fft.irfft(modes - grown, count)  # taking modes out spreads the rounding about
        return bool(np.abs(rest).max() <= 2 * self.allowed.max())
