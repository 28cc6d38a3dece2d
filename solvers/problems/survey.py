"""Looks over a problem's data before a run: is it finite, how large, and how fast?"""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.cache import cached
from solvers.errors import SettingError
from solvers.problems.calculus import jet_order
from solvers.problems.equation import Equation
from solvers.problems.exact.typed import Typed
from solvers.problems.frozen import Frozen
from solvers.problems.sampling import values_between
from solvers.problems.states import Frames, states_met

LARGEST = 1e100  # so that squares of a run 1e6 times this size stay finite


def require_finite(setting: str, values: Scalar, /, **where: Scalar) -> None:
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
    diffusivity: float  # and what r refers to
    fastest: Frozen  # the equation where the data is fastest, at any time
    low: Array  # of each component's initial data and of the values given at the ends
    high: Array
    scales: Array  # of each component's data, forcing included

    @property
    def scale(self) -> float:
        return float(self.scales.max())


def _across_jumps(equation: Equation, x: Array, u: Array) -> float:
    """A jump holds every value between its two sides, and one of those may be the fastest."""
    speed, start = equation.law.entry(1), equation.t_start
    values = values_between(speed, u.min(), u.max())
    speeds = np.nan_to_num(
        speed(u=values, x=x[len(x) // 2], t=start) + 0 * values, posinf=0, neginf=0
    )
    within = 0.0
    for value in values[[speeds.argmin(), speeds.argmax()]]:
        side = np.sign(u - value)
        across = side * (np.roll(side, -1) if equation.periodic else np.r_[side[1:], side[-1]]) <= 0
        within = max(within, np.abs(speed(u=value, x=x, t=start) + 0 * x)[across].max(initial=0))
    return within


def _diffusivity(equation: Equation, frozen: Frozen) -> float:
    """A complex coefficient counts by its modulus."""
    squares = np.nan_to_num(frozen.diffusion, posinf=0, neginf=0) ** 2
    rows = [squares[..., field.parts, :].sum(axis=-2) for field in equation.law.fields]
    return float(np.sqrt(max(squares.max(), *(row.max() for row in rows))))


def _require_finite_law(equation: Equation, x: Array, t: Array, u: Array) -> None:
    law, values = equation.law, equation.state(x, t, u)
    for setting, formula in equation.pieces:
        where = {"x": x, "t": t} if setting != "flux" else {"x": x}
        for label, word in zip(law.labels, law.names, strict=True):
            if setting in ("flux", "pde") and word in formula.names:
                where[label] = values[word]
        require_finite(setting, formula(**equation.held(formula, **values)), **where)


@cached
def survey(equation: Equation, n: int) -> Survey:
    law, x = equation.law, equation.grid(n)
    with np.errstate(all="ignore"):
        u = equation.initial_values(x)
        require_finite("initial", u, x=x)
        level, inside = equation.starting_level(n, u), equation.inside(x)
        low, high, sizes = u.min(axis=1), u.max(axis=1), np.zeros(law.count)
        _require_finite_law(equation, x[inside], np.array(equation.t_start), u[:, inside])

        # Many points at a few times, and a few points at many.
        for points, count in [(2048, 0), (32, 1024)] if "t" in law.uses else [(2048, 0)]:
            stride, t = 1 + n // points, equation.times(count)[: None if "t" in law.uses else 1]
            at = x[inside][::stride]
            _require_finite_law(equation, at, t, u[:, inside][:, ::stride])
            for k, forcing in enumerate(law.forcing):
                pushes = np.nan_to_num(forcing(x=at, t=t), posinf=0, neginf=0)
                sizes[k] = max(sizes[k], equation.span * np.abs(pushes).max())
        if isinstance(equation.exact, Typed):
            at, t = x[:: 1 + n // 2048], equation.times(32)
            values = equation.exact(at, t)
            require_finite("exact", values, x=at, t=t[:, None])
            sizes = np.maximum(sizes, np.abs(values).max(axis=(0, 2)))
        for end, condition in equation.conditions:
            k, t = condition.component, equation.times_for(condition.data)
            if formula := condition.coupled:
                nothing = dict.fromkeys(formula.names, 0.0) | {"x": end.x, "t": t}
                given = np.nan_to_num(formula(**nothing), posinf=0, neginf=0)
            else:
                given = np.asarray(condition.data(t))
            if condition.order or formula:
                unit = equation.length**condition.order if condition.order >= 0 else equation.span
                sizes[k] = max(sizes[k], np.abs(given).max() * unit)
                continue
            for setting, piece in equation.pieces:
                if setting == "flux":
                    require_finite("flux", piece(u=given), t=t, u=given)
            low[k], high[k] = min(low[k], given.min()), max(high[k], given.max())

        few = np.s_[inside.start : inside.stop : 1 + n // (2048 if law.count > 1 else 10**6)]
        levels = np.array([level] if (level == u).all() else [u, level])[..., few]
        first = equation.frozen(x[few], equation.t_start, levels)
        speed = float(np.nanmax(np.abs(np.append(first.courant, 0))))
        if (
            law.count == 1
            and "u" in law.entry(1).names
            and not any(map(jet_order, law.varies_with))
        ):
            within = _across_jumps(equation, x[inside], level[0, inside])
            speed = within if within > 1.02 * speed else speed  # smooth data shows its own
        frames = Frames(x[few], np.full(len(levels), equation.t_start), levels)
        met = states_met(equation, n, 0, low, high, frames)
    speeds, spread = np.abs(met.courant), met.size
    fastest = met[
        int((speeds / (speeds.max() or 1) + 1e-9 * spread / (spread.max() or 1)).argmax())
    ]
    speed = speed if speed > 1e-12 * speeds.max() else float(speeds.max())
    diffusivity = _diffusivity(equation, first) or _diffusivity(equation, met)
    if diffusivity and any(end.axis for end in equation.ends):
        speed = 0.0  # the drift beside an axis is part of the diffusion
    scales = np.minimum(np.max([sizes, -low, high], axis=0), LARGEST)
    for position, (velocity, factor) in law.velocities.items():
        rate = max(float(fastest.refined(2 * np.pi / equation.length, 1).size), 1 / equation.span)
        scales[position] = max(scales[position], scales[velocity] * abs(factor) / rate)
        scales[velocity] = max(scales[velocity], scales[position] * rate / abs(factor))
    scales = np.where(scales > 0, scales, scales.max() or 1.0)
    return Survey(speed, diffusivity, fastest, low, high, scales)
