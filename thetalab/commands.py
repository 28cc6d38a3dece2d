"""What each command computes and prints."""

import os
import shutil
import sys
from argparse import Namespace
from pathlib import Path

import pandas as pd
from tqdm import tqdm

from solvers.errors import InputError, quoted
from solvers.experiment import Experiment
from solvers.experiment.settings import SETTINGS
from solvers.progress import watching
from solvers.studies.budget import Budget, duration, ladder_cost, run_cost
from solvers.studies.convergence import ladder
from solvers.studies.convergence_table import as_table
from solvers.studies.exports.scripts import as_command
from solvers.studies.exports.solutions import solution_csv
from solvers.studies.exports.tables import flat, to_csv, to_json, to_latex
from solvers.studies.homework.compare import compare_placed
from solvers.studies.papers import PAPERS, reproduce, zlatev
from solvers.studies.simulation import simulate
from solvers.studies.stability import report
from thetalab.files import export, infer, placed_file


def _experiment(flags: Namespace) -> Experiment:
    return Experiment(**{name: getattr(flags, name) for name in SETTINGS})


def _budget(flags: Namespace) -> Budget:
    return Budget(flags.budget, flags.memory)


def _say(*notes: str) -> None:
    for note in notes:
        print(note, file=sys.stderr)


def _readable(table: pd.DataFrame) -> str:
    def cell(value: object) -> str:
        if isinstance(value, float):
            return (
                ""
                if value != value
                else f"{value:.4e}"
                if 0 < abs(value) < 0.01
                else f"{value:.6g}"
            )
        return "" if value is None else str(value)

    if "richardson" in table and set(table["richardson"]) == {"off"}:
        table = table.drop(columns="richardson")
    table = (
        flat(table)
        .drop(columns=["link", "notes"], errors="ignore")
        .dropna(axis="columns", how="all")
    )
    rows = [list(table.columns), *([cell(v) for v in row] for row in table.itertuples(index=False))]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "".join("  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)


def _show(table: pd.DataFrame, format: str) -> None:
    writers = {"table": _readable, "csv": to_csv, "latex": to_latex}
    sys.stdout.write(to_json(table) + "\n" if format == "json" else writers[format](table))


def run(flags: Namespace) -> None:
    experiment = _experiment(flags)
    _budget(flags).require(run_cost(experiment))
    found, timing = simulate(experiment), experiment.timing
    _say(*found.notes)
    if flags.format == "json":
        print(to_json(found.to_dict()))
    elif flags.format == "csv":
        sys.stdout.write(solution_csv(found))
    else:
        if flags.format == "table":
            print(
                f"{experiment.problem}: n = {timing.n}, {timing.steps} steps of {timing.dt:.6g} "
                f"to t = {found.t:g} (CFL {timing.cfl:.4g}, r = {timing.r:.4g})"
            )
        rows = [
            {"scheme": r.method.key, "status": r.status, **r.errors, "note": r.message}
            for r in found.results
        ]
        _show(pd.DataFrame(rows), flags.format)


def converge(flags: Namespace) -> None:
    experiment = _experiment(flags)
    _budget(flags).require(ladder_cost(experiment, experiment.levels))
    climb = tqdm(ladder(experiment), total=experiment.levels, unit="level", delay=2, leave=False)
    table = as_table(experiment, list(climb))
    _show(table.drop(columns="stable") if flags.format == "table" else table, flags.format)
    _say(*table.attrs["notes"])


def stability(flags: Namespace) -> None:
    experiment = _experiment(flags)
    table = report.stability(experiment)
    _say(*table.attrs["notes"])
    if flags.format != "table":
        _show(table, flags.format)
        return
    _show(
        table.drop(columns=["verdict", "effect", "cfl", "r", "matrix_n"], errors="ignore"), "table"
    )
    print("\nThe modified equation is u_t = −a u_x + mu2 u_xx + mu3 u_xxx + mu4 u_xxxx + …")
    for method, row in zip(experiment.methods, table.itertuples(), strict=True):
        print(f"{method.key}: {row.verdict}. {row.effect}")


def _zlatev(flags: Namespace) -> pd.DataFrame:
    choice = (flags.runs, flags.problem or (), flags.richardson or ())
    experiments = [zlatev.experiment(*job) for job in zlatev.plan(*choice)]
    _say(f"Estimated time: {duration(sum(run_cost(e).seconds for e in experiments))}")
    # A passive run reports its doubled grid's work as well; an active one counts as one grid.
    work = sum(e.n * e.timing.steps * (5 if e.richardson == "passive" else 1) for e in experiments)
    layout = "{l_bar}{bar}| {elapsed} gone, about {remaining} left"
    with (
        tqdm(total=work, bar_format=layout, mininterval=1, leave=False) as bar,
        watching(bar.update),
    ):
        return pd.DataFrame(zlatev.rows(*choice))


def reproduce_paper(flags: Namespace) -> None:
    _show(_zlatev(flags) if flags.paper == "zlatev" else reproduce(flags.paper), flags.format)
    if flags.format == "table":
        _say("", PAPERS[flags.paper].CITATION, *PAPERS[flags.paper].NOTES)


def compare(flags: Namespace) -> None:
    experiment = _experiment(flags)
    chosen = experiment.schemes if flags.schemes else ()
    placed = placed_file(experiment, flags.file, chosen, flags.column)
    _budget(flags).require(placed.cost)
    found = compare_placed(placed)
    _say(*found.notes)
    if flags.format == "table":
        sizes = {norm: found.errors[norm] for norm in ("l1", "l2", "linf")}
        errors = ", ".join(
            f"{k} {'unknown' if v is None else f'{v:.4e}'}" for k, v in sizes.items()
        )
        print(f"{found.finding}\nIts errors against the {found.run.reference} solution: {errors}\n")
        _show(found.ranking.drop(columns="name"), "table")
    else:
        own = {f"error_{norm}": found.errors[norm] for norm in ("l1", "l2", "linf")}
        _show(found.ranking.assign(**own, finding=found.finding), flags.format)


def infer_stencil(flags: Namespace) -> None:
    found = infer(_experiment(flags), flags.file)
    if flags.format == "json":
        print(to_json(found.to_dict()))
        return
    print(found.finding)
    if found.stencil:
        print("", *found.stencil.split("; "), f"\nResidual: {found.residual:.1e}", sep="\n")
    if found.experiment:
        print(f"For its verdict: {as_command(found.experiment, 'stability')}")


def export_file(flags: Namespace) -> None:
    from layouts.server.downloads import export_named

    experiment = _experiment(flags)
    _budget(flags).require(export_named(flags.kind, pictures=True).cost(experiment))
    _say(f"Wrote {export(experiment, flags.kind, flags.output)}")


def copy_lessons(flags: Namespace) -> None:
    from layouts.views.lessons.library import lesson_files

    folder, files = Path(flags.folder), lesson_files(None).values()
    if taken := [file.name for file in files if (folder / file.name).exists()]:
        raise InputError(f"folder: it already holds {taken[0]}, which would be overwritten")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for file in files:
            shutil.copyfile(file, folder / file.name)
    except OSError as error:
        raise InputError(
            f"folder: cannot write to {quoted(folder, 200)}: {error.strerror}"
        ) from None
    _say(f"Copied {len(files)} lessons. Serve them with: thetalab serve --lessons {folder}")


def serve(flags: Namespace) -> None:
    from layouts.asks.hosting import Hosting
    from thetalab.serve import serve

    names = [n for n in ("budget", "memory", "prefix", "lessons", "workers") if getattr(flags, n)]
    given = {f"THETALAB_{name.upper()}": str(getattr(flags, name)) for name in names}
    hosting = Hosting.from_environment({**os.environ, **given})
    serve(flags.host, flags.port, hosting, flags.open)
