"""The checker's bounds, against exact fractions and mpmath."""

import threading
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest

import sstiep
from sstiep._base.words import at_least, at_most
from sstiep._proofs import distances as errors
from sstiep._proofs.arithmetic import precision, row_sums, singular_value
from sstiep._proofs.chains import chain_from
from sstiep._proofs.claims import MARGIN, Findings
from sstiep._proofs.enclosures import evidence_of
from sstiep._proofs.evaluation import Evaluator
from sstiep._proofs.tables import chain_distance
from tests.audit import planted
from tests.audit.planted import Planted, terms_at
from tests.support.processes import run_python

FAMILIES = planted.cyclic, planted.stiff, planted.periodic, planted.repeated, planted.faint


def drawn(seed, continuous):
    alpha, G = FAMILIES[seed % len(FAMILIES)](np.random.default_rng(seed))
    return Planted(alpha, G, len(G), continuous)


def as_chain(truth):
    arrays = (x.astype(float) for x in (truth.alpha, truth.A, truth.exits))
    return chain_from(*arrays, truth.continuous)


def times_for(*laws, count=400):
    last = 60 * max(float(law.moments(1)[0]) for law in laws) + 50
    times = np.append(np.arange(40), np.geomspace(1e-3, last, count))
    return np.unique(times if laws[0].continuous else np.floor(times))


def test_sums_that_cancel_are_right_to_rounding():
    rng = np.random.default_rng(0)
    values = rng.standard_normal((50, 300)) * 10 ** rng.uniform(-8, 0, (50, 300))
    values[:, 0] -= values.sum(1)
    exact = [float(sum(map(Fraction, row))) for row in values]
    found = row_sums(np.repeat(np.arange(50), 300), values.ravel(), 50)
    assert found == pytest.approx(exact, rel=1e-14, abs=0)


@pytest.mark.parametrize("k", [1, 4, 7])
def test_a_singular_value_is_bounded_closely_from_below(k):
    H = 1 / (1 + np.add.outer(np.arange(8), np.arange(8)))
    with mpmath.workdps(50), precision():
        exact = mpmath.svd_r(mpmath.matrix(H), compute_uv=False)[k - 1]
        assert exact - 1e-14 <= singular_value(H, k) <= exact
        assert singular_value(np.ones((8, 8)), k + 1) <= 0


@pytest.mark.parametrize("accuracy", [1e-6, 1e-14])
@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_the_counted_error_covers_the_true_one(seed, continuous, accuracy):
    truth = drawn(seed, continuous)
    times = times_for(truth, count=40)
    values = Evaluator(as_chain(truth), accuracy).at(times)
    assert (np.abs(values.survival - truth.survival(times)) <= values.slack).all()
    assert values.slack.max() <= accuracy + 1e-12


@pytest.mark.parametrize("change", [2.0**-4, 2.0**-26])
@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_a_distance_is_bounded_closely_from_above(seed, continuous, change):
    truth = drawn(seed, continuous)
    other = truth._replace(
        alpha=truth.alpha * (1 - Fraction(change)) + np.roll(truth.alpha, 1) * Fraction(change)
    )
    other = other._replace(alpha=planted.exact.fractions(other.alpha.astype(float)))
    times = times_for(truth, other)
    gap = np.abs(
        terms_at(truth.alpha - other.alpha, truth.G, [1] * truth.size, times, continuous)
    ).max()
    signed = planted.sheared(truth.alpha, truth.A, truth.exits, np.random.default_rng(0))
    data = {
        "alpha": signed[0].astype(float),
        "A": signed[1].astype(float),
        "continuous": continuous,
    }
    for aim in (0.5 * gap + 1e-15, 1.1 * gap + 1e-15):
        bound = errors.distance(
            sstiep.Problem("pair", data).as_given(), {}, as_chain(other), aim, Findings()
        )
        assert bound >= gap
    assert bound <= aim
    if change > 1e-3 and gap > 1e-3:
        assert gap <= chain_distance(as_chain(truth), as_chain(other), aim) <= aim


@pytest.mark.parametrize("seed", range(20))
def test_the_modes_of_every_input_within_the_margin_are_enclosed(seed):
    rng, n = np.random.default_rng(seed), 2 + seed % 5
    given = {
        "A": rng.standard_normal((n, n)) / n,
        "b": rng.standard_normal(n),
        "c": rng.standard_normal(n),
    }
    with precision():
        modes = evidence_of(sstiep.Problem("state_space", given).as_given(), {}).modes
        assert max(float(abs(r).rad()) for _, r in modes) < 1e-4
        for _ in range(10):
            A, b, c = (
                x * (1 + 0.99 * MARGIN * rng.choice([-1, 1], x.shape)) for x in given.values()
            )
            poles, right = np.linalg.eig(A)
            for z, r in zip(poles, (c @ right) * np.linalg.solve(right, b), strict=True):
                r = r if z.imag else r.real
                assert any(x.contains(complex(z)) and y.contains(complex(r)) for x, y in modes)


def test_printed_bounds_round_outward():
    for x in np.random.default_rng(0).lognormal(0, 30, 500):
        assert x * 0.98 < float(at_least(x, 3)) <= x <= float(at_most(x, 3)) < x * 1.02
    assert (at_most(0.001, 3), at_least(0.03, 6)) == ("1.00e-03", "0.03")


def test_flints_precision_is_left_as_it_was():
    result, before = sstiep.from_pgf([0, 0.6, -0.1, 0.5], [1]), flint.ctx.prec
    passed = []
    threads = [threading.Thread(target=lambda: passed.append(result.check())) for _ in range(8)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (passed, flint.ctx.prec) == ([True] * 8, before)


def test_an_easy_solve_imports_neither_flint_nor_scipy():
    script = """
import sstiep, sys
result = sstiep.solve([0.8, -0.2, -0.5], [0.9375, -0.1042, 0.1667])
str(result), result.to_json(), result.distribution.mean(), result.minimal
print([name for name in ("flint", "scipy") if name in sys.modules], result.check())
"""
    assert run_python(script).stdout == "[] True\n"
