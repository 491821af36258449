"""Runs the check of any result: the parts that all jobs share, and then the job's own."""

from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np
from scipy.sparse import issparse

from .._base import migrations
from .._base.problem import Problem
from .._proofs.arithmetic import precision
from .._proofs.claims import (
    ASSUMPTIONS,
    NO_CLAIM,
    Bound,
    Findings,
    UnprovedError,
    checking,
    require,
)
from .checks.run import CheckRun, mismatch

if TYPE_CHECKING:
    from .._chains.forms import Form
    from .result import Result

_WIDEST_TOLERANCE = 1e-2  # that a stored residual may have, unless it is the result's error
_ANSWER_FIELDS = "alpha", "A", "b", "c", "d", "P"


class Verdict(NamedTuple):
    """Whether every claim was proved, and a report of what was proved or why it failed."""

    holds: bool
    report: str


def _are_equal(a: Any, b: Any) -> bool:
    if issparse(a) and issparse(b):
        return bool(a.shape == b.shape and not (a != b).nnz)
    return not (issparse(a) or issparse(b)) and np.array_equal(a, b)


def _is_same_problem(a: Problem | None, b: Problem | None) -> bool:
    if a is b or a is None or b is None or a.form != b.form or a.data.keys() != b.data.keys():
        return a is b
    is_same = all(_are_equal(a.data[key], b.data[key]) for key in a.data)
    return is_same and _is_same_problem(a.given, b.given)


def _is_absent(result: "Result", name: str) -> bool:
    value, default = getattr(result, name), getattr(type(result), name)
    return value is None if default is None else bool(value == default)


def _check_fields(result: "Result") -> None:
    """Require that the result has only the fields of its job, and of its status."""
    require(result._suits(result.problem, result.status), mismatch("status"))
    absent = [
        name for name in migrations.RELEASED_FIELDS if name not in result.__dataclass_fields__
    ]
    absent += _ANSWER_FIELDS if result.status == "infeasible" else ["certificate"]
    for name in absent:
        require(_is_absent(result, name), mismatch(name))
    require(result.continuous == bool(result._input.continuous), mismatch("kind of time"))


def _check_parts(result: "Result") -> None:
    """Require that the proofs are about the result's own problem, and that its fast test passed."""
    certificate, bound, report = result.certificate, result.bound_proof, result.verification
    if certificate is not None:
        require(_is_same_problem(certificate.problem, result.problem), mismatch("certificate"))
    if bound is not None:
        is_own = bound.tol == result.tol and _is_same_problem(bound.problem, result.problem)
        require(is_own, mismatch("bound_proof"))
    if report is not None:
        limits = dict(report.tolerances)
        is_its_error = "distance" not in limits or limits.pop("distance") == result.error
        limits.pop("unreached", None)
        is_narrow = all(limit <= _WIDEST_TOLERANCE for limit in limits.values())
        require(
            report.ok and is_its_error and is_narrow and result.A is not None,
            mismatch("verification"),
        )


def _check_repairs(result: "Result", found: Findings) -> None:
    """Require that reading changed the input only a little.

    Values may have been merged to find an answer, but never to refute one.
    """
    solved, given = result._input.as_solved(), cast("Form | None", result.problem.given)
    solved.check_total()
    found.assumed |= solved.assumptions()
    if given is not None:
        solved.check_repairs(given.as_solved(), result.status == "solved", found)


def _declared_assumptions(result: "Result", found: Findings) -> set[str]:
    """Require that the result declares all that the check assumed, and return what it declares."""
    if result.witness is None:  # its release could declare nothing
        return found.assumed
    declared = set(result.witness.get("assumed", ()))
    is_whole = found.assumed <= declared <= ASSUMPTIONS.keys()
    missing = " ".join(ASSUMPTIONS[kind] for kind in sorted(found.assumed))
    require(
        is_whole and len(result.assumptions) == len(declared),
        f"The result does not declare what it assumes. {missing}".rstrip(),
    )
    return declared


def _conclusion(result: "Result", bound: Bound) -> str:
    """Sum up the check. Release 1 could overstate a law's order, though its chains are right."""
    if result.order <= bound.states:
        return result._conclusion(bound.states)
    is_above_size = result.alpha is not None and result.order > len(result.alpha)
    has_listed_poles = result._input.poles_and_weights is not None
    require(not (has_listed_poles or is_above_size), "The result's order is not that of its input.")
    return (
        f"But the stored order, {result.order}, was overstated. Only {bound.states} is proved: "
        f"{bound.reason}. Solve the problem again to look for a smaller chain."
    )


def _report(result: "Result") -> list[str]:
    """Prove every claim, and return the lines of the report."""
    _check_parts(result)
    _check_fields(result)
    bound, found = result._bound(), Findings()
    witness, order = migrations.witness_of(result, bound), migrations.claimed_order(result, bound)
    with precision(256):
        _check_repairs(result, found)
        result._prove(CheckRun(result._input.as_given(), witness, bound, order, found))
    assumed = _declared_assumptions(result, found)
    return [
        "Verification passed.",
        *found.proved,
        *(f"Repaired on reading: {repair}" for repair in found.repairs.values()),
        *(f"It is assumed, and not proved: {ASSUMPTIONS[kind]}" for kind in sorted(assumed)),
        _conclusion(result, bound),
    ]


def recheck(result: "Result") -> Verdict:
    """Say whether the result's claims hold. An undecided result has none."""
    if result.status == "undecided":
        return Verdict(False, NO_CLAIM)
    try:
        with checking():
            return Verdict(True, "\n".join(_report(result)))
    except UnprovedError as failure:
        return Verdict(False, f"The check FAILS. {failure}")
