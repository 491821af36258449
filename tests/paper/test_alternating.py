import dataclasses
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bench.problems import unplanted
from sstiep import InputError, alternating_minimization, kernels
from sstiep._jobs.paper.solver.alternating import starting_matrix
from tests.support.paper import EXAMPLES, TABLE, problem

pytestmark = pytest.mark.core


def assert_feasible(A, P, beta):
    assert A.min() >= 0
    assert A.sum(1).max() <= 1 + 1e-9
    assert np.abs(P.sum(1) - 1).max() <= 1e-9
    assert (beta @ P).min() >= -1e-9


@pytest.mark.parametrize("start", ["diagonal", "zero", "random"])
@pytest.mark.parametrize("mixed", [False, True])
@pytest.mark.parametrize("n", [2, 4, 12])
def test_every_iterate_is_feasible_and_no_half_step_rises(n, mixed, start):
    lam, beta = unplanted(n, 0, mixed=mixed)
    previous = None
    for steps in range(1, 13):
        run = alternating_minimization(lam, beta, start=start, max_iter=steps, tol=0)
        assert_feasible(run.A, run.P, beta)
        if previous and run.iterations == steps:
            halfway = kernels.objective(previous.A, run.P, lam)
            assert run.objective - 1e-9 <= halfway <= previous.objective + 1e-9
        previous = run


@pytest.mark.parametrize("start", ["tilde", "bar", "hat", "diagonal", "zero"])
@pytest.mark.parametrize("row", range(1, 19))
def test_table_1(row, start):
    lam, beta = problem(TABLE[row - 1])
    run = alternating_minimization(lam, beta, start=start)
    assert run.stop_reason in ("tolerance", "max_iter")
    assert np.diff(run.history).max(initial=0) <= 1e-9
    assert_feasible(run.A, run.P, beta)
    if row in (5, 6, 12):
        assert run.objective > 5e-4
    elif start == "bar" and row not in (17, 18):
        assert run.objective <= 1e-4


def test_example_1():
    lam, beta = problem(EXAMPLES[1])
    stuck = alternating_minimization(lam, beta, start="tilde")
    assert stuck.objective == pytest.approx(0.16973, abs=1e-5)
    run, printed = alternating_minimization(lam, beta, start="bar"), EXAMPLES[1]["outputs"]["bar"]
    assert 3e-5 <= run.objective <= 4e-5
    assert_allclose(run.A, printed["A"], atol=1e-3, rtol=0)
    assert_allclose(run.P, printed["P"], atol=5e-3, rtol=0)
    assert run.eigenvalue_error == pytest.approx(1.1e-2, abs=1e-3)


def test_example_2():
    lam, beta = problem(EXAMPLES[2])
    first = alternating_minimization(lam, beta, start="zero", max_iter=1)
    assert_allclose(first.P, 1 / 3, atol=1e-12)
    assert_allclose(first.A.sum(0), 0.558567, atol=1e-6)
    run = alternating_minimization(lam, beta, start="zero")
    assert run.objective == pytest.approx(0.0328105, abs=1e-6)
    assert run.kkt.max < 1e-7


def test_example_3():
    run, printed = alternating_minimization(*problem(EXAMPLES[3])), EXAMPLES[3]["outputs"]
    assert run.objective < 1e-6
    assert run.eigenvalue_error < 1e-5
    assert_allclose(run.A, printed["A"], atol=1e-3, rtol=0)
    assert_allclose(run.P, printed["P"], atol=1e-3, rtol=0)


def test_a_small_objective_is_not_called_a_solution():
    run = alternating_minimization([0.5, -0.2, -0.305], [0.9, 0.05, 0.05], start="bar")
    assert run.objective < 1e-4  # although the trace is negative
    assert "solved" not in str(run)
    assert "approximation" in str(run)


@pytest.mark.parametrize("row", TABLE)
def test_hat_start_has_the_spectrum(row):
    lam = np.array(row["lam"])
    A = starting_matrix("hat", lam[::-1], 0)
    assert A.min() >= 0
    assert A.sum(1).max() <= 1
    assert_allclose(np.sort(np.linalg.eigvals(A)), np.sort(lam), atol=1e-12)


@pytest.mark.parametrize("name", ["tilde", "bar", "hat"])
def test_named_starts_are_the_printed_ones(name):
    start = starting_matrix(name, np.array(EXAMPLES[1]["lam"]), 0)
    assert_allclose(start, EXAMPLES[1]["starts"][name], atol=1e-14)


def test_hat_start_needs_a_nonnegative_trace():
    with pytest.raises(InputError, match="sum"):
        alternating_minimization([0.5, -0.2, -0.4], [0.9, 0.05, 0.05], start="hat")


def test_the_result_is_frozen_and_pickles():
    run = alternating_minimization(*problem(EXAMPLES[3]))
    with pytest.raises(dataclasses.FrozenInstanceError):
        run.objective = 0
    assert np.array_equal(pickle.loads(pickle.dumps(run)).A, run.A)
    assert run.history[-1] == run.objective
    assert len(run.history) == run.iterations


def test_a_failed_subproblem_ends_the_run_at_a_feasible_point():
    run = alternating_minimization([0.5, 0.1], [0.5, 0.5], start=[[1e200, 0], [3e200, 1]])
    assert run.stop_reason == "subproblem_failed"
    assert_feasible(run.A, run.P, run.beta)


@pytest.mark.parametrize("mixed", [False, True])
def test_order_100_reaches_the_stop_rule(mixed):
    lam, beta = unplanted(100, 1, mixed=mixed)
    run = alternating_minimization(lam, beta)
    assert run.stop_reason == "tolerance"
    assert np.diff(run.history).max(initial=0) <= 1e-9
    assert_feasible(run.A, run.P, beta)
