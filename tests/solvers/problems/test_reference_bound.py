"""An error is shown only where the reference run's own error is under 15% of it."""

import pytest

from solvers.runs.reference import reference_for
from thetalab import Experiment


@pytest.mark.parametrize(
    ("share", "shown"), [(0.01, True), (0.14, True), (0.16, False), (0.5, False)]
)
@pytest.mark.parametrize("norm", ["l1", "l2", "linf"])
def test_an_error_is_withheld_beyond_the_bound(norm, share, shown):
    experiment = Experiment(source="sin(u)", n=8, t_end=0.25)
    timing = experiment.timing
    reference = reference_for(experiment.equation, timing, (timing.steps,))
    # On a domain of length 1, a constant offset has the same size in each of these norms.
    offset = reference.doubts[-1][norm] / share
    assert offset > 1e-9
    error = reference.errors(reference.frames[-1] + offset, timing)[norm]
    assert error == (pytest.approx(offset) if shown else None)
