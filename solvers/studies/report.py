"""The stability table."""

from typing import Any

import pandas as pd

from solvers.experiment import Experiment
from solvers.studies.caveats import caveats
from solvers.studies.verdict import verdict_notes, verdicts
from solvers.theory.model import matrix_size
from solvers.theory.modified import modified_equation


def stability(experiment: Experiment) -> pd.DataFrame:
    """A row for each scheme. `limit` and `dt_limit` are NaN where there is none."""
    found, rows = verdicts(experiment), []
    notes = [*caveats(experiment, found), *verdict_notes(experiment, found)]
    for verdict in found:
        method, radius = verdict.method, verdict.found.radius
        mu = modified_equation(method, experiment.timing)
        row: dict[str, Any] = {
            "scheme": method.scheme.id,
            "stable": verdict.stable,
            "max_gain": None if method.limiter else verdict.found.growth.gain,
            "limit": verdict.limit,
            "modified": {str(m): mu and mu[m] for m in (2, 3, 4)},
            "consistent": verdict.consistent,
            "verdict": verdict.words,
            "effect": verdict.effect,
            "richardson": method.richardson,
            "cfl": experiment.timing.cfl,
            "r": experiment.timing.r,
            "maximum_principle": verdict.keeps_maximum_principle,
        }
        if radius is not None:
            row.update(
                spectral_radius=radius,
                matrix_n=matrix_size(experiment.n, experiment.equation.law.count),
            )
        rows.append(row | {"dt_limit": verdict.dt_limit, "notes": list(notes)})
    table = pd.DataFrame(rows).astype({"max_gain": float, "limit": float, "dt_limit": float})
    table.attrs["notes"] = notes
    return table
