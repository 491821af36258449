"""The order of the routes to an exact chain.

An easy (lam, beta) takes quick.py, and any other law takes laws.py. A valid chain is first reduced
by exact steps, and only what is left of it takes the routes of a law.
"""

import math
from typing import Any

import numpy as np

from ...._base.errors import InputError, invalid
from ...._base.native import portable
from ...._base.options import UNLIMITED, Monitor, as_flag
from ...._base.words import as_sentence, joined
from ...._chains.chain import Chain, exit_vector
from ...._chains.law import Law
from ...._chains.reading.matrices import as_printed_chain, input_chain_of, own_rows, read_pair
from ...._chains.reading.poles import Spectrum, spectral_law
from ...._chains.reading.stored import Reading
from ...._chains.reading.table import Fault, Table
from ...._chains.realization import SMALL_ORDER
from ...._chains.verification import Solution, Status, Verification
from ...._proofs.claims import Bound
from ...._solver.analysis import ALWAYS_FINISHED_UP_TO, Analysis, input_size
from ...._solver.construct.search import Search
from ...._solver.fast_test.absolute import verify_chain
from ...._solver.laws import solve_law
from ...._solver.reduction.steps import Reduction, Step
from .answers import NUMERIC_UP_TO, not_reached, reduced
from .quick import by_one_call, pair_by_one_call
from .systems import solve_system

SHORT_EFFORT = 0.02  # of a search's budget: a fraction of a second
_CLEAR_RESOLUTION = 1e-10  # a stiffer chain has real modes with weights below rounding
_NOISE_LEVELS = 1e-14, 1e-12, 1e-10  # closed forms fill zeros with less noise than the search


def _answer(reduction: Reduction, methods: tuple[str, ...], written: Chain) -> Step | None:
    report = reduction.verify(written)
    return Step(written, methods, report) if report.ok else None


def _by_exact_steps(table: Table, reduction: Reduction) -> Step:
    """The smallest chain that they reached."""
    for chain, methods, _ in reversed(reduction.steps[1:]):
        if answer := _answer(reduction, methods, chain.written_out()):
            return answer
    # The input's own matrix will do unless its rounding could pass for an exit.
    given, rows = reduction.given, own_rows(table, table.kept)
    is_clean = np.array_equal(exit_vector(rows, given.continuous) > 0, given.exits > 0)
    if answer := _answer(reduction, (), given.written_out(rows if is_clean else None)):
        return answer
    raise invalid("A", "has entries too large or small to compute with", "rescale it")


def _without_noise(chain: Chain, level: float) -> Chain:
    """Restore the zeros that a numerical construction has filled in, up to a relative `level`."""
    rates, least, stay = chain.transitions, level * chain.leaving_rates, chain.compiled.stay
    alpha = np.where(chain.alpha > level * chain.alpha.sum(), chain.alpha, 0)
    return Chain.of_transitions(
        alpha * (chain.alpha.sum() / alpha.sum()),
        rates._replace(values=np.where(rates.values > least[rates.rows], rates.values, 0)),
        np.where(chain.exits > least, chain.exits, 0),
        np.zeros(len(chain)),
        np.where(stay > level, stay, 0),
        chain.compiled.tolerance,
    ).visited


def _relatively_verified(reduction: Reduction, found: Solution | None) -> Step | None:
    """Ask more of a chain that is right in absolute terms."""
    if found is None or found.chain is None:
        return None
    chain = Chain.of_rows(found.chain.alpha, found.chain.entries, found.chain.continuous)
    for level in _NOISE_LEVELS:
        cleaned = _without_noise(chain, level)
        if not cleaned.is_trapped.any() and (
            answer := _answer(reduction, (found.method,), cleaned.written_out())
        ):
            return answer
    return None


def _with_absolute_residuals(answer: Step, law: Law | None) -> Step:
    """Add the residuals that from_representation reports for any other pair, where they apply."""
    with np.errstate(all="ignore"):
        absolute = None if law is None else verify_chain(*law.holding(answer.chain))
    if not absolute:  # it is too stiff for them
        return answer
    residuals = absolute.residuals | answer.report.residuals
    tolerances = absolute.tolerances | answer.report.tolerances
    return answer._replace(report=Verification(residuals, tolerances))


def _cancels_clearly(analysis: Analysis, reduction: Reduction, law: Law | None) -> bool:
    """Whether rounding cancels some of the reduced chain's modes, and clearly leaves all others."""
    if law is None or law.order == reduction.size or not law.resolution <= _CLEAR_RESOLUTION:
        return False
    return analysis.law_bound.states == law.order


def _by_law_routes(
    analysis: Analysis, reduction: Reduction, law: Law | None, search: Search, allow_larger: bool
) -> Solution | None:
    if law is None or law.order == reduction.size:
        return None
    return solve_law(analysis, law, search, reduction.size if allow_larger else 0)


def _degree_beside(
    analysis: Analysis, reduction: Reduction, law: Law | None, answer: Step
) -> Bound:
    """A clear cancellation overrules a rank that only the rounding of the input has raised."""
    if _cancels_clearly(analysis, reduction, law):
        return analysis.law_bound
    return analysis.best_bound(len(answer.chain))


def reduce_chain(table: Table, monitor: Monitor) -> Solution:
    """Exact steps, and then a short try of the law's routes. Only relative accuracy will do."""
    table.warn()
    analysis = Analysis(table, monitor)
    reduction = analysis.reduction
    assert reduction is not None
    is_worth_trying = reduction.may_shrink and reduction.size <= NUMERIC_UP_TO
    law = analysis.law if is_worth_trying and monitor.may_go_on() else None
    found = _by_law_routes(analysis, reduction, law, Search(monitor, SHORT_EFFORT), True)
    answer = _relatively_verified(reduction, found) or _by_exact_steps(table, reduction)
    return reduced(
        analysis, answer, _degree_beside(analysis, reduction, law, answer), monitor, None
    )


def _analysed(reading: Reading, monitor: Monitor) -> Analysis:
    is_small = input_size(reading) <= ALWAYS_FINISHED_UP_TO
    return Analysis(reading, UNLIMITED if is_small else monitor, monitor)


def _decide_chain(table: Table, monitor: Monitor, allow_larger: bool) -> Solution:
    """The same steps, but a chain that is known to be above the law's degree needs allow_larger."""
    table.warn()
    analysis = _analysed(table, monitor)
    reduction = analysis.reduction
    assert reduction is not None
    is_cut_short = reduction.size > ALWAYS_FINISHED_UP_TO and not monitor.may_go_on()
    law = None if is_cut_short else analysis.law
    is_above_degree = reduction.has_spare_states or _cancels_clearly(analysis, reduction, law)
    search = Search(monitor, 1.0 if is_above_degree else SHORT_EFFORT)
    found = _by_law_routes(analysis, reduction, law, search, allow_larger)
    answer = _relatively_verified(reduction, found)
    if answer is None and found is not None and found.status is Status.SOLVED:
        if reduction.has_spare_states:  # else it may lack a mode that matters only in a tail
            return found._replace(input_chain=input_chain_of(table))
    elif answer is None and is_above_degree and not (allow_larger or is_cut_short):
        return not_reached(analysis, reduction, found)._replace(input_chain=input_chain_of(table))
    answer = _with_absolute_residuals(answer or _by_exact_steps(table, reduction), law)
    degree = _degree_beside(analysis, reduction, law, answer)
    if law is not None and law.order < len(answer.chain) and not is_above_degree:
        law = None  # it has lost modes that the chain has
    return reduced(analysis, answer, degree, monitor, law)


def _decide_law(reading: Reading, monitor: Monitor, allow_larger: bool) -> Solution:
    analysis = _analysed(reading, monitor)
    assert analysis.law is not None
    if analysis.law.is_system:
        return solve_system(analysis, Search(monitor), allow_larger)
    return solve_law(analysis, analysis.law, Search(monitor), math.inf if allow_larger else 0)


def _decide_pair(table: Table, fault: Fault, monitor: Monitor, allow_larger: bool) -> Solution:
    """A matrix with a row that sums too high keeps its own law, if a chain has that law."""
    try:
        found = _decide_law(table, monitor, allow_larger)
    except InputError:
        if (printed := as_printed_chain(table)) is None:
            raise
        return _decide_chain(printed, monitor, allow_larger)
    if found.status is not Status.SOLVED and fault.is_excess:
        if (printed := as_printed_chain(table)) is not None:
            return _decide_chain(printed, monitor, allow_larger)
        found = found._replace(message=joined([found.message, as_sentence(fault.text)]))
    table.warn()
    return found


def _by_one_call(reading: Reading, monitor: Monitor) -> Solution | None:
    """A pair from a file, or with labels, gets the same chain as from plain arrays."""
    if not isinstance(reading, Table) or reading.chain is not None or reading.A.size > SMALL_ORDER:
        return None
    if reading.sentences or reading.problem.given or reading.ends.any():
        return None
    return pair_by_one_call(reading.alpha.copy(), reading.A.dense(), reading.continuous, monitor)


def decide(reading: Reading, monitor: Monitor, allow_larger: bool) -> Solution:
    allow_larger = as_flag("allow_larger", allow_larger)
    return _by_one_call(reading, monitor) or _decide_generally(reading, monitor, allow_larger)


def _decide_generally(reading: Reading, monitor: Monitor, allow_larger: bool) -> Solution:
    if isinstance(reading, Law):
        return _decide_law(reading, monitor, allow_larger)
    if reading.chain is None and reading.fault is not None:
        return _decide_pair(reading, reading.fault, monitor, allow_larger)
    return _decide_chain(reading, monitor, allow_larger)


def decide_pair(
    alpha: Any,
    A: Any,
    continuous: Any,
    absorbing: Any,
    by_columns: Any,
    monitor: Monitor,
    allow_larger: bool,
) -> Solution:
    """Reading costs more than an easy pair's whole route."""
    continuous, allow_larger = (
        as_flag("continuous", continuous),
        as_flag("allow_larger", allow_larger),
    )
    is_bare = absorbing is None and by_columns is False
    pair = portable.plain_pair(alpha, A, SMALL_ORDER) if is_bare else None
    if pair is not None and (found := pair_by_one_call(*pair, continuous, monitor)):
        return found
    table = read_pair(alpha, A, continuous, absorbing, by_columns)
    return (decide if pair is None else _decide_generally)(table, monitor, allow_larger)


def decide_spectrum(spectrum: Spectrum, monitor: Monitor, allow_larger: bool) -> Solution:
    allow_larger = as_flag("allow_larger", allow_larger)
    return by_one_call(spectrum) or _decide_law(spectral_law(*spectrum), monitor, allow_larger)


def exact_chain(reading: Reading, monitor: Monitor, most: int) -> Solution:
    """Look for a chain of at most so many states, before the law is approximated."""
    if isinstance(reading, Table) and reading.chain is not None:
        return reduce_chain(reading, monitor)
    analysis = Analysis(reading, monitor)
    assert analysis.law is not None
    effort = 1.0 if analysis.law.order <= most else 0.0
    return solve_law(analysis, analysis.law, Search(monitor, effort), most + 1)
