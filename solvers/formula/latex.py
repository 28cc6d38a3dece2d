"""Writes a formula's tree as LaTeX. Only the tree is read, so no typed text gets through."""

import re

from solvers.formula.tokens import GREEK
from solvers.formula.tree import Node

RELATIONS = {"<": r"\lt", ">": r"\gt", "<=": r"\le", ">=": r"\ge"}
SUM, PRODUCT, POWER, ATOM = range(4)
BINDING = {"+": SUM, "-": SUM, "neg": SUM, "*": PRODUCT, "/": PRODUCT, "^": POWER, "point": POWER}


def number_latex(value: float, digits: int = 12) -> str:
    text = f"{value:.{digits}g}"
    if "e" not in text:
        return text
    mantissa, exponent = text.split("e")
    power = f"10^{{{int(exponent)}}}"
    return power if mantissa == "1" else rf"{mantissa}\times {power}"


def name_latex(name: str) -> str:
    """A name holds only letters, digits and underscores."""
    stem, index = re.split(r"_|(?=[0-9]+$)|$", name, maxsplit=1)
    index = index.replace("_", ",")
    if stem in GREEK:
        stem = "\\" + stem
    elif len(stem) > 1:
        stem = r"\hbar" if stem == "hbar" else rf"\mathit{{{stem}}}"
    return rf"{stem}_{{\mathrm{{{index}}}}}" if index else stem


def _wrapped(node: Node, at_least: int) -> str:
    text = latex(node)
    binding = PRODUCT if "10^" in text and node.kind == "number" else BINDING.get(node.kind, ATOM)
    if text.startswith("-"):
        binding = SUM
    return text if binding >= at_least else rf"\left({text}\right)"


def _call(node: Node, power: str = "") -> str:
    inside = ", ".join(latex(arg) for arg in node.args)
    name = "H" if node.kind == "heaviside" else node.kind
    return rf"\operatorname{{{name}}}{power}\left({inside}\right)"


def latex(node: Node) -> str:
    args = node.args
    match node.kind:
        case "number":
            return number_latex(node.value)
        case "name" | "constant":
            return name_latex(node.text)
        case "d":
            inner = _wrapped(args[0], ATOM)
            return f"{{{inner}}}_{{{node.text}}}" if "_" in inner else f"{inner}_{{{node.text}}}"
        case "conj":
            return rf"\overline{{{latex(args[0])}}}"
        case "point" | "symbol":  # written by a typed scheme, from names and offsets
            return node.text
        case "call":
            return rf"{name_latex(node.text)}\left({', '.join(map(latex, args))}\right)"
        case "neg":
            return "-" + _wrapped(args[0], PRODUCT)
        case "+" | "-":
            return f"{latex(args[0])} {node.kind} {_wrapped(args[1], PRODUCT)}"
        case "*":
            left = latex(args[0]) if args[0].kind == "neg" else _wrapped(args[0], PRODUCT)
            right = _wrapped(args[1], PRODUCT)
            joint = r" \cdot " if right[0].isdigit() or right.startswith(r"\frac") else r"\,"
            return left + joint + right
        case "/":
            return rf"\frac{{{latex(args[0])}}}{{{latex(args[1])}}}"
        case "^":
            power = f"^{{{latex(args[1])}}}"
            if args[0].kind in ("sin", "cos", "tan") and args[1].value > 0:
                return _call(args[0], power)
            return f"{{{_wrapped(args[0], ATOM)}}}{power}"
        case "compare":
            relations = ["", *(f" {RELATIONS[r]} " for r in node.text.split())]
            chain = "".join(r + latex(arg) for r, arg in zip(relations, args, strict=True))
            return rf"\left[{chain}\right]"
        case "sqrt":
            return rf"\sqrt{{{latex(args[0])}}}"
        case "abs":
            return rf"\left|{latex(args[0])}\right|"
    return _call(node)
