"""A recovered stencil as text that the `stencil` setting reads, and as LaTeX."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from fractions import Fraction

from numpy.polynomial import Polynomial

from solvers.studies.homework.inference.edges import Edge
from solvers.studies.homework.inference.fitting import NEW, Point


def rounded(value: float, doubt: float) -> str:
    """To the digits that are known."""
    digits = math.ceil(math.log10(abs(value) / max(doubt, 1e-13 * abs(value)))) if value else 1
    return f"{value:.{max(digits, 2)}g}"


def _index(letter: str, offset: float) -> str:
    if not letter:
        return str(int(offset))
    return letter + (f"{'+' * (offset > 0)}{Fraction(offset)}" if offset else "")


def value_text(point: Point, letter: str = "j", origin: int = 0) -> str:
    place, level = _index(letter, origin + point.cells), _index("n", point.level)
    return f"{'dt s' if point.array == 's' else 'u'}[{place},{level}]"


def _value_latex(point: Point) -> str:
    name = r"\Delta t\,s" if point.array == "s" else "u"
    return f"{name}_{{{_index('j', point.cells)}}}^{{{_index('n', point.level)}}}"


def _equation(weights: Mapping[Point, str], term: Callable[[Point, str], str]) -> tuple[str, str]:
    def side(new: bool) -> str:
        own = (p for p in weights if (p.level == 1 and p.array == "u") == new)
        points = sorted(own, key=lambda p: (p.array == "s", -p.level, p.cells))
        signed = (
            ("-" if weights[p][0] == "-" else "+", term(p, weights[p].removeprefix("-")))
            for p in points
        )
        return " ".join(f"{sign} {text}" for sign, text in signed).removeprefix("+ ") or "0"

    return side(True), side(False)


def as_text(weights: Mapping[Point, str], letter: str = "j", origin: int = 0) -> str:
    def term(point: Point, weight: str) -> str:
        return f"{weight} " * (weight != "1") + value_text(point, letter, origin)

    return " = ".join(_equation(weights, term))


def edge_text(edge: Edge, doubt: float) -> str:
    """Solved for its own point, which is how the setting knows whose formula it is."""
    assert edge.weights is not None
    own, place = edge.weights[NEW], ("", edge.index) if edge.index >= 0 else ("N", edge.index + 1)
    moved = {
        p: w / own * (-1 if p.level == 1 and p.array == "u" else 1) for p, w in edge.weights.items()
    }
    parts = [
        f"{rounded(w, doubt / 100)} {value_text(p, *place)}"
        for p, w in moved.items()
        if p != NEW and abs(w) > doubt
    ]
    right = " + ".join(parts + [rounded(edge.value / own, doubt)] * bool(edge.value or not parts))
    right = f" {right}".replace("+ -", "- ").replace(" 1 u", " u")
    return f"{value_text(NEW, *place)} ={right}"


def as_latex(weights: Mapping[Point, float], marked: Collection[Point]) -> str:
    def term(point: Point, weight: str) -> str:
        mantissa, _, power = weight.partition("e")
        number = mantissa + (rf"\cdot 10^{{{int(power)}}}" if power else "")
        if point in marked:
            return rf"\boxed{{{number}}}\,{_value_latex(point)}"
        return rf"{number}\," * (weight != "1") + _value_latex(point)

    shown = {p: f"{weights.get(p, 0.0):.6g}" for p in {*weights, *marked}}
    return re.sub(r"([-+]) (\\boxed{)", r"\2{}\1", " = ".join(_equation(shown, term)))


def polynomial_text(weight: Polynomial, letter: str) -> str:
    powers = ("", f" {letter}", *(f" {letter}^{k}" for k in range(2, 9)))
    terms = [
        f"{a:.12g}{power}"
        for a, power in zip(map(float, weight.coef), powers, strict=False)
        if abs(a) > 1e-11
    ]
    text = f" {' + '.join(terms) or 0}".replace("+ -", "- ").replace(f" 1 {letter}", f" {letter}")
    return f"({text.strip()})" if len(terms) > 1 else text.strip()
