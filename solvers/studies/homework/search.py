"""Looks for the program that gives a file's numbers: the plainest explanation first."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.errors import InputError
from solvers.experiment import Experiment
from solvers.runs.effort import march_seconds
from solvers.schemes.method import Method
from solvers.studies.homework.conventions import COMMON, Variant, conventions
from solvers.studies.homework.distance import Target
from solvers.studies.homework.factors import Term, terms_of
from solvers.studies.homework.program import Program
from solvers.studies.homework.slips import integer_array, slips

ALLOWANCE = 12.0  # estimated seconds of searching
CLEAR = 100  # times what is allowed: how far off the plain scheme must be for a fit to mean much
TRIED = (-2, -1, -0.5, 0.01, 0.1, 0.25, 0.5, 0.7, 0.85, 1, 1.2, 1.5, 2, 3, 4, 6.5, 10, 30)


@dataclass(frozen=True)
class Fit:
    method: Method
    state: Array  # by component and point of the file
    gap: float
    words: str = ""
    advice: str = ""


class Search:
    def __init__(
        self, experiment: Experiment, methods: Sequence[Method], program: Program, target: Target
    ) -> None:
        """`methods` are in the order of their likelihood."""
        self.experiment, self.methods, self.program, self.target = (
            experiment,
            methods,
            program,
            target,
        )
        few = len(methods) <= 6
        self.common = [m for m in methods if few or m.scheme.id in COMMON or m in methods[:2]]
        self.left, self.cut_short = ALLOWANCE, False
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
            cost = self._costs[method, program.plain] * (1 + 4 * program.in_place)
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
            found += [Fit(method, state, gap, variant.words, variant.advice)] * near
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
        return self._first(conventions(self.experiment, self.program), self.common + rare)

    def slip(self) -> list[Fit]:
        program, values, terms = self.program, self.target.values, list(terms_of(self.program))
        whole = np.array_equal(values, np.round(values))
        others = [m for m in self.methods if m not in self.common]

        def named() -> Iterator[Variant]:
            return (variant for term in terms for variant in term.variants())

        return (
            self._first(integer_array(program) if whole else (), self.common)
            or self._counted(np.arange(max(program.timing.steps - 1, 0), program.timing.steps + 2))
            or self._first(named(), self.common)
            or self._first(slips(self.experiment, program), self.common)
            or self._first((v for v in slips(self.experiment, program) if v.program.plain), others)
            or self._first(named(), others)
            or self._recounted()
            or next(filter(None, map(self._fitted, terms)), [])
        )

    def _counted(self, steps: Array, methods: Sequence[Method] = ()) -> list[Fit]:
        found, timing, target = [], self.program.timing, self.target
        for method, frames in self._results(self.program, methods or self.methods, steps):
            near = np.flatnonzero((np.abs(target.gaps(frames)) <= target.allowed).all(axis=(1, 2)))
            if not len(near):
                continue
            k, extra = near[0], int(steps[near[0]]) - timing.steps
            stop = self.program.equation.t_start + steps[k] * timing.dt
            words = {
                -1: "one step too few",
                1: "one step too many",
                -timing.steps: "no step taken",
            }.get(extra, f"{steps[k]} steps in place of {timing.steps} (t = {stop:.6g})")
            advice = "Look at the loop's bounds, and at how the number of steps is rounded."
            advice = (
                advice if steps[k] else "This is the initial data: the new level is never kept."
            )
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
        factors, advice = (
            np.array([k for _, k, _ in found]),
            "Look at how that coefficient is made.",
        )
        spread = np.ptp(factors) / np.abs(factors).max()
        if spread > 1e-6 or self._proves_little(term, *found[0][:2]):
            if np.abs(factors - 1).min() < max(0.1, 3 * np.ptp(factors)):
                return []
            advice += " The data is too simple to tell the schemes apart: try rougher data."
        return [
            Fit(
                method,
                state,
                self.target.distance(state)[0],
                term.words(k, 6 if spread < 1e-6 else 3),
                advice,
            )
            for method, k, state in found
        ]

    def _proves_little(self, term: Term, method: Method, factor: float) -> bool:
        """If the factor only changes one mode's size, it would fit the result of any scheme."""
        others = [self._gaps(term, method, factor * k) for k in (0.9, 0.8)]
        if others[0] is None or others[1] is None:
            return False
        changes = np.array([other[1] for other in others if other]) / self.target.allowed.max()
        return bool(np.linalg.svd(changes, compute_uv=False)[-1] < CLEAR)
