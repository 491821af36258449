"""Extremes and mixtures of independent lifetimes."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from .._base.definitions import public
from .._base.errors import invalid
from .._base.words import passing
from .algebra import extreme_chain, mixture_chain
from .base import Kind, chains_of
from .families import as_mixing_weights


@public
def maximum(*laws: Kind) -> Kind:
    """Give the time until all of several independent lifetimes have ended.

    This is the AND gate of a fault tree. The result is reduced as it is formed.

    Parameters
    ----------
    *laws : PhaseType or DiscretePhaseType
        The lifetimes, all in one kind of time.

    Returns
    -------
    PhaseType or DiscretePhaseType
        The law of the largest of them.

    Raises
    ------
    InputError
        If there is no law, one is not a distribution of sstiep, or the kinds of time differ.

    Examples
    --------
    >>> import sstiep
    >>> part = sstiep.PhaseType.erlang(10, 1)
    >>> len(sstiep.maximum(part, part).alpha)
    29
    """
    chain = extreme_chain(chains_of("laws", laws), np.logical_and)
    return laws[0]._of(chain)


@public
def minimum(*laws: Kind) -> Kind:
    """Give the time until the first of several independent lifetimes ends.

    This is the OR gate of a fault tree. The result is reduced as it is formed.

    Parameters
    ----------
    *laws : PhaseType or DiscretePhaseType
        The lifetimes, all in one kind of time.

    Returns
    -------
    PhaseType or DiscretePhaseType
        The law of the smallest of them.

    Raises
    ------
    InputError
        In the same cases as `maximum`.

    Examples
    --------
    >>> import sstiep
    >>> sstiep.minimum(sstiep.PhaseType.erlang(1, 2), sstiep.PhaseType.erlang(1, 3)).T
    array([[-5.]])
    """
    chain = extreme_chain(chains_of("laws", laws), np.logical_or)
    return laws[0]._of(chain)


@public
def mixture(laws: Iterable[Kind], weights: ArrayLike) -> Kind:
    """Give the lifetime that follows one of several laws, chosen at random.

    Parameters
    ----------
    laws : iterable of PhaseType or DiscretePhaseType
        The laws, all in one kind of time.
    weights : array_like
        The probability of each law. They sum to 1.

    Returns
    -------
    PhaseType or DiscretePhaseType
        The mixture, reduced.

    Raises
    ------
    InputError
        If `weights` are not one probability for each law, and in the same cases as `maximum`.

    Examples
    --------
    >>> import sstiep
    >>> sstiep.mixture([sstiep.PhaseType.erlang(k, 1) for k in (2, 3)], [0.5, 0.5])
    <PhaseType: 3 states, mean 2.5>
    """
    if not np.iterable(laws):
        raise invalid("laws", f"is {laws!r:.40}", passing("a list of distributions"))
    parts = list(laws)
    chains = chains_of("laws", parts)
    return parts[0]._of(mixture_chain(chains, as_mixing_weights(weights, "laws", chains)))
