"""The Fourier coefficients of a trigonometric polynomial, read from its tree.

Unlike those of a discrete transform, the absent ones are exactly 0.
"""

import cmath
import math
from collections import defaultdict
from fractions import Fraction
from functools import reduce

from solvers.formula.formula import Formula
from solvers.formula.tree import Node, fold

# By the number of waves in the period: a coefficient, and the size of the terms that it sums.
Series = dict[Fraction, tuple[complex, float]]

ROUND_OFF = 2e-15  # relative: a few operations' worth
MOST_HARMONICS = 128  # a product takes time as their square
MEAN = Fraction(0)


def _sum(terms: list[tuple[Fraction, complex, float]]) -> Series:
    found: Series = defaultdict(lambda: (0j, 0.0))
    for waves, value, size in terms:
        found[waves] = (found[waves][0] + value, found[waves][1] + size)
    return dict(found)


def _product(a: Series | None, b: Series | None) -> Series | None:
    if a is None or b is None or max(len(a), len(b)) > MOST_HARMONICS:
        return None
    return _sum([(j + k, p * q, r * s) for j, (p, r) in a.items() for k, (q, s) in b.items()])


def _constant(value: float) -> Series:
    return {MEAN: (value, abs(value))}


def _wave(node: Node, left: float, length: float) -> Series | None:
    """Return a sine or cosine of a + bx, if a few periods hold a whole number of its waves."""
    angle = Formula(node.args[0])
    slope, phase = angle.constant_slope("x"), float(angle(x=left))
    if slope is None or not math.isfinite(slope * length + phase):
        return None
    turns = slope * length / math.tau
    waves = Fraction(turns).limit_denominator(16)
    if abs(turns - waves) > ROUND_OFF * abs(turns):
        return None
    half = cmath.exp(1j * phase) / (2j if node.kind == "sin" else 2)
    return _sum([(waves, half, 0.5), (-waves, half.conjugate(), 0.5)])


def harmonics(root: Node, left: float, length: float) -> dict[int, tuple[complex, float]] | None:
    """Return each cₖ of Σ cₖ exp(2πik(x − left)/length) for k ≥ 0, with the size of its terms.

    The result is None for a formula in x that is not such a sum.

    >>> found = harmonics(Formula.read("sin^2(pi x)", ["x"]).tree, 0, 1)
    >>> {k: c.real for k, (c, _) in sorted(found.items())}
    {0: 0.5, 1: -0.25}
    """

    def rule(node: Node, args: list[Series | None]) -> Series | None:
        if not node.names:
            return _constant(float(Formula(node)()))
        if node.kind in ("sin", "cos"):
            return _wave(node, left, length)
        if not args or args[0] is None or args[-1] is None:
            return None
        first, last = args[0], args[-1]
        number = Formula(node.args[-1]).constant
        match node.kind:
            case "*":
                return _product(first, last)
            case "neg":
                return _product(first, _constant(-1))
            case "+" | "-":
                signed = ((1, first), (1 if node.kind == "+" else -1, last))
                return _sum([(k, s * c, size) for s, f in signed for k, (c, size) in f.items()])
            case "/" if number:
                return _product(first, _constant(1 / number))
            case "^" if number and number.is_integer() and 0 < number <= 16:
                return reduce(_product, args[:1] * int(number))
        return None

    series = fold(root, rule, lambda node: bool(node.names))
    if series is None or any(waves.denominator != 1 for waves in series):
        return None
    return {int(waves): entry for waves, entry in series.items() if waves >= 0}
