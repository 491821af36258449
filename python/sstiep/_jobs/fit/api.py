"""The nearest small chain to a law, and chains for a sample or for moments."""

from typing import Any

from numpy.typing import ArrayLike

from ..._base.definitions import public
from ..._base.options import Callback, Monitor
from ..._distributions.base import Distribution
from ..._results.result import Result, result_of
from ..approximate.solver.distributions import to_approximate
from ..approximate.solver.routes import nearest_chain
from ..exact.solver.quick import moments_by_one_call
from ..moments.problem import read_moments
from .problem import read_sample
from .solver.routes import maximum_likelihood


@public
def approximate(
    law: Any,
    *,
    order: int | None = None,
    tol: float | None = None,
    keep_moments: int = 0,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
) -> Result:
    """Find a small chain that is near to any lifetime law, and bound its error.

    The error is the largest difference between the two cdfs. Give `order`, `tol` or both.

    Parameters
    ----------
    law : distribution, Result, callable or array_like
        The law, in one of these forms:

        - A SciPy distribution, old style or new
        - A `PhaseType` or `DiscretePhaseType` of any size
        - A `Result`, which stands for the law of its input
        - A function, which is the cdf in continuous time
        - A list of P(X = 1), P(X = 2) and so on
        - A Series or dict by time, of probabilities, of a cdf or of a survival function
    order : int, optional
        The most states, up to 500.
    tol : float, optional
        The largest error to accept. The answer has the fewest states found that meet it, up to
        `order`, or 100 without that.
    keep_moments : int, default 0
        With 1, 2 or 3, the chain has that many of the law's first moments.
    seed, time_limit, threads, callback : optional
        As in `solve`, but threads help at any size. A stopped run returns its best chain.

    Returns
    -------
    Result
        It is "approximate", with the bound in `error`. A law that has an exact chain within `order`
        gets that chain, and is "solved".

    Raises
    ------
    InputError
        If `order` and `tol` are both missing, or `law` is no lifetime law. Also if a moment to keep
        is infinite, or takes more states than `order` allows.

    Warns
    -----
    InputWarning
        If `tol` was missed. The result is then the best chain found.

    Notes
    -----
    See docs/how-to/approximate.md.

    Examples
    --------
    >>> import sstiep
    >>> from scipy import stats
    >>> near = sstiep.approximate(stats.weibull_min(1.5), tol=1e-3)
    >>> str(near.status), near.n_states, near.error < 1e-3
    ('approximate', 4, True)
    """
    monitor = Monitor(seed, time_limit, threads, callback)
    if isinstance(law, Result | Distribution):
        law = law.problem if isinstance(law, Result) else to_approximate(law, monitor)
    return result_of(nearest_chain(law, order, tol, monitor, keep_moments))


@public
def fit(
    samples: Any,
    *,
    continuous: bool,
    order: int | None = None,
    censored: Any = None,
    weights: Any = None,
    upper: Any = None,
    entry: Any = None,
    truncated_at: Any = None,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
) -> Result:
    """Fit a chain without cycles to measured lifetimes, by maximum likelihood.

    The arguments from `censored` to `truncated_at` have one entry for each sample. You can combine
    them freely.

    Parameters
    ----------
    samples : array_like or scipy.stats.CensoredData
        The lifetimes. Timedeltas count in seconds. Zeros become mass at 0.
    continuous : bool
        True if the samples are times, and False if they count steps.
    order : int, optional
        The most states, up to 500. By default the Bayesian information criterion chooses.
    censored : array_like of bool, optional
        True where the lifetime is only known to exceed the sample.
    weights : array_like, optional
        How often each sample occurred, or its share.
    upper : array_like, optional
        The lifetime is above the sample and at most this. A value equal to the sample means that it
        is exact, and inf that it is censored.
    entry : float or array_like, optional
        The lifetime could be seen only if it exceeded this. That is left truncation, or delayed
        entry.
    truncated_at : float or array_like, optional
        The lifetime could be seen only if it was at most this.
    seed, time_limit, threads, callback : optional
        As in `solve`, but threads help at any size. A stopped run returns its best chain.

    Returns
    -------
    Result
        It is "approximate". It has the `log_likelihood`, and `error` is the largest gap to the
        data. Its `message` says where the data do not support the answer.

    Raises
    ------
    InputError
        If a sample is negative, NaN or a date, or a fraction in discrete time. Also if the other
        arguments do not fit the samples. The error gives the position.

    Notes
    -----
    See docs/how-to/fit-samples.md.

    Examples
    --------
    >>> import sstiep
    >>> sstiep.fit([1, 2, 3, 6], continuous=True, order=1).distribution
    <PhaseType: 1 state, mean 3>
    """
    monitor = Monitor(seed, time_limit, threads, callback)
    sample = read_sample(
        samples,
        continuous,
        censored=censored,
        weights=weights,
        upper=upper,
        entry=entry,
        truncated_at=truncated_at,
    )
    return result_of(maximum_likelihood(sample, order, monitor))


@public
def from_moments(
    moments: ArrayLike,
    *,
    continuous: bool,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
) -> Result:
    """Find a small chain with given moments, or prove that no lifetime has them.

    Parameters
    ----------
    moments : array_like
        E[X], E[X^2] and so on, up to 30 of them. These are raw moments, so the second is the
        variance plus the square of the mean.
    continuous : bool
        True if the lifetime is a time, and False if it counts steps.
    seed, time_limit, threads, callback : optional
        As in `solve`.

    Returns
    -------
    Result
        It is "solved", "infeasible" or "undecided". The chain has no mass at 0, unless the moments
        of a discrete law need some.

    Raises
    ------
    InputError
        If there are no moments or too many, or one is 0, or too large or small to compute with.

    Notes
    -----
    See docs/how-to/match-moments.md.

    Examples
    --------
    >>> import sstiep
    >>> narrow = sstiep.from_moments([1, 1.25], continuous=True)
    >>> narrow.n_states, narrow.minimal
    (4, True)
    """
    monitor, law = Monitor(seed, time_limit, threads, callback), read_moments(moments, continuous)
    if (found := moments_by_one_call(law)) is None:
        from ..moments.solver.routes import match_moments  # it imports python-flint

        found = match_moments(law, monitor)
    return result_of(found)
