"""The search, on problems that no closed form answers. cpp/tests/ also runs it by itself."""

import time
from functools import partial

import numpy as np
import pytest

from bench import problems
from sstiep import solve
from tests.support.reference import assert_solves

pytestmark = pytest.mark.core

UNDECIDED = [0.65, -0.59, 0.49, 0.62], [0.06, 0.16, 0.41, 0.37]


def hard_problem(n):
    """No certificate fires, and from n = 30 on the search uses up its budget."""
    lam = np.r_[0.9, np.linspace(0.89, 0.88, n // 2 - 1), np.linspace(-0.6, -0.89, n // 2)]
    return lam, np.r_[1 - 1e-4 * (n - 1), np.full(n - 1, 1e-4)]


@pytest.mark.parametrize(
    ("family", "n"),
    [
        (problems.boundary, 6),
        (problems.first_passage, 5),
        (problems.ratings, 17),
        (problems.staged, 20),
        (problems.sparse, 30),
        (problems.dense, 100),
    ],
)
def test_planted_problems(family, n):
    for seed in range(3):
        problem = problems.planted(family, n, seed)
        assert_solves(solve(*problem), *problem)


@pytest.mark.parametrize("n", [5, 12, 40])
def test_a_zero_trace_forces_a_zero_diagonal(n):
    lam, beta = problems.planted(problems.hollow, n, 0)
    result = solve(lam, beta)
    assert result.method.startswith("search")
    assert_solves(result, lam, beta)
    assert np.diag(result.A).max() < 1e-9


def test_one_seed_gives_one_answer_whatever_the_threads():
    problem = problems.planted(problems.hollow, 210, 0)
    one, two = (solve(*problem, seed=5, threads=threads) for threads in (1, 2))
    assert one.method.startswith("search (")
    assert_solves(one, *problem)
    assert np.array_equal(one.A, two.A)


def test_another_seed_gives_another_chain():
    problem = problems.planted(problems.hollow, 8, 0)
    assert not np.allclose(solve(*problem).A, solve(*problem, seed=1).A)


def test_undecided_says_how_near_it_came():
    result = solve(*UNDECIDED)
    assert result.status == "undecided"
    assert result.A is result.certificate is None
    assert "relative size" in result.message
    assert "allow_larger" in result.message


def test_no_step_begins_after_the_time_limit():
    seen = []

    def overrun(progress):
        seen.append(progress.iteration)
        if progress.iteration == 3:
            time.sleep(max(limit - progress.seconds, 0) + 0.1)

    limit = 3
    result = solve(*hard_problem(30), time_limit=limit, callback=overrun)
    assert seen == [1, 2, 3]
    assert result.status == "undecided"
    assert "time limit" in result.message


def test_callback():
    seen = []
    result = solve(*hard_problem(30), callback=lambda p: seen.append(p.iteration) or len(seen) == 4)
    assert seen == [1, 2, 3, 4]
    assert "callback" in result.message
    with pytest.raises(ZeroDivisionError):
        solve(*hard_problem(30), callback=lambda _: 1 / 0)


def test_ctrl_c(assert_interruptible):
    assert_interruptible(partial(solve, *hard_problem(600)))
