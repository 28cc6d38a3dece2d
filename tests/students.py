"""Programs as students write them: plain loops and dense matrices, with no help from θ-Lab."""

import numpy as np


def second_difference(count, ends="held"):
    matrix = np.eye(count, k=1) + np.eye(count, k=-1) - 2 * np.eye(count)
    rows = {"held": (0, 0), "ghost": (-2, 2), "flat": (-1, 1), "odd": (-3, 1), "ring": (-2, 1)}
    matrix[0, :2], matrix[-1, :-3:-1] = rows[ends], rows[ends]
    if ends == "ring":
        matrix[0, -1] = matrix[-1, 0] = 1
    return matrix


def theta_levels(u, r, steps, theta=0.0, ends="held", added=lambda k: 0, tie=None):
    """`tie` is each end's row of the new level, from the end inwards."""
    matrix, one, levels = r * second_difference(len(u), ends), np.eye(len(u)), [u]
    left = one - theta * matrix
    if tie:
        left[0, : len(tie)], left[-1, : -len(tie) - 1 : -1] = tie, tie
    for k in range(steps):
        right = levels[-1] + (1 - theta) * matrix @ levels[-1] + added(k)
        if tie:
            right[[0, -1]] = 0
        levels.append(np.linalg.solve(left, right))
    return levels


def heat(u, r, steps, **how):
    return theta_levels(u, r, steps, **how)[-1]


def weights_of(scheme, c):
    """On u[j−1], u[j] and u[j+1]."""
    return {
        "upwind": (c, 1 - c, 0),
        "ftcs": (c / 2, 1, -c / 2),
        "lax-friedrichs": ((1 + c) / 2, 0, (1 - c) / 2),
        "lax-wendroff": (c * (1 + c) / 2, 1 - c * c, c * (c - 1) / 2),
    }[scheme]


def ring(u, weights, steps, after=lambda new, old: None):
    for _ in range(steps):
        new = weights[0] * np.roll(u, 1) + weights[1] * u + weights[2] * np.roll(u, -1)
        after(new, u)
        u = new.astype(u.dtype)
    return u


def in_place(u, weights, steps, points):
    u = u.copy()
    for _ in range(steps):
        for j in points:
            u[j] = weights[0] * u[j - 1] + weights[1] * u[j] + weights[2] * u[(j + 1) % len(u)]
    return u


def leapfrog(u, second, c, steps):
    for _ in range(steps - 1):
        u, second = second, u - c * (np.roll(second, -1) - np.roll(second, 1))
    return second


def burgers(u, t_end, cfl):
    """Upwind, with a new step from each level's largest speed."""
    t, dx = 0, 1 / len(u)
    while t < t_end - 1e-14:
        dt = min(cfl * dx / u.max(), t_end - t)
        u, t = u - dt / dx * (u**2 - np.roll(u, 1) ** 2) / 2, t + dt
    return u


def maccormack(u, ratio, steps):
    """On Burgers' equation, with the predictor backward."""
    for _ in range(steps):
        v = u - ratio * (u**2 - np.roll(u, 1) ** 2) / 2
        u = (u + v - ratio * (np.roll(v, -1) ** 2 - v**2) / 2) / 2
    return u
