"""Planted chains, observed as a study would observe them."""

import itertools

import numpy as np

from sstiep import DiscretePhaseType, PhaseType

CENSORINGS = "none", "right", "visits", "one visit", "bins", "mixed"
TRUNCATIONS = "none", "entry", "limit", "both", "fixed"
SCHEMES = list(itertools.product(CENSORINGS, TRUNCATIONS))


def planted(seed, continuous, states=None, at_zero=0.0):
    rng = np.random.default_rng(seed)
    n = states or int(rng.integers(2, 7))
    rates = 10 ** rng.uniform(-2, 0, n)
    moves = np.triu(rng.random((n, n + 1)) ** 3, 1)
    T = (moves / moves.sum(1, keepdims=True))[:, :n] * rates[:, None] - np.diag(rates)
    alpha = (1 - at_zero) * rng.dirichlet(np.full(n, 0.5))
    return PhaseType(alpha, T) if continuous else DiscretePhaseType(alpha, np.eye(n) + T)


def observed(law, censoring, truncation, size, seed):
    """The arguments of fit."""
    rng, continuous = np.random.default_rng(seed), isinstance(law, PhaseType)
    x = law.rvs(6 * size, rng).astype(float)

    def times(low, high):
        places = (rng.uniform(low, high, len(x)) * (len(x) - 1)).astype(int)
        drawn = np.sort(x)[places] * rng.uniform(0.9, 1.1, len(x))
        return drawn if continuous else np.rint(drawn)

    entry, limit = np.full(len(x), -1.0), np.full(len(x), np.inf)
    if truncation in ("entry", "both"):
        entry = np.where(rng.random(len(x)) < 0.1, -1, times(0, 0.8))
    if truncation in ("limit", "both"):
        limit = np.maximum(entry, 0) + times(0.3, 1)
    if truncation == "fixed":
        entry, limit = entry * 0 + times(0.1, 0.1)[0], x * 0 + times(0.95, 0.95)[0] + 1
    visit, width = np.maximum(entry, 0) + times(0, 1), times(0.3, 0.6) + (not continuous)
    width = width * 0 + width[0] if censoring == "bins" else width
    cell = width * (np.ceil(x / width) - 1)
    ends = {
        "none": (x, x),
        "right": (np.minimum(x, visit), np.where(x <= visit, x, np.inf)),
        "visits": (np.where(x > 0, cell, 0), np.where(x > 0, cell + width, 0)),
        "one visit": (np.where(x <= visit, -np.inf, visit), np.where(x <= visit, visit, np.inf)),
    }
    ends["bins"] = ends["visits"]
    ends["mixed"] = np.array(list(ends.values()))[rng.integers(4, size=len(x)), :, range(len(x))].T
    seen = np.flatnonzero((entry < x) & (x <= limit))[:size]
    data = {"samples": ends[censoring][0][seen], "upper": ends[censoring][1][seen]}
    data |= {"entry": entry[seen]} if entry.max() >= 0 else {}
    data |= {"truncated_at": limit[seen]} if limit.min() < np.inf else {}
    return data | {"continuous": continuous}


def log_likelihood(law, samples, upper, continuous, entry=-1, truncated_at=np.inf, weights=1):
    def chance(low, high):
        is_early = law.cdf(high) < 0.5
        return np.where(is_early, law.cdf(high) - law.cdf(low), law.sf(low) - law.sf(high))

    point = np.where(samples == 0, law.cdf(0), (law.pdf if continuous else law.pmf)(samples))
    inside = chance(np.maximum(samples, entry), np.minimum(upper, truncated_at))
    logs = np.log(np.where(samples == upper, point, inside) / chance(entry, truncated_at))
    return float(np.sum(weights * logs))
