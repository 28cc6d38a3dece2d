"""Whether a problem is well posed: its equation, and the count of conditions at each end."""

from dataclasses import replace

import numpy as np

from solvers.arrays import Array
from solvers.cache import STORE, cached
from solvers.errors import SettingError
from solvers.problems.eigenvalues import eigenvalues_of
from solvers.problems.ends import RATE, End, TypedEnd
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


def require_well_posed(equation: Equation, setting: str) -> tuple[int, ...]:
    """Gives the components, such as a depth, that it is well posed only for positive values of."""
    span = (equation.t_start, equation.t_end) if "t" in equation.law.uses else ()
    key = (equation.law, equation.initial, equation.left, equation.right, span, setting)
    return STORE.fetch((require_well_posed, key), lambda: _positive(equation, setting))


def _positive(equation: Equation, setting: str) -> tuple[int, ...]:
    law, x = equation.law, equation.places(24)
    x = x[:: 1 + len(x) // 48]
    u = equation.initial_values(x)
    if not np.isfinite(u).all():
        return ()

    def fails(k: int, values: Array) -> Array:
        frozen = equation.frozen(x, equation.t_start, np.r_[u[:k], [values], u[k + 1 :]])
        broken = ~np.isfinite(frozen.matrix(1) + frozen.matrix(2)).all(axis=(-2, -1))
        return np.asarray(broken | runs_away(frozen, equation.length))

    positive = []
    for k in (k for k, word in enumerate(law.names) if word in law.varies_with):
        size = np.abs(u[k]) + 1e-3 * (np.abs(u[k]).max() or 1)
        if fails(k, size).any() or not fails(k, -size).any():
            continue
        if (bad := fails(k, u[k]) & (u[k] <= 0)).any():
            at = int(np.where(bad, u[k], np.inf).argmin())
            raise SettingError(
                "initial",
                f"{law.labels[k]} is {'negative' if u[k, at] else '0'} at x = {x[at]:.4g}, and "
                "the equation has a meaning only where it is positive",
            )
        positive += [k] * bool(u[k].min() > 1e-6 * u[k].max())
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
    return tuple(positive)


@cached
def incoming(frozen: Frozen, inward: int, length: float) -> int:
    """How many conditions an end takes: the solutions that decay into the domain from it.

    Each family with symbol C(ik)ᵖ has p of them in all, and the angle of C shares them out.
    """
    sizes = {m: s for m in range(1, 5) if (s := np.abs(frozen.matrix(m)).max())}
    crossings = [(sizes[m] / sizes[n]) ** (1 / (n - m)) for m in sizes for n in sizes if m < n]
    rates = np.abs(frozen.rates).max()
    turning = [(rates / s) ** (1 / m) for m, s in sizes.items()]
    k = 1e4 * max([1 / length, *crossings, *turning])
    near, far = (v[np.argsort(np.abs(v))] for v in frozen.spectrum(np.array([k, 2 * k])))
    counts = np.abs(near) > 1e-9 * np.abs(near).max()
    powers = np.round(np.log2(np.abs(far[counts] / near[counts])))
    angles = np.angle(-near[counts])[powers > 0].sum()
    return round(float(powers[powers > 0].sum() + inward * angles * 2 / np.pi) / 2)


def needed(equation: Equation, end: End) -> list[int]:
    """The counts that the states at this end ask for, that of the initial data first."""
    law = equation.law
    x = np.sort(end.x + end.inward * equation.length * np.array([1e-7 * end.axis, 1e-6]))
    u = equation.initial_values(x)
    states = [equation.frozen(x, equation.t_start, u)[end.index]]
    timed = "t" in law.uses or not all(
        isinstance(c.data, TypedEnd) and "t" not in c.data.formula.names for c in end.conditions
    )
    for t in equation.times(8)[::4, 0][: None if timed else 1] if law.varies_with else ():
        given = u.copy()
        replace(equation, ends=(end,)).impose(given, t)
        states += [equation.frozen(x, t, v)[end.index] for v in (given, (u + given) / 2)]
    if law.varies_with and law.order > 1:  # a coefficient may vanish at the end, and only there
        inside = equation.frozen(equation.places(8), equation.t_start)
        states.append(inside[int(np.abs(inside.matrix(law.order)).max(axis=(1, 2)).argmax())])
    finite = [
        s for s in dict.fromkeys(states) if all(np.isfinite(a).all() for a in s.terms.values())
    ]
    return [incoming(state.bare, end.inward, equation.length) for state in finite] or [0]


def _fixes_incoming(equation: Equation, end: End) -> bool:
    """Whether the conditions determine the incoming waves, where the equation has such waves."""
    law, own = equation.law, [c for c in end.conditions if not c.implied]
    x = np.array([end.x])
    u = equation.initial_values(x)
    about = {"x": end.x, "t": equation.t_start, **dict(zip(law.names, u[:, 0], strict=True))}
    frozen = law.frozen(about)
    # Of a position, the wave holds the slope.
    plain = all(c.order == law.potentials[c.component] for c in own) and not frozen.r
    if not (own and plain and law.order <= 1 + any(law.potentials)) or end.axis:
        return True
    speeds, vectors = np.linalg.eig(np.nan_to_num(-frozen.principal(1)))
    waves = vectors[:, end.inward * speeds.real > 1e-9 * np.abs(speeds).max()]
    rows = np.eye(law.count)[[c.component for c in own]]
    for row, formula in zip(rows, (c.coupled for c in own), strict=True):
        for k, word in enumerate(law.names if formula else ()):
            if formula and not law.potentials[k]:
                row[k] -= np.nan_to_num(formula.slope(word)(**equation.held(formula, **about)))
    if waves.shape[1] != len(rows):
        return True
    bound = np.prod((np.abs(rows) @ np.abs(waves)).sum(axis=1))
    return bool(abs(np.linalg.det(rows @ waves)) > 1e-12 * bound)


def _plural(count: float, noun: str) -> str:
    return f"{count:g} {noun}{'s' * (count != 1)}"


def counted(equation: Equation, end: End, lenient: bool) -> End:
    """The end as it is run, if it has as many conditions as it takes. `lenient` allows more."""
    law, counts = equation.law, needed(equation, end)
    least, most = min(counts), max(counts)
    if end.open:
        return end
    # A position and its velocity share their conditions. A field with no derivative needs none.
    per = [sum(c.component == k for c in end.conditions) for k in range(law.count)]
    for position, (velocity, _) in law.velocities.items():
        if law.orders[:, position].max() > 0:
            per[velocity] -= sum(c.implied and c.component == velocity for c in end.conditions)
        if law.orders[:, velocity].max() < 1 <= law.orders[:, position].max():
            moved = velocity in end.given(0) or velocity in end.given(RATE)
            per[position] = max(per[position], moved)
    given = sum(per[k] for k in range(law.count) if law.orders[:, k].max() > 0)
    # No slope, or an outgoing rate, on a first-order field says only that waves may leave.
    first_order = [c for c in end.conditions if law.orders[:, c.component].max() == 1]
    soft = [c for c in first_order if c.order == RATE or (c.order and c.is_zero)]
    if given >= least and (lenient or given - len(soft) <= most):
        if given == most == least and not _fixes_incoming(equation, end):
            raise SettingError(
                end.name,
                "the problem is ill-posed: this says nothing of the wave that comes in here, and "
                "constrains one that goes out; check its signs, and that it is at the proper end",
            )
        if given <= most or law.order > 1 or lenient:
            return end
        kept = tuple(c for c in end.conditions if c not in soft or c.order == RATE)
        return replace(end, conditions=kept, open=len(kept) < most or (not kept and law.count == 1))
    wanted, each = least if given < least else most, min(len(f.parts) for f in law.fields)
    waves = "incoming characteristic"
    if law.order <= 1 or (law.order == 2 and any(law.potentials)):
        why = f"this end has {_plural(wanted / each, waves)}, so it takes"
    else:
        why = f"with derivatives of order {law.order}, as with {_plural(wanted / each, waves)}, "
        why += "this end takes"
    field = law.fields[0].name
    advice = f"add one, as {field} = 0, or write open" if given < least else "take one away"
    raise SettingError(
        end.name, f"{why} {_plural(wanted / each, 'condition')}, not {given / each:g}; {advice}"
    )


def with_axis(equation: Equation, end: End) -> End:
    """Marks an end at which a coefficient has a pole, if that end has no slope or a value."""
    if "x" not in equation.law.uses or not end.conditions:
        return end
    if not all(c.order == 0 or c.is_zero for c in end.conditions):
        return end
    x = end.x + end.inward * equation.length * np.array([1e-4, 1e-8, 0])
    for _, formula in equation.pieces:
        near, nearer, at = np.abs(formula(**equation.held(formula, x=x, t=equation.t_end)) + 0 * x)
        if nearer > 30 * near > 0 or (np.isfinite(nearer) and not np.isfinite(at)):
            return replace(end, axis=True)
    return end
