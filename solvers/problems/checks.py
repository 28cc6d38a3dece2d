"""Looks over a problem's data before a run: is it finite, consistent and smooth?"""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.cache import cached
from solvers.errors import SettingError
from solvers.problems.equation import Equation
from solvers.problems.exact import AtEnd, Typed

LARGEST = 1e100  # so that squares of a run 1e6 times this size stay finite


def require_finite(setting: str, values: Scalar, **where: Scalar) -> None:
    values, *places = np.broadcast_arrays(values, *where.values())
    bad = ~(np.abs(values) <= LARGEST)
    if bad.any():
        first = np.unravel_index(bad.argmax(), bad.shape)
        at = ", ".join(f"{name} = {p[first]:.6g}" for name, p in zip(where, places, strict=True))
        fault = f"is larger than {LARGEST:g}" if np.isfinite(values[first]) else "is not finite"
        raise SettingError(setting, f"{fault} at {at}")


@dataclass(frozen=True)
class Survey:
    initial_speed: float  # the largest, unsigned: what the CFL control refers to
    peak_speed: float  # the largest at any time, signed: what stability is judged at
    scale: float  # of the data, against which a run counts as diverged


@cached
def survey(equation: Equation, n: int) -> Survey:
    with np.errstate(all="ignore"):
        x, t = equation.grid(n), equation.times()
        u = equation.initial_values(x)
        require_finite("initial", u, x=x)
        require_finite("a", equation.velocity(x=x, t=equation.t_start), x=x, t=equation.t_start)
        for flux in (equation.flux, equation.flux_slope):
            require_finite("flux", flux(u=u), x=x, u=u)
        start = equation.wave_speed(x, equation.t_start)
        sizes = [np.abs(u).max()]

        stride = 1 + n // 2048
        x, u = x[::stride], u[::stride]
        require_finite("a", equation.velocity(x=x, t=t), x=x, t=t)
        require_finite("source", equation.source(u=u, x=x, t=t), x=x, t=t)
        if isinstance(equation.exact, Typed):
            values = equation.exact(x, t)
            require_finite("exact", values, x=x, t=t)
            sizes.append(np.abs(values).max())
        forcing = np.nan_to_num(equation.source(u=0.0, x=x, t=t), posinf=0, neginf=0)
        sizes.append(equation.span * np.abs(forcing).max())
        for kind, data in zip(equation.end_kinds, equation.end_data, strict=True):
            sizes.append(np.abs(data(t)).max() * (equation.length if kind == "slope" else 1))

        speeds = start
        if "t" in equation.velocity.names:
            speeds = np.concatenate([start, equation.wave_speed(x, t).ravel()])
        for at, kind, data in zip(
            (equation.left, equation.right), equation.end_kinds, equation.end_data, strict=True
        ):
            if kind == "value" and equation.has_flux:  # what comes in may outrun the data
                entering = equation.velocity(x=at, t=t) + equation.flux_slope(u=data(t)) + 0 * t
                require_finite("flux", entering, t=t, u=data(t))
                start, speeds = np.append(start, entering[0]), np.append(speeds, entering)
        peak = float(speeds[np.abs(speeds).argmax()])
        first = float(np.abs(start).max())
    scale = min(float(max(sizes)), LARGEST) or 1.0
    return Survey(first if first > 1e-12 * abs(peak) else abs(peak), peak, scale)


def doubts(equation: Equation, ends_only: bool = False) -> tuple[str, ...]:
    """The ways in which the equation's exact solution fails to solve it."""
    exact = equation.exact
    assert exact is not None
    x, t = equation.grid(256), equation.times()
    values = exact(x[::4], t)
    size = max(np.abs(values).max(), np.abs(equation.initial_values(x)).max())
    found = []
    ends = (("left", equation.left, 1), ("right", equation.right, -1))
    for (name, at, inward), kind, data in zip(
        ends, equation.end_kinds, equation.end_data, strict=True
    ):
        if kind in ("value", "slope"):
            reach = inward * equation.length / 4096 if kind == "slope" else 0.0
            gap = np.abs(AtEnd(exact, at, reach)(t) - data(t)).max()
            if gap > size * (1e-7 / equation.length if reach else 1e-11):
                found.append(f"does not match the {name} boundary {kind} (off by {gap:.3g})")
    if ends_only or not isinstance(exact, Typed):
        return tuple(found)

    gaps = np.abs(exact(x, t[:1])[0] - equation.initial_values(x))
    if gaps.max() > 1e-9 * size:
        where = f"off by {gaps.max():.3g} at x = {x[gaps.argmax()]:.4g}"
        found.insert(0, f"does not match the initial data ({where})")
    if equation.boundary == "periodic":
        seam = np.diff(exact(np.array([equation.left, equation.right]), t[1:]))
        if np.median(np.abs(seam)) > 1e-5 * size or np.abs(seam).max() > 1e-2 * size:
            found.append("is not periodic")
    if _misses_equation(equation, exact, x[3::8], t[1::4]):
        found.append("does not satisfy the equation")
    if not found:
        return ()
    return (f"exact: the typed solution {', and '.join(found)}, so the errors shown mean little",)


def _misses_equation(equation: Equation, exact: Typed, x: Array, t: Array) -> bool:
    u, by_x = exact(x, t), exact.formula.slope("x")
    if by_x.size > 600:  # its next derivative would be too large to be quick
        return False
    terms = np.broadcast_arrays(
        exact.formula.slope("t")(x=x, t=t),
        (equation.velocity(x=x, t=t) + equation.flux_slope(u=u)) * by_x(x=x, t=t),
        -equation.nu * by_x.slope("x")(x=x, t=t) if equation.nu else 0 * u,
        -equation.source(u=u, x=x, t=t),
    )
    residual, size = np.abs(np.sum(terms, axis=0)), np.abs(terms).max()
    return bool(np.mean(residual > 1e-7 * size) > 0.05)  # a kink may spoil a few points


@cached
def roughness(equation: Equation) -> str | None:
    """Names a jump or a corner in the data, by how second differences shrink with Δx."""

    def bend(n: int) -> float:
        u = equation.initial_values(equation.grid(n))
        u = np.r_[u, u[:2]] if equation.boundary == "periodic" else u
        return float(np.nan_to_num(np.abs(np.diff(u, 2))).max())

    with np.errstate(all="ignore"):
        coarse, fine = bend(1024), bend(16384)
        u = equation.initial_values(equation.grid(64))
        size = np.abs(u).max()
        for kind, data, value in zip(
            equation.end_kinds, equation.end_data, u[[0, -1]], strict=True
        ):
            if kind == "value" and abs(data(equation.t_start) - value) > 1e-6 * size:
                return "a jump"
    if fine <= 1e-12 * size or coarse > 100 * fine:
        return None
    return "a jump" if coarse < 3 * fine else "a corner"
