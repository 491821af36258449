"""The report of `sstiep passage`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.words import at_most, counted
from .._distributions.base import Distribution

_LEVELS = 0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99


def summary_of(law: Distribution, times: Sequence[float], has_moments: bool) -> dict[str, Any]:
    """Return the numbers that `sstiep passage` reports, by their JSON keys.

    Without `has_moments`, the mean and the standard deviation are None. A run that the time limit
    stopped leaves them out, since they would take more time.
    """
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


def summary_report(
    law: Distribution, summary: dict[str, Any], *, continuous: bool, is_reward: bool
) -> str:
    """Return the text of the report for a summary from `summary_of`."""
    subject = "time" if continuous else "number of steps"
    if is_reward:
        subject = "reward"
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
