"""Looks at a formula between a grid's points: its extremes, its means, what the grid misses."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.formula import Formula
from solvers.formula.algebra import terms, times, total
from solvers.formula.landmarks import landmarks, probes, scattered

Profile = Callable[[Array], Array]

GAUSS = 0.5 + np.array([-1, 0, 1]) * 0.15**0.5, np.array([5, 8, 5]) / 18  # on [0, 1]


def summit(profile: Profile, points: Array) -> float:
    """Where a profile is highest, sought first at the rising points and then between them."""
    for _ in range(4):
        values = profile(points) + 0 * points
        best = int(np.where(np.isfinite(values), values, -np.inf).argmax())
        place = points[best]
        around = np.linspace(points[max(best - 1, 0)], points[min(best + 1, len(points) - 1)], 32)
        points = np.sort(np.append(around, place))
    return float(place)


def values_between(formula: Formula, low: float, high: float) -> Array:
    """Values of u that show all that a formula's terms in u alone do between two bounds."""
    own = Formula(total(times(*term) for term in terms(formula.tree) if term[1].names == {"u"}))
    u = np.r_[low, probes(low, high, 256, landmarks(own, "u", low, high)), high]
    if not own.names:
        return np.asarray(u)
    return np.union1d(u, [summit(lambda v, s=s: s * own(u=v), u) for s in (1, -1)])  # type: ignore[misc]


def extreme_places(field: Callable[..., Array], x: Array, t: Array) -> Array:
    """The rows x and t of the places where a field is highest and lowest, x being a grid point."""
    few_x, few_t = x[:: 1 + len(x) // 96], t[:: 1 + len(t) // 32]
    places, coarse = [], field(x=few_x, t=t[:, None]) + np.zeros((len(t), 1))
    for sign in (1.0, -1.0):

        def height(points: Array, when: Array, sign: float = sign) -> Array:
            values = sign * field(x=points, t=when[:, None]) + np.zeros((len(when), len(points)))
            return np.where(np.isfinite(values), values, -np.inf)

        highest = np.where(np.isfinite(coarse), sign * coarse, -np.inf).max(axis=1)
        some = np.append(few_t, t[highest.argmax()])
        point = x[height(x, some).max(axis=0).argmax(), None]
        when = summit(lambda s, point=point: height(point, s)[:, 0], t)  # type: ignore[misc]
        places.append((x[height(x, np.array([when])).argmax()], when))
    return np.array(places).T


def quadrature(edges: Array, marks: Array) -> tuple[Array, Array]:
    """Gauss's points and weights on the cells, which are cut ever finer towards each landmark."""
    steps = (edges[-1] - edges[0]) * 2.0 ** -np.arange(6, 44)
    cuts = (marks[:, None] + np.r_[0, steps, -steps]).ravel()
    edges = np.union1d(edges, cuts[(cuts > edges[0]) & (cuts < edges[-1])])
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * GAUSS[0]).ravel(), (widths * GAUSS[1]).ravel()


def cell_means(profile: Profile, edges: Array, marks: Array) -> Array:
    points, weights = quadrature(edges, marks)
    cells = np.clip(np.searchsorted(edges, points) - 1, 0, len(edges) - 2)
    amounts = weights * np.nan_to_num(profile(points), posinf=0, neginf=0)
    return np.asarray(np.bincount(cells, amounts) / np.bincount(cells, weights))


def running_integral(formula: Formula, low: float, high: float, x: Array) -> Array:
    """Of a formula in x, from `low` to each point."""
    points, weights = quadrature(np.linspace(low, high, 4097), landmarks(formula, "x", low, high))
    sums = np.r_[0, np.cumsum((weights * formula(x=points)).reshape(-1, 3).sum(axis=1))]
    edges = points[1::3] - weights[1::3] / (2 * GAUSS[1][1])
    cell = np.maximum(np.searchsorted(edges, x, "right") - 1, 0)
    rest = x - edges[cell]
    inner = formula(x=edges[cell][..., None] + rest[..., None] * GAUSS[0]) + 0 * GAUSS[0]
    return np.asarray(sums[cell] + rest * (inner @ GAUSS[1]))


@dataclass(frozen=True)
class Misfit:
    """How a formula differs from straight lines through its values on a grid."""

    held: float  # the integral of the lines
    meant: float  # and of the formula
    lost: float  # the gap between the two, as a share of all that the formula varies by
    astray: float  # the area between the two, as such a share
    missed: float  # the height of a peak between two points, as a share of the range
    weighed: bool  # whether `meant` can be trusted: the formula is not too fine for this look too

    @property
    def resolved(self) -> bool:
        """A sine passes with four points to a wave, and a top hat with seven on its top."""
        return self.lost <= 0.15 and self.astray <= 0.3 and self.missed <= 0.25


def misfit(profile: Profile, low: float, high: float, cells: int, marks: Array) -> Misfit:
    width = (high - low) / cells

    def node(index: Array) -> Array:
        return np.asarray(low + (high - low) * np.clip(index, 0, cells) / cells)

    def finite(at: Array) -> Array:
        return np.asarray(np.nan_to_num(profile(at) + 0 * at, posinf=0, neginf=0))

    spread = scattered(low, high, 1024)
    beside = node(np.floor((marks[:, None] - low) / width) + np.arange(-1, 3)).ravel()
    points, weights = quadrature(np.unique(np.r_[low, spread, beside, high]), marks)
    index, share = np.divmod((points - low) / width, 1)
    true, before, after = finite(points), finite(node(index)), finite(node(index + 1))
    lines = before + share * (after - before)
    level = np.median(finite(spread))
    # Ripples of under a hundredth of the whole do not matter, resolved or not.
    varies = max(weights @ np.abs(true - level), 0.01 * weights @ np.abs(true), 1e-300)
    beyond = np.maximum(true - np.maximum(before, after), np.minimum(before, after) - true)
    beyond[weights < 1e-15 * (high - low)] = 0  # round-off may put these in the wrong cell
    return Misfit(
        float(weights @ lines),
        float(weights @ true),
        float(abs(weights @ (true - lines)) / varies),
        float(weights @ np.abs(true - lines) / varies),
        float(beyond.max() / max(np.ptp(true), 0.01 * np.abs(true).max(), 1e-300)),
        bool(abs(np.diff(true.reshape(-1, 3), 2)[:, 0]) @ weights[1::3] < 0.02 * varies),
    )
