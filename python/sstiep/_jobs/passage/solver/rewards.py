"""The chain whose lifetime is the total reward that a given chain earns before it is absorbed."""

import contextlib

import numpy as np

from ...._base.doubles import EPSILON, AnyArray, Array
from ...._base.errors import invalid
from ...._base.native import core
from ...._base.options import Monitor
from ...._base.sparse import MAX_ENTRIES, MAX_STATES, Triplets, row_of_each_entry
from ...._chains.chain import Chain
from ...._distributions.survival import core_run_options, refusing
from .doob import doob_transformed

# Eliminating the states without reward is quick if it multiplies the number of entries by at most
# _SPARSE_GROWTH, or leaves at most _FEW_ENTRIES.
_SPARSE_GROWTH, _FEW_ENTRIES = 3, 200_000
# The error in the cdf that is allowed for replacing rewards of 0 by a tiny reward.
_TINY_REWARD_ERROR = 1e-11
# The most operations to spend on factoring the chain's matrix, which is about ten seconds.
_FACTOR_WORK = 2e10


def _censored(chain: Chain, kept: AnyArray, most_entries: int, monitor: Monitor) -> Chain:
    """Return the stochastic complement on the `kept` states, which omits the time in all others.

    Raise core.TooMuchWork if it would have more than `most_entries` transitions.
    """
    alpha, begin, targets, rates, exits, stay, at_zero = core.censored(
        chain.compiled, kept, most_entries, *core_run_options("rewards", monitor)
    )
    return Chain.of_transitions(
        alpha,
        Triplets(len(alpha), row_of_each_entry(begin), targets, rates),
        exits,
        errors=0 * exits,
        stay=stay,
        tolerance=chain.compiled.tolerance,
        at_zero=chain.at_zero + at_zero,
    )


def _conditioned_to_visit(chain: Chain, kept: AnyArray, monitor: Monitor) -> tuple[Chain, AnyArray]:
    """Turn the runs of a continuous chain that never visit a `kept` state into mass at 0.

    The other runs begin in copies of the states that precede the first visit, whose transitions are
    conditioned on that visit by Doob's transform. Return the new chain, and for each of its states
    the index of the original state.
    """
    n, compiled = len(chain), chain.compiled
    rates = chain.transitions.without_rows(kept)
    stopped_at_visit = Chain.of_transitions(
        chain.alpha,
        rates,
        compiled.exit * ~kept,
        errors=0 * compiled.exit,
        stay=compiled.stay,
        tolerance=0,
    )
    before_visit, states, arriving, may_miss = core.until(stopped_at_visit.compiled, kept, kept)
    if not may_miss:
        return chain, np.arange(n)
    # `chances` is the probability of ever visiting a kept state, from each state.
    chances = kept.astype(float)
    if len(states):
        limits = core_run_options("rewards", monitor)
        chances[states] = core.arrival_chances(before_visit, arriving, np.inf, *limits)[0]
    copied = np.flatnonzero((chances > 0) & ~kept)
    # `place` maps a copied state to the index of its copy, and any other state to itself.
    place = np.arange(n)
    place[copied] = n + np.arange(len(copied))
    original = chain.transitions
    conditioned = doob_transformed(rates.without_rows(chances == 0), chances, divisors=chances)
    transitions = Triplets(
        n + len(copied),
        np.append(original.rows, place[conditioned.rows]),
        np.append(original.columns, place[conditioned.columns]),
        np.append(original.values, conditioned.values),
    )
    starts = chain.alpha * chances
    exits = np.pad(compiled.exit, (0, len(copied)))
    with_copies = Chain.of_transitions(
        np.append(starts * kept, starts[copied]),
        transitions,
        exits,
        errors=0 * exits,
        stay=compiled.stay,
        tolerance=compiled.tolerance,
        at_zero=chain.at_zero + max(float((chain.alpha - starts).sum()), 0.0),
    )
    return with_copies, np.append(np.arange(n), copied)


def _with_tiny_rewards(chain: Chain, rewards: Array, monitor: Monitor) -> Chain | None:
    """Return the chain of the reward, kept sparse by replacing each reward of 0 with a tiny e.

    Return None if factoring the chain's matrix costs too much, or if e takes a rate out of range.

    Let f be the largest ratio of a rewarded state's leaving rate to its reward. Above 0, the
    density of the total reward is at most f. So adding the reward e Y, where Y is the time in the
    states without reward, moves the cdf by at most f e E[Y].
    """
    mean = core.factored_mean(chain.compiled, _FACTOR_WORK, *core_run_options("rewards", monitor))
    if mean is None:
        return None
    kept = rewards > 0
    with np.errstate(all="ignore"):
        tiny = _TINY_REWARD_ERROR / mean / (chain.leaving_rates[kept] / rewards[kept]).max()
    chain, states = _conditioned_to_visit(chain, kept, monitor)
    return chain.slowed(np.where(kept, rewards, tiny)[states]) if tiny > 0 else None


def _with_delay_states(chain: Chain, rewards: Array) -> Chain:
    """Apply whole rewards to a discrete chain, by expanding a state of reward r into r in series.

    The last of the r states has the transitions and the exit of the original state.
    """
    size = int(np.minimum(rewards, 2.0**40).sum())
    if size > MAX_STATES or chain.entry_count + size > MAX_ENTRIES:
        raise invalid(
            "rewards",
            "is too large: in discrete time each unit of reward takes a state, which puts the "
            f"chain above the limit of {MAX_STATES} states or {MAX_ENTRIES} entries",
            "count it in a larger unit, such as thousands",
        )
    lasts = np.cumsum(rewards).astype(np.int32) - 1
    firsts = lasts + 1 - rewards.astype(np.int32)
    rates, compiled = chain.transitions, chain.compiled
    inner = np.delete(np.arange(size), lasts)
    steps = Triplets(
        size,
        np.concatenate([lasts[rates.rows], lasts, inner]),
        np.concatenate([firsts[rates.columns], firsts, inner + 1]),
        np.concatenate([rates.values, compiled.stay, np.ones(len(inner))]),
    )
    alpha, exits, stay = np.zeros((3, size))
    alpha[firsts], exits[lasts] = chain.alpha, chain.exits
    # A self-loop returns to the first state of the series, so it stays a self-loop only if r is 1.
    stay[lasts] = np.where(rewards == 1, compiled.stay, 0)
    return Chain.of_transitions(
        alpha,
        steps,
        exits,
        errors=0 * exits,
        stay=stay,
        tolerance=compiled.tolerance,
        at_zero=chain.at_zero,
    )


def _with_positive_rewards(chain: Chain, rewards: Array) -> Chain:
    """Return the chain whose lifetime is the total reward, if every state's reward is positive."""
    if not chain.continuous:
        return _with_delay_states(chain, rewards)
    if (slowed := chain.slowed(rewards)) is None:
        raise invalid("rewards", "takes the rates out of range", "rescale it")
    return slowed


def rewarded(chain: Chain, rewards: Array, monitor: Monitor) -> tuple[Chain, float]:
    """Return a chain whose lifetime is the total reward, and a bound on the error of its cdf."""
    chain, rewards = chain.visited, rewards[chain.is_visited]
    kept, rounding = rewards > 0, 2 * EPSILON * len(chain)
    if not kept.any():
        raise invalid("rewards", "is 0 in every state on the way to the target, so its total is 0")
    if kept.all():
        return _with_positive_rewards(chain, rewards), rounding
    with refusing("the reward", chain, "give more states a reward"):
        if chain.continuous:
            most = max(_SPARSE_GROWTH * chain.entry_count, _FEW_ENTRIES)
            with contextlib.suppress(core.TooMuchWork):
                censored = _censored(chain, kept, most, monitor)
                return _with_positive_rewards(censored, rewards[kept]), rounding
            approximation = _with_tiny_rewards(chain, rewards, monitor)
            if approximation is not None:
                return approximation, 4 * rounding + _TINY_REWARD_ERROR
        censored = _censored(chain, kept, MAX_ENTRIES, monitor)
    return _with_positive_rewards(censored, rewards[kept]), rounding
