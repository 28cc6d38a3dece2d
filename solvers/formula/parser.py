"""A recursive-descent grammar for formulas as people type them.

comparison = sum {("<" | "<=" | ">" | ">=") sum}
sum        = product {("+" | "-") product}
product    = signed {["*" | "/"] signed}        two factors side by side multiply
signed     = {"+" | "-"} atom {"_x" | "_t" | …} ["^" signed]
atom       = number | name | point | bracket | "|" sum "|" | function ["^" n] argument
"""

import math
from collections.abc import Collection

from solvers.errors import quoted
from solvers.formula.evaluation import PAIR_FUNCTIONS, RELATIONS
from solvers.formula.tokens import FormulaError, Scope, Token, tokenize
from solvers.formula.tree import Node, number

MAX_NESTING = 30
MAX_DEPTH = 100
WORDS = ("name", "constant", "point")
BRACKETS = {"(": ")", "[": "]", "{": "}"}


def parse(text: str, variables: Scope | Collection[str]) -> Node:
    return parse_tokens(tokenize(text, variables))[0]


def parse_tokens(tokens: list[Token], advice: str = "") -> tuple[Node, Node]:
    """Both sides, where there is advice on how to write an equation; else one formula, twice."""
    parser = _Parser(tokens)
    if advice:
        return parser.sides(advice)
    tree = parser.comparison()
    parser.finish()
    return tree, tree


def parse_sides(text: str, scope: Scope, example: str) -> tuple[Node, Node]:
    return parse_tokens(tokenize(text, scope), f"write {example}")


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens
        self.at = 0
        self.nesting = 0
        self.inside_bars = False
        self.depths: dict[Node, int] = {}

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    def take(self) -> Token:
        self.at += 1
        return self.tokens[self.at - 1]

    def unexpected(self, advice: str) -> FormulaError:
        token = self.next
        problem = "the formula ends" if token.kind == "end" else f"unexpected {quoted(token.text)}"
        problem = "unexpected grid value" if token.kind == "point" else problem
        return FormulaError(token.position, problem, advice)

    def expect(self, kind: str, advice: str) -> Token:
        if self.next.kind == "," != kind:
            decimal = self.tokens[self.at - 1].kind == self.tokens[self.at + 1].kind == "number"
            several = "only min, max and mod take several values, and a field takes none"
            advice = "write decimals as 0.5" if decimal else several
        if self.next.kind != kind:
            raise self.unexpected(advice)
        return self.take()

    def finish(self) -> None:
        stray_equals = self.next.kind == "="
        self.expect(
            "end",
            "leave out the = and what stands before it"
            if stray_equals
            else "remove it, or add the bracket that it closes",
        )

    def sides(self, advice: str) -> tuple[Node, Node]:
        left = self.comparison()
        if self.next.kind == "end":
            raise FormulaError(self.next.position, "no = sign", advice)
        self.expect("=", advice)
        right = self.comparison()
        if self.next.kind == "=":
            raise self.unexpected("put ; between two statements")
        self.finish()
        return left, right

    def node(self, kind: str, *args: Node, text: str = "") -> Node:
        depth = 1 + max(self.depths.get(arg, 0) for arg in args)
        if depth > MAX_DEPTH:
            raise FormulaError(
                self.next.position, "too many operations in a row", f"use at most {MAX_DEPTH}"
            )
        node = Node(kind, args, text=text)
        self.depths[node] = depth
        return node

    def comparison(self) -> Node:
        sides, relations = [self.sum()], []
        while self.next.kind in RELATIONS:
            relations.append(self.take().kind)
            sides.append(self.sum())
        return self.node("compare", *sides, text=" ".join(relations)) if relations else sides[0]

    def sum(self) -> Node:
        tree = self.product()
        while self.next.kind in ("+", "-"):
            tree = self.node(self.take().kind, tree, self.product())
        return tree

    def product(self) -> Node:
        tree = self.signed()
        while True:
            kind = self.next.kind
            if kind in ("*", "/"):
                tree = self.node(self.take().kind, tree, self.signed())
            elif kind in (*WORDS, "function", "call", *BRACKETS) or (
                kind == "|" and not self.inside_bars
            ):
                tree = self.node("*", tree, self.signed())
            elif kind == "number":
                raise self.unexpected("put * or ^ before the number")
            else:
                return tree

    def signed(self) -> Node:
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            raise FormulaError(
                self.next.position, "nested too deeply", f"use at most {MAX_NESTING} levels"
            )
        if self.next.kind in ("+", "-"):
            negative = self.take().kind == "-"
            tree = self.node("neg", self.signed()) if negative else self.signed()
        else:
            tree = self.atom()
            while self.next.kind == "by":
                if tree.kind == "number":
                    raise self.unexpected("put what is differentiated in brackets, as (u^2)_x")
                tree = self.node("d", tree, text=self.take().text)
            if self.next.kind == "^":
                tree = self.node(self.take().kind, tree, self.signed())
        self.nesting -= 1
        return tree

    def atom(self) -> Node:
        token = self.next
        if token.kind == "number":
            if not math.isfinite(float(token.text)):
                raise self.unexpected("that number is too large")
            return number(float(self.take().text))
        if token.kind in WORDS:
            return Node(token.kind, text=self.take().text)
        if token.kind == "call":  # of a function that a typed scheme knows
            self.take()
            return self.node("call", *self.bracket(several=True), text=token.text)
        if token.kind == "function":
            return self.call()
        if token.kind in BRACKETS:
            return self.bracket(several=False)[0]
        if token.kind == "|":
            self.take()
            outer, self.inside_bars = self.inside_bars, True
            inner = self.sum()
            self.inside_bars = outer
            self.expect("|", f"close the | at position {token.position}")
            return self.node("abs", inner)
        raise self.unexpected("a number, a name or a bracket belongs here")

    def bracket(self, several: bool) -> list[Node]:
        opening = self.take()
        outer, self.inside_bars = self.inside_bars, False
        items = [self.comparison()]
        while several and self.next.kind == ",":
            self.take()
            items.append(self.comparison())
        self.inside_bars = outer
        closing = BRACKETS[opening.kind]
        self.expect(closing, f"add {closing} to close position {opening.position}")
        return items

    def call(self) -> Node:
        name = self.take()
        power = None
        if self.next.kind == "^":
            self.take()
            if self.next.kind != "number" or self.next.text.startswith("-"):
                raise self.unexpected("write a power as sin^2(x) and an inverse as asin(x)")
            power = self.atom()
        if name.text in PAIR_FUNCTIONS:
            items = self.bracket(several=True) if self.next.kind in BRACKETS else []
            if len(items) < 2 or (name.text == "mod" and len(items) > 2):
                raise FormulaError(
                    name.position, f"{name.text} needs two values", f"write {name.text}(x, 1)"
                )
            tree = items[0]
            for item in items[1:]:
                tree = self.node(name.text, tree, item)
        elif self.next.kind in BRACKETS:
            tree = self.node(name.text, self.bracket(several=False)[0])
        else:  # sin 2x: the argument runs over the plain factors that follow
            argument = self.signed()
            while self.next.kind in WORDS and name.text != "sqrt":
                argument = self.node("*", argument, self.signed())
            if self.next.kind in BRACKETS:
                raise self.unexpected(f"put the whole argument of {name.text} in brackets")
            tree = self.node(name.text, argument)
        return tree if power is None else self.node("^", tree, power)
