"""Students' programs, for `compare` and `infer`. Each writes a file into a folder."""

import numpy as np
import scipy.io

N, C, R = 32, 0.5, 0.25
PERIODIC, BOUNDED = np.arange(N) / N, np.linspace(0, 1, N + 1)
PULSE = np.sin(np.pi * PERIODIC) ** 2
ROUGH = np.arange(N + 1) ** 3 * 7 % 37 / 37


def marched(step, u, steps):
    levels = [u]
    for _ in range(steps):
        levels.append(step(levels[-1]))
    return levels


def upwind(u, c=C):
    return u - c * (u - np.roll(u, 1))


def lax_wendroff(u):
    ahead, behind = np.roll(u, -1), np.roll(u, 1)
    return u - C / 2 * (ahead - behind) + C**2 / 2 * (ahead - 2 * u + behind)


def wrong_sign(u):
    """Lax–Wendroff, with the sign of the coefficient of u[j+1] reversed."""
    return lax_wendroff(u) + C * (1 - C) * np.roll(u, -1)


def ftcs(u):
    return np.r_[0, u[1:-1] + R * np.diff(u, 2), 0]


def ftcs_in_place(u):
    u = u.copy()
    for j in range(1, N):
        u[j] += R * (u[j + 1] - 2 * u[j] + u[j - 1])
    return u


def crank_nicolson(u):
    second = np.eye(N - 1, k=1) - 2 * np.eye(N - 1) + np.eye(N - 1, k=-1)
    old, new = np.eye(N - 1) + R / 2 * second, np.eye(N - 1) - R / 2 * second
    return np.r_[0, np.linalg.solve(new, old @ u[1:-1]), 0]


def leapfrog(steps):
    levels = [ROUGH[:N], upwind(ROUGH[:N])]
    for _ in range(steps):
        levels.append(levels[-2] - C * (np.roll(levels[-1], -1) - np.roll(levels[-1], 1)))
    return levels


def csv(x, *levels):
    def write(folder):
        np.savetxt(folder / "u.csv", np.column_stack([x, *levels]), delimiter=",")
        return folder / "u.csv"

    return write


def arrays(name, save, **named):
    def write(folder):
        save(folder / name, named)
        return folder / name

    return write


HUMP = np.sin(np.pi * BOUNDED) + np.sin(3 * np.pi * BOUNDED)
ROUGH_HELD = np.r_[0, ROUGH[1:-1], 0]
PROGRAMS = {
    "upwind": csv(PERIODIC, marched(upwind, PULSE, 16)[-1]),
    "one-step-short": csv(PERIODIC, marched(upwind, PULSE, 15)[-1]),
    "lax-wendroff-npz": arrays(
        "u.npz",
        lambda file, named: np.savez(file, **named),
        x=PERIODIC,
        u=marched(lax_wendroff, PULSE, 16)[-1],
    ),
    "ftcs-mat": arrays("u.mat", scipy.io.savemat, x=BOUNDED, u=marched(ftcs, HUMP, 16)[-1]),
    "ftcs-in-place": csv(BOUNDED, marched(ftcs_in_place, HUMP, 16)[-1]),
    "upwind-levels": csv(PERIODIC, *marched(upwind, ROUGH[:N], 2)),
    "slipped-levels": csv(PERIODIC, *marched(wrong_sign, ROUGH[:N], 2)),
    "leapfrog-levels": csv(PERIODIC, *leapfrog(3)),
    "crank-nicolson-levels": csv(BOUNDED, *marched(crank_nicolson, ROUGH_HELD, 3)),
    "nonlinear-levels": csv(PERIODIC, *marched(lambda u: upwind(u, C * u), ROUGH[:N], 2)),
}
