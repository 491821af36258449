"""Targets that may be missed, rewards, and the small chain for a passage."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import scipy.stats
from numpy.testing import assert_allclose

import sstiep
from bench import passages
from sstiep import InputError, first_passage
from tests.passage.test_laws import ladder, law_of, side_by_side
from tests.support.pickles import unpickled

STATES = ["well", "ill", "dead", "moved"]
ILLNESS = pd.DataFrame([[0, 2, 0, 1], [3, 0, 1, 0]], STATES[:2], STATES, float)


@pytest.mark.parametrize("n", [10, 300, 2500])
def test_a_rare_win_has_relative_accuracy(n):
    """Given that a gambler wins, the odds of each round might as well have been reversed."""
    against, towards = (
        ladder(np.full(n, 0.46), np.full(n, 0.54)),
        ladder(np.full(n, 0.54), np.full(n, 0.46)),
    )
    law, mirror = (first_passage(3, P, n, absorbing=0) for P in (against, towards))
    odds = 0.54 / 0.46
    assert law.probability == pytest.approx((odds**3 - 1) / (odds**n - 1), rel=1e-11)
    times = mirror.ppf(np.linspace(0.001, 0.999, 50))
    assert np.abs(law.cdf(times) - mirror.cdf(times)).max() <= law.error + mirror.error <= 2e-8
    assert law.mean() == pytest.approx(mirror.mean(), rel=1e-8)


def test_a_race_whose_factors_fill_in():
    """Alike parts are equally likely to end first, and the time does not depend on which does."""
    Q = ladder(np.full(6, 1.0), np.full(6, 2.0)).toarray()
    part = sp.csr_array((Q - np.diag(Q.sum(1)))[:6, :6])
    whole = side_by_side([part] * 6).tolil()
    size = whole.shape[0] - 1
    whole[:size, [size]] = 0
    ends = np.array(np.unravel_index(np.arange(size), [6] * 6)) == 5
    exits = sp.csr_array(np.column_stack([ends[0], ends[1:].sum(0)]).astype(float))
    rates = sp.bmat([[whole[:size, :size], exits], [None, sp.csr_array((2, 2))]])
    law, times = first_passage(0, rates, size, continuous=True), np.linspace(0, 300, 40)
    assert law.probability == pytest.approx(1 / 6, rel=1e-10)
    assert (
        np.abs(law.sf(times) - sstiep.PhaseType(0, part).sf(times) ** 6).max() <= law.error <= 1e-8
    )


def test_states_that_can_hardly_arrive_are_left_out():
    n = 3000
    law = first_passage(n - 5, ladder(np.full(n, 0.2), np.full(n, 0.8)), n, absorbing=0)
    assert law.probability == pytest.approx(4.0**-5, rel=1e-12)
    assert law.mean() == pytest.approx(5 / 0.6, rel=1e-9)
    assert law.error <= 1e-8
    with pytest.raises(InputError, match="too small to compute with"):
        first_passage(5, ladder(np.full(n, 0.2), np.full(n, 0.8)), n, absorbing=0)


@pytest.mark.parametrize(
    "target", ["dead", ["dead"], 2, pd.Series([False, False, True, False], STATES)]
)
def test_labels_and_competing_ends(target):
    full = ILLNESS.reindex(STATES, fill_value=0.0)
    law = first_passage("well", full, target, continuous=True)
    assert law.probability == pytest.approx(1 / 3)
    assert law.mean() == pytest.approx(7 / 6)
    named = first_passage(
        "well", ILLNESS.T, "dead", continuous=True, absorbing="moved", by_columns=True
    )
    assert named.cdf(1.0) == pytest.approx(law.cdf(1.0), abs=1e-14)


def test_what_a_row_or_the_start_lacks_is_no_arrival():
    law = first_passage([0.5, 0.25], [[0.5, 0.125], [0, 1]], 1)
    assert law.probability == 0.375
    assert_allclose(law.pmf([0, 1, 2]), [2 / 3, 1 / 6, 1 / 12])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"target": "gone"}, "target names the state 'gone'"),
        ({"target": []}, "target has no state"),
        ({"target": None}, "target has no state"),
        ({"target": "well"}, "starts in the target"),
        ({"absorbing": "ill"}, "the target, state 'dead', cannot be reached"),
        ({"absorbing": "dead"}, "both name the state 'dead'"),
        ({"rewards": {"ill": -1}}, "rewards has -1 for state 'ill'"),
        ({"rewards": {"dead": 1}}, "is 0 in every state on the way"),
        ({"rewards": [1, 2]}, "has 2 numbers, but A has 4 states"),
        ({"rewards": {"ill": np.nan}}, "rewards"),
        ({"rewards": {"ill": 1e-320}}, "out of range"),
    ],
)
def test_refusals(changes, message):
    arguments = {"target": "dead", "continuous": True} | changes
    with pytest.raises(InputError, match=message):
        first_passage("well", ILLNESS.reindex(STATES, fill_value=0.0), **arguments)


def test_other_calls_point_here():
    with pytest.raises(InputError, match=r"never absorbed.*sstiep\.first_passage"):
        sstiep.reduce(0, [[0, 0.5, 0.5], [0, 1, 0], [0, 0, 1]], absorbing=1)
    model = passages.predators(70)
    large = sstiep.reduce(*model[:2], continuous=True, absorbing=model.target)
    assert "sstiep.approximate finds a small chain" in large.message
    assert large.distribution.mean() == pytest.approx(law_of(model).mean(), rel=1e-8)
    assert sstiep.approximate(large, order=3).check()


@pytest.mark.parametrize("leaves", [10, 3000])
def test_the_length_of_a_coalescent_tree(leaves):
    """It is the largest of leaves - 1 exponential times of mean 2."""
    k = np.arange(leaves, 1, -1.0)
    rates, times = ladder(k * (k - 1) / 2, 0 * k), np.linspace(0, 60, 100)
    law = first_passage(0, rates, leaves - 1, continuous=True, rewards=np.append(k, 0))
    exact = (-np.expm1(-times / 2)) ** (leaves - 1)
    assert np.abs(law.cdf(times) - exact).max() <= law.error + 1e-12


def test_the_time_in_one_state_is_exponential():
    n = 2500
    rates, mask = ladder(np.ones(n), np.ones(n)), np.arange(n + 1) == 1000
    law = first_passage(1500, rates, n, continuous=True, rewards=mask)
    assert len(law.alpha) == 1
    assert_allclose(law.sf([0, 1500]), np.array([1, np.exp(-1)]) * 2 / 3, 1e-11)


@pytest.mark.parametrize("continuous", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_rewards_against_their_transform(seed, continuous):
    rng, n = np.random.default_rng(seed), 80
    P = rng.random((n + 2, n + 2)) * (rng.random((n + 2, n + 2)) < 0.04) + np.eye(n + 2, k=1)
    P[-2:], P[n - 1, -1] = np.eye(n + 2)[-2:], 0.3
    P /= P.sum(1, keepdims=True)
    rewards = rng.integers(0, 4, n + 2) * (rng.uniform(0.5, 2, n + 2) if continuous else 1)
    alpha = np.append(rng.dirichlet(np.ones(n)), [0, 0])
    A = P - np.eye(n + 2) if continuous else P
    law = first_passage(alpha, A, n, continuous=continuous, rewards=rewards)

    def transform(s):
        costs = 1 + s * rewards[:n] if continuous else np.exp(s * rewards[:n])
        return alpha[:n] @ np.linalg.solve(np.diag(costs) - P[:n, :n], P[:n, n])

    assert law.probability == pytest.approx(transform(0), rel=1e-12)
    for s in (0.003, 0.1, 2):
        found = law.mgf(-s) if continuous else law.pgf(np.exp(-s))
        assert found == pytest.approx(transform(s) / transform(0), rel=1e-10)


def test_rewards_in_discrete_time_are_whole():
    with pytest.raises(InputError, match="whole numbers in discrete time"):
        first_passage(0, [[0.5, 0.5], [0, 1]], 1, rewards=[0.5, 0])
    with pytest.raises(InputError, match="above the limit"):
        first_passage(0, [[0.5, 0.5], [0, 1]], 1, rewards=[1e30, 0])
    law = first_passage(0, [[0.5, 0.5], [0, 1]], 1, rewards={0: 3})
    assert_allclose(law.pmf([2, 3, 4, 6]), [0, 0.5, 0, 0.25])


@pytest.mark.parametrize("model", [passages.enzyme(200, 50), passages.gambler(70)], ids=range(2))
def test_a_small_chain_for_a_large_one(model, tmp_path):
    law = law_of(model)
    near = sstiep.approximate(law, tol=2e-3, order=40)
    times = law.ppf(np.linspace(0.001, 0.999, 400))
    assert (
        np.abs(near.distribution.cdf(times) - law.cdf(times)).max() + law.error
        <= near.error
        <= 2e-3
    )
    assert near.problem.data["slack"] == law.error
    assert "table" in near.assumptions[-1]
    near.save(tmp_path / "near.json")
    again = sstiep.load(tmp_path / "near.json")
    assert again.check()
    assert again.plot().axes
    assert sstiep.approximate(again, order=2).check()
    again.problem.data["slack"] = 1e-3
    assert not again.check()


def test_a_passage_that_has_a_small_chain_gets_it():
    parts = [sp.csr_array([[-2.0, 2], [0, -2]])] * 8
    whole = side_by_side(parts)
    law = first_passage(0, whole, 256, continuous=True)
    exact = sstiep.approximate(law, order=20)
    assert (exact.status, exact.n_states, exact.check()) == ("solved", 9, True)
    assert exact.distribution.sf(0.3) == pytest.approx(scipy.stats.gamma(2).sf(0.6) ** 8)


@pytest.mark.parametrize("start", [0, 1, 61 * 55 + 56])
def test_rewards_that_would_join_many_states(start, monkeypatch):
    """The last start may well arrive before it has any reward."""
    model = passages.call_centre(60)._replace(start=start)
    rewards = np.random.default_rng(0).random(61**2) < 0.2
    rewards[[0, 1, 61 * 55 + 56]] = True, False, False
    law = law_of(model, rewards=rewards)
    monkeypatch.setattr("sstiep._jobs.passage.solver.rewards._FEW_ENTRIES", 10**7)
    exact = law_of(model, rewards=rewards)
    assert len(exact.alpha) < rewards.sum() < len(law.alpha)
    times = np.append(0, np.geomspace(1e-16, 1e4, 200))
    assert np.abs(law.cdf(times) - exact.cdf(times)).max() <= law.error + exact.error <= 1e-8
    assert_allclose(law.stats("mv"), exact.stats("mv"), 1e-8)
    assert (law.cdf(0) > 0.01) == (start > 1)


def test_rewards_that_would_join_all_states_are_refused_at_once():
    with pytest.raises(InputError, match="without reward joins too many"):
        law_of(passages.search(220), rewards=np.random.default_rng(0).random(221**2) < 0.25)


def test_a_first_passage_imports_no_solver():
    script = "import sstiep, sys; sstiep.first_passage(0, [[0.5, 0.5], [0, 1]], 1).mean(); "
    script += "assert not {'sstiep._jobs.exact', 'flint', 'scipy'} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_what_was_stored_still_opens():
    """A fair game from 50, until 200 is reached. The files must never be regenerated."""
    folder = Path(__file__).parents[1] / "data" / "passage"
    law, near = unpickled("law", "passage"), sstiep.load(folder / "near.json")
    assert law.probability == pytest.approx(0.25, rel=1e-12)
    assert law.mean() == pytest.approx((200**2 - 50**2) / 3, rel=1e-10)
    assert near.check()
    assert abs(near.distribution.cdf(9000) - law.cdf(9000)) <= near.error


def test_a_result_that_is_a_whole_chain_brings_its_labels_and_its_time():
    switch = sstiep.Structure([("on", "off"), ("off", "on")], stationary=[0.75, 0.25])
    rates = sstiep.solve([0, -4], structure=switch, continuous=True)
    assert sstiep.first_passage("off", rates, "on").mean() == pytest.approx(1 / 3)
    assert sstiep.reduce("on", rates, absorbing="off").distribution.mean() == pytest.approx(1)
    with pytest.raises(sstiep.InputError, match="is a result in discrete time"):
        sstiep.first_passage(0, sstiep.solve([1, 0.5]), 1, continuous=True)
    with pytest.raises(sstiep.InputError, match="infeasible, so it has no matrix"):
        sstiep.first_passage(0, sstiep.solve([1, 0.9j, -0.9j]), 1)
