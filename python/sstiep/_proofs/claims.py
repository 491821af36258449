"""What a result claims, as data. The checker reads no sentence."""

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._base.words import at_least

MARGIN = 2.0**-32
"""A proof must survive relative changes of this size in the input: a million times rounding."""

LEAST_MARGIN = 2.0**-48
"""Earlier releases put the margin on computed poles, so their proofs may have only this one."""

TRANSFER_TOLERANCE = 1e-6
"""A realization's transfer function must be this near to the system's, relatively."""

RAY = 5 + 12j
"""The direction in which the two are compared. Unlike on the imaginary axis, or on the unit circle,
no usual system has a pole or a zero there."""

SLOWER_THAN_POLES = 256
"""The comparison goes on to time scales that are this many times slower than the slowest pole."""

PARTS_PER_STEP = 16
"""A density certificate counts time in these parts of a uniformized step. Files store the count."""

POINT_DIGITS_BIAS, POINT_EXPONENT_BIAS = 2**27, 1200
"""A transform certificate stores its point as two positive indices i and j. The point is
(i - POINT_DIGITS_BIAS) 2^(j - POINT_EXPONENT_BIAS), and in discrete time 1 more."""

DAMPINGS = 0, -2, -1, 1, 2, 4
"""At which the variance is tried, as powers of 4 times the law's own slowest decay."""

IN_BALLS_UP_TO = 128
"""States. A larger chain is followed in doubles, and only as far as that is affordable."""

Witness = dict[str, Any]
"""Where the checker should look. docs/methods/checker.md lists the keys."""

ASSUMPTIONS = {
    "smooth_cdf": "The law is smooth between the times of its table: the error bends at most "
    "four times as much as those times show.",
    "table_slack": "The law is kept as a table of its cdf, and not as its large chain. The table's "
    "slack was computed with it, and is counted in the error, but the checker cannot derive it.",
    "own_moments": "The moments that were kept are those that the law itself gave. It is kept as a "
    "table of its cdf, from which the checker cannot derive them.",
    "no_mass_at_zero": "The lower bound is on chains without mass at 0.",
    "growing_mode": "A mode of the input that does not decay has a weight near 0, and is taken "
    "to cancel.",
    "long_run": "Rounding of the system's numbers decides its long run, through a pole that it "
    "can move or cancel. The realization has one of the long runs that those numbers allow.",
    "equal_rates": "The lower bound takes rates that agree to rounding to be equal.",
    "unreached_tail": "The chain is too large and stiff to follow to its end. Its first steps "
    "and its moments agree with the input's, and the times between are taken to agree too.",
}
"""What a claim may rest on without proof. Files store the keys."""


NO_CLAIM = "The result is undecided, so it claims nothing to verify."


def with_assumptions(witness: Witness, *kinds: str) -> Witness:
    assumed = tuple(sorted({*witness.get("assumed", ()), *kinds}))
    return witness | {"assumed": assumed} if assumed else witness


def joined_witnesses(first: Witness, second: Witness) -> Witness:
    return with_assumptions(first | second, *first.get("assumed", ()))


def assumptions_of(witness: Witness) -> tuple[str, ...]:
    return tuple(ASSUMPTIONS[kind] for kind in witness.get("assumed", ()))


class UnprovedError(Exception):
    """A claim is false, or could not be proved. Its text is the report."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise UnprovedError(otherwise)


@contextlib.contextmanager
def checking() -> Iterator[None]:
    """A file may hold any numbers in any shape. What cannot be computed with proves nothing."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (ValueError, TypeError, LookupError, ArithmeticError, np.linalg.LinAlgError) as error:
        raise UnprovedError(f"The numbers do not fit together: {error}") from error


class Findings:
    """What a check has proved, which repairs of the input it met, and what it had to assume."""

    def __init__(self) -> None:
        self.proved: list[str] = []
        self.repairs: dict[str, str] = {}
        self.assumed: set[str] = set()


class Bound(NamedTuple):
    """No chain has fewer states. Files store `kind`."""

    kind: str
    states: int
    reason: str = ""


ONE_STATE = Bound("one_state", 1, "the lifetime is not always 0")


def variance_bound(states: int, concentration: float, continuous: bool) -> Bound:
    """For moments. `concentration` is at most their mean^2 / variance."""
    formula = "variance" if continuous else "(variance + mean)"
    return Bound("variance", states, f"mean^2 / {formula} is at least {at_least(concentration, 6)}")


def rank_bound(size: int) -> Bound:
    reason = f"without mass at 0, the moments' Hankel matrix has rank {size} or more"
    return Bound("moment_rank", size, reason)


class Refutation(NamedTuple):
    """The condition `kind` fails at `indices`, so no chain has `order` states, or none exists."""

    kind: str
    indices: tuple[int, ...]
    order: int
    every_order: bool
    reason: str = ""


class Terms(NamedTuple):
    """Values by their labels, for a picture. The negative ones are the violation."""

    title: str
    values: dict[str, float]


class Violation(NamedTuple):
    reason: str
    every_order: bool
    terms: Terms | None = None


def inequality(title: str, sides: dict[str, Any]) -> Terms:
    """The first side should have been the larger."""
    larger, smaller = values = [float(side.real) for side in sides.values()]
    return Terms(title, dict(zip(sides, values, strict=True)) | {"difference": larger - smaller})


def negative_sum(title: str, terms: list[Any]) -> Terms:
    gains, losses = (sum(max(sign * float(x.real), 0) for x in terms) for sign in (1, -1))
    return inequality(title, {"positive terms": gains, "negative terms": losses})


DEGREE_KINDS = (
    *("distinct_poles", "uncancelled_poles", "modular_rank", "shortest_path"),
    *("clear_modes", "singular_values", "pole_orders", "leading_zeros"),  # of release 2
)
"""Whatever suggested such a bound, the exact degree proves it."""
