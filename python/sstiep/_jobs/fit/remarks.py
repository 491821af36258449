"""What a fit's message says of its data, and of what in the answer those data do not support."""

import numpy as np

from ..._base.arrays import Array
from ..._base.words import counted, listed, term
from ..._chains.chain import CDF, SF, Chain
from .problem import Sample

_MOSTLY = 0.5  # of the mean
_UNSEEN = 0.25  # of the chain's lifetimes, before the first entry
_MANY_TIES, _LARGE_TIE = 0.2, 0.01  # shares of the samples: all repeats, and those of one value
_ON_THE_GRID = 1e-3  # of a step
_POINTS = 400  # of an integral that is printed with a few digits


def _mean_up_to(chain: Chain, end: float) -> float:
    """E[min(X, end)]."""
    first = min(end, 1 / float(chain.leaving_rates.max())) / _POINTS
    times = np.union1d(np.linspace(0, end, _POINTS), np.geomspace(first, end, _POINTS))
    times = times if chain.continuous else np.unique(np.rint(times))
    survival, widths = chain.evaluator.at(SF, times), np.diff(times)
    near = (widths + (not chain.continuous)) / 2  # in discrete time, it is level over each step
    return float(near @ survival[:-1] + (widths - near) @ survival[1:])


def _census(sample: Sample) -> str:
    lower, upper, entry, limit, weights = sample.rows
    parts = {
        "censored": upper == np.inf,
        "in intervals": (lower < upper) & (upper < np.inf),
        "with a delayed entry": entry > -np.inf,
        "truncated on the right": limit < np.inf,
    }
    shares = {name: weights[marked].sum() / weights.sum() for name, marked in parts.items()}
    found = [
        f"{share * sample.size:.0f} {name}" if sample.has_counts else f"{share:.1%} {name}"
        for name, share in shares.items()
        if share
    ]
    unit = ", in seconds" * sample.is_in_seconds
    samples = counted(round(sample.size), "sample")
    return f"It was fitted to {samples}{unit}: {listed(found or ['none censored'])}."


def _means(sample: Sample, chain: Chain, mean: float) -> str:
    lower, upper, *_, weights = sample.rows
    if not sample.is_plain:
        lower = np.maximum(lower, 0)
        recorded = np.average(np.where(upper < np.inf, (lower + upper) / 2, lower), weights=weights)
        return f"The chain's mean is {mean:.5g}, and that of the times as recorded {recorded:.5g}."
    values, left = sample.tallies[0], 1 - sample.empirical_cdf()
    own = float(np.diff(values, prepend=0) @ np.append(1, left[:-1]))
    if sample.is_exact.all():
        return f"Their mean is {own:.5g}, and the chain's is {mean:.5g}."
    return (
        f"Up to the last sample, at {values[-1]:.5g}, their Kaplan-Meier mean is {own:.4g} and the "
        f"chain's is {_mean_up_to(chain, values[-1]):.4g}. Its full mean is {mean:.5g}."
    )


def _unseen(sample: Sample, chain: Chain, mean: float) -> list[str]:
    rows, last, sentences = sample.rows, sample.span[1], []
    if rows.upper.max() == np.inf or rows.limit.max() < np.inf:
        within = _mean_up_to(chain, last) - last * chain.evaluator.at_one(SF, last)
        if (share := 1 - within / mean) > _MOSTLY:
            sentences.append(
                f"The data do not support that mean: {share:.0%} of it comes from lifetimes beyond "
                f"the follow-up, which ends at {last:.5g}."
            )
    first = float(rows.entry.min())
    if first > 0 and (share := chain.evaluator.at_one(CDF, first)) > _UNSEEN:
        sentences.append(
            f"{share:.0%} of its lifetimes end before the first entry, at {first:.5g}, where the "
            "data say nothing. Trust only its law given that it gets so far."
        )
    return sentences


def _step_of(values: Array) -> float | None:
    """Of a grid that all the values lie on, if it is about as fine as their least gap."""
    gaps = np.diff(values)
    gaps = gaps[gaps > 1e-9 * values[1:]]  # one value may have been computed in two ways
    for parts in range(1, 11 if len(gaps) else 1):
        steps = gaps / (gaps.min() / parts)
        if (np.abs(steps - np.rint(steps)) <= _ON_THE_GRID * steps.clip(max=100)).all():
            return float(gaps.min() / parts)
    return None


def _rounding(sample: Sample) -> list[str]:
    if not sample.continuous or not sample.is_exact.any():
        return []
    values, weights = sample.rows.lower[sample.is_exact], sample.rows.weights[sample.is_exact]
    firsts = np.flatnonzero(np.diff(values, prepend=-1))
    values, weights = values[firsts], np.add.reduceat(weights, firsts)
    total, ties = weights.sum(), weights[values > 0]
    is_tied = not sample.has_counts or ties.sum() - len(ties) > _MANY_TIES * total
    if not (is_tied and ties.max(initial=0) > _LARGE_TIE * total):
        return []
    step = _step_of(values)
    if step is None and not sample.has_counts:
        return []
    seen = "Many samples are ties"
    seen = seen if step is None else f"The times look rounded to multiples of {step:.6g}"
    remedy = "give the interval that each stands for, " + term("with upper") + "."
    return [f"{seen}, which draws a fit toward spikes; if they were rounded, " + remedy]


def sample_sentences(sample: Sample, chain: Chain) -> list[str]:
    mean = chain.moments.raw(1)
    facts = [_census(sample), _means(sample, chain, mean)]
    return facts + _unseen(sample, chain, mean) + _rounding(sample)
