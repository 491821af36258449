"""Has the core match moments, and builds the result. The routes are in cpp/moments/."""

from typing import Any

from ..._base.doubles import Array
from ..._base.native import core
from ..._base.options import Monitor
from ..._base.words import counted
from ..._chains.verification import Verification
from ..._proofs.claims import (
    MARGIN,
    ONE_STATE,
    Bound,
    Refutation,
    rank_bound,
    variance_bound,
    with_assumptions,
)
from ..._results.building import new_result, refutation_sentence
from ..._results.sentences import found_sentence, size_sentence, stop_sentences
from ..._results.status import Status
from ..._solver.records import arrays_of
from .problem import Moments
from .result import MomentsResult


def _prove_impossible(
    values: Array, continuous: bool, kind: str, indices: tuple[int, ...]
) -> tuple[bool, str] | None:
    """Have the proof kernel show that no lifetime has these moments, as the core suspects.

    Return (True, the reason), where True says that this holds for every order, or None.
    """
    from ..._proofs import moments
    from ..._proofs.arithmetic import precision

    with precision():
        violation = moments.impossibility(values, continuous, kind, indices, MARGIN)
    return None if violation is None else (True, violation.reason)


def _bound_of(record: "core._MomentsRecord", continuous: bool) -> Bound:
    """Return the record's lower bound on the states, with its reason in words."""
    kind, states = record.bound[:2]
    if kind == "variance":
        return variance_bound(states, record.concentration, continuous)
    return rank_bound(states) if kind == "moment_rank" else ONE_STATE


def _result(
    law: Moments, status: Status, method: str, sentences: list[str], bound: Bound, **own: Any
) -> MomentsResult:
    """Build the result of `from_moments`. `own` holds further arguments of `new_result`.

    The result's `order` is a lower bound on the law's degree. It is 1, unless a chain was found and
    `bound` comes from the rank of the moments' Hankel matrix, which bounds the degree too. Such a
    bound assumes that the chain has no mass at 0.
    """
    is_rank = bound.kind == "moment_rank" and bound.states > 1
    return new_result(
        MomentsResult,
        status=status,
        method=method,
        sentences=sentences,
        problem=law,
        order=bound.states if is_rank and status is Status.SOLVED else 1,
        bound=bound,
        witness=with_assumptions({}, "no_mass_at_zero") if is_rank else {},
        **own,
    )


def match_moments(law: Moments, monitor: Monitor) -> MomentsResult:
    """Prove that no lifetime has the moments, or else look for the smallest chain that has them."""
    record = core.match_moments(law.moments, law.continuous, monitor, _prove_impossible)
    if record.refutation is not None:
        kind, indices, _, reason = record.refutation
        proof = Refutation(kind, indices, order=1, every_order=True, reason=reason)
        sentences = [refutation_sentence(law, proof)]
        return _result(
            law, Status.INFEASIBLE, "certificate", sentences, ONE_STATE, refutation=proof
        )
    bound = _bound_of(record, law.continuous)
    if not record.is_solved:
        sentences = [
            "No chain with these moments was found.",
            f"It would need at least {counted(bound.states, 'state')}, as {bound.reason}.",
            *stop_sentences(monitor),
        ]
        return _result(law, Status.UNDECIDED, "search", sentences, bound)
    method, states = record.method, len(record.alpha)
    sentences = [
        found_sentence(states, method),
        "It has these moments.",
        size_sentence(bound, states),
    ]
    if states > bound.states:
        sentences += stop_sentences(monitor)
    report = Verification(record.residuals, record.tolerances)
    arrays = arrays_of(record, record.at_zero)
    return _result(law, Status.SOLVED, method, sentences, bound, verification=report, **arrays)
