"""The stability table."""

from typing import Any

import pandas as pd

from solvers.experiment import Experiment
from solvers.studies.caveats import caveats
from solvers.studies.stability.effect import effect
from solvers.studies.stability.verdict import verdicts
from solvers.studies.stability.wording import verdict_notes, verdict_words
from solvers.theory.modified import modified_equation


def stability(experiment: Experiment) -> pd.DataFrame:
    """A row for each scheme. `limit` and `dt_limit` are NaN where there is none."""
    found, rows = verdicts(experiment), []
    notes = [*caveats(experiment, found), *verdict_notes(experiment, found)]
    for verdict in found:
        method = verdict.method
        mu = modified_equation(method, experiment.timing)
        row: dict[str, Any] = {
            "scheme": method.scheme.id,
            "stable": verdict.stable,
            "max_gain": None if method.limiter else verdict.found.gain,
            "limit": verdict.limit,
            "modified": {str(m): mu and mu[m] for m in (2, 3, 4)},
            "consistent": verdict.consistent,
            "verdict": verdict_words(verdict),
            "effect": effect(verdict),
            "richardson": method.richardson,
            "cfl": experiment.timing.cfl,
            "r": experiment.timing.r,
            "maximum_principle": verdict.keeps_maximum_principle,
        }
        if verdict.found.matrix_n:
            row.update(spectral_radius=verdict.found.radius, matrix_n=verdict.found.matrix_n)
        more = {"dt_limit": verdict.dt_limit, "basis": verdict.basis, "notes": list(notes)}
        rows.append(row | more)
    table = pd.DataFrame(rows).astype({"max_gain": float, "limit": float, "dt_limit": float})
    table.attrs["notes"] = notes
    return table
