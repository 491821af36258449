"""Small pairs with negative entries, which the general reader is skipped for if they are plain."""

import numpy as np
import pandas as pd
import pytest
import scipy.linalg

from bench import problems
from bench.problems import random_problem
from sstiep import InputError, InputWarning, from_representation, solve
from tests.support.reference import assert_chain

pytestmark = pytest.mark.core

FAMILIES = problems.dense, problems.directed, problems.cyclic, problems.acyclic, problems.boundary


def hidden(family, n, seed, continuous=False, mass=1.0):
    rng = problems.generator_for(family, n, seed)
    alpha, A = problems.disguised(*family(n, rng), rng)
    return mass * alpha, 1e3 * (A - np.eye(n)) if continuous else A


def survival(alpha, A, continuous):
    step = scipy.linalg.expm(A / 2e3) if continuous else A
    return [alpha @ np.linalg.matrix_power(step, k).sum(1) for k in range(60)]


@pytest.mark.parametrize("mass", [1.0, 0.8])
@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("n", [2, 3, 5, 9, 16])
def test_plain_arrays_get_the_result_of_the_general_reader(n, continuous, mass):
    for pair in (hidden(family, n, 0, continuous, mass) for family in FAMILIES):
        result = from_representation(*pair, continuous=continuous)
        assert_chain(result)
        assert result.check()
        wanted = survival(*pair, continuous)
        assert survival(result.alpha, result.A, continuous) == pytest.approx(wanted, abs=1e-9)
        read = from_representation(pair[0], pair[1].T, continuous=continuous, by_columns=True)
        assert read.to_json() == result.to_json()


def test_a_pair_is_refuted_whenever_its_poles_and_weights_are():
    rng, refuted = np.random.default_rng(0), 0
    for k in range(150):
        lam, beta = random_problem(3 + k % 4, rng)
        pair = problems.disguised(beta, np.diag(lam), rng)
        if solve(lam, beta, time_limit=0).status == "infeasible":
            refuted += 1
            assert from_representation(*pair).status == "infeasible"
    assert refuted > 40


@pytest.mark.parametrize(("faint", "order"), [(0, 2), (1e-15, 2), (1e-8, 3)])
def test_a_faint_mode_counts_only_beyond_rounding(faint, order):
    alpha, A = np.array([faint, 0.4, 0.6 - faint]), np.diag([0.9, 0.5, 0.2])
    result = from_representation(*problems.disguised(alpha, A, np.random.default_rng(1)))
    assert (result.n_states, result.check()) == (order, True)


def test_every_container_gets_the_same_chain():
    alpha, A = hidden(problems.directed, 5, 0)
    plain = from_representation(alpha, A)
    for other in (
        from_representation(alpha.tolist(), A.tolist()),
        from_representation(pd.Series(alpha), pd.DataFrame(A)),
        from_representation(alpha, A.T, by_columns=True),
        from_representation(alpha, A, callback=lambda _: False),
    ):
        assert other.to_json() == plain.to_json()


def test_the_result_keeps_the_input_as_it_was():
    alpha, A = hidden(problems.directed, 4, 0)
    result, before = from_representation(alpha, A), A.copy()
    A[:] = 0
    assert np.array_equal(result.problem.data["A"], before)


def test_its_search_follows_the_seed_and_the_time_limit():
    pair = hidden(problems.hollow, 6, 0)
    first, second = (from_representation(*pair, seed=seed) for seed in (0, 2**70 + 1))
    assert first.method.startswith("search")
    assert not np.allclose(first.A, second.A)
    assert from_representation(*pair, time_limit=0).status == "undecided"


def test_reading_still_warns_and_refuses():
    alpha, A = hidden(problems.directed, 4, 0)
    with pytest.warns(InputWarning, match="rescaled"):
        assert from_representation(1.0001 * alpha, A).check()
    with pytest.raises(InputError, match="does not decay"):
        from_representation(alpha, 3 * A)
    with pytest.raises(InputError, match="allow_larger"):
        from_representation(alpha, A, allow_larger="yes")
