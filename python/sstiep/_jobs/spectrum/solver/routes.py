"""Decides a spectrum alone: a certificate first, and then a matrix."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...._base.arrays import AnyArray
from ...._base.errors import invalid
from ...._base.native import core
from ...._base.options import Monitor, as_flag
from ...._base.problem import Problem
from ...._base.words import counted, joined, term
from ...._chains.reading.poles import read_eigenvalues, with_double_values
from ...._chains.verification import Solution, Status
from ...._proofs.claims import MARGIN, NO_MATRIX, Bound, Refutation
from ...._solver.bounds.scan import Place, outside_angles
from ...._solver.construct.search import Search
from .matrices import Finder

_TRIES = 3  # negative traces; one that is too small for the margin rarely clears later


def _suspects(lam: AnyArray) -> Iterator[Place]:
    """In floating point, for values of size up to 1. The checker proves or rejects each."""
    n, top = len(lam), lam.real[lam.imag == 0].max(initial=0)
    if top < 1 - MARGIN:
        yield "dominant_pole", ()
    powers = (
        k
        for k in core.negative_powers(np.ones(n), lam, 1)
        if (lam**k).real.sum() < -MARGIN * np.abs(lam**k).sum()
    )
    yield from (("power_sum", (k,)) for k in itertools.islice(powers, _TRIES))
    s = np.vander(lam, 13, increasing=True).sum(0).real.tolist()
    for k, m in itertools.product((1, 2, 3), (2, 3)):
        if s[k] ** m > n ** (m - 1) * s[k * m] + MARGIN:
            yield "power_mean", (k, m)
    for k in (1, 3) if n % 2 else ():
        if (n - 1) * s[4 * k] + MARGIN < max(s[2 * k] - s[k] ** 2, 0) ** 2:
            yield "odd_order", (k,)
    yield from ((kind, ()) for kind in outside_angles(lam[lam.imag > 0], top, n, False))
    if np.count_nonzero(lam == top) > 1:
        yield "split", ()


def _refutation(problem: Problem, lam: AnyArray) -> Refutation | None:
    for kind, indices in _suspects(lam):
        from ...._proofs.refutations import spectrum_violation  # it imports python-flint

        if violation := spectrum_violation(problem, kind, indices, MARGIN):
            return Refutation(kind, indices, len(lam), False, violation.reason)
    return None


def _undecided(search: Search) -> str:
    sentences = ["No certificate applies, and no well-conditioned matrix was found."]
    if search.starts:
        sentences.append(
            f"The search made {search.steps} steps from {counted(search.starts, 'start')}."
        )
    if search.monitor.stopped_by:
        return joined(
            [*sentences, f"It was stopped by {search.monitor.stopped_by}; let it run longer."]
        )
    return joined([*sentences, "Try another " + term("seed") + ", or add zeros to the spectrum."])


def _decided(problem: Problem, monitor: Monitor) -> Solution:
    lam, search = problem.data["lam"], Search(monitor)
    n, radius, top = (
        len(lam),
        float(np.abs(lam).max()),
        float(lam.real[lam.imag == 0].max(initial=0)),
    )
    bound = Bound("eigenvalues", n, f"it has {counted(n, 'eigenvalue')}")
    found = Solution(Status.UNDECIDED, "search", "", n, problem, bound, {}, lam=lam.copy())
    with np.errstate(all="ignore"):
        if radius and (proof := _refutation(problem, lam / radius)):
            message = f"{proof.reason}, so {NO_MATRIX}."
            return found._replace(
                status=Status.INFEASIBLE, method="certificate", message=message, refutation=proof
            )
        scaled = np.ones(n) if not radius else lam / (top or math.nan)
        answer = next(Finder(search, n).matrices(scaled), None) if top or not radius else None
    if answer is None:
        return found._replace(message=_undecided(search))
    (method, A, P), report = answer
    kind = (
        "stochastic matrix"
        if abs(top - 1) <= 1e-12
        else f"nonnegative matrix whose rows sum to {top:.6g}"
    )
    message = f"Found and verified a {kind}, of order {n}, from the {method}."
    return found._replace(
        status=Status.SOLVED, method=method, message=message, matrix=(top * A, P), report=report
    )


def solve_eigenvalues(values: Any, monitor: Monitor, allow_larger: bool) -> Solution:
    if as_flag("allow_larger", allow_larger):
        raise invalid("allow_larger", "needs beta, as a spectrum has its order", "add zeros to lam")
    problem = read_eigenvalues(values)
    found = _decided(problem, monitor)
    if found.status is Status.INFEASIBLE and (merged := with_double_values(problem)):
        other = _decided(merged, monitor)
        if other.status is Status.SOLVED:
            remark = "Values that agree to 7 digits were taken as equal, or there would be none."
            return other._replace(message=f"{other.message} {remark}")
    return found
