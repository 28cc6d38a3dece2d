"""What the controls show for an experiment: values, ranges, hints, and what is disabled and why."""

import math

from layouts.asks.protocol import Json
from layouts.figures.panes import in_greek
from layouts.page.controls import BOXES, ELSEWHERE, SELECTS
from solvers.errors import SettingError
from solvers.experiment import Experiment, SchemeError
from solvers.experiment.methods import devices_for
from solvers.experiment.settings import SETTINGS, defaults_of, written
from solvers.problems.catalogue import PROBLEMS
from solvers.problems.survey import survey
from solvers.schemes import LABELS, SCHEME_IDS

# Setting: its symbol, its name, and its slider's end and step.
DEVICES = {
    "dissipation": ("ε", "Kreiss–Oliger", 1, 0.01),
    "filter": ("α", "Robert–Asselin", 0.5, 0.005),
    "startup": ("k", "Rannacher steps", 8, 1),
}


def _devices(experiment: Experiment) -> set[str]:
    return {name for m in experiment.methods for name in devices_for(experiment, m.scheme)}


def _hidden(experiment: Experiment, every_scheme: bool) -> list[str]:
    equation, timing = experiment.equation, experiment.timing
    read = {name for method in experiment.methods for name in method.scheme.reads}
    applies = {
        name: every_scheme or name in read for name in ("theta", "theta1", "theta_o", "iterations")
    }
    applies |= {
        "cfl": timing.cfl > 0 and experiment.dt is None,
        "r": timing.r > 0 and experiment.dt is None,
        "closure": bool(equation.outflow),
        "with_plain": experiment.richardson != "off",
        "tableau": "tableau" in experiment.schemes,
        **{
            name: name in _devices(experiment) for name in ("limiter", "splitting", "source_scheme")
        },
    }
    if experiment.pde is not None:
        applies |= {
            name: name in experiment.statement.words_used for name in ("a", "nu", "flux", "source")
        }
    return [name for name, shown in applies.items() if not shown]


def _hints(experiment: Experiment) -> dict[str, str]:
    timing, plain = experiment.timing, experiment.timing.state.plain

    def taken(name: str, value: float) -> str:
        asked = getattr(experiment, name)
        if name != timing.set_by and not math.isclose(value, asked, rel_tol=2e-2):
            return f"{'r' if name == 'cfl' else 'CFL'} sets the step: {value:.3g} taken, "
        return "" if math.isclose(value, asked, rel_tol=5e-4) else f"{value:.4g} taken, "

    def driven(name: str, *more: str) -> str:
        names = dict.fromkeys(m.scheme.name for m in experiment.methods if name in m.scheme.reads)
        return ", ".join([*names, *more])

    return {
        "theta": driven("theta"),
        "theta1": driven("theta1", f"θ₂ = {0.25 / experiment.theta1:.3g}"),
        "theta_o": driven("theta_o", f"θₑ = {1 - experiment.theta_o:.3g}"),
        "iterations": driven("iterations"),
        "cfl": (taken("cfl", timing.cfl) + f"β = {timing.cfl / 2:.4g}" * plain).strip(", "),
        "r": (taken("r", timing.r) + f"γ = {2 * timing.r:.4g}" * plain).strip(", "),
        "n": f"Δx = {timing.dx:.4g}",
        "t_end": f"{timing.steps:,} step{'s' * (timing.steps > 1)}, Δt = {timing.dt:.4g}",
    }


def _ranges(experiment: Experiment) -> dict[str, tuple[float, float, float]]:
    """Each slider's ends and step. A typed value may lie beyond them."""
    defaults, start = defaults_of(experiment.problem), PROBLEMS[experiment.problem].t_start
    cell = max(defaults["n"] // 20, 2)
    span = defaults["t_end"] - start
    tick = 10.0 ** math.floor(math.log10(span / 10))
    # Where r sets the step, stepping costs N³.
    finest = 4 if experiment.timing.r and not experiment.equation.diagonal else 8
    implicit = any(method.scheme.implicit for method in experiment.methods)
    return {
        "theta": (0, 1, 0.01),
        "theta1": (0.05, 1.5, 0.01),
        "theta_o": (0, 1, 0.01),
        "cfl": (0.05, 4, 0.01),
        "r": (0.01, 6 if implicit else 1.5, 0.01),
        "iterations": (0, 8, 1),
        "n": (max(cell, 8), max(finest * defaults["n"], 160), cell),
        "t_end": (start + tick, start + tick * round(5 * span / tick), tick),
    }


def _option_objection(experiment: Experiment, name: str, value: str) -> str | None:
    ends = {"left": None, "right": None} if name == "boundary" else {}
    if value == "typed" != experiment.boundary:
        return "type a condition for an end, under Edit the problem"
    try:
        if value != getattr(experiment, name) and name != "source_scheme":
            experiment.replace(schemes=experiment.schemes, **{name: value}, **ends)
    except SchemeError as error:
        return f"not with {LABELS[error.scheme][0]}: {error.objection}"
    except SettingError as error:
        return error.reason if error.setting == name else str(error)
    return None


def _reasons(objections: dict[str, str | None]) -> str:
    """One sentence for each reason, after the names that it rules out."""
    grouped: dict[str, list[str]] = {}
    for name, reason in objections.items():
        if reason:
            grouped.setdefault(reason, []).append(name)
    return "\n".join(f"{', '.join(names)}: {reason}." for reason, names in grouped.items())


def _placeholders(experiment: Experiment) -> dict[str, str]:
    known = experiment.equation.exact is not None
    unset = "zero slope" if experiment.boundary == "neumann" else "held at its initial value"
    end = "from the exact solution" if known else unset
    exact = "known already" if known else "unknown: a fine run stands in"
    if experiment.boundary in ("periodic", "typed"):
        field = experiment.equation.law.fields[0].name
        end = f"{field} = 0, {field}_x = 0 or open"
    return {"left": end, "right": end, "exact": exact, "dt": "from CFL and r"}


def _numbers(experiment: Experiment) -> list[Json]:
    """Each gets a slider: the parameters that are numbers, and a step that was given."""
    found = [
        {"name": name, "label": in_greek(name), "value": value, "setting": "parameters"}
        for name, value in experiment.statement.names.numbers().items()
    ]
    step = {"name": "dt", "label": "Δt", "value": experiment.dt, "setting": "dt"}
    devices = [
        {"name": name, "setting": name, "value": getattr(experiment, name), "label": symbol}
        | {"hint": words, "range": [0, end, tick], "device": True}
        for name, (symbol, words, end, tick) in DEVICES.items()
        if name in _devices(experiment)
    ]
    size = float(f"{survey(experiment.equation, experiment.n).scales[0] / 20:.0e}")
    noise = {"name": "noise", "setting": "noise", "value": experiment.noise, "label": "noise"}
    devices.append(noise | {"range": [0, size, size / 100], "device": True})
    return [step] * (experiment.dt is not None) + found + devices


def form(experiment: Experiment, brief: bool, every_scheme: bool, closed: str = "") -> Json:
    """`brief` leaves out what a moving slider cannot change, and `closed` what nobody can see.

    `every_scheme` is for a view that also runs the schemes that are not chosen.
    """
    values = {name: getattr(experiment, name) for name in SETTINGS}
    state: Json = {
        "values": {name: "" if value is None else written(value) for name, value in values.items()},
        "hints": _hints(experiment),
    }
    if brief:
        return state
    probed = {} if "options" in closed else SELECTS  # each choice is tried, which is slow
    options = {
        name: {value: _option_objection(experiment, name, value) for value, _ in choices}
        for name, (_, choices) in probed.items()
    }
    objections = {id: experiment.objection(id) for id in SCHEME_IDS if "schemes" not in closed}
    for name, (_, choices) in probed.items():
        said = [(value, text) for value, text in choices if value != "typed" and "," not in value]
        state["hints"][name] = _reasons({text: options[name][value] for value, text in said})
    problem = PROBLEMS[experiment.problem]
    edited = set(experiment.settings()) & (
        set(BOXES) - {*ELSEWHERE, "parameters"} | {"boundary", "pde"}
    )
    state["hints"]["problem"] = "Edited." if edited and problem.id != "custom" else problem.summary
    return state | {
        "hidden": _hidden(experiment, every_scheme),
        "ranges": _ranges(experiment),
        "options": options,
        "schemes": objections,
        "numbers": _numbers(experiment),
        "placeholders": _placeholders(experiment),
    }
