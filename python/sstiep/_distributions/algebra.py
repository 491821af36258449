"""Sums, extremes and mixtures of independent lifetimes, each reduced as it is formed.

The combined chains are built by adding and multiplying nonnegative numbers, without subtraction, so
tiny rates keep their relative accuracy.
"""

import contextlib
from collections.abc import Iterable, Sequence

import numpy as np

from .._base.doubles import AnyArray, Array
from .._base.errors import InputError
from .._base.native import core
from .._base.options import unlimited
from .._base.sparse import Triplets, check_size
from .._chains.chain import (
    FASTEST_RATE,
    RATE_TOLERANCE,
    SLOWEST_RATE,
    Chain,
    check_no_underflow,
    staying,
)
from .._chains.reading.matrices import read_chain
from .._chains.reading.table import read_table
from .._solver.records import chain_of
from .._solver.valid_chains import shrunk, valid_chain_of

# In a combined chain, rates that agree to this relative tolerance count as equal. It is wider than
# usual, because the operands carry the rounding errors of their own reduction.
_TOLERANCE = 16 * RATE_TOLERANCE

# A running maximum or minimum is only lumped before its next product, as long as that product has
# at most this many states and so is quick to reduce. Lumping keeps the operands' own rates, which
# show best which poles cancel.
_LARGEST_LUMPED_PRODUCT = 20_000

# If the ratio of two rates is larger than this, the weights of a canonical form underflow.
_WIDEST_RATIO = 1e280


def _is_in_range(chain: Chain) -> bool:
    """Return whether sums and ratios of the chain's rates fit in doubles, as reduction needs."""
    rates = chain.leaving_rates
    slowest, fastest = float(rates.min()), float(rates.max())
    return slowest >= SLOWEST_RATE and fastest <= min(FASTEST_RATE, slowest * _WIDEST_RATIO)


def _require_in_range(chain: Chain) -> Chain:
    """Return the chain, or raise InputError if its rates are too extreme to reduce in doubles."""
    if not _is_in_range(chain):
        raise InputError(
            "the laws have rates that are too large, too small or too far apart for doubles",
            remedy=f"keep them from {SLOWEST_RATE:g} to {FASTEST_RATE:g}, and within a factor of "
            f"{_WIDEST_RATIO:g}",
            entry=("laws",),
        )
    return chain


def _with_absorbing_state(chain: Chain) -> tuple[Array, Triplets]:
    """Return the initial vector and the transitions, with the absorbing state added as the last.

    In discrete time the transitions include the self-loops. In continuous time they have no
    diagonal.
    """
    n, rows, columns, rates = chain.transitions
    exiting = np.flatnonzero(chain.exits)
    parts = [(rows, columns, rates), (exiting, np.full(len(exiting), n), chain.exits[exiting])]
    if not chain.continuous:
        stay = np.append(chain.compiled.stay, 1.0)
        loops = np.flatnonzero(stay)
        parts.append((loops, loops, stay[loops]))
    return np.append(chain.alpha, chain.at_zero), _concatenated(n + 1, parts)


def _concatenated(size: int, parts: Iterable[tuple[AnyArray, AnyArray, Array]]) -> Triplets:
    """Concatenate several (rows, columns, values) into one sparse matrix with `size` rows.

    The entries are not sorted by row, since `Chain.of_transitions` accepts any order.
    """
    rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
    return Triplets(size, rows, columns, values)


def _kronecker(x: Triplets, y: Triplets) -> tuple[AnyArray, AnyArray, Array]:
    """Return the Kronecker product of two sparse matrices, as (rows, columns, values)."""
    check_size("the product of the chains", x.size * y.size, len(x.values) * len(y.values))
    return (
        np.add.outer(x.rows * y.size, y.rows).ravel(),
        np.add.outer(x.columns * y.size, y.columns).ravel(),
        np.outer(x.values, y.values).ravel(),
    )


def _identity(size: int) -> Triplets:
    return Triplets(size, np.arange(size), np.arange(size), np.ones(size))


def _chain_until(alpha: Array, rates: Triplets, ends: AnyArray, continuous: bool) -> Chain:
    """Return the chain of the time until a Markov chain enters a state that the mask `ends` marks.

    The Markov chain starts by `alpha` and moves by `rates`. A start in `ends` becomes mass at 0.
    """
    zeros = np.zeros(rates.size)
    whole = Chain.of_transitions(alpha, rates, zeros, zeros, staying(rates, continuous), _TOLERANCE)
    chain = whole.ended_at(ends)
    check_no_underflow(chain, "the combined lifetime")
    return Chain.of(chain.visited.compiled, float(alpha[ends].sum()))


def _product_chain(x: Chain, y: Chain, has_ended: np.ufunc) -> Chain:
    """Return the unreduced product chain, in which the chains x and y run side by side.

    It is absorbed once has_ended(x is absorbed, y is absorbed) is true. So np.logical_or gives the
    minimum of the two lifetimes, and np.logical_and gives the maximum.
    """
    (x_alpha, x_rates), (y_alpha, y_rates) = _with_absorbing_state(x), _with_absorbing_state(y)
    if x.continuous:
        factors = [(x_rates, _identity(y_rates.size)), (_identity(x_rates.size), y_rates)]
    else:
        factors = [(x_rates, y_rates)]
    rates = _concatenated(x_rates.size * y_rates.size, [_kronecker(*pair) for pair in factors])
    ends = has_ended.outer(np.arange(len(x) + 1) == len(x), np.arange(len(y) + 1) == len(y))
    return _chain_until(np.outer(x_alpha, y_alpha).ravel(), rates, ends.ravel(), x.continuous)


def sum_chain(x: Chain, y: Chain) -> Chain:
    """Return a reduced chain for the sum of two lifetimes: y starts when x is absorbed."""
    n = len(x)
    (x_alpha, x_rates), (y_alpha, y_rates) = _with_absorbing_state(x), _with_absorbing_state(y)
    _, rows, columns, values = x_rates
    stays_in_x = columns < n
    exiting, entered = np.flatnonzero(x.exits), np.flatnonzero(y_alpha)
    from_x_to_y = (
        np.repeat(exiting, len(entered)),
        np.tile(n + entered, len(exiting)),
        np.outer(x.exits[exiting], y_alpha[entered]).ravel(),
    )
    within_x = rows[stays_in_x], columns[stays_in_x], values[stays_in_x]
    within_y = n + y_rates.rows, n + y_rates.columns, y_rates.values
    rates = _concatenated(n + y_rates.size, [within_x, from_x_to_y, within_y])
    alpha = np.append(x.alpha, x_alpha[n] * y_alpha)
    is_last_state = np.arange(rates.size) == rates.size - 1
    return smallest(_chain_until(alpha, rates, is_last_state, x.continuous))


def mixture_chain(lifetimes: Sequence[Chain], weights: Array) -> Chain:
    """Return a reduced chain that runs lifetimes[i] with the probability weights[i]."""
    alphas, parts, ends, offset = [], [], [], 0
    for lifetime, weight in zip(lifetimes, weights, strict=True):
        alpha, (size, rows, columns, values) = _with_absorbing_state(lifetime)
        alphas.append(weight * alpha)
        parts.append((offset + rows, offset + columns, values))
        ends.append(np.arange(size) == size - 1)
        offset += size
    rates = _concatenated(offset, parts)
    return smallest(
        _chain_until(np.concatenate(alphas), rates, np.concatenate(ends), lifetimes[0].continuous)
    )


def _finish_reduction(reduction: core.Reduction, at_zero: float) -> Chain:
    """Return the reduction's smallest chain, or a smaller one if the numerical routes find one.

    `at_zero` is the lifetime's P(X = 0).
    """
    chain = Chain.of(reduction.smallest)
    # The numerical routes read the exits off the matrix's row sums, which would lose rare exits.
    if reduction.may_shrink and len(chain) <= core.NUMERIC_UP_TO and not chain.has_rare_exits:
        # If the chain's rates are too far apart for the numerical routes, it is kept as it is.
        with contextlib.suppress(InputError):
            table = read_chain(read_table(chain.alpha, chain.A, chain.continuous))
            smaller = chain_of(shrunk(valid_chain_of(table), unlimited()), chain.continuous)
            if len(smaller) < len(chain):
                chain = smaller
    return Chain.of(chain.compiled, at_zero)


def smallest(chain: Chain) -> Chain:
    """Return the smallest chain with the same law that reduction finds.

    If the rates are too extreme to reduce in doubles, only the unvisited states are dropped.
    """
    if not _is_in_range(chain.visited):
        return Chain.of(chain.visited.compiled, chain.at_zero)
    return _finish_reduction(core.Reduction(chain.visited.compiled, unlimited()), chain.at_zero)


def as_coxian(chain: Chain) -> Chain:
    """Convert an acyclic chain to the Coxian form whose rates never rise from stage to stage.

    Return the chain unchanged if it has cycles, or if no Coxian form is found and verified. In a
    product of these forms the rates never rise along a path either, so the product repeats no pole
    needlessly.
    """
    coxian = core.coxian_form(chain.compiled)
    return chain if coxian is None else Chain.of(coxian, chain.at_zero)


def extreme_chain(chains: Sequence[Chain], has_ended: np.ufunc) -> Chain:
    """Return a reduced chain for the maximum or the minimum of independent lifetimes.

    `has_ended` is np.logical_and for the maximum, and np.logical_or for the minimum.
    """
    first, *others = (as_coxian(smallest(_require_in_range(chain))) for chain in chains)
    reduction, at_zero = core.Reduction(first.compiled, unlimited()), first.at_zero
    for other in others:
        chain = Chain.of(reduction.lumped, at_zero)
        if len(chain) * len(other) > _LARGEST_LUMPED_PRODUCT:
            chain = as_coxian(_finish_reduction(reduction, at_zero))
        product = _require_in_range(_product_chain(chain, other, has_ended))
        reduction, at_zero = core.Reduction(product.compiled, unlimited()), product.at_zero
    return _finish_reduction(reduction, at_zero)
