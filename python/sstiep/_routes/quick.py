"""Results for the problems that the core solves and verifies in one call."""

import functools

from .._base.arrays import Array
from .._base.native import QuickChain, core
from .._results.deferred import GIVEN, RECORD
from .._results.fields import Status
from .._results.result import Result
from .outcomes import found_sentence


@functools.lru_cache
def _words(states: int, method: str) -> tuple[str, str]:
    """The results of a sweep share these."""
    return method, found_sentence(states, method)


def quick_result(lam: Array, beta: Array, given: Array, chain: QuickChain) -> Result:
    """The result keeps the three arrays, which nobody else may hold."""
    form, record, alpha, A, P, exits = chain
    method, message = _words(len(lam), form)
    # The frozen constructor takes as long as a small solve. Other fields have their defaults.
    result = object.__new__(Result)
    fields = {
        "status": Status.SOLVED,
        "method": method,
        "message": message,
        "order": len(lam),
        "lam": lam,
        "beta": beta,
        "A": A,
        "P": P,
        "alpha": alpha,
        "b": exits,
        "c": alpha.copy(),
        RECORD: record,
    }
    if given is not beta:
        fields[GIVEN] = given
    object.__setattr__(result, "__dict__", fields)
    return result


def quickly_solved(lam: Array, beta: Array, given: Array) -> Result | None:
    chain = core.quick_chain(lam, beta)
    return None if chain is None else quick_result(lam, beta, given, chain)
