"""The claims of a result, as data. The checker reads this data, and never a result's prose."""

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._base.words import at_least

MARGIN = 2.0**-32
"""A proof must hold for all relative changes of the input up to this size: about 1e6 roundings."""

LEAST_MARGIN = 2.0**-48
"""The margin that is tried if a proof fails with MARGIN.

Results saved by earlier releases need it, because their margin was on the computed poles and not on
the input.
"""

TRANSFER_TOLERANCE = 1e-6
"""The largest relative difference of a realization's transfer function from the system's."""

FRAGILE_CONDITION = 1e6
"""Eigenvalues with a larger condition number are fragile. The others keep about ten digits."""

RAY = 5 + 12j
"""The direction of the ray in the complex plane along which two transfer functions are compared.

Systems often have poles or zeros on the imaginary axis or the unit circle, but not on this ray.
"""

SLOWER_THAN_POLES = 256
"""Transfer functions are compared on time scales up to this many times that of the slowest pole."""

PARTS_PER_STEP = 16
"""A density certificate stores its time as a whole number of these parts of a uniformized step."""

POINT_DIGITS_BIAS, POINT_EXPONENT_BIAS = 2**27, 1200
"""The offsets with which a transform certificate stores its point as two positive indices i and j.

The point is (i - POINT_DIGITS_BIAS) 2^(j - POINT_EXPONENT_BIAS), plus 1 in discrete time.
"""

DAMPINGS = 0, -2, -1, 1, 2, 4
"""The exponential tilts of a law at which the lower bound by the variance is tried.

For an entry k, the slowest decay rate of the tilted law is 4^k times that of the law itself.
"""

IN_BALLS_UP_TO = 128
"""The most states for which a chain is evaluated in ball arithmetic as a matter of course.

A larger chain is evaluated in doubles where possible, and for only as many steps as is affordable.
"""

Witness = dict[str, Any]
"""Hints that tell the checker where to look for a proof. docs/methods/checker.md lists the keys."""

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
"""The sentence for each assumption that a claim may make without proof. Files store the keys."""


NO_CLAIM = "The result is undecided, so it claims nothing to verify."


def with_assumptions(witness: Witness, *kinds: str) -> Witness:
    """Return the witness with these keys of ASSUMPTIONS added to its entry "assumed"."""
    assumed = tuple(sorted({*witness.get("assumed", ()), *kinds}))
    return witness | {"assumed": assumed} if assumed else witness


def joined_witnesses(first: Witness, second: Witness) -> Witness:
    """Merge two witnesses, with the assumptions of both. For any other key, the second wins."""
    return with_assumptions(first | second, *first.get("assumed", ()))


def assumptions_of(witness: Witness) -> tuple[str, ...]:
    """Return the sentence for each assumption that the witness declares."""
    if "assumed" not in witness:
        return ()
    return tuple(ASSUMPTIONS[kind] for kind in witness["assumed"])


class UnprovedError(Exception):
    """A claim is false, or could not be proved. The message is shown in the check's report."""


def require(holds: object, otherwise: str) -> None:
    """Raise UnprovedError with the message `otherwise`, unless `holds` is true."""
    if not holds:
        raise UnprovedError(otherwise)


@contextlib.contextmanager
def checking() -> Iterator[None]:
    """Turn errors of arithmetic, type or shape inside a `with` block into UnprovedError.

    A saved result may hold any numbers in any shape, and malformed numbers must fail the check.
    """
    try:
        with np.errstate(all="ignore"):
            yield
    except (ValueError, TypeError, LookupError, ArithmeticError, np.linalg.LinAlgError) as error:
        raise UnprovedError(f"The numbers do not fit together: {error}") from error


class Findings:
    """The notes that a check collects as it runs.

    Attributes:
        proved: a sentence for each fact that was proved.
        repairs: a sentence for each kind of repair that was made when the input was read.
        assumed: the keys in ASSUMPTIONS of what the proofs had to assume.
    """

    def __init__(self) -> None:
        self.proved: list[str] = []
        self.repairs: dict[str, str] = {}
        self.assumed: set[str] = set()


class Bound(NamedTuple):
    """The claim that no chain for the law has fewer than `states` states.

    `kind` names the argument, and is stored in result files. `reason` states the argument in words.
    """

    kind: str
    states: int
    reason: str = ""


ONE_STATE = Bound("one_state", 1, "the lifetime is not always 0")


def variance_bound(states: int, concentration: float, continuous: bool) -> Bound:
    """Return the Bound that the mean and the variance give, with its reason in words.

    `concentration` is a lower bound on mean^2 / variance, or in discrete time on mean^2 / (variance
    + mean).
    """
    formula = "variance" if continuous else "(variance + mean)"
    return Bound("variance", states, f"mean^2 / {formula} is at least {at_least(concentration, 6)}")


def rank_bound(size: int) -> Bound:
    """Return the Bound for moments whose Hankel matrix has at least the rank `size`."""
    reason = f"without mass at 0, the moments' Hankel matrix has rank {size} or more"
    return Bound("moment_rank", size, reason)


class Refutation(NamedTuple):
    """The claim that the necessary condition `kind` fails at `indices`.

    So no chain with `order` states has the law. If `every_order` is true, no chain of any size has
    it.
    """

    kind: str
    indices: tuple[int, ...]
    order: int
    every_order: bool
    reason: str = ""


class Terms(NamedTuple):
    """The labelled values that the plot of a certificate shows. A negative one is the violation."""

    title: str
    values: dict[str, float]


class Violation(NamedTuple):
    """A proved failure of a necessary condition.

    Attributes:
        reason: the failure in words.
        every_order: whether it rules out chains of every size, and not only of one order.
        terms: the values to plot, if there are any.
    """

    reason: str
    every_order: bool
    terms: Terms | None = None


def inequality(title: str, sides: dict[str, Any]) -> Terms:
    """Return the Terms of a violated inequality: its two sides and their difference.

    `sides` maps two labels to their values. The inequality says that the first is the larger.
    """
    larger, smaller = values = [float(side.real) for side in sides.values()]
    return Terms(title, dict(zip(sides, values, strict=True)) | {"difference": larger - smaller})


def negative_sum(title: str, terms: list[Any]) -> Terms:
    """Return the Terms of a negative sum: the totals of its positive and its negative terms."""
    gains, losses = (sum(max(sign * float(x.real), 0) for x in terms) for sign in (1, -1))
    return inequality(title, {"positive terms": gains, "negative terms": losses})


DEGREE_KINDS = (
    *("distinct_poles", "uncancelled_poles", "modular_rank", "shortest_path"),
    # Results saved by release 2 may name these kinds.
    *("clear_modes", "singular_values", "pole_orders", "leading_zeros"),
)
"""The kinds of lower bound that the checker proves by computing the law's exact degree."""
