"""Bytes to text, within limits."""

import codecs
import re
from typing import BinaryIO

from .._base.errors import InputError

MOST_BYTES = 2_000_000
MOST_BYTES_WITH_MATRIX = 256_000_000
_SNIFFED_BYTES = 400  # enough to tell UTF-16 by its zero bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:_SNIFFED_BYTES:2], data[1:_SNIFFED_BYTES:2]
    if 2 * odd.count(0) > len(odd) or 2 * even.count(0) > len(even):
        return "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"
    return None


def decode(data: bytes) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError("this is a spreadsheet or an archive", remedy="save the table as CSV")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"byte {error.start} is not valid {encoding}", remedy="save it again"
            ) from None
        # Digits are the same in every legacy code page, and a garbled header is refused later.
        text = data.decode("cp1252", "replace")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            "it holds a NUL byte, so this is not text", remedy="save it as CSV or JSON", line=line
        )
    return re.sub("\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def read_text(stream: BinaryIO) -> str:
    """Read a whole stream. Only JSON that starts listing a matrix may be large."""
    data = stream.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        start = data.decode(_encoding(data) or "utf-8", "ignore")
        if not re.search(r'"[AT]"\s*:\s*\[\s*\[', start, re.I):
            raise InputError(f"the input is over the limit of {MOST_BYTES // 10**6} MB")
        data += stream.read(MOST_BYTES_WITH_MATRIX + 1 - len(data))
        if len(data) > MOST_BYTES_WITH_MATRIX:
            raise InputError(f"the input is over the limit of {MOST_BYTES_WITH_MATRIX // 10**6} MB")
    return decode(data)
