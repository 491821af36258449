"""Sums, extremes and mixtures of independent lifetimes, each reduced as it is formed.

Nothing here subtracts.
"""

import contextlib
from collections.abc import Iterable, Sequence

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.errors import InputError
from .._base.native import portable
from .._base.options import UNLIMITED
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
from .._solver.fast_test.relative import verify_law
from .._solver.reduction.canonical import canonical_form
from .._solver.reduction.steps import Reduction
from .._solver.valid_chains import NUMERIC_UP_TO, shrink

_TOLERANCE = 16 * RATE_TOLERANCE  # the parts have been through a reduction, and carry its rounding


# States. A lumped chain keeps the parts' own numbers, which show best which poles cancel, so it is
# the operand as long as its product is quick to reduce.
_LARGEST_PLAIN_PRODUCT = 20_000

_WIDEST_RATIO = 1e280  # of two rates; the weights of a canonical form underflow beyond it


def _is_in_range(chain: Chain) -> bool:
    """Whether doubles can hold the sums and the ratios of its rates, as a reduction needs."""
    rates = chain.leaving_rates
    slowest, fastest = float(rates.min()), float(rates.max())
    return slowest >= SLOWEST_RATE and fastest <= min(FASTEST_RATE, slowest * _WIDEST_RATIO)


def _in_range(chain: Chain) -> Chain:
    if not _is_in_range(chain):
        raise InputError(
            "the laws have rates that are too large, too small or too far apart for doubles",
            remedy=f"keep them from {SLOWEST_RATE:g} to {FASTEST_RATE:g}, and within a factor of "
            f"{_WIDEST_RATIO:g}",
            entry=("laws",),
        )
    return chain


def _with_end(chain: Chain) -> tuple[Array, Triplets]:
    """alpha and the transitions, with an absorbing state and in discrete time the self-loops."""
    n, rows, columns, rates = chain.transitions
    exiting = np.flatnonzero(chain.exits)
    parts = [(rows, columns, rates), (exiting, np.full(len(exiting), n), chain.exits[exiting])]
    if not chain.continuous:
        stay = np.append(chain.compiled.stay, 1.0)
        loops = np.flatnonzero(stay)
        parts.append((loops, loops, stay[loops]))
    return np.append(chain.alpha, chain.at_zero), _joined(n + 1, parts)


def _joined(size: int, parts: Iterable[tuple[AnyArray, AnyArray, Array]]) -> Triplets:
    """The rows are left unsorted, which a chain accepts."""
    rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
    return Triplets(size, rows, columns, values)


def _kronecker(x: Triplets, y: Triplets) -> tuple[AnyArray, AnyArray, Array]:
    check_size("the product of the chains", x.size * y.size, len(x.values) * len(y.values))
    return (
        np.add.outer(x.rows * y.size, y.rows).ravel(),
        np.add.outer(x.columns * y.size, y.columns).ravel(),
        np.outer(x.values, y.values).ravel(),
    )


def _identity(size: int) -> Triplets:
    return Triplets(size, np.arange(size), np.arange(size), np.ones(size))


def _until(alpha: Array, rates: Triplets, ends: AnyArray, continuous: bool) -> Chain:
    none = np.zeros(rates.size)
    whole = Chain.of_transitions(alpha, rates, none, none, staying(rates, continuous), _TOLERANCE)
    chain = whole.ended_at(ends)
    check_no_underflow(chain, "the combined lifetime")
    return Chain.of(chain.visited.compiled, float(alpha[ends].sum()))


def _product(x: Chain, y: Chain, has_ended: np.ufunc) -> Chain:
    """Run both until `has_ended` is true of whether each has: logical_or gives the minimum."""
    (x_alpha, x_rates), (y_alpha, y_rates) = _with_end(x), _with_end(y)
    if x.continuous:
        factors = [(x_rates, _identity(y_rates.size)), (_identity(x_rates.size), y_rates)]
    else:
        factors = [(x_rates, y_rates)]
    rates = _joined(x_rates.size * y_rates.size, [_kronecker(*pair) for pair in factors])
    ends = has_ended.outer(np.arange(len(x) + 1) == len(x), np.arange(len(y) + 1) == len(y))
    return _until(np.outer(x_alpha, y_alpha).ravel(), rates, ends.ravel(), x.continuous)


def sum_chain(x: Chain, y: Chain) -> Chain:
    """Where the one ends, the other starts."""
    n, (x_alpha, x_rates), (y_alpha, y_rates) = len(x), _with_end(x), _with_end(y)
    _, rows, columns, values = x_rates
    within = columns < n
    exiting, entered = np.flatnonzero(x.exits), np.flatnonzero(y_alpha)
    handover = (
        np.repeat(exiting, len(entered)),
        np.tile(n + entered, len(exiting)),
        np.outer(x.exits[exiting], y_alpha[entered]).ravel(),
    )
    first = rows[within], columns[within], values[within]
    second = n + y_rates.rows, n + y_rates.columns, y_rates.values
    rates = _joined(n + y_rates.size, [first, handover, second])
    alpha = np.append(x.alpha, x_alpha[n] * y_alpha)
    return smallest(_until(alpha, rates, np.arange(rates.size) == rates.size - 1, x.continuous))


def mixture_chain(lifetimes: Sequence[Chain], weights: Array) -> Chain:
    alphas, parts, ends, offset = [], [], [], 0
    for lifetime, weight in zip(lifetimes, weights, strict=True):
        alpha, (size, rows, columns, values) = _with_end(lifetime)
        alphas.append(weight * alpha)
        parts.append((offset + rows, offset + columns, values))
        ends.append(np.arange(size) == size - 1)
        offset += size
    rates = _joined(offset, parts)
    return smallest(
        _until(np.concatenate(alphas), rates, np.concatenate(ends), lifetimes[0].continuous)
    )


def _finished(reduction: Reduction) -> Chain:
    chain = reduction.smallest
    # A matrix would lose rare exits.
    if reduction.may_shrink and len(chain) <= NUMERIC_UP_TO and not chain.has_rare_exits:
        with contextlib.suppress(InputError):  # its rates may be too far apart
            table = read_chain(read_table(chain.alpha, chain.A, chain.continuous))
            found = shrink(table, UNLIMITED).answer.chain
            chain = found if len(found) < len(chain) else chain
    return Chain.of(chain.compiled, reduction.given.at_zero)


def smallest(chain: Chain) -> Chain:
    if not _is_in_range(chain.visited):
        return Chain.of(chain.visited.compiled, chain.at_zero)
    return _finished(Reduction(chain.visited, UNLIMITED))


def as_coxian(chain: Chain) -> Chain:
    """An acyclic chain in the form whose rates only fall.

    So do the rates along a product of such forms, which therefore repeats no pole needlessly.
    """
    acyclic = portable.as_acyclic(chain.compiled, None)
    form = None if acyclic is None else canonical_form(chain, acyclic, None)
    if form is None or not verify_law(chain, coxian := form.coxian(chain.compiled.tolerance), None):
        return chain
    return Chain.of(coxian.compiled, chain.at_zero)


def extreme_chain(chains: Sequence[Chain], has_ended: np.ufunc) -> Chain:
    first, *others = (as_coxian(smallest(_in_range(chain))) for chain in chains)
    reduction = Reduction(first, UNLIMITED)
    for other in others:
        chain = Chain.of(reduction.lumped.chain.compiled, reduction.given.at_zero)
        if len(chain) * len(other) > _LARGEST_PLAIN_PRODUCT:
            chain = as_coxian(_finished(reduction))
        reduction = Reduction(_in_range(_product(chain, other, has_ended)), UNLIMITED)
    return _finished(reduction)
