"""Sums, extremes and mixtures of independent lifetimes, each reduced as it is formed."""

import contextlib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import MAX_ORDER
from .._base.definitions import public
from .._base.errors import InputError
from .._base.native import portable
from .._base.options import UNLIMITED
from .._base.sparse import triplets_of
from .._distributions.base import Distribution, Kind, with_exact_exits
from .._distributions.continuous import PhaseType
from .._distributions.discrete import DiscretePhaseType
from .._inputs.families import as_mixing_weights
from .._model.chain import (
    SparseChain,
    has_blurred_exits,
    is_continuous,
    matrix_of,
    with_known_exits,
)
from .._routes.algebra import Lifetime, extreme_chain, mixture_chain, sum_chain
from .._routes.gate.relative import verify_law
from .._routes.reduce.canonical import series_of
from .._routes.reduce.reduction import Reduction
from .chain_outcomes import NUMERIC_UP_TO
from .solve import reduce

# States. A lumped chain keeps the parts' own numbers, which show best which poles cancel, so it is
# the operand as long as its product is quick to reduce.
_LARGEST_PLAIN_PRODUCT = 20_000


def _chains_of(name: str, laws: Sequence[Any]) -> list[Lifetime]:
    if not laws:
        raise InputError(f"{name} is empty", remedy="give at least one distribution", entry=(name,))
    for i, law in enumerate(laws):
        if not isinstance(law, Distribution):
            remedy = "pass a PhaseType or a DiscretePhaseType, such as a result's distribution"
            raise InputError(f"{name}[{i}] is {law!r:.40}", remedy=remedy, entry=(name, i))
        if isinstance(law, PhaseType) != isinstance(laws[0], PhaseType):
            raise InputError(
                f"{name}[{i}] and {name}[0] are in different kinds of time",
                remedy="combine discrete laws, or continuous ones",
                entry=(name, i),
            )
    return [Lifetime(law._chain, law._at_zero) for law in laws]


def _smallest(chain: SparseChain) -> SparseChain:
    return _finished(Reduction(chain, UNLIMITED))


def _finished(reduction: Reduction) -> SparseChain:
    chain = reduction.steps[-1].chain
    if reduction.may_shrink and len(chain) <= NUMERIC_UP_TO:
        continuous, A = is_continuous(chain), matrix_of(chain).dense()
        if has_blurred_exits(chain):  # a matrix would lose them
            return chain
        with contextlib.suppress(InputError):  # its rates may be too far apart
            found = reduce(chain.start, A, continuous=continuous)
            if found.alpha is not None and found.b is not None and len(found.alpha) < len(chain):
                return with_known_exits(found.alpha, triplets_of(found.A), continuous, found.b)
    return chain


def _slowing(chain: SparseChain) -> SparseChain:
    """An acyclic chain in the form whose rates only fall.

    So do the rates along a product of such forms, which therefore repeats no pole needlessly.
    """
    acyclic = portable.as_acyclic(chain, None)
    series = None if acyclic is None else series_of(chain, acyclic, None)
    if series is None:
        return chain
    coxian = series.coxian(chain.tolerance)
    return coxian if verify_law(chain, coxian, None).ok else chain


def _distribution(chain: SparseChain, at_zero: float) -> Any:
    if len(chain) > MAX_ORDER:
        raise InputError(
            f"the combined law still has {len(chain)} states, above the limit of {MAX_ORDER}",
            remedy="give its parts fewer states, or pass their product to reduce",
        )
    kind = PhaseType if is_continuous(chain) else DiscretePhaseType
    return with_exact_exits(kind, chain.start, matrix_of(chain).dense(), chain.exit, at_zero)


def _extreme(laws: Sequence[Kind], has_ended: np.ufunc) -> Any:
    parts = (Lifetime(_slowing(_smallest(x.chain)), x.at_zero) for x in _chains_of("laws", laws))
    (chain, at_zero), *others = parts
    reduction = Reduction(chain, UNLIMITED)
    for other in others:
        chain = reduction.lumped.chain
        if len(chain) * len(other.chain) > _LARGEST_PLAIN_PRODUCT:
            chain = _slowing(_finished(reduction))
        chain, at_zero = extreme_chain(Lifetime(chain, at_zero), other, has_ended)
        reduction = Reduction(chain, UNLIMITED)
    return _distribution(_finished(reduction), at_zero)


def small_enough(chain: SparseChain) -> SparseChain:
    """Reduce a chain that has too many states for a distribution."""
    if len(smallest := _smallest(chain)) > MAX_ORDER:
        raise InputError(
            f"the chain still has {len(smallest)} states after reduction, above the limit of "
            f"{MAX_ORDER} for a distribution",
            remedy="give it fewer states",
        )
    return smallest


def reduced(law: Distribution) -> Any:
    return _distribution(_smallest(law._chain), law._at_zero)


def added(x: Distribution, y: Distribution) -> Any:
    chain, at_zero = sum_chain(*_chains_of("terms", [x, y]))
    return _distribution(_smallest(chain), at_zero)


@public
def maximum(*laws: Kind) -> Kind:
    """The time until all of these independent lifetimes have ended: a fault tree's AND gate.

    >>> part = PhaseType.erlang(10, 1)
    >>> len(maximum(part, part).alpha)
    29
    """
    law: Kind = _extreme(laws, np.logical_and)
    return law


@public
def minimum(*laws: Kind) -> Kind:
    """The time until the first of these independent lifetimes ends: a fault tree's OR gate.

    >>> minimum(PhaseType.erlang(1, 2), PhaseType.erlang(1, 3)).T
    array([[-5.]])
    """
    law: Kind = _extreme(laws, np.logical_or)
    return law


@public
def mixture(laws: Iterable[Kind], weights: ArrayLike) -> Kind:
    """The lifetime that follows each of `laws` with the probability in `weights`.

    >>> mixture([PhaseType.erlang(k, 1) for k in (2, 3)], [0.5, 0.5])
    <PhaseType: 3 states, mean 2.5>
    """
    if not isinstance(laws, Iterable):
        raise InputError(
            f"laws is {laws!r:.40}", remedy="pass a list of distributions", entry=("laws",)
        )
    chains = _chains_of("laws", list(laws))
    chain, at_zero = mixture_chain(chains, as_mixing_weights(weights, "laws", chains))
    law: Kind = _distribution(_smallest(chain), at_zero)
    return law
