"""Each step of the solver is broken on purpose, and the checker must refuse the outcome.

Where the solver's own gate would notice, that is switched off too, and tested apart.
"""

import re
import sys

import numpy as np
import pytest

import sstiep
from bench import models
from sstiep._chains import ranks
from sstiep._chains.reading import mending
from sstiep._chains.verification import Verification
from sstiep._jobs.exact import api as solve
from sstiep._jobs.exact.problem import generating_function
from sstiep._jobs.exact.solver import routes as exact
from sstiep._jobs.exact.solver import systems
from sstiep._results.verdict import recheck
from sstiep._solver import analysis, candidates
from sstiep._solver.fast_test import absolute
from sstiep._solver.fast_test.transfer import TransferTest
from sstiep._solver.reduction import minimal
from sstiep._solver.reduction import steps as reduction
from tests.support.examples import CERTIFICATES, FITTED, FORMS, REDUCED, RESULTS

P = 2.0**-25
STIFF = [0, 0.25 + P / 2, -0.25], np.convolve([1, -0.5], [1, P - 1])


def assert_refused(result, words):
    assert result.status == "solved"
    holds, report = recheck(result)
    assert not holds
    assert words in report


@pytest.fixture
def without_gate(monkeypatch):
    monkeypatch.setattr(absolute, "input_error", lambda *_: 0.0)
    monkeypatch.setattr(candidates, "verify_transfer", lambda *_: TransferTest(0.0))


@pytest.fixture
def cancelling_by_terms(monkeypatch):
    monkeypatch.setattr(minimal, "_same_total", lambda *_: True)


@pytest.mark.usefixtures("cancelling_by_terms", "without_gate")
def test_a_mode_that_is_cancelled_in_spite_of_its_mass():
    assert_refused(sstiep.from_pgf(*STIFF), "does not have this law")


@pytest.mark.usefixtures("cancelling_by_terms")
def test_the_gate_sees_that_mode_too():
    assert sstiep.from_pgf(*STIFF, time_limit=0.1).status == "undecided"


@pytest.mark.usefixtures("without_gate")
@pytest.mark.parametrize("continuous", [False, True])
def test_a_mode_of_a_signed_pair_that_is_cancelled_though_it_shows(monkeypatch, continuous):
    def first_two(law, _):
        c, A, b, _ = law.given
        return minimal.Realization(c[:2] / c[:2].sum(), A[:2, :2], b[:2]), minimal.Projection()

    monkeypatch.setattr(minimal, "_projected", first_two)
    monkeypatch.setattr(exact, "pair_by_one_call", lambda *_: None)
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


@pytest.mark.usefixtures("without_gate")
def test_a_gain_that_is_scaled_back_wrongly(monkeypatch):
    series_chains = systems.series_chains

    def amplified(*arguments):
        return ((chain, gain * (1 + 1e-6)) for chain, gain in series_chains(*arguments))

    monkeypatch.setattr(systems, "series_chains", amplified)
    monkeypatch.setattr(systems, "_verify_series", lambda *_: TransferTest(0.0))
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


@pytest.mark.parametrize("transposed", [False, True])
def test_states_that_are_lumped_though_their_rates_differ(monkeypatch, transposed):
    lumped, passed = reduction.lumped, Verification({}, {})

    def coarsely(chain, backward, watch):
        x = chain.compiled
        loose = chain.of_transitions(
            chain.alpha, chain.transitions, x.exit, x.exit_error, x.stay, 1e-4
        )
        return lumped(loose, backward, watch) if backward == transposed else None

    monkeypatch.setattr(reduction, "lumped", coarsely)
    monkeypatch.setattr(reduction, "verify_lumping", lambda *_: passed)
    monkeypatch.setattr(reduction, "verify_law", lambda *_: passed)
    result = sstiep.reduce(*models.repairable([1, 1 + 1e-6, 1], [9] * 3, 3), continuous=True)
    assert result.n_states == 3
    assert_refused(result, "Lumped states have rates that differ")


def test_a_canonical_form_that_loses_a_rare_slow_stage(monkeypatch):
    canonical_form = reduction.canonical_form

    def shortened(*arguments):
        numbers, rates, stays, weights = form = canonical_form(*arguments)
        return type(form)(numbers[:-1], rates[:-1], stays[:-1], weights[:-1])

    monkeypatch.setattr(reduction, "canonical_form", shortened)
    monkeypatch.setattr(reduction, "verify_law", lambda *_: Verification({}, {}))
    result = sstiep.reduce([0.5, 0.5, 1e-40], -np.diag([2.0, 1, 0.5]), continuous=True)
    assert result.n_states == 2
    assert_refused(result, "tails differ")


def with_a_spare_state():
    """V U has a state more than U V, which no lumping finds."""
    rng, unit = np.random.default_rng(0), 2**10
    U = rng.multinomial(unit, np.full(131, 1 / 131), 129)[:, :130]
    return np.eye(130)[0], rng.multinomial(unit, np.full(129, 1 / 129), 130) @ U / unit**2


@pytest.fixture
def misreading(monkeypatch):
    read = ranks.portable.read_exactly

    def one_wrong(*arguments):
        residues, units = read(*arguments)
        return residues + (np.arange(len(residues)) == 0).astype(residues.dtype), units

    monkeypatch.setattr(ranks.portable, "read_exactly", one_wrong)


@pytest.mark.usefixtures("misreading")
def test_a_wrong_reading_cannot_raise_the_bound():
    result = sstiep.reduce(*with_a_spare_state())
    assert (result.n_states, result.lower_bound, result.check()) == (130, 129, True)


@pytest.mark.usefixtures("misreading")
def test_a_wrong_reading_that_is_trusted(monkeypatch):
    monkeypatch.setattr(analysis.Analysis, "exact_degree", lambda _, wanted: wanted)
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
    assert [name for name in modules if re.search(r"solver|_core|_portable|\.chain$", name)] == []
