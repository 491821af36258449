"""Extremes and mixtures of independent lifetimes."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from .._base.definitions import public
from .._base.errors import invalid
from .._base.words import passing
from .._distributions.base import Kind, chains_of
from .._inputs.families import as_mixing_weights
from .._routes.algebra import extreme_chain, mixture_chain


@public
def maximum(*laws: Kind) -> Kind:
    """The time until all of these independent lifetimes have ended: a fault tree's AND gate.

    >>> part = PhaseType.erlang(10, 1)
    >>> len(maximum(part, part).alpha)
    29
    """
    chain = extreme_chain(chains_of("laws", laws), np.logical_and)
    return laws[0]._of(chain)


@public
def minimum(*laws: Kind) -> Kind:
    """The time until the first of these independent lifetimes ends: a fault tree's OR gate.

    >>> minimum(PhaseType.erlang(1, 2), PhaseType.erlang(1, 3)).T
    array([[-5.]])
    """
    chain = extreme_chain(chains_of("laws", laws), np.logical_or)
    return laws[0]._of(chain)


@public
def mixture(laws: Iterable[Kind], weights: ArrayLike) -> Kind:
    """The lifetime that follows each of `laws` with the probability in `weights`.

    >>> mixture([PhaseType.erlang(k, 1) for k in (2, 3)], [0.5, 0.5])
    <PhaseType: 3 states, mean 2.5>
    """
    if not isinstance(laws, Iterable):
        raise invalid("laws", f"is {laws!r:.40}", passing("a list of distributions"))
    chains = chains_of("laws", parts := list(laws))
    return parts[0]._of(mixture_chain(chains, as_mixing_weights(weights, "laws", chains)))
