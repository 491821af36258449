"""The sentences in a fit's message that describe the data, and what the data do not support."""

import numpy as np

from ..._base.doubles import Array
from ..._base.words import counted, listed, term
from ..._chains.chain import CDF, SF, Chain
from .problem import Sample

# The message warns if more than this share of the chain's mean comes from beyond the follow-up.
_MOST_UNSUPPORTED_MEAN = 0.5

# The message warns if more than this share of the chain's lifetimes end before the first entry.
_MOST_BEFORE_ENTRY = 0.25

# The times look rounded if more than the first share of the samples repeat another sample, and a
# single value has more than the second share.
_MANY_TIES, _LARGE_TIE = 0.2, 0.01

# A gap between samples counts as a multiple of a step if it is within this fraction of itself, and
# within a tenth of the step, of one.
_GRID_TOLERANCE = 1e-3

# A gap between samples is divided into at most this many parts, to find the step of their grid.
_MOST_PARTS = 10

# The points in each grid for the integral of a truncated mean, which is printed with few digits.
_POINTS = 400


def _mean_up_to(chain: Chain, end: float) -> float:
    """Estimate E[min(X, end)], by integrating the survival function with the trapezoid rule."""
    first = min(end, 1 / float(chain.leaving_rates.max())) / _POINTS
    times = np.union1d(np.linspace(0, end, _POINTS), np.geomspace(first, end, _POINTS))
    times = times if chain.continuous else np.unique(np.rint(times))
    survival, widths = chain.evaluator.at(SF, times), np.diff(times)
    # In discrete time, the survival function keeps its value for a whole step, so the left end of
    # an interval gets half a step more weight.
    left_weights = widths / 2 if chain.continuous else (widths + 1) / 2
    return float(left_weights @ survival[:-1] + (widths - left_weights) @ survival[1:])


def _counts_sentence(sample: Sample) -> str:
    """Return the sentence that counts the samples, and those censored, grouped or truncated."""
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
    unit = ", in seconds" if sample.is_in_seconds else ""
    samples = counted(round(sample.size), "sample")
    return f"It was fitted to {samples}{unit}: {listed(found or ['none censored'])}."


def _means_sentence(sample: Sample, chain: Chain, mean: float) -> str:
    """Return the sentence that compares the sample's mean with the chain's, which is `mean`."""
    lower, upper, *_, weights = sample.rows
    if not sample.is_plain:
        lower = np.maximum(lower, 0)
        recorded = np.where(upper < np.inf, (lower + upper) / 2, lower) @ (weights / weights.sum())
        return f"The chain's mean is {mean:.5g}, and that of the times as recorded {recorded:.5g}."
    values, cdf = sample.compiled.empirical_cdf()
    sample_mean = float(np.diff(values, prepend=0) @ np.append(1, 1 - cdf[:-1]))
    if sample.is_exact.all():
        return f"Their mean is {sample_mean:.5g}, and the chain's is {mean:.5g}."
    return (
        f"Up to the last sample, at {values[-1]:.5g}, their Kaplan-Meier mean is "
        f"{sample_mean:.4g} and the chain's is {_mean_up_to(chain, values[-1]):.4g}. Its full mean "
        f"is {mean:.5g}."
    )


def _extrapolation_sentences(sample: Sample, chain: Chain, mean: float) -> list[str]:
    """Return warnings if much of the chain's law lies after the follow-up or before any entry."""
    rows, last, sentences = sample.rows, sample.compiled.longest, []
    if rows.upper.max() == np.inf or rows.limit.max() < np.inf:
        within = _mean_up_to(chain, last) - last * chain.evaluator.at_one(SF, last)
        share = 1 - within / mean
        if share > _MOST_UNSUPPORTED_MEAN:
            sentences.append(
                f"The data do not support that mean: {share:.0%} of it comes from lifetimes beyond "
                f"the follow-up, which ends at {last:.5g}."
            )
    first = float(rows.entry.min())
    share = chain.evaluator.at_one(CDF, first) if first > 0 else 0.0
    if share > _MOST_BEFORE_ENTRY:
        sentences.append(
            f"{share:.0%} of its lifetimes end before the first entry, at {first:.5g}, where the "
            "data say nothing. Trust only its law given that it gets so far."
        )
    return sentences


def _grid_step(values: Array) -> float | None:
    """Return the step of an even grid that holds all the ascending values, or None.

    Only the least gap between the values, divided into up to _MOST_PARTS parts, is tried.
    """
    gaps = np.diff(values)
    # Ignore a tiny gap, which comes from one value that was computed in two ways.
    gaps = gaps[gaps > 1e-9 * values[1:]]
    if not len(gaps):
        return None
    for parts in range(1, _MOST_PARTS + 1):
        steps = gaps / (gaps.min() / parts)
        if (np.abs(steps - np.rint(steps)) <= _GRID_TOLERANCE * steps.clip(max=100)).all():
            return float(gaps.min() / parts)
    return None


def _rounding_sentences(sample: Sample) -> list[str]:
    """Return a list with a warning if ties suggest that continuous times were rounded, else []."""
    if not sample.continuous or not sample.is_exact.any():
        return []
    values, weights = sample.rows.lower[sample.is_exact], sample.rows.weights[sample.is_exact]
    firsts = np.flatnonzero(np.diff(values, prepend=-1))
    values, weights = values[firsts], np.add.reduceat(weights, firsts)
    total, ties = weights.sum(), weights[values > 0]
    is_tied = not sample.has_counts or ties.sum() - len(ties) > _MANY_TIES * total
    if not (is_tied and ties.max(initial=0) > _LARGE_TIE * total):
        return []
    step = _grid_step(values)
    if step is None and not sample.has_counts:
        return []
    if step is None:
        seen = "Many samples are ties"
    else:
        seen = f"The times look rounded to multiples of {step:.6g}"
    remedy = "give the interval that each stands for, " + term("with upper") + "."
    return [f"{seen}, which draws a fit toward spikes; if they were rounded, " + remedy]


def sample_sentences(sample: Sample, chain: Chain) -> list[str]:
    """Return the sentences of a fit's message that describe the sample, with any warnings."""
    mean = chain.moments.raw(1)
    facts = [_counts_sentence(sample), _means_sentence(sample, chain, mean)]
    if sample.note:
        facts.insert(0, sample.note)
    return facts + _extrapolation_sentences(sample, chain, mean) + _rounding_sentences(sample)
