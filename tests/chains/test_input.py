from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import sstiep
from sstiep import InputError, InputWarning, alternating_minimization, bounds

LAM, BETA = [0.5, 0.25], [0.75, 0.25]


@pytest.mark.parametrize("function", [alternating_minimization, bounds])
@pytest.mark.parametrize(
    ("lam", "beta", "message"),
    [
        ([0.5, np.nan], BETA, r"lam\[1\] is nan; replace"),
        (LAM, [np.inf, 0.5], r"beta\[0\] is inf; replace"),
        (LAM, [10**400, 0.5], r"beta\[0\] is inf"),
        (LAM, [1e308, 1e308], r"beta\[0\] is too large"),
        ([0.5, 0.1j], BETA, r"lam\[1\] .* has no conjugate"),
        ([0.5, 0.2, 0.5], [0.2, 0.3, 0.5], r"lam\[2\] repeats lam\[0\].*; merge"),
        (LAM, [1, 0], r"beta\[1\] is 0.*; remove"),
        (LAM, [0.2, 0.3, 0.5], "2 entries but beta has 3"),
        ([0.5], [1], "at least 2"),
        ([], [], "at least 2"),
        ([1, 0.5], BETA, r"lam\[0\] = 1.0 is not inside"),
        ([0.5, -1.5], BETA, r"lam\[1\] = -1.5 is not inside"),
        (LAM, [0.7, 0.2], r"sum\(beta\) is 0.9.*divide"),
        ([0.5, "0.2"], BETA, r"lam\[1\] is '0.2', not a number"),
        (None, BETA, "lam is None"),
        ([0.5, [0.1, 0.2]], BETA, "ragged"),
        (np.eye(2) / 2, BETA, r"shape \(2, 2\)"),
        (np.ma.array(LAM, mask=[0, 1]), BETA, "masked"),
        (range(10**12), BETA, "limit of 2000"),
        (np.broadcast_to(0.5, 10**12), BETA, "limit of 2000"),
    ],
)
def test_malformed_problems(function, lam, beta, message):
    with pytest.raises(InputError, match=message):
        function(lam, beta)


@pytest.mark.parametrize("function", [alternating_minimization, bounds])
@pytest.mark.parametrize("lam", [[0.5, -0.5], [0.2, -0.6], [-0.1, -0.2]])
def test_the_papers_method_needs_a_dominant_pole(function, lam):
    with pytest.raises(InputError, match=r"no dominant entry.*lam\[0\]"):
        function(lam, BETA)


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("start", np.eye(3)),
        ("start", [[0, np.nan], [0, 0]]),
        ("start", "tilde"),
        ("start", "nonsense"),
        ("tol", -1),
        ("tol", np.nan),
        ("max_iter", 0),
        ("max_iter", 2.5),
        ("seed", -1),
        ("threads", 0),
        ("time_limit", "soon"),
        ("callback", 3),
    ],
)
def test_malformed_options(option, value):
    with pytest.raises(InputError, match=option):
        alternating_minimization(LAM, BETA, **{option: value})


@pytest.mark.parametrize(
    "convert",
    [
        tuple,
        lambda v: [Fraction(x) for x in v],
        lambda v: [Decimal(x) for x in v],
        lambda v: np.array(v, np.float32),
        lambda v: np.array(v, complex),
        lambda v: np.repeat(v, 2)[::2],
        lambda v: np.broadcast_to(v, (1, 2)),
        lambda v: np.array(v)[:, None],
        lambda v: np.array([v]).view(np.matrix),
    ],
)
def test_array_likes(convert):
    run = alternating_minimization(convert(LAM), convert(BETA))
    assert type(run.lam) is np.ndarray
    assert (run.lam.tolist(), run.beta.tolist()) == (LAM, BETA)


def test_printed_weights_are_rescaled_with_a_warning_at_the_callers_line():
    beta = np.array([0.7502, 0.25])
    with pytest.warns(InputWarning, match="1.0002") as caught:
        run = alternating_minimization(LAM, beta)
    assert caught[0].filename == __file__
    assert run.beta.sum() == pytest.approx(1, abs=1e-15)
    assert beta.tolist() == [0.7502, 0.25]


def test_series_that_belong_together_are_paired_by_label():
    first, second = pd.Series({"a": 0.5, "b": 0.25}), pd.Series({"b": 0.2, "a": 0.8})
    A = pd.DataFrame([[0, 0.5], [0.25, 0]], ["a", "b"], ["b", "a"])
    calls = [
        (lambda: sstiep.solve(first, second).distribution.mean(), 1.6 + 0.2 / 0.75),
        (lambda: sstiep.PhaseType.hyperexponential(second, first).mean(), 2.4),
        (lambda: sstiep.positive_realization((A, first, second, 0)).problem.data["c"][0], 0.8),
    ]
    for call, expected in calls:
        with pytest.warns(sstiep.InputWarning, match="paired by label"):
            assert call() == pytest.approx(expected)
