"""Validation of the options `order`, `tol` and `keep_moments` of the jobs that fit a chain."""

from typing import Any

from .errors import invalid
from .native import core
from .options import as_count, as_positive


def as_order(order: Any) -> int | None:
    """Validate the option `order`, which is a positive integer or None."""
    return None if order is None else as_count("order", order, 1)


_MOST_KEPT_MOMENTS = 3


def as_kept_moments(count: int) -> int:
    """Validate the option `keep_moments`, the number of moments that a fit must match."""
    count = as_count("keep_moments", count, 0)
    if count > _MOST_KEPT_MOMENTS:
        raise invalid("keep_moments", f"is {count}", f"keep up to {_MOST_KEPT_MOMENTS}")
    return count


MOST_STAGES = core.MOST_STAGES


def check_stages(order: int) -> None:
    """Raise InputError if `order` exceeds the number of states that a fit may have."""
    if order > MOST_STAGES:
        raise invalid("order", f"is {order}, above the limit of {MOST_STAGES} states for a fit")


def as_fit_order(order: int | None) -> int | None:
    """Validate the option `order` of a fit, which is None or an integer from 1 to MOST_STAGES."""
    if (order := as_order(order)) is not None:
        check_stages(order)
    return order


def as_order_and_tol(order: int | None, tol: float | None) -> tuple[int | None, float | None]:
    """Validate and return the options (order, tol), of which at least one must be given."""
    if order is None and tol is None:
        raise invalid("order", "and tol are both None", "give at least one")
    tol = None if tol is None else as_positive("tol", tol)
    return as_order(order), tol
