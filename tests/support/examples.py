"""One result of each kind."""

from functools import partial

import numpy as np
from scipy import stats

import sstiep
from bench import models

RESULTS = {
    "solved": partial(sstiep.solve, [0.8, -0.2, -0.5], [0.9375, -0.1042, 0.1667]),
    "pmf": partial(sstiep.solve, [0.6, 0.4, -0.2], [0.2727, 0.1818, 0.5455]),
    "trace": partial(sstiep.solve, [0.5, -0.2, -0.305], [0.98, 0.01, 0.01]),
    "tail": partial(sstiep.solve, [0.6, 0.55], [-0.01, 1.01]),
    "third_order": partial(sstiep.solve, [0.5, 0.1, -0.3], [0.1, 0.8, 0.1]),
    "larger": partial(sstiep.solve, [0.5, 0.1, -0.3], [0.1, 0.8, 0.1], allow_larger=True),
    "undecided": partial(
        sstiep.solve, [0.65, -0.59, 0.49, 0.62], [0.06, 0.16, 0.41, 0.37], time_limit=0
    ),
    "pgf": partial(sstiep.from_pgf, [0.1, 0.15], [1, -1, 0.25]),
    "blurred": partial(sstiep.from_pgf, [0, 1e-12], [1, -2 + 2e-6, (1 - 1e-6) ** 2]),
    "complex": partial(
        sstiep.from_residues, [0.75, 0.25j, -0.25j], [0.234375, 0.033203125, 0.033203125]
    ),
    "continuous": partial(
        sstiep.from_representation, [1.5, -0.75], [[-1, 0], [0, -2]], continuous=True
    ),
    "density": partial(sstiep.from_representation, [3, -2], [[-1, 0], [0, -2]], continuous=True),
    "chain": partial(sstiep.from_representation, [0.5, 0.5], [[0.25, 0.25], [0.5, 0]]),
    "system": partial(sstiep.positive_realization, ([2, 0, 0], [1, -1, -1])),
}

REDUCED = {
    "series": partial(sstiep.reduce, *models.parallel([1, 2, 3], 1), continuous=True),
    "lumped": partial(sstiep.reduce, *models.repairable([1] * 3, [9] * 3, 3), continuous=True),
    "stopped": partial(sstiep.reduce, *models.parallel([1, 1], 2), continuous=True, time_limit=0),
}

FITTED = {
    "near_table": partial(sstiep.approximate, [0.1, 0.2, 0.3, 0.2, 0.1, 0.1], order=3),
    "near_scipy": partial(sstiep.approximate, stats.lognorm(0.5), tol=0.03),
    "sample": partial(
        sstiep.fit, [0.5, 1, 1.5, 2, 4], continuous=True, censored=[0, 0, 1, 0, 0], order=2
    ),
    "moments": partial(sstiep.from_moments, [1, 3, 20], continuous=True),
    "impossible_moments": partial(sstiep.from_moments, [1, 0.5], continuous=True),
}

FORMS = {
    "absorbing": partial(
        sstiep.reduce, 0, [[0.5, 0.25, 0.25], [0.5, 0, 0.5], [1, 0, 0]], absorbing=2
    ),
    "zeros_and_poles": partial(sstiep.positive_realization, ([-3], [-1, -2], 2), continuous=True),
    "pole_angle": partial(
        sstiep.positive_realization, ([2, -1, 0.81], [1, -1, 0.81, -0.81]), allow_larger=True
    ),
}


def from_terms(poles, residues):
    poles, residues = np.array(poles), np.array(residues)
    return sstiep.from_residues(poles, residues / (residues / (1 - poles)).sum().real)


def narrow_density():
    """(t^2 - 1.2 t + 0.4) exp(-t) has less variance than any chain of three states."""
    weights = np.array([2, -1.2, 0.4])
    return sstiep.from_representation(
        weights / weights.sum(), np.eye(3, k=1) - np.eye(3), continuous=True
    )


CERTIFICATES = {
    "dominant_pole": partial(sstiep.solve, [0.3, -0.6], [0.9, 0.1]),
    "dominant_weight": RESULTS["tail"],
    "pmf": RESULTS["pmf"],
    "feedthrough": partial(sstiep.positive_realization, ([-1, 2], [1, -0.5])),
    "density": RESULTS["density"],
    "transform": partial(
        sstiep.positive_realization, ([-1e-5], [-1e-4, -1e-4, -1e4], 1), continuous=True
    ),
    "power_sum": RESULTS["trace"],
    "power_mean": partial(from_terms, [0.8, 0.5j, -0.5j], [1, 0.01, 0.01]),
    "diagonal": partial(sstiep.solve, [0.9, 0.89, 0.88, 0.87], [0.5, 5, -16, 11.5]),
    "third_order": RESULTS["third_order"],
    "adjugate": partial(from_terms, [0.4619, -0.2681, 0.4228, 0.324], [1, -0.43, -2.451, 4.095]),
    "square": partial(
        from_terms, [0.9, 0.756, 0.657, 0.648, -0.792, -0.864], [1, -0.7, 1.6, 2.1, -0.4, 1.6]
    ),
    "odd_order": partial(from_terms, [0.8575, 0.6425, -0.4975, -0.5, -0.5025], [1] + [0.01] * 4),
    "pole_angle": partial(from_terms, [0.9, 0.79 + 0.16j, 0.79 - 0.16j, 0], [1, 0.1, 0.1, -0.3]),
    "pole_region": partial(
        from_terms, [0.9, -0.25 + 0.74j, -0.25 - 0.74j, -0.3, 0.4], [1] + [0.1] * 4
    ),
    "moment_matrix": FITTED["impossible_moments"],
    "whole_steps": partial(sstiep.from_moments, [1.5, 2.3], continuous=False),
}
