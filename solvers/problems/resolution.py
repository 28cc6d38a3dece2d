"""Whether a grid and a step are fine enough for a problem's data, and how smooth that data is."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.formula import Formula
from solvers.formula.landmarks import landmarks, scattered
from solvers.formula.limits import is_lost_to_cancellation
from solvers.problems.ends import TypedEnd
from solvers.problems.equation import Equation
from solvers.problems.sampling import Misfit, cell_means, misfit

# Of the domain: the distances from a 0/0 point at which its formula is tried for cancellation.
RADII = 2.0 ** -np.arange(5, 41)
NARROWEST = 2.0**-18  # a bridge covers the points at which `_kink` looks
SAME_SIDES = 0.01  # of a formula's size: sides of a 0/0 point that differ by more are a jump


@dataclass(frozen=True)
class Cut:
    """One setting's formula along x or along t, with its other variables held."""

    setting: str
    formula: Formula
    along: str
    held: dict[str, float]
    marks: Array
    bridges: tuple[tuple[Array, Array], ...] = ()  # two points and their values, round each 0/0

    def __call__(self, at: Array) -> Array:
        gap, values = 1e-9 * np.abs(at).max(initial=1e-300), {**self.held, self.along: at}
        found = self.formula.limit(self.along, gap, (1, -1), **values)
        for sides, heights in self.bridges:
            found = np.where(
                (at > sides[0]) & (at < sides[1]), np.interp(at, sides, heights), found
            )
        return np.asarray(found)


def _bridged(cut: Cut, low: float, high: float) -> Cut:
    """Return the cut with a straight line wherever its formula gives only round-off.

    Beside 0, (1 − cos x)/x² evaluates to noise, which would pass for a jump or a narrow peak.
    """
    if not len(cut.marks) or cut.formula.tree.kinds.isdisjoint(("/", "^")):
        return cut
    size = float(np.nan_to_num(np.abs(cut(scattered(low, high, 64))), posinf=0).max())
    at = cut.marks[:, None, None] + (high - low) * RADII[:, None] * np.array([-1, 1])
    lost = is_lost_to_cancellation(cut.formula.tree, cut.along, size, {**cut.held, cut.along: at})
    bridges = []
    for points, spoilt in zip(at, lost[..., 0] | lost[..., 1], strict=True):
        if widest := spoilt.argmax():
            sides = points[min(widest - 1, (RADII > NARROWEST).sum())]
            heights = cut(sides)  # a side that is outside the domain may have no value
            heights = np.where(np.isfinite(heights), heights, heights[::-1])
            if np.abs(heights).max() < 2 * size and np.ptp(heights) < SAME_SIDES * size:
                bridges.append((sides, heights))
    return replace(cut, bridges=tuple(bridges))


def _interval(equation: Equation, along: str) -> tuple[float, float]:
    return (equation.left, equation.right) if along == "x" else (equation.t_start, equation.t_end)


def _telling(
    equation: Equation, formula: Formula, along: str, u: dict[str, float]
) -> dict[str, float]:
    """The place on the other axis at which the formula varies most along this one."""
    other = "t" if along == "x" else "x"
    places = equation.times(32)[:, 0] if other == "t" else equation.places(32)
    line = equation.places(64) if along == "x" else equation.times(64)[:, 0]
    values = formula(**u, **{other: places[:, None], along: line}) + 0 * places[:, None]
    spread = np.ptp(np.nan_to_num(values, posinf=0, neginf=0), axis=1)
    return {**u, other: float(places[spread.argmax()])}


@cached
def cuts(equation: Equation, along: str) -> tuple[Cut, ...]:
    def found() -> Iterator[tuple[str, Formula, dict[str, float]]]:
        u = equation.initial_values(equation.places(64))
        typical = u[:, np.nan_to_num(np.abs(u[0]), posinf=0).argmax()].tolist()
        fields = dict(zip(equation.law.names, typical, strict=True))
        yield from (("initial", formula, {}) for formula in equation.initial)
        for name, formula in equation.pieces:
            if along in formula.names:
                yield (
                    name,
                    formula,
                    _telling(equation, formula, along, equation.held(formula, **fields)),
                )
        for end, condition in equation.conditions:
            if isinstance(data := condition.data, TypedEnd) and along == "t":
                yield end.name, data.formula, equation.held(data.formula, x=end.x, **fields)

    ends = _interval(equation, along)
    with np.errstate(all="ignore"):
        return tuple(
            _bridged(
                Cut(name, formula, along, held, landmarks(formula, along, *ends, **held)), *ends
            )
            for name, formula, held in found()
            if along in formula.names
        )


@cached
def unresolved(equation: Equation, along: str, cells: int) -> tuple[str, Misfit] | None:
    """The first setting that so many intervals in x, or steps in t, do not resolve."""
    with np.errstate(all="ignore"):
        for cut in cuts(equation, along):
            found = misfit(cut, *_interval(equation, along), cells, cut.marks)
            # A pole, as on an axis, is above its neighbours on every grid.
            if not found.resolved and (
                cut.setting not in ("a", "pde") or not _has_pole(cut, equation)
            ):
                return cut.setting, found
    return None


def _has_pole(cut: Cut, equation: Equation) -> bool:
    low, high = _interval(equation, cut.along)
    near, nearer = (np.abs(cut(cut.marks + gap * (high - low))) for gap in (1e-9, 1e-12))
    return bool((nearer > 10 * near + np.abs(cut(scattered(low, high, 64))).max()).any())


def refinement_needed(equation: Equation, along: str, cells: int, most: int) -> int | None:
    """The least power of two, up to `most`, by which `cells` must grow to resolve the data."""
    factor = 1
    while unresolved(equation, along, factor * cells):
        factor *= 2
        if factor > most:
            return None
    return factor


def mean_level(equation: Equation, n: int) -> Array:
    """The initial data's mean round each point: it holds the right mass wherever a jump lies."""
    edges = np.linspace(equation.left, equation.right, 2 * n + 1)
    halves = np.array(
        [
            cell_means(lambda x, k=k: equation.initial_values(x)[k], edges, equation.sites)  # type: ignore[misc]
            for k in range(equation.law.count)
        ]
    )
    if equation.periodic:
        return np.asarray((halves[:, ::2] + np.roll(halves[:, 1::2], 1, axis=1)) / 2)
    return np.asarray(np.c_[halves[:, 0], (halves[:, 1:-1:2] + halves[:, 2::2]) / 2, halves[:, -1]])


def _kink(cut: Cut, low: float, high: float) -> str | None:
    """By how second differences shrink across each landmark."""
    marks = cut.marks[
        (cut.marks > low + 1e-5 * (high - low)) & (cut.marks < high - 1e-5 * (high - low))
    ]
    size = np.nan_to_num(np.abs(cut(np.r_[scattered(low, high, 64), marks])), posinf=0).max()

    def bend(gap: float) -> Array:
        at = marks[:, None] + gap * (high - low) * np.array([-1.3, -0.3, 0.7])
        return np.asarray(np.nan_to_num(np.abs(np.diff(cut(at), 2, axis=1)[:, 0])))

    coarse, fine = bend(2.0**-20), bend(2.0**-24)
    rough = (fine > 1e-12 * size) & (coarse < 100 * fine)
    return None if not rough.any() else "a jump" if (coarse < 3 * fine)[rough].any() else "a corner"


def _at_ends(equation: Equation, k: int) -> str | None:
    """Where the data meets itself round the ring, or meets what is given at the ends."""
    gap = 1e-8 * equation.length
    first, second, before, last = equation.initial_values(
        np.array([equation.left, equation.left + gap, equation.right - gap, equation.right])
    )[k]
    size = np.nan_to_num(np.abs(equation.initial_values(equation.places(64))[k]), posinf=0).max()
    if equation.periodic:
        if abs(second - before) > 1e-6 * size + 4 * (abs(second - first) + abs(last - before)):
            return "a jump"
        if max(abs(second - first), abs(last - before)) > 1e-2 * size:
            return "a jump"
        return "a corner" if abs(second - first - last + before) > 1e-10 * size else None
    for end, value in zip(equation.ends, (first, last), strict=True):
        given = end.given(0).get(k)
        held = given.data(equation.t_start) if given and not given.coupled else value
        if abs(held - value) > 1e-6 * size + 1e-14:
            return "a jump"
    return None


@cached
def roughness(equation: Equation) -> str | None:
    """Names a jump or a corner in the data."""
    with np.errstate(all="ignore"):
        found = {_at_ends(equation, k) for k in range(equation.law.count)} | {
            _kink(cut, *_interval(equation, along))
            for along in "xt"
            for cut in cuts(equation, along)
        }
    return next((kind for kind in ("a jump", "a corner") if kind in found), None)
