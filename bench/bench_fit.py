"""fit and approximate beside BuTools and phasedist."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import phasedist
import pytest
from line_solver.lib.thirdparty.butools import fitting
from scipy import stats

import sstiep

from . import models
from .timing import in_turns, median_time
from .units import ratio, seconds, spread

SIZE = 10_000
ORDERS = 4, 8, 16
EM_SECONDS = 10  # phasedist's EM needs hundreds of slow iterations

LAWS = {
    "Weibull 1.5": stats.weibull_min(1.5),
    "Weibull 0.5": stats.weibull_min(0.5),
    "lognormal 1.8": stats.lognorm(1.8, scale=np.exp(-1.62)),
    "lognormal 0.8": stats.lognorm(0.8, scale=np.exp(-0.32)),
    "lognormal 0.2": stats.lognorm(0.2, scale=np.exp(-0.02)),
    "uniform": stats.uniform(),
    "Pareto 2.5": stats.lomax(2.5),
}


def _law(alpha: Any, T: Any) -> sstiep.PhaseType:
    return sstiep.PhaseType(np.ravel(alpha), np.asarray(T))


def _hyper_erlang(x: np.ndarray, order: int) -> tuple[sstiep.PhaseType, float]:
    (alpha, T, _), elapsed = median_time(
        partial(fitting.PHFromTrace, x, order), 3 if order < 8 else 1
    )
    return _law(alpha, T), elapsed


def _general_em(x: np.ndarray, order: int) -> tuple[sstiep.PhaseType, float]:
    run = partial(phasedist.fit, obs=x, nphases=order, seed=0)
    each = median_time(partial(run, fixediter=1), 1)[1]
    found, elapsed = median_time(partial(run, fixediter=math.ceil(EM_SECONDS / each)), 1)
    return _law(found.getinitdist(), found.getphasegen()), elapsed


@pytest.mark.long
@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("name", LAWS)
def bench_fit_to_samples(name: str, order: int, once: Callable, row: Callable) -> None:
    x, fresh = LAWS[name].rvs((2, SIZE), random_state=0)
    ours = partial(sstiep.fit, x, continuous=True, order=order)
    result, our_time = once(partial(median_time, ours))
    cells, peers = {"law": name, "states": order}, {}

    def described(law: sstiep.PhaseType, elapsed: float) -> str:
        return f"{law.logpdf(x).sum():.1f}, {law.logpdf(fresh).sum():.1f}, {seconds(elapsed)}"

    cells["sstiep"] = described(result.distribution, our_time)
    for peer, run in (("BuTools", _hyper_erlang), ("phasedist", _general_em)):
        try:
            law, elapsed = run(x, order)
        except Exception as error:
            cells[peer] = f"raises {type(error).__name__}"
        else:
            cells[peer], peers[law.logpdf(x).sum()] = described(law, elapsed), elapsed
    best = max(peers, default=None)
    cells["gain"] = "" if best is None else f"{result.log_likelihood - best:+.2f}"
    row("fit", {**cells, "ratio": "" if best is None else ratio(peers[best] / our_time)})


def _density_fit(name: str, order: int) -> sstiep.PhaseType:
    law, peer = LAWS[name], phasedist.fitcph2dist(nphases=order, seed=0)
    if name.startswith("Weibull"):
        peer.weibull(shape=law.args[0], scale=1)
    elif name.startswith("lognormal"):
        peer.lognorm(mu=math.log(law.kwds["scale"]), sigma=law.args[0])
    else:  # it has no such family, but takes any law by its percentiles
        shares = np.linspace(0.005, 1 if name == "uniform" else 0.995, 200)
        peer.percentiles(cumprobs=shares, x=law.ppf(shares))
    peer.fit()
    return _law(peer.getinitdist(), peer.getphasegen())


def _distance(law: Any, chain: sstiep.PhaseType) -> float:
    tails = np.geomspace(1e-9, 0.5, 2000)
    times = np.r_[law.ppf(tails), law.isf(tails), law.ppf(np.linspace(0, 1, 2000)[:-1])]
    return float(np.abs(law.cdf(times) - chain.cdf(times)).max())


@pytest.mark.long
@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("name", LAWS)
def bench_fit_to_a_law(name: str, order: int, once: Callable, row: Callable) -> None:
    law = LAWS[name]
    result, ours = once(partial(median_time, partial(sstiep.approximate, law, order=order)))
    cells = {"law": name, "states": order, "claimed": f"{result.error:.1e}"}
    cells["sstiep"] = f"{_distance(law, result.distribution):.1e}, {seconds(ours)}"
    try:
        chain, theirs = median_time(partial(_density_fit, name, order), 1)
        if theirs < 1:
            chain, theirs = median_time(partial(_density_fit, name, order))
    except Exception as error:
        cells |= {"phasedist": f"raises {type(error).__name__}", "ratio": ""}
    else:
        described = f"{_distance(law, chain):.1e}, {seconds(theirs)}"
        cells |= {"phasedist": described, "ratio": ratio(theirs / ours)}
    row("approximate", cells)


@pytest.mark.long
@pytest.mark.parametrize("order", [16, 200])
@pytest.mark.parametrize("job", ["fit", "approximate"])
def bench_fit_on_threads(job: str, order: int, once: Callable, row: Callable) -> None:
    def times(law: Any) -> list[float]:
        if job == "fit":
            call = partial(sstiep.fit, law.rvs(SIZE, random_state=0), continuous=True, order=order)
        else:
            call = partial(sstiep.approximate, law, order=order)
        calls = [partial(call, threads=threads) for threads in (1, 2)]
        if order < 100:
            return in_turns(*calls, rounds=3)
        return [median_time(call, 1)[1] for call in calls]

    names = LAWS if order < 100 else ("Weibull 1.5", "lognormal 0.8", "uniform")
    one, two = np.array(once(lambda: [times(LAWS[name]) for name in names])).T
    cells = {"work": f"`{job}`", "order": order, "median time": seconds(np.median(one))}
    row("fit_threads", {**cells, "worst time": seconds(one.max()), **spread(one / two)})


def bench_fit_large_inputs(once: Callable, row: Callable) -> None:
    exact = sstiep.reduce(*models.computer(5), continuous=True)
    samples = LAWS["lognormal 0.8"].rvs(10**6, random_state=0)
    calls = {
        "the computer model of 37,625 states, `tol=1e-4`": partial(
            sstiep.approximate, exact, tol=1e-4
        ),
        "a million lognormal samples, by BIC": partial(sstiep.fit, samples, continuous=True),
    }
    runs = once(lambda: [median_time(call) for call in calls.values()])
    for name, (result, elapsed) in zip(calls, runs, strict=True):
        cells = {"states": len(result.A), "lower bound": result.lower_bound}
        row(
            "large_fits",
            {"input": name, **cells, "error": f"{result.error:.1e}", "time": seconds(elapsed)},
        )
