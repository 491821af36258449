"""approximate keeps the contract for every kind of law, and its error holds against that law."""

import warnings

import numpy as np
import pandas as pd
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

import sstiep
from sstiep import InputError, approximate
from tests.properties.contract import (
    FINITE,
    JUNK,
    MAGNITUDES,
    NUMBERS,
    SHORT_DECIMALS,
    examples,
    is_refused,
    matrices,
    outcome,
    vectors,
)

CHANCES = st.one_of(st.integers(0, 10).map(lambda tenths: tenths / 10), st.floats(0, 1))
SHAPES = st.one_of(st.integers(1, 4), st.floats(0.3, 6))
SCALES = st.one_of(st.just(1.0), MAGNITUDES, st.sampled_from([1e-300, 1e-150, 1e150, 1e300]))

OPTIONS = st.fixed_dictionaries(
    {"order": st.integers(1, 3)},
    optional={
        "tol": st.sampled_from([2.0, 0.3, 1e-2, 1e-5, 1e-14, 1e-320]),
        "keep_moments": st.integers(0, 3),
        "seed": st.sampled_from([1, 2**70]),
        "time_limit": st.sampled_from([0, 1e3, np.inf]),
        "threads": st.just(2),
        "callback": st.sampled_from([lambda _: True, lambda _: None]),
    },
)


def built(function, *arguments, **options):
    """The value of a call that only prepares an input, or None if it is refused."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return function(*arguments, **options)
        except InputError:
            return None


def assert_within_error(result, cdf):
    """At the chain's own quantiles, which no grid of the bound is made of."""
    if is_refused(result):
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        chain = result.distribution
        times = chain.ppf(np.linspace(0.013, 0.987, 41))
        assert np.abs(chain.cdf(times) - cdf(times)).max() <= result.error + 1e-11


@st.composite
def scipy_laws(draw):
    shape = draw(st.one_of(SHAPES, SHAPES, SHAPES, NUMBERS))
    scale = draw(st.one_of(SCALES, SCALES, SCALES, NUMBERS))
    chance, shift = draw(CHANCES), draw(st.sampled_from([0, 0, 0, 1, 0.5, -1]))
    family, arguments = draw(
        st.sampled_from(
            [
                (stats.expon, (shift, scale)),
                (stats.uniform, (shift, scale)),
                (stats.gamma, (shape, shift, scale)),
                (stats.weibull_min, (shape, shift, scale)),
                (stats.lognorm, (shape, shift, scale)),
                (stats.lomax, (shape, shift, scale)),
                (stats.norm, (4 * shape, 1)),
                (stats.geom, (chance, shift)),
                (stats.binom, (shape, chance, shift)),
                (stats.nbinom, (shape, max(chance, 1e-3), shift)),
                (stats.poisson, (shape, shift)),
            ]
        )
    )
    if not draw(st.integers(0, 9)):
        arguments = (np.array([arguments[0]] * draw(st.integers(0, 2))), *arguments[1:])
    return built(family, *arguments), arguments


@examples(20)
@given(scipy_laws(), OPTIONS)
@example((stats.lomax(1e300), ()), {"order": 2, "keep_moments": 2})
@example((built(stats.expon, 0, np.inf), ()), {"order": 1})
def test_scipy_laws(law_and_arguments, options):
    law, arguments = law_and_arguments
    result = outcome(lambda _: approximate(law, **options), arguments)
    assert_within_error(result, law.cdf)


FUNCTIONS = {
    "rayleigh": lambda t: -np.expm1(-np.square(np.minimum(t, 1e9))),
    "one time only": lambda t: min(t, 1.0),
    "mass at 0": lambda t: 1 - 0.5 * np.exp(-t),
    "a jump": lambda t: 1.0 * (t >= 1),
    "defective": lambda t: -0.5 * np.expm1(-t),
    "falling": lambda t: np.exp(-t),
    "a density": lambda t: np.minimum(t, 1e9) * np.exp(-t),
    "always 0": lambda t: 0,
    "always 1": lambda t: 1,
    "unbounded": lambda t: t,
    "nothing": lambda t: None,
    "text": lambda t: "text",
    "a pair": lambda t: (t, t),
    "complex": lambda t: 1j * t,
}


@examples(10)
@given(st.sampled_from(list(FUNCTIONS)), SCALES, OPTIONS)
@example("complex", 1.0, {"order": 2})
@example("mass at 0", 237541772.56574088, {"order": 3, "tol": 1e-14})
@example("mass at 0", 1e-300, {"order": 1})
@example("mass at 0", 1e150, {"order": 3, "keep_moments": 3})
def test_functions(name, scale, options):
    def cdf(t):
        with np.errstate(all="ignore"):
            return FUNCTIONS[name](t / scale)

    assert_within_error(outcome(approximate, cdf, **options), np.vectorize(cdf, [float]))


@st.composite
def tables(draw):
    values = np.array(draw(vectors(draw(st.sampled_from([CHANCES, CHANCES, NUMBERS])), 0, 6)))
    with np.errstate(all="ignore"):
        forms = [values, np.sort(values), np.sort(values)[::-1]]
        if 0 < values.sum() < np.inf:
            forms += [values / values.sum()] * 3
    values = draw(st.sampled_from(forms)).tolist()
    container = draw(st.sampled_from([list, dict, dict, pd.Series, pd.DataFrame]))
    if container is list:
        return values
    keys = draw(st.sampled_from([st.integers(0, 30), st.floats(0, 9), MAGNITUDES, NUMBERS]))
    times = sorted(draw(st.lists(keys, min_size=len(values), max_size=len(values), unique=True)))
    if container is dict:
        return dict(zip(times, values, strict=True))
    return container(values, times, dtype=float)


@examples(50)
@given(st.one_of(tables(), tables(), tables(), JUNK), OPTIONS)
@example({1: 1.7e308, 2: 1.7e308}, {"order": 1})
def test_tables(table, options):
    keys = list(table) if isinstance(table, dict) else None
    outcome(lambda *_: approximate(table, **options), table, keys or [])


@st.composite
def chains(draw):
    size, continuous = draw(st.integers(1, 4)), draw(st.booleans())
    entries = st.one_of(CHANCES, CHANCES, MAGNITUDES)
    moves = np.array(draw(matrices(size, entries)))
    exits, alpha = (np.array(draw(vectors(entries, size, size))) for _ in range(2))
    alpha = alpha / max(alpha.sum(), 1)
    totals = moves.sum(1) + exits
    if continuous:
        with np.errstate(over="ignore"):
            return alpha, (moves - np.diag(totals)) * draw(SCALES), True
    return alpha, moves / np.maximum(totals, 1)[:, None], False


@examples(15)
@given(chains(), OPTIONS)
@example(([1e-140, 0], [[-3, 2], [1, -2]], True), {"order": 1})
def test_distributions(chain, options):
    alpha, A, continuous = chain
    law = built(sstiep.PhaseType if continuous else sstiep.DiscretePhaseType, alpha, A)
    if law is not None:
        assert_within_error(outcome(approximate, law, **options), law.cdf)


@st.composite
@np.errstate(all="ignore")
def calls_of_exact_jobs(draw):
    """A function, its arguments and its options."""
    size, timing = draw(st.integers(1, 3)), {"continuous": draw(st.booleans())}
    entries = draw(st.sampled_from([SHORT_DECIMALS, SHORT_DECIMALS, SHORT_DECIMALS, FINITE]))
    inside = st.one_of(st.integers(-9, 9).map(lambda tenths: tenths / 10), st.floats(-1, 1))
    poles = np.array(draw(st.lists(inside, min_size=size, max_size=size, unique=True)))
    first, second = (draw(vectors(entries, size, size)) for _ in range(2))
    weights = [1 - sum(first[1:]), *first[1:]]
    stable = (poles - 1) * draw(SCALES) if timing["continuous"] else poles
    A = np.diag(stable) + np.triu(draw(matrices(size, entries)), 1)
    numerator = draw(vectors(entries, 1, size + 1))
    realize = sstiep.positive_realization
    return draw(
        st.sampled_from(
            [
                (sstiep.solve, (poles, weights), {}),
                (sstiep.from_representation, (weights, A), timing),
                (
                    sstiep.from_pgf,
                    ([0, *(np.prod(1 - poles) * w for w in weights)], np.poly(poles)),
                    {},
                ),
                (realize, ((numerator, np.poly(stable)),), timing),
                (realize, ((numerator, [1, *second]),), timing),
                (realize, ((A, first, second, numerator[0]),), timing),
                (realize, ((first[1:], stable, second[0], not timing["continuous"]),), timing),
            ]
        )
    )


@examples(25)
@given(calls_of_exact_jobs(), OPTIONS)
@example(
    (sstiep.from_representation, ([1, 0], [[-2, -1.5], [0, -1]]), {"continuous": True}),
    {"order": 3, "keep_moments": 1},
)
def test_results_of_exact_jobs_and_their_advice(call, options):
    function, arguments, timing = call
    if (result := built(function, *arguments, **timing)) is None:
        return
    if "approximate finds" in result.message:
        assert not is_refused(outcome(approximate, result, order=3))
    outcome(approximate, result, **options)


OTHER_RESULTS = [
    lambda: sstiep.solve([1, 0.5, -0.2]),
    lambda: sstiep.solve([1, -0.9, -0.9]),
    lambda: sstiep.from_moments([1, 3], continuous=True),
    lambda: sstiep.from_moments([1, 0.5], continuous=True),
    lambda: sstiep.fit([0, 1, 1, 4, 9], continuous=False, order=1),
    lambda: sstiep.fit([2.5], continuous=True, order=1),
    lambda: sstiep.fit([0.5, 2, 3], continuous=True, order=1, censored=[False, True, True]),
    lambda: sstiep.fit([0.5, 2, 3], continuous=True, order=1, upper=[1, 2, 4]),
    lambda: sstiep.reduce([1, 0], [[-1e6, 1e6], [1, -1 - 1e-6]], continuous=True),
    lambda: approximate(stats.lognorm(1), order=2),
    lambda: approximate(stats.poisson(3), order=2, tol=0.3),
    lambda: approximate({1.0: 0.4, 2.0: 0.7, 5.0: 0.9}, order=2),
    lambda: approximate([0.5, 0.4999], order=1),
]


@examples(8)
@given(st.integers(0, len(OTHER_RESULTS) - 1), OPTIONS)
def test_other_results(index, options):
    outcome(approximate, built(OTHER_RESULTS[index]), **options)


@examples(30)
@given(
    st.sampled_from(["order", "tol", "keep_moments", "seed", "time_limit", "threads", "callback"]),
    st.one_of(JUNK.filter(lambda value: not callable(value)), NUMBERS, st.integers(-2, 4)),
)
@example("time_limit", 10**400)
def test_any_value_of_an_option(name, value):
    outcome(approximate, [0.5, 0.25, 0.25], **{"order": 2, name: value})
