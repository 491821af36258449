"""Decides a spectrum alone: a certificate first, and then a matrix."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...._base.arrays import AnyArray
from ...._base.native import core
from ...._base.options import Monitor
from ...._base.words import counted, term
from ...._proofs.claims import MARGIN, Bound, Refutation
from ...._results.building import (
    new_result,
    refutation_sentence,
)
from ...._results.status import Status
from ...._solver.bounds.scan import Place, outside_angles
from ...._solver.construct.search import Search
from ..problem import Eigenvalues
from ..result import SpectrumResult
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


def _refutation(problem: Eigenvalues, scaled: AnyArray) -> Refutation | None:
    """Have the proof kernel test each suspected violation. `scaled` has values of size up to 1."""
    for kind, indices in _suspects(scaled):
        claim = Refutation(kind, indices, len(scaled), every_order=False)
        if violation := problem.as_given().violation({}, claim, MARGIN):
            return claim._replace(reason=violation.reason)
    return None


def _undecided_sentences(search: Search) -> list[str]:
    sentences = ["No certificate applies, and no well-conditioned matrix was found."]
    if search.starts:
        sentences.append(
            f"The search made {search.steps} steps from {counted(search.starts, 'start')}."
        )
    if search.monitor.stopped_by:
        return [*sentences, f"It was stopped by {search.monitor.stopped_by}; let it run longer."]
    return [*sentences, "Try another " + term("seed") + ", or add zeros to the spectrum."]


def _result(
    problem: Eigenvalues, status: Status, method: str, sentences: list[str], **own: Any
) -> SpectrumResult:
    n = len(problem.lam)
    return new_result(
        SpectrumResult,
        status=status,
        method=method,
        sentences=sentences,
        problem=problem,
        order=n,
        bound=Bound("eigenvalues", n, f"it has {counted(n, 'eigenvalue')}"),
        witness={},
        lam=problem.lam.copy(),
        **own,
    )


def decide_eigenvalues(problem: Eigenvalues, monitor: Monitor) -> SpectrumResult:
    """Look for a certificate first, and then for a matrix."""
    lam, search = problem.lam, Search(monitor)
    n, radius = len(lam), float(np.abs(lam).max())
    top = float(lam.real[lam.imag == 0].max(initial=0))
    answer = None
    with np.errstate(all="ignore"):
        if radius and (proof := _refutation(problem, lam / radius)):
            sentences = [refutation_sentence(problem, proof)]
            return _result(problem, Status.INFEASIBLE, "certificate", sentences, refutation=proof)
        if top or not radius:  # the matrix for a spectrum of zeros is 0 times the identity
            scaled = lam / top if radius else np.ones(n)
            answer = next(Finder(search, n).matrices(scaled), None)
    if answer is None:
        return _result(problem, Status.UNDECIDED, "search", _undecided_sentences(search))
    (method, A, P), report = answer
    is_stochastic = abs(top - 1) <= 1e-12
    kind = (
        "stochastic matrix" if is_stochastic else f"nonnegative matrix whose rows sum to {top:.6g}"
    )
    sentences = [f"Found and verified a {kind}, of order {n}, from the {method}."]
    return _result(problem, Status.SOLVED, method, sentences, A=top * A, P=P, verification=report)
