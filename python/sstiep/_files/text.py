"""Reading a file's bytes within limits on its size, and decoding them to text."""

import codecs
import re
from typing import BinaryIO

from .._base.errors import InputError

MOST_BYTES = 2_000_000
"""The limit on the size of a table of poles, or of JSON without a matrix or samples.

It is also how much of a file is read first, to recognize the file's format.
"""

MOST_BYTES_OF_TEXT = 256_000_000
MOST_BINARY_BYTES = 1_000_000_000  # The largest sparse chain fits in this size.
# A saved result may hold the largest sparse chain, its visited part and the answer, all as text.
_MOST_BYTES_OF_SAVED_CHAIN = 8_000_000_000
# Files are read in chunks, since one read() up to the limit would reserve that much memory.
_CHUNK_BYTES = 16_000_000
_SNIFFED_BYTES = 400  # This many bytes suffice to recognize UTF-16 by its zero bytes.

ZIP, NPY, MAT = b"PK\x03\x04", b"\x93NUMPY", b"MATLAB 5.0 MAT-file"
# Each format that is refused: a pattern for its first bytes, its description, and the remedy.
_REFUSED_FORMATS = (
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Excel spreadsheet", "save it as xlsx or CSV"),
    (rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ", "compressed, or R's data", "unpack it, or write it as CSV"),
    (rb"MATLAB 7\.3 MAT|\x89HDF", "in HDF5", "save it with MATLAB's option -v7"),
    (rb"\x80[\x02-\x05]", "a pickle, which could run any code", "save the arrays as npz"),
    (rb"PAR1[\x00-\x1f]", "a Parquet file", "write it as CSV"),
)
_JSON = re.compile(r'(?:\s|(?://|#).*\n|/\*(?:[^*]|\*(?!/))*\*/)*(\{|\[\s*[-\d"\[\]{/])')
_JSON_START = 100_000  # JSON must begin within this many characters, after any comments.

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding(data: bytes) -> str | None:
    """Return the encoding that a byte order mark or UTF-16's zero bytes show, else None."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:_SNIFFED_BYTES:2], data[1:_SNIFFED_BYTES:2]
    if 2 * odd.count(0) > len(odd) or 2 * even.count(0) > len(even):
        return "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"
    return None


def decode(data: bytes) -> str:
    """Decode a file's bytes to text with Unix line ends. Raise InputError if it is no text."""
    for start, kind, remedy in _REFUSED_FORMATS:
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
    """Return whether the text begins like a JSON object or list, after any comments."""
    return bool(_JSON.match(text, 0, _JSON_START))


def over_the_limit(limit: int) -> InputError:
    return InputError(f"the input is over the limit of {limit // 10**6} MB")


def _limit_for(data: bytes) -> int:
    """Return the most bytes that a file may have, judged from its first bytes `data`."""
    if data.startswith((ZIP, NPY, MAT)):
        return MOST_BINARY_BYTES
    start = data.decode(_encoding(data) or "utf-8", "ignore").lstrip("\ufeff")
    if re.match(
        r'\s*\{\s*"format_version": [23],\s*"problem": \{"(alpha|samples|times|lam)": \[', start
    ):
        return _MOST_BYTES_OF_SAVED_CHAIN
    is_long = re.search(r'"[AT]"\s*:\s*(\[\s*\[|\{)|"(samples|times)"|\A\s*\[', start, re.I)
    return MOST_BYTES_OF_TEXT if is_long or not is_json(start) else MOST_BYTES


def is_ascii_compatible(head: bytes) -> bool:
    """Return whether a file that begins with `head` can be parsed as bytes, without decoding.

    That rules out UTF-16, UTF-32, and lines that end in a carriage return alone.
    """
    return _encoding(head) in (None, "utf-8") and (b"\n" in head or b"\r" not in head)


def read_bytes(stream: BinaryIO, head: bytes | None = None) -> bytes:
    """Read a whole stream. Raise InputError if it is over the limit for its format.

    `head` holds the stream's first bytes, if they have been read already.
    """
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
