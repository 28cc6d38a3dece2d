"""Looks for the program that gives a file's numbers: the plainest explanation first."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Array
from solvers.errors import InputError
from solvers.experiment import Experiment
from solvers.runs.effort import march_seconds
from solvers.schemes.method import Method
from solvers.studies.homework.conventions import COMMON, Variant, conventions, other_weights
from solvers.studies.homework.distance import Target
from solvers.studies.homework.factors import Term, terms_of
from solvers.studies.homework.program import Program
from solvers.studies.homework.slips import integer_array, slips

ALLOWANCE = 12.0  # estimated seconds of searching
CLEAR = 100  # times what is allowed: how far off the plain scheme must be for a fit to mean much
TOO_SIMPLE = "With data this simple, another fault or scheme could give the same: try rougher data."
TRIED = (-2, -1, -0.5, 0.01, 0.1, 0.25, 0.5, 0.7, 0.85, 1, 1.2, 1.5, 2, 3, 4, 6.5, 10, 30)


@dataclass(frozen=True)
class Fit:
    method: Method
    state: Array  # by component and point of the file
    gap: float
    words: str = ""
    advice: str = ""
    grown: bool = False  # its gap is round-off, grown by an unstable step


class Search:
    def __init__(
        self, experiment: Experiment, methods: Sequence[Method], program: Program, target: Target
    ) -> None:
        """`methods` are in the order of their likelihood."""
        self.experiment, self.methods = experiment, methods
        self.program, self.target = program, target
        few = len(methods) <= 6
        self.common = [m for m in methods if few or m.scheme.id in COMMON or m in methods[:2]]
        self.left, self.cut_short = ALLOWANCE, False
        self._blown = False  # grown round-off hides much, so it is allowed for last
        equation, timing = program.equation, program.timing
        self._costs = {
            (m, plain): 1e-3
            + march_seconds([m], equation, timing, 1, plain, plain) / (1 + (not plain))
            for m in methods
            for plain in (True, False)
        }

    def _results(
        self, program: Program, methods: Iterable[Method], steps: Array | None = None
    ) -> Iterator[tuple[Method, Array]]:
        for method in methods:
            cost = self._costs[method, program.plain] * (
                5 if program.in_place or program.next_step else 1
            )
            if cost > self.left:
                self.cut_short = True
                continue
            self.left -= cost
            try:
                yield method, program.results([method], steps)[0]
            except (InputError, ArithmeticError):  # this variant has no meaning for the problem
                continue

    def _fits(self, variant: Variant, methods: Iterable[Method]) -> list[Fit]:
        found = []
        for method, (state,) in self._results(variant.program, filter(variant.suits, methods)):
            gap, near = self.target.distance(state)
            grown = (
                not near
                and self._blown
                and self.target.is_grown_round_off(state, variant.program, method)
            )
            advice = variant.advice + " Its step is unstable, which blows it up." * grown
            found += [Fit(method, state, gap, variant.words, advice, grown)] * (near or grown)
        return found

    def _first(self, variants: Iterable[Variant], methods: Sequence[Method]) -> list[Fit]:
        """Every scheme that fits with the first variant with which any of these does."""
        for variant in variants:
            if found := self._fits(variant, methods):
                rest = (m for m in self.methods if m not in methods and variant.program.plain)
                return found + self._fits(variant, rest)
        return []

    def convention(self) -> list[Fit]:
        rare = [m for m in self.methods if m not in self.common and m.scheme.levels > 2]
        weights = other_weights(self.experiment, self.program) if self.target.is_fine else ()
        variants = (*conventions(self.experiment, self.program), *weights)
        return self._first(variants, self.common + rare)

    def _with_a_convention(self, terms: list[Term]) -> Iterator[Variant]:
        for slip in (variant for term in terms for variant in term.variants()):
            for way in (own for own in conventions(self.experiment, slip.program) if own.usual):
                advice = f"{slip.advice} Recognised: {way.words}."
                yield replace(way, words=slip.words, advice=advice)

    def _blown_up(self, named: list[Variant]) -> list[Fit]:
        self._blown = True
        return self._first(named, self.common)

    def slip(self) -> list[Fit]:
        program, values, terms = self.program, self.target.values, list(terms_of(self.program))
        whole, steps = np.array_equal(values, np.round(values)), program.timing.steps
        others = [m for m in self.methods if m not in self.common]
        named = [variant for term in terms for variant in term.variants()]
        classic = list(slips(self.experiment, program))
        found = (
            self._first(integer_array(program) if whole else (), self.common)
            or self._counted(np.arange(max(steps - 1, 0), steps + 2))
            or self._first([*named, *classic], self.common)
            or self._first([*(v for v in classic if v.program.plain), *named], others)
        )
        if found:
            best, *rest = found
            twins = (v for v in (*classic, *named) if v.words != best.words)
            twin = self._first(twins, [best.method]) if not whole else []
            also = f" The same numbers would come from {twin[0].words}." if twin else ""
            return [replace(best, advice=best.advice + also), *rest]
        if found := self._recounted():
            return found
        fitted: list[Fit] = []
        for found in filter(None, map(self._fitted, terms)):
            if TOO_SIMPLE not in found[0].advice:
                return found
            fitted = fitted or found
        combined = self._first(self._with_a_convention(terms), self.common[:8])
        return combined or fitted or self._blown_up(named)

    def _counted(self, steps: Array, methods: Sequence[Method] = ()) -> list[Fit]:
        found, timing, target = [], self.program.timing, self.target
        for method, frames in self._results(self.program, methods or self.methods, steps):
            near = np.flatnonzero((np.abs(target.gaps(frames)) <= target.allowed).all(axis=(1, 2)))
            if not len(near):
                continue
            k, extra = near[0], int(steps[near[0]]) - timing.steps
            stop = self.program.equation.t_start + steps[k] * timing.dt
            words = {
                1 - timing.steps: "only one step taken",
                -1: "one step too few",
                1: "one step too many",
                -timing.steps: "no step taken",
            }.get(extra, f"{steps[k]} steps in place of {timing.steps} (t = {stop:.6g})")
            advice = "Look at the loop's bounds, and at how the number of steps is rounded."
            if steps[k] < min(2, timing.steps - 1):
                advice = "Each step starts from the initial data: the new level is never kept."
            # Where the levels lie close together, one of them is bound to fit.
            apart = np.abs(
                target.gaps(frames[k - 1 if k else min(1, len(steps) - 1)]) / target.allowed
            )
            if abs(extra) == 1 or (len(near) == 1 and apart.max() > CLEAR):
                found.append(Fit(method, frames[k], target.distance(frames[k])[0], words, advice))
        return found

    def _recounted(self) -> list[Fit]:
        """Any number of steps up to four times as many, or as many levels as memory allows."""
        steps, room = self.program.timing.steps, 2 * 10**6 // (self.target.values.size + 50)
        near = np.arange(max(steps - room // 2, 0), min(4 * steps, steps + room // 2) + 1)
        round_ones = [0, 1, 2, steps // 2, 2 * steps - 1, 2 * steps]
        return self._counted(
            np.union1d(near, round_ones), self.methods if self.program.plain else self.common
        )

    def _gaps(self, term: Term, method: Method, factor: float) -> tuple[Array, Array] | None:
        for _, (state,) in self._results(term.scaled(factor), [method]):
            if np.isfinite(gaps := self.target.gaps(state).ravel()).all():
                return state, gaps
        return None

    def _solved(self, term: Term, method: Method, start: float) -> tuple[float, Array] | None:
        """Least squares by the secant method. It gives up where the gap will not close."""
        before, factor = start * (1 + 1e-4), start
        old, size = self._gaps(term, method, before), np.inf
        for _ in range(10):
            if old is None or (new := self._gaps(term, method, factor)) is None:
                return None
            slope = (new[1] - old[1]) / (factor - before)
            change = -(slope @ new[1]) / (slope @ slope or 1)
            fits, rest = self.target.distance(new[0])[1], np.linalg.norm(new[1] + change * slope)
            if fits and np.abs(change * slope).max() <= 0.1 * self.target.allowed.max():
                return factor, new[0]
            if (
                rest > 0.7 * size and not fits and rest > np.linalg.norm(self.target.allowed)
            ) or not change:
                return None
            before, factor, old, size = factor, float(factor + change), new, float(rest)
        return None

    def _fitted(self, term: Term) -> list[Fit]:
        """A factor with no name counts only if it is no mere stand-in for a scheme's own error."""
        scout = next((m for m in self.common if m.scheme.id == "crank-nicolson"), self.methods[0])
        tried = [
            k
            for k in TRIED
            if k > 0 or not (self.program.equation.outflow or term.name == "the time")
        ]
        sizes = [
            np.inf if (f := self._gaps(term, scout, k)) is None else float(f[1] @ f[1])
            for k in tried
        ]
        starts = dict.fromkeys([*(tried[k] for k in np.argsort(sizes)[:2]), 1.0])
        found = []
        for method in self.methods:
            solved = (
                self._solved(term, method, k)
                for k in list(starts)[: 3 if method in self.common else 1]
            )
            plain = (
                self._gaps(term, method, 1.0) if (fit := next(filter(None, solved), None)) else None
            )
            if fit and (
                plain is None or np.abs(plain[1]).max() > CLEAR * self.target.allowed.max()
            ):
                found.append((method, *fit))
        if not found:
            return []
        # A factor that comes out round to many digits is no chance.
        sure = [own for own in found if abs(float(f"{own[1]:.3g}") / own[1] - 1) < 1e-8]
        found = sure if sure and self.target.is_fine else found
        factors, advice = np.array([k for _, k, _ in found]), "Look at how that number is made."
        spread = np.ptp(factors) / np.abs(factors).max()
        if found is not sure and (spread > 1e-6 or self._proves_little(term, *found[0][:2])):
            if np.abs(factors - 1).min() < max(0.1, 3 * np.ptp(factors)):
                return []
            advice += f" {TOO_SIMPLE}"
        digits = 6 if spread < 1e-6 else 3
        return [
            Fit(method, state, self.target.distance(state)[0], term.words(k, digits), advice)
            for method, k, state in found
        ]

    def _proves_little(self, term: Term, method: Method, factor: float) -> bool:
        """If the factor only changes one mode's size, it would fit the result of any scheme."""
        others = [self._gaps(term, method, factor * k) for k in (0.9, 0.8)]
        if others[0] is None or others[1] is None:
            return False
        changes = np.array([other[1] for other in others if other]) / self.target.allowed.max()
        return bool(np.linalg.svd(changes, compute_uv=False)[-1] < CLEAR)
