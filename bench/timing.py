"""One way to time every solver."""

import statistics
import time
from collections.abc import Callable
from typing import Any

ROUNDS = 3


def median_time(call: Callable[[], Any], rounds: int = ROUNDS) -> tuple[Any, float]:
    times = []
    for _ in range(rounds):
        began = time.perf_counter()
        answer = call()
        times.append(time.perf_counter() - began)
    return answer, statistics.median(times)
