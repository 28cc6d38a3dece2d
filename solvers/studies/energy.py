"""The quadratic quantity that an equation conserves, or would but for its damping and its ends."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.formula import Formula
from solvers.formula.algebra import simplified, terms, times, total
from solvers.formula.tree import ONE, ZERO, name, substitute
from solvers.problems.calculus import differenced
from solvers.problems.equation import Equation
from solvers.problems.exact.riemann import known_fluid
from solvers.problems.law import Law


@dataclass(frozen=True)
class Energy:
    title: str
    density: Callable[[Array, Array], Array]  # at points x, of frames by time, component and point
    strain: Callable[[Array, Array], Array] = lambda x, u: np.zeros((len(u), 1))  # in each cell


def _mechanical(equation: Equation) -> Energy | None:
    """Of ρu_tt = (q u_x)_x + g(u, x): ½ρu_t² + ½q u_x², and the potential of g."""
    law = equation.law
    ((position, (velocity, factor)),) = law.velocities.items()
    u = law.names[position]
    still = simplified(substitute(law.rates[velocity], {law.names[velocity]: ZERO}))
    parts = [(k, d) for k, d in terms(still, ("x",)) if "t" not in d.names]
    stiff = [(k, d) for k, d in parts if differenced(d)]
    if len(stiff) > 1 or any(d.kind != "dx" for _, d in stiff):
        return None
    outer, inner = stiff[0] if stiff else (ONE, ZERO)
    renamed = Law((substitute(inner, {u: name("u")}),))
    q, lightness = renamed.entry(2), Formula(outer)
    if not renamed.linear or renamed.order not in (0, 2) or not renamed.entry(1).is_zero:
        return None
    pull = Formula(total(times(k, d) for k, d in parts if not differenced(d)))
    shares, weights = np.polynomial.legendre.leggauss(6)
    unit = lightness.constant or 1.0  # with a constant ρ, energy is per unit mass

    def density(x: Array, frames: Array) -> Array:
        at = frames[:, position]
        work = sum(
            w / 2 * at * pull(x=x, **{u: (1 + s) / 2 * at})
            for s, w in zip(shares, weights, strict=True)
        )
        return np.asarray(
            (factor * frames[:, velocity] ** 2 / 2 - work) * factor * unit / lightness(x=x)
        )

    def strain(x: Array, frames: Array) -> Array:
        slope = np.diff(frames[:, position]) / np.diff(x)
        return np.asarray(factor * unit * q(x=(x[1:] + x[:-1]) / 2) * slope**2 / 2)

    return Energy("Energy", density, strain)


def energy(equation: Equation) -> Energy | None:
    law = equation.law
    if waves := [field for field in law.fields if len(field.parts) > 1]:
        parts = [k for field in waves for k in field.parts]
        title = f"Norm ∫({' + '.join(f'|{field.name}|²' for field in waves)}) dx"
        return Energy(
            title.replace("(", "").replace(")", "") if len(waves) == 1 else title,
            lambda x, u: (u[:, parts] ** 2).sum(axis=1),
        )
    if law.count == 1:
        return Energy(f"Energy ½∫{law.labels[0]}² dx", lambda x, u: u[:, 0] ** 2 / 2)
    if law.count == 2 and law.second_order:
        return _mechanical(equation)
    if (g := known_fluid(equation)) is not None:
        if law.count == 3:
            return Energy("Energy", lambda x, u: u[:, 2])
        return Energy("Energy", lambda x, u: (u[:, 1] ** 2 / u[:, 0] + g * u[:, 0] ** 2) / 2)
    if law.order != 1 or any(entry.names for (c, _, _), entry in law.coefficients.items() if c):
        return None
    # Each family of waves keeps the square of its amplitude.
    speeds, left = np.linalg.eig(law.frozen({}).matrix(1).T)
    moving = left[:, np.abs(speeds) > 1e-9 * np.abs(speeds).max()].real
    form = moving @ moving.T
    form /= form.diagonal()[form.diagonal() > 0][0]
    return Energy("Energy", lambda x, u: np.einsum("tij,ik,tkj->tj", u, form, u) / 2)


def total_energy(found: Energy, equation: Equation, x: Array, frames: Array) -> Array:
    if equation.periodic:
        x, frames = np.append(x, equation.right), np.concatenate([frames, frames[..., :1]], axis=-1)
    with np.errstate(all="ignore"):
        density = found.density(x, frames)
        density[:, [0, -1]] = np.where(np.isinf(density[:, [0, -1]]), 0, density[:, [0, -1]])
        return np.asarray(
            np.trapezoid(density, x) + found.strain(x, frames).sum(axis=1) * (x[1] - x[0])
        )
