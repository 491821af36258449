"""An open input file whose first bytes have been read, and the unpacking of compressed files."""

import importlib
import io
import re
from typing import Any, BinaryIO, NamedTuple, cast

from .._base.errors import InputError
from .binary import reading
from .text import MOST_BYTES

# The first bytes of each compressed format, and the standard module that unpacks it.
_COMPRESSIONS = {rb"\x1f\x8b": "gzip", rb"BZh\d1AY": "bz2", rb"\xfd7zXZ": "lzma"}
_TAR = re.compile(rb".{257}ustar[\0 ]", re.S)


class _Joined(io.RawIOBase):
    """A stream that gives the bytes `head`, and then those of the stream `rest`."""

    def __init__(self, head: bytes, rest: BinaryIO) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        return self._head.read(size) or self._rest.read(size)

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


class _Unpacked:
    """The stream that another library unpacks from a `kind` file. Its errors become InputErrors.

    If the stream is a member of `archive`, it must be the only file there.
    """

    def __init__(self, kind: str, stream: Any, archive: Any = None) -> None:
        self._kind, self._stream, self._archive = kind, stream, archive

    def read(self, size: int) -> bytes:
        with reading(self._kind):
            data: bytes = self._stream.read(size)
            if len(data) < size and self._archive is not None:
                archive, self._archive = self._archive, None
                if _next_file(archive) is not None:
                    raise InputError("this archive holds several files", remedy="unpack it")
        return data


class Opened(NamedTuple):
    """An open file: `head` holds its first bytes, and `stream` continues after them."""

    head: bytes
    stream: BinaryIO

    def whole(self) -> BinaryIO:
        """Return a stream of the file from its first byte. It can be used only once."""
        return io.BufferedReader(_Joined(self.head, self.stream))


def _with_head(stream: Any) -> Opened:
    return Opened(stream.read(MOST_BYTES + 1), cast(BinaryIO, stream))


def _next_file(archive: Any) -> Any:
    """Return the next member of a tar archive that is a file, or None. macOS adds files ._name."""
    members = iter(archive.next, None)
    return next((x for x in members if x.isfile() and "/._" not in f"/{x.name}"), None)


def opened(stream: BinaryIO) -> Opened:
    """Read the first bytes of a file, by which its format is recognized.

    A compressed file is unpacked as it is read. So is a tar archive of one file, as Storm writes.
    """
    file = _with_head(stream)
    for start, module in _COMPRESSIONS.items():
        if re.match(start, file.head):
            unpacked = importlib.import_module(module).open(file.whole())
            file = _with_head(_Unpacked("compressed", unpacked))
            break
    if _TAR.match(file.head):
        import tarfile

        with reading("tar"):
            archive = tarfile.open(fileobj=file.whole(), mode="r|")  # noqa: SIM115
            if (member := _next_file(archive)) is None:
                raise InputError("this archive holds no file")
        file = _with_head(_Unpacked("tar", archive.extractfile(member), archive))
    return file
