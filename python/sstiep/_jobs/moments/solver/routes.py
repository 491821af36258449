"""The smallest chain with given moments."""

import contextlib
from collections.abc import Iterator

import numpy as np

from ...._base.arrays import MAX_ORDER
from ...._base.errors import InputError
from ...._base.options import UNLIMITED, Monitor, StoppedError
from ...._base.problem import Problem
from ...._base.words import counted
from ...._chains.chain import Chain
from ...._chains.reading.table import representation
from ...._chains.verification import Solution, Status
from ...._proofs.claims import Refutation
from ...._solver.analysis import Analysis
from ...._solver.construct.search import Search
from ...._solver.fast_test.relative import verify_moments
from ...._solver.laws import solve_law
from ...._solver.reduction.steps import Step
from ...exact.solver.answers import (
    fitted_solution,
    matched_sentences,
    moment_witness,
    stop_sentences,
)
from ...exact.solver.routes import SHORT_EFFORT
from ..problem import MomentList
from .bounds import moment_bound, needs_mass_at_zero, refute_moments
from .matching import matching_fit, rational_law

_ONE_BY_ONE = 8  # sizes above the bound; after them, the sizes double and are then bisected
_SPARE_STATES = 400  # above the bound, for more than three moments; a step costs their cube
_MASS_SHARES = 0.0, 0.5, 0.25, 0.75, 0.1, 1.0  # from the least P(X > 0) to the most


def _verified(law: MomentList, method: str, chain: Chain) -> Step | None:
    report = verify_moments(law.values, chain)
    return Step(chain, (method,), report) if report.ok else None


def _by_rational_law(law: MomentList, order: int, below: float, monitor: Monitor) -> Step | None:
    with contextlib.suppress(InputError, np.linalg.LinAlgError):  # it may be no law at all
        alpha, T = rational_law(law.reduced, order)
        A = T if law.continuous else np.eye(order) + T
        problem = Problem("pair", {"alpha": alpha, "A": A, "continuous": law.continuous})
        analysis = Analysis(representation(problem, alpha, A, law.continuous), UNLIMITED)
        assert analysis.law is not None
        found = solve_law(analysis, analysis.law, Search(monitor, SHORT_EFFORT), below)
        if found.chain is not None:
            return _verified(law, "rational law", found.chain.written_out())
    return None


def _masses(law: MomentList) -> Iterator[float]:
    """P(X > 0), which is 1 unless whole steps leave no other way."""
    if not needs_mass_at_zero(law):
        yield 1.0
        return
    most = min(1.0, float(law.values[0]))
    least = min(most, law.values[0] ** 2 / law.values[1]) if len(law.values) > 1 else most
    yield from dict.fromkeys(least + share * (most - least) for share in _MASS_SHARES)


def _by_canonical_form(law: MomentList, stages: int, monitor: Monitor) -> Step | None:
    watch = monitor.fitting(stages, stages)
    for mass in _masses(law):
        fit = matching_fit(law.reduced / mass, stages, law.continuous, monitor.seed, watch)
        if fit and (match := _verified(law, "series", fit.chain(mass, law.continuous))):
            return match
    return None


def _smallest_form(law: MomentList, least: int, monitor: Monitor) -> Step | None:
    most = MAX_ORDER if len(law.values) <= 3 else min(least + _SPARE_STATES, MAX_ORDER)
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


def _smallest(law: MomentList, least: int, monitor: Monitor) -> Step | None:
    """A chain with cycles may be smaller than any fit, and then it has the rational law."""
    best = _smallest_form(law, least, monitor)
    for order in range(least, (len(law.values) + 1) // 2 + 1):
        size = MAX_ORDER if best is None else len(best.chain)
        if order < size and len(law.values) > 3 and monitor.may_go_on():
            best = _by_rational_law(law, order, size, monitor) or best
    return best


def match_moments(law: MomentList, monitor: Monitor) -> Solution:
    if (refuted := refute_moments(law)) is not None:
        proof = Refutation(*refuted[0], 1, True, refuted[1].reason)
        found = fitted_solution(
            Status.INFEASIBLE, "certificate", [f"{proof}."], law.problem, None, None
        )
        return found._replace(refutation=proof)
    bound, chain, report = moment_bound(law), None, None
    with np.errstate(all="ignore"):
        match = _smallest(law, bound.states, monitor)
    if match is None:
        status, method = Status.UNDECIDED, "search"
        sentences = [
            f"No chain with these moments was found. It would need at least "
            f"{counted(bound.states, 'state')}, as {bound.reason}."
        ]
    else:
        status, (chain, (method,), report) = Status.SOLVED, match
        # The moments are met only to the verifier's tolerance, so the chain may be below the bound.
        bound = bound._replace(states=min(bound.states, len(chain)))
        sentences = matched_sentences(method, bound, len(chain))
    if chain is None or len(chain) > bound.states:
        sentences += stop_sentences(monitor)
    witness = moment_witness(bound)
    return fitted_solution(status, method, sentences, law.problem, chain, report, bound, witness)
