"""Atomic writing of files, so that a failure never leaves a partly written file."""

import contextlib
import os
import re
import stat
from pathlib import Path

FilePath = str | os.PathLike[str]

# The most symbolic links to follow in a row, which is also the limit in Linux.
_MOST_LINKS = 40


def _descriptor_named_by(path: FilePath) -> int | None:
    """Return the file descriptor that `path` stands for, such as 1 for /dev/stdout, or else None.

    Output must go to the descriptor at its current position. Opening the path again could truncate
    the file behind it.
    """
    name = os.path.abspath(path)
    for _ in range(_MOST_LINKS):
        folder, last = os.path.split(name)
        folder = os.path.realpath(folder)
        if (
            re.fullmatch(rf"/dev/fd|/proc/{os.getpid()}(/task/\d+)?/fd", folder)
            and last.isdecimal()
        ):
            return int(last)
        if not os.path.islink(name):
            break
        name = os.path.join(folder, os.readlink(name))
    return None


def _replace(final: Path, data: bytes) -> None:
    """Write `data` to a temporary file, and then rename that file to `final`.

    If `final` exists, only the owner can read the temporary file until it has been given the group
    and the permissions of `final`.
    """
    old = final.stat() if final.exists() else None
    draft = final.with_name(f".sstiep-{os.urandom(8).hex()}.tmp")
    mode = 0o666 if old is None else 0o600
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if old is not None:
            mode = stat.S_IMODE(old.st_mode)
            try:
                if draft.stat().st_gid != old.st_gid:
                    os.chown(draft, -1, old.st_gid)
            except OSError:
                # Drop the group's permissions, because they were meant for the old file's group.
                mode &= ~stat.S_IRWXG
            draft.chmod(mode)
        draft.replace(final)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def write_atomically(path: FilePath, data: bytes) -> None:
    """Write or replace a file in one step, so that a failure leaves the old file intact."""
    try:
        if (descriptor := _descriptor_named_by(path)) is not None:
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(data)
        elif Path(path).exists() and not Path(path).is_file():
            # The path is a device or a pipe, which must be written to and not replaced.
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
