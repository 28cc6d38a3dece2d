"""Parses a typed scheme's statements into trees, whose leaves are numbers, names and points."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

from solvers.errors import InputError
from solvers.formula.parser import parse, parse_tokens
from solvers.formula.tokens import GREEK, LETTER, FormulaError, Scope, Token, UnknownName, tokenize
from solvers.formula.tree import Node, fold, walk
from solvers.schemes.typed.aliases import stems
from solvers.schemes.typed.indices import FIRST_MARK, LAST, WORD, Index, Point, Scanner
from solvers.schemes.typed.notation import Text, plain, statements
from solvers.schemes.typed.rolls import SHIFTS, cells_of, is_roll

BUILT_IN = ("c", "r", "a", "nu", "theta", "dt", "dx", "cfl", "x", "t", "C", "R")
NAME = rf"{WORD}(?:_(?:{LETTER}|[0-9])+)*"
MARK = "[\ue000-\uf8ff]"
Function = tuple[tuple[str, ...], Node]  # its arguments' names, and its formula
FUNCTIONS: dict[str, Function] = {
    "minmod": (("p", "q"), parse("(sign(p) + sign(q))/2 min(|p|, |q|)", ["p", "q"])),
    "where": (("w", "p", "q"), parse("w p + (1 - w) q", ["w", "p", "q"])),
    "pow": (("p", "q"), parse("p^q", ["p", "q"])),
}


@dataclass
class Statement:
    left: Node
    right: Node
    position: int


@dataclass
class Script:
    statements: list[Statement] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)  # a "point" node's text is its place here
    functions: dict[str, Function] = field(default_factory=dict)  # those that it defines

    def __getitem__(self, node: Node) -> Point:
        return self.points[int(node.text)]

    def added(self, point: Point) -> Node:
        self.points.append(point)
        return Node("point", text=str(len(self.points) - 1))

    def leaves(self, *trees: Node) -> list[Node]:
        return [node for node in walk(*trees) if node.kind == "point"]

    def change(self, node: Node, **changes: object) -> None:
        self.points[int(node.text)] = replace(self[node], **changes)  # type: ignore[arg-type]

    def inside(self, statement: Statement) -> bool:
        """Whether it holds at every point, and is not an end's formula."""
        first = self.leaves(statement.left, statement.right)[:1]
        return all(self[node].running for node in first)


def _spelled(text: Text, known: Collection[str]) -> Text:
    """λ and lambda are one name. ν is not nu: books use it for the Courant number too."""
    for word, letter in GREEK.items():
        if word in known and letter not in known and word != "nu":
            text = text.edited(letter, f" {word} ").edited(rf"(?<={word}) (?=\d|_)", "")
        elif letter in known and word not in known and word != "nu":
            text = text.edited(rf"(?<![A-Za-z]){word}(?![A-Za-z])", letter)
    return text


def _tokens(text: Text, scope: Scope, calls: Collection[str], points: list[Point]) -> list[Token]:
    found: list[Token] = []
    called = "|".join(rf"(?<![A-Za-z_]){pattern}" for pattern in calls)
    start = 0
    for match in (*re.finditer(f"{MARK}|{called}", text.chars), None):
        piece = text[start : match.start() if match else None]
        if "ν" in piece.chars and not any("ν" in word for word in scope.own):
            raise UnknownName(piece.places[piece.chars.index("ν")], "ν", "", False)
        try:
            found += [
                t._replace(position=piece.places[t.position - 1])
                for t in tokenize(piece.chars, scope)[:-1]
            ]
        except FormulaError as error:
            raise error.moved(piece.places[min(error.position, len(piece.places)) - 1]) from None
        if match is None:
            break
        start, position = match.end(), text.places[match.start()]
        if re.match(MARK, match[0]):
            found.append(Token("point", str(ord(match[0]) - FIRST_MARK), position))
        else:
            found.append(Token("call", match[0], position))
    return [*found, Token("end", "", text.places[-1])]


def _factors(text: Text, points: list[Point], arrays: set[str], scope: Scope) -> Text:
    """Parts 2ru[j,n] into r and u[j,n]."""

    def parted(match: re.Match[str]) -> str:
        index = ord(match[0]) - FIRST_MARK
        word, others = points[index].name, arrays | {point.name for point in points}
        for cut in range(1, len(word) * (word not in arrays)):
            try:
                if word[cut:] in others and tokenize(word[:cut], scope):
                    points[index] = replace(points[index], name=word[cut:])
                    return f"{word[:cut]} {match[0]}"
            except FormulaError:
                continue
        return match[0]

    return text.edited(MARK, parted)


def _from_slices(script: Script, statement: Statement) -> None:
    """u[2:] is u[j+1] beside u[1:-1]. A whole array starts where its language starts counting."""
    nodes = script.leaves(statement.left, statement.right)
    sliced = [script[node] for node in nodes if script[node].place.letter == ":"]
    if not sliced:
        return
    first = Fraction(sliced[0].from_one)

    def start(point: Point) -> Fraction:
        return first if point.bare else max(point.place.offset, first)

    own = start(script[nodes[0]])
    for node in (n for n in nodes if script[n].bare or script[n].place.letter == ":"):
        script.change(node, place=Index("j", start(script[node]) - own))


def read_script(
    typed: str, fields: Collection[str], parameters: Collection[str], callable: Mapping[str, str]
) -> Script:
    """`callable` has the names that may be called, each with a pattern for its arguments."""
    whole = plain(typed)
    assigned = re.findall(rf"(?:^|[;,\n])\s*({NAME})\s*[-+]?=", whole.chars)
    assigned = [
        word
        for word in assigned
        if not re.search(r"_[ijkmN0-9]$", word)
        or ("^" not in whole.chars and "_{" not in whole.chars)
    ]
    whole = _spelled(whole, {*parameters, *fields, *assigned})
    script, texts, sources = Script(), [], {}
    numbered = re.findall(rf"({WORD}_\d)\[", whole.chars)  # u_1[i] makes u_1 a name
    scanner = Scanner(
        whole.chars,
        {*BUILT_IN, *parameters, *fields, *assigned},
        {*parameters, *assigned, *numbered},
    )
    for text in statements(whole):
        head = re.match(rf"\s*({NAME})\s*\(((?:\s*{WORD}\s*,?)+)\)\s*=", text.chars)
        words = tuple(re.findall(WORD, head[2])) if head else ()
        indexed = re.search(r"[\[_(][ijkmn]\b", text.chars) or re.fullmatch(LAST, "".join(words))
        if head and not indexed and head[1] not in fields:
            sources[head[1]] = (words, text[head.end() :])
        else:
            texts.append(scanner.marked(text))
    points = script.points = scanner.points(single=len(texts) == 1)
    if not texts:
        raise InputError("write a scheme, such as u[j,n+1] = u[j,n] - c(u[j,n] - u[j-1,n])")

    lone = (re.match(rf"\s*({MARK})\s*[-+]?=", text.chars) for text in texts)
    named = {*fields, *assigned, *(points[ord(m[1]) - FIRST_MARK].name for m in lone if m)}
    numbers = Scope(BUILT_IN, (*parameters, *assigned), True)
    whole_words = named | set(parameters) | set(BUILT_IN)
    texts = [_factors(text, points, whole_words | {"u"}, numbers) for text in texts]
    named |= {point.name for point in points} - set(BUILT_IN) - set(parameters)
    seen = {word for text in texts for word in re.findall(NAME, text.chars)}
    stem = stems(named | seen - set(BUILT_IN), fields, parameters)
    known = {stem[word][0] for word in named} | {"u"}
    arrays = (named | {word for word in seen & set(stem) if stem[word][0] in known}) - (
        set(parameters) - set(assigned)
    )
    calls = [rf"{re.escape(word)}(?=\s*\()" for word in (*sources, *FUNCTIONS, *SHIFTS)]
    calls += [
        rf"{word}(?=\s*\(\s*{pattern})" for word, pattern in callable.items() if word not in named
    ]
    places = [str(chr(FIRST_MARK + k)) for k, point in enumerate(points) if point.name == "x"]
    calls = [pattern.replace("<x>", f"[x{''.join(places)}]") for pattern in calls]
    scope = Scope(BUILT_IN, (*parameters, *sorted(arrays)), True)

    for word, (arguments, text) in sources.items():
        own = replace(scope, own=(*parameters, *assigned, *arguments))
        script.functions[word] = (arguments, parse_tokens(_tokens(text, own, calls, points))[0])
    for text in texts:
        if adds := re.match(r"([^=]*?)([-+])=", text.chars):
            text = text.spliced(len(text.chars), len(text.chars), ")")
            text = text.spliced(adds.end(1), adds.end(), f"= 0 {adds[2]} (")
        tokens = _tokens(text, scope, calls, points)
        for k, token in enumerate(tokens):
            if token.kind == "name" and token.text in arrays:
                node = script.added(Point(token.text, token.position, bare=True))
                tokens[k] = token._replace(kind="point", text=node.text)
            elif token.kind == "by":
                advice = "write it as a difference of grid values, as u[j+1,n] - u[j,n]"
                raise FormulaError(token.position, "a scheme holds no derivative", advice)
        left, right = parse_tokens(tokens, "write u[j,n+1] = …")
        if adds and left.kind == "point":
            right = right.with_args([script.added(script[left]), right.args[1]])
        script.statements.append(Statement(left, _rolled(script, right), text.position))
        _from_slices(script, script.statements[-1])
    _definitions_first(script, fields)
    return script


def _definitions_first(script: Script, fields: Collection[str]) -> None:
    """Books define a flux or a number after the line that uses it."""

    def reads(statement: Statement) -> set[str]:
        sides = (statement.right,) if gives(statement) else (statement.left, statement.right)
        return {script[node].name for node in script.leaves(*sides)}

    def gives(statement: Statement) -> str:
        return script[statement.left].name if statement.left.kind == "point" else ""

    lines = script.statements
    for _ in lines:
        for late in [line for line in lines if gives(line) and script.inside(line)]:
            word, own = gives(late), script[late.left]
            faces = own.place.offset.denominator > 1 and not own.time
            number = all(script[node].bare for node in script.leaves(late.left, late.right))
            number = number and stems([word], fields, ())[word][0] not in (*fields, "u")
            defines = faces or number or word in (*BUILT_IN, "f", "F", "s", "S")
            once = sum(gives(line) == word for line in lines) == 1
            if not (defines and once) or word in fields or word in reads(late):
                continue
            first = next((k for k, line in enumerate(lines) if word in reads(line)), len(lines))
            if first < lines.index(late):
                lines.insert(first, lines.pop(lines.index(late)))


def _rolled(script: Script, root: Node) -> Node:
    """roll(u, 1) is u[j-1]."""

    def rule(node: Node, args: list[Node]) -> Node:
        if not is_roll(node):
            return node.with_args(args)
        by = cells_of(node.text, args)
        for leaf in script.leaves(args[0]):
            place = script[leaf].place
            script.change(leaf, place=replace(place, offset=place.offset + by), bare=False)
        return args[0]

    return fold(root, rule)
