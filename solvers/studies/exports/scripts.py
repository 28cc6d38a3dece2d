"""An experiment as a command and as a Python program."""

import shlex
from collections.abc import Mapping

from solvers.experiment import Experiment
from solvers.experiment.settings import written


def flag(setting: str) -> str:
    return "--" + setting.replace("_", "-")


def command_for(settings: Mapping[str, object], verb: str) -> str:
    # With "=", a value that starts with a minus sign is not taken for a flag.
    flags = (f"{flag(name)}={shlex.quote(written(value))}" for name, value in settings.items())
    return " ".join(["thetalab", verb, *flags])


def as_command(experiment: Experiment, verb: str = "run") -> str:
    """For a POSIX shell."""
    return command_for(experiment.settings(), verb)


def as_python(experiment: Experiment) -> str:
    settings = {"problem": experiment.problem, "schemes": experiment.schemes}
    arguments = "".join(f"    {k}={v!a},\n" for k, v in (settings | experiment.settings()).items())
    return (
        "from thetalab import Experiment, converge, simulate, stability\n\n"
        f"experiment = Experiment(\n{arguments})\n\n"
        "run = simulate(experiment)\n"
        "for result in run.results:\n"
        "    print(result.method.key, result.status, result.errors[experiment.norm])\n\n"
        "verdicts = stability(experiment)\n"
        'print(verdicts[["scheme", "richardson", "stable", "max_gain", "limit"]])\n\n'
        "table = converge(experiment)\n"
        "print(table.to_string())\n"
    )
