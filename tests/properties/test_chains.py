"""The contract, for the functions that take a chain, the distributions, and their algebra."""

import operator
from fractions import Fraction

import numpy as np
import pandas as pd
import scipy.sparse as sp
from hypothesis import example, given
from hypothesis import strategies as st

import sstiep
from sstiep import DiscretePhaseType, PhaseType
from tests.properties.chains import (
    PLAIN_RATES,
    STIFF_RATES,
    WILD_RATES,
    Model,
    assert_is_distribution,
    assert_mean,
    exact_passage,
    models,
    near,
)
from tests.properties.contract import (
    JUNK,
    NUMBERS,
    examples,
    holds_nan,
    is_refused,
    matrices,
    outcome,
    spoiled,
    vectors,
)

ANYTHING = st.one_of(JUNK, NUMBERS, vectors(), st.integers(-3, 6))
STATE_SETS = st.one_of(
    ANYTHING,
    vectors(st.integers(-1, 3)),
    vectors(st.booleans()),
    vectors(st.integers(0, 1)).map(np.array),
    vectors(st.booleans()).map(np.where),
    vectors(st.integers(0, 1)).map(lambda mask: pd.Series(mask, dtype=int)),
    st.dictionaries(st.sampled_from([0, 1, 2, "a", "b"]), st.one_of(st.booleans(), NUMBERS)),
    st.sampled_from(["a", "b", ["a", "c"], {1}, ([1],), [[0, 1]], np.eye(2), np.array("a")]),
)


def labelled(A):
    return pd.DataFrame(A, *[list("abcdef")[: len(A)]] * 2)


FORMS = st.sampled_from([np.ndarray.tolist, np.array, sp.coo_array, labelled])


def assert_sound(value):
    """A distribution that is returned for doubtful input must still be one."""
    if isinstance(value, sstiep.Result):
        value = outcome(getattr, value, "distribution")
    if not is_refused(value):
        assert_is_distribution(value)


def in_rates(alpha, *rows):
    return Model(alpha, np.array([*rows, [0.0] * len(alpha)]), True)


@examples(40)
@given(models())
@example(in_rates([1e-17, 1.0], [0, 1]))
@example(in_rates([1.0, 0, 0], [0, 1.7e308, 1.7e308], [0, 0, 1]))
@example(in_rates([1.0, 0, 0, 0], [0, 1e-320, 0, 1e-160], [1e160, 0, 0.5, 5e-324], [0, 1, 0, 1]))
@example(Model([1e-17, 1.0], np.array([[0.5, 0.5], [0, 1]]), False))
def test_a_valid_chain_has_its_law(model):
    law = model.law()
    if not is_refused(law):
        assert_is_distribution(law)
        assert_mean(law.mean(), exact_passage(model)[1], model)


@examples(40)
@given(models(), FORMS, st.booleans(), st.data())
def test_first_passage_has_the_exact_chance_and_mean(model, form, by_columns, data):
    size = len(model.A)
    earnings = STIFF_RATES if model.continuous else st.sampled_from([0, 1, 2, 3, 6])
    rewards = data.draw(st.none() | vectors(earnings, size, size))
    ends = data.draw(st.sampled_from([[], [1]] if size > 2 else [[]]))
    law = outcome(
        sstiep.first_passage,
        model.alpha,
        form(model.A.T if by_columns else model.A),
        size - 1,
        continuous=model.continuous,
        absorbing=ends,
        by_columns=by_columns,
        rewards=rewards,
    )
    if not is_refused(law):
        assert_is_distribution(law)
        probability, mean = exact_passage(model, rewards, ends)
        assert law.probability == near(probability)
        assert_mean(law.mean(), mean, model)


@examples(30)
@given(models(), FORMS)
@example(in_rates([1.0, 0], [0, 1.7e308]), np.array)
@example(in_rates([0.5, 0.5, 0], [0, 1e160, 5e-324], [0.3, 0, 1e17]), np.array)
def test_reduce_keeps_the_mean(model, form):
    options = {"continuous": model.continuous, "absorbing": len(model.A) - 1}
    result = outcome(sstiep.reduce, model.alpha, form(model.A), **options)
    if not is_refused(result):
        assert_mean(result.distribution.mean(), exact_passage(model)[1], model)


READERS = st.sampled_from([sstiep.first_passage, sstiep.reduce, PhaseType, DiscretePhaseType])


def read(reader, alpha, A, ends, continuous, **options):
    if reader is sstiep.first_passage:
        return outcome(reader, alpha, A, ends, continuous=continuous, **options)
    if reader is sstiep.reduce:
        return outcome(reader, alpha, A, absorbing=ends, continuous=continuous, **options)
    return outcome(reader, alpha, A, absorbing=ends, **options)


def as_arguments(model):
    A = model.A - np.diag(model.A.sum(1)) if model.continuous else model.A
    return model.alpha, A, len(A) - 1, model.continuous


@examples(80)
@given(READERS, spoiled(models(PLAIN_RATES).map(as_arguments)))
def test_a_spoiled_chain(reader, arguments):
    assert_sound(read(reader, *arguments))


@examples(80)
@given(READERS, st.integers(1, 3).flatmap(matrices), FORMS, st.booleans(), st.data())
def test_any_matrix(reader, A, form, continuous, data):
    alpha = data.draw(st.just(0) | vectors(NUMBERS, len(A), len(A)))
    ends = data.draw(st.sampled_from([None, len(A) - 1]))
    A = A if holds_nan(A) else form(np.array(A))
    assert_sound(read(reader, alpha, A, ends, continuous, by_columns=data.draw(st.booleans())))


@examples(100)
@given(READERS, models(PLAIN_RATES, most=3), FORMS, st.just(0) | STATE_SETS, STATE_SETS)
def test_any_set_of_states(reader, model, form, start, ends):
    read(reader, start, form(model.A), ends, model.continuous)


@examples(60)
@given(
    models(PLAIN_RATES, most=3),
    st.sampled_from(["rewards", "absorbing", "by_columns", "time_limit", "threads", "callback"]),
    STATE_SETS,
)
def test_any_option(model, name, value):
    if value is not object:  # it is callable, and what a callback raises is passed on
        options = {name: value}
        assert_sound(read(sstiep.first_passage, *as_arguments(model), **options))
        if name != "rewards" and name != "absorbing":
            assert_sound(read(sstiep.reduce, *as_arguments(model), **options))


RATE_LISTS = vectors(WILD_RATES.filter(bool), 2, 2)
FAMILIES = st.one_of(
    st.tuples(st.just(PhaseType.erlang), st.tuples(st.integers(1, 4), WILD_RATES)),
    st.tuples(st.just(PhaseType.hypoexponential), st.tuples(RATE_LISTS)),
    st.tuples(st.just(PhaseType.hyperexponential), st.tuples(st.just([0.25, 0.75]), RATE_LISTS)),
    st.tuples(st.just(PhaseType.coxian), st.tuples(RATE_LISTS, st.just([0.25]))),
)


@examples(40)
@given(FAMILIES, st.data())
def test_the_named_families(family, data):
    build, arguments = family
    assert_sound(outcome(build, *data.draw(st.just(arguments) | spoiled(st.just(arguments)))))


METHODS = [
    "cdf",
    "sf",
    "logcdf",
    "logsf",
    "hazard",
    "ppf",
    "isf",
    "interval",
    "moment",
    "stats",
    "rvs",
]
OWN_METHODS = {True: ["pdf", "logpdf", "mgf"], False: ["pmf", "logpmf", "pgf"]}


@examples(150)
@given(models(PLAIN_RATES, most=2), ANYTHING | st.sampled_from([10**18, (2**40, 2**40)]), st.data())
def test_any_argument_of_a_method(model, argument, data):
    law, name = model.law(), data.draw(st.sampled_from(METHODS + OWN_METHODS[model.continuous]))
    value = outcome(getattr(law, name), argument)
    may_be_nan = name in ("hazard", "ppf", "isf", "stats", "mgf", "pgf") or holds_nan(argument)
    if not (is_refused(value) or may_be_nan):
        assert not np.isnan(value).any()
    outcome(law.rvs, 2, argument)


PAIRS = st.booleans().flatmap(lambda kind: st.tuples(*[models(continuous=kind, most=2)] * 2))


@examples(25)
@given(PAIRS, WILD_RATES)
@example([in_rates([0.5, 0, 0.5], [0, 1, 1e160], [0.125, 0, 1])] * 2, 1.0)
@example([in_rates([1e-200, 1.0], [0, 2])] * 2, 1.0)
@example([in_rates([1.0, 0], [0, 1e305])] * 2, 0.125)
@example([in_rates([1.0, 0], [0, rate]) for rate in (1e-300, 1e300)], 1e300)
def test_the_algebra_keeps_the_means(pair, factor):
    x, y = laws = [model.law() for model in pair]
    if any(map(is_refused, laws)):
        return
    first, second = (exact_passage(model)[1] for model in pair)
    expected = [
        (outcome(operator.add, x, y), first + second),
        (outcome(sstiep.mixture, laws, [0.25, 0.75]), (first + 3 * second) / 4),
    ]
    if pair[0].continuous:
        expected.append((outcome(operator.mul, x, factor), Fraction(factor) * first))
    for law, mean in expected:
        assert_sound(law)
        if not is_refused(law):
            assert_mean(law.mean(), mean, *pair)
    extremes = [outcome(sstiep.minimum, x, y), outcome(sstiep.maximum, x, y)]
    for law in extremes:
        assert_sound(law)
    if not any(map(is_refused, extremes)):
        assert_mean(sum(law.mean() for law in extremes), first + second, *pair)


LAWS = st.sampled_from([PhaseType.erlang(2, 1), DiscretePhaseType([0.5], [[0.5]])])


@examples(40)
@given(vectors(LAWS | ANYTHING, 0, 2) | vectors(LAWS, 2, 2), ANYTHING | st.just([0.0, 1.0]))
def test_any_argument_of_the_algebra(laws, weights):
    assert_sound(outcome(sstiep.minimum, *laws))
    assert_sound(outcome(sstiep.maximum, *laws))
    assert_sound(outcome(sstiep.mixture, laws, weights))
    assert is_refused(outcome(sstiep.mixture, weights, [1]))


def test_a_reward_whose_chance_underflows_is_refused():
    rates = [[0, 1, 5e-324, 1], [0, 0, 0, 0], [0, 9, 0, 1], [0, 0, 0, 0]]
    law = outcome(sstiep.first_passage, 0, rates, 3, continuous=True, rewards=[0, 0, 1, 0])
    assert is_refused(law)


def test_the_edges_of_the_methods():
    fast = PhaseType.erlang(1, 1e9)
    assert is_refused(outcome(fast.moment, 10**18))
    assert is_refused(outcome(PhaseType.erlang, 1, 10**400))
    assert is_refused(outcome(fast.cdf, None))
    assert is_refused(outcome(fast.rvs, (0, 2**70)))
    assert is_refused(outcome(fast.mgf, [[1], [1, 2]]))
    assert fast.mgf([-np.inf, 0]).tolist() == [0, 1]
    assert DiscretePhaseType([1e-17], [[0.5]]).sf([0, 1]).tolist() == [1e-17, 5e-18]
