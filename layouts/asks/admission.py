"""Decides what a request may compute. Nothing from a browser is trusted."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from solvers.errors import BudgetError, InputError, SettingError, quoted
from solvers.experiment import Experiment, SchemeError
from solvers.experiment.settings import SETTINGS, read_settings
from solvers.studies.budget import Budget, Cost, run_cost
from solvers.studies.exports.scripts import command_for

_ALLOWANCE = ContextVar("allowance", default=math.inf)


class Long(BaseException):
    """The job must wait for a worker that takes long ones. It is no fault, so no `Exception`."""


class Refusal(InputError):
    """Too much work for a shared server, with the command that does it offline."""

    def __init__(self, error: BudgetError, settings: Mapping[str, object], verb: str) -> None:
        super().__init__(f"Not run here: {error}, or run it on your own machine.")
        self.command = command_for(settings, verb)


@contextmanager
def allowing(seconds: float) -> Iterator[None]:
    token = _ALLOWANCE.set(seconds)
    try:
        yield
    finally:
        _ALLOWANCE.reset(token)


def expect(seconds: float) -> None:
    """Says how long the work that follows should take."""
    if seconds > _ALLOWANCE.get():
        raise Long


def admit(experiment: Experiment, cost: Cost, budget: Budget, verb: str = "run") -> None:
    try:
        budget.require(cost)
    except BudgetError as error:
        raise Refusal(error, experiment.settings(), verb) from None
    expect(cost.seconds)


def frames_within(experiment: Experiment, budget: Budget, wanted: int, modes: bool = True) -> int:
    """As many of the frames wanted as the budget has room for."""
    while wanted > 2 and not budget.allows(run_cost(experiment, wanted, modes)):
        wanted //= 2
    return wanted


def experiment_from(settings: Mapping[str, object], budget: Budget) -> Experiment:
    """The experiment, if the settings are valid and its plain run fits the budget."""
    values = read_settings(settings)
    try:
        # Building an experiment lays its data on the grid, so the size is checked first.
        budget.require(Cost(0.0, 30 * values.get("n", 0)))
        experiment = Experiment(**values)
        budget.require(run_cost(experiment, 2))
    except BudgetError as error:
        raise Refusal(error, values, "run") from None
    return experiment


def salvaged(
    settings: Mapping[str, object], budget: Budget
) -> tuple[Experiment, InputError | None, list[str]]:
    """The nearest experiment that can run; the first fault; and all that had to be left out."""
    settings, first = dict(settings), None
    dropped: list[str] = []
    while True:
        try:
            return experiment_from(settings, budget), first, dropped
        except InputError as error:
            if not settings:
                raise
            first = first or error
            unsuited = error.scheme if isinstance(error, SchemeError) else None
            if isinstance(error, SettingError) and error.setting == "stencil":
                with suppress(InputError):  # a text that can be read is kept for another problem
                    read_settings({"stencil": settings.get("stencil")})
                    unsuited = "custom"
            chosen = str(settings.get("schemes") or "").lower().replace(" ", "").split(",")
            if isinstance(settings.get("schemes"), list | tuple):
                chosen = list(read_settings({"schemes": settings["schemes"]})["schemes"])
            if unsuited in chosen:
                dropped.append(unsuited)
                if rest := [id for id in chosen if id and id != unsuited]:
                    settings["schemes"] = ",".join(rest)
                    continue
            name = _culprit(error, settings)
            del settings[name]
            dropped.append(name if name in SETTINGS else quoted(name, 20))


def _culprit(error: InputError, settings: Mapping[str, object]) -> str:
    unknown = [name for name in settings if name not in SETTINGS]
    named = [error.setting] if isinstance(error, SettingError) else []
    sizes = ["n", "t_end", "dt", "cfl", "r"] if named in ([], ["cfl"], ["r"]) else []
    last_resort = sorted(settings, key=list(SETTINGS).index, reverse=True) if not unknown else []
    return next(name for name in (*unknown, *named, *sizes, *last_resort) if name in settings)
