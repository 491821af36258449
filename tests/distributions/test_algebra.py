"""Combined laws, against their definitions on the parts."""

import math

import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose

from sstiep import DiscretePhaseType, InputError, PhaseType, maximum, minimum, mixture

erlang = PhaseType.erlang


def random_law(rng, continuous):
    """Perhaps with cycles, and perhaps with mass at 0."""
    n = rng.integers(1, 5)
    A = rng.dirichlet(np.ones(n + 1), n)[:, :n]
    A = np.triu(A) if rng.random() < 0.5 else A
    alpha = rng.dirichlet(np.ones(n)) * rng.choice([1, 0.8])
    return PhaseType(alpha, 3 * (A - np.eye(n))) if continuous else DiscretePhaseType(alpha, A)


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_each_combination_has_its_law(seed, continuous):
    rng = np.random.default_rng(seed)
    X, Y, Z = (random_law(rng, continuous) for _ in range(3))
    t = np.array([0, 1e-4, 1, 2, 5, 60])
    close = {"rtol": 1e-8, "atol": 0}
    assert_allclose(maximum(X, Y).cdf(t), X.cdf(t) * Y.cdf(t), **close)
    assert_allclose(maximum(X, Y).sf(t), X.sf(t) + X.cdf(t) * Y.sf(t), **close)
    assert_allclose(minimum(X, Y, Z).sf(t), X.sf(t) * Y.sf(t) * Z.sf(t), **close)
    assert_allclose(mixture([X, Y], [0.3, 0.7]).sf(t), 0.3 * X.sf(t) + 0.7 * Y.sf(t), **close)
    if continuous:
        assert_allclose((X + Y).mgf(-t), X.mgf(-t) * Y.mgf(-t), **close)
        assert_allclose((2.5 * X).sf(t), X.sf(t / 2.5), **close)
    else:
        k = np.arange(60)
        assert_allclose((X + Y).pmf(k), np.convolve(X.pmf(k), Y.pmf(k))[:60], **close)


@pytest.mark.parametrize("unit", [1, math.pi / 8760])
def test_each_is_reduced_as_it_is_formed(unit):
    assert len(maximum(*[erlang(4, unit)] * 4).alpha) == 34
    assert len(maximum(*(erlang(1, k * unit) for k in range(1, 11))).alpha) == 35
    assert len(minimum(erlang(5, unit), erlang(7, 3 * unit)).alpha) == 11
    assert len(mixture([erlang(3, unit), erlang(5, unit)], [0.5, 0.5]).alpha) == 5
    assert len((erlang(2, unit) + mixture([erlang(1, unit)] * 3, [0.2, 0.3, 0.5])).alpha) == 3


def test_a_fault_tree_whose_product_has_1e11_states():
    part, t = erlang(5, 1), np.array([0.02, 1, 5, 20])
    system = minimum(*[maximum(part, part, part)] * 5)
    # With k parts alive the pole -k has the multiplicity 4 k + 1, for k from 5 to 15.
    assert len(system.alpha) == sum(4 * k + 1 for k in range(5, 16))
    gamma = scipy.stats.gamma(5)
    assert_allclose(system.sf(t[1:]), (-np.expm1(3 * np.log1p(-gamma.sf(t[1:])))) ** 5, rtol=1e-9)
    assert system.cdf(t[0]) == pytest.approx(5 * gamma.cdf(t[0]) ** 3, rel=1e-9, abs=0)


def test_poles_that_are_only_faint_stay():
    processors, memories = [erlang(11, 11 / 5)] * 3, [erlang(11, 11 / 3)] * 2
    computer = minimum(maximum(*processors), maximum(*memories), erlang(11, 11 / 7))
    assert len(computer.alpha) == sum(10 * (i + j + 1) + 1 for i in (1, 2, 3) for j in (1, 2))


def test_the_named_laws():
    t = np.array([0.01, 1, 30])
    assert_allclose(erlang(3, 2).pdf(t), scipy.stats.gamma(3, scale=0.5).pdf(t), rtol=1e-12)
    both = 2 * np.exp(-t) - np.exp(-2 * t)
    assert_allclose(PhaseType.hypoexponential([1, 2]).sf(t), both, rtol=1e-12)
    mixed = PhaseType.hyperexponential([0.25, 0.5, 0.25], [1, 2, 1])
    assert len(mixed.alpha) == 2
    assert_allclose(mixed.sf(t), (np.exp(-t) + np.exp(-2 * t)) / 2, rtol=1e-12)
    for onward in ([0.25], [0.25, 0]):
        coxian = PhaseType.coxian([2, 1], onward)
        assert_allclose(coxian.sf(t), 0.75 * np.exp(-2 * t) + 0.25 * both, rtol=1e-12)
    assert_allclose(PhaseType.coxian([2, 1], [0.5]).T, [[-1]])  # its fast pole cancels


def test_operators_work_as_pythons_and_numpys_do():
    X = erlang(2, 1)
    assert sum([X, X, X]).mean() == pytest.approx(6)
    assert (np.float64(2) * X).mean() == (X * 2).mean() == pytest.approx(4)
    geometric = DiscretePhaseType([1], [[0.5]])
    for operation in (lambda: X + 1, lambda: X * X, lambda: 2 * geometric):
        with pytest.raises(TypeError):
            operation()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: erlang(1, 1) + DiscretePhaseType([1], [[0.5]]), "different kinds of time"),
        (lambda: maximum(), "empty"),
        (lambda: minimum(erlang(1, 1), 3), r"laws\[1\] is 3"),
        (lambda: mixture([erlang(1, 1)], [0.5, 0.5]), "2 entries but laws has 1"),
        (lambda: mixture([erlang(1, 1)] * 2, [0.5, 0.4]), r"sum\(weights\) is 0.9"),
        (lambda: mixture([erlang(1, 1)] * 2, [1.5, -0.5]), r"weights\[0\]"),
        (lambda: -1 * erlang(1, 1), "factor is -1"),
        (lambda: erlang(0, 1), "stages"),
        (lambda: erlang(10**9, 1), "at most 2000"),
        (lambda: erlang(2, math.inf), "rate"),
        (lambda: PhaseType.hypoexponential([1, 0]), r"rates\[1\] is 0"),
        (lambda: PhaseType.coxian([1, 2], [0.5, 0.5]), "each stage but the last"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_sum_may_have_any_size():
    law = erlang(1500, 1) + erlang(1500, 1)
    times = np.array([2800, 3000, 3300])
    assert len(law.alpha) == 3000
    assert np.abs(law.cdf(times) - scipy.stats.gamma(3000).cdf(times)).max() <= law.error <= 1e-8
