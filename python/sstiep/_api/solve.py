"""The answer to the paper's Problem 1."""

from numpy.typing import ArrayLike

from .._base.options import Callback, Monitor, as_flag
from .._base.public import public
from .._laws.rules import read_problem
from .._laws.spectral import given_weights, spectral_law
from .._results.result import Result
from .quick import quickly_solved
from .routes import decide


@public
def solve(
    lam: ArrayLike,
    beta: ArrayLike,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
    allow_larger: bool = False,
) -> Result:
    """Find a substochastic A and a P with PA = diag(lam) P, P 1 = 1 and beta P >= 0.

    The chain (alpha, A), with alpha = beta P, has P(T > k) = sum(beta lam^k).

    Args:
        lam: distinct real poles inside (-1, 1), in any order.
        beta: their nonzero weights, which sum to 1.
        seed: fixes the restarts of the search, whose effort is a count of operations.
        time_limit: seconds after which the search stops and the result is "undecided".
        threads: speeds up the search at large n, without changing the answer.
        callback: receives a Progress after each step of the search; return True to stop it.
        allow_larger: accept more than n states if order n is impossible or not found.

    >>> solve([0.8, -0.2, -0.5], [0.7759, 0.0862, 0.1379]).status == "solved"
    True
    >>> print(solve([0.6, 0.4, -0.2], [0.2727, 0.1818, 0.5455]).certificate)
    P(T = 2) = -0.0218 is negative, so there is no chain of any order
    """
    monitor = Monitor(seed, time_limit, threads, callback)
    poles, weights, given = read_problem(lam, beta)
    allow_larger = as_flag("allow_larger", allow_larger)
    return quickly_solved(poles, weights, given) or decide(
        spectral_law(poles, weights, given_weights(poles, weights, given)), monitor, allow_larger
    )
