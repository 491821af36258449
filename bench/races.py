"""Sums up a set of problems that we and a peer have both tried."""

import statistics

from .units import ratio, seconds

Race = tuple[float | None, float | None]
"""Our seconds and the peer's. None stands for a failure."""


def race_summary(races: list[Race]) -> dict[str, str | int]:
    ratios = [theirs / ours for ours, theirs in races if ours and theirs]
    times = [ours for ours, _ in races if ours]
    return {
        "solved": f"{len(times)} of {len(races)}",
        "by the baseline": sum(theirs is not None for _, theirs in races),
        "by it alone": sum(ours is None and theirs is not None for ours, theirs in races),
        "median time": seconds(statistics.median(times)) if times else "",
        "median ratio": ratio(statistics.median(ratios)) if ratios else "",
        "worst ratio": ratio(min(ratios)) if ratios else "",
    }
