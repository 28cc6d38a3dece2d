"""Checks the structure of a MAT-file of level 5, since SciPy's reader crashes on a damaged one.

That reader trusts each element's type and looks it up in a table without checking the range.
"""

import struct
from collections.abc import Iterator

MATRIX, COMPRESSED = 14, 15
PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # numbers and text
COMPLEX_FLAG = 0x800
# By class, the plain elements that follow an array's flags, dimensions and name.
VALUE_ELEMENTS = {4: 1, 5: 3, **dict.fromkeys(range(6, 16), 1)}  # text, sparse, numeric


def elements(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    """Yield the type and the content of each element. `order` is the byte order, as for struct."""
    at = 0
    while at + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # a short element keeps its length and content inside its tag
            yield kind & 0xFFFF, data[at + 4 : at + 8]
            at += 8
            continue
        if at + 8 + length > len(data):
            raise ValueError("an element is cut short")
        yield kind, data[at + 8 : at + 8 + length]
        at += 8 + length + (0 if kind == COMPRESSED else -length % 8)


def require_sound(kind: int, content: bytes, order: str) -> None:
    """Raise ValueError unless the element is plain, or an array with the parts it declares."""
    if kind in PLAIN_TYPES or (kind == MATRIX and not content):
        return
    parts = list(elements(content, order)) if kind == MATRIX else []
    if len(parts) < 2 or len(parts[0][1]) != 8:
        raise ValueError("an element is of no known type")
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    if count := VALUE_ELEMENTS.get(flags & 0xFF):
        wanted = 3 + count + bool(flags & COMPLEX_FLAG)
        if len(parts) != wanted or any(own not in PLAIN_TYPES for own, _ in parts):
            raise ValueError("an array lacks its values")
        if len(parts[1][1]) < 8:
            raise ValueError("an array lacks its two dimensions")
    for part in parts:
        require_sound(*part, order)
