"""The order in which the methods are tried.

A law goes through law_routes.py. A valid chain is first reduced by exact steps, and only what is
left of it takes those routes.
"""

import dataclasses
import math

import numpy as np

from .._api.chain_outcomes import (
    NUMERIC_UP_TO,
    Answer,
    answer_from,
    exact_answer,
    input_chain_of,
    not_reached,
    reduced_result,
    with_absolute_residuals,
)
from .._base.errors import InputError
from .._base.options import UNLIMITED, Monitor, as_flag
from .._base.sparse import triplets_of
from .._base.words import as_sentence
from .._inputs.matrices import as_printed_chain
from .._inputs.mending import trapped_states
from .._inputs.problems import Reading
from .._inputs.table import Table
from .._model.chain import SparseChain, as_moves, leaving_rates, moves_of, visited_chain
from .._model.claims import Bound
from .._model.law import Law
from .._results.fields import Status
from .._results.result import Result
from .analysis import ALWAYS_FINISHED_UP_TO, Analysis, input_size
from .construct.search import Search
from .laws import solve_law
from .reduce.reduction import Reduction

SHORT_EFFORT = 0.02  # of a search's budget: a fraction of a second
_CLEAR_RESOLUTION = 1e-10  # a stiffer chain has real modes with weights below rounding
_NOISE_LEVELS = 1e-14, 1e-12, 1e-10  # closed forms fill zeros with less noise than the search


def _relatively_verified(reduction: Reduction, found: Result | None) -> Answer | None:
    """Restore the zeros of a chain that is right in absolute terms, and ask more of it."""
    if found is None or found.alpha is None:
        return None
    chain = as_moves(found.alpha, triplets_of(found.A), found.continuous)
    for level in _NOISE_LEVELS:
        cleaned = without_noise(chain, level)
        if not trapped_states(cleaned).any():
            answer = answer_from(reduction, found.method, cleaned)
            if answer.report.ok:
                return answer
    return None


def _cancels_clearly(analysis: Analysis, reduction: Reduction, law: Law | None) -> bool:
    """Whether rounding cancels some of the reduced chain's modes, and clearly leaves all others."""
    if law is None or law.order == reduction.size or not law.resolution <= _CLEAR_RESOLUTION:
        return False
    return analysis.law_bound.states == law.order


def _by_law_routes(
    analysis: Analysis, reduction: Reduction, law: Law | None, search: Search, allow_larger: bool
) -> Result | None:
    if law is None or law.order == reduction.size:
        return None
    return solve_law(analysis, law, search, reduction.size if allow_larger else 0)


def _bound_beside(
    analysis: Analysis, reduction: Reduction, law: Law | None, answer: Answer
) -> Bound:
    """A clear cancellation overrules a rank that only the rounding of the input has raised."""
    if _cancels_clearly(analysis, reduction, law):
        return analysis.law_bound
    return analysis.best_bound(len(answer.alpha))


def reduce_chain(given: Table, monitor: Monitor) -> Result:
    """Exact steps, and then a short try of the law's routes. Only relative accuracy will do."""
    given.warn()
    analysis = Analysis(given, monitor)
    reduction = analysis.reduction
    assert reduction is not None
    is_worth_trying = reduction.may_shrink and reduction.size <= NUMERIC_UP_TO
    law = analysis.law if is_worth_trying and monitor.may_go_on() else None
    found = _by_law_routes(analysis, reduction, law, Search(monitor, SHORT_EFFORT), True)
    answer = _relatively_verified(reduction, found) or exact_answer(given, reduction)
    bound = _bound_beside(analysis, reduction, law, answer)
    return reduced_result(analysis, answer, bound, monitor.stopped_by, None)


def _decide_chain(analysis: Analysis, monitor: Monitor, allow_larger: bool) -> Result:
    """The same steps, but a chain that is known to be above the law's degree needs allow_larger."""
    given, reduction = analysis.table, analysis.reduction
    assert given is not None
    assert reduction is not None
    is_cut_short = reduction.size > ALWAYS_FINISHED_UP_TO and not monitor.may_go_on()
    law = None if is_cut_short else analysis.law
    is_above_degree = reduction.has_spare_states or _cancels_clearly(analysis, reduction, law)
    search = Search(monitor, 1.0 if is_above_degree else SHORT_EFFORT)
    found = _by_law_routes(analysis, reduction, law, search, allow_larger)
    answer = _relatively_verified(reduction, found)
    if answer is None and found is not None and found.status is Status.SOLVED:
        if reduction.has_spare_states:  # else it may lack a mode that matters only in a tail
            return dataclasses.replace(found, input_chain=input_chain_of(given))
    elif answer is None and is_above_degree and not (allow_larger or is_cut_short):
        return not_reached(analysis, reduction, found)
    answer = with_absolute_residuals(answer or exact_answer(given, reduction), law)
    bound = _bound_beside(analysis, reduction, law, answer)
    if law is not None and law.order < len(answer.alpha) and not is_above_degree:
        law = None  # it has lost modes that the chain has
    return reduced_result(analysis, answer, bound, monitor.stopped_by, law)


def _decide_as_given(reading: Reading, monitor: Monitor, allow_larger: bool) -> Result:
    is_quick = input_size(reading) <= ALWAYS_FINISHED_UP_TO
    analysis = Analysis(reading, UNLIMITED if is_quick else monitor)
    if analysis.reduction is not None and analysis.table is not None:
        analysis.table.warn()
        return _decide_chain(analysis, monitor, allow_larger)
    law = analysis.law
    assert law is not None
    return solve_law(analysis, law, Search(monitor), math.inf if allow_larger else 0)


def _decide_pair(pair: Table, monitor: Monitor, allow_larger: bool) -> Result:
    """A matrix with a row that sums too high keeps its own law, if a chain has that law."""
    assert pair.fault is not None
    try:
        result = _decide_as_given(pair, monitor, allow_larger)
    except InputError:
        if (printed := as_printed_chain(pair)) is None:
            raise
        return _decide_as_given(printed, monitor, allow_larger)
    if result.status is not Status.SOLVED and pair.fault.is_excess:
        if (printed := as_printed_chain(pair)) is not None:
            return _decide_as_given(printed, monitor, allow_larger)
        result = dataclasses.replace(
            result, message=f"{result.message} {as_sentence(pair.fault.text)}"
        )
    pair.warn()
    return result


def decide(reading: Reading, monitor: Monitor, allow_larger: bool) -> Result:
    allow_larger = as_flag("allow_larger", allow_larger)
    if isinstance(reading, Table) and reading.chain is None:
        return _decide_pair(reading, monitor, allow_larger)
    return _decide_as_given(reading, monitor, allow_larger)


def exact_chain(reading: Reading, monitor: Monitor, most: int) -> Result:
    """Look for a chain of at most so many states, before the law is approximated."""
    if isinstance(reading, Table) and reading.chain is not None:
        return reduce_chain(reading, monitor)
    analysis = Analysis(reading, monitor)
    assert analysis.law is not None
    effort = 1.0 if analysis.law.order <= most else 0.0
    return solve_law(analysis, analysis.law, Search(monitor, effort), most + 1)


def without_noise(chain: SparseChain, level: float) -> SparseChain:
    """Restore the zeros that a numerical construction has filled in, up to a relative `level`."""
    size, rows, columns, rates = moves_of(chain)
    least = level * leaving_rates(chain)
    start = np.where(chain.start > level * chain.start.sum(), chain.start, 0)
    start *= chain.start.sum() / start.sum()
    rates, exits = (
        np.where(rates > least[rows], rates, 0),
        np.where(chain.exit > least, chain.exit, 0),
    )
    stay = np.where(chain.stay > level, chain.stay, 0)
    cleaned = SparseChain(start, rows, columns, rates, exits, np.zeros(size), stay, chain.tolerance)
    return visited_chain(cleaned)
