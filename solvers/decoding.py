"""From a file's bytes to its text."""

import codecs

from solvers.errors import InputError

MAX_BYTES = 2 * 2**20


def require_small(data: bytes) -> None:
    if len(data) > MAX_BYTES:
        raise InputError(f"the file is larger than {MAX_BYTES // 2**20} MB")


def decode(data: bytes, code_page: str | None = None) -> str:
    """Any Unicode encoding. Other bytes are read in `code_page`, or refused without one."""
    require_small(data)
    start = data[:400]
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    else:
        encoding = "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if code_page is None:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"line {line} is not UTF-8; save the file as UTF-8") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode(
            code_page if encoding == "utf-8" else encoding, errors="replace"
        )
    if "\0" in text:
        raise InputError("this is not a text file")
    return text.replace("\ufeff", "")
