"""The routes for easy input: one call of the core builds a chain, and verifies it."""

import math
import sys
from collections.abc import Sequence
from functools import partial

import numpy as np

from ...._base.arrays import MAX_ORDER, Array
from ...._base.native import core
from ...._base.options import Monitor
from ...._base.problem import Problem
from ...._chains.chain import Chain
from ...._chains.law import Normalization
from ...._chains.reading.poles import Spectrum
from ...._chains.realization import small_jitter
from ...._chains.verification import Solution, Status
from ...._proofs.claims import MARGIN, ONE_STATE, Witness, rank_bound, variance_bound
from ...._solver.bounds.degree import as_given, distinct_poles
from ...._solver.fast_test.absolute import law_report, named_report
from ...._solver.fast_test.relative import moments_pass, moments_report
from ...moments.problem import MomentList
from .answers import ABSOLUTE_ONLY, found_sentence, matched_sentences, moment_witness

_UNPACKED = Problem("spectral", {})  # stands for the problem until somebody reads it
_NO_WITNESS: Witness = {}


def _rest(record: bytes, n: int, method: str, given: Problem | None) -> Solution:
    """The record has lam, beta, the residuals and their tolerances."""
    numbers = np.frombuffer(record)
    lam, beta = numbers[:n].copy(), numbers[n : 2 * n].copy()
    problem = Problem("spectral", {"lam": lam, "beta": beta}, given)
    report = named_report(*numbers[2 * n :].reshape(2, -1).tolist())
    message = found_sentence(n, method)
    return Solution(
        Status.SOLVED, method, message, n, problem, distinct_poles(n), {}, report=report
    )


def quick_solution(spectrum: Spectrum, answer: "core._Quick") -> Solution:
    """It keeps the spectrum's arrays, which nobody else may hold."""
    (lam, beta, given), (form, record, alpha, A, P, exits) = spectrum, answer
    n, chain = len(lam), Chain(alpha, A, exits, False, P)
    method = sys.intern(form)  # the solutions of a sweep share it
    rest = partial(_rest, record, n, method, given)
    return Solution(
        Status.SOLVED, method, "", n, _UNPACKED, ONE_STATE, _NO_WITNESS, chain, lam, beta, rest
    )


def by_one_call(spectrum: Spectrum) -> Solution | None:
    answer = None if spectrum[0].dtype.kind == "c" else core.quick_chain(spectrum[0], spectrum[1])
    return None if answer is None else quick_solution(spectrum, answer)


def _rest_of_moments(
    law: MomentList, states: int, order: int, residuals: Sequence[float], concentration: float
) -> Solution:
    if concentration > 1:
        bound = variance_bound(math.ceil(concentration), concentration, law.continuous)
    else:
        bound = rank_bound(order) if order > 1 else ONE_STATE
    message = " ".join(matched_sentences("series", bound, states))
    found = Status.SOLVED, "series", message, order, law.problem, bound, moment_witness(bound)
    return Solution(*found, report=moments_report(residuals))


def moments_by_one_call(law: MomentList) -> Solution | None:
    """Up to three moments have a closed form."""
    if (answer := core.moment_chain(law.values, law.continuous, MAX_ORDER, MARGIN)) is None:
        return None
    alpha, A, exits, residuals, concentration, has_rank_two = answer
    order = 2 if has_rank_two and concentration <= 1 else 1
    is_unproved = len(A) > 1 and concentration <= 1 and not has_rank_two
    if is_unproved or not moments_pass(residuals):
        return None
    chain = Chain(alpha, A, exits, law.continuous)
    rest = partial(_rest_of_moments, law, len(A), order, residuals, concentration)
    return Solution(
        Status.SOLVED,
        "series",
        "",
        order,
        _UNPACKED,
        ONE_STATE,
        _NO_WITNESS,
        chain,
        None,
        None,
        rest,
    )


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
