"""Hands a result's claims to the checker, as data, and words what it finds."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.problem import FLAGS, Problem
from .._base.sparse import is_sparse
from .._base.words import as_sentence, at_least, at_most, counted, listed
from .._proofs.claims import (
    ASSUMPTIONS,
    NO_CLAIM,
    NO_MATRIX,
    Bound,
    Claims,
    Findings,
    UnprovedError,
    checking,
    require,
)
from .fields import ResultFields

_SHOWN_NUMBERS = 16  # of an array
_SUBJECTS = {
    "spectral": "poles and weights",
    "spectrum": "a spectrum",
    "residues": "partial fractions",
    "pgf": "a generating function",
    "pair": "a start and a matrix",
    "moments": "moments",
    "sample": "a sample",
    "cdf": "a table of a cdf",
}

_WIDEST_TOLERANCE = 1e-2  # of a stored residual that measures the chain; "distance" is its error
_CLAIMS = [field.name for field in dataclasses.fields(Claims)]


def _shown(value: Any) -> str:
    if is_sparse(value):
        return f"{value.shape[0]} x {value.shape[1]} with {value.nnz} entries"
    array = np.asarray(value)
    if array.ndim > 1 and array.size > _SHOWN_NUMBERS:
        return " x ".join(map(str, array.shape))
    if array.ndim == 0:
        return f"{array.item():.10g}"
    more = [f"and {len(array) - _SHOWN_NUMBERS} more"] if len(array) > _SHOWN_NUMBERS else []
    return f"[{', '.join([*map(_shown, array[:_SHOWN_NUMBERS]), *more])}]"


def described(problem: Problem) -> str:
    problem = problem.given or problem
    time = "continuous" if problem.data.get("continuous") else "discrete"
    parts = [f"{key} = {_shown(x)}" for key, x in problem.data.items() if key not in FLAGS]
    subject = _SUBJECTS.get(problem.form, "a system")
    subject += ", straight between its points," if problem.data.get("interpolated") else ""
    return f"{subject} in {time} time, with {listed(parts)}"


def _size_sentence(result: ResultFields, states: int, least: int) -> str:
    near = "" if result.tol is None else f" within {at_least(result.tol, 6)}"
    proved = f"No chain{near} has fewer than {counted(least, 'state')}"
    if result.status == "approximate" and result.tol is None:
        return "Nothing is proved about smaller or nearer chains."
    if result.tol is not None and result.error is not None and result.error > result.tol:
        return f"{proved}, and this one is not that near."
    if states == least:
        return f"{proved}, so this one is minimal."
    return f"{proved}. This one has {states}, and is not proved minimal."


def reach_of(result: ResultFields, least: int) -> str:
    """For a result that has passed, with the lower bound `least`."""
    if result.problem.form == "spectrum":
        return as_sentence(NO_MATRIX) if result.A is None else "The matrix has this spectrum."
    if result.certificate is not None and result.certificate.every_order:
        return "It rules out chains of every size."
    if result.alpha is None:
        return (
            f"It rules out {counted(result.order, 'state')}. No chain has fewer than {least}, "
            "and a larger one may exist."
        )
    if result.log_likelihood is not None:
        claim = f"The chain's gap to the sample is at most {at_most(result.error or 0.0, 3)}."
    elif result.status == "approximate":
        claim = f"The chain's cdf is within {at_most(result.error or 0.0, 3)} of the problem's."
    elif result.problem.form == "moments":
        claim = "The chain has these moments."
    elif result.accuracy == "relative":
        claim = "The chain has this law, in relative terms."
    else:
        claim = "The chain has this law, in absolute terms."
    return f"{claim} {_size_sentence(result, len(result.alpha), least)}"


def unchecked(other_keys: Sequence[str]) -> str:
    parts = ["the method", "the sentences"]
    parts += [f"the key {key!r:.40}" for key in other_keys[:_SHOWN_NUMBERS]]
    return f"Not checked: {listed(parts)}."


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
        is_its_error = "distance" not in limits or limits.pop("distance") == result.error
        limits.pop("unreached", None)
        is_narrow = all(limit <= _WIDEST_TOLERANCE for limit in limits.values())
        if not (report.ok and is_its_error and is_narrow and result.A is not None):
            yield "verification"


def bound_of(result: ResultFields) -> Bound:
    """Release 1 stored none, so one is found for its results."""
    if result.bound_proof is not None:
        return Bound(result.bound_proof.kind, result.bound_proof.states)
    from .._solver.analysis import analysis_of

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
        from .._jobs.approximate.solver.witness import exact_witness, near_witness

        witness = {} if result.status == "approximate" else exact_witness(result.problem, bound)
        witness |= {} if result.error is None else near_witness(result.problem, bound, result.tol)
    own: dict[str, Any] = {
        "order": result.order if result.bound_proof else min(result.order, bound.states),
        "covers_every_scale": result.sstiep_version not in (None, "0.3.0"),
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
    from .._jobs.exact.check import check

    require(result.status != "undecided", NO_CLAIM)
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
