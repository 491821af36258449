"""The search, on problems that no closed form answers. cpp/tests/ also runs it by itself."""

import time
from functools import partial

import numpy as np
import pytest

from bench import problems
from sstiep import InputError, gallery, solve
from tests.support.reference import assert_solves

pytestmark = pytest.mark.core

UNDECIDED = [0.65, -0.59, 0.49, 0.62], [0.06, 0.16, 0.41, 0.37]


def hard_problem(n):
    """No certificate or closed form applies, and the search takes some dozens of steps."""
    return problems.planted(problems.hollow, n, 0)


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


@pytest.mark.parametrize("family", ["hollow", "no_self_loops"])
def test_ctrl_c(family, assert_interruptible):
    assert_interruptible(partial(solve, *gallery.planted(family, 700)[:2]))


def steps_of(*problem, **options):
    seen = []
    result = solve(*problem, callback=seen.append, **options)
    return result, [(progress.stage, progress.objective) for progress in seen]


@pytest.mark.parametrize("problem", [UNDECIDED, ([1, 0.99, -0.6, -0.6, -0.6],)])
def test_more_effort_goes_on_where_less_has_ended(problem):
    (_, little), (usual_result, usual), (_, more) = (
        steps_of(*problem, effort=effort) for effort in (1e-4, 1, 3)
    )
    assert usual_result.status == "undecided"
    assert "effort" in usual_result.message
    assert 2 * len(little) < len(usual) < len(more) / 2
    assert more[: len(usual)] == usual
    assert "eigenvalues" in {stage for stage, _ in usual}


def test_effort_decides_whether_a_chain_is_found():
    problem = gallery.planted("cyclic", 40)[:2]
    assert solve(*problem, effort=1e-5).status == "undecided"
    assert np.array_equal(solve(*problem).A, solve(*problem, effort=50).A)


def test_infinite_effort_runs_until_the_time_limit(assert_interruptible):
    assert "time limit" in solve(*UNDECIDED, effort=np.inf, time_limit=1).message
    assert "time limit" not in solve(*UNDECIDED, time_limit=1000).message
    assert_interruptible(partial(solve, *UNDECIDED, effort=np.inf))
    with pytest.raises(InputError, match="time_limit"):
        solve(*UNDECIDED, effort=np.inf)


def test_infinite_effort_ends_at_once_if_there_is_nothing_to_search():
    result = solve([0.5, -0.2, -0.305], [0.98, 0.01, 0.01], effort=np.inf, time_limit=1e6)
    assert result.status == "infeasible"


@pytest.mark.parametrize("effort", [0, -1, np.nan, "much", None, True, [1], -np.inf])
def test_a_bad_effort_is_refused(effort):
    with pytest.raises(InputError, match="effort"):
        solve(*UNDECIDED, effort=effort)
