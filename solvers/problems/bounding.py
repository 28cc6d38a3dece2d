"""Gives each end its conditions: typed ones, or those that `boundary` names."""

from dataclasses import replace

import numpy as np

from solvers.errors import SettingError
from solvers.formula.algebra import simplified
from solvers.formula.tree import ZERO, number, substitute
from solvers.problems.conditions import (
    condition,
    is_condition,
    is_open,
    opened,
    read_conditions,
    with_velocities,
)
from solvers.problems.counting import counted
from solvers.problems.ends import Condition, End, TypedEnd
from solvers.problems.equation import Equation, Solution
from solvers.problems.exact.typed import AtEnd
from solvers.problems.names import blaming
from solvers.problems.posed import Posed
from solvers.problems.posing import with_axis
from solvers.problems.sharing import shared_out
from solvers.problems.survey import require_finite

ORDERS = {"dirichlet": 0, "neumann": 1, "inflow": 0, "typed": 0}


def _require_suited(kind: str, equation: Equation) -> None:
    law = equation.law
    if kind == "inflow" and law.count > 1:
        reason = "inflow is for a single field; give a system's ends their conditions, or open"
    elif kind == "inflow" and law.order > 2:
        reason = "inflow is for pure transport; type the conditions that each end takes"
    elif kind == "inflow" and law.order > 1:
        reason = (
            "inflow is for pure transport; diffusion needs a condition "
            "at both ends (dirichlet or neumann)"
        )
    elif kind == "neumann" and law.order < 2:
        reason = (
            "neumann ends need diffusion (nu > 0); pure transport "
            f"takes periodic, dirichlet or {'inflow' if law.count == 1 else 'open'}"
        )
    else:
        return
    raise SettingError("boundary", reason)


def _flows_in(equation: Equation, end: End, given: Condition | None) -> bool:
    x, t = np.array([end.x]), equation.times(1024)
    speed, inner = equation.law.entry(1), equation.initial_values(x)[0]
    inward = -end.inward * speed(**equation.held(speed, x=x, t=t, u=inner))
    everywhere = equation.frozen(equation.places(32), equation.times(0)).courant
    noise = 1e-12 * np.abs(everywhere).max()
    if np.any(inward > noise) and np.any(inward < -noise):
        raise SettingError(
            "boundary",
            "inflow needs the flow to keep its direction at each end, and here it turns round",
        )
    if given and "u" in speed.names:
        # A value may push its way in against the speed of the initial data, as a shock.
        path = inner + (given.data(t) - inner) * (np.arange(32) + 0.5) / 32
        mean = (speed(**equation.held(speed, x=x, t=t, u=path))).mean(axis=-1)
        inward = np.append(inward, -end.inward * mean)
    return bool(np.any(inward > noise))


def _named(
    posed: Posed, bare: Equation, end: End, kind: str, exact: Solution | None, defaults: bool
) -> End:
    """A bare formula is the first field's. The rest follow the exact solution; or hold their
    initial values, or no slope."""
    law, text, order = bare.law, getattr(posed, end.name), ORDERS[kind]
    given: dict[int, Condition] = {}
    if text is not None:
        with blaming(end.name):
            parts = posed.reading.split(posed.formula(end.name).tree, law.fields[0].name)
        given = {k: condition(end, k, order, tree) for k, tree in parts.items()}
    if kind == "inflow" and not _flows_in(bare, end, given.get(0)):
        return end
    takes = [k for k in range(law.count) if law.count == 1 or law.orders[:, k].max() > order]
    for k in takes * (defaults and kind != "typed"):
        if k in given:
            continue
        if exact is None:
            held = bare.initial[k].limit("x", 1e-10 * bare.length, (1, -1), x=end.x)
            given[k] = condition(end, k, order, ZERO if order else number(held))
            continue
        given[k] = Condition(k, order, AtEnd.of(exact, end, bare.length, k, order))
        if k in law.velocities and not order:
            velocity = law.velocities[k][0]
            follows = AtEnd.of(exact, end, bare.length, velocity, 0)
            given[velocity] = Condition(velocity, 0, follows, implied=True)
    return replace(end, conditions=tuple(given.values()))


def _at_its_place(end: End) -> End:
    def placed(c: Condition) -> Condition:
        if not isinstance(c.data, TypedEnd) or "t" in c.data.formula.names:
            return c
        tree = simplified(substitute(c.data.formula.tree, {"x": number(end.x)}))
        return condition(end, c.component, c.order, tree, c.implied)

    return replace(end, conditions=tuple(map(placed, end.conditions)))


def with_ends(
    posed: Posed, bare: Equation, exact: Solution | None, defaults: bool = True
) -> Equation:
    kinds, ends = posed.boundary.split(","), []
    for end in bare.ends:
        kind, text = kinds[end.index], getattr(posed, end.name)
        if is_open(text) or (kind == "open" and not is_condition(text)):
            end = opened(end, bare)
        elif is_condition(text):
            with blaming(end.name):
                end = shared_out(read_conditions(text, end, posed.names, posed.reading), bare.law)
        else:
            kind = "typed" if kind == "open" else kind
            _require_suited(kind, bare)
            end = _named(posed, bare, end, kind, exact, defaults)
        end = with_axis(bare, with_velocities(_at_its_place(end), bare.law))
        for given in end.conditions:
            if isinstance(given.data, TypedEnd) and not (given.coupled or given.implied):
                require_finite(end.name, given.data(t := bare.times_for(given.data)), t=t)
        strict = kind == "typed" or is_condition(text)
        if strict or (defaults and bare.law.order > 2):
            # More than enough is no fault when the solution that was typed meets them all.
            lenient = not strict or posed.exact is not None
            end = counted(bare, end, lenient, named=is_open(text) or not is_condition(text))
        ends.append(end)
    return replace(bare, exact=exact, ends=tuple(ends))
