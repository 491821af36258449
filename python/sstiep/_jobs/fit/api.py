"""The public function `fit`."""

from collections.abc import Sequence
from typing import Any, Literal

from ..._base.definitions import public
from ..._base.options import Callback, Monitor
from ..._results.result import Result
from .problem import read_sample
from .solver import maximum_likelihood
from .tables import is_read_as_table, read_sample_table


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
    column: str | None = None,
    event: str | None = None,
    ignore: str | Sequence[str] | None = None,
    layout: Literal["counts", "cumulative", "intervals", "bands"] | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
) -> Result:
    """Fit a chain without cycles to measured lifetimes, by maximum likelihood.

    The arguments from `censored` to `truncated_at` have one entry for each sample. You can combine
    them freely. If `samples` is a table, they name its columns instead, and columns with usual
    headings need no naming.

    Parameters
    ----------
    samples : array_like, table or scipy.stats.CensoredData
        The lifetimes. Timedeltas count in seconds. Zeros become mass at 0. A table of pandas,
        Arrow, polars or xarray is read as `sstiep fit` reads a file.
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
        exceeded its entry time. If a sample equals its entry, a lifetime could equal it too.
    truncated_at : float or array_like, optional
        The limits of right truncation. A lifetime could be observed only if it was at most its
        limit.
    column : str, optional
        The heading of a table's column that holds the lifetimes.
    event : str, optional
        The heading of the column that is 1 where a lifetime has ended. "status=2" also names the
        value that counts.
    ignore : str or list of str, optional
        The headings of columns that have no role.
    layout : {"counts", "cumulative", "intervals", "bands"}, optional
        Settles whether a table's weights are running totals, or whether its intervals are bands
        that include both their ends. By default the numbers decide.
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
    vectors = {
        "censored": censored,
        "weights": weights,
        "upper": upper,
        "entry": entry,
        "truncated_at": truncated_at,
    }
    options = vectors | {"column": column, "event": event, "ignore": ignore, "layout": layout}
    if is_read_as_table(samples, options):
        sample = read_sample_table(samples, continuous, options)
    else:
        sample = read_sample(samples, continuous, **vectors)
    return maximum_likelihood(sample, order, monitor)
