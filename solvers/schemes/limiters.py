"""Limiters φ(s), where s is the ratio of the upwind jump to the local one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.errors import InputError
from solvers.formula import Formula
from solvers.formula.algebra import is_affine
from solvers.formula.landmarks import landmarks
from solvers.formula.tree import name, substitute

LIMITERS = {
    "minmod": "max(0, min(1, s))",
    "van-leer": "(s + |s|)/(1 + |s|)",
    "mc": "max(0, min(2s, (1 + s)/2, 2))",
    "superbee": "max(0, min(2s, 1), min(s, 2))",
    "none": "1",
}
LARGEST_RATIO = 1e12


@dataclass(frozen=True)
class Limiter:
    phi: Formula

    @property
    def linear(self) -> bool:
        """As 1, s and (1 + s)/2 are, which limit nothing."""
        return is_affine(self.phi.tree, ["s"])

    def __call__(self, upwind: Array, local: Array, ratio: Array | None = None) -> Array:
        """φ times the local jump."""
        if self.linear:
            at_nought, at_one = self.phi(s=0.0), self.phi(s=1.0)
            return np.asarray(at_nought * local + (at_one - at_nought) * upwind)
        ratio = upwind / np.where(local == 0, 1, local) if ratio is None else ratio
        return np.asarray(self.phi(s=ratio.clip(-LARGEST_RATIO, LARGEST_RATIO)) * local)

    @cached_property
    def _samples(self) -> tuple[Array, Array]:
        s = np.union1d(np.geomspace(1e-9, LARGEST_RATIO, 600), landmarks(self.phi, "s", 1e-9, 10))
        s = np.r_[-s[::-1], 0, s]
        with np.errstate(all="ignore"):
            return s, self.phi(s=s) + 0 * s

    @cached_property
    def reach(self) -> float | None:
        """The largest φ or φ/s, if it lies in Sweby's region: between 0 and min(2s, 2)."""
        s, phi = self._samples
        if not ((phi >= 0) & (phi <= np.clip(2 * s, 0, 2) * (1 + 1e-9))).all():
            return None
        return round(float(np.maximum(phi, phi / np.where(s > 0, s, 1)).max()), 6)

    @property
    def order(self) -> int:
        return 2 if abs(self.phi(s=1.0) - 1) < 1e-12 else 1

    @property
    def tangent(self) -> str:
        """The linear choice that it is nearest to on smooth data, where s is near 1."""
        low, at_one, high = (float(self.phi(s=s)) for s in (1 - 1e-6, 1.0, 1 + 1e-6))
        return f"{at_one:.6f} + ({(high - low) / 2e-6:.5f})(s - 1)"


@cached
def limiter_named(text: str) -> Limiter:
    """One of `LIMITERS`, or a formula in s, which books also call r or θ."""
    typed = Formula.read(LIMITERS.get(text, text), ["s", "r", "theta"]).tree
    found = Limiter(Formula(substitute(typed, dict.fromkeys(("r", "theta"), name("s")))))
    s, phi = found._samples
    if not np.isfinite(phi).all():
        raise InputError(f"is not finite at s = {s[~np.isfinite(phi)][-1]:.4g}")
    return found
