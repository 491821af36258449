"""The route for an easy (lam, beta): one call of the core builds a closed form and verifies it."""

import functools
from functools import partial

import numpy as np

from .._base.native import core
from .._inputs.poles import Spectrum
from .._model.chain import Chain
from .._model.claims import ONE_STATE, Witness
from .._model.problem import Problem
from .._model.solution import Solution, Status
from .bounds.degree import distinct_poles
from .gate.absolute import named_report
from .outcomes import found_sentence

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
