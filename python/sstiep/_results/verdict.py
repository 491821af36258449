"""The check of a result: first the tests that all jobs share, and then those of its own job."""

from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np
from scipy.sparse import issparse

from .._base import migrations
from .._base.definitions import lazy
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
from .checks.modes import check_conditioned_spectrum
from .checks.run import CheckRun, mismatch

if TYPE_CHECKING:
    from .._chains.forms import Form
    from .result import Result

# The check rejects a result whose stored fast test allowed a residual a larger tolerance than this.
_WIDEST_TOLERANCE = 1e-2
_ANSWER_FIELDS = "alpha", "A", "b", "c", "d", "P"


class Verdict(NamedTuple):
    """Whether every claim was proved, and a report of what was proved or why it failed."""

    holds: bool
    report: str


def _are_equal(a: Any, b: Any) -> bool:
    """Return whether two arrays are exactly equal. A sparse array never equals a dense one."""
    if issparse(a) and issparse(b):
        return bool(a.shape == b.shape and not (a != b).nnz)
    if issparse(a) or issparse(b):
        return False
    return np.array_equal(a, b)


def _is_same_problem(a: Problem | None, b: Problem | None) -> bool:
    """Return whether two problems have the same form and data, both as solved and as given."""
    if a is b:
        return True
    if a is None or b is None or type(a) is not type(b) or a.data.keys() != b.data.keys():
        return False
    if a.structure != b.structure:
        return False
    is_same = all(_are_equal(a.data[key], b.data[key]) for key in a.data)
    return is_same and _is_same_problem(a.given, b.given)


def _has_default(result: "Result", name: str) -> bool:
    """Return whether the result's field `name` has its default value."""
    value, default = getattr(result, name), getattr(type(result), name)
    is_optional = default is None or isinstance(default, lazy)
    return value is None if is_optional else bool(value == default)


def _check_fields(result: "Result") -> None:
    """Require that the result fills only the fields that its job and its status allow."""
    require(result._suits(result.problem, result.status), mismatch("status"))
    unused_fields = [
        name for name in migrations.RELEASED_FIELDS if name not in result.__dataclass_fields__
    ]
    if result.status == "infeasible":
        unused_fields += _ANSWER_FIELDS
    if result.status not in result._refuted_statuses:
        unused_fields.append("certificate")
    for name in unused_fields:
        require(_has_default(result, name), mismatch(name))
    require(result.continuous == bool(result._input.continuous), mismatch("kind of time"))


def _check_stored_proofs(result: "Result") -> None:
    """Require that the proofs are about the result's own problem, and that its fast test passed."""
    certificate, bound, report = result.certificate, result.bound_proof, result.verification
    if certificate is not None:
        require(_is_same_problem(certificate.problem, result.problem), mismatch("certificate"))
    if bound is not None:
        is_own = bound.tol == result.tol and _is_same_problem(bound.problem, result.problem)
        require(is_own, mismatch("bound_proof"))
    if report is not None:
        limits = dict(report.tolerances)
        # Two tolerances may be wide. That of "distance" must equal the result's `error`, and that
        # of "unreached" is for the probability that a comparison of large chains did not cover.
        is_distance_the_error = "distance" not in limits or limits["distance"] == result.error
        limits.pop("distance", None)
        limits.pop("unreached", None)
        is_narrow = all(limit <= _WIDEST_TOLERANCE for limit in limits.values())
        require(
            report.ok and is_distance_the_error and is_narrow and result.A is not None,
            mismatch("verification"),
        )


def _check_repairs(result: "Result", found: Findings) -> None:
    """Require that the problem that was solved differs from the user's only by small repairs.

    Nearly equal input values may have been merged only if the result is solved, and never for a
    refutation. The repairs and the input's assumptions are recorded in `found`.
    """
    solved, given = result._input.as_solved(), cast("Form | None", result.problem.given)
    solved.check_total()
    found.assumed |= solved.assumptions()
    if given is not None:
        may_merge = result.status == "solved"
        solved.check_repairs(given.as_solved(), may_merge, found)


def _declared_assumptions(result: "Result", found: Findings) -> set[str]:
    """Require that the result declares every assumption that the check made.

    Return the declared assumptions, as keys of ASSUMPTIONS.
    """
    # A result without a witness comes from a release that could not declare assumptions.
    if result.witness is None:
        return found.assumed
    declared = set(result.witness.get("assumed", ()))
    is_complete = found.assumed <= declared <= ASSUMPTIONS.keys()
    needed = " ".join(ASSUMPTIONS[kind] for kind in sorted(found.assumed))
    require(
        is_complete and len(result.assumptions) == len(declared),
        f"The result does not declare what it assumes. {needed}".rstrip(),
    )
    return declared


def _conclusion(result: "Result", bound: Bound) -> str:
    """Return the last line of the report of a passed check.

    A result from release 1 may have a correct chain, but an `order` above the proved lower bound.
    The line then says that the order was overstated.
    """
    if result.order <= bound.states:
        return result._conclusion(bound.states)
    is_above_size = result.alpha is not None and result.order > len(result.alpha)
    has_listed_poles = result._input.poles_and_weights is not None
    require(not (has_listed_poles or is_above_size), "The result's order is not that of its input.")
    return (
        f"But the stored order, {result.order}, was overstated. Only {bound.states} is proved: "
        f"{bound.reason}. Solve the problem again to look for a smaller chain."
    )


def _prove_and_report(result: "Result") -> list[str]:
    """Prove every claim of the result and return the report's lines, or raise UnprovedError."""
    _check_stored_proofs(result)
    _check_fields(result)
    bound, found = result._bound(), Findings()
    witness, order = migrations.witness_of(result, bound), migrations.claimed_order(result, bound)
    with precision(256):
        _check_repairs(result, found)
        given = result._input.as_given()
        run = CheckRun(given=given, witness=witness, bound=bound, order=order, found=found)
        result._prove(run)
        check_conditioned_spectrum(result, run)
    assumed = _declared_assumptions(result, found)
    return [
        "Verification passed.",
        *found.proved,
        *(f"Repaired on reading: {repair}" for repair in found.repairs.values()),
        *(f"It is assumed, and not proved: {ASSUMPTIONS[kind]}" for kind in sorted(assumed)),
        _conclusion(result, bound),
    ]


def recheck(result: "Result") -> Verdict:
    """Prove the result's claims again, and return the verdict with its report.

    An undecided result makes no claims, and its verdict is False.
    """
    if result.status == "undecided":
        return Verdict(False, NO_CLAIM)
    try:
        with checking():
            return Verdict(True, "\n".join(_prove_and_report(result)))
    except UnprovedError as failure:
        return Verdict(False, f"The check FAILS. {failure}")
