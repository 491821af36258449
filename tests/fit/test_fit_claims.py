"""A fit's log-likelihood and error against mpmath, and the verification that guards them."""

import functools
import math

import mpmath
import numpy as np
import pytest

import sstiep
from sstiep._base.native import core
from sstiep._jobs.fit.problem import read_sample

BOTH_TIMES = pytest.mark.parametrize("continuous", [True, False])


def series(rates, weights, continuous):
    """Return (alpha, A, exits) for the canonical form with these descending rates."""
    rates, alpha = np.array(rates[::-1], float), np.array(weights[::-1]) / sum(weights)
    A = np.diag(rates[:-1], 1) + np.diag((not continuous) - rates)
    return alpha, A, np.append(0 * rates[1:], rates[-1])


def reference(alpha, A, exits, continuous, samples, upper, entry, truncated_at, weights):
    """The log-likelihood and the gap of the shares, from their definitions in 400 digits."""
    with mpmath.workdps(400):
        start, G, b = mpmath.matrix([list(alpha)]), mpmath.matrix(A.tolist()), mpmath.matrix(exits)
        for i in range(G.rows):
            G[i, i] = -b[i] - sum(G[i, j] for j in range(G.cols) if j != i)
        if 1 - sum(start) < 1e-14:  # that is rounding, and no mass at 0
            start /= sum(start)

        @functools.cache
        def states(t):
            return start * (
                mpmath.expm(G * t) if continuous else (G + mpmath.eye(G.rows)) ** int(t)
            )

        def sf(t):
            return 1 if t < 0 else 0 if t == math.inf else sum(states(t))

        def share(low, high, t):
            return (sf(low) - sf(min(max(t, low), high))) / (sf(low) - sf(high))

        rows, total = list(zip(samples, upper, entry, truncated_at, weights, strict=True)), 0
        for low, high, first, last, weight in rows:
            if high == 0:
                chance = 1 - sf(0)
            elif low == high:
                chance = (states(low - (not continuous)) * b)[0]
            else:
                chance = sf(max(low, first)) - sf(min(high, last))
            total += weight * mpmath.log(chance / (sf(first) - sf(last)))
        gap = 0
        for t in {t for row in rows for t in row[:4] if 0 <= t < math.inf}:
            excess = sum(
                weight * (t >= high if low == high else share(max(low, first), min(high, last), t))
                - weight * share(first, last, t)
                for low, high, first, last, weight in rows
            )
            gap = max(gap, abs(excess) / sum(weights))
        return float(total), float(gap)


def random_mix(seed, continuous):
    """Rows of every kind. Their entries are up to nine decades later than their lengths."""
    rng, rows = np.random.default_rng(seed), []

    def length(least=0, most=2):
        drawn = 10 ** rng.uniform(least, most)
        return drawn if continuous else math.ceil(drawn)

    latest, has_zeros = rng.choice([1, 4, 9]), seed % 3 == 0
    for kind in ["exact", *rng.choice(["exact", "censored", "interval", "left"], 4)]:
        entry = length(0, latest) if rng.random() < 0.7 else -1
        lower = max(entry, 0) + length()
        upper = {"exact": lower, "censored": math.inf}.get(kind, lower + length(-3, 1))
        limit = min(upper, lower + 10) + length() if rng.random() < 0.5 else math.inf
        rows.append((-math.inf if kind == "left" else lower, upper, entry, limit))
    if has_zeros:
        rows += [(0, 0, -1, math.inf), (time := length(), time, -1, math.inf)]
    weights = 10 ** rng.uniform(-1, 1, len(rows)) ** 5
    weights[-2] *= rng.choice([1e-18, 1, 1e18]) if has_zeros else 1
    names = "samples", "upper", "entry", "truncated_at"
    return dict(zip(names, np.transpose(rows).tolist(), strict=True), weights=weights.tolist())


@BOTH_TIMES
@pytest.mark.parametrize("seed", range(9))
def test_the_claims_on_a_random_mix_are_those_of_mpmath(seed, continuous):
    data = random_mix(seed, continuous)
    result = sstiep.fit(**data, continuous=continuous, order=1 + seed % 4)
    total, gap = reference(result.alpha, result.A, result.b.tolist(), continuous, **data)
    assert abs(result.log_likelihood - total) <= 1e-12 * (abs(total) + sum(data["weights"]))
    assert result.verification.distance <= result.error
    assert gap <= result.error
    assert "failed its verification" not in result.message
    assert result.check()


@BOTH_TIMES
@pytest.mark.parametrize(
    "rates",
    [[0.5], [1, 1e-7, 1e-7], [0.3, 0.3, 0.3 - 3e-8], [1 - 2**-30] * 3, [0.9, 0.1, 1e-20]],
    ids=str,
)
def test_any_series_is_measured_right_however_late_the_entry(rates, continuous):
    data = {
        "samples": [3e12 + 5, 7e8 + 1, 2, 40, 9e5],
        "upper": [3e12 + 5, 7e8 + 3, 2, math.inf, 9e5 + 1],
        "entry": [3e12, 7e8, -1, 30, 10],
        "truncated_at": [3e12 + 9, math.inf, 4, math.inf, 1e7],
        "weights": [1, 2, 3, 4, 1e-6],
    }
    alpha, A, exits = series(rates, [1] * len(rates), continuous)
    claims = read_sample(continuous=continuous, **data).compiled.agreement(alpha, A, exits)
    total, gap = reference(alpha, A, exits.tolist(), continuous, **data)
    assert claims.log_likelihood == pytest.approx(total, rel=1e-12)
    assert np.abs(claims.observed - claims.expected).max() >= gap - 1e-12
    assert sstiep.Verification(claims.residuals, claims.tolerances).ok


@pytest.mark.parametrize("time", [1e-9, 1e9])
def test_an_erlang_density_beyond_the_range_of_a_double(time):
    stages = 80
    chain = series([1] * stages, np.eye(stages)[-1], True)
    expected = (stages - 1) * math.log(time) - time - math.lgamma(stages)
    found = read_sample([time], True).compiled.agreement(*chain).log_likelihood
    assert found == pytest.approx(expected, rel=1e-14)


def test_rounding_does_not_add_up_over_a_long_even_grid():
    times = np.arange(1, 200_001) * 2.0**-14
    chain = series([3, 1], [0, 1], True)
    expected = np.log(-1.5 * np.expm1(-2 * times)) - times
    found = read_sample(times, True).compiled.agreement(*chain).log_chances
    assert np.abs(found - expected).max() < 3e-13


def test_a_distant_limit_does_not_widen_the_error():
    near, far = (
        sstiep.fit([1, 2, 4, 7], truncated_at=limit, continuous=True, order=1)
        for limit in (1e3, 1e15)
    )
    assert far.error == pytest.approx(near.error, abs=1e-7)
    assert far.check()


@BOTH_TIMES
@pytest.mark.parametrize(
    "beside",
    [
        {"entry": [-1, 2, 0]},
        {"entry": [-1, 2, 0], "truncated_at": 20},
        {"entry": [-1, -1, 1], "upper": [0, 4, 9], "samples": [0, -math.inf, 9]},
    ],
)
def test_zeros_that_nothing_balances_are_refused(beside, continuous):
    data = {"samples": [0, 4, 9]} | beside
    with pytest.raises(sstiep.InputError, match="leave out the zeros"):
        sstiep.fit(**data, continuous=continuous)
    rest = {name: x[1:] if isinstance(x, list) else x for name, x in data.items()}
    assert sstiep.fit(**rest, continuous=continuous).check()


@BOTH_TIMES
@pytest.mark.parametrize("weight", [1e-300, 1e-18, 1e-13, 0.5, 1e13, 1e18, 1e90])
def test_the_weight_of_zeros_does_not_move_the_rest_of_the_law(weight, continuous):
    times = [4, 5, 6, 9]
    rest = sstiep.fit(times, continuous=continuous, order=3)
    result = sstiep.fit([0, *times], weights=[weight, 1, 1, 1, 1], continuous=continuous, order=3)
    of_zeros = -weight * math.log1p(4 / weight) - 4 * math.log1p(weight / 4)
    assert result.log_likelihood == pytest.approx(rest.log_likelihood + of_zeros, abs=1e-3)
    assert result.alpha.sum() == pytest.approx(4 / (4 + weight), rel=1e-11)
    assert result.check()


SAMPLES = {
    "exact": {},
    "censored": {"censored": [0, 1, 0, 0, 1, 0]},
    "intervals": {"upper": [4, 6, 8, 9, math.inf, 30]},
    "truncated": {"entry": [-1, 1, 2, 0, 9, 3], "truncated_at": [9, 50, 50, 12, math.inf, 40]},
}


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_fit_that_fails_its_verification_is_not_returned(kind, monkeypatch):
    """cpp/tests/ shows that the verification fails a false claim."""
    fit = functools.partial(
        sstiep.fit, [3, 5, 6, 8, 13, 21], continuous=True, order=2, **SAMPLES[kind]
    )
    honest = fit()
    assert honest.n_states == 2
    assert honest.error - 1e-8 < honest.verification.distance < honest.error

    monkeypatch.setattr(core, "fit_sample", lambda *_: None)
    with pytest.raises(sstiep.InputError, match="no fit could be verified"):
        fit()


def test_a_density_that_underflows_only_in_the_users_unit_is_checked():
    late = 7.965042191952936e276
    result = sstiep.fit(
        [late, 2e270, 1.76e258],
        upper=[late, 9e270, 1.0754553e272],
        entry=[1e270, 0, -1],
        truncated_at=[late, 9e270, 1.1254553e272],
        weights=[8.2e-11, 3, 5],
        continuous=True,
        order=3,
    )
    assert result.check()
