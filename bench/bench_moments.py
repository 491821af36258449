"""from_moments beside each of BuTools' closed forms."""

import contextlib
from collections.abc import Callable
from functools import partial

import numpy as np
import pytest
from line_solver.lib.thirdparty.butools import ph

from sstiep import from_moments

from .timing import in_turns
from .units import seconds, spread

PEERS = {"APHFrom3Moments": 3, "PH2From3Moments": 3, "APHFrom2Moments": 2}  # and their moments


def _moments(seed: int) -> list[float]:
    rng = np.random.default_rng(seed)
    second = 1 + 10 ** rng.uniform(-1.7, 1.5)
    return [1.0, second, second**2 * (1 + 10 ** rng.uniform(-1.7, 1))]


@pytest.mark.parametrize("peer", PEERS)
def bench_moments(peer: str, once: Callable, row: Callable) -> None:
    def race(moments: list[float]) -> tuple[int, float, float] | None:
        ours = partial(from_moments, moments, continuous=True)
        theirs, size = partial(getattr(ph, peer), moments), None
        with contextlib.suppress(Exception):  # the peer raises bare exceptions
            size = len(theirs()[1])
        return size and (len(ours().A) - size, *in_turns(ours, theirs, rounds=9))

    runs = once(lambda: [race(_moments(seed)[: PEERS[peer]]) for seed in range(1000)])
    gaps, ours, theirs = np.array([run for run in runs if run]).T
    cells = {"peer": f"`{peer}`", "it answers": len(gaps)}
    cells["smaller, larger"] = f"{(gaps < 0).sum()}, {(gaps > 0).sum()}"
    cells["median time"] = f"{seconds(np.median(ours))} against {seconds(np.median(theirs))}"
    row("moments", cells | spread(theirs / ours))
