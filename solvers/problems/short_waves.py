"""Whether an equation is ill-posed, in that ever shorter waves grow ever faster."""

import numpy as np

from solvers.arrays import Array
from solvers.errors import SettingError
from solvers.problems.eigenvalues import eigenvalues_of
from solvers.problems.equation import Equation
from solvers.problems.frozen import Frozen


def runs_away(frozen: Frozen, length: float) -> Array:
    """For each of a row of equations: do ever shorter waves grow ever faster?"""
    waves = np.geomspace(1, 1e13, 27)[:, None] / length
    if frozen.only_carries:
        values = 1j * waves[..., None] * eigenvalues_of(frozen.matrix(1))
    else:
        values = eigenvalues_of(frozen.exact(waves))
    rate, noise = values.real.max(axis=-1), 3e-7 * np.abs(values).max(axis=-1)
    grows = rate > noise
    last = np.maximum(len(rate) - 1 - grows[::-1].argmax(axis=0), 1)
    each, after = np.arange(rate.shape[1]), np.minimum(last + 1, len(rate) - 1)
    rising = grows[last, each] & (rate[last, each] > 1.5 * np.abs(rate[last - 1, each]))
    # It must last until round-off hides it. Growth that ends sooner is a pattern forming.
    return np.asarray(rising & ((after == last) | (noise[after, each] > rate[last, each])))


def _why(frozen: Frozen, length: float) -> str:
    speeds = eigenvalues_of(frozen.principal(1))
    if frozen.order <= 2 and np.abs(speeds.imag).max() > 1e-6 * np.abs(speeds).max():
        return "its wave speeds are complex"
    if eigenvalues_of(frozen.diffusion).real.min() < 0:
        return "it diffuses backwards"
    return "its highest derivative feeds short waves"


def require_bounded_growth(equation: Equation, x: Array, u: Array, setting: str) -> None:
    """Refuse an equation that is ill-posed about the values u at the points x."""
    law = equation.law
    for t in equation.times(16)[:, 0] if "t" in law.varies_with else [equation.t_start]:
        frozen = equation.frozen(x, t, u)
        if (bad := runs_away(frozen, equation.length)).any():
            at = int(bad.argmax())
            where = f" at x = {x[at]:.4g}" * (not bad.all()) + f" at t = {t:.4g}" * bool(t)
            raise SettingError(
                setting,
                f"the equation is ill-posed{where}: {_why(frozen[at], equation.length)}, so the "
                "shorter a wave is, the faster it grows, and no scheme can converge",
            )
