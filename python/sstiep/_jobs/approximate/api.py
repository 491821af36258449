"""The public function `approximate`."""

from typing import Any

from ..._base.definitions import public
from ..._base.options import Callback, Monitor
from ..._chains.forms import Form
from ..._distributions.base import Distribution
from ..._results.result import Result
from .solver.distributions import to_approximate
from .solver.routes import nearest_chain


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
        - A `Result`, which stands for the law of its input, or the `Problem` that it holds
        - A function, which is the cdf in continuous time
        - A list of P(X = 1), P(X = 2) and so on
        - A Series or dict by time, of probabilities, of a cdf or of a survival function
        - A table of pandas, Arrow, polars or xarray, with columns such as `k` and `probability`, or
          `t` and `cdf`
    order : int, optional
        The most states, up to 500.
    tol : float, optional
        The largest error to accept. The answer is the smallest chain found that meets it. It has
        at most `order` states, or 100 if `order` is not given.
    keep_moments : int, default 0
        With 1, 2 or 3, the chain has that many of the law's first moments.
    seed, time_limit, threads, callback : optional
        As in `solve`, but threads help at any size. A stopped run returns its best chain so far.

    Returns
    -------
    Result
        Its `status` is "approximate", and `error` holds the bound. If the law has an exact chain
        of at most `order` states, the result holds that chain, and its `status` is "solved".

    Raises
    ------
    InputError
        If `order` and `tol` are both missing, or `law` is not the law of a lifetime. Also if a
        moment to keep is infinite, or needs more states than `order` allows.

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
    if isinstance(law, Result):
        law = law.problem
    if isinstance(law, Form):
        law = law.with_structure(None)
    elif isinstance(law, Distribution):
        law = to_approximate(law, monitor)
    return nearest_chain(law, order, tol, monitor, keep_moments)
