"""A typed scheme as it was understood, in j and n."""

from fractions import Fraction

from solvers.formula.latex import latex, name_latex
from solvers.formula.tree import Node, fold
from solvers.schemes.typed.indices import Point
from solvers.schemes.typed.notation import ACCENTS
from solvers.schemes.typed.reading import Script

SYMBOLS = {"dt": r"\Delta t", "dx": r"\Delta x", "cfl": r"\mathrm{CFL}", "t": "t_n", "x": "x_j"}
LEGEND = {
    "c": r"c &= a\,\Delta t/\Delta x", "r": r"r &= \nu\,\Delta t/\Delta x^2",
    "C": r"C &= a\,\Delta t/\Delta x", "R": r"R &= \nu\,\Delta t/\Delta x^2",
}  # fmt: skip


def _index(letter: str, offset: Fraction) -> str:
    return letter + "+" * (offset > 0 and bool(letter)) + str(offset) * bool(offset or not letter)


def _point(point: Point, numbers: set[str]) -> str:
    stem, mark = name_latex(point.name), point.mark
    if point.name in numbers:
        return stem
    for command, accent in ACCENTS.items():
        if accent in mark:
            stem, mark = rf"\{command}{{{stem}}}", mark.replace(accent, "")
    if point.name == "t":
        return f"t_{{{_index('n', point.time or Fraction(0))}}}"
    above = mark.replace("'", r"\prime ") or ("" if point.time is None else _index("n", point.time))
    stem = f"{{{stem}}}" if "_" in stem else stem
    return f"{stem}_{{{_index(point.place.letter, point.place.offset)}}}" + f"^{{{above}}}" * bool(
        above
    )


def typeset(script: Script, shown: int, numbers: set[str], used: set[str]) -> str:
    """Its functions, so many of its statements, and what c and r stand for."""

    def rule(node: Node, args: list[Node]) -> Node:
        if node.kind == "point":
            return Node("point", text=_point(script[node], numbers))
        if node.kind == "name" and node.text in SYMBOLS:
            return Node("symbol", text=SYMBOLS[node.text])
        return node.with_args(args)

    lines = [
        rf"{name_latex(word)}({', '.join(map(name_latex, words))}) &= {latex(fold(tree, rule))}"
        for word, (words, tree) in script.functions.items()
    ]
    statements = (s for s in script.statements if shown or script.inside(s))
    lines += [f"{latex(fold(s.left, rule))} &= {latex(fold(s.right, rule))}" for s in statements]
    lines += [line for word, line in LEGEND.items() if word in used]
    return r"\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}"
