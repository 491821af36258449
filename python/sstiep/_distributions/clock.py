"""Uniformization: a continuous chain is a discrete one that moves at the ticks of a Poisson clock.

Time is counted in mean ticks. Whole ones are taken on a ladder, and the fraction that is left by
the Poisson series. The ladder's step is built from N short steps, with N at least 8 times the
states. A path through all the states then has so few jumps in any one of them that a short series
keeps even its tiny probability right in relative terms.
"""

import math

import numpy as np

from .._base.arrays import Array
from .._base.definitions import lazy
from .._base.sparse import triplets_of
from .._model.chain import SparseChain, leaving_rates, moves_of
from .ladder import Ladder
from .logs import LogJump, log_dot, log_of, log_product

_SPARE_TERMS = 24  # of the Poisson series at mean 1, beyond the longest path: 1 / 24! is 2e-24
_MOST_TERMS = 180  # later ones underflow
_USUAL_TERMS = 32  # enough unless a probability is tiny
_NEGLIGIBLE = 1e-17
_SHORT_STEPS_PER_STATE = 8
_SHORT_TERMS = 14  # (1/8)^14 / 14! is 3e-24


def poisson(means: Array, terms: int) -> Array:
    factors = np.column_stack([np.exp(-means), means[:, None] / np.arange(1, terms)])
    return np.cumprod(factors, 1)


def _log_poisson(log_means: Array, terms: int) -> Array:
    factors = [-np.exp(log_means), log_means[:, None] - np.log(np.arange(1, terms))]
    return np.cumsum(np.column_stack(factors), 1)


class Clock:
    """`tick` is the matrix of one tick, and `exits` its chances of absorption."""

    def __init__(self, chain: SparseChain) -> None:
        leaving = leaving_rates(chain)
        self.rate = float(leaving.max())
        self.tick = moves_of(chain).dense() / self.rate + np.diag(1 - leaving / self.rate)
        self.exits = chain.exit / self.rate
        self.terms = min(len(chain) + _SPARE_TERMS, _MOST_TERMS)
        self._halvings = math.ceil(math.log2(_SHORT_STEPS_PER_STATE * len(chain)))

    @lazy
    def after_ticks(self) -> Array:
        """By state and number of ticks: the chances to exit next, to be absorbed, and not to be."""
        columns = [np.column_stack([self.exits, 0 * self.exits, np.ones(len(self.exits))])]
        for _ in range(self.terms - 1):
            columns.append(self.tick @ columns[-1])
            columns[-1][:, 1] += self.exits
        return np.ascontiguousarray(np.transpose(columns, (2, 1, 0)))

    @lazy
    def ladder(self) -> Ladder:
        weights = poisson(np.array([2.0**-self._halvings]), _SHORT_TERMS)[0]
        step = weights[-1] * (identity := np.eye(len(self.exits)))
        for weight in weights[-2::-1]:
            step = self.tick @ step + weight * identity
        return Ladder(step, self.after_ticks[1, :, :_SHORT_TERMS] @ weights, self._halvings)

    def after_fractions(self, states: Array, fractions: Array) -> Array:
        """The three chances of `after_ticks`, for each row of states and its fraction of a tick."""
        weights = poisson(fractions, min(self.terms, _USUAL_TERMS))
        chances: Array = (states @ self.after_ticks[:, :, :_USUAL_TERMS] * weights).sum(2)
        if self.terms > _USUAL_TERMS:
            tiny = _NEGLIGIBLE * chances.min(0) < weights[:, -1] * states.sum(1)
            if tiny.any():
                weights = poisson(fractions[tiny], self.terms)
                chances[:, tiny] = (states[tiny] @ self.after_ticks * weights).sum(2)
        return chances

    @lazy
    def _log_after_ticks(self) -> Array:
        """It goes on until the next term is negligible for every state."""
        size, rows, columns, chances = triplets_of(self.tick)
        filled, firsts = np.unique(rows, return_index=True)
        log_chances, log_exits = np.log(chances)[:, None], log_of(self.exits)
        terms = [np.column_stack([log_exits, np.full(size, -np.inf), np.zeros(size)])]
        largest = terms[0]
        for k in range(1, size + _SPARE_TERMS):
            term = np.full((size, 3), -np.inf)
            term[filled] = np.logaddexp.reduceat(log_chances + terms[-1][columns], firsts)
            term[:, 1] = np.logaddexp(term[:, 1], log_exits)
            terms.append(term)
            largest = np.maximum(largest, term - math.lgamma(k + 1))
            if -math.lgamma(k + 1) < largest.min() + math.log(_NEGLIGIBLE):
                break
        return np.ascontiguousarray(np.transpose(terms, (2, 1, 0)))

    @lazy
    def log_step(self) -> LogJump:
        weights = _log_poisson(np.array([-self._halvings * math.log(2)]), _SHORT_TERMS)[0]
        log_tick, identity = log_of(self.tick), log_of(np.eye(len(self.exits)))
        step = weights[-1] + identity
        for weight in weights[-2::-1]:
            step = np.logaddexp(log_product(log_tick, step), weight + identity)
        jump = LogJump(step, log_dot(self._log_after_ticks[1, :, :_SHORT_TERMS], weights))
        for _ in range(self._halvings):
            jump = jump.doubled()
        return jump

    def log_after_fractions(self, states: Array, log_fractions: Array) -> list[Array]:
        """The same as `after_fractions`, with logarithms in and out."""
        weights = _log_poisson(log_fractions, self._log_after_ticks.shape[2])
        return [
            np.logaddexp.reduce(log_product(states, chances) + weights, 1)
            for chances in self._log_after_ticks
        ]
