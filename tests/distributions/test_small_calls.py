"""The short ways through a distribution give what the long ones give."""

import pickle
import warnings

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from bench import problems
from sstiep import DiscretePhaseType, InputError, PhaseType
from sstiep._chains.chain import Chain

pytestmark = pytest.mark.core


def long_series(n, continuous):
    T = scipy.sparse.diags([-0.5, 0.5], [0, 1], shape=(n, n), format="csr")
    return PhaseType(0, T) if continuous else DiscretePhaseType(0, T + scipy.sparse.identity(n))


LAWS = {
    "short": lambda: PhaseType([0.3, 0.5], [[-2, 1], [0.5, -1]]),
    "stiff": lambda: PhaseType([1, 0], [[-1e6, 1e6], [0, -1e-3]]),
    "discrete": lambda: DiscretePhaseType([0.9], [[0.999]]),
    "large": lambda: long_series(600, True),
    "large and discrete": lambda: long_series(600, False),
}


@pytest.mark.parametrize("bits", [np.random.PCG64, np.random.MT19937])
@pytest.mark.parametrize("name", LAWS)
def test_a_generator_gives_one_stream_however_the_calls_are_split(name, bits):
    law, (first, second) = LAWS[name](), (np.random.Generator(bits(7)) for _ in range(2))
    singles = [law.rvs(random_state=second) for _ in range(13)]
    parts = [*singles, *law.rvs(20, second), *law.rvs((1, 7), second)[0]]
    assert law.rvs(40, first).tolist() == parts
    assert first.random() == second.random()
    assert {type(x) for x in singles} == {float if isinstance(law, PhaseType) else int}
    assert law.rvs(random_state=3) == law.rvs(5, random_state=3)[0]


@pytest.mark.parametrize("stages", [1, 3, 8, 9, 40, 600])
def test_both_ways_to_an_erlang_time_have_its_law(stages):
    times, law = PhaseType.erlang(stages, 2).rvs(100_000, stages), stats.gamma(stages, scale=0.5)
    assert stats.kstest(times, law.cdf).pvalue > 1e-3
    for tail in (times < law.ppf(1e-3), times > law.isf(1e-3)):
        assert 60 < tail.sum() < 140


def test_a_single_draw_too_large_for_64_bits_is_a_whole_number():
    law = DiscretePhaseType([1, 0], [[1, 1e-25], [0, 1]], absorbing=1)
    draw = law.rvs(random_state=np.random.default_rng(0))
    assert type(draw) is int
    assert draw > 2**64


@pytest.mark.parametrize("stiffness", [1, 1e4])
def test_many_times_in_any_order_get_the_values_of_single_ones(stiffness):
    rng = np.random.default_rng(0)
    law = PhaseType.hypoexponential(np.append(rng.uniform(1, 9, 11), stiffness))
    times = rng.permutation([*rng.gamma(3, 1, 6000), *np.geomspace(1e-9, 90, 300), 0, -1, np.inf])
    for function in (law.pdf, law.cdf, law.sf, law.hazard):
        assert_allclose(function(times)[::7], list(map(function, times[::7])), rtol=1e-12)


def variations(n, rng, continuous):
    """Valid chains, and some that need mending or are refused."""
    for family in (problems.dense, problems.acyclic, problems.boundary, problems.first_passage):
        alpha, A = family(n, rng)
        full = A / np.maximum(A.sum(1, keepdims=True), 1e-9)
        ending = np.vstack([full[:-1], np.eye(n)[-1]])
        for matrix in (A, A.round(2), A * (1 + 3e-15), A.T, full, ending, A - 1e-17, np.tril(A)):
            for start in (alpha, 0.7 * alpha, alpha.round(10), alpha * (1 - 1e-13)):
                yield start, (matrix - np.eye(n)) * 3.7 if continuous else matrix


@pytest.mark.parametrize("kind", [PhaseType, DiscretePhaseType])
def test_a_plain_chain_is_read_as_any_other(kind):
    rng, plain, continuous = np.random.default_rng(0), [], kind is PhaseType
    for alpha, A in (x for n in (1, 2, 4, 9) for x in variations(n, rng, continuous)):
        plain.append(Chain.of_plain(alpha, A, continuous) is not None)
        if plain[-1]:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                quick, general = kind(alpha, A), kind(alpha, A.T, by_columns=True)
            for name, value in general.__getstate__().items():
                assert_array_equal(quick.__getstate__()[name], value)
            assert (quick.mean(), quick.sf(3)) == (general.mean(), general.sf(3))
    assert 0.1 < np.mean(plain) < 0.9


def test_a_plain_chain_keeps_its_own_arrays():
    alpha, A = np.array([1.0, 0]), np.array([[0.5, 0.25], [0, 0.5]])
    law = DiscretePhaseType(alpha, A)
    alpha[0] = A[0, 0] = 0
    assert law.mean() == pickle.loads(pickle.dumps(law)).mean() == 3
    for array in (law.alpha, law.A):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


@pytest.mark.parametrize(
    ("alpha", "A"),
    [
        ([True], [[0.5]]),
        ([1], [[np.nan]]),
        ([1], [[10**400]]),
        ([1, 0], [[0.5, 0.5], [0.5]]),
        ([1, 0], [[0.5, 0.1]]),
        ([1], np.full((1, 2), 0.1)),
        ([1], [[1]]),
        ([], []),
    ],
)
def test_plain_lists_meet_the_same_rules(alpha, A):
    assert Chain.of_plain(alpha, A, False) is None
    if alpha != [True]:
        with pytest.raises(InputError):
            DiscretePhaseType(alpha, A)
