"""Proves a fit's log-likelihood, and the bound on its distance from the sample."""

import math
from typing import TYPE_CHECKING, cast

from ..._proofs.arithmetic import upper
from ..._proofs.claims import require
from ..._proofs.inputs.tables import GivenSample
from ..._proofs.samples import plain_log_likelihood, spread_agreement
from ..._proofs.tables import table_distance
from ..._results.checks.chains import lifetime_with_exits
from ..._results.checks.errors import allowed_distance, check_distance
from ..._results.checks.run import CheckRun
from ..._results.checks.sizes import check_sizes_of_fit

if TYPE_CHECKING:
    from .result import FitResult

# The claimed log-likelihood may be off by this fraction of its size plus the sample's total weight.
_TOLERANCE = 1e-9


def check_fit(result: "FitResult", run: CheckRun) -> None:
    """Prove the log-likelihood, the error and the sizes that a result of `fit` claims."""
    given, chain = cast(GivenSample, run.given), lifetime_with_exits(result)
    sample, aim = given.sample, allowed_distance(result)
    if sample.is_plain:
        distance = table_distance(given.cdf_table(), chain, aim, run.found, to_the_end=False)
        total = plain_log_likelihood(sample, chain)
    else:
        distance, total = spread_agreement(sample, chain)
    size = abs(float(total)) + float(sample.weights.sum())
    require(
        upper(total - result.log_likelihood) <= _TOLERANCE * size < math.inf,
        f"The log-likelihood is {float(total):.10g}, and not as claimed.",
    )
    run.found.proved.append(f"Its log-likelihood is {float(total):.8g}.")
    check_distance(result, run, distance)
    check_sizes_of_fit(result, run)
