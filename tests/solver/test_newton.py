"""Newton's method on the eigenvalues, on problems that the isospectral search does not solve."""

import numpy as np
import pytest

from sstiep import gallery, solve
from tests.support.conditioned import assert_has_law, assert_keeps_spectrum

pytestmark = pytest.mark.core

NEWTON = "search (eigenvalues)"


def spectrum_of(weights):
    return np.linalg.eigvals(weights / weights.sum(1, keepdims=True))


def assert_newton_solves(lam):
    result = solve(lam)
    assert result.method == NEWTON
    assert result.A.min() >= 0
    assert result.A.sum(1) == pytest.approx(1, abs=1e-12)
    assert_keeps_spectrum(result.A, lam)
    assert result.check()
    return result


@pytest.mark.parametrize(
    ("family", "n"), [("no_self_loops", 200), ("cyclic", 200), ("permutations", 100), ("ring", 30)]
)
def test_the_default_preference_uses_it_for_laws_and_spectra(family, n):
    problem = gallery.planted(family, n)
    result = solve(problem.lam, problem.beta)
    assert result.method == NEWTON
    assert_has_law(result, problem)
    assert_keeps_spectrum(result.A, problem.lam)
    assert_newton_solves(spectrum_of(problem.A))


@pytest.mark.parametrize("seed", range(4))
def test_a_ring_with_unequal_stays(seed):
    stay = np.random.default_rng(seed).uniform(0, 0.7, 30)
    assert_newton_solves(spectrum_of(np.diag(stay) + np.roll(np.diag(1 - stay), 1, 1)))


@pytest.mark.parametrize("lengths", [(100,), (37, 63), (5, 20, 75)])
def test_a_permutation_that_outweighs_another(lengths):
    cycles = np.split(np.arange(100), np.cumsum(lengths)[:-1])
    heavy = np.eye(100)[np.concatenate([np.roll(cycle, 1) for cycle in cycles])]
    light = np.random.default_rng(0).permutation(np.eye(100))
    assert_newton_solves(spectrum_of(0.9 * heavy + 0.1 * light))


def test_power_sums_of_zero_forbid_short_cycles():
    rng, n = np.random.default_rng(0), 60
    weights = sum(
        np.roll(np.diag(rng.uniform(0.2, 1, n)), shift, 1) for shift in (1, 8, -3, 23, -14)
    )
    A = assert_newton_solves(spectrum_of(weights)).A
    assert np.trace(A) == np.trace(A @ A) == np.trace(A @ A @ A) == 0


def test_a_graph_with_repeated_eigenvalues():
    lam = spectrum_of(gallery.planted("no_self_loops", 60).A).real
    middle = np.argsort(np.abs(lam))[:4]
    lam[middle] = lam[middle].mean()
    assert_newton_solves(lam)


def test_threads_do_not_change_the_answer():
    problem = gallery.planted("no_self_loops", 300)[:2]
    assert np.array_equal(solve(*problem).A, solve(*problem, threads=2).A)


def test_a_callback_sees_its_steps_and_stops_it():
    seen = []
    problem = gallery.planted("cyclic", 50)[:2]
    result = solve(*problem, callback=lambda progress: seen.append(progress) or len(seen) == 3)
    assert [(x.stage, x.iteration) for x in seen] == [("eigenvalues", k) for k in (1, 2, 3)]
    assert result.status == "undecided"
    assert "inf" not in result.message
