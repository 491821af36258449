"""Delivers a command's outcome: its files, and then its report."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from .._base.errors import InputError, warn
from .._base.writing import write_atomically
from .progress import ProgressLine


class Outcome(NamedTuple):
    """`to_csv` is None without a chain."""

    report: str
    to_json: Callable[[], str]
    code: int
    plot: Callable[[str], object] | None = None
    to_csv: Callable[[], str] | None = None


def check_destinations(options: Namespace) -> None:
    """Fail before a long run, not after it."""
    if options.plot is not None:
        from .._plots.draw import picture_format

        picture_format(options.plot)
    if options.csv == "-" and (options.json or options.output == "-"):
        raise InputError("the CSV and the JSON would both be printed", remedy="name a file for one")
    taken = [os.path.realpath(options.file)] if options.file not in (None, "-") else []
    for name in (options.output, options.csv, options.plot):
        if name not in (None, "-"):
            if os.path.realpath(name) in taken:
                raise InputError(
                    f"{name!r} would overwrite another file of this run", remedy="rename it"
                )
            if not Path(name).parent.is_dir() or Path(name).is_dir():
                raise InputError(
                    f"{name!r} cannot be written", remedy="name a file in an existing folder"
                )
            taken.append(os.path.realpath(name))


def _is_standard_output(name: str) -> bool:
    try:
        return os.path.samestat(os.stat(name), os.fstat(sys.stdout.fileno()))
    except (OSError, ValueError, AttributeError):
        return False


def _print(text: str) -> None:
    """A name that the terminal cannot show is escaped."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), end="", flush=True)


def _write(name: str | None, text: str, progress: ProgressLine) -> None:
    if name is None or name == "-":
        return
    if _is_standard_output(name):  # replacing it would lose a log, and the report too
        progress.pause()
        _print(text)
    else:
        write_atomically(name, text.encode())


def _draw(plot: Callable[[str], object], name: str) -> None:
    try:
        plot(name)
    except OSError:
        raise
    except Exception as error:  # matplotlib's back ends raise anything
        cause = str(error).strip().partition("\n")[0] or type(error).__name__
        raise InputError(
            f"{name!r} could not be drawn: {cause:.200}", remedy="try another format, such as .png"
        ) from None


def deliver(outcome: Outcome, options: Namespace, progress: ProgressLine) -> None:
    progress.begin("writing")
    printed = f"{outcome.report}\n"
    try:  # the files come first, so that a closed pipe does not lose them
        if options.json or options.output is not None:
            saved = outcome.to_json()
            printed = saved if options.json or options.output == "-" else printed
            _write(options.output, saved, progress)
        if options.csv is not None and outcome.to_csv is None:
            warn(f"there is no chain, so {options.csv!r} was not written")
        elif options.csv is not None and outcome.to_csv is not None:
            table = outcome.to_csv()
            printed = table.lstrip("\ufeff") if options.csv == "-" else printed
            _write(options.csv, table, progress)
        if outcome.plot is not None and options.plot is not None:
            progress.begin("drawing")
            _draw(outcome.plot, options.plot)
    finally:
        progress.pause()
        _print(printed)
