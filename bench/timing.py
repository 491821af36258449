"""One way to time every solver."""

import statistics
import time
from collections.abc import Callable
from typing import Any

ROUNDS = 3
_LEAST_SECONDS = 0.05  # quick calls are repeated for this long, so that one hiccup does not count
_SLOW = 1.0  # seconds; such a call averages its own hiccups, and is timed once


def median_time(call: Callable[[], Any], rounds: int = ROUNDS) -> tuple[Any, float]:
    times = []
    for _ in range(rounds):
        began = time.perf_counter()
        answer = call()
        times.append(time.perf_counter() - began)
    return answer, statistics.median(times)


def warm_time(call: Callable[[], Any], least_seconds: float = _LEAST_SECONDS) -> tuple[Any, float]:
    """The answer and the median time of repeated calls, after one that is not counted."""
    first = median_time(call, 1)[1]
    return median_time(call, 1 if first > _SLOW else max(ROUNDS, int(least_seconds / first)))


def in_turns(*calls: Callable[[], Any], rounds: int = 5) -> list[float]:
    """The median time of each call, after a warm-up. They alternate, and so share slow spells."""
    times = [[median_time(call, 1)[1] for call in calls] for _ in range(rounds + 1)]
    return [statistics.median(column) for column in zip(*times[1:], strict=True)]
