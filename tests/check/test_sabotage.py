"""The solver is misled on purpose, and the checker must refuse the outcome.

The core is given another problem than the user's, or its answer is changed on the way back.
"""

import re
import sys

import numpy as np
import pytest

import sstiep
from bench import models
from sstiep._base.native import core
from sstiep._chains.reading import mending
from sstiep._jobs.exact import api as solve
from sstiep._jobs.exact.problem import generating_function
from sstiep._results.verdict import recheck
from tests.support.examples import CERTIFICATES, FITTED, FORMS, REDUCED, RESULTS
from tests.support.routes import read_chains_loosely

P = 2.0**-25
STIFF = [0, 0.25 + P / 2, -0.25], np.convolve([1, -0.5], [1, P - 1])


def assert_refused(result, words):
    assert result.status == "solved"
    holds, report = recheck(result)
    assert not holds
    assert words in report


def change_record(monkeypatch, job, change):
    """Make the core's function `job` pass each of its records through `change`."""
    honest = getattr(core, job)

    def changed(*arguments):
        record = honest(*arguments)
        change(record)
        return record

    monkeypatch.setattr(core, job, changed)


def solve_without_the_slow_mode(monkeypatch, *, is_tested_against_input):
    """Make the core solve a geometric law, whose first terms are nearly those of STIFF."""
    honest, geometric = core.generating_function_problem, (np.array([0, 0.5]), np.array([1, -0.5]))

    def cancelled(top, bottom, mass, *_):
        tested = (top, bottom) if is_tested_against_input else geometric
        return honest(*geometric, mass, *tested, False)

    monkeypatch.setattr(core, "generating_function_problem", cancelled)
    return sstiep.from_pgf(*STIFF, time_limit=0.1)


def test_a_mode_that_is_cancelled_in_spite_of_its_mass(monkeypatch):
    result = solve_without_the_slow_mode(monkeypatch, is_tested_against_input=False)
    assert_refused(result, "does not have this law")


def test_the_fast_test_sees_that_mode_too(monkeypatch):
    result = solve_without_the_slow_mode(monkeypatch, is_tested_against_input=True)
    assert result.status == "undecided"


@pytest.mark.parametrize("continuous", [False, True])
def test_a_mode_of_a_signed_pair_that_is_cancelled_though_it_shows(monkeypatch, continuous):
    honest = core.pair_problem

    def first_two(alpha, A, continuous):
        return honest(alpha[:2] / alpha[:2].sum(), A[:2, :2], continuous)

    monkeypatch.setattr(core, "pair_problem", first_two)
    A = np.diag([0.75, 0.5, 0.25]) - continuous * np.eye(3)
    result = sstiep.from_representation([0.5, 0.500001, -1e-6], A, continuous=continuous)
    assert_refused(result, "does not have this law")


@pytest.mark.filterwarnings("ignore::sstiep.InputWarning")
def test_weights_that_are_rescaled_unevenly(monkeypatch):
    def uneven(lam, beta):
        given = sstiep.Problem("spectral", {"lam": np.array(lam), "beta": np.array(beta)})
        return np.array(lam), beta - np.eye(2)[0] * (sum(beta) - 1), given

    monkeypatch.setattr(solve, "read_spectrum", uneven)
    assert_refused(sstiep.solve([0.5, 0.2], [0.5, 0.5001]), "not the one that was given")


def test_a_total_that_is_rescaled_however_far_off(monkeypatch):
    monkeypatch.setattr(generating_function, "unit_divisor", lambda _, __, total, ___: total)
    assert_refused(sstiep.from_pgf([0, 0.4], [1, -0.5]), "not the one that was given")


def test_a_gain_that_is_scaled_back_wrongly(monkeypatch):
    def amplify(record):
        record.outputs *= 1 + 1e-6

    change_record(monkeypatch, "solve_law", amplify)
    assert_refused(sstiep.positive_realization(([1], [1, -2.5, 1])), "does not have this law")


@pytest.mark.filterwarnings("ignore::sstiep.InputWarning")
def test_a_row_that_is_mended_by_another_rule(monkeypatch):
    def into_the_first_entry(A, continuous, rows):
        values = A.values.copy()
        values[0] += 1 - A.row_sums()[0]
        return A._replace(values=values)

    monkeypatch.setattr(mending, "with_full_rows", into_the_first_entry)
    printed = [[0.33, 0.33, 0.33], [0.25, 0.25, 0.5], [0, 0, 1]]
    assert_refused(sstiep.reduce(0, printed), "not the one that was given")


def test_states_that_are_lumped_though_their_rates_differ(monkeypatch):
    read_chains_loosely(monkeypatch, tolerance=1e-4)
    result = sstiep.reduce(*models.repairable([1, 1 + 1e-6, 1], [9] * 3, 3), continuous=True)
    assert result.n_states == 3
    assert_refused(result, "Lumped states have rates that differ")


def test_a_canonical_form_that_loses_a_rare_slow_stage(monkeypatch):
    def without_slowest_stage(record):
        assert record.A[0, 0] == -0.5
        record.alpha, record.A, record.exits = record.alpha[1:], record.A[1:, 1:], record.exits[1:]
        record.bound, record.degree = ("one_state", 1, "", "", ()), 1

    change_record(monkeypatch, "reduce", without_slowest_stage)
    result = sstiep.reduce(
        [1e-40, 0.5, 0.5], [[-0.5, 0.5, 0], [0, -1, 1], [0, 0, -2]], continuous=True
    )
    assert result.n_states == 2
    assert_refused(result, "tails differ")


def with_a_spare_state():
    """V U has a state more than U V, which no lumping finds."""
    rng, unit = np.random.default_rng(0), 2**10
    U = rng.multinomial(unit, np.full(131, 1 / 131), 129)[:, :130]
    return np.eye(130)[0], rng.multinomial(unit, np.full(129, 1 / 129), 130) @ U / unit**2


def test_the_bound_counts_no_spare_state():
    result = sstiep.reduce(*with_a_spare_state())
    assert (result.n_states, result.lower_bound, result.check()) == (130, 129, True)


def test_a_degree_that_is_counted_too_high(monkeypatch):
    def overcount(record):
        record.bound, record.degree = ("modular_rank", 130, "", "", ()), 130

    change_record(monkeypatch, "reduce", overcount)
    result = sstiep.reduce(*with_a_spare_state())
    assert result.minimal
    assert_refused(result, "lower bound of 130 states")


@pytest.mark.filterwarnings("ignore::sstiep.InputWarning")
def test_the_check_runs_no_solver_and_nothing_of_the_core():
    results = [build() for build in (CERTIFICATES | RESULTS | REDUCED | FITTED | FORMS).values()]
    decided = [result for result in results if result.status != "undecided" and result.problem]
    assert all(result.check() for result in decided)  # which also does the imports
    modules = set()

    def note(frame, event, argument):
        name = frame.f_globals["__name__"]
        if event == "c_call":
            name = getattr(argument, "__module__", None) or ""
        if name.startswith("sstiep."):
            modules.add(name)

    sys.setprofile(note)
    try:
        for result in decided:
            result.check()
    finally:
        sys.setprofile(None)
    assert "sstiep._proofs.distances" in modules
    assert [name for name in modules if re.search(r"solver|_core|\.chain$", name)] == []
