"""Every setting, once: URL key, flag and `Experiment` field, with what it accepts."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from solvers.errors import InputError, SettingError, quoted, suggestion
from solvers.formula import Formula
from solvers.formula.statements import on_one_line
from solvers.formula.tokens import UnknownName, require_short
from solvers.norms import NORMS
from solvers.problems.catalogue import COMMON, PROBLEMS
from solvers.problems.posed import VARIABLES
from solvers.schemes import SCHEME_IDS, SCHEMES
from solvers.schemes.limiters import LIMITERS, limiter_named
from solvers.schemes.tableau import HEUN, typed_tableau
from solvers.schemes.typed.examples import EXAMPLES
from solvers.schemes.typed.notation import as_stored
from solvers.space.closures import CLOSURES
from solvers.space.stencils import SPACES


@dataclass(frozen=True)
class Setting:
    meaning: str
    accepts: str
    # Gives the value, or None if it is not acceptable; or raises with a better reason.
    reader: Callable[[object], Any]
    default: Any = None
    choices: tuple[str, ...] = ()


def _real(value: object) -> float:
    """A number, or a constant formula such as 1/3 or 2pi; NaN for anything else."""
    if isinstance(value, bool) or not isinstance(value, str | Real):
        return math.nan
    try:
        return float(value)
    except OverflowError:
        return math.nan
    except ValueError:
        try:
            constant = Formula.read(str(value), ()).constant
        except InputError:
            return math.nan
        return math.nan if constant is None else constant


def _number(meaning: str, low: float, high: float, default: float | None) -> Setting:
    def read(value: object) -> float | None:
        return x + 0.0 if low <= (x := _real(value)) <= high else None

    return Setting(meaning, f"a number from {low:g} to {high:g}", read, default)


def _whole(meaning: str, low: int, high: int, default: int) -> Setting:
    def read(value: object) -> int | None:
        return int(x) if low <= (x := _real(value)) <= high and x.is_integer() else None

    return Setting(meaning, f"a whole number from {low} to {high:,}", read, default)


def _choice(meaning: str, choices: Collection[str], default: str) -> Setting:
    def read(value: object) -> str | None:
        word = value.strip().lower() if isinstance(value, str) else None
        return word if word in choices else None

    return Setting(meaning, f"one of {', '.join(choices)}", read, default, tuple(choices))


def _text(value: object) -> str | None:
    """It is parsed with the other settings, since they may define its names."""
    if not isinstance(value, str):
        return written(_real(value)) if math.isfinite(_real(value)) else None
    require_short(value)
    return on_one_line(value) or None


def _formula(name: str, meaning: str) -> Setting:
    return Setting(meaning, f"a formula in {', '.join(VARIABLES[name])}", _text)


def _coefficient(name: str, meaning: str, low: float) -> Setting:
    def read(value: object) -> float | str | None:
        if isinstance(value, str) and math.isnan(_real(value)) and "nan" not in value.lower():
            return _text(value)
        return x + 0.0 if low <= (x := _real(value)) <= 1e12 else None

    kind = f"a number from {low:g} to 1e+12" if low == 0 else "a number up to 1e12"
    return Setting(meaning, f"{kind} or a formula in {', '.join(VARIABLES[name])}", read)


def _boundary(value: object) -> str | None:
    words = [item.strip().lower() if isinstance(item, str) else "" for item in _items(value)]
    pair = len(words) == 2 and set(words) <= {"dirichlet", "neumann", "open"}
    if pair or (len(words) == 1 and words[0] in BOUNDARIES):
        return ",".join(dict.fromkeys(words))
    return None


def _items(value: object) -> list[object]:
    if isinstance(value, str):
        return list(value.split(","))
    return list(value) if isinstance(value, list | tuple) else []


def _schemes(value: object) -> tuple[str, ...] | None:
    words = [item.strip().lower() if isinstance(item, str) else item for item in _items(value)]
    for word in words:
        if word != "" and not (isinstance(word, str) and word in SCHEME_IDS):
            hint = suggestion(word, SCHEME_IDS) if isinstance(word, str) else ""
            raise InputError(
                f"{quoted(word)} is not a scheme{hint}; choose from {', '.join(SCHEME_IDS)}"
            )
    return tuple(dict.fromkeys(str(word) for word in words if word)) or None


def _domain(value: object) -> tuple[float, float] | None:
    ends = [_real(x) for x in _items(value.strip("[] ") if isinstance(value, str) else value)]
    if len(ends) != 2 or not -1e12 <= ends[0] < ends[1] <= 1e12:
        return None
    resolved = ends[1] - ends[0] >= max(1e-12, 1e-6 * max(map(abs, ends)))
    return (ends[0], ends[1]) if resolved else None


def _stencil(value: object) -> str | None:
    return as_stored(value) or None if isinstance(value, str) else None


def _tableau(value: object) -> str | None:
    if isinstance(value, list | tuple):  # rows of numbers
        value = "; ".join(",".join(map(written, map(_real, _items(row)))) for row in value)
    if not isinstance(value, str):
        return None
    typed_tableau(value)
    return "; ".join(" ".join(row.split()) for row in re.split("[;\n]", value) if row.strip())


def _limiter(value: object) -> str | None:
    if (text := _text(value)) is None:
        return None
    named = {name.replace("-", ""): name for name in LIMITERS}.get(
        re.sub("[-_ ]", "", text.lower())
    )
    try:
        limiter_named(named or text)
    except UnknownName as error:
        advice = f"choose {', '.join(LIMITERS)}, or type a formula in s"
        raise InputError(f"{error.problem}{suggestion(text, LIMITERS)}; {advice}") from None
    return named or text


def _flag(value: object) -> bool | None:
    words = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
    return words.get(quoted(value).strip("' ").lower())


BOUNDARIES = ("periodic", "dirichlet", "neumann", "inflow", "open", "typed")
ONE_STEP = [
    s.id for s in SCHEMES.values() if s.integrates and s.levels == 2 and "dx" not in s.reads
]
_FIVE = ("icn", "theta-icn", "swapped-icn", "ga-icn", "aa-icn")

SETTINGS = {
    "problem": _choice("the equation and its data", PROBLEMS, "advection"),
    "schemes": Setting("the schemes to run", "scheme ids separated by commas", _schemes, _FIVE),
    "theta": _number("θ, the weight on the new level", 0, 1, 0.6),
    "theta1": _number("θ₁ of ga-icn", 0.001, 10, 0.6),
    "theta_o": _number("θₒ of aa-icn", 0, 1, 0.6),
    "iterations": _whole("corrector passes of icn and theta-icn", 0, 12, 2),
    "n": _whole("intervals in the grid", 2, 10**7, 200),
    "cfl": _number("the Courant number asked for", 1e-4, 1e4, 0.5),
    "r": _number("the diffusion number asked for", 1e-4, 1e6, 0.25),
    "dt": _number("the step; overrides cfl and r", 1e-12, 1e12, None),
    "t_end": _number("the end time", 1e-12, 1e12, 1.0),
    "a": _coefficient("a", "the velocity", -1e12),
    "nu": _coefficient("nu", "the diffusivity ν", 0),
    "space": _choice("the spatial operator", SPACES, "central2"),
    "boundary": Setting(
        "the ends",
        f"one of {', '.join(BOUNDARIES)}, or one for each end, as dirichlet,neumann",
        _boundary,
        choices=BOUNDARIES,
    ),
    "closure": _choice("the outflow closure", CLOSURES, "one-sided"),
    "richardson": _choice("Richardson extrapolation", ("off", "active", "passive"), "off"),
    "with_plain": Setting("also run without extrapolation", "1 or 0", _flag, False),
    "norm": _choice("the norm of a convergence table", NORMS, "linf"),
    "levels": _whole("levels in a convergence table", 2, 12, 4),
    "refine": _choice("what a convergence table refines", ("grid", "time"), "grid"),
    "initial": _formula("initial", "the initial data"),
    "exact": _formula("exact", "the exact solution, if you know it"),
    "source": _formula("source", "the source s"),
    "flux": _formula("flux", "the flux f"),
    "left": _formula("left", "conditions at the left end, open, or its value (slope, for neumann)"),
    "right": _formula("right", "the same at the right end"),
    "domain": Setting("the interval", "two rising numbers up to 1e12, such as 0,1", _domain),
    "stencil": Setting(
        "the scheme 'custom'", "difference equations, as in u[j,n]", _stencil, EXAMPLES["Upwind"][0]
    ),
    "pde": Setting(
        "the equation, in place of a, flux, nu and source", "equations such as u_t = u_xx", _text
    ),
    "parameters": Setting(
        "named numbers and definitions", "statements such as g = 9.81; c = 2g", _text
    ),
    "tableau": Setting(
        "the scheme 'tableau'", f"the rows of A and then b, as {HEUN}", _tableau, HEUN
    ),
    "limiter": Setting(
        "the limiter of flux-limited and muscl",
        f"one of {', '.join(LIMITERS)}, or a formula in s",
        _limiter,
        "minmod",
        tuple(LIMITERS),
    ),
    "dissipation": _number("ε of Kreiss–Oliger dissipation", 0, 1000, 0.0),
    "filter": _number("α of leapfrog's Robert–Asselin filter", 0, 1, 0.0),
    "startup": _whole("Rannacher's first steps, for an implicit scheme", 0, 100, 0),
    "noise": _number("the amplitude of a seeded perturbation of the initial data", 0, 1e12, 0.0),
    "splitting": _choice("stepping the sources apart", ("off", "lie", "strang"), "off"),
    "source_scheme": _choice("the scheme for the sources that are split off", ONE_STEP, "rk4"),
}


def read_settings(given: Mapping[str, object]) -> dict[str, Any]:
    """Checked values for the settings given. None means left out."""
    values = {}
    for name, raw in given.items():
        if name not in SETTINGS:
            raise SettingError(quoted(name)[1:-1], f"is not a setting{suggestion(name, SETTINGS)}")
        if raw is None:
            continue
        setting = SETTINGS[name]
        try:
            values[name] = setting.reader(raw)
        except InputError as error:
            raise SettingError(name, str(error)) from None
        if values[name] is None:
            hint = suggestion(raw, setting.choices) if isinstance(raw, str) else ""
            raise SettingError(name, f"must be {setting.accepts}, not {quoted(raw)}{hint}")
    return values


def read_number(name: str, text: str, low: float, high: float) -> float:
    """A number that is not one of an experiment's settings, refused in the same words."""
    if not low <= (value := _real(text)) <= high:
        raise SettingError(name, f"must be a number from {low:g} to {high:g}, not {quoted(text)}")
    return value


def defaults_of(problem: str) -> dict[str, Any]:
    common = {name: setting.default for name, setting in SETTINGS.items()}
    return {**common, **COMMON, **PROBLEMS[problem].defaults, "problem": problem}


def written(value: object) -> str:
    """A value as it stands in a link or on a command line, without loss."""
    if isinstance(value, tuple):
        return ",".join(map(written, value))
    if isinstance(value, bool):
        return str(int(value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
