"""The routes for easy input: one call of the core builds a chain, and verifies it."""

import sys
from functools import partial
from typing import Any

import numpy as np

from ...._base.arrays import Array
from ...._base.native import core
from ...._base.options import Monitor
from ...._base.problem import Problem
from ...._chains.chain import Chain
from ...._chains.law import Normalization
from ...._chains.reading.pair import Pair
from ...._chains.reading.poles import PolesAndWeights, Spectrum
from ...._chains.realization import small_jitter
from ...._results.building import (
    chain_fields,
    claim_fields,
    deferred_result,
    message_fields,
    new_result,
)
from ...._results.sentences import found_sentence
from ...._results.status import Status
from ...._solver.bounds.degree import as_given, distinct_poles
from ...._solver.fast_test.absolute import law_report, named_report
from ..result import LawResult
from .answers import ABSOLUTE_ONLY


def _pending_fields(record: bytes, n: int, method: str, given: Problem | None) -> dict[str, Any]:
    """Unpack the core's record, which holds lam, beta, the residuals and their tolerances."""
    numbers = np.frombuffer(record)
    problem = PolesAndWeights(numbers[:n].copy(), numbers[n : 2 * n].copy(), given=given)
    return {
        "verification": named_report(*numbers[2 * n :].reshape(2, -1).tolist()),
        **message_fields([found_sentence(n, method)]),
        **claim_fields(problem, distinct_poles(n), {}),
    }


def quick_result(spectrum: Spectrum, answer: "core._Quick") -> LawResult:
    """Wrap the core's answer. The result keeps the spectrum's arrays, so they must be copies."""
    (lam, beta, given), (form, record, alpha, A, P, exits) = spectrum, answer
    n, method = len(lam), sys.intern(form)  # the results of a sweep share one string
    fields = {"method": method, "order": n, "lam": lam, "beta": beta}
    fields |= {"alpha": alpha, "A": A, "b": exits, "c": alpha.copy(), "P": P}
    return deferred_result(LawResult, fields, partial(_pending_fields, record, n, method, given))


def by_one_call(spectrum: Spectrum) -> LawResult | None:
    answer = None if spectrum[0].dtype.kind == "c" else core.quick_chain(spectrum[0], spectrum[1])
    return None if answer is None else quick_result(spectrum, answer)


def pair_by_one_call(
    alpha: Array, A: Array, continuous: bool, monitor: Monitor
) -> LawResult | None:
    """For a small pair with signs, whose arrays it keeps. No callback sees its short search."""
    seed = monitor.seed % 2**64
    answer = core.quick_pair(alpha, A, continuous, monitor.may_go_on(), seed, small_jitter())
    if answer is None or not (report := law_report(answer[-1])).ok:
        return None
    method, (start, step, P), poles, weights, mass, rate, _ = answer
    n, units = len(A), Normalization(mass, rate or None)
    chain = units.denormalized(Chain(start, step))
    lam, beta = (units.user_poles(poles), weights * mass) if len(poles) else (None, None)
    return new_result(
        LawResult,
        status=Status.SOLVED,
        method=method,
        sentences=[found_sentence(n, method), ABSOLUTE_ONLY],
        problem=Pair(alpha, A, continuous),
        order=n,
        bound=as_given(n),
        witness={"rate": rate} if rate else {},
        verification=report,
        lam=lam,
        beta=beta,
        P=P,
        **chain_fields(chain, units.direct_term),
    )
