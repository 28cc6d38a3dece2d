"""On problems drawn at random, no number or verdict may be confidently wrong.

THETALAB_DRAWS=600 runs it at length.
"""

import re

import numpy as np
import pytest

from tests.lengths import DRAWS, cases
from tests.manufactured import drawn
from thetalab import Experiment, simulate, stability

SEEDS = (
    range(-DRAWS // 2, DRAWS) if DRAWS else cases(range(-9, 18), [*range(-9, -3), *range(7, 18)])
)
PLAINLY_STABLE = re.compile(r"stable (?!.*(but|linearised))")


def true_errors(fields, truth, dx):
    u = [fields["u.re"] + 1j * fields["u.im"]] if "u.re" in fields else list(fields.values())
    gap = np.abs(u - truth)
    return {"l1": dx * gap.sum(), "l2": np.sqrt(dx * (gap**2).sum()), "linf": gap.max()}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_drawn_problem(seed):
    settings, truth, size = drawn(seed)
    experiment = Experiment(**settings)
    run, rows = simulate(experiment, 20), stability(experiment).to_dict("records")
    notes, length = " ".join(run.notes), experiment.domain[1]
    assert "typed solution" not in notes, experiment
    units = {"l1": size * length, "l2": size * np.sqrt(length), "linf": size}
    for result, row in zip(run.results, rows, strict=True):
        context = (result.scheme, row["verdict"], notes, experiment.query())
        if result.u is not None:
            true = true_errors(result.fields, truth(run.x, run.t), run.x[1])
            for norm, error in true.items():
                if result.errors[norm] is None:
                    assert re.search("No .*error is shown", notes), context
                else:
                    wanted = pytest.approx(error, rel=0.2, abs=1e-8 * units[norm])
                    assert result.errors[norm] == wanted, (norm, *context)

        blew_up = result.u is None or np.abs(result.frames).max() > 100 * size
        if blew_up:
            assert not PLAINLY_STABLE.match(row["verdict"]), context
            assert not row["stable"] or "though" in row["verdict"], context
        if not row["stable"]:
            assert "unstable" in notes, context
            assert re.search("instability comes|feeds", row["effect"]), context
        if row["dt_limit"] > run.dt * 1.001:
            assert row["stable"] or "though" in row["verdict"], context


def test_errors_are_seldom_withheld():
    """Showing no error is honest, and would pass the test above while being of no use."""
    runs = (simulate(Experiment(**drawn(seed)[0]), 20) for seed in range(0, 12, 2))
    shown = [r.errors["l1"] is not None for run in runs for r in run.results if r.u is not None]
    assert np.mean(shown) > 0.8
