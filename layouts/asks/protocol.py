"""What a browser asks and what it gets back. The server remembers nothing between the two."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from layouts.asks.hosting import Hosting
from solvers.errors import InputError
from solvers.experiment import Experiment
from solvers.schemes.method import Method

Json = dict[str, Any]


@dataclass(frozen=True)
class Ask:
    settings: dict[str, object] = dataclasses.field(default_factory=dict)
    view: str = "lab"
    focus: str = ""  # the scheme that single-scheme panels show
    paper: str = ""
    lesson: str = ""
    quantity: str = ""  # of a space–time picture
    field: str = ""  # the one shown, or "all"
    step: str = ""  # of the lesson, from 1
    pin: str = ""  # the pinned run's query
    stage: int = 0  # of a view that fills in piece by piece
    drag: bool = False  # a slider is moving: answer with one frame
    at: float = 0.0  # the playback time
    lenient: bool = False  # leave out bad settings rather than refuse them all
    typeset: bool = False  # the formula editors are open
    closed: str = ""  # "options" and "schemes", while the lists that would show them are
    map_key: str = ""  # of the map that the browser already has
    upload: str = ""  # base64

    @classmethod
    def read(cls, raw: object) -> "Ask":
        if not isinstance(raw, dict):
            raise InputError("the request is not one that this page sends")
        blank = vars(cls())
        given = {k: v for k, v in raw.items() if k in blank}
        for name, value in given.items():
            if name == "at" and type(value) in (int, float) and 0 <= value <= 1e13:
                continue
            if name == "at" or type(value) is not type(blank[name]):
                raise InputError(f"the request's {name} is not one that this page sends")
        ask = cls(**given)
        if len(ask.settings) > 60 or not 0 <= ask.stage < 100:
            raise InputError("the request is larger than any that this page sends")
        return ask

    def method_in(self, experiment: Experiment) -> Method:
        """The method in focus; failing that, the first with a weight to explore."""
        methods = experiment.methods
        for suits in (
            lambda m: m.key == self.focus,
            lambda m: m.scheme.id == self.focus.partition("+")[0],
            lambda m: m.scheme.weight,
        ):
            if found := next(filter(suits, methods), None):
                return found
        return methods[0]


@dataclass
class Piece:
    """One stage of a view: new children and figures, by element id."""

    children: Json = dataclasses.field(default_factory=dict)
    figures: Json = dataclasses.field(default_factory=dict)
    more: bool = False  # another stage follows


@dataclass(frozen=True)
class View:
    id: str
    name: str
    layout: Callable[[], Any]
    fill: Callable[[Ask, Experiment, Hosting], Piece]
    # The experiment that the player shows while this view is open, if it shows the player.
    played: Callable[[Ask, Experiment], Experiment] | None = None
