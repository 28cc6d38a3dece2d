"""Any text in ASCII: plainly for a spreadsheet, or as LaTeX that needs no package."""

import re
import unicodedata

QUAD = "\N{EM SPACE}"
# A character's plain spelling and its LaTeX. Letters, scripts and fractions follow from Unicode.
SIGNS = {
    "×": ("x", r"$\times$"), "·": ("*", r"$\cdot$"), "⋅": ("*", r"$\cdot$"), "÷": ("/", r"$\div$"),
    "−": ("-", "$-$"), "±": ("+/-", r"$\pm$"), "⁄": ("/", "/"), "√": ("sqrt", r"$\surd$"),
    "≤": ("<=", r"$\le$"), "≥": (">=", r"$\ge$"), "≠": ("!=", r"$\ne$"), "≈": ("~", r"$\approx$"),
    "∞": ("infinity", r"$\infty$"), "∂": ("d", r"$\partial$"), "∫": ("integral ", r"$\int$"),
    "→": ("->", r"$\to$"), "←": ("<-", r"$\gets$"), "′": ("'", "$'$"), "″": ("''", "$''$"),
    "–": ("-", "--"), "—": ("-", "---"), "…": ("...", r"\dots{}"), "°": (" deg", r"$^\circ$"),
    "‘": ("'", "`"), "’": ("'", "'"), "“": ('"', "``"), "”": ('"', "''"),
    QUAD: (" ", r"\quad{}"),
}  # fmt: skip
RESERVED = {
    **{ch: "\\" + ch for ch in "&%$#_{}"},
    **{ch: f"${ch}$" for ch in "<>|"},
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}",
}  # fmt: skip
ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030c\u0327", "`'^~\"vc", strict=True))
# Only those that LaTeX has: the other Greek letters look like Latin ones.
GREEK = {
    ch: unicodedata.name(ch).split()[-1].lower().replace("lamda", "lambda")
    for ch in "αβγδεζηθικλμνξπρστυφχψω"
}
GREEK |= {ch: GREEK[ch.lower()].capitalize() for ch in "ΓΔΘΛΞΠΣΥΦΨΩ"}
RAISED, LOWERED = "[⁰¹²³⁴-ⁿᵏᵐᵖ]+", "[₀-ₜ]+"


def _simpler(ch: str) -> str:
    """A character that has no spelling of its own, as ones that have; at worst, its code point."""
    if ch.isspace():
        return " "
    parts = "".join(p for p in unicodedata.normalize("NFKD", ch) if p not in ACCENTS)
    return f"[U+{ord(ch):04X}]" if parts == ch else parts


def _plain(ch: str) -> str:
    if ch in SIGNS:
        return SIGNS[ch][0]
    return GREEK.get(ch, ch if ch.isascii() else None) or "".join(map(_plain, _simpler(ch)))


def as_ascii(text: str) -> str:
    """
    >>> as_ascii("μ₄ grows ×1.5 at 2Δx; νΔt ≤ 10⁻³ (Péclet, θₒ)")
    'mu4 grows x1.5 at 2dx; nu dt <= 10^-3 (Peclet, theta_o)'
    """
    if text.isascii():
        return text
    text = re.sub(r"Δ(?=[xt])", "d", text)
    text = re.sub(f"(?<=[{''.join(GREEK)}√])(?=[A-Za-z{''.join(GREEK)}])", " ", text)
    text = re.sub(RAISED, r"^\g<0>", text)
    text = re.sub("[ₐ-ₜ]+", r"_\g<0>", text)
    text = re.sub(r"(?<=\d)(?=[¼½¾])", " ", text)
    return "".join(map(_plain, text))


def _latex(piece: str) -> str:
    """Of one character, or of a run of raised or lowered ones."""
    for pattern, mark in ((RAISED, "^"), (LOWERED, "_")):
        if re.fullmatch(pattern, piece):
            return f"${mark}{{{''.join(map(_plain, piece))}}}$"
    if piece in SIGNS:
        return SIGNS[piece][1]
    if piece in GREEK:
        return f"$\\{GREEK[piece]}$"
    if piece.isascii() and piece.isprintable():
        return RESERVED.get(piece, piece)
    letter, *accents = list(unicodedata.normalize("NFD", piece))
    if letter.isascii() and letter.isalpha() and len(accents) == 1 and accents[0] in ACCENTS:
        return f"\\{ACCENTS[accents[0]]}{{{letter}}}"
    return "".join(map(_latex, _simpler(piece)))


def as_latex(text: str) -> str:
    r"""
    >>> print(as_latex("Péclet ≤ 10⁻³ & μ₄"))
    P\'{e}clet $\le$ 10$^{-3}$ \& $\mu$$_{4}$
    """
    return "".join(map(_latex, re.findall(f"{RAISED}|{LOWERED}|.", text, re.DOTALL)))
