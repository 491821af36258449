"""approximate with moments kept, and of functions, Series and tables of a cdf."""

import dataclasses
import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import sstiep
from sstiep import InputError, InputWarning, PhaseType, approximate

SIGNED = sstiep.solve([0.6, 0.4, -0.2], [0.2727, 0.1818, 0.5455])
TABLE = np.diff(stats.gamma(5.5).cdf(np.arange(61)))
SERIES = PhaseType(
    0.7 * np.eye(9)[0], np.diag(2.0 ** np.arange(8), 1) - np.diag(2.0 ** np.arange(9))
)


def of_steps(chances):
    return lambda k: chances @ np.arange(1.0, len(chances) + 1) ** k / chances.sum()


LAWS = {
    **{
        name: (law, law.moment)
        for name, law in {
            "lognormal": stats.lognorm(1.8),
            "Weibull": stats.weibull_min(1.5, scale=1e-7),
            "uniform": stats.uniform(),
            "Poisson": stats.poisson(4),
            "a chain with an atom": SERIES,
        }.items()
    },
    "a table": (TABLE / TABLE.sum(), of_steps(TABLE)),
    "a signed law": (
        SIGNED,
        of_steps(-np.diff(SIGNED.lam ** np.arange(300)[:, None] @ SIGNED.beta)),
    ),
    "a function": (lambda t: 1 - math.exp(-(t**1.5)), lambda k: math.gamma(1 + k / 1.5)),
    "a function with corners": (
        lambda t: np.clip((t - 0.1) / 3, 0, 1),
        stats.uniform(0.1, 3).moment,
    ),
}


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("name", LAWS)
def test_the_moments_are_kept(name, count, tmp_path):
    law, moment = LAWS[name]
    result = approximate(law, order=8 if law is SERIES else 9, keep_moments=count)
    for k in range(1, count + 1):
        assert result.distribution.moment(k) == pytest.approx(moment(k), 1e-8, 0)
    result.save(tmp_path / "near.json")
    loaded = sstiep.load(tmp_path / "near.json")
    assert loaded.check()
    edited = loaded.witness | {"moments": 1.001 * loaded.witness["moments"]}
    assert not dataclasses.replace(loaded, witness=edited).check()


def test_the_checker_takes_the_moments_from_the_input():
    near = approximate(SERIES, order=2)
    own = np.array([near.distribution.moment(k) for k in (1, 2)])
    assert not dataclasses.replace(near, witness=near.witness | {"moments": own}).check()
    assert approximate(SERIES, order=4, keep_moments=2).assumptions == ()
    assert "law itself" in approximate(stats.uniform(), order=3, keep_moments=1).assumptions[0]


@pytest.mark.parametrize(
    "law",
    [
        stats.weibull_min(1.5),
        stats.weibull_min(0.5),
        stats.lomax(2.5),
        *map(stats.lognorm, (1.8, 0.8, 0.2)),
    ],
)
def test_two_moments_cost_at_most_two_states(law):
    free, kept = (approximate(law, tol=1e-3, keep_moments=count) for count in (0, 2))
    assert kept.error <= 1e-3
    assert kept.n_states <= free.n_states + 2


def test_a_stopped_run_still_has_the_moments():
    law = stats.lognorm(0.5)
    found = approximate(law, order=9, keep_moments=3, time_limit=0).distribution
    assert [found.moment(k) for k in (1, 2, 3)] == pytest.approx([law.moment(k) for k in (1, 2, 3)])


def test_a_mean_that_moved_is_said():
    moved = approximate(stats.lognorm(2), tol=1e-2)
    assert f"{1 - moved.distribution.mean() / math.exp(2):.0%}"[:-1] in moved.message
    assert "keep_moments=1" in moved.message
    assert "may be infinite" in approximate(stats.lomax(0.7), order=3).message
    assert "mean" not in approximate(stats.weibull_min(1.5), tol=1e-3).message


@pytest.mark.parametrize(
    ("law", "options", "message"),
    [
        (stats.uniform(), {"keep_moments": 4}, "up to 3"),
        (stats.uniform(), {"keep_moments": True}, "an integer"),
        (stats.lognorm(0.2), {"keep_moments": 2}, "as they take 25"),
        (stats.lomax(0.7), {"keep_moments": 1}, "no finite moment of order 1"),
        (stats.lomax(1.5).cdf, {"keep_moments": 2}, "not far enough into its tail"),
        (stats.uniform(), {"order": 501}, "limit of 500"),
        (stats.expon().sf, {}, "falls|always 0"),
        (lambda t: t, {}, "pass a cdf"),
        (lambda t: 1 - np.exp(-t) * (1 + np.sin(9 * t) / 2) / 2, {}, "falls"),
        (pd.Series([0.5, 0.5], [0.5, 1.5]), {}, "does not count steps"),
        (pd.Series([0.5, 0.5], [1, 1]), {}, "a time twice"),
        (pd.Series([0.5, 0.5], ["a", "b"]), {}, "not a number"),
        (pd.Series([4, 4, 7]).value_counts(), {}, "normalize"),
        (pd.Series(pd.cut([1, 2, 3], 2)).value_counts(normalize=True), {}, "intervals"),
        ([0.5, -1e-9, 0.5], {}, r"law\[1\]"),
    ],
)
def test_refusals(law, options, message):
    with pytest.raises(InputError, match=message):
        approximate(law, **{"order": 4, **options})


def test_a_series_has_its_times_in_its_index():
    shares = pd.Series([4, 4, 4, 0, 2, 2]).value_counts(normalize=True)
    for law in (shares, shares.to_dict(), shares.to_frame()):
        assert approximate(law, order=4).distribution.pmf([0, 2, 4]) == pytest.approx(
            [1 / 6, 1 / 3, 0.5]
        )
    with pytest.warns(InputWarning, match="P.X = 1."):
        assert approximate(pd.Series([0.5, 0.5]), order=2).distribution.mean() == pytest.approx(1.5)
    times = np.linspace(0, 9, 200)
    with pytest.warns(InputWarning, match="survival function"):
        near = approximate(pd.Series(np.exp(-times / 2), times), order=1)
    assert near.distribution.mean() == pytest.approx(2, 1e-3)


def test_the_noise_of_a_difference_is_no_probability():
    result = approximate([0.2, 0.5, 0.3, -1.1e-16, 1.1e-16], order=3)
    assert (result.status, result.distribution.mean()) == ("solved", pytest.approx(2.1))


TIMES, CDF = np.array([0, 8, 18, 24, 31]), np.array([0, 0.5, 0.75, 0.9, 0.99])


def stated_survival(t):
    return (1 - np.interp(t, TIMES, CDF)) * 0.1 ** (np.maximum(t - 31, 0) / 7)


@pytest.mark.parametrize("kind", ["--continuous", "--discrete"])
@pytest.mark.parametrize(
    "size", [("--order", "1"), ("--tol", "0.01"), ("--order", "5", "--keep-moments", "3")]
)
def test_a_table_of_a_cdf_stands_for_its_stated_law(run, tmp_path, kind, size):
    content = pd.DataFrame({"t": TIMES, "cdf": CDF}).to_csv(index=False)
    assert run("approximate", "-", kind, *size, "-o", "near.json", stdin=content)[0] == 0
    result = sstiep.load(tmp_path / "near.json")
    grid = np.linspace(0, 200, 20_001 if result.continuous else 201)
    gap = np.abs(result.distribution.sf(grid) - stated_survival(grid)).max()
    assert gap <= result.error <= 1.2 * gap
    assert (result.check(), result.assumptions) == (True, ())
    assert not dataclasses.replace(result, error=0.99 * gap).check()
    assert "straight between" in result.message
    if "3" in size and result.continuous:
        third = integrate.quad(lambda t: 3 * t * t * stated_survival(t), 0, 300, points=TIMES[1:])
        assert result.distribution.moment(3) == pytest.approx(third[0], 1e-8)
    elif "3" in size:
        third = np.diff(np.arange(202.0) ** 3) @ stated_survival(grid)
        assert result.distribution.moment(3) == pytest.approx(third, 1e-8)


def test_a_table_that_ends_early_says_so(run):
    content = json.dumps({"times": [0, 3, 6], "cdf": [0, 0.1, 0.2], "continuous": True})
    assert "does not support its mean" in " ".join(
        run("approximate", "-", "--order", "1", stdin=content)[1].split()
    )


@pytest.mark.parametrize(
    "content",
    [
        "day,probability\n0,.3\n1,.4\n2,.2\n3,.1\n",
        "Delay (days);Percent\n0;30\n1;40\n2;20\n3;10\n",
        "x,pmf\n0,.3\n1,.4\n2,.2\n3,.1\n",
        ",proportion\n1,.4\n0,.3\n2,.2\n3,.1\n",
        ",proportion\n0,.3\n1,.4\n2,.2\n3,.1\n",
    ],
)
def test_a_table_of_probabilities_keeps_its_times(run, tmp_path, content):
    assert run("approximate", "-", "--order", "3", "-o", "near.json", stdin=content)[0] == 0
    assert sstiep.load(tmp_path / "near.json").distribution.mean() == pytest.approx(1.1)
