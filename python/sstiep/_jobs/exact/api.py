"""The public functions that find the smallest chain for a rational law, in each of its forms."""

from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import ArrayLike

from ..._base.definitions import public
from ..._base.errors import invalid
from ..._base.options import Callback, Monitor, as_flag
from ..._base.words import in_time
from ..._chains.law import Law
from ..._chains.reading.matrices import read_pair
from ..._chains.reading.poles import read_exponentials, read_spectrum, spectral_law
from ..._results.preferences import Preferences, read_preferences, require_start_of_size
from ..._results.result import Result
from ..._tables.objects import as_table, has_several_columns
from ..spectrum.api import decide_spectrum
from ..spectrum.problem import read_eigenvalues
from ..structure.api import decide_structured_law, decide_structured_spectrum
from .problem.generating_function import read_pgf
from .problem.partial_fractions import read_residues
from .problem.systems import read_system
from .solver.routes import decide_law, decide_pair

if TYPE_CHECKING:
    from ..._chains.structure.structure import Structure


def _decide(law: Law, structure: Any, monitor: Monitor, preferences: Preferences) -> Result:
    """Pass a law or a system to the job that suits it."""
    if structure is None:
        return decide_law(law, monitor, preferences)
    return decide_structured_law(law, structure, monitor, preferences)


def _decide_spectrum(
    lam: Any, structure: Any, continuous: bool, monitor: Monitor, preferences: Preferences
) -> Result:
    """Pass eigenvalues without weights to the job that suits them."""
    problem = read_eigenvalues(lam, continuous)
    if structure is None and not continuous:
        return decide_spectrum(problem, monitor, preferences)
    return decide_structured_spectrum(problem, structure, monitor, preferences)


@public
def solve(
    lam: ArrayLike,
    beta: ArrayLike | None = None,
    *,
    structure: "Structure | None" = None,
    continuous: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
    allow_larger: bool = False,
    prefer: Literal["quick", "conditioned"] = "quick",
    effort: float = 1,
    start: Result | None = None,
) -> Result:
    """Find a chain with given poles and weights, or a matrix with given eigenvalues.

    With `beta`, the chain has one state for each pole, and its lifetime has
    `P(X > k) = sum(beta lam^k)`. The answer is a substochastic matrix A and a matrix P with
    `PA = diag(lam) P`, `P 1 = 1` and `alpha = beta P >= 0`.

    Without `beta`, the answer is a nonnegative matrix with the eigenvalues `lam`. Each of its rows
    sums to the largest value, so it is stochastic if that is 1.

    Parameters
    ----------
    lam : array_like
        The poles, which are eigenvalues and not rates. Give two or more, in any order, distinct and
        less than 1 in size. Complex ones come in conjugate pairs. Without `beta`, they may repeat
        and have any size. A table with the columns lambda and beta stands for both arguments.
    beta : array_like, optional
        The weights of the poles. They are nonzero, sum to 1, and are conjugate where the poles are.
    structure : Structure, optional
        What else the answer must have: a pattern of zeros, fixed entries, given starts and exits, a
        stationary distribution or reversibility. It may have more states than `lam` has values.
        Without `beta`, the values are then the dominant ones, and the others are free.
    continuous : bool, default False
        Whether A holds rates. The poles then have negative real parts, and
        `P(X > t) = sum(beta exp(lam t))`. Without `beta`, each row sums to the value with the
        largest real part, so A is a generator if that is 0.
    seed : int, default 0
        Fixes the random restarts of the search.
    time_limit : float, optional
        The seconds after which the search stops. The result is then "undecided". To make it try
        harder, raise `effort`.
    threads : int, default 1
        The number of threads. They help from about 200 poles on, and never change the answer.
    callback : callable, optional
        Receives a `Progress` after each step of the search. It stops the run by returning True.
    allow_larger : bool, default False
        Accept more states than poles, if no chain with one for each is found. It needs `beta`.
    prefer : {"quick", "conditioned"}, default "quick"
        "quick" takes the first verified answer. Its law is right, but from about 20 states on its
        eigenvalues may be so fragile that an eigensolver finds others. "conditioned" looks for an
        answer whose eigenvalues survive rounding. If it finds none, it returns the quick one and
        says so. See the `condition` of a `Result`.
    effort : float, default 1
        A factor on the budget of the search. With inf, the search goes on until `time_limit`,
        which is then required.
    start : Result, optional
        An earlier result of the same size, to continue from. Nearby input then gives a nearby
        answer. It should come from `prefer="conditioned"`. If it cannot be continued, the answer is
        found afresh, and the message says so.

    Returns
    -------
    Result
        Its `status` is "solved", with the chain in `alpha` and `A`; "infeasible", with the proof in
        `certificate`; or "undecided". With complex poles, a chain may come without `P`, if `P` is
        too ill-conditioned to verify.

    Raises
    ------
    InputError
        If the poles or the weights break one of the rules above, or an option has a bad value.
        Also if the structure contradicts itself.

    See Also
    --------
    from_residues : For repeated poles.
    solve_many : For many problems at once.

    Notes
    -----
    See docs/how-to/exact-chain.md and docs/how-to/spectrum.md. For a structure, see
    docs/how-to/structured-matrix.md and docs/how-to/mechanism.md.

    Examples
    --------
    >>> import sstiep
    >>> result = sstiep.solve([0.8, -0.2, -0.5], [0.9375, -0.1042, 0.1667])
    >>> str(result.status), result.n_states
    ('solved', 3)
    >>> print(sstiep.solve([0.6, 0.4, -0.2], [0.2727, 0.1818, 0.5455]).certificate)
    there is no chain of any order, because P(X = 2) = -0.0218 is negative
    >>> sstiep.solve([1, 0.2 + 0.3j, 0.2 - 0.3j]).A.sum(1).round(12)
    array([1., 1., 1.])
    >>> lam, beta, _ = sstiep.gallery.planted("dense", n=100)
    >>> sstiep.solve(lam, beta, prefer="conditioned").condition < 100
    True
    """
    monitor = Monitor(seed, time_limit, threads, callback)
    preferences = read_preferences(allow_larger, prefer, effort, start, monitor)
    if continuous is not False:
        continuous = as_flag("continuous", continuous)
    if beta is None and has_several_columns(lam):
        from ..._tables.poles import read_poles

        columns = read_poles(as_table("lam", lam)).arguments
        if "residues" in columns:
            if continuous:
                raise invalid(
                    "lam", "is a table of residues, which are in discrete time", in_time(False)
                )
            return _decide(read_residues(**columns), structure, monitor, preferences)
        lam, beta = columns["lam"], columns.get("beta")
    if beta is None:
        return _decide_spectrum(lam, structure, continuous, monitor, preferences)
    law = read_exponentials(lam, beta) if continuous else spectral_law(*read_spectrum(lam, beta))
    if start is not None and structure is None and not preferences.allow_larger:
        require_start_of_size(preferences, len(law.problem.data["lam"]))
    return _decide(law, structure, monitor, preferences)


@public
def from_residues(
    poles: ArrayLike,
    residues: ArrayLike,
    *,
    powers: ArrayLike | None = None,
    structure: "Structure | None" = None,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
    allow_larger: bool = False,
    prefer: Literal["quick", "conditioned"] = "quick",
    effort: float = 1,
    start: Result | None = None,
) -> Result:
    """Find the smallest chain for a generating function in partial fractions.

    The law is `E[z^X] = z sum(residues / (1 - poles z)^powers)`, so the lifetime is at least 1.

    Parameters
    ----------
    poles : array_like
        Numbers less than 1 in size. They may repeat, and complex ones come in conjugate pairs.
    residues : array_like
        One for each pole. They are conjugate where the poles are.
    powers : array_like of int, optional
        The power of each term. By default all are 1, so that terms with equal poles add up.
    structure, seed, time_limit, threads, callback, allow_larger, prefer, effort, start : optional
        As in `solve`.

    Returns
    -------
    Result
        A chain, a proof that there is none, or "undecided".

    Raises
    ------
    InputError
        If a pole is too large or lacks its conjugate, or the probabilities do not total 1.

    Examples
    --------
    >>> import sstiep
    >>> result = sstiep.from_residues([0.5], [0.25], powers=[2])
    >>> result.n_states, round(result.distribution.mean(), 9)
    (2, 3.0)
    """
    monitor = Monitor(seed, time_limit, threads, callback)
    preferences = read_preferences(allow_larger, prefer, effort, start, monitor)
    return _decide(read_residues(poles, residues, powers), structure, monitor, preferences)


@public
def from_pgf(
    numerator: ArrayLike,
    denominator: ArrayLike,
    *,
    structure: "Structure | None" = None,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
    allow_larger: bool = False,
    prefer: Literal["quick", "conditioned"] = "quick",
    effort: float = 1,
    start: Result | None = None,
) -> Result:
    """Find the smallest chain for a generating function that is a ratio of polynomials.

    The law is `E[z^X] = numerator(z) / denominator(z)`. Common factors cancel. The value at
    `z = 0` is the probability that X is 0.

    Parameters
    ----------
    numerator, denominator : array_like
        The coefficients, in ascending powers of z, as in `numpy.polynomial`. With the denominator
        `[1]`, the numerator is a table of P(X = 0), P(X = 1) and so on. Such a table gets a chain
        that counts down the steps to absorption.
    structure, seed, time_limit, threads, callback, allow_larger, prefer, effort, start : optional
        As in `solve`.

    Returns
    -------
    Result
        A chain, a proof that there is none, or "undecided".

    Raises
    ------
    InputError
        If the terms do not decay or do not total 1, or the denominator starts with 0.

    See Also
    --------
    positive_realization : For descending powers, and for a response that is no probability law.

    Examples
    --------
    >>> import sstiep
    >>> sstiep.from_pgf([0, 0.25], [1, -0.75]).A
    array([[0.75]])
    """
    monitor = Monitor(seed, time_limit, threads, callback)
    preferences = read_preferences(allow_larger, prefer, effort, start, monitor)
    return _decide(read_pgf(numerator, denominator), structure, monitor, preferences)


@public
def from_representation(
    alpha: Any,
    A: Any,
    *,
    continuous: bool = False,
    absorbing: Any = None,
    by_columns: bool = False,
    structure: "Structure | None" = None,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
    allow_larger: bool = False,
    prefer: Literal["quick", "conditioned"] = "quick",
    effort: float = 1,
    start: Result | None = None,
) -> Result:
    """Find the smallest chain for a vector and a matrix whose entries may be negative.

    The law is `P(X > k) = alpha A^k 1`, or in continuous time `P(X > t) = alpha exp(A t) 1`. Such a
    pair is a matrix-exponential representation. States that do not affect the law are removed
    first.

    Parameters
    ----------
    alpha : array_like
        The initial vector. The probability that X is 0 is `1 - sum(alpha)`.
    A : array_like
        A square matrix.
    continuous : bool, default False
        Whether time is continuous. The result's `A` then holds rates.
    absorbing, by_columns : optional
        As in `reduce`. A valid chain may come in any form and size that `reduce` takes.
    structure, seed, time_limit, threads, callback, allow_larger, prefer, effort, start : optional
        As in `solve`.

    Returns
    -------
    Result
        A chain, a proof that there is none, or "undecided".

    Raises
    ------
    InputError
        If the shapes disagree or the law does not decay. Also if `A` is a chain in discrete time
        and `continuous` is True, or the reverse.

    See Also
    --------
    reduce : For a valid chain. It always returns a chain.

    Notes
    -----
    See docs/how-to/exact-chain.md.

    Examples
    --------
    >>> import sstiep
    >>> sstiep.from_representation([2, -1], [[-1, 0], [0, -2]], continuous=True).distribution
    <PhaseType: 2 states, mean 1.5>
    """
    monitor = Monitor(seed, time_limit, threads, callback)
    preferences = read_preferences(allow_larger, prefer, effort, start, monitor)
    if structure is not None:
        table = read_pair(alpha, A, as_flag("continuous", continuous), absorbing, by_columns)
        table.warn()
        return decide_structured_law(table, structure, monitor, preferences)
    return decide_pair(alpha, A, continuous, absorbing, by_columns, monitor, preferences)


@public
def positive_realization(
    system: Any,
    *,
    continuous: bool = False,
    structure: "Structure | None" = None,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
    allow_larger: bool = False,
    prefer: Literal["quick", "conditioned"] = "quick",
    effort: float = 1,
    start: Result | None = None,
) -> Result:
    """Find the smallest state-space model without negative entries for a linear system.

    The answer has `A, b, c, d >= 0` and the transfer function `H(z) = c (z I - A)^-1 b + d`. The
    system need not be stable, and its time constants may be many decades apart. A state-space model
    that is already positive and minimal is returned in its own coordinates.

    Parameters
    ----------
    system : tuple or linear system
        A system with one input and one output, in one of these forms:

        - `(num, den)`, in descending powers, or as `numpy.polynomial` objects
        - `(zeros, poles, gain)`
        - `(A, b, c)` or `(A, b, c, d)`
        - `(num, den, dt)`, `(zeros, poles, gain, dt)` or `(A, b, c, d, dt)`, as in SciPy
        - A system of `scipy.signal` or of python-control
    continuous : bool, default False
        Whether H is a Laplace transform. The diagonal of the result's `A` may then be negative.
    structure, seed, time_limit, threads, callback, allow_larger, prefer, effort, start : optional
        As in `solve`.

    Returns
    -------
    Result
        The model in `A`, `b`, `c` and `d`; a proof that there is none; or "undecided".

    Raises
    ------
    InputError
        If the system is improper or constant, has several inputs or outputs, or has a `dt` that
        contradicts `continuous`.

    Notes
    -----
    See docs/how-to/positive-system.md.

    Examples
    --------
    >>> import sstiep
    >>> fibonacci = sstiep.positive_realization(([1, 0], [1, -1, -1]))
    >>> A, b, c = fibonacci.A, fibonacci.b, fibonacci.c
    >>> round(float(c @ A @ A @ A @ A @ A @ b), 9)
    8.0
    """
    monitor = Monitor(seed, time_limit, threads, callback)
    preferences = read_preferences(allow_larger, prefer, effort, start, monitor)
    return _decide(read_system(system, continuous), structure, monitor, preferences)
