"""The contract of fit and from_moments."""

import math

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

import sstiep

from .contract import (
    EXTREMES,
    JUNK,
    MAGNITUDES,
    NUMBERS,
    examples,
    is_refused,
    outcome,
    spoiled,
    vectors,
)

WEIGHTS = st.one_of(st.integers(0, 5), MAGNITUDES, EXTREMES.map(abs))
UNITS = st.one_of(st.just(1.0), MAGNITUDES, st.sampled_from([1e-280, 1e-100, 1e100, 1e270]))
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "seed": st.one_of(st.integers(-1, 2**70), JUNK),
        "time_limit": st.one_of(NUMBERS, JUNK),
        "threads": st.one_of(st.integers(-1, 3), JUNK),
        "callback": st.one_of(st.just(lambda progress: True), st.just(3)),
    },
)


@st.composite
def observations(draw):
    """The samples, their upper ends, entries, limits and weights, and the kind of time."""
    continuous = draw(st.booleans())
    unit = draw(UNITS) if continuous else 1
    lengths = st.one_of(st.integers(1, 9), MAGNITUDES.map(float if continuous else math.ceil))
    rows = []
    for _ in range(draw(st.integers(1, 5))):
        entry = draw(st.one_of(st.just(-1), st.just(0), lengths))
        lower = max(entry, 0) + draw(st.one_of(lengths, st.just(0)) if entry < 0 else lengths)
        upper = lower + draw(st.one_of(st.just(0), st.just(math.inf), lengths))
        limit = upper + draw(st.one_of(st.just(math.inf), st.just(0), lengths))
        lower = -math.inf if draw(st.integers(0, 7)) == 7 else lower
        rows.append([unit * x for x in (lower, upper, entry, limit)] + [draw(WEIGHTS)])
    return *np.transpose(rows).tolist(), continuous


def _fit(samples, upper, entry, truncated_at, weights, continuous, **options):
    beside = {"upper": upper, "entry": entry, "truncated_at": truncated_at, "weights": weights}
    return outcome(sstiep.fit, samples, continuous=continuous, **beside, **options)


@examples(60)
@given(observations(), st.integers(1, 4))
@example(([100, 2], [math.inf, 2], [-1, -1], [math.inf, 3], [5e-324, 1], False), 2)
@example(([1, 1], [1, math.inf], [-1, -1], [math.inf] * 2, [5e-324, 1], False), 2)
@example(([2, 1e8 + 1], [2, 1e8 + 1], [1, 1e8], [math.inf, 1e8 + 1], [1, 1], False), 2)
@example(([0], [1], [-1], [math.inf], [5e-324], False), 1)
@example(([3e270, 1e270], [4e274, 1e270], [0, 0], [math.inf] * 2, [2, 1e160], True), 2)
@example(
    (
        [3e270, 8.240226150444065e275],
        [3e270, 8.240276150444065e275],
        [0, 8.240126152746624e275],
        [3e270, 8.240276150445173e275],
        [5, 2.8183829312644537],
        True,
    ),
    4,
)
def test_any_observations_are_fitted_or_refused(data, order):
    result = _fit(*data, order=order)
    if not is_refused(result):
        assert math.isfinite(result.log_likelihood)
        assert result.n_states <= order
    elif result.remedy.startswith("leave out the zeros"):
        *columns, continuous = data
        rest = (np.array(column)[np.array(data[1]) > 0] for column in columns)
        assert "zeros" not in str(getattr(_fit(*rest, continuous, order=order), "remedy", ""))


@examples(40)
@given(spoiled(observations()))
def test_spoiled_observations_are_fitted_or_refused(data):
    _fit(*data, order=2)


@examples(40)
@given(st.data(), vectors(st.one_of(st.integers(0, 30), NUMBERS.map(abs))), st.booleans())
def test_plain_samples_are_fitted_or_refused(data, samples, continuous):
    size = len(samples)
    beside = {
        "censored": st.one_of(vectors(st.booleans(), size, size), JUNK),
        "weights": vectors(WEIGHTS, size, size),
        "entry": NUMBERS,
        "truncated_at": NUMBERS,
    }
    options = data.draw(st.fixed_dictionaries({"order": st.integers(1, 5)}, optional=beside))
    outcome(sstiep.fit, samples, continuous=continuous, **options)


@examples(25)
@given(OPTIONS, st.one_of(st.none(), st.integers(-1, 3), st.just(501), JUNK), st.booleans())
def test_every_option_is_used_or_refused(options, order, continuous):
    outcome(sstiep.fit, [1, 2, 9, 40], continuous=continuous, order=order, **options)
    outcome(sstiep.from_moments, [2, 10, 80, 900], continuous=continuous, **options)


@st.composite
def moments_of_points(draw):
    """The moments of a few points, each spread by a gamma law or not, and the kind of time."""
    points = draw(vectors(st.one_of(st.integers(0, 9), MAGNITUDES), 1, 3))
    spread = draw(st.sampled_from([0, 0.1, 0.5, 1, 100]))
    moments = [
        sum(x**k for x in points) / len(points) * math.prod(1 + j * spread for j in range(k))
        for k in range(1, draw(st.integers(1, 7)) + 1)
    ]
    return moments, draw(st.booleans())


@examples(40)
@given(
    st.one_of(
        moments_of_points(), spoiled(moments_of_points()), st.tuples(vectors(), st.booleans())
    )
)
def test_any_moments_are_decided_or_refused(arguments):
    moments, continuous = arguments
    outcome(sstiep.from_moments, moments, continuous=continuous, time_limit=0.05)
