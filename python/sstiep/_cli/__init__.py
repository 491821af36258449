"""The `sstiep` command: runs one subcommand, delivers its outcome and reports errors."""

import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from .._base.errors import InputError, InputWarning
from .._base.writing import write_atomically
from .arguments import parse
from .commands import COMMANDS

_BAD_INPUT, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141


def _complain(text: object) -> None:
    print(f"sstiep: {text}", file=sys.stderr)


def _check_destinations(options: Namespace) -> None:
    """Fail before a long run, not after it."""
    plot = getattr(options, "plot", None)
    if plot is not None:
        from .._plots.draw import picture_format

        picture_format(plot)
    taken = [os.path.realpath(options.file)] if options.file not in (None, "-") else []
    for name in (options.output, plot):
        if name is not None:
            if os.path.realpath(name) in taken:
                raise InputError(
                    f"{name!r} would overwrite another file of this run", remedy="rename it"
                )
            if not Path(name).parent.is_dir() or Path(name).is_dir():
                raise InputError(
                    f"{name!r} cannot be written", remedy="name a file in an existing folder"
                )
            taken.append(os.path.realpath(name))


def _run(options: Namespace) -> int:
    _check_destinations(options)
    outcome = COMMANDS[options.command](options)
    saved = outcome.to_json() if options.json or options.output is not None else ""
    try:  # the files come first, so that a closed pipe does not lose them
        if options.output is not None:
            write_atomically(options.output, saved.encode())
        if outcome.plot is not None and options.plot is not None:
            outcome.plot(options.plot)
    finally:
        print(saved.rstrip() if options.json else outcome.report, flush=True)
    return outcome.code


def main(argv: Sequence[str] | None = None) -> int:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = lambda message, *_, **__: _complain(f"warning: {message}")
            return _run(parse(sys.argv[1:] if argv is None else argv))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the exit flush fails
        return _BROKEN_PIPE
    except KeyboardInterrupt:
        _complain("interrupted")
        return _INTERRUPTED
    except OSError as error:
        _complain(f"{error.filename!r}: {error.strerror}" if error.filename else error)
    except (InputError, ImportError) as error:
        _complain(error)
    except MemoryError:
        _complain("out of memory; reduce the order of the problem")
    return _BAD_INPUT
