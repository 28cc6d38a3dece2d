"""Turns typed difference equations into a scheme like any other."""

from functools import partial

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.errors import InputError
from solvers.formula.tokens import GREEK, FormulaError, UnknownName
from solvers.problems.equation import Equation
from solvers.problems.names import Undefined, blaming
from solvers.problems.posed import Posed
from solvers.problems.survey import survey
from solvers.schemes.iterated import iterated_step
from solvers.schemes.scheme import Scheme, Weights
from solvers.schemes.theta import theta_step
from solvers.schemes.typed.building import Builder
from solvers.schemes.typed.end_formulas import rules
from solvers.schemes.typed.levels import name_fields
from solvers.schemes.typed.meanings import Meanings
from solvers.schemes.typed.reading import BUILT_IN, MARK, read_script
from solvers.schemes.typed.typeset import typeset
from solvers.space.system import System
from solvers.space.typed.modes import with_stages
from solvers.space.typed.recipe import MAX_NODES, MAX_REACH, Recipe

LABEL = ("Your scheme", "Difference equations that you type.")
LIKELY: dict[str, tuple[str, ...]] = {
    "h": ("dx",),
    "k": ("dt",),
    "tau": ("dt",),
    "τ": ("dt",),
    "D": ("nu",),
    "v": ("a",),
}
ADVICE = dict.fromkeys(("if", "else"), "choose at each point, as where(a > 0, p, q)")


def _typed_step(
    recipe: Recipe, system: System, u: Array, t: float, dt: float, weights: Weights
) -> Array:
    if recipe.levels == 2 or system.past:
        return system.follow(recipe, u, t, dt, weights[0])
    # The start must be second order, and stable wherever the scheme may be.
    if recipe.implicit or system.diffusion_number(t, dt) > 0.5:
        return theta_step(system, u, t, dt, (0.5,))
    return iterated_step(system, u, t, dt, (0.5, 0.5))


@cached
def scheme_of(recipe: Recipe, formula: str = "typed") -> Scheme:
    return Scheme(
        "custom", *LABEL, partial(_typed_step, recipe), order=None,
        cycle=lambda k: ((k.theta,),), reads=("theta",) if "theta" in recipe.names else (),
        levels=recipe.levels, implicit=recipe.implicit, method_of_lines=False, recipe=recipe,
        formula=formula,
    )  # fmt: skip


def _read(text: str, meanings: Meanings, equation: Equation) -> tuple[Recipe, str]:
    velocities = [velocity for velocity, _ in meanings.velocities.values()]
    needed = [word for word in meanings.places if word not in velocities]
    defined = {
        word: meanings(word, needed[0], set()) for word in meanings.parameters if word in text
    }
    single = rf"(?:{MARK}\s*[,)]|<x>)"
    callable = dict.fromkeys(("s", "S", "f"), single) | {"a": "<x>", "nu": "<x>"}
    callable |= dict.fromkeys(("f", "F") * meanings.has_flux, "")
    callable = {word: pattern for word, pattern in callable.items() if word not in defined}
    callable |= {word: "<x>" for word, tree in defined.items() if tree and "x" in tree.names}
    script = read_script(text, list(meanings.places), meanings.parameters, callable)
    name_fields(script, needed, velocities, {*BUILT_IN, *meanings.parameters, "s", "S", "f", "F"})
    held = [bool(end.conditions) for end in equation.ends]
    builder = Builder(script, meanings, from_left=held[0] if sum(held) == 1 else None)
    for statement in filter(script.inside, script.statements):
        builder.take(statement)
    builder.finish()
    own_ends = not all(map(script.inside, script.statements))
    recipe = Recipe(
        tuple(builder.slots),
        tuple(builder.given),
        tuple(builder.blocks),
        builder.level(0),
        builder.level(1),
        tuple(rules(builder)) if equation.ends else (),
        tuple(k for word in builder.left_out for k in meanings.places[word]),
        frozenset([*map(str.lower, builder.used), *["ends"] * own_ends]),
    )
    if recipe.reach > MAX_REACH:
        raise InputError(f"keep the grid values within j−{MAX_REACH} and j+{MAX_REACH}")
    if recipe.size > MAX_NODES:
        raise InputError(f"written out, it has {recipe.size} operations; keep to {MAX_NODES}")
    return recipe, typeset(script, len(equation.ends), set(builder.numbers), builder.used)


@cached
def typed_scheme(text: str, posed: Posed, equation: Equation, n: int) -> Scheme:
    data = survey(equation, n)
    meanings = Meanings(posed, data.initial_speed, data.diffusivity)
    with blaming("stencil"), np.errstate(all="ignore"):
        try:
            recipe, formula = _read(text, meanings, equation)
        except UnknownName as error:
            word, choices = error.name, LIKELY.get(error.name, ("c", "r"))
            if word in ("j", "n", "N"):
                raise InputError(
                    f"{word} at position {error.position} is an index; write x or t"
                ) from None
            if word not in LIKELY and len(word) > 1 and word.lower() not in GREEK:
                advice = ADVICE.get(
                    word, "give it a statement of its own, or a value in parameters"
                )
                raise FormulaError(error.position, error.problem, advice) from None
            if word == "ν" and data.diffusivity:
                choices = ("nu", *choices)
            ways = " or ".join(f"{word} = {choice}" for choice in choices)
            advice = (
                f"{error.problem} at position {error.position}; define it in parameters, as {ways}"
            )
            if choices == ("c", "r"):
                advice += " (c is a dt/dx, and r is nu dt/dx^2)"
            raise Undefined("stencil", advice, word, choices) from None
        state = data.fastest.refined(n / equation.length, 1)
        recipe = with_stages(recipe, state.scaled(1e-4 / (state.size or 1)))
    return scheme_of(recipe, formula)
