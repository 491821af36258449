"""What a fit's message says of its data, and of what in the answer those data do not support."""

import numpy as np

from ..._base.arrays import Array
from ..._base.problem import Problem
from ..._base.words import counted, listed, term
from ..._chains.chain import CDF, SF, Chain
from ..approximate.solver.interpolation import Interpolated
from ..approximate.solver.kept_moments import moment_on_grid
from ..approximate.solver.targets import Target
from .problem import Sample

_MOSTLY = 0.5  # of the mean
_MOVED, _OPEN_TAIL = 0.01, 1e-3  # of a law's mean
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


def table_sentences(problem: Problem) -> list[str]:
    if not problem.data.get("interpolated"):
        return []
    law = Interpolated(*(problem.data[key] for key in ("times", "cdf", "continuous")))
    sentence, left = "That law is straight between the table's points", 1 - law.cdf[-1]
    if not left:
        return [f"{sentence}."]
    sentences = [
        f"{sentence}, and the {100 * left:.3g}% that is left after {law.times[-1]:g} decays at "
        f"the last rate, {law.hazard:.4g}."
    ]
    with np.errstate(all="ignore"):
        parts = law.parts_of_moment(1)
    if (share := parts[-1] / parts.sum()) > _MOSTLY:
        sentences.append(f"The table does not support its mean: {share:.0%} lies beyond the end.")
    return sentences


def mean_sentences(target: Target, chain: Chain) -> list[str]:
    """A small error of the cdf can hide a large one of the mean."""
    curve, mean = target.curve, chain.moments.raw(1)
    own, beyond = moment_on_grid(curve)
    is_table = target.problem is None or target.problem.form == "cdf"
    if curve.moment is not None and not is_table:  # an integral of SciPy's may take long, and warn
        own, beyond = curve.moment(1), 0.0
    if beyond > _OPEN_TAIL * own:
        if mean >= (1 - _MOVED) * own:
            return []
        return [f"Its mean is {mean:.4g}, but the law's is above {own:.3g}, and may be infinite."]
    if not abs(mean - own) > _MOVED * own > 0:
        return []
    return [
        f"Its mean is {mean:.4g}, which is {abs(mean / own - 1):.1%} "
        f"{'above' if mean > own else 'below'} the law's {own:.4g}; "
        + term("keep_moments=1")
        + " keeps that."
    ]
