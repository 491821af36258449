"""The nearest small chain to a law, and chains for a sample or for moments."""

from typing import Any

from numpy.typing import ArrayLike

from .._base.definitions import public
from .._base.options import Callback, Monitor
from .._distributions.base import Distribution
from .._distributions.targets import to_approximate
from .._inputs.moments import read_moments
from .._inputs.samples import read_sample
from .._results.result import Result, result_of
from .._routes.approximate import nearest_chain
from .._routes.likelihood import maximum_likelihood
from .._routes.quick import moments_by_one_call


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
    """Find the nearest small chain to a law. `error` bounds the largest difference of the cdfs.

    A law that has an exact chain within `order` gets that chain, and the status "solved".

    Args:
        law: one of our distributions; a Result, which stands for the law of its input; a SciPy
            distribution; a function, the cdf in continuous time; a table of P(X = 1),
            P(X = 2), ...; or a Series, whose index holds the times.
        order: the most states.
        tol: asks for the fewest states with `error <= tol`. A miss warns, and gives the best one.
        keep_moments: the chain has the law's first 1, 2 or 3 moments, and is the nearest found
            among such chains. Without it, the message says if the mean moved by over 1 %.
        seed, time_limit, threads, callback: as in `solve`. A stopped run returns its best chain.

    >>> near = approximate([0.1, 0.2, 0.3, 0.2, 0.1, 0.1], order=3)
    >>> str(near.status), len(near.A), near.error < 0.05
    ('approximate', 3, True)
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
    """Fit an acyclic chain by maximum likelihood. `error` is its largest gap to the data.

    The message compares the means, and says where the data do not support the answer.

    Args:
        samples: lifetimes; or timedeltas, which count in seconds; or SciPy's CensoredData. Zeros
            become mass at 0.
        continuous: False if they count steps.
        order: the most states, up to 500. Without it, the Bayesian information criterion chooses.
        censored: marks the samples that the lifetime is only known to exceed.
        weights: how often each sample occurred, or its share.
        upper: the lifetime is above the sample, and up to this. An equal value is exact, and inf
            is censored. With weights, this is a histogram.
        entry: only a lifetime above it could be seen: left truncation, or delayed entry.
        truncated_at: only a lifetime up to it could be seen.
        seed, time_limit, threads, callback: as in `solve`. A stopped run returns its best chain.

    >>> fit([1, 2, 3, 6], continuous=True, order=1).distribution
    <PhaseType: 1 states, mean 3>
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
    """Find the smallest chain with the moments E[X], E[X^2], ..., or prove that no law has them.

    The chain has no mass at 0, unless the moments of a discrete law need some. The other options
    are those of `solve`.

    >>> narrow = from_moments([1, 1.25], continuous=True)
    >>> len(narrow.A), narrow.minimal
    (4, True)
    """
    monitor, law = Monitor(seed, time_limit, threads, callback), read_moments(moments, continuous)
    if (found := moments_by_one_call(law)) is None:
        from .._routes.moments import match_moments  # it imports python-flint

        found = match_moments(law, monitor)
    return result_of(found)
