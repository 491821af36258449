"""Checks the claims of approximate, fit and from_moments again, from their input alone."""

import math

from .._analysis.curves import chain_curve, curve_of, distribution_of
from .._base.triplets import as_triplets, is_sparse
from .._distributions.base import Distribution
from .._laws.moment_list import read_moments
from .._laws.rules import SILENT_GAP
from .._laws.sample import read_sample
from .._verify.distance import distance
from .._verify.fits import sample_measures, verify_moments
from .._verify.relative import verify_matrices
from .._verify.report import Verification
from .fields import ResultFields

_DRIFT = 1e-12  # of a cdf from one CPU to another
_LIKELIHOOD_TOLERANCE = 1e-9


def _distribution(result: ResultFields) -> Distribution | None:
    alpha, A, exits = result.alpha, result.A, result.b
    if alpha is None or exits is None or A is None or is_sparse(A):
        return None
    if not len(alpha) == len(exits) == len(A) or not 0 < alpha.sum() <= 1 + SILENT_GAP:
        return None
    is_chain = verify_matrices(alpha, as_triplets("A", A), exits, result.continuous).ok
    belongs = result.c is not None and result.c.tolist() == alpha.tolist()
    if not (is_chain and belongs and exits.any() and abs(result.d + alpha.sum() - 1) <= SILENT_GAP):
        return None
    return distribution_of(alpha, A, exits, result.continuous)


def fit_report(result: ResultFields) -> Verification:
    """The chain against the moments, or against the error and the likelihood that it claims."""
    if (law := _distribution(result)) is None:
        return Verification({"chain": math.inf}, {"chain": 0.0})
    if result.problem.form == "moments":
        return verify_moments(read_moments(**result.problem.data), law)
    claimed = math.nan if result.error is None else result.error
    if result.log_likelihood is None:
        found = distance(curve_of(result.problem), chain_curve(law), claimed).bound
        return Verification({"distance": found}, {"distance": claimed + _DRIFT})
    if result.problem.form != "sample":
        return Verification({"log_likelihood": math.inf}, {"log_likelihood": 0.0})
    sample = read_sample(**result.problem.data)
    log_likelihood, error = sample_measures(sample, law)
    scale = abs(log_likelihood) + float((sample.ended + sample.censored).sum())
    return Verification(
        {"distance": error, "log_likelihood": abs(log_likelihood - result.log_likelihood) / scale},
        {"distance": claimed + _DRIFT, "log_likelihood": _LIKELIHOOD_TOLERANCE},
    )
