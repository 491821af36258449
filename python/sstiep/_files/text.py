"""Bytes to text, within limits."""

import codecs
import re
from typing import BinaryIO

from .._base.errors import InputError

MOST_BYTES = 2_000_000
MOST_BYTES_WITH_MATRIX = 256_000_000
MOST_BYTES_OF_SAVED_CHAIN = 8_000_000_000  # room for the largest chain, its visited part and answer
_CHUNK_BYTES = 16_000_000  # one read of the whole limit would reserve that much memory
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


def _limit_for(start: str) -> int:
    if re.match(r'\s*\{\s*"format_version": 2,\s*"problem": \{"(alpha|samples|times)": \[', start):
        return MOST_BYTES_OF_SAVED_CHAIN
    if re.search(r'"[AT]"\s*:\s*(\[\s*\[|\{)', start, re.I):
        return MOST_BYTES_WITH_MATRIX
    return MOST_BYTES


def read_text(stream: BinaryIO) -> str:
    """Read a whole stream. Only JSON that starts listing a matrix may be large."""
    chunks = [stream.read(MOST_BYTES + 1)]
    size = len(chunks[0])
    if size > MOST_BYTES:
        limit = _limit_for(chunks[0].decode(_encoding(chunks[0]) or "utf-8", "ignore"))
        while size <= limit and (chunk := stream.read(_CHUNK_BYTES)):
            chunks.append(chunk)
            size += len(chunk)
        if size > limit:
            raise InputError(f"the input is over the limit of {limit // 10**6} MB")
    return decode(b"".join(chunks))
