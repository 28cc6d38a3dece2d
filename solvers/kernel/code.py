"""LLVM's IR, as text. It holds no number of the problem's, so one text serves every slider."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager

from solvers.kernel.tape import Untraced

LANES = 8  # LLVM splits the vectors for a processor whose own are shorter
REAL, VECTOR = "double", f"<{LANES} x double>"
INSTRUCTIONS = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv"}
RELATIONS = {"<": "olt", "<=": "ole", ">": "ogt", ">=": "oge"}
INTRINSICS = {"abs": "fabs", "min": "minimum", "max": "maximum", "sqrt": "sqrt", "fma": "fmuladd"}
LIBM = {
    word: word
    for word in ("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh")
} | {"exp": "exp", "log": "log", "log10": "log10", "floor": "floor", "^": "pow"}


def exactly(number: float) -> str:
    return "0x" + struct.pack(">d", number).hex()


class Code:
    def __init__(self, fused: bool) -> None:
        """`fused` lets a product and a sum be rounded once, where NumPy rounds each."""
        self.flags = "contract" * fused
        self.lines: list[str] = []
        self.declared: dict[str, None] = {}
        self.block, self._count = "%entry", 0

    def name(self) -> str:
        self._count += 1
        return f"%v{self._count}"

    def say(self, line: str) -> None:
        self.lines.append(line)

    def let(self, instruction: str, name: str = "") -> str:
        name = name or self.name()
        self.lines.append(f"{name} = {instruction}")
        return name

    def address(self, base: str, index: str | int, of: str = REAL) -> str:
        return self.let(f"getelementptr {of}, ptr {base}, i64 {index}")

    def load(self, base: str, index: str | int, kind: str = REAL) -> str:
        at = self.address(base, index, REAL if kind == VECTOR else kind)
        return self.let(f"load {kind}, ptr {at}" + ", align 8" * (kind == VECTOR))

    def store(self, value: str, base: str, index: str | int, kind: str = REAL) -> None:
        at = self.address(base, index, REAL if kind == VECTOR else kind)
        self.say(f"store {kind} {value}, ptr {at}" + ", align 8" * (kind == VECTOR))

    def spread(self, value: str) -> str:
        first = self.let(f"insertelement {VECTOR} poison, double {value}, i64 0")
        mask = f"<{LANES} x i32> zeroinitializer"
        return self.let(f"shufflevector {VECTOR} {first}, {VECTOR} poison, {mask}")

    def call(self, function: str, result: str, *args: tuple[str, str], name: str = "") -> str:
        self.declared[f"declare {result} @{function}({', '.join(k for k, _ in args)})"] = None
        return self.let(f"call {result} @{function}({', '.join(map(' '.join, args))})", name)

    def operation(self, word: str, kind: str, *args: str, name: str = "") -> str:
        """One of the formulas' operations, with NumPy's meaning."""

        def literal(value: float) -> str:
            return f"splat (double {value})" if kind == VECTOR else str(value)

        def choice(test: str, a: str, b: str, yes: str, no: str) -> str:
            holds, flag = self.let(f"fcmp {test} {kind} {a}, {b}"), kind.replace(REAL, "i1")
            return self.let(f"select {flag} {holds}, {kind} {yes}, {kind} {no}")

        x, zero, one = args[0], literal(0.0), literal(1.0)
        if word in INSTRUCTIONS or word == "square":
            return self.let(
                f"{INSTRUCTIONS.get(word, 'fmul')} {self.flags} {kind} {x}, {args[-1]}", name
            )
        if word == "neg":
            return self.let(f"fneg {kind} {x}")
        if word in RELATIONS:
            return choice(RELATIONS[word], x, args[1], one, zero)
        if word == "sech":
            return self.operation("/", kind, one, self.operation("cosh", kind, x))
        if word == "sign":
            return choice("ogt", x, zero, one, choice("olt", x, zero, literal(-1.0), x))
        if word == "heaviside":
            doubled = self.operation("+", kind, self.operation("sign", kind, x), one)
            return self.operation("*", kind, doubled, literal(0.5))
        if (function := (INTRINSICS | LIBM).get(word)) is None:
            raise Untraced(f"{word} is not compiled")
        typed = f"llvm.{function}.{f'v{LANES}' * (kind == VECTOR)}f64"
        return self.call(typed, kind, *((kind, arg) for arg in args), name=name)

    def enter(self, block: str) -> None:
        self.block = block
        self.say(f"{block[1:]}:")

    def leave_if(self, test: str, block: str) -> None:
        onward = self.name()
        self.say(f"br i1 {test}, label {block}, label {onward}")
        self.enter(onward)

    @contextmanager
    def loop(
        self, start: str | int, stop: str | int, by: int = 1, *carried: tuple[str, str]
    ) -> Iterator[list[str]]:
        """Runs at least once. Gives its counter, then a name for each `carried` type and first
        value; the body defines that name with ".next" added."""
        before, head, names = self.block, self.name(), [self.name() for _ in (0, *carried)]
        self.say(f"br label {head}")
        self.enter(head)
        for name, (kind, first) in zip(names, [("i64", str(start)), *carried], strict=True):
            self.let(f"phi {kind} [{first}, {before}], [{name}.next, {head}.end]", name)
        yield names
        self.say(f"br label {head}.end")
        self.enter(f"{head}.end")
        counter = self.let(f"add i64 {names[0]}, {by}", f"{names[0]}.next")
        self.leave_if(self.let(f"icmp {'slt' if by > 0 else 'sgt'} i64 {counter}, {stop}"), head)

    @contextmanager
    def over_points(self, *carried: tuple[str, str]) -> Iterator[list[str]]:
        """A vector at a time. The last overlaps the one before, so none passes the end."""
        with self.loop(0, "%points", LANES, *carried) as (counter, *names):
            yield [self.call("llvm.smin.i64", "i64", ("i64", counter), ("i64", "%tail")), *names]

    def buffer(self, index: int) -> str:
        return self.load("%buffers", index, "ptr")
