"""The order in which the methods are tried.

A law goes through law_routes.py. A valid chain is first reduced by exact steps, and only what is
left of it takes those routes.
"""

import dataclasses
import math

from .._analysis.analysis import ALWAYS_FINISHED_UP_TO, Analysis, input_size
from .._analysis.reduction import Reduction
from .._base.errors import warn
from .._base.options import Monitor, as_flag, unlimited
from .._base.triplets import triplets_of
from .._base.words import counted
from .._construct.search import Search
from .._laws.chain import GivenChain
from .._laws.moves import as_moves, is_continuous, trapped_state
from .._laws.reader import Reading
from .._proofs.bound import Bound
from .._reduce.zeros import without_noise
from .._results.bound_proof import BoundProof
from .._results.fields import Status
from .._results.result import Result
from .chain_outcomes import Answer, answer_from, exact_answer, input_chain_of, reduced_result
from .law_routes import solve_law

NUMERIC_UP_TO = 128
"""States. `reduce` leaves a larger chain to the exact steps, as the other routes cost its cube."""

_SHORT_EFFORT = 0.02  # of a search's budget: a fraction of a second
_NOISE_LEVELS = 1e-14, 1e-12, 1e-10  # closed forms fill zeros with less noise than the search


def _relatively_verified(reduction: Reduction, found: Result) -> Answer | None:
    """Restore the zeros of a chain that is right in absolute terms, and ask more of it."""
    if found.alpha is None:
        return None
    chain = as_moves(found.alpha, triplets_of(found.A), found.continuous)
    for level in _NOISE_LEVELS:
        cleaned = without_noise(chain, level)
        if trapped_state(cleaned) is None:
            answer = answer_from(reduction, found.method, cleaned)
            if answer.report.ok:
                return answer
    return None


def _may_shrink(reduction: Reduction, monitor: Monitor, most: int) -> bool:
    return reduction.fewest < reduction.size <= most and monitor.may_go_on()


def _degree_is_smaller(analysis: Analysis, reduction: Reduction) -> bool:
    """Whether some of the reduced chain's modes are known to cancel, at least up to rounding."""
    rank, law = reduction.rank, analysis.law
    if rank is not None and rank.is_complete and rank.bound.states < reduction.size:
        return True
    return law is not None and analysis.law_bound.states == law.order < reduction.size


def _smaller_by_routes(
    analysis: Analysis, reduction: Reduction, search: Search, allow_larger: bool
) -> tuple[Result | None, Answer | None]:
    """What the law's routes find, and the same chain if it keeps the relative accuracy."""
    law = analysis.law
    if law is None or law.order == reduction.size:
        return None, None
    found = solve_law(analysis, law, search, reduction.size if allow_larger else 0)
    return found, _relatively_verified(reduction, found)


def _bound_beside(analysis: Analysis, reduction: Reduction, answer: Answer, tried: bool) -> Bound:
    if tried and analysis.law is not None and _degree_is_smaller(analysis, reduction):
        return analysis.best_bound(min(analysis.law.order, len(answer.alpha)))
    return analysis.best_bound(len(answer.alpha))


def reduce_chain(given: GivenChain, monitor: Monitor) -> Result:
    analysis = Analysis(given, monitor)
    reduction, smaller = analysis.reduction, None
    assert reduction is not None
    tried = _may_shrink(reduction, monitor, NUMERIC_UP_TO)
    if tried:
        smaller = _smaller_by_routes(analysis, reduction, Search(monitor, _SHORT_EFFORT), True)[1]
    answer = smaller or exact_answer(given, reduction)
    bound = _bound_beside(analysis, reduction, answer, tried)
    return reduced_result(analysis, answer, bound, monitor.stopped_by, None)


def _not_reached(
    analysis: Analysis, given: GivenChain, reduction: Reduction, found: Result | None
) -> Result:
    """A valid chain's degree is below its size, and no chain of that order was found."""
    advice = (
        f"The input is itself a valid chain with {counted(len(given.chain), 'state')}, and no "
        "smaller one was found"
    )
    if reduction.size < len(given.chain):
        advice = f"The input is a valid chain that shrinks to {counted(reduction.size, 'state')}"
    advice += "; it is kept as input_chain. sstiep.reduce returns the smallest chain found."
    if found is None:
        bound = analysis.best_bound(reduction.size)
        found = Result(
            Status.UNDECIDED,
            "reduction",
            f"No chain of order {bound.states} was found.",
            bound.states,
            given.problem,
            continuous=is_continuous(given.chain),
            bound_proof=BoundProof(*bound, given.problem),
        )
    message = f"{found.message} {advice}"
    return dataclasses.replace(found, message=message, input_chain=input_chain_of(given))


def _decide_chain(analysis: Analysis, monitor: Monitor, allow_larger: bool) -> Result:
    given, reduction = analysis.given, analysis.reduction
    assert given is not None
    assert reduction is not None
    is_quick = reduction.size <= ALWAYS_FINISHED_UP_TO
    law = analysis.law if is_quick or monitor.may_go_on() else None
    found = smaller = None
    is_smaller = law is not None and _degree_is_smaller(analysis, reduction)
    if law is not None:
        search = Search(monitor, 1.0 if is_smaller else _SHORT_EFFORT)
        found, smaller = _smaller_by_routes(analysis, reduction, search, allow_larger)
    if smaller is None and is_smaller:
        if found is not None and found.status is Status.SOLVED:
            if reduction.rank is not None and reduction.rank.bound.states < reduction.size:
                return dataclasses.replace(found, input_chain=input_chain_of(given))
        elif not allow_larger:
            return _not_reached(analysis, given, reduction, found)
    answer = smaller or exact_answer(given, reduction)
    bound = _bound_beside(analysis, reduction, answer, law is not None)
    is_its_law = law is not None and (is_smaller or law.order == len(answer.alpha))
    return reduced_result(analysis, answer, bound, monitor.stopped_by, law if is_its_law else None)


def decide(reading: Reading, monitor: Monitor, allow_larger: bool) -> Result:
    allow_larger = as_flag("allow_larger", allow_larger)
    is_quick = input_size(reading) <= ALWAYS_FINISHED_UP_TO
    analysis = Analysis(reading, unlimited() if is_quick else monitor)
    if analysis.given is not None:
        return _decide_chain(analysis, monitor, allow_larger)
    law = analysis.law
    assert law is not None
    for caution in law.cautions:
        warn(caution)
    return solve_law(analysis, law, Search(monitor), math.inf if allow_larger else 0)
