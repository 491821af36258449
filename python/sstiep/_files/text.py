"""Bytes to text, within limits."""

import codecs
import re
from typing import BinaryIO

from .._base.errors import InputError

MOST_BYTES = 2_000_000
"""Of a table of poles, or of JSON without a matrix or a sample."""

MOST_BYTES_OF_TEXT = 256_000_000
MOST_BINARY_BYTES = 1_000_000_000  # room for the largest sparse chain
_MOST_BYTES_OF_SAVED_CHAIN = 8_000_000_000  # and for its visited part and its answer, as text
_CHUNK_BYTES = 16_000_000  # one read of the whole limit would reserve that much memory
_SNIFFED_BYTES = 400  # enough to tell UTF-16 by its zero bytes

ZIP, NPY, MAT = b"PK\x03\x04", b"\x93NUMPY", b"MATLAB 5.0 MAT-file"
_UNREAD = (
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Excel spreadsheet", "save it as xlsx or CSV"),
    (rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ", "compressed, or R's data", "unpack it, or write it as CSV"),
    (rb"MATLAB 7\.3 MAT|\x89HDF", "in HDF5", "save it with MATLAB's option -v7"),
    (rb"\x80[\x02-\x05]", "a pickle, which could run any code", "save the arrays as npz"),
    (rb"PAR1[\x00-\x1f]", "a Parquet file", "write it as CSV"),
)
_JSON = re.compile(r'(?:\s|(?://|#).*\n|/\*(?:[^*]|\*(?!/))*\*/)*(\{|\[\s*[-\d"\[\]{/])')
_JSON_START = 100_000  # characters, with any comments above it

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
    for start, kind, remedy in _UNREAD:
        if re.match(start, data):
            raise InputError(f"this file is {kind}", remedy=remedy)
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
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def is_json(text: str) -> bool:
    return bool(_JSON.match(text, 0, _JSON_START))


def over_the_limit(limit: int) -> InputError:
    return InputError(f"the input is over the limit of {limit // 10**6} MB")


def _limit_for(data: bytes) -> int:
    if data.startswith((ZIP, NPY, MAT)):
        return MOST_BINARY_BYTES
    start = data.decode(_encoding(data) or "utf-8", "ignore").lstrip("\ufeff")
    if re.match(
        r'\s*\{\s*"format_version": [23],\s*"problem": \{"(alpha|samples|times|lam)": \[', start
    ):
        return _MOST_BYTES_OF_SAVED_CHAIN
    is_long = re.search(r'"[AT]"\s*:\s*(\[\s*\[|\{)|"(samples|times)"|\A\s*\[', start, re.I)
    return MOST_BYTES_OF_TEXT if is_long or not is_json(start) else MOST_BYTES


def is_plain(head: bytes) -> bool:
    """Whether its lines and its ASCII can be read without decoding it."""
    return _encoding(head) in (None, "utf-8") and (b"\n" in head or b"\r" not in head)


def read_bytes(stream: BinaryIO, head: bytes | None = None) -> bytes:
    """Read a whole stream, perhaps after its `head`. That decides how large it may be."""
    chunks = [stream.read(MOST_BYTES + 1) if head is None else head]
    size = len(chunks[0])
    if size > MOST_BYTES:
        limit = _limit_for(chunks[0])
        while size <= limit and (chunk := stream.read(_CHUNK_BYTES)):
            chunks.append(chunk)
            size += len(chunk)
        if size > limit:
            raise over_the_limit(limit)
    return b"".join(chunks)


def read_text(stream: BinaryIO, head: bytes | None = None) -> str:
    return decode(read_bytes(stream, head))
