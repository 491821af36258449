"""The routes for easy input: one call of the core builds a chain, and verifies it."""

import functools
import math
from functools import partial

import numpy as np

from .._base.arrays import MAX_ORDER, Array
from .._base.native import core
from .._base.options import Monitor
from .._inputs.moments import MomentList
from .._inputs.poles import Spectrum
from .._model.chain import Chain
from .._model.claims import MARGIN, ONE_STATE, Witness, rank_bound, variance_bound
from .._model.law import Normalization
from .._model.problem import Problem
from .._model.realization import small_jitter
from .._model.solution import Solution, Status
from .bounds.degree import as_given, distinct_poles
from .gate.absolute import law_report, named_report
from .gate.relative import moments_report
from .outcomes import ABSOLUTE_ONLY, found_sentence, matched_sentences, moment_witness

_UNPACKED = Problem("spectral", {})  # stands for the problem until somebody reads it
_NO_WITNESS: Witness = {}


@functools.lru_cache
def _words(states: int, method: str) -> tuple[str, str]:
    """The solutions of a sweep share these."""
    return method, found_sentence(states, method)


def _rest(record: bytes, n: int, given: Problem | None) -> Solution:
    """The record has lam, beta, the residuals and their tolerances."""
    numbers = np.frombuffer(record)
    lam, beta = numbers[:n].copy(), numbers[n : 2 * n].copy()
    problem = Problem("spectral", {"lam": lam, "beta": beta}, given)
    report = named_report(*numbers[2 * n :].reshape(2, -1).tolist())
    return Solution(Status.SOLVED, "", "", n, problem, distinct_poles(n), {}, report=report)


def quick_solution(spectrum: Spectrum, answer: "core._Quick") -> Solution:
    """It keeps the spectrum's arrays, which nobody else may hold."""
    (lam, beta, given), (form, record, alpha, A, P, exits) = spectrum, answer
    n, chain = len(lam), Chain(alpha, A, exits, False, P)
    method, message = _words(n, form)
    rest = partial(_rest, record, n, given)
    return Solution(
        Status.SOLVED, method, message, n, _UNPACKED, ONE_STATE, _NO_WITNESS, chain, lam, beta, rest
    )


def by_one_call(spectrum: Spectrum) -> Solution | None:
    answer = None if spectrum[0].dtype.kind == "c" else core.quick_chain(spectrum[0], spectrum[1])
    return None if answer is None else quick_solution(spectrum, answer)


def moments_by_one_call(law: MomentList) -> Solution | None:
    """Up to three moments have a closed form."""
    if (answer := core.moment_chain(law.values, law.continuous, MAX_ORDER, MARGIN)) is None:
        return None
    alpha, A, exits, residuals, concentration, has_rank_two = answer
    if concentration > 1:
        bound = variance_bound(math.ceil(concentration), concentration, law.continuous)
    else:
        bound = rank_bound(2) if has_rank_two else ONE_STATE
    if not (report := moments_report(residuals)).ok or bound.states == 1 < len(A):
        return None
    message = " ".join(matched_sentences("series", bound, len(A)))
    order = bound.states if bound.kind == "moment_rank" else 1
    claims = law.problem, bound, moment_witness(bound), Chain(alpha, A, exits, law.continuous)
    return Solution(Status.SOLVED, "series", message, order, *claims, report=report)


def pair_by_one_call(alpha: Array, A: Array, continuous: bool, monitor: Monitor) -> Solution | None:
    """For a small pair with signs, whose arrays it keeps. No callback sees its short search."""
    seed = monitor.seed % 2**64
    answer = core.quick_pair(alpha, A, continuous, monitor.may_go_on(), seed, small_jitter())
    if answer is None or not (report := law_report(answer[-1])).ok:
        return None
    method, (start, step, P), poles, weights, mass, rate, _ = answer
    n, units = len(A), Normalization(mass, rate or None)
    chain = units.denormalized(Chain(start, step))
    problem = Problem("pair", {"alpha": alpha, "A": A, "continuous": continuous})
    lam, beta = (units.user_poles(poles), weights * mass) if len(poles) else (None, None)
    message, witness = found_sentence(n, method) + ABSOLUTE_ONLY, {"rate": rate} if rate else {}
    chain = Chain(chain.alpha, chain.A, chain.exits, continuous, P)
    found = Status.SOLVED, method, message, n, problem, as_given(n), witness, chain, lam, beta
    return Solution(*found, report=report, direct=units.direct_term)
