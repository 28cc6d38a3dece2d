"""The soliton of u_t + αu u_x + βu_xxx = 0."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.problems.equation import Equation, Solution
from solvers.problems.sampling import summit


@dataclass(frozen=True)
class Soliton:
    equation: Equation
    height: float
    sharpness: float
    crest: float
    speed: float

    def __call__(self, x: Array, t: Array) -> Array:
        eq = self.equation
        off = (x - self.crest - self.speed * (t - eq.t_start) + eq.length / 2) % eq.length
        return np.asarray(self.height / np.cosh(self.sharpness * (off - eq.length / 2)) ** 2)[
            :, None
        ]


def soliton(equation: Equation) -> Solution | None:
    """If the data is one, and its tails have died out before they meet round the ring."""
    law = equation.law
    if set(law.coefficients) != {(("1",), 0, 0), (("3",), 0, 0)} or not equation.periodic:
        return None
    alpha, beta = law.entry(1).constant_slope("u"), law.entry(3).constant
    if not (alpha and beta) or law.forced or law.varies_with != {"u"} or not law.rational:
        return None
    data, x = equation.initial[0], equation.places(512)
    sign = np.sign(alpha / beta)
    crest = summit(lambda y: sign * data(x=y), x)
    slope = data.slope("x")
    if "x" not in slope.names:
        return None
    crest -= slope(x=crest) / slope.slope("x")(x=crest)
    height = float(data(x=crest))
    sharpness = np.sqrt(alpha * height / (12 * beta))
    found = Soliton(equation, height, sharpness, crest, -law.entry(1)(u=height / 3))
    gap = np.abs(found(x, np.array([[equation.t_start]]))[0, 0] - data(x=x)).max()
    return found if gap <= 1e-8 * abs(height) and sharpness * equation.length > 20 else None
