"""The search for the smallest chain with given moments, and the building of its result."""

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
from ...._results.building import chain_fields, new_result, refutation_sentence
from ...._results.sentences import stop_sentences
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

# About this many sizes above the lower bound are tried one by one. After that, the step between
# sizes doubles until a fit succeeds, and bisection then looks for the smallest size that does.
_ONE_BY_ONE = 8
# With more than three moments, no fit has more than this many states above the lower bound, since
# the cost of a fitting step grows with the cube of the states.
_SPARE_STATES = 400
# The values of P(X > 0) to try lie at these fractions of the way from its least to its greatest
# possible value.
_MASS_SHARES = 0.0, 0.5, 0.25, 0.75, 0.1, 1.0


def _verified(law: Moments, method: str, chain: Chain) -> Step | None:
    """Return the chain with its method and test report if it has the moments, and else None."""
    report = verify_moments(law.moments, chain)
    return Step(chain, (method,), report) if report.ok else None


def _by_rational_law(law: Moments, order: int, below: float, monitor: Monitor) -> Step | None:
    """Look for a chain whose law is the rational law of this order that the moments determine.

    The chain has `order` states, or more but fewer than `below`. Return None if none is found.
    """
    # The Pade approximant may not exist, or may not be a probability law.
    with contextlib.suppress(InputError, np.linalg.LinAlgError):
        alpha, T = rational_law(law.reduced, order)
        A = T if law.continuous else np.eye(order) + T
        problem = Pair(alpha, A, law.continuous)
        analysis = Analysis(representation(problem, alpha, A, law.continuous), UNLIMITED)
        assert analysis.law is not None
        found = solve_law(analysis, analysis.law, Search(monitor, SHORT_EFFORT), below)
        if isinstance(found, Found):
            return _verified(law, "rational law", found.user_chain.with_explicit_matrix())
    return None


def _masses_to_try(law: Moments) -> Iterator[float]:
    """Yield the values of P(X > 0) to try: just 1, unless discrete moments need mass at 0."""
    if not needs_mass_at_zero(law):
        yield 1.0
        return
    # For a whole-numbered X, E[X]^2 / E[X^2] <= P(X > 0) <= E[X].
    most = min(1.0, float(law.moments[0]))
    least = min(most, law.moments[0] ** 2 / law.moments[1]) if len(law.moments) > 1 else most
    yield from dict.fromkeys(least + share * (most - least) for share in _MASS_SHARES)


def _by_canonical_form(law: Moments, stages: int, monitor: Monitor) -> Step | None:
    """Return a verified canonical form of `stages` stages with the moments, or None on failure."""
    watch = monitor.fitting(stages, stages)
    for mass in _masses_to_try(law):
        fit = matching_fit(law.reduced / mass, stages, law.continuous, monitor.seed, watch)
        if fit is None:
            continue
        match = _verified(law, "series", fit.chain(mass, law.continuous))
        if match is not None:
            return match
    return None


def _smallest_form(law: Moments, least: int, monitor: Monitor) -> Step | None:
    """Return the smallest canonical form with the moments that is found, or None without one.

    The sizes that are tried grow from the lower bound `least` until one succeeds, and are then
    bisected.
    """
    most = MAX_ORDER if len(law.moments) <= 3 else min(least + _SPARE_STATES, MAX_ORDER)
    best, largest_failed, best_size = None, least - 1, most + 1
    with contextlib.suppress(StoppedError):
        while largest_failed + 1 < best_size:
            if best is None:
                step = max(1, largest_failed + 1 - least - _ONE_BY_ONE)
                stages = min(largest_failed + step, most)
            else:
                stages = (largest_failed + best_size) // 2
            match = _by_canonical_form(law, stages, monitor)
            if match is None:
                largest_failed = stages
            else:
                best, best_size = match, len(match.chain)
    return best


def _smallest_chain(law: Moments, least: int, monitor: Monitor) -> Step | None:
    """Return the smallest chain with the moments that is found, or None. `least` is a lower bound.

    Canonical forms, which are acyclic, are fitted first. A chain with cycles may be smaller. If one
    of n states has 2 n - 1 or more of the moments, its law is the rational law of order n that they
    determine. So with more than three moments, those rational laws are tried too.
    """
    best = _smallest_form(law, least, monitor)
    for order in range(least, (len(law.moments) + 1) // 2 + 1):
        size = MAX_ORDER if best is None else len(best.chain)
        if order < size and len(law.moments) > 3 and monitor.may_go_on():
            smaller = _by_rational_law(law, order, size, monitor)
            if smaller is not None:
                best = smaller
    return best


def _result(
    law: Moments, status: Status, method: str, sentences: list[str], bound: Bound, **own: Any
) -> MomentsResult:
    """Build the result of `from_moments`. `own` holds further arguments of `new_result`.

    The result's `order` is a lower bound on the law's degree. It is 1, unless a chain was found and
    `bound` comes from the rank of the moments' Hankel matrix, which bounds the degree too.
    """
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
    refuted = refute_moments(law)
    if refuted is not None:
        (kind, indices), violation = refuted
        proof = Refutation(kind, indices, order=1, every_order=True, reason=violation.reason)
        sentences = [refutation_sentence(law, proof)]
        return _result(
            law, Status.INFEASIBLE, "certificate", sentences, ONE_STATE, refutation=proof
        )
    bound = moment_bound(law)
    with np.errstate(all="ignore"):
        match = _smallest_chain(law, bound.states, monitor)
    if match is None:
        sentences = [
            "No chain with these moments was found.",
            f"It would need at least {counted(bound.states, 'state')}, as {bound.reason}.",
            *stop_sentences(monitor),
        ]
        return _result(law, Status.UNDECIDED, "search", sentences, bound)

    chain, (method,), report = match
    # The chain matches the moments only to the fast test's tolerance, so it may have fewer states
    # than the bound for the exact moments. The bound is then lowered to the chain's size.
    bound = bound._replace(states=min(bound.states, len(chain)))
    sentences = matched_sentences(method, bound, len(chain))
    if len(chain) > bound.states:
        sentences += stop_sentences(monitor)
    arrays = chain_fields(chain, chain.at_zero)
    report = with_matrix_residuals(chain, report)
    return _result(law, Status.SOLVED, method, sentences, bound, verification=report, **arrays)
