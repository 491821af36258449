"""Results for the problems that the core solves and verifies in one call."""

from .._base.arrays import Array
from .._base.native import QuickChain, core
from .._base.problem import Problem
from .._proofs.degree import distinct_poles
from .._results.bound_proof import BoundProof
from .._results.fields import Status
from .._results.result import Result
from .._verify.residuals import named_report
from .outcomes import found_sentence


def quick_result(lam: Array, beta: Array, chain: QuickChain) -> Result:
    """The result keeps `lam` and `beta`, which nobody else may hold."""
    method, residuals, tolerances, alpha, A, P, exits = chain
    n = len(lam)
    problem = Problem("spectral", {"lam": lam.copy(), "beta": beta.copy()})
    return Result(
        Status.SOLVED,
        method,
        found_sentence(n, method),
        n,
        problem,
        lam,
        beta,
        A,
        P,
        alpha,
        exits,
        alpha.copy(),
        verification=named_report(residuals, tolerances),
        bound_proof=BoundProof(*distinct_poles(n), problem),
    )


def quickly_solved(lam: Array, beta: Array) -> Result | None:
    chain = core.quick_chain(lam, beta)
    return None if chain is None else quick_result(lam, beta, chain)
