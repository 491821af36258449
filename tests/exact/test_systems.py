"""positive_realization on each form that a system comes in."""

import re

import control
import numpy as np
import pytest
import scipy.linalg
from numpy.polynomial import Chebyshev, Polynomial
from numpy.testing import assert_allclose
from scipy import signal, stats

import sstiep
from sstiep import InputError, InputWarning, positive_realization

NUM, DEN = [2, -0.4], [1, -1.3, 0.4]
ZEROS, POLES = [0.2], [0.8, 0.5]
MATRICES = signal.tf2ss(NUM, DEN)


def impulse_response(result, terms=60):
    assert result.status == "solved", result.message
    assert min(result.A.min(), result.b.min(), result.c.min(), result.d) >= 0
    response, state = [result.d], result.b
    for _ in range(terms - 1):
        response.append(result.c @ state)
        state = result.A @ state
    return np.array(response)


def filtered(zeros, poles, gain, terms=60):
    x = gain * np.eye(terms, dtype=complex)[len(poles) - len(zeros)]
    for pole in poles:
        x = signal.lfilter([1], [1, -pole], x)
    return signal.lfilter(np.atleast_1d(np.poly(zeros)), [1], x).real


def reloaded(result, tmp_path):
    result.save(tmp_path / "result.json")
    loaded = sstiep.load(tmp_path / "result.json")
    assert loaded.check()
    return loaded


@pytest.mark.parametrize(
    "system",
    [
        (Polynomial(NUM[::-1]), Polynomial(DEN[::-1])),
        (Polynomial(NUM[::-1]).convert(kind=Chebyshev), DEN),
        (np.poly1d(NUM), np.poly1d(DEN), 0.1),
        (NUM, DEN, 0.1),
        (NUM, DEN, True),
        ([NUM], DEN, 1),
        (ZEROS, POLES, 2, 0.1),
        signal.dlti(ZEROS, POLES, 2),
        MATRICES,
        MATRICES[:3],
        (*MATRICES, 0.5),
    ],
)
def test_every_form_is_one_system(system, tmp_path):
    result = reloaded(positive_realization(system), tmp_path)
    assert_allclose(impulse_response(result), filtered(ZEROS, POLES, 2), atol=1e-12)
    assert result.minimal


def test_a_triple_that_could_be_either_says_how_it_was_read():
    with pytest.warns(InputWarning, match=r"read as \(zeros, poles, gain\)"):
        result = positive_realization((ZEROS, POLES, 2))
    assert_allclose(impulse_response(result), filtered(ZEROS, POLES, 2), atol=1e-12)
    assert "read as (num, den, dt)" in positive_realization((NUM, DEN, 0.1)).message


@pytest.mark.parametrize("gain", [1e-200, 1e-15, 1e15])
def test_the_gain_does_not_change_the_system(gain):
    assert positive_realization(signal.dlti([3], [0.9, 0.2], -gain)).status == "infeasible"
    result = positive_realization(signal.dlti(ZEROS, POLES, gain))
    assert_allclose(impulse_response(result), filtered(ZEROS, POLES, gain), rtol=1e-10)


@pytest.mark.parametrize(
    ("zeros", "poles", "order"),
    [
        ([], np.linspace(0.8, 0.95, 12), 12),
        ([], np.linspace(0.5, 0.99, 40), 40),
        ([], [0.9] * 25, 25),
        ([-0.5, 0.1], np.linspace(0.8, 1.2, 15), 15),
        ([0.85, 0.3j, -0.3j], [0.9, 0.85, 0.8, 0.7], 3),
        ([0.1, 0.2], [0.5, 0.6], 2),
        ([], 0.9 * np.exp(2j * np.pi * np.arange(3) / 3), 3),
        ([0.3 + 1e-16], [0.3, 0.6], 1),
    ],
)
def test_cascades(zeros, poles, order, tmp_path):
    result = reloaded(positive_realization((zeros, poles, 3, 1)), tmp_path)
    expected = filtered(zeros, poles, 3, 200)
    assert_allclose(impulse_response(result, 200), expected, atol=1e-9 * expected.max())
    assert len(result.A) == result.lower_bound == order


@pytest.mark.parametrize("unit", [1e-4, 1, 1e5])
@pytest.mark.parametrize("form", [tuple, signal.zpk2tf, signal.zpk2ss])
@pytest.mark.parametrize(
    ("zeros", "poles"),
    [
        ([], [-1, -2]),
        ([-3], [-1, -2, -2]),
        ([-4, -3], [1, -2]),
        ([], [0, 0]),
        ([], [-1] * 6),
        ([], -2 + np.exp(2j * np.pi * np.arange(3) / 3)),
    ],
)
def test_laplace_transforms(zeros, poles, form, unit, tmp_path):
    zpk = unit * np.array(zeros), unit * np.array(poles), 2.0
    system = zpk if form is tuple else tuple(np.real(x) for x in form(*zpk))
    result = reloaded(positive_realization(system, continuous=True), tmp_path)
    A, n = result.A, len(poles)
    assert result.continuous
    assert result.minimal
    assert min((A - np.diag(A.diagonal())).min(), result.b.min(), result.c.min(), result.d) >= 0
    for s in unit * np.array([2, 3 + 4j, 30]):
        found = result.c @ scipy.linalg.solve(s * np.eye(n) - A, result.b) + result.d
        assert found == pytest.approx(2 * np.prod(s - zpk[0]) / np.prod(s - zpk[1]), 1e-7, 0)


def test_objects_in_continuous_time():
    for system in (signal.lti([2], [1, 3, 2]), control.tf([2], [1, 3, 2])):
        assert positive_realization(system, continuous=True).order == 2
        with pytest.raises(InputError, match="continuous=True"):
            positive_realization(system)


@pytest.mark.parametrize(
    ("system", "reason"),
    [
        (([1, -3], [1, 3, 2]), "dominant pole -1 has the negative weight"),
        (([1], [1, -2, 5]), r"pole 1[+-]2j dominates"),
        (([-1, 1], [1, 3, 2]), "impulse response at"),
        (([-1, 1], [1, 1]), "direct term d = -1"),
    ],
)
def test_continuous_certificates_speak_of_the_system(system, reason):
    proof = positive_realization(system, continuous=True).certificate
    assert re.search(reason, proof.reason)
    assert proof.every_order
    assert proof.check()


@pytest.mark.parametrize(
    ("system", "options", "message"),
    [
        (control.frd([1, 2], [1, 2], dt=1), {}, "linear model"),
        (control.nlsys(lambda *_: 0, states=1, inputs=1, dt=1), {}, "linear model"),
        ((NUM, DEN, 0.1, 1, 1, 1), {}, "6 parts"),
        ((*MATRICES, 0.1), {"continuous": True}, "not in continuous time"),
        (([0.5j], [0.5, 0.2], 1, 1), {}, "no conjugate"),
        (([0.1, 0.2], [0.5], 1, 1), {}, "not causal"),
        (([0.5], [0.5], 1, 1), {}, "constant"),
    ],
)
def test_refusals(system, options, message):
    with pytest.raises(InputError, match=message):
        positive_realization(system, **options)


@pytest.mark.parametrize(
    "table",
    [
        np.diff(stats.gamma(5).cdf(np.arange(41))),
        stats.poisson(3).pmf(np.arange(1, 100)),
        stats.binom(300, 0.5).pmf(np.arange(1, 301)),
        0.5 ** np.arange(80),
        np.r_[0, 0, 1, 0, 0, 0, 2],
    ],
)
def test_a_finite_table_has_its_countdown(table, tmp_path):
    table = table / table.sum()
    result = reloaded(sstiep.from_pgf(np.r_[0, table], [1]), tmp_path)
    assert len(result.A) == result.lower_bound == len(table)
    assert_allclose(result.distribution.pmf(np.arange(1, len(table) + 1)), table, rtol=1e-12)
    taps = positive_realization((table, np.eye(len(table) + 1)[0]))
    assert_allclose(impulse_response(taps, len(table) + 1)[1:], table, rtol=1e-12)


@pytest.mark.parametrize(("continuous", "pole"), [(False, 0.5), (True, -2.0)])
def test_a_system_without_a_kind_of_time_fits_either(continuous, pole):
    system = control.ss([[pole]], [[1]], [[1]], 0, dt=None)
    assert positive_realization(system, continuous=continuous).A.tolist() == [[pole]]
