"""The public function `fit`."""

from typing import Any

from ..._base.definitions import public
from ..._base.options import Callback, Monitor
from ..._results.result import Result
from .problem import read_sample
from .solver import maximum_likelihood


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
        The upper ends of intervals. Each lifetime is above its sample and at most its upper end. An
        upper end equal to the sample means an exact lifetime, and inf means a censored one.
    entry : float or array_like, optional
        The times of delayed entry, or left truncation. A lifetime could be observed only if it
        exceeded its entry time.
    truncated_at : float or array_like, optional
        The limits of right truncation. A lifetime could be observed only if it was at most its
        limit.
    seed, time_limit, threads, callback : optional
        As in `solve`, but threads help at any size. A stopped run returns its best chain so far.

    Returns
    -------
    Result
        Its `status` is "approximate". It has the `log_likelihood`, and `error` is the largest gap
        to the data. Its `message` says where the data do not support the answer.

    Raises
    ------
    InputError
        If a sample is negative, NaN or a date, or a fraction in discrete time. Also if the other
        arguments contradict the samples. The error gives the position of the faulty value.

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
    return maximum_likelihood(sample, order, monitor)
