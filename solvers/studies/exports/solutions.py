"""Solutions as CSV and NPZ, with the settings that made them."""

import io
import json
from typing import Any

import numpy as np
import pandas as pd

from solvers.arrays import Array
from solvers.studies.exports.provenance import FORMAT, all_settings, comment
from solvers.studies.exports.spelling import as_ascii
from solvers.studies.simulation import Simulation


def _arrays(run: Simulation) -> dict[str, Array]:
    """Where there are several fields, each is named after its scheme, as icn:Pi."""
    runs = {run.reference: run.exact_field_frames} | {
        r.method.key: r.field_frames for r in run.results
    }
    return {
        f"{key}:{as_ascii(name)}" if len(fields) > 1 else key: frames
        for key, fields in runs.items()
        for name, frames in fields.items()
    }


def solution_csv(run: Simulation) -> str:
    """At the end time. A scheme that diverged has an empty column."""
    table = pd.DataFrame(
        {"x": run.x, **{name: frames[-1] for name, frames in _arrays(run).items()}}
    )
    return comment(run.experiment, "#") + table.to_csv(index=False, lineterminator="\n")


def solution_npz(run: Simulation) -> bytes:
    """Every frame. It loads without pickle."""
    arrays: dict[str, Any] = {
        "format": FORMAT,
        "settings": json.dumps(all_settings(run.experiment)),
        "x": run.x,
        "t": run.times,
        **_arrays(run),
    }
    file = io.BytesIO()
    np.savez(file, **arrays)
    return file.getvalue()
