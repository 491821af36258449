"""Hands a result's claims to the checker, as data, and words what it finds."""

import dataclasses
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._base.problem import Problem
from .._base.triplets import is_sparse
from .._check.claims import ASSUMPTIONS, Bound, Claims, Findings, UnprovedError, checking, require
from .fields import ResultFields
from .scope import reach_of

_WIDEST_TOLERANCE = 1e-2  # of a stored residual that measures the chain; "distance" is its error
_CLAIMS = [field.name for field in dataclasses.fields(Claims)]


class Verdict(NamedTuple):
    holds: bool
    report: str


def _are_equal(a: Any, b: Any) -> bool:
    if is_sparse(a) and is_sparse(b):
        return bool(a.shape == b.shape and not (a != b).nnz)
    return not (is_sparse(a) or is_sparse(b)) and np.array_equal(a, b)


def _is_same_problem(a: Problem | None, b: Problem | None) -> bool:
    if a is b or a is None or b is None or a.form != b.form or a.data.keys() != b.data.keys():
        return a is b
    is_same = all(_are_equal(a.data[key], b.data[key]) for key in a.data)
    return is_same and _is_same_problem(a.given, b.given)


def _strangers(result: ResultFields) -> Iterator[str]:
    """The parts that are about another problem or tolerance, or that record a failure."""
    certificate, bound, report = result.certificate, result.bound_proof, result.verification
    if certificate is not None and not _is_same_problem(certificate.problem, result.problem):
        yield "certificate"
    if bound is not None and not (
        bound.tol == result.tol and _is_same_problem(bound.problem, result.problem)
    ):
        yield "bound_proof"
    if report is not None:
        limits = dict(report.tolerances)
        is_its_error = (
            "distance" not in limits or limits.pop("distance") == report.distance == result.error
        )
        limits.pop("unreached", None)
        is_narrow = all(limit <= _WIDEST_TOLERANCE for limit in limits.values())
        if not (report.ok and is_its_error and is_narrow and result.alpha is not None):
            yield "verification"


def bound_of(result: ResultFields) -> Bound:
    """Release 1 stored none, so one is found for its results."""
    if result.bound_proof is not None:
        return Bound(result.bound_proof.kind, result.bound_proof.states)
    from .._analysis.analysis import analysis_of

    analysis, size = (
        analysis_of(result.problem),
        np.inf if result.alpha is None else len(result.alpha),
    )
    degree = analysis.best_bound(max(int(min(result.order, size)), 1))
    if result.certificate is not None and result.certificate.every_order:
        return degree
    return analysis.raised(degree, size)


def _claims(result: ResultFields, bound: Bound) -> Claims:
    witness, proof = result.witness, result.certificate
    if witness is None:
        from .._analysis.witnesses import exact_witness, near_witness

        witness = {} if result.status == "approximate" else exact_witness(result.problem, bound)
        witness |= {} if result.error is None else near_witness(result.problem, bound, result.tol)
    own: dict[str, Any] = {
        "order": result.order if result.bound_proof else min(result.order, bound.states),
        "tolerances": {} if result.verification is None else result.verification.tolerances,
        "refutation": None if proof is None else proof._claim,
        "bound": bound,
        "witness": witness,
    }
    return Claims(**{name: own[name] if name in own else getattr(result, name) for name in _CLAIMS})


def _declared(result: ResultFields, found: Findings) -> set[str]:
    """Earlier releases could declare nothing."""
    if result.witness is None:
        return found.assumed
    declared = set(result.witness.get("assumed", ()))
    is_whole = found.assumed <= declared <= ASSUMPTIONS.keys() and len(result.assumptions) == len(
        declared
    )
    missing = " ".join(ASSUMPTIONS[kind] for kind in sorted(found.assumed))
    require(is_whole, f"The result does not declare what it assumes. {missing}".rstrip())
    return declared


def _reach(result: ResultFields, bound: Bound) -> str:
    """Release 1 took the modes that it failed to cancel for the order. Its chains are right."""
    if result.order <= bound.states:
        return reach_of(result, bound.states)
    may_overstate = result.problem.form != "spectral"
    may_overstate &= result.alpha is None or result.order <= len(result.alpha)
    require(may_overstate, "The result's order is not that of its input.")
    return (
        f"But the stored order, {result.order}, was overstated. Only {bound.states} is proved: "
        f"{bound.reason}. Solve the problem again to look for a smaller chain."
    )


def _report(result: ResultFields) -> Iterator[str]:
    from .._check.verdict import check  # python-flint and SciPy take long to import

    require(
        result.status != "undecided", "The result is undecided, so it claims nothing to verify."
    )
    for name in _strangers(result):
        raise UnprovedError(f"The result's {name} does not go with the rest of it.")
    found = check(_claims(result, bound := bound_of(result)))
    assumed = _declared(result, found)
    yield "Verification passed."
    yield from found.proved
    yield from (f"Repaired on reading: {repair}" for repair in found.repairs.values())
    yield from (f"It is assumed, and not proved: {ASSUMPTIONS[kind]}" for kind in sorted(assumed))
    yield _reach(result, bound)


def recheck(result: ResultFields) -> Verdict:
    """Say whether the result's claims hold. An undecided result has none."""
    try:
        with checking():
            return Verdict(True, "\n".join(_report(result)))
    except UnprovedError as failure:
        return Verdict(
            False, str(failure) if result.status == "undecided" else f"The check FAILS. {failure}"
        )
