"""Results for the problems that the core solves and verifies in one call."""

import functools

from .._base.arrays import Array
from .._base.native import QuickChain, core
from .._base.problem import Problem
from .._proofs.bound import Bound
from .._proofs.degree import distinct_poles
from .._results.bound_proof import BoundProof
from .._results.fields import Status
from .._results.result import Result
from .._verify.report import Verification
from .outcomes import found_sentence


@functools.lru_cache
def _words(states: int, method: str) -> tuple[str, str, Bound]:
    """The results of a sweep share these."""
    return method, found_sentence(states, method), distinct_poles(states)


def quick_result(lam: Array, beta: Array, chain: QuickChain) -> Result:
    """The result keeps `lam` and `beta`, which nobody else may hold."""
    form, residuals, tolerances, alpha, A, P, exits = chain
    method, message, bound = _words(len(lam), form)
    problem = Problem("spectral", {"lam": lam.copy(), "beta": beta.copy()})
    # The frozen constructor takes as long as a small solve. Other fields have their defaults.
    result = object.__new__(Result)
    result.__dict__.update(
        status=Status.SOLVED,
        method=method,
        message=message,
        order=bound.states,
        problem=problem,
        lam=lam,
        beta=beta,
        A=A,
        P=P,
        alpha=alpha,
        b=exits,
        c=alpha.copy(),
        verification=Verification(residuals, tolerances),
        bound_proof=BoundProof(*bound, problem),
    )
    return result


def quickly_solved(lam: Array, beta: Array) -> Result | None:
    chain = core.quick_chain(lam, beta)
    return None if chain is None else quick_result(lam, beta, chain)
