"""The contract of the paper's method, its bounds, verify and the kernels."""

import contextlib
import dataclasses

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import sstiep
from sstiep import kernels

from .contract import (
    FINITE,
    JUNK,
    NUMBERS,
    examples,
    is_refused,
    matrices,
    outcome,
    spoiled,
    vectors,
)

STARTS = "diagonal", "zero", "random", "tilde", "bar", "hat", "best", "other"
POLES = st.one_of(st.floats(-0.9, 0.9), st.sampled_from([0.0, 5e-324, 1e-300, 1e-17]))
KERNELS = {
    kernels.objective: ("A", "P", "lam"),
    kernels.gradients: ("A", "P", "lam"),
    kernels.blocks: ("A", "lam"),
    kernels.minimize_P: ("A", "lam", "beta"),
    kernels.minimize_A: ("P", "lam"),
    kernels.kkt_residuals: ("A", "P", "lam", "beta"),
}


@st.composite
def points(draw):
    """A, P, lam and beta, of one order. The last two poles may be a conjugate pair."""
    n = draw(st.integers(2, 4))
    lam = [draw(st.sampled_from([0.95, 1 - 2**-53])), *draw(vectors(POLES, n - 1, n - 1))]
    beta = draw(vectors(st.one_of(st.floats(0.1, 1), FINITE), n - 1, n - 1))
    entries = draw(st.sampled_from([st.floats(0, 0.25), FINITE]))
    A, P = draw(matrices(n, entries)), draw(matrices(n, entries))
    if n > 2 and draw(st.booleans()):
        height = draw(st.sampled_from([0.25, 1e-9, 1e-300]))
        lam[-2:] = complex(lam[-1], height), complex(lam[-1], -height)
        beta[-1] = beta[-2]
        P[-2:] = [[complex(x, sign * y) for x, y in zip(*P[-2:], strict=True)] for sign in (1, -1)]
    return A, P, lam, [1 - sum(beta), *beta]


POINTS = st.one_of(points(), points(), spoiled(points()))


def assert_no_nan(value):
    if dataclasses.is_dataclass(value):
        value = tuple(vars(value).values())
    if isinstance(value, tuple):
        for part in value:
            assert_no_nan(part)
    elif isinstance(value, float | np.ndarray):
        assert not np.isnan(value).any()


@pytest.mark.parametrize("kernel", KERNELS, ids=lambda kernel: kernel.__name__)
@examples(25)
@given(point=POINTS)
@example(point=([[0, 0], [0, 0]], [[0, 1.7e308], [0, 0]], [0.95, 0], [0.5, 0.5]))
def test_a_kernel_returns_numbers_or_refuses(kernel, point):
    named = dict(zip(("A", "P", "lam", "beta"), point, strict=True))
    with contextlib.suppress(sstiep.SubproblemError):
        assert_no_nan(outcome(kernel, *(named[name] for name in KERNELS[kernel])))


@examples(30)
@given(st.one_of(vectors(), matrices(2), JUNK))
def test_a_projection_lies_in_the_capped_simplex(X):
    if not is_refused(projected := outcome(kernels.project_capped_simplex, X)):
        assert projected.shape == np.shape(X)
        assert projected.min() >= 0
        assert projected.sum(-1).max() <= 1 + 1e-14


@examples(40)
@given(
    POINTS,
    st.one_of(st.sampled_from(STARTS), st.just("given")),
    st.one_of(st.just({}), st.fixed_dictionaries({"tol": NUMBERS}), st.builds(dict, max_iter=JUNK)),
)
def test_a_run_ends_at_a_substochastic_matrix(point, start, options):
    A, _, lam, beta = point
    options = {"start": A if start == "given" else start, "max_iter": 5} | options
    run = outcome(sstiep.alternating_minimization, lam, beta, time_limit=0.1, **options)
    if not is_refused(run):
        assert_no_nan((run, outcome(lambda: run.eigenvalue_error)))
        assert run.A.min() >= 0
        assert run.A.sum(1).max() <= 1 + 1e-9
        assert "nan" not in str(run)


@examples(30)
@given(POINTS)
def test_the_bounds_are_numbers(point):
    assert_no_nan(outcome(sstiep.bounds, *point[2:]))


@examples(40)
@given(POINTS, st.one_of(st.none(), st.none(), vectors(), JUNK))
@example(([[0, 0], [0, 0]], [[0, 0], [0, 0]], [0.95, 0], [0.5, 0.5]), None)
def test_verify_reports_on_any_claim(point, alpha):
    A, P, lam, beta = point
    report = outcome(sstiep.verify, lam, beta, A, P, alpha=alpha)
    if not is_refused(report):
        assert "nan" not in str(report)
        assert not report.ok or sstiep.solve(lam, beta).status != "infeasible"


def test_verify_fails_a_matrix_whose_eigenvalues_are_too_far_to_square():
    lam, beta = [0.9, 0.25j, -0.25j], [0.5, 0.25, 0.25]
    assert "spectrum" in sstiep.verify(lam, beta, 1e200 * np.eye(3), np.zeros((3, 3))).failures
