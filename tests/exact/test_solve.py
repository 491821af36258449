import pickle

import numpy as np
import pytest

from bench import problems
from bench.problems import random_problem
from sstiep import InputWarning, Status, solve
from tests.support.paper import EXAMPLES, TABLE, problem
from tests.support.reference import assert_solves

SMALL = [problems.first_passage, problems.staged, problems.ratings]
LARGE = [problems.dense, problems.sparse, problems.birth_death, problems.acyclic]


@pytest.mark.parametrize("row", TABLE)
def test_table_1(row):
    result = solve(*problem(row))
    if row["solvable"]:
        assert_solves(result, *problem(row), 1e-12)
        assert result.certificate is None
    else:
        assert result.status is Status.INFEASIBLE
        assert result.certificate.every_order
        assert result.certificate.check()
        assert result.A is result.P is result.alpha is None


@pytest.mark.parametrize("number", [1, 2, 3])
def test_examples(number):
    assert_solves(solve(*problem(EXAMPLES[number])), *problem(EXAMPLES[number]), 1e-13)


def test_example_3_as_printed():
    with pytest.warns(InputWarning, match="rescaled"):
        assert solve(EXAMPLES[3]["lam"], [1.4636, *EXAMPLES[3]["beta"][1:]]).status == "solved"


@pytest.mark.core
@pytest.mark.parametrize(
    ("family", "n", "count"),
    [
        (problems.boundary, 2, 50),
        (problems.boundary, 3, 300),
        (problems.boundary, 4, 100),
        (problems.boundary, 6, 30),
    ]
    + [(family, n, 15) for family in SMALL for n in (6, 10)]
    + [(family, n, 3) for family in LARGE for n in (10, 30, 100)],
)
def test_planted_problems_are_solved(family, n, count):
    for seed in range(count):
        lam, beta = problems.planted(family, n, seed)
        assert_solves(solve(lam, beta), lam, beta)


def test_order_3_is_always_decided():
    rng = np.random.default_rng(3)
    results = [solve(*random_problem(3, rng)) for _ in range(10_000)]
    assert {result.status for result in results} == {"solved", "infeasible"}
    assert len({result.method for result in results}) >= 7


@pytest.mark.parametrize("n", [2, 4, 7])
def test_a_single_positive_pole_is_always_decided(n):
    rng, seen = np.random.default_rng(n), set()
    for _ in range(200):
        lam = np.r_[0.8, rng.uniform(-min(0.8, 2 / n), 0, n - 1)]
        beta = np.r_[1, rng.normal(0, 0.2, n - 1)]
        beta /= beta.sum()
        first_terms = (beta * (1 - lam)) @ np.vander(lam, increasing=True)
        result = solve(lam, beta)
        assert result.status == ("solved" if min(lam.sum(), *first_terms) >= 0 else "infeasible")
        seen.add(result.status)
    assert len(seen) == 2


@pytest.mark.parametrize("mixed", [False, True])
def test_the_papers_large_problems_are_decided(mixed):
    for seed in range(20):
        assert solve(*problems.unplanted(100, seed, mixed=mixed)).status != "undecided"


@pytest.mark.parametrize("n", [3, 4, 6])
def test_the_order_of_lam_does_not_matter(n):
    rng = np.random.default_rng(n)
    for _ in range(40):
        (lam, beta), order = random_problem(n, rng), rng.permutation(n)
        shuffled = solve(lam[order], beta[order])
        assert shuffled.status == solve(lam, beta).status
        if shuffled.status == "solved":
            assert_solves(shuffled, lam[order], beta[order])


def convolution(lam):
    """The weights of a sum of geometric times, which a bidiagonal chain realizes."""
    lam = np.array(lam)
    gaps = lam[:, None] - lam + np.eye(len(lam))
    return lam, np.prod(1 - lam) / (1 - lam) / gaps.prod(1)


@pytest.mark.parametrize(
    ("lam", "beta"),
    [
        ([0.5, 0.5 - 1e-13, 0.5 - 2e-13, -0.1], [0.3, 0.3, 0.39, 0.01]),
        ([1 - 1e-9, 0.5, -0.3], [0.5, 0.49, 0.01]),
        ([1 - 1e-9, 1 - 1e-6, 0.2, -0.1], [0.9, -5e-4, 0.0905, 0.01]),
        ([0.8, 0, -0.3, 0.1], [0.9, 0.05, 0.01, 0.04]),
        ([0.8, 0.3, -0.2], [1 - 2e-12, 1e-12, 1e-12]),
        ([0.8, 0.3, 0.1, -0.2], [1e-12, 0.9, 0.09, 0.01]),
        ([0.5, -0.5], [0.9, 0.1]),
        ([1e-200, 1e-201, -1e-202], [0.5, 0.4, 0.1]),
        convolution([0.5, 0.5 - 5e-9]),
        convolution([0.6, 0.5999, 0.5998]),
    ],
)
def test_extreme_but_solvable_problems(lam, beta):
    assert_solves(solve(lam, beta), lam, beta)


def test_a_slow_pole_keeps_its_mean():
    result = solve([1 - 1e-9, 0.5, -0.3], [0.5, 0.49, 0.01])
    mean = result.alpha @ np.linalg.solve(np.eye(3) - result.A, np.ones(3))
    assert mean == pytest.approx(0.5e9, rel=1e-6)


def test_weights_too_large_for_doubles_are_called_so():
    result = solve(*convolution(np.linspace(0.5, 0.6, 30)))
    assert result.status == "undecided"
    assert "no longer determines" in result.message


def test_large_weights_still_allow_a_proof_that_ignores_them():
    assert solve([0.5, -0.4, -0.4 - 1e-13], [1, 1e12, -1e12]).certificate.kind == "power_sum"


def test_results_print_and_pickle():
    solved, refuted = solve(*problem(TABLE[0])), solve(*problem(TABLE[4]))
    assert str(solved).startswith("solved: ")
    assert "alpha" in str(solved)
    assert len(str(solve(*problems.planted(problems.dense, 30, 0)))) < 300
    assert np.array_equal(pickle.loads(pickle.dumps(solved)).P, solved.P)
    assert pickle.loads(pickle.dumps(solved)).verification.ok
    assert pickle.loads(pickle.dumps(refuted)).certificate.check()
    assert all(x.flags.owndata for x in (solved.A, solved.P, solved.alpha))


def test_crowded_pairs_get_a_chain_without_eigenvectors():
    pairs = 0.2 + np.array([1e-11j, 2e-11j])
    lam, beta = np.r_[0.9, pairs, pairs.conj()], np.array([0.6, 0.1, 0.1, 0.1, 0.1])
    assert solve(lam, beta).P is not None
    # The search would carry P along, so it gets no time here.
    result = solve(lam, beta, effort=1e-12)
    assert (result.status, result.n_states, result.P) == ("solved", 5, None)
    assert "so there is no P" in result.message
    for k in range(50):
        survival = result.alpha @ np.linalg.matrix_power(result.A, k).sum(1)
        assert survival == pytest.approx((beta @ lam**k).real, abs=1e-9)
    assert result.check()
