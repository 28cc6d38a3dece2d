"""The ways in which a supposed exact solution fails to solve its problem."""

import numpy as np

from solvers.arrays import Array
from solvers.formula import Formula
from solvers.formula.algebra import terms, times
from solvers.formula.derivative import derivative
from solvers.formula.evaluation import evaluator
from solvers.formula.landmarks import landmarks, probes, scattered
from solvers.formula.tree import substitute
from solvers.problems.calculus import expanded, jet_order
from solvers.problems.ends import RATE, Condition, End, TypedEnd
from solvers.problems.equation import Equation
from solvers.problems.exact.carried import Carried
from solvers.problems.exact.typed import AtEnd, Typed

TOLERANCES = {0: 1e-11, 1: 1e-7, 2: 1e-4, 3: 1e-2, RATE: 1e-5}  # by order: differences lose digits
NEGLIGIBLE = 1e-9  # of its size: a typed solution that misses by less is good enough to measure by
BESIDE_AXIS = 1e-3  # of the length: nearer to an axis, a formula that is 0/0 there is mostly noise


def _sizes(equation: Equation) -> Array:
    assert equation.exact is not None
    values = equation.exact(equation.grid(64), equation.times(0))
    sizes = np.abs(np.hstack([*values, equation.initial_values(equation.places(256))]))
    return np.asarray(np.where(np.isfinite(sizes), sizes, 0).max(axis=1))


def _passing(equation: Equation, x: float) -> Array:
    """The times at which a narrow feature of the solution may pass a point."""
    exact, start, stop = equation.exact, equation.t_start, equation.t_end
    found = [equation.moments]
    if isinstance(exact, Typed):
        found += [landmarks(formula, "t", start, stop, x=x) for formula in exact.formulas]
    elif isinstance(exact, Carried) and (a := exact.speeds[0]):
        feet = sorted((x, x - a * (stop - start)))
        found.append(start + (x - landmarks(equation.initial[0], "x", *feet)) / a)
    return np.unique(np.concatenate(found))


def _gap(equation: Equation, end: End, condition: Condition, t: Array) -> float:
    exact, law = equation.exact, equation.law
    assert exact is not None

    def own(component: int, order: int, t: Array) -> Array:
        found = np.asarray(AtEnd.of(exact, end, equation.length, component, order)(t))
        if not (order and end.axis and isinstance(exact, Typed)):
            return found
        formula = exact.formulas[component]  # differences would magnify the noise of a 0/0
        for _ in range(order):
            formula = formula.slope("x")
        if formula.jumps and np.isfinite(formula(x=end.x, t=t)).all():
            return found  # at a corner, only the difference takes the side that is in the domain
        limit = formula.limit("x", 1e-10 * equation.length, (1, -1), x=end.x, t=t)
        return np.where(np.isfinite(limit), limit, found)

    if condition.order == RATE:
        pause = 1e-6 * equation.span
        before, after = (own(condition.component, 0, t + k * pause) for k in (-1, 1))
        has = (after - before) / (2 * pause)
    else:
        has = own(condition.component, condition.order, t)
    if (formula := condition.coupled) is None:
        return float(np.abs(has - condition.data(t)).max())
    values = {
        word: own(law.names.index(word.partition("'")[0]), jet_order(word), t)
        for word in formula.names - {"x", "t"}
    }
    return float(np.abs(has - formula(x=end.x, t=t, **values)).max())


def missed_ends(equation: Equation, least_tolerance: float = 0.0) -> list[str]:
    """Only an end whose data was typed can be missed: the others follow the solution."""
    exact, found, sizes = equation.exact, [], _sizes(equation)
    assert exact is not None
    many = 1024 if isinstance(exact, Typed | Carried) else 64
    for end, condition in equation.conditions:
        if not isinstance(condition.data, TypedEnd) or condition.implied:
            continue
        unit = equation.span if condition.order == RATE else equation.length**condition.order
        tolerance = max(TOLERANCES[condition.order], least_tolerance)
        allowed = sizes[condition.component] * tolerance / unit
        # A few times first: a slow solution that misses is then not asked again.
        for count, at in ((8, np.empty(0)), (many, _passing(equation, end.x))):
            t = probes(equation.t_start, equation.t_end, count, at)[:, None]
            if not (gap := _gap(equation, end, condition, t)) <= allowed:
                kind = {0: "value", 1: "slope"}.get(condition.order, "condition")
                found.append(f"does not match the {end.name} boundary {kind} (off by {gap:.3g})")
                break
    for end in (end for end in equation.ends if end.open and not end.conditions):
        t = equation.times(32)
        u = exact(np.array([end.x]), t)
        frozen = equation.law.frozen({"x": end.x, "t": t, **equation.named(u)})
        speeds, vectors = np.linalg.eig(np.nan_to_num(-frozen.matrix(1)[:-1, 0]))
        entering = (np.linalg.pinv(vectors) @ np.diff(u, axis=0))[..., 0] * (
            end.inward * speeds > 0
        )
        if np.abs(entering).max() > 1e-9 * sizes.max():
            found.append(f"lets waves in at the open {end.name} end")
    return list(dict.fromkeys(found))


def doubts(equation: Equation) -> tuple[str, ...]:
    """A warning, if the solution that the user typed is not one."""
    exact = equation.exact
    assert isinstance(exact, Typed)
    size, found = _sizes(equation)[:, None], missed_ends(equation, NEGLIGIBLE)
    # Between the grid's points: the value that a formula gives on a jump is a convention.
    x = equation.places(256)
    for end in (end for end in equation.ends if end.axis):
        x = x[np.abs(x - end.x) > BESIDE_AXIS * equation.length]
    gaps = np.abs(exact(x, np.array([[equation.t_start]]))[0] - equation.initial_values(x))
    if (gaps > NEGLIGIBLE * size).any():
        k, at = np.unravel_index((gaps / (size + 1e-300)).argmax(), gaps.shape)
        which = f"{equation.law.labels[k]} " * (len(gaps) > 1)
        where = f"{which}off by {gaps[k, at]:.3g} at x = {x[at]:.4g}"
        found.insert(0, f"does not match the initial data ({where})")
    t = probes(equation.t_start, equation.t_end, 24, equation.moments[:40])[:, None]
    if equation.periodic:
        seam = np.abs(np.diff(exact(np.array([equation.left, equation.right]), t)))
        if (np.median(seam, axis=0) > 1e-5 * size).any() or (seam > 1e-2 * size).any():
            found.append("is not periodic")
    if _misses_equation(equation, exact, scattered(equation.left, equation.right, 97), t):
        found.append("does not satisfy the equation")
    elif any(_false_jump(equation, exact, float(when), size[:, 0]) for when in t[::8, 0]):
        found.append("has a jump that the equation does not allow")
    if not found:
        return ()
    return (f"exact: the typed solution {', and '.join(found)}, so the errors shown mean little",)


def _misses_equation(equation: Equation, exact: Typed, x: Array, t: Array) -> bool:
    law = equation.law
    solution = {word: f.tree for word, f in zip(law.names, exact.formulas, strict=True)}
    if max(f.size for f in exact.formulas) * 3**law.order > 30_000:  # too large to be quick
        return False
    for rate, own in zip(law.rates, exact.formulas, strict=True):
        trees = [expanded(substitute(times(*term), solution)) for term in terms(rate)]
        *found, by_t = evaluator(*trees, derivative(own.tree, "t"))({"x": x, "t": t})
        parts = np.broadcast_arrays(*found, -by_t, x + t)[:-1]
        sizes = np.nan_to_num(np.abs(parts), posinf=0).max(axis=(0, 2))[:, None]
        # Each time by its own size, or a solution that decays could be wrong unseen.
        floor = 1e-12 * np.nan_to_num(np.abs(own(x=x, t=t))).max() / equation.span
        if np.mean(np.abs(np.sum(parts, axis=0)) > 1e-7 * sizes + floor) > 0.002:
            return True
    return False


def _chords(equation: Equation, x: float, t: float, left: Array, right: Array) -> Array:
    """The flux's rise from `left`, along the straight path to `right`."""
    shares = np.linspace(0, 1, 257)
    path = left[:, None] + np.outer(right - left, (shares[1:] + shares[:-1]) / 2)
    matrices = -equation.law.frozen({"x": x, "t": t, **equation.named(path)}).principal(1)
    return np.asarray(np.cumsum(matrices @ (right - left), axis=0) / 256)


def _false_jump(equation: Equation, exact: Typed, t: float, size: Array) -> bool:
    """A jump must move at Rankine and Hugoniot's speed, and obey Oleinik's entropy condition."""
    law = equation.law
    jumping: list[Formula] = [formula for formula in exact.formulas if formula.jumps]
    if not jumping or any(law.potentials):
        return False
    pause, gap = 1e-7 * equation.span, 1e-10 * equation.length
    now, later = (
        np.concatenate([landmarks(f, "x", equation.left, equation.right, t=s) for f in jumping])
        for s in (t, t + pause)
    )
    for x in now[(now > equation.left + gap) & (now < equation.right - gap)]:
        left, right = exact(np.array([x - gap, x + gap]), np.array([[t]]))[0].T
        k = int((np.abs(right - left) / (size + 1e-300)).argmax())
        if abs(right[k] - left[k]) <= 1e-4 * size[k] or not len(later):
            continue
        rises = _chords(equation, x, t, left, right)[:, k]
        chords = rises / ((right[k] - left[k]) * np.arange(1, 257) / 256)
        slack = 1e-3 * (np.abs(chords).max() + 1e-3 * equation.length / equation.span)
        if law.orders[:, k].max() > 1 or np.abs((later - x) / pause - chords[-1]).min() > slack:
            return True
        if law.count == 1 and chords.min() < chords[-1] - slack:
            return True
    return False
