"""The text of a model checker's file: headers line by line, and bodies in chunks for the core."""

import io
import re
from collections.abc import Iterator
from typing import NamedTuple, TextIO

from .._base.errors import InputError
from .._base.native import core
from .._base.options import Watch
from .streams import Opened
from .text import encoding_of

_CHUNK = 4_000_000  # In characters. No more than this is read as one line either.

SECTION = re.compile(
    r"^#[ \t]*(States|Labels|Reward structure|State rewards|Transition rewards)"
    r'(?:[ \t]+"([^"\n]*)")?[ \t]*$',
    re.M,
)
"""Matches the comment that opens a part of PRISM's combined file, or names a reward structure."""


class Line(NamedTuple):
    """A line that is not blank: its stripped text, its number from 1, and its text as it stands."""

    text: str
    number: int
    raw: str = ""

    @property
    def is_comment(self) -> bool:
        return self.text.startswith(("//", "#"))


class ModelText:
    """A text that is read once, from its start to its end.

    Attributes:
        number: the number of the last line that was read.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._pending, self.number = stream, io.StringIO(), 0

    @classmethod
    def of(cls, file: Opened) -> "ModelText":
        return cls(io.TextIOWrapper(file.whole(), encoding_of(file.head), "backslashreplace"))

    def lines(self) -> Iterator[Line]:
        """Yield the next lines, except for the blank ones."""
        while raw := self._pending.readline() or self._stream.readline(_CHUNK):
            self.number += 1
            if text := raw.strip("\ufeff\x1a").strip():
                yield Line(text, self.number, raw.rstrip("\n"))

    def put_back(self, line: Line) -> None:
        """Make the line that was read last the next one again."""
        self._pending = io.StringIO(f"{line.text}\n{self._pending.read()}")
        self.number -= 1

    def _chunks(self, has_sections: bool) -> Iterator[str]:
        """Yield whole lines in chunks, up to the end, or with `has_sections` to the next part."""
        while chunk := self._pending.read() or (
            self._stream.read(_CHUNK) + self._stream.readline(_CHUNK)
        ):
            if has_sections and "#" in chunk and (found := SECTION.search(chunk)):
                self._pending = io.StringIO(chunk[found.start() :])
                yield chunk[: found.start()]
                return
            yield chunk

    def skip_section(self, watch: Watch) -> None:
        """Pass over the lines up to the next part of PRISM's combined file."""
        for chunk in self._chunks(has_sections=True):
            watch()
            self.number += chunk.count("\n")

    def feed(self, parser: core.ModelLines, watch: Watch, *, has_sections: bool = False) -> None:
        """Feed the next lines to a parser. Raise InputError at the first faulty line.

        `watch` is called before each chunk, and may raise.
        """
        for chunk in filter(None, self._chunks(has_sections)):
            watch()
            _check(parser, parser.feed(chunk.encode()))
        _check(parser, parser.feed(b""))
        self.number = parser.line


def _check(parser: core.ModelLines, fault: bytes | None) -> None:
    if fault is not None:
        text = fault.decode(errors="replace")
        shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
        raise InputError(shown, line=parser.line)
