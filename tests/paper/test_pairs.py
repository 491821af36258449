"""Conjugate pairs in solve and in the paper's method, and the best start."""

import dataclasses
import json
from functools import partial

import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose

import sstiep
from bench import spectra
from sstiep import InputError, alternating_minimization, kernels, solve
from tests.paper.test_subproblems import MATRICES, general_optimum
from tests.support.paper import TABLE
from tests.support.reference import survival
from tests.support.spectra import spectrum_gap

LAM, BETA = np.array([0.1 - 0.2j, 0.75, 0.1 + 0.2j]), np.array([0.05 + 0.01j, 0.9, 0.05 - 0.01j])


def assert_solves(result, lam, beta):
    assert result.status == "solved", result.message
    A, P, size = result.A, result.P, np.abs(result.P).max()
    assert min(A.min(), result.alpha.min(), 1 + 1e-12 - A.sum(1).max()) >= 0
    assert_allclose(P @ A, lam[:, None] * P, rtol=0, atol=1e-9 * size)
    assert_allclose(P.sum(1), 1, rtol=0, atol=1e-9 * size)
    assert_allclose(beta @ P, result.alpha, rtol=0, atol=1e-8 * size)
    assert_allclose(survival(result.alpha, A), beta @ lam[:, None] ** np.arange(300), 0, 1e-8)
    assert spectrum_gap(A, lam) < 1e-7


@pytest.mark.parametrize("n", [5, 12, 30])
@pytest.mark.parametrize("name", spectra.MIXING)
def test_the_poles_of_a_chain_with_cycles_are_solved(name, n, tmp_path):
    lam, beta = spectra.with_weights(spectra.MIXING[name], n, 1)
    result = solve(lam, beta)
    assert_solves(result, lam, beta)
    assert sstiep.verify(lam, beta, result.A, result.P).ok
    assert not sstiep.verify(lam, beta, result.A, result.P[::-1]).ok
    result.save(tmp_path / "result.json")
    loaded = sstiep.load(tmp_path / "result.json")
    assert np.array_equal(loaded.P, result.P)
    assert (loaded.check(), loaded.minimal) == (True, True)
    assert not dataclasses.replace(loaded, P=loaded.P[::-1]).check()
    assert not dataclasses.replace(loaded, P=None).check()


def test_pairs_in_a_sweep_a_picture_and_an_approximation(tmp_path):
    real, paired, alone = sstiep.solve_many(
        [([0.5, 0.2], [0.5, 0.5]), (LAM, BETA), (LAM[:2], [0.1, 0.9])]
    )
    assert_solves(paired, LAM, BETA)
    assert (real.P.dtype, type(alone)) == (float, InputError)
    assert paired.plot(tmp_path / "chain.png").axes
    assert sstiep.approximate(paired, order=1, keep_moments=1).check()


def test_pairs_that_need_more_states_are_refuted_and_then_solved(tmp_path):
    lam, beta = np.array([0.9, 0.7 + 0.2j, 0.7 - 0.2j]), np.array([0.98, 0.01, 0.01])
    refuted = solve(lam, beta)
    assert (refuted.status, refuted.check()) == ("infeasible", True)
    assert refuted.plot(tmp_path / "proof.png").axes
    larger = solve(lam, beta, allow_larger=True)
    assert (larger.n_states, larger.P, larger.check()) == (4, None, True)


@pytest.mark.parametrize("noise", [1e-15, 1e-11, 1e-5])
def test_conjugates_may_differ_by_rounding(noise, tmp_path, recwarn):
    lam, beta = LAM + noise * np.array([1, 0, 2j]), BETA + noise * np.array([1j, 1j, 3])
    result = solve(lam, beta)
    assert any("averaged" in str(x.message) for x in recwarn) == (noise > 1e-9)
    assert_solves(result, result.lam, result.beta)
    assert_allclose(result.lam, LAM, atol=3 * noise)
    result.save(tmp_path / "result.json")
    loaded = sstiep.load(tmp_path / "result.json")
    assert loaded.check()
    assert np.array_equal(loaded.problem.given.data["lam"], lam)
    moved = sstiep.Problem("spectral", {"lam": LAM * (1 + 5e-4), "beta": BETA})
    problem = dataclasses.replace(loaded.problem, given=moved)
    proof = dataclasses.replace(loaded.bound_proof, problem=problem)
    assert not dataclasses.replace(loaded, problem=problem, bound_proof=proof).check()


def test_real_poles_from_a_complex_eigensolver_are_real():
    result = solve([0.5 + 1e-17j, 0.2], [0.5, 0.5 - 1e-16j])
    assert (result.P.dtype, result.check()) == (float, True)


@pytest.mark.parametrize(
    ("lam", "beta", "message"),
    [
        (LAM[:2], [0.1, 0.9], r"lam\[0\] = 0.1-0.2j has no conjugate"),
        (LAM, [0.05 + 0.01j, 0.9, 0.05 + 0.01j], r"beta\[0\] .* not the conjugate of beta\[2\]"),
        (LAM, [0.05, 0.9 + 0.1j, 0.05], "a real weight"),
        (LAM, [0, 1, 0], r"beta\[0\] is 0"),
        (LAM, BETA[:2], "same length"),
        (LAM, 2 * BETA, r"sum\(beta\) is 2"),
        (5 * LAM, BETA, "unit circle"),
        ([*LAM, *LAM[::2]], [0.1] * 4 + [0.6], "conjugate|repeats"),
    ],
)
def test_refusals(lam, beta, message):
    with pytest.raises(InputError, match=message):
        solve(lam, beta)


def test_what_covers_real_poles_only_says_so():
    with pytest.raises(InputError, match="cover real poles only"):
        sstiep.bounds(LAM, BETA)
    with pytest.raises(InputError, match="real poles"):
        alternating_minimization(LAM, BETA, start="hat")
    with pytest.raises(InputError, match="dominant"):
        alternating_minimization([0.2, 0.3j, -0.3j], [0.8, 0.1, 0.1])
    with pytest.raises(InputError, match="conjugate row"):
        kernels.minimize_A(np.eye(3), LAM)


def drawn(kind, n, pairs):
    """A matrix, poles and weights, and the map from real rows to the conjugate rows of P."""
    rng = np.random.default_rng([n, pairs, len(kind)])
    U = scipy.linalg.block_diag(np.eye(n - 2 * pairs), *[[[1, 1j], [1, -1j]]] * pairs)
    U = U[rng.permutation(n)]
    lam, beta = U @ rng.uniform(-0.55, 0.55, n), U @ rng.uniform(-0.3, 1, n)
    return MATRICES[kind](n, rng), lam, beta / beta.sum().real, U


def stacked(M):
    return np.concatenate([M.real, M.imag])


cases = pytest.mark.parametrize(
    ("kind", "n", "pairs"),
    [(kind, *size) for kind in MATRICES for size in ((2, 1), (3, 1), (7, 2), (11, 5), (45, 19))],
)


def assert_optimal_P(A, P, lam, beta):
    report, size = kernels.kkt_residuals(A, P, lam, beta), np.abs(P).max()
    R = P @ A - lam[:, None] * P
    slope, start = 2 * (R @ A.T - lam.conj()[:, None] * R), (beta @ P).real
    assert_allclose(kernels.gradients(A, P, lam)[1], slope, atol=1e-12 * size)
    assert max(np.abs(P.sum(1) - 1).max(), -start.min()) <= 1e-11 * size
    unbalanced = slope + report.alpha[:, None] - np.outer(beta.conj(), report.alpha_tilde)
    assert max(np.abs(unbalanced).max(), np.abs(report.alpha_tilde * start).max()) < 1e-9 * size
    assert report.alpha_tilde.min() >= 0


@pytest.mark.core
@cases
def test_minimize_P(kind, n, pairs):
    A, lam, beta, U = drawn(kind, n, pairs)
    A = np.abs(A) / np.maximum(np.abs(A).sum(1, keepdims=True), 1)
    P = kernels.minimize_P(A, lam, beta)
    assert_optimal_P(A, P, lam, beta)
    forms = np.einsum("ij,ijk,ik", P, kernels.blocks(A, lam), P.conj())
    assert kernels.objective(A, P, lam) == pytest.approx(forms, abs=1e-9)
    if n < 20:
        eye = np.eye(n)
        design = stacked(np.kron(U, A.T) - np.kron(lam[:, None] * U, eye))
        sums = np.kron((U.real + U.imag), np.ones(n))  # x + y and x - y both sum to 1
        constraints = sums, -np.kron((beta @ U).real, eye), np.zeros(n)
        reference = general_optimum(design, np.zeros(len(design)), *constraints)
        assert kernels.objective(A, P, lam) == pytest.approx(reference, abs=1e-6)
        assert kernels.objective(A, P, lam) <= reference + 1e-8


@pytest.mark.core
@cases
def test_minimize_A(kind, n, pairs):
    rows, lam, _, U = drawn(kind, n, pairs)
    P = U @ rows
    A = kernels.minimize_A(P, lam)
    slope = 2 * (P.conj().T @ (P @ A - lam[:, None] * P)).real
    assert min(A.min(), 1 + 1e-14 - A.sum(1).max()) >= 0
    assert (slope * A).sum() - np.minimum(slope.min(1), 0).sum() <= 1e-9 * max(1, (rows**2).sum())
    if n < 20:
        eye = np.eye(n)
        at_most = np.vstack([np.kron(eye, np.ones(n)), -np.eye(n * n)])
        constraints = np.zeros((0, n * n)), at_most, np.r_[np.ones(n), np.zeros(n * n)]
        reference = general_optimum(
            np.kron(stacked(P), eye), stacked(lam[:, None] * P).ravel(), *constraints
        )
        assert kernels.objective(A, P, lam) <= reference * (1 + 1e-8) + 1e-8


@pytest.mark.core
def test_a_pair_whose_eigenvectors_sum_to_zero_is_singular():
    A = 0.8 * np.roll(np.eye(5), 1, 1)
    lam = 0.8 * np.exp(2j * np.pi / 5 * np.array([0, 1, -1, 2, -2]))
    beta = np.array([0.6, 0.3 + 0.4j, 0.3 - 0.4j, -0.1, -0.1])
    assert_optimal_P(A, kernels.minimize_P(A, lam, beta), lam, beta)


@pytest.mark.core
@pytest.mark.parametrize("start", ["diagonal", "zero", "random"])
@pytest.mark.parametrize("name", ["dense", "four clusters"])
def test_a_large_run_with_pairs_descends_through_optima(name, start):
    lam, beta = spectra.with_weights(spectra.MIXING[name], 90, 0)
    run = partial(alternating_minimization, lam, beta, start=start, tol=0)
    A, after = run(max_iter=2).A, run(max_iter=3)
    assert_optimal_P(A, after.P, after.lam, after.beta)
    assert np.diff(after.history).max() <= 1e-12
    assert after.objective == pytest.approx(
        np.linalg.norm(after.P @ after.A - lam[:, None] * after.P) ** 2
    )
    assert np.array_equal(run(max_iter=3, threads=2).A, after.A)


def test_a_run_with_pairs_ends_near_a_kkt_point(run):
    found = alternating_minimization([0.9, 0.7 + 0.2j, 0.7 - 0.2j], [0.98, 0.01, 0.01], tol=1e-15)
    assert found.kkt.max < 1e-6
    assert found.eigenvalue_error == pytest.approx(spectrum_gap(found.A, found.lam))
    flags = "--lam", "0.75", "0.1+0.2i", "0.1-0.2i", "--beta", "0.9", "0.05", "0.05"
    code, output, _ = run("am", *flags, "--start", "best", "--json", "--plot", "run.png")
    assert (code, json.loads(output)["objective"] < 1e-20) == (0, True)
    assert run("verify", "-", stdin=output)[0] == 0


@pytest.mark.parametrize("row", TABLE)
def test_the_best_start_on_table_one(row):
    lam, beta = row["lam"], np.divide(row["beta"], sum(row["beta"]))
    best = alternating_minimization(lam, beta, start="best")
    if row["solvable"]:
        assert max(best.objective, best.eigenvalue_error**2, best.kkt.max**2) < 1e-20
    else:
        starts = "diagonal", "zero", "random", "tilde", "bar", "hat"
        others = [alternating_minimization(lam, beta, start=x).objective for x in starts]
        assert 1e-9 < best.objective <= min(others)


@pytest.mark.parametrize(
    ("options", "reason"),
    [({"time_limit": 0}, "time_limit"), ({"callback": lambda _: True}, "callback")],
)
def test_the_best_start_can_be_stopped(options, reason):
    lam, beta = spectra.with_weights(spectra.MIXING["network"], 40, 0)
    run = alternating_minimization(lam, beta, start="best", **options)
    assert (run.stop_reason, run.A.min() >= 0) == (reason, True)
