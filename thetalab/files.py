"""The public functions that read or write a file."""

import os
from collections.abc import Sequence
from pathlib import Path

from solvers.decoding import MAX_BYTES
from solvers.errors import InputError, quoted
from solvers.experiment import Experiment
from solvers.experiment.settings import read_settings
from solvers.studies.homework.compare import Comparison, Placed, compare_placed, place
from solvers.studies.homework.inference import Inference, infer_from

PathLike = str | os.PathLike[str]


def file_bytes(file: PathLike) -> bytes:
    try:
        with Path(file).open("rb") as stream:
            return stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"file: cannot read {quoted(file, 200)}: {error.strerror}") from None


def placed_file(
    experiment: Experiment, file: PathLike, schemes: Sequence[str], column: str | None
) -> Placed:
    ids = read_settings({"schemes": schemes})["schemes"] if schemes else ()
    return place(experiment, file_bytes(file), ids, column)


def compare(
    experiment: Experiment, file: PathLike, schemes: Sequence[str] = (), column: str | None = None
) -> Comparison:
    """Compare a program's x and u at the end time with every scheme that can run, or `schemes`.

    n is taken from the file. `column` names the one that holds u, if there are several.
    """
    return compare_placed(placed_file(experiment, file, schemes, column))


def infer(experiment: Experiment | PathLike, file: PathLike | None = None) -> Inference:
    """Recover a program's linear stencil from x and two or more consecutive time levels.

    The experiment gives the c and r to expect, and may be left out: `infer("levels.csv")`.
    """
    if not isinstance(experiment, Experiment):
        return infer(Experiment(), experiment)
    if file is None:
        raise InputError("file: name one, as infer(experiment, 'levels.csv')")
    return infer_from(experiment, file_bytes(file))


def export(experiment: Experiment, kind: str, path: PathLike | None = None) -> Path:
    """Write a file such as "solution.csv" or "stability.svg", by default as thetalab-<kind>."""
    from layouts.server.downloads import (
        export_named,
    )  # Dash is slow to import, and `run` needs none of it

    content = export_named(kind, pictures=True).make(experiment)
    target = Path(path or f"thetalab-{kind}")
    try:
        target.write_bytes(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        raise InputError(f"output: cannot write {quoted(target, 200)}: {error.strerror}") from None
    return target
