"""Measures a fitted chain against a sample or moments, by its law alone."""

import numpy as np

from ..._base.arrays import EPSILON, Array
from ..._inputs.statistics import MomentList, Sample
from ..._model.chain import LOG_POINT, LOG_SF, Chain
from ..._model.solution import Verification

_ROUNDING = 1e-11  # of the chain's cdf; the empirical one adds a few roundings for each sample
_MOMENT_TOLERANCE = 1e-9


def sample_measures(sample: Sample, chain: Chain) -> tuple[float, float]:
    """The log-likelihood, and the largest distance from the empirical cdf up to the last sample."""
    x = sample.values
    point, below, above = chain.evaluator.values(x)
    before = np.where(x == 0, 0, below) if sample.continuous else below - point
    empirical = sample.empirical_cdf()
    gaps = np.append(empirical - below, np.append(0, empirical[:-1]) - before)
    point[x == 0] = below[x == 0]

    def total(values: Array, weights: Array, logarithm: int) -> float:
        counted = weights > 0
        with np.errstate(divide="ignore"):
            logs = np.log(values[counted])
        is_tiny = (values[counted] < 1e-250) & (x[counted] > 0)
        logs[is_tiny] = chain.evaluator.at(logarithm, x[counted][is_tiny])
        return float(weights[counted] @ logs)

    slack = _ROUNDING + 8 * EPSILON * len(sample.problem.data["samples"])
    ended = total(point, sample.ended, LOG_POINT)
    return ended + total(above, sample.censored, LOG_SF), float(np.abs(gaps).max()) + slack


def verify_moments(wanted: MomentList, chain: Chain) -> Verification:
    found = np.array([chain.moments.raw(k + 1) for k in range(len(wanted.values))])
    error = float(np.abs(found / wanted.values - 1).max())
    return Verification({"moments": error}, {"moments": _MOMENT_TOLERANCE})
