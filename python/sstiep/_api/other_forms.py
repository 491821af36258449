"""The ways to pose a problem other than as (lam, beta)."""

from typing import Any

from numpy.typing import ArrayLike

from .._base.options import Callback, Monitor
from .._base.public import public
from .._laws.pair import read_pair
from .._laws.rational import read_pgf
from .._laws.residues import read_residues
from .._laws.systems import read_system
from .._results.result import Result
from .routes import decide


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
    return decide(read_residues(poles, residues, powers), monitor, allow_larger)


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
    """Solve for the generating function E[z^T] = numerator(z) / denominator(z).

    Coefficients are in ascending powers of z, as in numpy.polynomial. The value at z = 0 is mass
    at 0, and common factors cancel. The options are those of `solve`.

    >>> from_pgf([0, 0.25], [1, -0.75]).A
    array([[0.75]])
    """
    monitor = Monitor(seed, time_limit, threads, callback)
    return decide(read_pgf(numerator, denominator), monitor, allow_larger)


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
    """Find a smallest chain with P(T > k) = alpha A^k 1, for any real pair.

    With `continuous`, P(T > t) = alpha exp(A t) 1, and the result's A is a subgenerator.
    1 - sum(alpha) is mass at 0. Redundant states are removed first; a valid chain takes the steps
    of `reduce`, which also describes alpha, A, `absorbing` and `by_columns`. The other options are
    those of `solve`.

    >>> from_representation([2, -1], [[-1, 0], [0, -2]], continuous=True).distribution
    <PhaseType: 2 states, mean 1.5>
    """
    monitor = Monitor(seed, time_limit, threads, callback)
    return decide(read_pair(alpha, A, continuous, absorbing, by_columns), monitor, allow_larger)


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
    return decide(read_system(system, continuous), monitor, allow_larger)
