"""Formats for table cells."""

import statistics
from collections.abc import Sequence


def seconds(value: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if value >= size:
            return f"{value / size:.{3 if value < 1000 * size else 4}g} {unit}"
    return f"{value * 1e6:.3g} µs"


def megabytes(size: float) -> str:
    return f"{size / 1e6:.0f} MB"


def ratio(value: float) -> str:
    return f"{value:.0f}x" if value >= 10 else f"{value:.2f}x"


def spread(ratios: Sequence[float]) -> dict[str, str]:
    """The two cells that sum up a peer's times over ours."""
    return {"median ratio": ratio(statistics.median(ratios)), "worst ratio": ratio(min(ratios))}
