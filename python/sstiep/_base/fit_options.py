"""Validates the options of the jobs that fit a chain: its size, its tolerance and its moments."""

from typing import Any

from .errors import invalid
from .options import as_count, as_positive


def as_order(order: Any) -> int | None:
    return None if order is None else as_count("order", order, 1)


MOST_KEPT = 3


def as_kept(count: int) -> int:
    if (count := as_count("keep_moments", count, 0)) > MOST_KEPT:
        raise invalid("keep_moments", f"is {count}", f"keep up to {MOST_KEPT}")
    return count


MOST_STAGES = 500


def check_stages(order: int) -> None:
    if order > MOST_STAGES:
        raise invalid("order", f"is {order}, above the limit of {MOST_STAGES} states for a fit")


def as_fit_order(order: int | None) -> int | None:
    if (order := as_order(order)) is not None:
        check_stages(order)
    return order


def as_size(order: int | None, tol: float | None) -> tuple[int | None, float | None]:
    if order is None and tol is None:
        raise invalid("order", "and tol are both None", "give at least one")
    tol = None if tol is None else as_positive("tol", tol)
    return as_order(order), tol
