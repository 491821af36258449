"""The smallest chain with a given law, in any of its forms."""

from typing import Any

from numpy.typing import ArrayLike

from .._base.definitions import public
from .._base.options import Callback, Monitor
from .._inputs.matrices import read_chain
from .._inputs.poles import read_residues, read_spectrum
from .._inputs.polynomials import read_pgf
from .._inputs.systems import read_system
from .._inputs.table import read_table
from .._results.result import Result, result_of
from .._routes.exact import decide, decide_pair, decide_spectrum, reduce_chain
from .._routes.spectrum.decide import solve_eigenvalues


@public
def solve(
    lam: ArrayLike,
    beta: ArrayLike | None = None,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
    allow_larger: bool = False,
) -> Result:
    """Find a substochastic A and a P with PA = diag(lam) P, P 1 = 1 and beta P >= 0.

    The chain (alpha, A), with alpha = beta P, has P(X > k) = sum(beta lam^k).

    Without `beta`, find a nonnegative A with the spectrum `lam`, whose rows each sum to the largest
    value: a stochastic matrix, if that is 1. The values may then repeat, and have any size.

    Args:
        lam: distinct poles of size below 1, in any order. Complex ones come in conjugate pairs.
        beta: their nonzero weights, which sum to 1 and are conjugate where the poles are.
        seed: fixes the restarts of the search, whose effort is a count of operations.
        time_limit: seconds after which the search stops and the result is "undecided".
        threads: speeds up the search at large n, without changing the answer.
        callback: receives a Progress after each step of the search; return True to stop it.
        allow_larger: accept more than n states if order n is impossible or not found.

    >>> solve([0.8, -0.2, -0.5], [0.7759, 0.0862, 0.1379]).status == "solved"
    True
    >>> print(solve([0.6, 0.4, -0.2], [0.2727, 0.1818, 0.5455]).certificate)
    P(T = 2) = -0.0218 is negative, so there is no chain of any order
    >>> solve([1, 0.2 + 0.3j, 0.2 - 0.3j]).A.sum(1).round(12)
    array([1., 1., 1.])
    """
    monitor = Monitor(seed, time_limit, threads, callback)
    if beta is None:
        return result_of(solve_eigenvalues(lam, monitor, allow_larger))
    return result_of(decide_spectrum(read_spectrum(lam, beta), monitor, allow_larger))


@public
def from_residues(
    poles: ArrayLike,
    residues: ArrayLike,
    *,
    powers: ArrayLike | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
    allow_larger: bool = False,
) -> Result:
    """Solve for the generating function f(z) = z sum(residues / (1 - poles z)^powers).

    The support starts at 1. Complex terms come in conjugate pairs. `powers` defaults to ones, so
    equal poles just add up. The other options are those of `solve`.

    >>> from_residues([0.5], [0.25], powers=[2]).order
    2
    """
    monitor = Monitor(seed, time_limit, threads, callback)
    return result_of(decide(read_residues(poles, residues, powers), monitor, allow_larger))


@public
def from_pgf(
    numerator: ArrayLike,
    denominator: ArrayLike,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
    allow_larger: bool = False,
) -> Result:
    """Solve for the generating function E[z^X] = numerator(z) / denominator(z).

    Coefficients are in ascending powers of z, as in numpy.polynomial. The value at z = 0 is mass
    at 0, and common factors cancel. The options are those of `solve`.

    >>> from_pgf([0, 0.25], [1, -0.75]).A
    array([[0.75]])
    """
    monitor = Monitor(seed, time_limit, threads, callback)
    return result_of(decide(read_pgf(numerator, denominator), monitor, allow_larger))


@public
def from_representation(
    alpha: Any,
    A: Any,
    *,
    continuous: bool = False,
    absorbing: Any = None,
    by_columns: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
    allow_larger: bool = False,
) -> Result:
    """Find a smallest chain with P(X > k) = alpha A^k 1, for any real pair.

    With `continuous`, P(X > t) = alpha exp(A t) 1, and the result's A is a subgenerator.
    1 - sum(alpha) is mass at 0. Redundant states are removed first; a valid chain takes the steps
    of `reduce`, which also describes alpha, A, `absorbing` and `by_columns`. The other options are
    those of `solve`.

    >>> from_representation([2, -1], [[-1, 0], [0, -2]], continuous=True).distribution
    <PhaseType: 2 states, mean 1.5>
    """
    monitor = Monitor(seed, time_limit, threads, callback)
    return result_of(
        decide_pair(alpha, A, continuous, absorbing, by_columns, monitor, allow_larger)
    )


@public
def positive_realization(
    system: Any,
    *,
    continuous: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
    allow_larger: bool = False,
) -> Result:
    """Find the smallest A, b, c, d >= 0 with H(z) = c (z I - A)^-1 b + d.

    `system` is (num, den) in descending powers of z, (zeros, poles, gain) or (A, b, c, d), each
    with or without a last part dt; or a system of scipy.signal or python-control with one input
    and one output. It need not be stable. With `continuous`, H is a Laplace transform, and A is
    nonnegative off its diagonal. The other options are those of `solve`.

    >>> positive_realization(([1], [1, -2])).A
    array([[2.]])
    """
    monitor = Monitor(seed, time_limit, threads, callback)
    return result_of(decide(read_system(system, continuous), monitor, allow_larger))


@public
def reduce(
    alpha: Any,
    A: Any,
    *,
    continuous: bool = False,
    absorbing: Any = None,
    by_columns: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
) -> Result:
    """Find the smallest chain with the lifetime of a valid chain, and prove a lower bound.

    The result is always "solved", and never has more states than the input. It keeps the relative
    accuracy of tiny probabilities, in both tails. A stopped run returns the smallest chain that it
    has verified.

    Args:
        alpha: the distribution of the first state, as a vector or by label; or the label or index
            of that state. 1 - sum(alpha) is mass at 0.
        A: an array, a SciPy sparse matrix or a labelled DataFrame, of probabilities or with
            `continuous` of rates. It may include its absorbing states.
        absorbing: the labels or indices of the states that end the lifetime.
        by_columns: the columns of A are the states moved from.
        seed, time_limit, threads, callback: as in `solve`.

    >>> both_fail = [[-2, 1, 1], [0, -1, 0], [0, 0, -1]]
    >>> result = reduce([1, 0, 0], both_fail, continuous=True)
    >>> result.A.tolist(), result.minimal
    ([[-2.0, 2.0], [0.0, -1.0]], True)
    """
    monitor = Monitor(seed, time_limit, threads, callback)
    table = read_chain(read_table(alpha, A, continuous, absorbing, by_columns))
    return result_of(reduce_chain(table, monitor))
