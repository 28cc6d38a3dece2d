"""The jump across each face of a grid, as waves that each have one speed."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.problems.eigenvalues import defective, real_eigenvalues
from solvers.problems.equation import Equation

# Round-off parts a triple eigenvalue by about the cube root of ε, relative to the largest.
DEFECTIVE_SPREAD = 1e-4


@dataclass(frozen=True)
class Wave:
    speed: Array  # over Δx
    viscosity: Array  # |speed|, or more where a fan must open through a speed of 0
    jump: Array


def _viscosity(speed: Array, left: Array, middle: Array, right: Array) -> Array:
    low, high = (
        np.minimum(np.minimum(left, right), middle),
        np.maximum(np.maximum(left, right), middle),
    )
    opens = (low < 0) & (high > 0) & ~((left >= middle) & (middle >= right))
    return np.where(opens, np.maximum(np.abs(speed), (high - low) / 2), np.abs(speed))


def _shared_projectors(matrix: Array, speeds: Array) -> list[Array]:
    """Return each family's equal share of the generalised eigenspace of its speed.

    A share is multiplied by matrix/speed, so that |speed| times it sums to |matrix|, with the
    coupling of a Jordan block upwinded like the rest.
    """
    count, identity = speeds.shape[-1], np.eye(speeds.shape[-1])
    tolerance = DEFECTIVE_SPREAD * np.abs(speeds).max(axis=-1)[..., None, None]
    each = [speeds[..., k, None, None] for k in range(count)]
    found = []
    for speed in each:
        projector, multiplicity = identity, 0
        for other in each:
            same = np.abs(speed - other) <= tolerance
            factor = (matrix - other * identity) / np.where(same, 1, speed - other)
            projector = projector @ np.where(same, identity, factor)
            multiplicity += same
        for _ in range(3):  # each pass squares the nilpotent part that Sylvester's product leaves
            projector = projector @ projector @ (3 * identity - 2 * projector)
        moves = np.abs(speed) > tolerance
        carried = np.where(moves, matrix / np.where(moves, speed, 1), identity)
        found.append(carried @ projector / multiplicity)
    return found


def projectors(matrix: Array, speeds: Array) -> list[Array]:
    """Return the projector onto each characteristic family, given the speeds in rising order.

    Sylvester's formula is far quicker than eigenvectors, but needs distinct speeds.
    """
    count = speeds.shape[-1]
    size = np.abs(speeds).max(axis=-1, keepdims=True)
    if count > 1 and (np.diff(speeds) <= DEFECTIVE_SPREAD * size).any():
        matrix = np.nan_to_num(matrix, posinf=0, neginf=0)
        values, vectors = np.linalg.eig(matrix)
        order = np.argsort(values.real, axis=-1)[..., None, :]
        vectors = np.take_along_axis(vectors, order, -1)
        inverse = np.linalg.pinv(vectors, 1e-15)
        apart = [(vectors[..., k, None] * inverse[..., k, None, :]).real for k in range(count)]
        deficient = defective(values, vectors, 1e-300)[..., None, None]
        if not deficient.any():
            return apart
        shared = _shared_projectors(matrix, speeds)
        return [np.where(deficient, *pair) for pair in zip(shared, apart, strict=True)]
    found = []
    for k in range(count):
        found.append(np.eye(count))
        for other in (speeds[..., m, None, None] for m in range(count) if m != k):
            found[k] = found[k] @ (
                (matrix - other * np.eye(count)) / (speeds[..., k, None, None] - other)
            )
    return found


class Faces:
    """Face j lies right of point j."""

    def __init__(self, equation: Equation, x: Array, dx: float) -> None:
        self.equation, self.law, self.dx = equation, equation.law, dx
        self.x = np.minimum(x + dx / 2, equation.right)
        self._carry = self.law.entry(1)
        self._steady = not any(e.names for (c, _, _), e in self.law.coefficients.items() if c)

    def _matrix(self, u: Array, t: Scalar) -> Array:
        values = {} if self._steady else {"x": self.x, "t": t, **self.equation.named(u)}
        return np.asarray(-self.law.frozen(values).matrix(1) / self.dx)

    def speeds(self, u: Array, t: Scalar) -> Array:
        """Over Δx, rising along the axis of the fields."""
        if self.law.count == 1:
            return np.asarray(
                -self._carry(**self.equation.held(self._carry, x=self.x, t=t, u=u)) / self.dx
                + 0 * u
            )
        found = real_eigenvalues(self._matrix(u, np.reshape(t, (-1, 1)) if np.ndim(t) else t))
        return found[:, None] if self._steady else found.swapaxes(-1, -2)

    def families(
        self, u: Array, right: Array, t: Scalar
    ) -> list[tuple[Array, Array, Array | None]]:
        """Each one's speed, its viscosity, and for a system its projector."""
        mean, law = (u + right) / 2, self.law
        speeds = middle = self.speeds(mean, t)
        if law.count == 1 and law.steepens and "u" in law.fluxes[0].names:  # the chord's slope
            flux, jump = law.fluxes[0], right - u
            apart = np.abs(jump) > 1e-7 * np.abs(mean) + 1e-200
            chord = (flux(u=right, x=self.x, t=t) - flux(u=u, x=self.x, t=t)) / np.where(
                apart, jump, 1
            )
            drift = law.drift(**self.equation.held(law.drift, x=self.x, t=t, u=mean))
            speeds = np.where(apart, (chord + drift) / self.dx, middle)
        viscosity = np.abs(speeds)
        if law.steepens:
            viscosity = _viscosity(speeds, self.speeds(u, t), middle, self.speeds(right, t))
        if law.count == 1:
            return [(speeds, viscosity, None)]
        matrix = self._matrix(mean, np.reshape(t, (-1, 1)) if np.ndim(t) else t)
        shares = projectors(matrix, speeds[:, 0] if self._steady else speeds.swapaxes(-1, -2))
        return [(speeds[..., [k], :], viscosity[..., [k], :], p) for k, p in enumerate(shares)]


def constant_families(matrix: Array) -> list[tuple[float, Array]]:
    """Return the speed and the projector of each family of u_t + matrix·u_x = 0."""
    speeds = real_eigenvalues(matrix)
    return list(zip(speeds.tolist(), projectors(matrix, speeds), strict=True))


def part(projector: Array | None, jump: Array) -> Array:
    if projector is None or projector.ndim == 2:
        return jump if projector is None else projector @ jump
    return np.asarray((projector @ jump.swapaxes(-1, -2)[..., None])[..., 0].swapaxes(-1, -2))


class Viscosity:
    """What turns centred first derivatives into upwind ones: |A|Δx/2 times a second difference."""

    def __init__(self, equation: Equation, x: Array, dx: float) -> None:
        self.equation, self.x, self.dx, self.faces = equation, x, dx, Faces(equation, x, dx)

    def add(self, u: Array, t: Scalar, v: Array, out: Array) -> None:
        """With the speeds of u, acting on v."""
        law = self.equation.law
        jump = np.roll(v, -1, axis=-1) - v
        if law.count == 1 and law.fluxes[0].is_zero:  # a u_x takes a at the point itself
            slope = {"u'1": np.gradient(u, self.dx, axis=-1)} if "u'1" in law.drift.names else {}
            speed = np.abs(law.drift(x=self.x, t=t, u=u, **slope)) / self.dx
            added = speed / 2 * (jump - np.roll(jump, 1, axis=-1))
        else:
            families = self.faces.families(u, np.roll(u, -1, axis=-1), t)
            flow = np.asarray(sum(viscosity / 2 * part(p, jump) for _, viscosity, p in families))
            added = flow - np.roll(flow, 1, axis=-1)
        inner = np.s_[..., :] if self.equation.periodic else np.s_[..., 1:-1]
        out[inner] += added[inner]
