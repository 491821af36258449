"""Measures a fitted chain against a sample or moments, by its distribution alone."""

import numpy as np

from ..._base.arrays import EPSILON, Array
from ..._distributions.base import Distribution
from ..._inputs.statistics import MomentList, Sample
from ..._model.solution import Verification

_ROUNDING = 1e-11  # of the chain's cdf; the empirical one adds a few roundings for each sample
_MOMENT_TOLERANCE = 1e-9


def sample_measures(sample: Sample, law: Distribution) -> tuple[float, float]:
    """The log-likelihood, and the largest distance from the empirical cdf up to the last sample."""
    x = sample.values
    point, below, above = law._all_values(x)
    before = np.where(x == 0, 0, below) if sample.continuous else below - point
    empirical = sample.empirical_cdf()
    gaps = np.append(empirical - below, np.append(0, empirical[:-1]) - before)
    point[x == 0] = below[x == 0]

    def total(values: Array, weights: Array, logs_of: str) -> float:
        counted = weights > 0
        with np.errstate(divide="ignore"):
            logs = np.log(values[counted])
        faint = (values[counted] < 1e-250) & (x[counted] > 0)
        logs[faint] = getattr(law, logs_of)(x[counted][faint])
        return float(weights[counted] @ logs)

    slack = _ROUNDING + 8 * EPSILON * len(sample.problem.data["samples"])
    ended = total(point, sample.ended, "logpdf" if sample.continuous else "logpmf")
    return ended + total(above, sample.censored, "logsf"), float(np.abs(gaps).max()) + slack


def verify_moments(wanted: MomentList, law: Distribution) -> Verification:
    found = np.array([law.moment(k + 1) for k in range(len(wanted.values))])
    error = float(np.abs(found / wanted.values - 1).max())
    return Verification({"moments": error}, {"moments": _MOMENT_TOLERANCE})
