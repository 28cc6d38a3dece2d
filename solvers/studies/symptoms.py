"""Notes on what a finished run shows, where a reader would otherwise blame the wrong thing."""

from collections.abc import Iterator, Sequence

import numpy as np

from solvers.arrays import Array
from solvers.experiment import Experiment
from solvers.formula import Formula
from solvers.formula.tree import ZERO
from solvers.problems.survey import survey
from solvers.runs.reference import NEGLIGIBLE, Reference, grows_round_off
from solvers.runs.track import Track
from solvers.space.fluxes import given_fluxes

VISIBLE = 0.01  # of the solution: a smaller change does not show in its plot


def _conserved_weights(experiment: Experiment) -> Iterator[tuple[int, Array]]:
    """Yield each component whose mass is constant, with its weight w(x) at the grid points."""
    equation = experiment.equation
    closed = [g for g in given_fluxes(equation) if g.flux is ZERO and g.source is ZERO]
    x = equation.grid(experiment.n)
    for k in range(len(equation.law.shown)):
        both = [given for given in closed if given.component == k and not given.end.axis]
        if len(both) < 2:
            continue
        factor = Formula(both[0].terms[0][0])
        if "x" not in factor.names:
            yield k, np.ones_like(x)
        elif factor.names == {"x"}:
            yield k, 1 / factor(x=x)


def mass_notes(experiment: Experiment, tracks: Sequence[Track]) -> Iterator[str]:
    """Yield a sentence for each field whose mass a run changes between zero-flux boundaries."""
    for k, weight in _conserved_weights(experiment):
        changes = []
        for method, track in zip(experiment.methods, tracks, strict=True):
            if track.stopped is None:
                densities = weight * track.frames[[0, -1], k]
                first, last = np.trapezoid(densities) * experiment.timing.dx
                size = np.trapezoid(np.abs(densities)).max() * experiment.timing.dx
                if abs(last - first) > VISIBLE * size:
                    changes.append(f"{method.name} takes it from {first:.4g} to {last:.4g}")
        if changes:
            label = experiment.equation.law.labels[k]
            yield (
                f"No flux crosses the boundaries, so the mass of {label} is constant, but "
                f"{'; '.join(changes)}. The method of lines conserves it with central2 and no "
                "dissipation."
            ).replace(" -", " −")


def round_off_notes(
    experiment: Experiment, tracks: Sequence[Track], reference: Reference
) -> Iterator[str]:
    """Yield a sentence if a run is far from an exact solution that round-off would outgrow."""
    if reference.kind != "exact":
        return
    exact = reference.frames[-1]
    size = float(np.abs(exact).max())
    scale = survey(experiment.equation, experiment.n).scale
    gaps = [np.abs(t.frames[-1] - exact).max() for t in tracks if t.stopped is None]
    misses = [float(gap) for gap in gaps if gap > max(size, NEGLIGIBLE * scale)]
    misses += [max(size, scale) for track in tracks if track.stopped is not None]
    if misses and grows_round_off(experiment.equation, min(misses), experiment.n):
        yield (
            "The equation itself has a growing mode that the exact solution lacks. Round-off seeds "
            "it, and it can outgrow the solution by the end time, however good the scheme is."
        )
