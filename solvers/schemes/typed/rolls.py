"""Whole-array shifts, as programs write them: roll(u, 1) is u[j-1]."""

from solvers.errors import InputError
from solvers.formula.tree import Node, fold
from solvers.space.typed.recipe import shifted

SHIFTS = {"roll": -1, "circshift": -1, "cshift": 1}  # the way that each looks


def is_roll(node: Node) -> bool:
    return node.kind == "call" and node.text in SHIFTS


def cells_of(word: str, args: list[Node]) -> int:
    cells = args[-1].args[0] if args[-1].kind == "neg" else args[-1]
    if len(args) != 2 or cells.kind != "number" or not cells.value.is_integer():
        raise InputError(f"write {word}(u, 1), with a whole number")
    return int(cells.value) * SHIFTS[word] * (-1 if args[1].kind == "neg" else 1)


def rolled_values(root: Node) -> Node:
    """Carries out the shifts inside a function, once its arguments are grid values."""

    def rule(node: Node, args: list[Node]) -> Node:
        if is_roll(node) and not any("#" in word for word in node.names):
            return shifted(args[0], cells_of(node.text, args))
        return node.with_args(args)

    return fold(root, rule)
