"""The smallest chain with given moments."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...._base.arrays import MAX_ORDER
from ...._base.errors import InputError
from ...._base.options import UNLIMITED, Monitor, StoppedError
from ...._base.words import counted
from ...._chains.chain import Chain
from ...._chains.reading.pair import Pair
from ...._chains.reading.table import representation
from ...._proofs.claims import ONE_STATE, Bound, Refutation
from ...._results.building import (
    chain_fields,
    new_result,
    refutation_sentence,
)
from ...._results.sentences import (
    stop_sentences,
)
from ...._results.status import Status
from ...._solver.analysis import Analysis
from ...._solver.candidates import Found
from ...._solver.construct.search import SHORT_EFFORT, Search
from ...._solver.fast_test.relative import verify_moments, with_matrix_residuals
from ...._solver.laws import solve_law
from ...._solver.reduction.steps import Step
from ..problem import Moments
from ..result import MomentsResult
from ..sentences import matched_sentences, witness_of
from .bounds import moment_bound, needs_mass_at_zero, refute_moments
from .matching import matching_fit, rational_law

_ONE_BY_ONE = 8  # sizes above the bound; after them, the sizes double and are then bisected
_SPARE_STATES = 400  # above the bound, for more than three moments; a step costs their cube
_MASS_SHARES = 0.0, 0.5, 0.25, 0.75, 0.1, 1.0  # from the least P(X > 0) to the most


def _verified(law: Moments, method: str, chain: Chain) -> Step | None:
    report = verify_moments(law.moments, chain)
    return Step(chain, (method,), report) if report.ok else None


def _by_rational_law(law: Moments, order: int, below: float, monitor: Monitor) -> Step | None:
    with contextlib.suppress(InputError, np.linalg.LinAlgError):  # it may be no law at all
        alpha, T = rational_law(law.reduced, order)
        A = T if law.continuous else np.eye(order) + T
        problem = Pair(alpha, A, law.continuous)
        analysis = Analysis(representation(problem, alpha, A, law.continuous), UNLIMITED)
        assert analysis.law is not None
        found = solve_law(analysis, analysis.law, Search(monitor, SHORT_EFFORT), below)
        if isinstance(found, Found):
            return _verified(law, "rational law", found.user_chain.written_out())
    return None


def _masses(law: Moments) -> Iterator[float]:
    """P(X > 0), which is 1 unless whole steps leave no other way."""
    if not needs_mass_at_zero(law):
        yield 1.0
        return
    most = min(1.0, float(law.moments[0]))
    least = min(most, law.moments[0] ** 2 / law.moments[1]) if len(law.moments) > 1 else most
    yield from dict.fromkeys(least + share * (most - least) for share in _MASS_SHARES)


def _by_canonical_form(law: Moments, stages: int, monitor: Monitor) -> Step | None:
    watch = monitor.fitting(stages, stages)
    for mass in _masses(law):
        fit = matching_fit(law.reduced / mass, stages, law.continuous, monitor.seed, watch)
        if fit and (match := _verified(law, "series", fit.chain(mass, law.continuous))):
            return match
    return None


def _smallest_form(law: Moments, least: int, monitor: Monitor) -> Step | None:
    most = MAX_ORDER if len(law.moments) <= 3 else min(least + _SPARE_STATES, MAX_ORDER)
    best, failed, size = None, least - 1, most + 1
    with contextlib.suppress(StoppedError):
        while failed + 1 < size:
            stages = (failed + size) // 2
            if best is None:
                stages = min(failed + max(1, failed + 1 - least - _ONE_BY_ONE), most)
            if match := _by_canonical_form(law, stages, monitor):
                best, size = match, len(match.chain)
            else:
                failed = stages
    return best


def _smallest(law: Moments, least: int, monitor: Monitor) -> Step | None:
    """A chain with cycles may be smaller than any fit, and then it has the rational law."""
    best = _smallest_form(law, least, monitor)
    for order in range(least, (len(law.moments) + 1) // 2 + 1):
        size = MAX_ORDER if best is None else len(best.chain)
        if order < size and len(law.moments) > 3 and monitor.may_go_on():
            best = _by_rational_law(law, order, size, monitor) or best
    return best


def _result(
    law: Moments, status: Status, method: str, sentences: list[str], bound: Bound, **own: Any
) -> MomentsResult:
    """Only a bound by a rank says something about the degree, which a chain's `order` states."""
    bounds_degree = status is Status.SOLVED and bound.kind == "moment_rank"
    return new_result(
        MomentsResult,
        status=status,
        method=method,
        sentences=sentences,
        problem=law,
        order=bound.states if bounds_degree else 1,
        bound=bound,
        witness=witness_of(bound),
        **own,
    )


def match_moments(law: Moments, monitor: Monitor) -> MomentsResult:
    """Prove that no lifetime has the moments, or else look for the smallest chain that has them."""
    if (refuted := refute_moments(law)) is not None:
        (kind, indices), violation = refuted
        proof = Refutation(kind, indices, order=1, every_order=True, reason=violation.reason)
        sentences = [refutation_sentence(law, proof)]
        return _result(
            law, Status.INFEASIBLE, "certificate", sentences, ONE_STATE, refutation=proof
        )
    bound = moment_bound(law)
    with np.errstate(all="ignore"):
        match = _smallest(law, bound.states, monitor)
    if match is None:
        sentences = [
            "No chain with these moments was found.",
            f"It would need at least {counted(bound.states, 'state')}, as {bound.reason}.",
            *stop_sentences(monitor),
        ]
        return _result(law, Status.UNDECIDED, "search", sentences, bound)

    chain, (method,), report = match
    # The moments are met only to the fast test's tolerance, so the chain may be below the bound.
    bound = bound._replace(states=min(bound.states, len(chain)))
    sentences = matched_sentences(method, bound, len(chain))
    if len(chain) > bound.states:
        sentences += stop_sentences(monitor)
    arrays = chain_fields(chain, chain.at_zero)
    report = with_matrix_residuals(chain, report)
    return _result(law, Status.SOLVED, method, sentences, bound, verification=report, **arrays)
