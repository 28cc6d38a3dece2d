"""The `thetalab` command."""

import argparse
import io
import os
import sys
from collections.abc import Callable, Sequence
from typing import NoReturn

from threadpoolctl import threadpool_limits

from solvers.errors import BudgetError, InputError, SettingError, quoted, suggestion
from solvers.experiment.settings import SETTINGS, read_number
from solvers.studies.exports.scripts import flag
from solvers.studies.papers import PAPERS, zlatev
from thetalab import __version__, commands

# Each flag that takes a number and is not a setting: its range, and whether it is whole.
NUMBERS = {
    "budget": (0.01, 1e12, False),
    "memory": (10, 1e9, False),
    "port": (0, 65535, True),
    "workers": (1, 64, True),
    "runs": (1, zlatev.MAX_RUNS, True),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(" ".join(message.split())[:400])


def _add_format(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--format", choices=("table", "json", "csv", "latex"), default="table")


def _add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--budget",
        default="86400",
        metavar="SECONDS",
        help="refuse a job estimated to take longer (default: a day)",
    )
    parser.add_argument(
        "--memory",
        default="8000",
        metavar="MB",
        help="refuse a job estimated to need more (default: 8000)",
    )
    group = parser.add_argument_group("settings", "Those left out take the problem's defaults.")
    for name, setting in SETTINGS.items():
        spellings = dict.fromkeys((flag(name), f"--{name}"))
        switch = {"nargs": "?", "const": "1"} if isinstance(setting.default, bool) else {}
        text = f"{setting.meaning}: {setting.accepts}"
        group.add_argument(*spellings, dest=name, metavar="…", help=text, **switch)  # type: ignore[arg-type]


def _parser() -> tuple[argparse.ArgumentParser, list[str]]:
    parser = _Parser(prog="thetalab", description="θ-Lab: finite-difference time stepping.")
    parser.add_argument("--version", action="version", version=f"thetalab {__version__}")
    choices = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(
        name: str, action: Callable[[argparse.Namespace], None], purpose: str
    ) -> argparse.ArgumentParser:
        added = choices.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        added.set_defaults(action=action)
        return added

    serve = command("serve", commands.serve, "serve the dashboard (the default)")
    serve.add_argument("--host", default="127.0.0.1")
    serve.add_argument("--port", default=os.environ.get("PORT") or "8050")
    serve.add_argument("--workers", default=os.environ.get("WEB_CONCURRENCY") or None)
    serve.add_argument("--prefix", help="the URL path behind a proxy, such as /lab/")
    serve.add_argument("--budget", metavar="SECONDS", help="the most work for one request (20)")
    serve.add_argument("--memory", metavar="MB", help="the most memory for one request (100)")
    serve.add_argument("--lessons", metavar="FOLDER", help="serve your own lesson files")
    serve.add_argument("--open", action="store_true", help="open a browser on it")

    run = command("run", commands.run, "run the schemes and print their errors")
    converge = command("converge", commands.converge, "tabulate errors and observed orders")
    stability = command("stability", commands.stability, "verdicts, limits, modified equations")
    compare = command(
        "compare", commands.compare, "check your program's result against the schemes"
    )
    compare.add_argument("file", help="x and u at the end time, or u alone")
    compare.add_argument("--column", help="the heading of the column that holds u")
    infer = command("infer", commands.infer_stencil, "recover your program's stencil")
    infer.add_argument("file", help="x and two or more consecutive time levels")
    infer.add_argument("--format", choices=("table", "json"), default="table")
    _add_settings(infer)
    for computing in (run, converge, stability, compare):
        _add_format(computing)
        _add_settings(computing)

    export = command("export", commands.export_file, "write a solution, table, figure or animation")
    export.add_argument("kind", help="such as solution.npz, convergence.tex or animation.html")
    export.add_argument("--output", metavar="FILE", help="default: thetalab-KIND")
    _add_settings(export)

    reproduce = command("reproduce", commands.reproduce_paper, "recompute a paper's results")
    reproduce.add_argument("paper", choices=list(PAPERS))
    reproduce.add_argument("--runs", default=str(zlatev.BROWSER_RUNS), help="zlatev: 1 to 11")
    reproduce.add_argument(
        "--problem",
        action="append",
        choices=list(zlatev.CONCLUSIONS),
        help="zlatev: only this problem",
    )
    reproduce.add_argument(
        "--richardson", action="append", choices=zlatev.MODES, help="zlatev: only this mode"
    )
    _add_format(reproduce)

    lessons = command("lessons", commands.copy_lessons, "copy the lessons to a folder, to edit")
    lessons.add_argument("folder")
    return parser, list(choices.choices)


def _joined(words: Sequence[str]) -> list[str]:
    """Attaches a value such as -u^2 to its flag, or argparse would take it for another flag."""
    flags, joined = {flag(name) for name in SETTINGS}, list[str]()
    for word in words:
        if joined and joined[-1] in flags and word.startswith("-") and not word.startswith("--"):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _check(flags: argparse.Namespace) -> None:
    """Here and not in each command, so that a flag which goes unused is still checked."""
    for name, (low, high, whole) in NUMBERS.items():
        if (text := getattr(flags, name, None)) is not None:
            value = read_number(name, text, low, high)
            if whole and not value.is_integer():
                raise SettingError(name, f"must be a whole number, not {quoted(text)}")
            setattr(flags, name, int(value) if whole else value)
    if not getattr(flags, "host", "unasked").strip():  # a socket would take it for every address
        raise SettingError("host", "must be an address, such as 127.0.0.1 or 0.0.0.0")


def _dispatch(words: list[str]) -> None:
    parser, names = _parser()
    if not words or (words[0].startswith("--") and words[0] not in ("--help", "--version")):
        words = ["serve", *words]
    if not words[0].startswith("-") and words[0] not in names:
        hint = suggestion(words[0], names)
        raise InputError(f"{quoted(words[0])} is not a command{hint}; use {', '.join(names)}")
    flags, unknown = parser.parse_known_args(_joined(words))
    if unknown:
        word = unknown[0].partition("=")[0]
        hint = suggestion(word, (flag(name) for name in vars(flags)))
        raise InputError(f"{quoted(word)} is not a flag of {words[0]}{hint}; see --help")
    _check(flags)
    with threadpool_limits(1):  # BLAS threads only slow a time loop down
        flags.action(flags)


def main(words: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page has no θ
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        _dispatch(list(sys.argv[1:] if words is None else words))
        sys.stdout.flush()
    except InputError as error:
        advice = ", or raise --budget or --memory" if isinstance(error, BudgetError) else ""
        print(f"thetalab: {error}{advice}", file=sys.stderr)
        return 2
    except MemoryError:
        print("thetalab: n: this machine has too little memory for that grid", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as with `| head`; Python would complain again on leaving
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
