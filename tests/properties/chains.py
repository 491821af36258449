"""Chains to draw, their exact laws in fractions, and what must hold of any distribution."""

import math
import pickle
import sys
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import strategies as st

import sstiep
from tests.properties.contract import EXTREMES, MAGNITUDES, is_refused, outcome, vectors

PLAIN_RATES = st.sampled_from([0.0, 0.0, 0.125, 0.25, 0.3, 1.0, 2.0])
STIFF_RATES = st.one_of(PLAIN_RATES, MAGNITUDES)
WILD_RATES = st.one_of(PLAIN_RATES, PLAIN_RATES, EXTREMES.map(abs))

TIMES = [-math.inf, -1, 0, 5e-324, 1e-160, 0.5, 1, 2, 7, 1e9, 1e160, 1.7e308, math.inf]
LEVELS = [0, 5e-324, 1e-300, 1e-17, 0.1, 0.5, 0.9, 1 - 2**-53, 1]


class Model(NamedTuple):
    """A chain whose last state is absorbing. In continuous time, its diagonal is 0."""

    alpha: list
    A: np.ndarray
    continuous: bool

    @property
    def kind(self):
        return sstiep.PhaseType if self.continuous else sstiep.DiscretePhaseType

    def law(self):
        return outcome(self.kind, self.alpha, self.A, absorbing=len(self.A) - 1)


@st.composite
def models(draw, rates=None, continuous=None, most=4):
    if rates is None:
        rates = draw(st.sampled_from([PLAIN_RATES, STIFF_RATES, WILD_RATES]))
    if continuous is None:
        continuous = draw(st.booleans())
    n = draw(st.integers(1, most))
    A = np.array([*draw(vectors(vectors(rates, n + 1, n + 1), n, n)), [0.0] * n + [1.0]])
    onward = np.eye(n + 1, k=1, dtype=bool)
    A[onward & (A == 0)] = 0.5  # so that every state can be absorbed
    if continuous:
        np.fill_diagonal(A, 0)
    else:
        A /= A.max(1, keepdims=True)
        A /= A.sum(1, keepdims=True)
        A[onward & (A == 0)] = 1e-300  # it has underflowed
    weights = np.array([1.0, *draw(vectors(PLAIN_RATES, n, n))])
    return Model((weights / weights.sum()).tolist(), A, continuous)


def solved(matrix, column):
    """Solve by elimination, for an M-matrix of fractions."""
    rows = [[*row, entry] for row, entry in zip(matrix, column, strict=True)]
    for k, pivot_row in enumerate(rows):
        pivot_row[:] = [entry / pivot_row[k] for entry in pivot_row]
        for row in rows:
            if row is not pivot_row:
                row[:] = [a - row[k] * b for a, b in zip(row, pivot_row, strict=True)]
    return [row[-1] for row in rows]


def exact_passage(model, rewards=None, ends=()):
    """Return the chance to reach the last state before `ends`, and the mean reward if it does."""
    A, last = [list(map(Fraction, row)) for row in model.A], len(model.A) - 1
    inner = [i for i in range(last) if i not in ends]
    matrix = [[sum(A[i]) * (i == j) - A[i][j] for j in inner] for i in inner]
    chances = solved(matrix, [A[i][last] for i in inner])
    earned = [Fraction(1 if rewards is None else rewards[i]) for i in inner]
    means = solved(matrix, [r * h for r, h in zip(earned, chances, strict=True)])
    starts = [Fraction(model.alpha[i]) for i in inner]
    probability = Fraction(model.alpha[last]) + np.dot(starts, chances)
    return probability, np.dot(starts, means) / (probability or 1)


def is_endless(model):
    """Whether some state is so far from its end that the manual lets a mean be inf."""
    leaving = [sum(map(Fraction, np.delete(row, i))) for i, row in enumerate(model.A)]
    starts = np.eye(len(model.A))[:-1].tolist()
    return any(exact_passage(model._replace(alpha=x), leaving)[1] > 1e307 for x in starts)


def assert_mean(mean, exact, *models):
    if not (mean == math.inf and any(map(is_endless, models))):
        assert mean == near(exact)


def near(exact, tolerance=1e-8):
    value = math.inf if exact > sys.float_info.max else float(exact)
    return pytest.approx(value, rel=tolerance, abs=1e-300)


def answers(method, points):
    """Return the points that a method does not refuse, and its values there."""
    values = outcome(method, points)
    if not is_refused(values):
        assert outcome(method, points[5]) == pytest.approx(values[5], rel=1e-9, nan_ok=True)
        return np.array(points, float), values
    pairs = [(x, value) for x in points if not is_refused(value := outcome(method, x))]
    return np.array(pairs, float).reshape(-1, 2).T


def assert_ascending(values, least, most):
    assert ((least <= values) & (values <= most)).all(), values
    assert (
        values[:-1] <= values[1:] + 1e-9 * np.abs(np.nan_to_num(values[1:])).clip(1e-290, 1e300)
    ).all()


def assert_is_distribution(law):
    """Assert that each method gives values in its range that fit the mean, or refuses."""
    continuous = isinstance(law, sstiep.PhaseType)
    point, log_point = (law.pdf, law.logpdf) if continuous else (law.pmf, law.logpmf)
    mean, (least, most) = outcome(law.mean), law.support()
    assert mean >= 0
    assert 0 <= least <= most
    assert 0 < law.probability <= 1
    assert 0 <= law.error <= 1e-8

    times, tails = answers(law.sf, TIMES)
    assert_ascending(-tails, -1, 0)
    assert all(
        tail <= 1.001 * mean / time + 1e-8
        for time, tail in zip(times.tolist(), tails.tolist(), strict=True)
        if 0 < time < math.inf
    )
    assert_ascending(answers(law.cdf, TIMES)[1], 0, 1)
    assert_ascending(answers(law.logcdf, TIMES)[1], -math.inf, 0)
    assert_ascending(-answers(law.logsf, TIMES)[1], 0, math.inf)
    largest = math.inf if continuous else 1 + 1e-12
    points = answers(point, TIMES)[1]
    assert ((points >= 0) & (points <= largest)).all(), points
    assert (answers(log_point, TIMES)[1] <= math.log(largest)).all()
    times, hazards = answers(law.hazard, TIMES)
    hazards = hazards[(times <= most) & (times < math.inf)]
    assert ((hazards >= 0) & (hazards <= largest)).all(), hazards

    levels, quantiles = answers(law.ppf, LEVELS)
    assert_ascending(quantiles, -1, most)
    assert_ascending(-answers(law.isf, LEVELS)[1], -most, 1)
    for level, quantile in zip(levels, quantiles.tolist(), strict=True):
        if 0.1 <= level <= 0.9 and 1e-300 < quantile < 1e280:
            assert law.cdf(quantile * (1 - 1e-9)) - 1e-8 <= level <= law.cdf(quantile) + 1e-8
    if not is_refused(draws := outcome(law.rvs, 5, 0)):
        assert ((least <= draws) & (draws <= most)).all()
        assert (draws <= 1e9 * mean).all()

    variance, skewness, kurtosis = outcome(law.stats, "vsk")
    assert all(value >= 0 for value in (variance, law.std(), law.moment(3)))
    if law.std() > 0 and mean < math.inf:
        assert not math.isnan(skewness)
        assert kurtosis >= -2 - 1e-6
    transform = (
        outcome(law.mgf, [-1e300, -1, -1e-300, 0])
        if continuous
        else outcome(law.pgf, [0, 1e-320, 0.5, 1])
    )
    if not is_refused(transform):
        assert_ascending(transform, 0, 1 + 1e-9)
        assert transform[-1] == pytest.approx(1)
    assert "nan" not in outcome(repr, law) + outcome(law._repr_html_)
    assert outcome(pickle.loads, pickle.dumps(law)).mean() == pytest.approx(mean, rel=1e-9)
