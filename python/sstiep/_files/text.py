"""Reading a file's bytes within limits on its size, and decoding them to text."""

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
_ENCODINGS = "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"
# One control character, such as the Ctrl-Z with which DOS ends a text, makes a short file look
# binary.
_CONTROLS_AS_SPACES = bytes.maketrans(bytes(range(14, 32)), b" " * 18)

ZIP, NPY, MAT = b"PK\x03\x04", b"\x93NUMPY", b"MATLAB 5.0 MAT-file"
# Each format that is refused: a pattern for its first bytes, its description, and the remedy.
_REFUSED_FORMATS = (
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Excel spreadsheet", "save it as xlsx or CSV"),
    (rb"RD[AX]\d\n|X\n\0\0\0[\2\3]", "R's data", "write it as CSV"),
    (rb"MATLAB 7\.3 MAT|\x89HDF", "in HDF5", "save it with MATLAB's option -v7"),
    (rb"\x80[\x02-\x05]", "a pickle, which could run any code", "save the arrays as npz"),
    (rb"PAR1[\x00-\x1f]", "a Parquet file", "write it as CSV"),
)
_JSON = re.compile(r'(?:\s|(?://|#).*\n|/\*(?:[^*]|\*(?!/))*\*/)*(\{|\[\s*[-\d"\[\]{/])')
_JSON_START = 100_000  # JSON must begin within this many characters, after any comments.


def encoding_of(data: bytes) -> str:
    """Return the encoding of a text that is, or begins with, `data`."""
    # Loading chardet's models takes 0.11 s, which is most of a small job. Plain ASCII needs none.
    if data.isascii() and b"\0" not in data:
        return "utf-8"
    import chardet

    shown = data.translate(_CONTROLS_AS_SPACES)
    found = chardet.detect(shown, max_bytes=len(shown), include_encodings=_ENCODINGS)
    if found["encoding"] is None:
        raise InputError("this is not text", remedy="save it as CSV or JSON")
    return found["encoding"]


def _refuse_other_formats(data: bytes) -> None:
    """Raise InputError for a file in a well-known format that is not read."""
    for start, kind, remedy in _REFUSED_FORMATS:
        if re.match(start, data):
            raise InputError(f"this file is {kind}", remedy=remedy)


def decode(data: bytes) -> str:
    """Decode a file's bytes to text with Unix line ends. Raise InputError if it is no text."""
    _refuse_other_formats(data)
    encoding = encoding_of(data)
    try:
        # Windows-1252 stands for any legacy code page, since they all have the same digits.
        text = data.decode(encoding, "strict" if "utf" in encoding.lower() else "replace")
    except UnicodeDecodeError as error:
        fault = f"byte {error.start} is not valid {encoding.lower()}"
        raise InputError(fault, remedy="save it again") from None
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
    _refuse_other_formats(data)
    start = data.decode(encoding_of(data[:_JSON_START]), "ignore").lstrip("\ufeff")
    if re.match(
        r'\s*\{\s*"format_version": [23],\s*"problem": \{"(alpha|samples|times|lam)": \[', start
    ):
        return _MOST_BYTES_OF_SAVED_CHAIN
    is_long = re.search(r'"[AT]"\s*:\s*(\[\s*\[|\{)|"(samples|times)"|\A\s*\[', start, re.I)
    return MOST_BYTES_OF_TEXT if is_long or not is_json(start) else MOST_BYTES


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
