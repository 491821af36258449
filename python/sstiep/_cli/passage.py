"""The report of `sstiep passage`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.words import at_most, counted
from .._distributions.base import Distribution
from .._results.pictures.panels import WIDE_RANGE, Comparison, Picture

_LEVELS = 0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99
_PLOTTED_TAIL, _PLOTTED_POINTS = 1e-3, 400


def summary_of(law: Distribution, times: Sequence[float], has_moments: bool) -> dict[str, Any]:
    """As JSON holds it. A stopped run leaves the moments out, since they would take longer."""
    return {
        "probability": law.probability,
        "mean": law.mean() if has_moments else None,
        "std": law.std() if has_moments else None,
        "levels": np.array(_LEVELS),
        "quantiles": law.ppf(_LEVELS),
        "times": np.array(times, float),
        "cdf": law.cdf(times),
        "cdf_error": law.error,
    }


def summary_report(law: Distribution, summary: dict[str, Any], is_reward: bool) -> str:
    subject = "reward" if is_reward else "time" if law._continuous else "number of steps"
    rows = [(name, summary[name]) for name in ("mean", "std") if summary[name] is not None]
    rows += [
        (f"{100 * level:g} % quantile", x)
        for level, x in zip(_LEVELS, summary["quantiles"], strict=True)
    ]
    rows += [(f"cdf at {t:g}", p) for t, p in zip(summary["times"], summary["cdf"], strict=True)]
    return "\n".join(
        [
            f"The target is reached with probability {law.probability:.10g}, "
            f"by way of {counted(len(law.alpha), 'state')}.",
            f"The {subject} until then{'' if law.probability == 1 else ', given that it is'}:",
            *(f"  {name:16} {value:.8g}" for name, value in rows),
            f"The cdf is right to within {at_most(law.error, 2)}.",
        ]
    )


def cdf_picture(law: Distribution) -> Picture:
    ends = law.cdf(0) + (1 - law.cdf(0)) * np.array([_PLOTTED_TAIL, 1 - _PLOTTED_TAIL])
    first, last = law.ppf(ends)
    is_wide = 0 < WIDE_RANGE * first < last
    times = (
        np.geomspace(first, last, _PLOTTED_POINTS)
        if is_wide
        else np.linspace(0, last, _PLOTTED_POINTS)
    )
    times = times if law._continuous else np.unique(np.floor(times))
    style = {"is_wide": is_wide, "has_steps": not law._continuous}
    panel = Comparison(
        "Law",
        "t" if law._continuous else "k",
        "cdf",
        times,
        {"given arrival": law.cdf(times)},
        **style,
    )
    return Picture(f"First passage, with probability {law.probability:.6g}", [panel])
