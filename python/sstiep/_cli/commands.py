"""What each command does. Each returns what to print and save, and its exit code."""

import contextlib
import dataclasses
import math
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._api.paper import alternating_minimization, bounds
from .._api.routes import decide
from .._base.errors import InputError
from .._base.options import Monitor
from .._base.problem import Problem
from .._files.json_values import dumps
from .._files.problems import read_problem, stored_problem
from .._files.text import read_text
from .._laws.reader import read
from .._paper.alternating import StopReason
from .._results.fields import Status
from .._results.loading import from_record, parse_record
from .._results.recheck import recheck
from .._verify import verify
from .progress import progress_line

_REPORT_VERSION = 1  # of the JSON of am, bounds and verify; a result has a version of its own
_SUCCESS, _FAILURE, _UNDECIDED = 0, 1, 3
_EXIT_CODES = {Status.SOLVED: _SUCCESS, Status.INFEASIBLE: _FAILURE, Status.UNDECIDED: _UNDECIDED}


class Outcome(NamedTuple):
    report: str
    to_json: Callable[[], str]
    code: int
    plot: Callable[[str], object] | None = None


def _text_of(file: str | None) -> str:
    if file not in (None, "-"):
        with open(str(file), "rb") as stream:
            return read_text(stream)
    if sys.stdin is None or (file is None and sys.stdin.isatty()):
        raise InputError("no problem was given", remedy="name a file, or use --lam and --beta")
    return read_text(sys.stdin.buffer)


@contextlib.contextmanager
def _problem(options: Namespace) -> Iterator[Problem]:
    """Read the problem; an error about one of its entries then gains that entry's line."""
    lines: list[int] = []
    if options.lam is None and options.beta is None:
        problem, lines = read_problem(_text_of(options.file))
    elif options.file is not None or options.lam is None or options.beta is None:
        raise InputError("give either a file, or both --lam and --beta")
    else:
        problem = Problem("spectral", {"lam": options.lam, "beta": options.beta})
    try:
        yield problem
    except InputError as error:
        match error.entry:
            case ("lam" | "beta", int(index)) if lines:
                raise error.at_line(lines[index]) from None
        raise


def _lam_and_beta(problem: Problem) -> dict[str, Any]:
    if problem.form != "spectral":
        raise InputError(
            "this command needs lam and beta", remedy="only solve takes the other forms"
        )
    return problem.data


def _finite(value: Any) -> Any:
    """JSON has no infinity, so an overflowed value is written as null."""
    is_numeric = isinstance(value, float | np.ndarray)
    return None if is_numeric and not np.isfinite(value).all() else value


def _json_of(command: str, fields: dict[str, Any]) -> Callable[[], str]:
    head = {"format_version": _REPORT_VERSION, "command": command}
    return lambda: dumps(head | {name: _finite(value) for name, value in fields.items()})


def run_solve(options: Namespace) -> Outcome:
    with _problem(options) as problem, progress_line() as callback:
        monitor = Monitor(options.seed, options.time_limit, options.threads, callback)
        result = decide(read(problem), monitor, options.allow_larger)
    return Outcome(str(result), result.to_json, _EXIT_CODES[result.status], result.plot)


def run_am(options: Namespace) -> Outcome:
    names = ("start", "tol", "max_iter", "seed", "time_limit", "threads")
    with _problem(options) as problem, progress_line() as callback:
        settings = {name: getattr(options, name) for name in names}
        run = alternating_minimization(**_lam_and_beta(problem), **settings, callback=callback)
    fields = {field.name: getattr(run, field.name) for field in dataclasses.fields(run)}
    residuals = ("stationarity", "feasibility", "complementarity")
    fields["kkt"] = {name: _finite(getattr(run.kkt, name)) for name in residuals}
    fields |= {
        "eigenvalue_error": run.eigenvalue_error,
        "status": Status.UNDECIDED,
        "certificate": None,
    }
    code = _UNDECIDED if run.stop_reason is StopReason.SUBPROBLEM_FAILED else _SUCCESS
    return Outcome(str(run), _json_of("am", fields), code, run.plot)


def run_bounds(options: Namespace) -> Outcome:
    with _problem(options) as problem:
        found = bounds(**_lam_and_beta(problem))
    return Outcome(
        str(found), _json_of("bounds", problem.data | dataclasses.asdict(found)), _SUCCESS
    )


def run_verify(options: Namespace) -> Outcome:
    record = parse_record(_text_of(options.file))
    undecided = False
    if record.get("command") == "am":  # it claims nothing, but its iterate can be checked
        checked = verify(
            **_lam_and_beta(stored_problem(record)),
            A=record.get("A", math.nan),
            P=record.get("P", math.nan),
        )
        ok, report = checked.ok, str(checked)
    else:
        result = from_record(record)
        ok, report = recheck(result)
        undecided = result.status is Status.UNDECIDED
    if ok:
        code = _SUCCESS
    elif undecided:
        code = _UNDECIDED
    else:
        code = _FAILURE
    return Outcome(report, _json_of("verify", {"ok": ok, "report": report}), code)


COMMANDS = {"solve": run_solve, "am": run_am, "bounds": run_bounds, "verify": run_verify}
