"""One result of each kind."""

from functools import partial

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
