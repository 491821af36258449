"""The canonical form CF1 of an acyclic chain, and the same without the stages whose poles cancel.

cpp/reduce/canonical_form.cpp derives the form, and the rule that respells a law over more stages.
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
from ..._base.sparse import Triplets
from ..._chains.chain import Chain, canonical_chain

# The form may cost the square of the chain's length, so it gets a few seconds, or time in
# proportion to a large chain.
_FORM_WORK = 2e9
_FORM_WORK_PER_ENTRY = 1000
_LARGEST_MISFIT = 1e-11  # between the weights' own errors and the verifier's tolerance
_FIT_RCOND = 1e-15  # keeps every direction that doubles can resolve
_MOST_REFITS = 20  # each drops the weights that came out negative
_HIGH_MULTIPLICITY = 10  # the balls of a lower one are tight, so a 0 in them is a real one
_PROBED_STAGES = 4  # each costs a fit
_FIT_WORK = 2e9  # the cubes of the lengths of all the fits: some seconds


class CanonicalForm(NamedTuple):
    """A mixture of the sums of the first j stages, with weights[j] for j = 0, 1, ....

    The fastest stage comes first. Equal stages have one number. `stays` are infinite in continuous
    time.
    """

    numbers: AnyArray
    rates: Array
    stays: Array
    weights: Array

    def chain(self, tolerance: float) -> Chain:
        stays = self.stays[np.isfinite(self.stays)]
        return canonical_chain(self.rates, self.weights[1:], stays, tolerance)

    def coxian(self, tolerance: float) -> Chain:
        """The same in reverse: it starts in the fastest stage, and may exit from each."""
        n, reaching = len(self.rates), np.cumsum(self.weights[:0:-1])[::-1]
        shares = self.rates / np.where(reaching > 0, reaching, np.inf)
        onward = Triplets(n, np.arange(n - 1), np.arange(1, n), shares[:-1] * reaching[1:])
        alpha, exits = reaching[0] * np.eye(1, n)[0], shares * self.weights[1:]
        stays = self.stays[np.isfinite(self.stays)]
        return Chain.of_transitions(alpha, onward, exits, np.zeros(n), stays, tolerance).visited


def canonical_form(
    chain: Chain, acyclic: portable.Acyclic, watch: Watch | None
) -> CanonicalForm | None:
    work = _FORM_WORK + _FORM_WORK_PER_ENTRY * chain.entry_count
    found = portable.canonical_form(chain.compiled, acyclic, work, watch)
    return None if found is None else CanonicalForm(*found)


def _on_stages(
    form: CanonicalForm, kept: AnyArray, *, signed: bool = False
) -> CanonicalForm | None:
    """The same law over the kept stages, if it has weights there, nonnegative unless `signed`."""
    S, positive = (
        portable.respelling(form.rates, form.stays, np.flatnonzero(kept)),
        form.weights > 0,
    )
    design = S[positive] / form.weights[positive, None]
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
            return CanonicalForm(form.numbers[kept], form.rates[kept], form.stays[kept], weights)
        free[free] = x > 0
    return None


def _most_removed(form: CanonicalForm, spare: AnyArray, fewest: int, watch: Watch) -> CanonicalForm:
    """Remove all the spare stages at once; or failing that, each half in the same way."""
    best, kept, groups = form, np.ones(len(form.rates), bool), [spare]
    for _ in range(int(_FIT_WORK / len(kept) ** 3)):
        if not groups or len(best.rates) == fewest:
            break
        watch()
        group, trial = groups.pop(), kept.copy()
        trial[group] = False
        found = _on_stages(form, trial) if trial.sum() >= fewest else None
        if found is not None:
            best, kept = found, trial
        elif len(group) > 1:
            groups += np.array_split(group, 2)[::-1]
    return best


def spare_stages(form: CanonicalForm, needed: AnyArray) -> AnyArray:
    """The places of all but the first needed[s] stages with each number s."""
    copy = np.arange(len(form.numbers)) - np.searchsorted(form.numbers, form.numbers)
    return np.flatnonzero(copy >= needed[form.numbers])


def all_cancel(form: CanonicalForm, spare: AnyArray) -> bool:
    """Whether the law lacks these poles, up to rounding.

    Among poles of high multiplicity, many stages can stand in for each other to within rounding. So
    there must be a gap: the law must clearly need each of the most repeated stages that stay.
    """

    def can_drop(places: AnyArray) -> bool:
        kept = np.ones(len(form.rates), bool)
        kept[places] = False
        return _on_stages(form, kept, signed=True) is not None

    staying = np.bincount(np.delete(form.numbers, spare))
    repeated = np.argsort(-staying, kind="stable")[:_PROBED_STAGES]
    repeated = repeated[staying[repeated] >= _HIGH_MULTIPLICITY]
    last_copies = np.searchsorted(form.numbers, repeated) + staying[repeated] - 1
    if (len(last_copies) + 1) * len(form.rates) ** 3 > _FIT_WORK:
        return False
    with np.errstate(all="ignore"):
        return can_drop(spare) and not any(can_drop(np.append(spare, k)) for k in last_copies)


def without_cancelling_stages(
    form: CanonicalForm, spare: AnyArray, fewest: int, watch: Watch
) -> CanonicalForm:
    """Remove as many spare stages as keep the law and its signs, but leave at least `fewest`."""
    with np.errstate(all="ignore"):
        best = _most_removed(form, spare, fewest, watch)
        if len(best.rates) > fewest:  # one removal can rule out another by its signs
            other = _most_removed(form, spare[::-1], fewest, watch)
            best = min(best, other, key=lambda found: len(found.rates))
    return best
