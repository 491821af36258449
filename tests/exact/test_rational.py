"""from_residues, from_pgf and positive_realization."""

import control
import numpy as np
import pytest
import scipy.signal
import scipy.stats
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose

from sstiep import InputError, InputWarning, from_pgf, from_residues, positive_realization
from tests.support.paper import EXAMPLES, problem
from tests.support.reference import assert_chain, assert_solves

Z = Polynomial([0, 1])
K = np.arange(80)


def assert_pmf(result, expected, order, tolerance=1e-11):
    assert_chain(result)
    assert len(result.A) == order
    assert_allclose(result.distribution.pmf(K), expected, rtol=0, atol=tolerance)


def series(numerator, denominator):
    return scipy.signal.lfilter(numerator, denominator, 1.0 * (K == 0))


def example_3():
    lam, residues = np.array(EXAMPLES[3]["lam"]), np.array(EXAMPLES[3]["residues"])
    beta = residues / (1 - lam)
    return lam, residues, beta / beta.sum()


def test_example_3_from_its_residues():
    lam, residues, beta = example_3()
    with pytest.warns(InputWarning, match=r"1\.0001258"):
        result = from_residues(lam, residues)
    assert_solves(result, lam, beta, 1e-13)
    assert_allclose(beta, problem(EXAMPLES[3])[1], atol=3e-4)


def test_example_3_from_its_polynomials():
    lam, residues, beta = example_3()
    factors = [1 - pole * Z for pole in lam]
    denominator = np.prod(factors)
    numerator = sum(r * Z * np.prod(factors[:i] + factors[i + 1 :]) for i, r in enumerate(residues))
    with pytest.warns(InputWarning, match=r"1\.0001258"):
        result = from_pgf(numerator.coef, denominator.coef)
    assert_solves(result, lam, beta, 1e-10)


@pytest.mark.parametrize(("n", "p"), [(1, 0.3), (3, 0.01), (10, 0.9), (10, 0.5), (10, 0.3)])
def test_negative_binomial(n, p):
    expected = scipy.stats.nbinom.pmf(K, n, p, loc=n)
    assert_pmf(from_pgf((p * Z) ** n, (1 - (1 - p) * Z) ** n), expected, n, 1e-8)
    from_one = scipy.stats.nbinom.pmf(K, n, p, loc=1)
    assert_pmf(from_residues([1 - p], [p**n], powers=[n]), from_one, n)


def test_coefficients_that_no_longer_determine_the_law():
    result = from_pgf((0.01 * Z) ** 10, (1 - 0.99 * Z) ** 10)
    assert result.status == "undecided"
    assert "no longer determines" in result.message


@pytest.mark.parametrize(
    ("numerator", "denominator", "order"),
    [
        ([0, 0.2, 0.3, 0.5], [1], 3),
        ([0.25], [1, -0.75], 1),
        ([0, 0, 0, 1], [4, 0, 0, -3], 3),
        ([0, 0, 0, 0.5, 0, 0], [1, -0.5], 3),
        ([0, 0, 0, 0.125], [1, -0.5, -0.25, -0.125], 3),
    ],
)
@pytest.mark.parametrize("common", [Z**0, Z, 1 - Z, 1 - 0.4 * Z, 1 - 3 * Z])
def test_generating_functions(numerator, denominator, order, common):
    result = from_pgf(Polynomial(numerator) * common, Polynomial(denominator) * common)
    assert_pmf(result, series(numerator, denominator), order)


def test_complex_residues():
    poles = np.array([0.8, 0.1 + 0.3j, 0.1 - 0.3j])
    residues = np.array([0.8, 0.1 + 0.05j, 0.1 - 0.05j]) * (1 - poles)
    expected = np.r_[0, (residues @ poles[:, None] ** K[:-1]).real]
    assert_pmf(from_residues(poles, residues), expected, 3)


def test_equal_poles_add_up_and_say_so():
    result = from_residues([0.5, 0.5], [0.2, 0.3])
    assert_pmf(result, scipy.stats.geom.pmf(K, 0.5), 1)
    assert "added up" in result.message
    assert from_residues([0.5, 0.5 + 1e-12], [0.2, 0.3]).order == 2


def test_a_negative_coefficient_is_refuted():
    certificate = from_pgf([0, 0.6, -0.1, 0.5], [1]).certificate
    assert "P(X = 2) = -0.1 is negative" in str(certificate)
    assert certificate.check()


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (from_pgf, ([0.5, 0], [-0.5, 1]), "ascending"),
        (from_pgf, ([0, 1], [1, -0.5]), "at z = 1 is 2"),
        (from_pgf, ([0, 1], [1, -1]), "no finite total"),
        (from_pgf, ([0, -1], [1, -2]), "do not decay"),
        (from_pgf, ([1], [0, 1]), r"denominator\[0\]"),
        (from_pgf, ([1], [1]), "constant"),
        (from_pgf, ([0], [1, 2]), "numerator is 0"),
        (from_pgf, (np.poly1d([1, 0]), [1]), "descend"),
        (from_residues, ([0.5, 0.1j], [0.5, 0.1]), r"poles\[1\].*no conjugate"),
        (from_residues, ([0.5, 1.0], [0.5, 0.1]), r"poles\[1\].*unit circle"),
        (from_residues, ([0.5, 0.5], [0.25, 0.125]), "powers"),
        (from_residues, ([0.5], [0.5, 0.1]), "same length"),
        (positive_realization, (([1, 0, 0], [1, 2]),), "not causal"),
        (positive_realization, (scipy.signal.lti([1], [1, 2]),), "not in discrete time"),
        (positive_realization, (control.tf([1], [1, 2]),), "not in discrete time"),
        (positive_realization, (control.ss(np.eye(2), np.eye(2), np.eye(2), 0, True),), "several"),
        (positive_realization, ("z / (z - 1)",), "system must be"),
    ],
)
def test_refusals(function, arguments, message):
    with pytest.raises(InputError, match=message):
        function(*arguments)


def assert_realizes(result, num, den, order):
    assert result.status == "solved", result.message
    assert len(result.A) == order
    assert min(result.A.min(), result.b.min(), result.c.min(), result.d) >= 0
    expected = series(np.r_[np.zeros(len(den) - len(num)), num], den)[:40]
    found = [result.d] + [
        result.c @ np.linalg.matrix_power(result.A, k) @ result.b for k in range(39)
    ]
    assert_allclose(found, expected, rtol=1e-8, atol=1e-11)


@pytest.mark.parametrize(
    ("num", "den", "order"),
    [
        ([1, 0], [1, -1, -1], 2),  # Fibonacci
        ([3], [1, -1], 1),
        ([1], [1, -3, 3, -1], 3),
        ([2, 1, 5], [4, -2, -1], 2),
        ([7e-9, 1e-9], [1, -0.7, 0.1], 2),
        ([1, 0, 2], [1, 0, 0, -27], 3),
        ([1, -2], [1, -2.5, 1], 1),
    ],
)
def test_positive_realization(num, den, order):
    assert_realizes(positive_realization((num, den)), num, den, order)


@pytest.mark.parametrize(
    "convert",
    [
        lambda *ratio: scipy.signal.dlti(*ratio),
        lambda *ratio: scipy.signal.dlti(*ratio, dt=0.1).to_zpk(),
        lambda *ratio: scipy.signal.dlti(*ratio).to_ss(),
        lambda *ratio: control.tf(*ratio, True),
        lambda *ratio: control.ss(control.tf(*ratio, 0.5)),
    ],
)
def test_system_objects(convert):
    num, den = [1, 0.5, 0.2], [1, -1.2, -0.13]
    assert_realizes(positive_realization(convert(num, den)), num, den, 2)


@pytest.mark.parametrize(
    ("num", "den", "words"),
    [
        ([-3], [1, -2], "h(1) = -3 "),
        ([1, -5], [1, -2, 0], "h(2) = -3 "),
        ([1, -1], [1, 0, 0], "h(2) = -1 "),
        ([-1, 2], [1, -0.5], "h(0) = -1 "),
    ],
)
def test_a_negative_impulse_response_is_refuted(num, den, words):
    certificate = positive_realization((num, den)).certificate
    assert words in str(certificate)
    assert certificate.check()
