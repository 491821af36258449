"""Delivering a command's outcome: writing the requested files, and then printing the report."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from .._base.errors import InputError, warn
from .._base.words import Text, counted
from .._base.writing import write_atomically
from .._results.building import wording_of
from .._results.result import Result
from .._results.saving import to_json
from .._results.status import Status
from .._results.text import PRINTED_UP_TO, report_of
from .job import WORDS
from .progress import ProgressLine

SUCCESS, FAILURE, UNDECIDED = 0, 1, 3

_EXIT_CODES = {Status.INFEASIBLE: FAILURE, Status.UNDECIDED: UNDECIDED}
_HOW_TO_GET_IT = "add --json, --output FILE or --csv FILE"


class Outcome(NamedTuple):
    """What a command has to deliver. Each file's content is computed only if a flag asks for it.

    Attributes:
        report: the text to print.
        to_json: returns the text for --json and --output.
        code: the exit code.
        plot: draws the picture into the named file. None if the command has no picture.
        to_csv: returns the text for --csv. None if the answer has no matrix.
        to_drn: returns the text for --drn. None if the answer has no chain.
    """

    report: str
    to_json: Callable[[], str]
    code: int
    plot: Callable[[str], object] | None = None
    to_csv: Callable[[], str] | None = None
    to_drn: Callable[[], str] | None = None


def check_destinations(options: Namespace) -> None:
    """Raise InputError if the outputs clash or cannot be written, before a long run begins."""
    if options.plot is not None:
        from .._display.draw import picture_format

        picture_format(options.plot)
    printed = []
    if options.csv == "-":
        printed.append("CSV")
    if options.drn == "-":
        printed.append(".drn")
    if options.json or options.output == "-":
        printed.append("JSON")
    if len(printed) > 1:
        raise InputError(
            f"the {printed[0]} and the {printed[1]} would both be printed",
            remedy="name a file for one",
        )
    inputs = options.file, options.structure, *(options.fixed or ())
    taken = [os.path.realpath(name) for name in inputs if name not in (None, "-")]
    for name in (options.output, options.csv, options.drn, options.plot):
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
    """Return whether the named file is the one that standard output already goes to."""
    try:
        return os.path.samestat(os.stat(name), os.fstat(sys.stdout.fileno()))
    except (OSError, ValueError, AttributeError):
        return False


def _print(text: str) -> None:
    """Print text to standard output, escaping the characters that its encoding lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), end="", flush=True)


def _write(name: str | None, text: str, progress: ProgressLine) -> None:
    """Write text to the named file atomically. Do nothing for None or "-"."""
    if name is None or name == "-":
        return
    # Replacing the file that standard output goes to would lose its earlier content and the report.
    if _is_standard_output(name):
        progress.pause()
        _print(text)
    else:
        write_atomically(name, text.encode())


def _draw(plot: Callable[[str], object], name: str) -> None:
    """Call plot(name), and turn any failure other than an OSError into an InputError."""
    try:
        plot(name)
    except OSError:
        raise
    except Exception as error:  # matplotlib's back ends can raise any type of exception.
        cause = str(error).strip().partition("\n")[0] or type(error).__name__
        raise InputError(
            f"{name!r} could not be drawn: {cause:.200}", remedy="try another format, such as .png"
        ) from None


def deliver(outcome: Outcome, options: Namespace, progress: ProgressLine) -> None:
    """Write the files that the flags ask for, and then print the report, even if a write failed.

    With --json, or with "-" as a file's name, that output is printed in place of the report.
    """
    progress.begin("writing")
    printed = f"{outcome.report}\n"
    try:  # Files are written before anything is printed, so that a closed pipe cannot lose them.
        if options.json or options.output is not None:
            saved = outcome.to_json()
            printed = saved if options.json or options.output == "-" else printed
            _write(options.output, saved, progress)
        for name, to_text in ((options.csv, outcome.to_csv), (options.drn, outcome.to_drn)):
            if name is not None and to_text is None:
                warn(f"there is no chain, so {name!r} was not written")
            elif name is not None and to_text is not None:
                text = to_text()
                printed = text.lstrip("\ufeff") if name == "-" else printed
                _write(name, text, progress)
        if outcome.plot is not None and options.plot is not None:
            progress.begin("drawing")
            _draw(outcome.plot, options.plot)
    finally:
        progress.pause()
        _print(printed)


def _as_csv(result: Result) -> str:
    """Return a result's chain as CSV text, or its labelled matrix if it is no lifetime's chain."""
    from .._files.csv_writer import chain_table, matrix_table

    if (chain := result._lifetime_chain()) is None:
        return matrix_table(*result._labelled_matrix())
    names = list(result._labels or (f"s{k}" for k in range(len(chain))))
    end = result._end_label or "absorbed"
    while end in names:
        end += "_"
    return chain_table(
        chain.alpha, result.A, chain.exits, result.d, result.continuous, [*names, end]
    )


def _as_drn(result: Result) -> str:
    from .._files.drn_writer import drn_text

    chain = result._lifetime_chain()
    assert chain is not None
    return drn_text(chain)


def outcome_of(result: Result, more: Mapping[str, Any] | None = None) -> Outcome:
    """Return the Outcome for a result. `more` holds further keys for the JSON."""
    message = Text(wording_of(result)).reworded(WORDS)
    return Outcome(
        report=report_of(result, message, _HOW_TO_GET_IT),
        to_json=partial(to_json, result, more),
        code=UNDECIDED if result._misses_tol else _EXIT_CODES.get(result.status, SUCCESS),
        plot=result.plot,
        to_csv=None if result.A is None else partial(_as_csv, result),
        to_drn=None if result._lifetime_chain() is None else partial(_as_drn, result),
    )


def outcome_with_alternatives(result: Result, others: Sequence[Result]) -> Outcome:
    """Return the Outcome for a result, whose report and JSON list these other solutions too."""
    saved = [other._answer_arrays() for other in others]
    outcome = outcome_of(result, {"alternatives": saved})
    lines = [outcome.report, f"Found and verified {counted(len(others), 'other solution')}."]
    for k, other in enumerate(others if len(result.A) <= PRINTED_UP_TO else ()):
        lines += [f"Alternative {k + 1}:", *other._answer_lines()]
    return outcome._replace(report="\n".join(lines))
