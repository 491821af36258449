"""Poles and weights that a closed form answers, as a simulator's loop would pass them."""

import copy
import dataclasses
import pickle

import numpy as np
import pytest

from bench import problems
from bench.problems import random_problem
from sstiep import InputError, InputWarning, solve, solve_many
from sstiep._chains.reading.poles import read_spectrum
from sstiep._proofs.third_order import seven_forms
from tests.support.reference import assert_solves

pytestmark = pytest.mark.core

EASY = [0.8, -0.2, -0.5], [0.7759, 0.0862, 0.1379]
FAMILIES = problems.dense, problems.sparse, problems.birth_death, problems.acyclic


@pytest.mark.parametrize("n", [2, 3, 4, 7, 13, 40])
def test_a_sweep_gives_what_single_calls_give(n):
    rng = np.random.default_rng(n)
    batch = [random_problem(n, rng) for _ in range(60)]
    batch += [problems.planted(family, n, seed) for family in FAMILIES for seed in range(3)]
    results = zip(batch, solve_many(batch, time_limit=0), strict=True)
    solved = [(pair, result) for pair, result in results if result.status == "solved"]
    assert len(solved) >= 6
    for pair, result in solved:
        assert_solves(result, *pair)
        assert result.to_json() == solve(*pair).to_json()
        assert result.minimal
        assert result.check()


def test_the_core_builds_a_third_order_form_wherever_the_proof_finds_one():
    rng, methods = np.random.default_rng(0), set()
    for _ in range(1500):
        lam, beta, _ = read_spectrum(*random_problem(3, rng))
        order = np.argsort(-lam)
        forms = seven_forms(lam[order].tolist(), (beta * (1 - lam))[order].tolist())
        exists = lam.max() > -lam.min() and any(min(*c, *A, *b) >= 0 for _, c, A, b in forms)
        result = solve(lam, beta)
        assert (result.status == "solved") == exists
        methods.add(result.method)
    assert len(methods) >= 5


@pytest.mark.parametrize(
    "duplicate",
    [copy.copy, copy.deepcopy, dataclasses.replace, lambda r: pickle.loads(pickle.dumps(r))],
)
def test_a_copy_has_every_field(duplicate):
    twin = duplicate(solve(*EASY))
    assert twin.to_json() == solve(*EASY).to_json()


def test_a_result_keeps_the_problem_as_it_was():
    lam, beta = map(np.array, EASY)
    result = solve(lam, beta)
    lam[0] = result.lam[1] = result.beta[0] = 0
    assert result.problem.data["lam"].tolist() == EASY[0]
    assert result.problem.data["beta"].tolist() == EASY[1]
    assert result.verification.ok


class Subclass(np.ndarray):
    pass


@pytest.mark.parametrize(
    "container",
    [
        tuple,
        np.array,
        lambda x: np.repeat(x, 2)[::2],
        lambda x: np.array(x[::-1])[::-1],
        lambda x: np.array(x, ">f8"),
        lambda x: np.array(x).view(Subclass),
        lambda x: list(np.array(x)),
    ],
)
def test_every_container_is_read_alike(container):
    assert solve(*map(container, EASY)).to_json() == solve(*EASY).to_json()


@pytest.mark.parametrize(
    ("lam", "beta"),
    [
        ([0.5, np.nan], [0.5, 0.5]),
        ([0.5, 0.2], [np.nan, 0.5]),
        ([0.5, 0.2], [np.inf, -np.inf]),
        ([0.0, -0.0], [0.5, 0.5]),
        ([0.5, -1.0], [0.5, 0.5]),
        ([0.5, 0.2], [1.0, -0.0]),
        ([0.5, 0.2], [0.5, 0.6]),
        ([0.5, 0.2], [0.5, 0.25, 0.25]),
    ],
)
def test_plain_floats_meet_the_same_rules(lam, beta):
    with pytest.raises(InputError):
        solve(lam, beta)


def test_a_printed_sum_still_warns():
    with pytest.warns(InputWarning, match="rescaled"):
        assert solve([0.5, 0.2], [0.5, 0.5001]).beta.sum() == pytest.approx(1, abs=1e-15)
