"""Splits a complex formula into two real ones, so that nothing below it is complex."""

from collections.abc import Mapping

from solvers.errors import InputError
from solvers.formula.algebra import ARITHMETIC, call, minus, negated, over, plus, rebuilt, times
from solvers.formula.tree import ONE, ZERO, Node, fold, number

Pair = tuple[Node, Node]


def _times(a: Pair, b: Pair) -> Pair:
    return minus(times(a[0], b[0]), times(a[1], b[1])), plus(times(a[0], b[1]), times(a[1], b[0]))


def _norm(a: Pair) -> Node:
    return plus(times(a[0], a[0]), times(a[1], a[1]))


def _over(a: Pair, b: Pair) -> Pair:
    if b[1] is ZERO:
        return over(a[0], b[0]), over(a[1], b[0])
    real, imaginary = _times(a, (b[0], negated(b[1])))
    return over(real, _norm(b)), over(imaginary, _norm(b))


def _exp(a: Pair) -> Pair:
    size = call("exp", a[0])
    return times(size, call("cos", a[1])), times(size, call("sin", a[1]))


def _log(a: Pair) -> Pair:
    return times(number(0.5), call("log", _norm(a))), call("atan2", a[1], a[0])


def _power(a: Pair, b: Pair) -> Pair:
    whole = b[1] is ZERO and b[0].kind == "number" and b[0].value.is_integer()
    if not whole or abs(b[0].value) > 16:
        return _exp(_times(b, _log(a)))
    found = (ONE, ZERO)
    for _ in range(int(abs(b[0].value))):
        found = _times(found, a)
    return found if b[0].value >= 0 else _over((ONE, ZERO), found)


def _function(kind: str, a: Pair) -> Pair:
    x, y = a

    def both(first: str, second: str) -> Node:
        return times(call(first, x), call(second, y))

    match kind:
        case "exp" | "log":
            return (_exp if kind == "exp" else _log)(a)
        case "sqrt":
            return _power(a, (number(0.5), ZERO))
        case "abs":
            return call("sqrt", _norm(a)), ZERO
        case "sin":
            return both("sin", "cosh"), both("cos", "sinh")
        case "cos":
            return both("cos", "cosh"), negated(both("sin", "sinh"))
        case "sinh":
            return both("sinh", "cos"), both("cosh", "sin")
        case "cosh":
            return both("cosh", "cos"), both("sinh", "sin")
        case "tan" | "tanh":
            return _over(_function("sin" + kind[3:], a), _function("cos" + kind[3:], a))
        case "sech":
            return _over((ONE, ZERO), _function("cosh", a))
    raise InputError(f"{'a comparison' if kind == 'compare' else kind} needs real values")


def parts(root: Node, names: Mapping[str, Pair]) -> Pair:
    """The real and imaginary parts. Any name that is not in `names` is real."""

    def rule(node: Node, args: list[Pair]) -> Pair:
        real, imaginary = [arg[0] for arg in args], [arg[1] for arg in args]
        if node.kind == "constant" and node.text == "i":
            return ZERO, ONE
        if node.kind == "name":
            return names.get(node.text, (node, ZERO))
        if node.kind in ("re", "im", "conj"):
            x, y = args[0]
            return {"re": (x, ZERO), "im": (y, ZERO), "conj": (x, negated(y))}[node.kind]
        if all(part is ZERO for part in imaginary):
            if node.kind == "^" and real[0].kind == "sqrt" and node.args[0].kind == "abs":
                half = times(number(0.5), real[1])  # |ψ|² is smooth at 0, where |ψ| is not
                return rebuilt(node, [real[0].args[0], half]), ZERO
            return rebuilt(node, real), ZERO
        if node.kind in ("+", "-", "neg") or node.kind not in ARITHMETIC:
            return rebuilt(node, real), rebuilt(node, imaginary)
        if node.kind in ("*", "/", "^"):
            return {"*": _times, "/": _over, "^": _power}[node.kind](*args)
        return _function(node.kind, args[0])

    return fold(root, rule)
