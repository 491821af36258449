"""The smallest chain with given moments."""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import MAX_ORDER, Array
from .._base.definitions import public
from .._base.errors import InputError
from .._base.options import UNLIMITED, Callback, Monitor, StoppedError
from .._base.words import counted
from .._inputs.statistics import MomentList, read_moments
from .._inputs.table import representation
from .._model.claims import ONE_STATE, Bound, Witness, with_assumptions
from .._model.problem import Problem
from .._model.solution import Verification
from .._results.fields import Status
from .._results.proofs import Certificate, proof_fields
from .._results.result import Result
from .._routes.analysis import Analysis
from .._routes.bounds.moments import moment_bound, needs_mass_at_zero, refute_moments
from .._routes.construct.search import Search
from .._routes.curves import distribution_of
from .._routes.exact import SHORT_EFFORT
from .._routes.fit.matching import matching_series, rational_law
from .._routes.gate.statistics import verify_moments
from .._routes.laws import solve_law
from .._routes.outcomes import size_range
from .fit_outcomes import fitted_result, stop_sentences

_ONE_BY_ONE = 8  # sizes above the bound; after them, the sizes double and are then bisected
_SPARE_STATES = 400  # above the bound, for more than three moments; a step costs their cube
_MASS_SHARES = 0.0, 0.5, 0.25, 0.75, 0.1, 1.0  # from the least P(T > 0) to the most


class _Match(NamedTuple):
    method: str
    chain: tuple[Array, Array, Array]
    report: Verification


def _verified(law: MomentList, method: str, chain: tuple[Array, Array, Array]) -> _Match | None:
    report = verify_moments(law, distribution_of(*chain, law.continuous))
    return _Match(method, chain, report) if report.ok else None


def _by_rational_law(law: MomentList, order: int, below: float, monitor: Monitor) -> _Match | None:
    with contextlib.suppress(InputError, np.linalg.LinAlgError):  # it may be no law at all
        alpha, T = rational_law(law.reduced, order)
        A = T if law.continuous else np.eye(order) + T
        problem = Problem("pair", {"alpha": alpha, "A": A, "continuous": law.continuous})
        analysis = Analysis(representation(problem, alpha, A, law.continuous), UNLIMITED)
        assert analysis.law is not None
        found = solve_law(analysis, analysis.law, Search(monitor, SHORT_EFFORT), below)
        if found.alpha is not None and found.b is not None:
            return _verified(law, "rational law", (found.alpha, found.A, found.b))
    return None


def _masses(law: MomentList) -> Iterator[float]:
    """P(T > 0), which is 1 unless whole steps leave no other way."""
    if not needs_mass_at_zero(law):
        yield 1.0
        return
    most = min(1.0, float(law.values[0]))
    least = min(most, law.values[0] ** 2 / law.values[1]) if len(law.values) > 1 else most
    yield from dict.fromkeys(least + share * (most - least) for share in _MASS_SHARES)


def _by_series(law: MomentList, stages: int, monitor: Monitor) -> _Match | None:
    watch = monitor.fitting(stages, stages)
    for mass in _masses(law):
        series = matching_series(law.reduced / mass, stages, law.continuous, monitor.seed, watch)
        if series and (match := _verified(law, "series", series.chain(mass, law.continuous))):
            return match
    return None


def _smallest_series(law: MomentList, least: int, monitor: Monitor) -> _Match | None:
    most = MAX_ORDER if len(law.values) <= 3 else min(least + _SPARE_STATES, MAX_ORDER)
    best, failed, size = None, least - 1, most + 1
    with contextlib.suppress(StoppedError):
        while failed + 1 < size:
            stages = (failed + size) // 2
            if best is None:
                stages = min(failed + max(1, failed + 1 - least - _ONE_BY_ONE), most)
            if match := _by_series(law, stages, monitor):
                best, size = match, len(match.chain[0])
            else:
                failed = stages
    return best


def _smallest(law: MomentList, least: int, monitor: Monitor) -> _Match | None:
    """A chain with cycles may be smaller than any series, and then it has the rational law."""
    best = _smallest_series(law, least, monitor)
    for order in range(least, (len(law.values) + 1) // 2 + 1):
        size = MAX_ORDER if best is None else len(best.chain[0])
        if order < size and len(law.values) > 3 and monitor.may_go_on():
            best = _by_rational_law(law, order, size, monitor) or best
    return best


def _witness(bound: Bound) -> Witness:
    is_assumed = bound.kind == "moment_rank" and bound.states > 1
    return with_assumptions({}, "no_mass_at_zero") if is_assumed else {}


def _without_chain(
    law: MomentList,
    status: Status,
    method: str,
    message: str,
    bound: Bound,
    certificate: Certificate | None = None,
) -> Result:
    return Result(
        status,
        method,
        message,
        1,
        law.problem,
        certificate=certificate,
        continuous=law.continuous,
        **proof_fields(bound, law.problem, _witness(bound)),
    )


@public
def from_moments(
    moments: ArrayLike,
    *,
    continuous: bool,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
) -> Result:
    """Find the smallest chain with the moments E[T], E[T^2], ..., or prove that no law has them.

    The chain has no mass at 0, unless the moments of a discrete law need some. The other options
    are those of `solve`.

    >>> narrow = from_moments([1, 1.25], continuous=True)
    >>> len(narrow.A), narrow.minimal
    (4, True)
    """
    monitor, law = Monitor(seed, time_limit, threads, callback), read_moments(moments, continuous)
    if (refuted := refute_moments(law)) is not None:
        proof = Certificate(*refuted[0], refuted[1].reason, 1, True, law.problem, {})
        return _without_chain(law, Status.INFEASIBLE, "certificate", f"{proof}.", ONE_STATE, proof)
    bound = moment_bound(law)
    with np.errstate(all="ignore"):
        match = _smallest(law, bound.states, monitor)
    if match is None:
        sentences = [
            f"No chain with these moments was found. It would need at least "
            f"{counted(bound.states, 'state')}, as {bound.reason}.",
            *stop_sentences(monitor),
        ]
        return _without_chain(law, Status.UNDECIDED, "search", " ".join(sentences), bound)
    states = len(match.chain[0])
    if bound.states > states:  # the moments are met, but only to the verifier's tolerance
        bound = bound._replace(states=states)
    sentences = [
        f"Found and verified a chain with {counted(states, 'state')}, from the {match.method}.",
        "It has these moments.",
    ]
    if states == bound.states:
        sentences.append(f"No chain is smaller: {bound.reason}.")
    else:
        sentences += [
            f"It is not known to be minimal. {size_range(bound, states)}",
            *stop_sentences(monitor),
        ]
    return fitted_result(
        Status.SOLVED,
        match.method,
        sentences,
        law.problem,
        match.chain,
        law.continuous,
        match.report,
        bound,
        _witness(bound),
    )
