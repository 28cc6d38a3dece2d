"""The names that programs give to a field's levels: u_new, un, u_old, phiNew, u0."""

import re
from collections.abc import Collection

# The higher, the newer.
TAGS = {
    **dict.fromkeys(("new", "next", "np1", "nplus1", "plus", "future"), 1),
    **dict.fromkeys(("now", "current", "curr", "cur"), -1),
    **dict.fromkeys(("previous", "prev", "last", "past", "old"), -2),
    **dict.fromkeys(("nm1", "minus", "older", "oldest", "oldold", "old2"), -3),
}
SHORT_TAGS = {"p1": 1, "n": -1, "p": -2, "o": -2, "m": -3, "m1": -3, "pp": -3, "mm": -4}


def stems(
    words: Collection[str], fields: Collection[str], parameters: Collection[str]
) -> dict[str, tuple[str, int]]:
    """Each word's stem, and how new its tag says that it is. A digit counts down from 0.

    >>> stems(["phiNew", "un", "rho", "u"], [], [])
    {'phiNew': ('phi', 1), 'un': ('u', -1), 'rho': ('rho', 0), 'u': ('u', 0)}
    """
    found, tags = {}, "|".join(sorted(TAGS, key=len, reverse=True))
    for word in words:
        match = re.fullmatch(rf"(?P<stem>.*?)_?(?P<tag>{tags})", word, re.IGNORECASE)
        match = match or re.fullmatch(rf"(?P<tag>{tags})_?(?P<stem>.+)", word, re.IGNORECASE)
        if match is None or word in fields or word in parameters:
            found[word] = (word, 0)
        else:
            found[word] = (match["stem"] or "u", TAGS[match["tag"].lower()])
    known = {*fields, "u", *(stem for stem, _ in found.values())}
    for word in [w for w in words if found[w] == (w, 0) and w not in {*fields, *parameters}]:
        match = re.fullmatch(rf"(.+?)_?({'|'.join(SHORT_TAGS)}|\d)", word)
        if match and (match[1] in known or match[2].isdigit() or "_" in word):
            found[word] = (match[1], SHORT_TAGS.get(match[2]) or -int(match[2]))
    return found
