"""What `from_representation` does when its input is already a valid chain.

The chain is shrunk by the same steps as in `reduce`. But if the shrunk chain is known to have more
states than the law's degree, it is returned only with `allow_larger`.
"""

import numpy as np

from ...._base.options import Monitor
from ...._base.words import counted, term
from ...._chains.law import Law
from ...._chains.reading.table import Table
from ...._chains.verification import Verification
from ...._results.building import new_result, with_fields, with_remarks
from ...._results.status import Status
from ...._solver.analysis import ALWAYS_FINISHED_UP_TO, Analysis
from ...._solver.candidates import Found
from ...._solver.construct.search import SHORT_EFFORT, Search
from ...._solver.fast_test.absolute import verify_chain
from ...._solver.laws import solve_law
from ...._solver.reduction.steps import Reduction, Step
from ...._solver.valid_chains import (
    by_exact_steps,
    cancels_clearly,
    degree_beside,
    relatively_verified,
)
from ...reduce.result import ReducedChain
from ...reduce.solver import input_fields, reduced_result
from ..result import LawResult
from .answers import ExactResult, result_of


def _with_absolute_residuals(answer: Step, law: Law | None) -> Step:
    """Add the residuals of the absolute-accuracy test to the answer, if it passes that test.

    `from_representation` reports these residuals for input that is not a valid chain too.
    """
    with np.errstate(all="ignore"):
        absolute = None if law is None else verify_chain(*law.normalized_with(answer.chain))
    # A very stiff chain has no law in floating point, or fails the absolute-accuracy test.
    if not absolute:
        return answer
    residuals = absolute.residuals | answer.report.residuals
    tolerances = absolute.tolerances | answer.report.tolerances
    return answer._replace(report=Verification(residuals, tolerances))


def _with_input(result: ExactResult, table: Table) -> ExactResult:
    """Return a copy of the result that also holds the user's chain, as `input_chain`."""
    return with_fields(type(result), vars(result) | input_fields(table))


def _undecided_without_law(analysis: Analysis, reduction: Reduction) -> LawResult:
    """Build the "undecided" result for a valid chain on which `solve_law` was not run."""
    bound = analysis.best_bound(reduction.size)
    return new_result(
        LawResult,
        status=Status.UNDECIDED,
        method="reduction",
        sentences=[f"No chain of order {bound.states} was found."],
        problem=analysis.problem,
        order=bound.states,
        bound=bound,
        witness=analysis.witness(bound, has_chain=False),
    )


def _remarks_on_input(reduction: Reduction) -> list[str]:
    """Return the sentences that say the input is itself a chain, and that point to `reduce`.

    They are for a result that found no chain with as few states as the law's degree.
    """
    states = len(reduction.given)
    outcome = (
        f"it shrinks to {reduction.size}" if reduction.size < states else "no smaller one was found"
    )
    return [
        f"The input is itself a valid chain with {counted(states, 'state')}, and {outcome}"
        + term("input_chain", "; it is kept as input_chain")
        + ".",
        term("sstiep.reduce") + " returns the smallest chain that can be found for it.",
    ]


def decide_chain(
    analysis: Analysis, monitor: Monitor, allow_larger: bool
) -> ExactResult | ReducedChain:
    """Return the result of `from_representation` for the valid chain that the analysis holds."""
    table, reduction = analysis.table, analysis.reduction
    assert table is not None
    assert reduction is not None
    is_cut_short = reduction.size > ALWAYS_FINISHED_UP_TO and not monitor.may_go_on()
    law = None if is_cut_short else analysis.law
    is_above_degree = reduction.has_spare_states or cancels_clearly(analysis, reduction, law)
    search = Search(monitor, 1.0 if is_above_degree else SHORT_EFFORT)
    below = reduction.size if allow_larger else 0
    is_tried, outcome = False, None
    if law is not None and law.order != reduction.size:
        is_tried = True
        outcome = solve_law(analysis, law, search, below)
    answer = relatively_verified(reduction, outcome)

    if answer is None and isinstance(outcome, Found):
        # The chain that was found is accurate in absolute terms only. Accept it only if the input
        # is known to have more states than its degree, or it may lack a mode that matters in the
        # tail.
        if reduction.has_spare_states:
            return _with_input(result_of(analysis, outcome, search, below), table)
    elif answer is None and is_above_degree and not (allow_larger or is_cut_short):
        if is_tried:
            failure = result_of(analysis, outcome, search, below)
        else:
            failure = _undecided_without_law(analysis, reduction)
        return _with_input(with_remarks(failure, *_remarks_on_input(reduction)), table)

    answer = _with_absolute_residuals(answer or by_exact_steps(table, reduction), law)
    degree = degree_beside(analysis, reduction, law, answer)
    if law is not None and law.order < len(answer.chain) and not is_above_degree:
        # The law in floating point has lost modes that the chain has, so its poles are not
        # reported.
        law = None
    return reduced_result(analysis, answer, degree, monitor, law)
