"""The ways in which a supposed exact solution fails to solve its problem."""

import numpy as np

from solvers.arrays import Array
from solvers.formula.landmarks import landmarks, probes, scattered
from solvers.problems.equation import Equation, TypedEnd
from solvers.problems.exact import AtEnd, Typed


def _size(equation: Equation) -> float:
    assert equation.exact is not None
    values = equation.exact(equation.grid(64), equation.times(0))
    sizes = np.abs(np.r_[values.ravel(), equation.initial_values(equation.places(256))])
    return float(sizes[np.isfinite(sizes)].max(initial=0))


def missed_ends(equation: Equation) -> list[str]:
    """Only an end whose data was typed can be missed: the others follow the solution."""
    exact, found = equation.exact, []
    assert exact is not None
    for name, inward, kind, data in zip(
        ("left", "right"), (1, -1), equation.end_kinds, equation.end_data, strict=True
    ):
        if not isinstance(data, TypedEnd):
            continue
        own = AtEnd(exact, data.x, inward * equation.length / 4096 if kind == "slope" else 0.0)
        allowed = _size(equation) * (1e-7 / equation.length if kind == "slope" else 1e-11)
        marks = [equation.moments, own.landmarks(equation.t_start, equation.t_end)]
        # A few times first: a slow solution that misses is then not asked again.
        for count, at in ((8, np.empty(0)), (1024 if own.quick else 64, np.union1d(*marks))):
            t = probes(equation.t_start, equation.t_end, count, at)[:, None]
            gap = np.abs(own(t) - data(t)).max()
            if not gap <= allowed:
                found.append(f"does not match the {name} boundary {kind} (off by {gap:.3g})")
                break
    return found


def doubts(equation: Equation) -> tuple[str, ...]:
    """A warning, if the solution that the user typed is not one."""
    exact = equation.exact
    assert isinstance(exact, Typed)
    size, found = _size(equation), missed_ends(equation)
    # Between the grid's points: the value that a formula gives on a jump is a convention.
    x = equation.places(256)
    gaps = np.abs(exact(x, np.array([[equation.t_start]]))[0] - equation.initial_values(x))
    if gaps.max() > 1e-9 * size:
        where = f"off by {gaps.max():.3g} at x = {x[gaps.argmax()]:.4g}"
        found.insert(0, f"does not match the initial data ({where})")
    t = probes(equation.t_start, equation.t_end, 24, equation.moments[:40])[:, None]
    if equation.boundary == "periodic":
        seam = np.diff(exact(np.array([equation.left, equation.right]), t))
        if np.median(np.abs(seam)) > 1e-5 * size or np.abs(seam).max() > 1e-2 * size:
            found.append("is not periodic")
    if _misses_equation(equation, exact, scattered(equation.left, equation.right, 97), t):
        found.append("does not satisfy the equation")
    elif any(_false_jump(equation, exact, float(when), size) for when in t[::8, 0]):
        found.append("has a jump that the equation does not allow")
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
        -equation.source(u=u, x=x, t=t) + 0 * u,
    )
    sizes = np.nan_to_num(np.abs(terms), posinf=0).max(axis=0)
    # Each time by its own size, or a solution that decays could be wrong unseen.
    floor = 1e-12 * np.abs(u).max() / equation.span
    wrong = np.abs(np.sum(terms, axis=0)) > 1e-7 * sizes.max(axis=1, keepdims=True) + floor
    return bool(wrong.mean() > 0.002)


def _false_jump(equation: Equation, exact: Typed, t: float, size: float) -> bool:
    """A jump must move at Rankine and Hugoniot's speed, and obey Oleinik's entropy condition."""
    if not exact.formula.jumps:
        return False
    pause, gap = 1e-7 * equation.span, 1e-10 * equation.length
    now, later = (
        landmarks(exact.formula, "x", equation.left, equation.right, t=s) for s in (t, t + pause)
    )
    for x in now[(now > equation.left + gap) & (now < equation.right - gap)]:
        left, right = exact(np.array([x - gap, x + gap]), np.array([[t]]))[0]
        if abs(right - left) <= 1e-4 * size or not len(later):
            continue
        u = np.linspace(left, right, 65)
        flux = equation.flux(u=u) + 0 * u
        chords = equation.velocity(x=x, t=t) + (flux[1:] - flux[0]) / (u[1:] - left)
        moves = (later - x) / pause
        slack = 1e-3 * (np.abs(chords).max() + 1e-3 * equation.length / equation.span)
        if equation.nu or np.abs(moves - chords[-1]).min() > slack:
            return True
        if chords.min() < chords[-1] - slack:
            return True
    return False
