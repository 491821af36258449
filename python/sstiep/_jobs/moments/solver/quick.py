"""Up to three moments have a closed form, which one call of the core builds and verifies."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from ...._base.arrays import MAX_ORDER
from ...._base.native import core
from ...._proofs.claims import (
    MARGIN,
    ONE_STATE,
    rank_bound,
    variance_bound,
)
from ...._results.building import claim_fields, deferred_result, message_fields
from ...._solver.fast_test.relative import moments_pass, moments_report
from ..problem import Moments
from ..result import MomentsResult
from ..sentences import matched_sentences, witness_of


def _pending_fields(
    law: Moments, states: int, order: int, residuals: Sequence[float], concentration: float
) -> dict[str, Any]:
    """`concentration` is a lower bound on the square of the mean over the variance."""
    if concentration > 1:
        bound = variance_bound(math.ceil(concentration), concentration, law.continuous)
    else:
        bound = rank_bound(order) if order > 1 else ONE_STATE
    return {
        "verification": moments_report(residuals),
        **message_fields(matched_sentences("series", bound, states)),
        **claim_fields(law, bound, witness_of(bound)),
    }


def moments_by_one_call(law: Moments) -> MomentsResult | None:
    """Return None if the closed form does not apply, or is not proved minimal without a search."""
    if (answer := core.moment_chain(law.moments, law.continuous, MAX_ORDER, MARGIN)) is None:
        return None
    alpha, A, exits, residuals, concentration, has_rank_two = answer
    order = 2 if has_rank_two and concentration <= 1 else 1
    is_unproved = len(A) > 1 and concentration <= 1 and not has_rank_two
    if is_unproved or not moments_pass(residuals):
        return None
    fields = {"method": "series", "order": order, "continuous": law.continuous}
    fields |= {"alpha": alpha, "A": A, "b": exits, "c": alpha.copy()}
    pending = partial(_pending_fields, law, len(A), order, residuals, concentration)
    return deferred_result(MomentsResult, fields, pending)
