"""Solutions as CSV and NPZ, with the settings that made them."""

import io
import json
from typing import Any

import numpy as np
import pandas as pd

from solvers.studies.exports.provenance import FORMAT, all_settings, comment
from solvers.studies.simulation import Simulation


def solution_csv(run: Simulation) -> str:
    """At the end time. A scheme that diverged has an empty column."""
    columns = {result.method.key: result.frames[-1] for result in run.results}
    table = pd.DataFrame({"x": run.x, run.reference: run.exact, **columns})
    return comment(run.experiment, "#") + table.to_csv(index=False, lineterminator="\n")


def solution_npz(run: Simulation) -> bytes:
    """Every frame. It loads without pickle."""
    arrays: dict[str, Any] = {
        "format": FORMAT,
        "settings": json.dumps(all_settings(run.experiment)),
        "x": run.x,
        "t": run.times,
        run.reference: run.exact_frames,
        **{result.method.key: result.frames for result in run.results},
    }
    file = io.BytesIO()
    np.savez(file, **arrays)
    return file.getvalue()
