"""What `order`, `lower_bound` and `minimal` claim, in every way in."""

import dataclasses

import numpy as np
import pytest

import sstiep
from bench import models
from bench.problems import disguised
from tests.support.examples import RESULTS


@pytest.mark.parametrize("name", RESULTS)
def test_every_result_has_a_proof_that_cannot_be_stretched(name):
    result = RESULTS[name]()
    proof = result.bound_proof
    assert proof.states == result.lower_bound == result.order + (proof.kind == "refuted_order")
    assert proof.check()
    assert f"no chain has fewer than {proof.states} state" in str(proof)
    assert not dataclasses.replace(proof, states=proof.states + 1).check()
    assert not dataclasses.replace(proof, kind="intuition").check()


def test_modes_that_rounding_fails_to_cancel_are_not_claimed():
    alpha, T = models.parallel([1, 1], 10)
    alpha[:2] = 1.25, -0.25  # not a chain, so its structure is not used
    result = sstiep.from_representation(alpha, T.toarray(), continuous=True, time_limit=1)
    assert result.order <= 29
    assert result.minimal == (result.A is not None and len(result.A) == result.order)


@pytest.mark.parametrize("seed", range(3))
def test_a_noisy_pair_below_its_own_rank_claims_only_what_holds_for_near_laws(seed):
    alpha, T = models.parallel([1, 1], 7)
    pair = disguised(alpha, T.toarray(), np.random.default_rng(seed))
    result = sstiep.from_representation(*pair, continuous=True, time_limit=1)
    assert result.lower_bound <= 20
    assert "beyond rounding" in result.message
    if result.status == "solved" and not result.minimal:
        assert f"from {result.lower_bound} to {len(result.A)} states" in result.message


def test_a_common_factor_with_many_repeats():
    """Its rounded roots form a ring, but its coefficients are short fractions."""
    common = np.poly([0.5] * 12)
    result = sstiep.from_pgf(np.convolve(common, [0, 0.25]), np.convolve(common, [1, -0.75]))
    assert result.order == 1
    system = sstiep.positive_realization((common, np.convolve(common, [1, -2])))
    assert system.order == 1


def test_blurred_coefficients_have_a_proved_order_too():
    common = np.poly([0.875] * 12)
    result = sstiep.from_pgf(np.convolve(common, [0, 0.5]), np.convolve(common, [1, -0.5]))
    assert (result.status, result.order) == ("undecided", 1)


def test_a_sum_of_decimals_is_read_as_it_was_meant():
    """The rate 0.1 + 0.2 is not 0.3 in doubles, yet the two poles cancel."""
    result = sstiep.reduce(*models.parallel([0.1, 0.2, 0.3], 1), continuous=True)
    assert (len(result.A), result.minimal) == (5, True)


def test_so_is_a_sum_of_numbers_without_a_pattern():
    rates = [np.e, np.pi, np.e + np.pi]
    result = sstiep.reduce(*models.parallel(rates, 1), continuous=True)
    assert (len(result.A), result.minimal) == (5, True)
    assert "beyond rounding" in result.message


@pytest.mark.parametrize("gap", [1e-4, 1e-8, 1e-11])
def test_a_near_miss_is_not_cancelled(gap):
    result = sstiep.reduce(*models.parallel([1, 2, 3 + gap], 1), continuous=True)
    assert len(result.A) == 7
