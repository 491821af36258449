"""The series form of an acyclic chain, and the same without the stages whose poles cancel.

cpp/reduce/series.cpp derives the form, and the rule that respells a law over more stages.
That rule is linear: w = S x, with S >= 0. A list without the cancelling stages therefore has the
weights x that solve S x = w. Substitution would subtract, and lose more digits with each stage. So
all equations are solved at once, by least squares on their relative errors. Then x may be poorly
determined, but S x is w to rounding in every entry, and so the law is right in relative terms.
"""

from typing import NamedTuple

import numpy as np

from ..._base.arrays import AnyArray, Array
from ..._base.native import portable
from ..._base.options import Watch
from ..._model.chain import SparseChain, entry_count, visited_chain

# The form may cost the square of the chain's length, so it gets a few seconds, or time in
# proportion to a large chain.
_SERIES_WORK = 2e9
_SERIES_WORK_PER_ENTRY = 1000
_LARGEST_MISFIT = 1e-11  # between the weights' own errors and the verifier's tolerance
_FIT_RCOND = 1e-15  # keeps every direction that doubles can resolve
_MOST_REFITS = 20  # each drops the weights that came out negative
_HIGH_MULTIPLICITY = 10  # the balls of a lower one are tight, so a 0 in them is a real one
_PROBED_STAGES = 4  # each costs a fit
_FIT_WORK = 2e9  # the cubes of the lengths of all the fits: some seconds


class Series(NamedTuple):
    """A mixture of the sums of the first j stages, with weights[j] for j = 0, 1, ....

    The fastest stage comes first. Equal stages have one number. `stays` are infinite in continuous
    time.
    """

    numbers: AnyArray
    rates: Array
    stays: Array
    weights: Array

    def chain(self, tolerance: float) -> SparseChain:
        """The bidiagonal chain, which ends in the fastest stage."""
        n, rates = len(self.rates), self.rates[::-1]
        states, exits = np.arange(n - 1), np.append(np.zeros(n - 1), rates[-1])
        stay = self.stays[::-1][np.isfinite(self.stays)]
        start = self.weights[:0:-1]
        return SparseChain(
            start, states, states + 1, rates[:-1], exits, np.zeros(n), stay, tolerance
        )

    def coxian(self, tolerance: float) -> SparseChain:
        """The same in reverse: it starts in the fastest stage, and may exit from each."""
        n, reaching = len(self.rates), np.cumsum(self.weights[:0:-1])[::-1]
        shares = self.rates / np.where(reaching > 0, reaching, np.inf)
        states, start = np.arange(n - 1), reaching[0] * np.eye(1, n)[0]
        onward, exits = shares[:-1] * reaching[1:], shares * self.weights[1:]
        stay = self.stays[np.isfinite(self.stays)]
        chain = SparseChain(start, states, states + 1, onward, exits, np.zeros(n), stay, tolerance)
        return visited_chain(chain)


def series_of(chain: SparseChain, acyclic: portable.Acyclic, watch: Watch | None) -> Series | None:
    work = _SERIES_WORK + _SERIES_WORK_PER_ENTRY * entry_count(chain)
    found = portable.series_form(chain, acyclic, work, watch)
    return None if found is None else Series(*found)


def _respelling(series: Series, kept: AnyArray) -> Array:
    """The matrix S that takes weights over the kept stages to weights over all."""
    _, rates, stays, _ = series
    S = np.eye(len(kept) + 1, kept.sum() + 1)
    for place in np.flatnonzero(~kept):
        slower = place + np.flatnonzero(kept[place:])
        gaps = rates[place] - rates[slower]
        if stays[place] < 0.5:  # the smaller of the two chances is the more accurate
            gaps = np.where(stays[slower] < 0.5, stays[slower] - stays[place], gaps)
        rows = np.arange(len(slower)) + place + 1
        moved = S[rows] * (gaps / rates[place])[:, None]
        S[rows] *= (rates[slower] / rates[place])[:, None]
        S[rows + 1] += moved
    return S


def _on_stages(series: Series, kept: AnyArray, *, signed: bool = False) -> Series | None:
    """The same law over the kept stages, if it has weights there, nonnegative unless `signed`."""
    S, positive = _respelling(series, kept), series.weights > 0
    design = S[positive] / series.weights[positive, None]
    scales = design.max(0)
    free = ~S[~positive].any(0) & (scales > 0) & np.isfinite(scales)  # a zero stays zero
    for _ in range(_MOST_REFITS):
        columns = design[:, free] / scales[free]
        x = np.linalg.lstsq(columns, np.ones(len(design)), rcond=_FIT_RCOND)[0]
        if not np.abs(columns @ x - 1).max() <= _LARGEST_MISFIT:
            break
        if signed or x.min() >= 0:
            weights = np.zeros(len(free))
            weights[free] = x / scales[free]
            return Series(series.numbers[kept], series.rates[kept], series.stays[kept], weights)
        free[free] = x > 0
    return None


def _most_removed(series: Series, spare: AnyArray, fewest: int, watch: Watch) -> Series:
    """Remove all the spare stages at once; or failing that, each half in the same way."""
    best, kept, groups = series, np.ones(len(series.rates), bool), [spare]
    for _ in range(int(_FIT_WORK / len(kept) ** 3)):
        if not groups or len(best.rates) == fewest:
            break
        watch()
        group, trial = groups.pop(), kept.copy()
        trial[group] = False
        found = _on_stages(series, trial) if trial.sum() >= fewest else None
        if found is not None:
            best, kept = found, trial
        elif len(group) > 1:
            groups += np.array_split(group, 2)[::-1]
    return best


def spare_stages(series: Series, needed: AnyArray) -> AnyArray:
    """The places of all but the first needed[s] stages with each number s."""
    copy = np.arange(len(series.numbers)) - np.searchsorted(series.numbers, series.numbers)
    return np.flatnonzero(copy >= needed[series.numbers])


def all_cancel(series: Series, spare: AnyArray) -> bool:
    """Whether the law lacks these poles, up to rounding.

    Among poles of high multiplicity, many stages can stand in for each other to within rounding. So
    there must be a gap: the law must clearly need each of the most repeated stages that stay.
    """

    def can_drop(places: AnyArray) -> bool:
        kept = np.ones(len(series.rates), bool)
        kept[places] = False
        return _on_stages(series, kept, signed=True) is not None

    staying = np.bincount(np.delete(series.numbers, spare))
    repeated = np.argsort(-staying, kind="stable")[:_PROBED_STAGES]
    repeated = repeated[staying[repeated] >= _HIGH_MULTIPLICITY]
    last_copies = np.searchsorted(series.numbers, repeated) + staying[repeated] - 1
    if (len(last_copies) + 1) * len(series.rates) ** 3 > _FIT_WORK:
        return False
    with np.errstate(all="ignore"):
        return can_drop(spare) and not any(can_drop(np.append(spare, k)) for k in last_copies)


def without_cancelling_stages(series: Series, spare: AnyArray, fewest: int, watch: Watch) -> Series:
    """Remove as many spare stages as keep the law and its signs, but leave at least `fewest`."""
    with np.errstate(all="ignore"):
        best = _most_removed(series, spare, fewest, watch)
        if len(best.rates) > fewest:  # one removal can rule out another by its signs
            other = _most_removed(series, spare[::-1], fewest, watch)
            best = min(best, other, key=lambda found: len(found.rates))
    return best
