"""The core's one-call route for a signed pair claims what the general route claims."""

import numpy as np
import pandas as pd
import pytest
import scipy.linalg

from bench import larger_laws, problems
from bench.problems import random_problem
from sstiep import InputError, InputWarning, from_representation
from sstiep._base.options import UNLIMITED
from sstiep._chains.reading.matrices import read_pair
from sstiep._jobs.exact.solver.quick import pair_by_one_call
from sstiep._jobs.exact.solver.routes import _decide_generally
from tests.support.reference import assert_chain

pytestmark = pytest.mark.core

FAMILIES = problems.dense, problems.directed, problems.cyclic, problems.acyclic, problems.boundary
CLAIMS = "status", "order", "n_states", "lower_bound", "minimal", "assumptions", "accuracy"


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
def test_both_routes_agree(n, continuous, mass):
    pairs = [hidden(family, n, seed, continuous, mass) for family in FAMILIES for seed in range(2)]
    found = [(x, pair_by_one_call(*x, continuous, UNLIMITED)) for x in pairs]
    answered = [(x, quick) for x, quick in found if quick is not None]
    assert answered
    for pair, quick in answered:
        general = _decide_generally(read_pair(*pair, continuous), UNLIMITED, False)
        assert_chain(quick)
        assert quick.check()
        wanted = survival(*pair, continuous)
        assert survival(quick.alpha, quick.A, continuous) == pytest.approx(wanted, abs=1e-11)
        assert [getattr(quick, x) for x in CLAIMS] == [getattr(general, x) for x in CLAIMS]
        assert quick.message.replace(quick.method, general.method) == general.message
        assert quick.d == pytest.approx(general.d, abs=1e-14)
        assert quick.verification.tolerances == pytest.approx(general.verification.tolerances, 1e-3)
        assert (quick.P is None) == (quick.lam is None) == (general.lam is None)
        if quick.lam is not None:
            assert quick.lam == pytest.approx(general.lam)
            assert quick.beta @ quick.P == pytest.approx(quick.alpha, abs=1e-8)


def test_it_never_answers_where_a_certificate_exists():
    rng, refuted = np.random.default_rng(0), 0
    for k in range(150):
        lam, beta = random_problem(3 + k % 4, rng)
        pair = problems.disguised(beta, np.diag(lam), rng)
        general = _decide_generally(read_pair(*pair), UNLIMITED, False)
        if general.status == "infeasible":
            refuted += 1
            assert pair_by_one_call(*pair, False, UNLIMITED) is None
    assert refuted > 40


@pytest.mark.parametrize("faint", [0, 1e-15, 1e-9, -1e-9])
def test_a_faint_mode_is_left_to_the_general_route(faint):
    alpha, A = np.array([faint, 0.4, 0.6 - faint]), np.diag([0.9, 0.5, 0.2])
    pair = problems.disguised(alpha, A, np.random.default_rng(1))
    assert pair[1].min() < -0.01
    assert pair_by_one_call(*pair, False, UNLIMITED) is None


def test_so_is_a_repeated_pole_and_a_law_that_needs_more_states():
    for law in (larger_laws.dip(3), larger_laws.damped_wave(5)):
        assert pair_by_one_call(*law, True, UNLIMITED) is None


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
