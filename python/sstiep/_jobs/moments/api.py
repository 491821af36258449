"""The public function `from_moments`."""

from numpy.typing import ArrayLike

from ..._base.definitions import public
from ..._base.options import Callback, Monitor
from ..._results.result import Result
from .problem import read_moments
from .solver import match_moments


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
    monitor = Monitor(seed, time_limit, threads, callback)
    return match_moments(read_moments(moments, continuous), monitor)
