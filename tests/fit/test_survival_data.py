"""fit under censoring and truncation, against planted chains, closed forms and plain sums."""

import dataclasses
import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import sstiep
from sstiep import InputError, InputWarning, PhaseType, fit
from tests.support.samples import SCHEMES, log_likelihood, observed, planted


def gap_by_definition(law, samples, upper, continuous, entry=-1, truncated_at=np.inf):
    low, high = np.maximum(samples, entry), np.minimum(upper, truncated_at)
    entry, limit = np.broadcast_arrays(entry, truncated_at, low)[:2]
    times = np.unique(np.r_[0, low, high, entry, limit])
    times = times[(times >= 0) & (times < np.inf)]
    times = np.union1d(times, np.nextafter(times, 0) if continuous else np.maximum(times - 1, 0))

    def share(a, b):
        S, top, bottom = law.sf(times)[:, None], law.sf(a), law.sf(b)
        return np.clip((top - S) / (top - bottom), 0, 1).sum(1)

    is_exact = samples == upper
    ended = (samples[is_exact] <= times[:, None]).sum(1) + share(low[~is_exact], high[~is_exact])
    return np.abs(ended - share(entry, limit)).max() / len(samples)


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize(("censoring", "truncation"), SCHEMES)
def test_a_fit_is_as_likely_as_the_truth(censoring, truncation, continuous, tmp_path):
    seed = SCHEMES.index((censoring, truncation))
    law = planted(seed, continuous, at_zero=0.2 * (seed % 4 == 3))
    data = observed(law, censoring, truncation, 400, seed)
    result = fit(**data, order=len(law.alpha))
    assert result.log_likelihood >= log_likelihood(law, **data)
    assert result.log_likelihood == pytest.approx(log_likelihood(result.distribution, **data))
    if "what it expects" in result.message:
        gap = gap_by_definition(result.distribution, **data)
        assert result.error == pytest.approx(gap, abs=1e-6)
    result.save(tmp_path / "fit.json")
    loaded = sstiep.load(tmp_path / "fit.json")
    assert loaded.check()
    assert not dataclasses.replace(loaded, log_likelihood=loaded.log_likelihood + 0.01).check()
    assert not dataclasses.replace(loaded, error=0.99 * loaded.error - 1e-6).check()


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize(("censoring", "truncation"), SCHEMES[1::2])
def test_one_state_has_the_maximum_to_six_digits(censoring, truncation, continuous):
    """The reference is SciPy's law, and the root of a central difference."""
    data = observed(planted(5, continuous, 2), censoring, truncation, 3000, 1)

    def height(mean):
        return log_likelihood(
            stats.expon(scale=mean) if continuous else stats.geom(1 / mean), **data
        )

    found = fit(**data, order=1).distribution.mean()
    best = optimize.brentq(
        lambda m: height(m * 1.00001) - height(m / 1.00001), found / 1.1, found * 1.1
    )
    assert found == pytest.approx(best, 1e-6)


@pytest.mark.parametrize(("censoring", "truncation"), [("mixed", "both"), ("right", "entry")])
def test_a_sample_that_is_binned_by_several_times(censoring, truncation):
    law = planted(3, True, 3)
    data = observed(law, censoring, truncation, 30_000, 0)
    assert fit(**data, order=3).log_likelihood >= log_likelihood(law, **data)


def test_zeros_beside_left_censoring_share_their_mass():
    data = {"samples": np.array([0, -np.inf, 1.0, 2]), "upper": np.array([0, 1, 1, np.inf])}
    data |= {"weights": np.array([10, 30, 20, 40]), "continuous": True}
    result = fit(**data, order=1)
    best = optimize.minimize(
        lambda x: -log_likelihood(PhaseType([x[0]], [[-x[1]]]), **data),
        [0.7, 0.4],
        method="Nelder-Mead",
        options={"xatol": 1e-9, "fatol": 1e-13},
    )
    assert (result.alpha[0], result.b[0]) == pytest.approx(best.x, 1e-6)


@pytest.mark.parametrize("width", [1e-3, 1e-6, 1e-12])
def test_narrow_intervals_become_exact_samples(width):
    x = np.random.default_rng(0).gamma(3, 1, 300)
    upper = x * (1 + width)
    exact = fit((x + upper) / 2, continuous=True, order=3)
    narrow = fit(x, upper=upper, continuous=True, order=3)
    expected = exact.log_likelihood + np.log(upper - x).sum()
    assert narrow.log_likelihood == pytest.approx(expected, abs=0.02)
    assert narrow.check()


def test_entries_far_in_the_tail():
    rng = np.random.default_rng(0)
    entry = rng.uniform(900, 1000, 60)
    x = entry + rng.exponential(1, 60)
    result = fit(x, entry=entry, continuous=True, order=1)
    assert result.distribution.mean() == pytest.approx((x - entry).mean())
    assert result.error < 0.1
    assert result.check()
    assert "before the first entry" in result.message


def test_the_error_shows_a_chain_that_is_too_small():
    law = PhaseType.hyperexponential([0.5, 0.5], [1, 30])
    data = observed(law, "visits", "entry", 4000, 0)
    assert fit(**data, order=1).error > 5 * fit(**data, order=2).error


def test_open_ends_and_entries_at_zero_are_the_plain_sample():
    x, cut = np.array([1.5, 2.5, 6.5, 9.5]), np.array([False, True, False, True])
    plain = fit(x, censored=cut, continuous=True)
    others = (
        fit(x, upper=np.where(cut, np.inf, x), entry=0, truncated_at=np.inf, continuous=True),
        fit(stats.CensoredData.right_censored(x, cut), continuous=True),
    )
    for other in others:
        assert (other.message, other.error) == (plain.message, pytest.approx(plain.error))
        assert pickle.loads(pickle.dumps(other)).check()


def test_scipys_censored_data():
    data = stats.CensoredData([1.5, 2.5, 0.3], left=[1, 2], right=[4], interval=[[1, 3], [2, 6]])
    scale = stats.expon.fit(data, floc=0)[1]
    assert fit(data, continuous=True, order=1).distribution.mean() == pytest.approx(scale, 1e-4)


SPANS = pd.Series(pd.to_timedelta([1, 2, 3, 4], unit="min"))


@pytest.mark.parametrize(
    "spans",
    [
        SPANS,
        SPANS.to_numpy("m8[ns]"),
        SPANS.to_numpy("m8[m]"),
        list(SPANS),
        pd.Index(SPANS),
        [datetime.timedelta(minutes=k) for k in (1, 2, 3, 4)],
    ],
)
def test_timedeltas_count_in_seconds(spans):
    result = fit(spans, entry=datetime.timedelta(seconds=30), continuous=True, order=1)
    assert (result.distribution.mean(), "in seconds" in result.message) == (
        pytest.approx(120),
        True,
    )


@pytest.mark.parametrize("span", [np.timedelta64(10, "m"), SPANS, np.datetime64("2020-01-01")])
def test_a_law_has_no_unit_to_read_a_timedelta_in(span):
    with pytest.raises(InputError):
        PhaseType.erlang(2, 1).cdf(span)


def test_two_series_are_paired_by_label():
    frame = pd.DataFrame({"time": [9.5, 1.5, 2.5], "n": [1, 5, 2]})
    with pytest.warns(InputWarning, match="paired by label"):
        result = fit(frame.time.sort_values(), weights=frame.n, continuous=True, order=1)
    assert result.distribution.mean() == pytest.approx(22 / 8)
    with pytest.warns(InputWarning, match="if its index holds"):
        fit(pd.Series([3, 3, 7, 9, 9, 9]).value_counts(), continuous=True)


@pytest.mark.parametrize("noise", [1e-13, 1e-7, 1e-4])
def test_counts_stay_counts_under_rounding(noise):
    rng = np.random.default_rng(1)
    days, counts = np.unique(np.ceil(rng.gamma(4, 2, 3000)), return_counts=True)
    noisy = counts + noise * rng.standard_normal(len(days))
    exact, near = (fit(days, weights=w, continuous=False) for w in (counts, noisy))
    assert near.n_states == exact.n_states > 2
    assert "no counts" in fit(days, weights=counts / 3000, continuous=False).message


def test_the_message_says_what_the_data_do_not_support():
    rng = np.random.default_rng(0)
    x, end = rng.gamma(2, 1, 1000), rng.uniform(10, 20, 1000)
    cured = np.where(rng.random(1000) < 0.6, x, np.inf)
    doubtful = {
        "beyond the follow-up": fit(np.minimum(cured, end), censored=cured > end, continuous=True),
        "multiples of 1,": fit(np.ceil(x), continuous=True, order=2),
        "multiples of 0.25,": fit(np.round(4 * x) / 4, continuous=True, order=2),
    }
    sound = [
        fit(x, continuous=True),
        fit(np.round(x, 4), continuous=True),
        fit(np.ceil(x), continuous=False),
        fit(np.ceil(x) - 1, upper=np.ceil(x), continuous=True),
        fit(np.minimum(x, end / 3), censored=x > end / 3, continuous=True),
    ]
    assert [words for words, result in doubtful.items() if words not in result.message] == []
    assert [x.message for x in sound if "beyond" in x.message or "rounded" in x.message] == []
    assert sound[3].n_states == 2


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        ([1, 2], {"upper": [3, 1]}, r"upper\[1\] is 1, and samples\[1\] is 2"),
        ([1, 2], {"upper": [3, np.nan]}, "inf for an open end"),
        ([1, 2], {"upper": [3, 4], "censored": [0, 1]}, "marked as censored"),
        ([1, 2], {"upper": [np.inf] * 2}, "no sample"),
        ([1, 2], {"entry": [0, 2.5]}, r"entry\[1\] is 2.5"),
        ([1, 2], {"entry": [0, 3], "censored": [0, 1]}, "one origin"),
        ([0, 2], {"entry": 1}, "-1 where"),
        ([1, 2], {"entry": [1, 2]}, "no time was observed"),
        ([1, 2], {"truncated_at": 1.5}, r"truncated_at\[1\]"),
        ([1, 2], {"entry": [0]}, "same length"),
        ([1, 2], {"upper": [1.5, 3], "continuous": False}, r"upper\[0\] is 1.5; pass whole"),
        ([1, -np.inf], {}, r"samples\[1\] is -inf"),
        ([1, 2], {"censored": np.ma.array([True, False], mask=[1, 0])}, "masked"),
        (stats.CensoredData([1], right=[2]), {"weights": [1, 2]}, "regroups"),
        (SPANS, {"entry": 30}, "not both timedeltas"),
        (SPANS.where(SPANS.index > 0), {}, r"samples\[0\] is nan"),
        (np.array([1, 2], "m8[M]"), {}, "no fixed length"),
        (np.array([1, 2], "M8[ns]"), {}, "dates"),
        (pd.Series(pd.date_range("2020", periods=2, tz="UTC")), {}, "dates"),
        ([datetime.date(2020, 1, 1)], {}, "dates"),
        ([1, 2], {"order": 501}, "limit of 500"),
    ],
)
def test_refusals(samples, options, message):
    with pytest.raises(InputError, match=message):
        fit(samples, **{"continuous": True, **options})
