"""What is printed, saved and drawn for a result."""

import dataclasses
from functools import partial

import numpy as np

from .._files.chain_tables import chain_table, system_table
from .._laws.chain import GivenChain
from .._results.fields import Status
from .._results.report import report_of
from .._results.result import Result
from .outputs import Outcome
from .wording import reworded

SUCCESS, FAILURE, UNDECIDED = 0, 1, 3

_EXIT_CODES = {Status.INFEASIBLE: FAILURE, Status.UNDECIDED: UNDECIDED}
_HOW_TO_GET_IT = "add --json, --output FILE or --csv FILE"


def _own_names(result: Result, given: GivenChain | None) -> list[str] | None:
    """The answer's states are the user's only if no step changed them."""
    if given is None or result.alpha is None or result.method.partition(",")[0] != "input":
        return None
    labels = given.table.naming.labels
    if labels is None or len(result.alpha) != len(given.chain):
        return None
    return [str(labels[k]) for k in np.flatnonzero(given.kept).tolist()]


def _end_name(given: GivenChain | None, names: list[str]) -> str:
    labels = None if given is None else given.table.naming.labels
    ends = [] if given is None or labels is None else np.flatnonzero(~given.transient).tolist()
    name = str(labels[ends[0]]) if labels is not None and len(ends) == 1 else "absorbed"
    while name in names:
        name += "_"
    return name


def _table(result: Result, given: GivenChain | None) -> str:
    alpha, b, c = result.alpha, result.b, result.c
    assert alpha is not None
    assert b is not None
    assert c is not None
    if result._is_system:
        return system_table(result.A, b, c, result.d)
    names = _own_names(result, given) or [f"s{k}" for k in range(len(alpha))]
    names.append(_end_name(given, names))
    return chain_table(alpha, result.A, b, result.d, result.continuous, names)


def _plot(result: Result, names: list[str] | None, path: str) -> None:
    from .._plots.draw import draw
    from .._results.pictures import picture_of

    draw(picture_of(result, result.distribution, names), path, None)


def outcome_of(result: Result, given: GivenChain | None = None) -> Outcome:
    """`given` has the names of the input's states."""
    names = _own_names(result, given)
    spoken = dataclasses.replace(result, message=reworded(result.message))
    is_missed = result.tol is not None and result.error is not None and result.error > result.tol
    return Outcome(
        report_of(spoken, _HOW_TO_GET_IT, names),
        result.to_json,
        UNDECIDED if is_missed else _EXIT_CODES.get(result.status, SUCCESS),
        partial(_plot, result, names),
        None if result.alpha is None else partial(_table, result, given),
    )
