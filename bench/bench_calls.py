"""The calls of a simulator's loop, each beside a call of NumPy or SciPy."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import stats

from sstiep import DiscretePhaseType, PhaseType, from_moments, from_representation

from . import problems
from .timing import in_turns, median_time
from .units import seconds

_TURN = 0.003  # seconds of repeats, so that reading the clock does not count


def _calls(seed: int) -> dict[tuple[str, str], tuple[Callable, Callable]]:
    rng, erlang = np.random.default_rng(seed), stats.erlang(10)
    coxian = PhaseType.coxian(rng.uniform(1, 2, 10), rng.uniform(0.8, 1, 9))
    series, times = PhaseType.hypoexponential(rng.uniform(1, 9, 50)), rng.gamma(10, 1, 10_000)
    chain, share = problems.directed(5, rng), rng.uniform(0.1, 0.9)
    pair = problems.disguised(*chain, rng)
    moments = [float(coxian.moment(k)) for k in (1, 2, 3)]
    scalar = partial(erlang.pdf, 7.5)
    return {
        ("one draw, of 10 states", "`Generator.gamma`"): (
            lambda: coxian.rvs(random_state=rng),
            lambda: rng.gamma(10.0),
        ),
        ("one quantile, of 10 states", "`erlang.ppf`"): (
            partial(coxian.ppf, share),
            partial(erlang.ppf, share),
        ),
        ("10,000 densities, of 50 stages", "10,000 of `erlang.pdf`"): (
            partial(series.pdf, times),
            partial(erlang.pdf, times),
        ),
        ("a new distribution and its mean", "`erlang.pdf`"): (
            lambda: DiscretePhaseType(*chain).mean(),
            scalar,
        ),
        ("a chain for three moments", "`erlang.pdf`"): (
            partial(from_moments, moments, continuous=True),
            scalar,
        ),
        ("a chain for a signed pair of order 5", "`erlang.pdf`"): (
            partial(from_representation, *pair),
            scalar,
        ),
    }


def _times(calls: tuple[Callable, Callable]) -> np.ndarray:
    repeats = range(1 + int(_TURN / median_time(calls[1])[1]))
    loops = [lambda call=call: [call() for _ in repeats] for call in calls]
    return np.array(in_turns(*loops)) / len(repeats)


def bench_small_calls(once: Callable, row: Callable) -> None:
    batches = [_calls(seed) for seed in range(20)]
    runs = once(lambda: {key: [_times(calls[key]) for calls in batches] for key in batches[0]})
    for (name, unit), times in runs.items():
        ours, units = np.transpose(times)
        cells = {"call": name, "median time": seconds(np.median(ours)), "unit": unit}
        cells["median, in units"] = f"{np.median(ours / units):.2f}"
        row("calls", cells | {"worst, in units": f"{np.max(ours / units):.2f}"})
