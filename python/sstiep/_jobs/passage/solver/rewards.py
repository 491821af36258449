"""The chain whose lifetime is the reward that another gathers."""

import contextlib

import numpy as np

from ...._base.arrays import EPSILON, AnyArray, Array
from ...._base.errors import invalid
from ...._base.native import core, portable
from ...._base.options import Monitor
from ...._base.sparse import MAX_ENTRIES, MAX_STATES, Triplets, row_of_each_entry
from ...._chains.chain import Chain
from ...._distributions.survival import limits_of, refusing

_SPARSE_GROWTH, _FEW_ENTRIES = 3, 200_000  # an elimination that stays within both is quick
_HURRIED_ERROR = 1e-11
_FACTOR_WORK = 2e10  # about ten seconds


def _censored(chain: Chain, kept: AnyArray, most_entries: int, monitor: Monitor) -> Chain:
    """With the time in all other states left out."""
    alpha, begin, targets, rates, exits, stay, at_zero = core.censored(
        chain.compiled, kept, most_entries, *limits_of("rewards", monitor)
    )
    transitions, tolerance = (
        Triplets(len(alpha), row_of_each_entry(begin), targets, rates),
        chain.compiled.tolerance,
    )
    seen = Chain.of_transitions(alpha, transitions, exits, 0 * exits, stay, tolerance)
    return Chain.of(seen.compiled, chain.at_zero + at_zero)


def _sure_to_see(chain: Chain, kept: AnyArray, monitor: Monitor) -> tuple[Chain, AnyArray]:
    """The runs that end before they see a kept state become mass at 0. The others begin in copies
    of the states before that, given that they will. Also returns which state each one is.
    """
    n, rates, x = len(chain), chain.transitions.without_rows(kept), chain.compiled
    before = Chain.of_transitions(chain.alpha, rates, x.exit * ~kept, 0 * x.exit, x.stay, 0)
    part, states, arriving, may_miss = portable.until(before.compiled, kept, kept)
    if not may_miss:
        return chain, np.arange(n)
    chances, place = 1.0 * kept, np.arange(n)
    if len(states):
        limits = limits_of("rewards", monitor)
        chances[states] = core.arrival_chances(part, arriving, np.inf, *limits)[0]
    copied = np.flatnonzero((chances > 0) & ~kept)
    place[copied], rates = n + np.arange(len(copied)), rates.without_rows(chances == 0)
    tilted = rates.values * (chances[rates.columns] / chances[rates.rows])
    _, rows, columns, values = chain.transitions
    rows, columns = np.append(rows, place[rates.rows]), np.append(columns, place[rates.columns])
    both = Triplets(n + len(copied), rows, columns, np.append(values, tilted))
    starts = chain.alpha * chances
    alpha, exits = np.append(starts * kept, starts[copied]), np.pad(x.exit, (0, len(copied)))
    found = Chain.of_transitions(alpha, both, exits, 0 * exits, x.stay, x.tolerance)
    at_zero = chain.at_zero + max(float((chain.alpha - starts).sum()), 0.0)
    return Chain.of(found.compiled, at_zero), np.append(np.arange(n), copied)


def _hurried(chain: Chain, rewards: Array, monitor: Monitor) -> Chain | None:
    """A tiny reward e in place of 0 keeps the chain sparse. None unless its factors are small.

    Above 0, the total's density is at most the fastest rate f at which a reward ends. So the
    reward e Y, for the time Y in the other states, moves the cdf by at most f e E[Y].
    """
    mean = core.factored_mean(chain.compiled, _FACTOR_WORK, *limits_of("rewards", monitor))
    if mean is None:
        return None
    kept = rewards > 0
    with np.errstate(all="ignore"):
        tiny = _HURRIED_ERROR / mean / (chain.leaving_rates[kept] / rewards[kept]).max()
    chain, states = _sure_to_see(chain, kept, monitor)
    return chain.slowed(np.where(kept, rewards, tiny)[states]) if tiny > 0 else None


def _repeated(chain: Chain, rewards: Array) -> Chain:
    """A state of reward r becomes r states in a row. The last has its transitions."""
    size = int(np.minimum(rewards, 2.0**40).sum())
    if size > MAX_STATES or chain.entry_count + size > MAX_ENTRIES:
        raise invalid(
            "rewards",
            "is too large: in discrete time each unit of reward takes a state, which puts the "
            f"chain above the limit of {MAX_STATES} states or {MAX_ENTRIES} entries",
            "count it in a larger unit, such as thousands",
        )
    lasts = np.cumsum(rewards).astype(np.int32) - 1
    firsts, rates, x = lasts + 1 - rewards.astype(np.int32), chain.transitions, chain.compiled
    inner = np.delete(np.arange(size), lasts)
    steps = Triplets(
        size,
        np.concatenate([lasts[rates.rows], lasts, inner]),
        np.concatenate([firsts[rates.columns], firsts, inner + 1]),
        np.concatenate([rates.values, x.stay, np.ones(len(inner))]),
    )
    alpha, exits, stay = np.zeros((3, size))
    alpha[firsts], exits[lasts], stay[lasts] = chain.alpha, chain.exits, x.stay * (rewards == 1)
    repeated = Chain.of_transitions(alpha, steps, exits, 0 * exits, stay, x.tolerance)
    return Chain.of(repeated.compiled, chain.at_zero)


def _in_rewarded_states(chain: Chain, rewards: Array) -> Chain:
    if not chain.continuous:
        return _repeated(chain, rewards)
    if (slowed := chain.slowed(rewards)) is None:
        raise invalid("rewards", "takes the rates out of range", "rescale it")
    return slowed


def rewarded(chain: Chain, rewards: Array, monitor: Monitor) -> tuple[Chain, float]:
    """With how far that chain's cdf may be from the reward's."""
    chain, rewards = chain.visited, rewards[chain.is_visited]
    kept, rounding = rewards > 0, 2 * EPSILON * len(chain)
    if not kept.any():
        raise invalid("rewards", "is 0 in every state on the way to the target, so its total is 0")
    if kept.all():
        return _in_rewarded_states(chain, rewards), rounding
    with refusing("the reward", chain, "give more states a reward"):
        if chain.continuous:
            most = max(_SPARSE_GROWTH * chain.entry_count, _FEW_ENTRIES)
            with contextlib.suppress(core.TooMuchWork):
                seen = _censored(chain, kept, most, monitor)
                return _in_rewarded_states(seen, rewards[kept]), rounding
            if (hurried := _hurried(chain, rewards, monitor)) is not None:
                return hurried, 4 * rounding + _HURRIED_ERROR
        seen = _censored(chain, kept, MAX_ENTRIES, monitor)
    return _in_rewarded_states(seen, rewards[kept]), rounding
