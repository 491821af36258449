"""Shrinks a valid chain: first by exact steps, and then by the routes of any law.

Only a chain that keeps the relative accuracy of tiny probabilities is accepted.
"""

from typing import NamedTuple

import numpy as np

from .._base.errors import invalid
from .._base.options import Monitor
from .._chains.chain import Chain, exit_vector
from .._chains.law import Law
from .._chains.reading.matrices import repaired_submatrix
from .._chains.reading.table import Table
from .._proofs.claims import Bound
from .analysis import Analysis
from .bounds.prover import Refuted
from .candidates import Found
from .construct.search import SHORT_EFFORT, Search
from .laws import solve_law
from .reduction.steps import Reduction, Step

NUMERIC_UP_TO = 128
"""States. `reduce` leaves a larger chain to the exact steps, as the other routes cost its cube."""

_CLEAR_RESOLUTION = 1e-10  # a stiffer chain has real modes with weights below rounding
_NOISE_LEVELS = 1e-14, 1e-12, 1e-10  # closed forms fill zeros with less noise than the search


def _answer(reduction: Reduction, methods: tuple[str, ...], written: Chain) -> Step | None:
    report = reduction.verify(written)
    return Step(written, methods, report) if report.ok else None


def by_exact_steps(table: Table, reduction: Reduction) -> Step:
    """The smallest chain that they reached."""
    for chain, methods, _ in reversed(reduction.steps[1:]):
        if answer := _answer(reduction, methods, chain.with_explicit_matrix()):
            return answer
    # The input's own matrix will do unless its rounding could pass for an exit.
    given, rows = reduction.given, repaired_submatrix(table, table.kept)
    is_clean = np.array_equal(exit_vector(rows, given.continuous) > 0, given.exits > 0)
    if answer := _answer(reduction, (), given.with_explicit_matrix(rows if is_clean else None)):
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


def relatively_verified(reduction: Reduction, outcome: Found | Refuted | None) -> Step | None:
    """Return the chain that was found if it also passes the relative-accuracy test, else None."""
    if not isinstance(outcome, Found):
        return None
    found = outcome.user_chain
    chain = Chain.of_rows(found.alpha, found.entries, found.continuous)
    for level in _NOISE_LEVELS:
        cleaned = _without_noise(chain, level)
        if not cleaned.is_trapped.any() and (
            answer := _answer(reduction, (outcome.method,), cleaned.with_explicit_matrix())
        ):
            return answer
    return None


def cancels_clearly(analysis: Analysis, reduction: Reduction, law: Law | None) -> bool:
    """Whether rounding cancels some of the reduced chain's modes, and clearly leaves all others."""
    if law is None or law.order == reduction.size or not law.resolution <= _CLEAR_RESOLUTION:
        return False
    return analysis.law_bound.states == law.order


def degree_beside(analysis: Analysis, reduction: Reduction, law: Law | None, answer: Step) -> Bound:
    """A clear cancellation overrules a rank that only the rounding of the input has raised."""
    if cancels_clearly(analysis, reduction, law):
        return analysis.law_bound
    return analysis.best_bound(len(answer.chain))


class Shrunk(NamedTuple):
    """The smallest chain that was verified. `law` is the one whose routes were tried, if any."""

    analysis: Analysis
    answer: Step
    law: Law | None


def shrink(table: Table, monitor: Monitor) -> Shrunk:
    """Take the exact steps, and then give the routes of the law a short try."""
    analysis = Analysis(table, monitor)
    reduction = analysis.reduction
    assert reduction is not None
    is_worth_trying = reduction.may_shrink and reduction.size <= NUMERIC_UP_TO
    law = analysis.law if is_worth_trying and monitor.may_go_on() else None
    outcome = None
    if law is not None and law.order != reduction.size:
        outcome = solve_law(analysis, law, Search(monitor, SHORT_EFFORT), reduction.size)
    answer = relatively_verified(reduction, outcome) or by_exact_steps(table, reduction)
    return Shrunk(analysis, answer, law)
