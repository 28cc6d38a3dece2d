"""Writes a PDE as plain text, as a user would type it."""

from collections.abc import Iterable

from solvers.formula.algebra import times
from solvers.formula.tree import ONE, Node, fold
from solvers.problems.calculus import jet_order
from solvers.problems.law import Law

Terms = dict[Node, float]  # a right-hand side, as each term's coefficient
SUM, PRODUCT, POWER, ATOM = range(4)  # how tightly a piece of text binds
Piece = tuple[str, int]


def _bracketed(piece: Piece, at_least: int) -> str:
    return piece[0] if piece[1] >= at_least else f"({piece[0]})"


def _subscripted(text: str, letters: str) -> str:
    return text + "_" * bool(letters and (text.endswith(")") or "_" not in text)) + letters


def _piece(tree: Node, labels: dict[str, str]) -> Piece:
    def rule(node: Node, args: list[Piece]) -> Piece:
        match node.kind:
            case "number":
                return f"{node.value:.4g}", SUM if node.value < 0 else ATOM
            case "name" | "constant":
                stem = node.text.partition("'")[0]
                return _subscripted(labels.get(stem, stem), "x" * jet_order(node.text)), ATOM
            case "dx":
                inner = f"({args[0][0]})" if node.args[0].args else args[0][0]
                return _subscripted(inner, "x" * int(node.value)), ATOM
            case "+" | "-":
                return f"{args[0][0]} {node.kind} {_bracketed(args[1], PRODUCT)}", SUM
            case "neg":
                return f"-{_bracketed(args[0], PRODUCT)}", SUM
            case "*":
                return f"{_bracketed(args[0], PRODUCT)} {_bracketed(args[1], PRODUCT)}", PRODUCT
            case "/":
                return f"{_bracketed(args[0], PRODUCT)}/{_bracketed(args[1], POWER)}", PRODUCT
            case "^":
                return f"{_bracketed(args[0], ATOM)}^{_bracketed(args[1], ATOM)}", POWER
            case "compare":
                chain = zip(node.text.split(), args[1:], strict=True)
                return f"({args[0][0]}{''.join(f' {r} {text}' for r, (text, _) in chain)})", ATOM
        return f"{node.kind}({', '.join(text for text, _ in args)})", ATOM

    return fold(tree, rule)


def _without_number(term: Node) -> tuple[float, Node]:
    """Return the product of a term's numerical factors, and the rest of it."""
    if term.kind == "number":
        return term.value, ONE
    if term.kind != "*":
        return 1.0, term
    (a, left), (b, right) = map(_without_number, term.args)
    return a * b, times(left, right)


def _labels(law: Law, rows: Iterable[int]) -> dict[str, str]:
    """Return each component's name. In its own field's equation, a velocity cannot be u_t."""
    labels = list(law.labels)
    for row in set(rows) & set(law.velocities):
        if labels[velocity := law.velocities[row][0]] == f"{labels[row]}_t":
            labels[velocity] = next((w for w in "vwpqyz" if w not in labels), labels[velocity])
    return dict(zip(law.names, labels, strict=True))


def equation_text(law: Law, sides: dict[int, Terms], digits: int) -> str:
    """Return the equations of some components, given the right-hand side of each."""
    labels = _labels(law, sides)

    def term_text(term: Node, coefficient: float) -> str:
        own_factor, term = _without_number(term)
        factor = f"{coefficient * own_factor:.{digits}g}"
        if term is ONE:
            return factor
        sign_or_factor = {"1": "", "-1": "-"}.get(factor, factor + " ")
        return sign_or_factor + _bracketed(_piece(term, labels), PRODUCT)

    equations = (
        f"{_subscripted(labels[law.names[row]], 't')} = "
        + (" + ".join(term_text(*term) for term in side.items() if term[1]) or "0")
        for row, side in sides.items()
    )
    return " and ".join(equations).replace("+ -", "- ").replace("-", "−").replace("e−", "e-")
