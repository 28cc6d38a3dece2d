"""The schemes as a textbook writes them, sharing no code with the product."""

import numpy as np


def centred(dx, a=1.0, nu=0.0, source=None, flux=None):
    def rhs(u):
        right, left = np.roll(u, -1), np.roll(u, 1)
        rate = -a * (right - left) / (2 * dx)
        if nu:
            rate += nu * (right - 2 * u + left) / dx**2
        if flux:
            rate -= (flux(right) - flux(left)) / (2 * dx)
        return rate + source(u) if source else rate

    return rhs


def weights(scheme, step, theta=0.6):
    """`step` counts from 1."""
    odd = theta if step % 2 else 1 - theta
    return {
        "icn": (0.5, 0.5),
        "theta-icn": (theta, theta),
        "swapped-icn": (1 - theta, theta),
        "swapped-icn-tl": (theta, 1 - theta),
        "ga-icn": (theta, 0.5),
        "aa-icn": (odd, odd),
    }[scheme]


def iterated(scheme, u, rhs, dt, steps, theta=0.6):
    for step in range(1, steps + 1):
        w1, w2 = weights(scheme, step, theta)
        u = u + dt * rhs(u + w2 * dt * rhs(u + w1 * dt * rhs(u)))
    return u


def bump(x):
    return np.sin(np.pi * x) ** 2
