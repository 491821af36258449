"""The paper's form of input: the poles lam of a law, and their weights beta."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..._base.arrays import as_vector, check_same_length, unequal_lengths
from ..._base.doubles import MAX_ORDER, AnyArray
from ..._base.errors import InputError, entry_name, invalid
from ..._base.native import core
from ..._base.options import as_flag
from ..._base.problem import Problem
from ..._base.words import AS_SYSTEM, in_time, sum_of, term
from ..forms import RationalForm
from ..law import Law
from .conjugates import paired
from .labels import aligned_by_label
from .totals import unit_divisor

if TYPE_CHECKING:
    from ..._proofs.given import Given


Spectrum = tuple[AnyArray, AnyArray, Problem | None]
"""The tuple (lam, beta, given) that reading returns.

lam and beta are both real or both complex. `given` holds the user's own values if reading changed
any, and is None otherwise.
"""


# The largest size of a weight or a term. Products of a few such numbers still fit a double.
LARGEST_TERMS = 1e100
# In continuous time, the poles' sizes must lie in this range, and the slowest decay rate must be at
# least the next share of the rate at which the law is uniformized.
_RATE_RANGE = 1e-140, 1e140
_LEAST_DECAY_SHARE = 1e-14
_TOTAL_WEIGHT = sum_of("beta")


@dataclass(frozen=True, eq=False, repr=False)
class PolesAndWeights(RationalForm):
    """The law with P(X > k) = sum(beta lam^k), or with P(X > t) = sum(beta exp(lam t))."""

    lam: AnyArray
    beta: AnyArray
    continuous: bool = False

    form = "spectral"
    subject = "poles and weights"
    function = "solve"
    promises_P = True
    rounded_numbers = "the huge weights in beta"

    def law(self) -> Law:
        if as_flag("continuous", self.continuous):
            return read_exponentials(self.lam, self.beta)
        return read_spectral(self.lam, self.beta)

    @property
    def poles_and_weights(self) -> tuple[AnyArray, AnyArray]:
        return self.lam, self.beta

    @property
    def is_replaced_by_repair(self) -> bool:
        """Whether the values are complex, and so define a real law only once they are paired."""
        return bool(np.iscomplexobj(self.lam) or np.iscomplexobj(self.beta))

    def as_solved(self) -> "Given":
        from ..._proofs.inputs.poles import GivenPolesAndWeights

        return GivenPolesAndWeights(self.lam, self.beta, bool(self.continuous))


def _spectrum_error(lam: AnyArray, beta: AnyArray, rule: str, i: int) -> InputError:
    """Return the error for entry i of (lam, beta), which breaks the rule named `rule`.

    cpp/bindings/spectrum_rules.hpp defines the rules and their names.
    """
    if rule == "length":
        return unequal_lengths("lam", lam, "beta", beta)
    if rule == "count":
        return invalid(
            "lam",
            f"has {len(lam)} entries, but n must be at least 2",
            "one pole is a geometric law, which "
            + term("residues accept", "from_residues accepts"),
        )
    if rule == "size":
        for_rates = "; for rates, " + in_time(True) if lam.real.max() < 0 else ""
        return invalid(
            ("lam", i),
            f"= {lam[i]} is not inside {'(-1, 1)' if np.isrealobj(lam) else 'the unit circle'}",
            "an absorbing chain needs |lam| < 1, so drop the absorbing state's "
            "eigenvalue or " + AS_SYSTEM + for_rates,
        )
    if rule == "repeat":
        return invalid(
            ("lam", i),
            "repeats " + entry_name("lam", np.argmax(lam == lam[i])) + f" = {lam[i]}",
            "merge them and add their weights, or use " + term("from_pgf") + " for a multiple pole",
        )
    if rule == "zero":
        return invalid(
            ("beta", i),
            "is 0, so " + entry_name("lam", i) + " plays no part",
            "remove both entries",
        )
    return invalid(("beta", i), "is too large to add up", "rescale " + term("beta"))


def _complex_spectrum_fault(
    lam: AnyArray, beta: AnyArray, any_poles: bool
) -> tuple[str, int] | None:
    """Return (rule, index) for the first rule that a complex (lam, beta) breaks, or None.

    The rules are those that the core applies to real values. `any_poles` skips the rules for lam.
    """
    is_repeat = np.ones(len(lam), bool)
    is_repeat[np.unique(lam, return_index=True)[1]] = False
    rules = {} if any_poles else {"size": np.abs(lam) >= 1, "repeat": is_repeat}
    rules |= {"zero": beta == 0, "large": np.abs(beta) > LARGEST_TERMS}
    for rule, broken in rules.items():
        if broken.any():
            return rule, int(broken.argmax())
    return None


def _read_complex_spectrum(lam: AnyArray, beta: AnyArray, any_poles: bool) -> Spectrum:
    """Validate a complex (lam, beta), make its conjugates exact, and rescale beta to sum to 1."""
    check_same_length("lam", lam, "beta", beta)
    # Overflow can be ignored here, because weights that large are refused below.
    with np.errstate(over="ignore"):
        poles, weights = paired(lam, beta)
    assert weights is not None
    if np.isrealobj(poles):
        poles, weights, _ = read_spectrum(poles, weights, any_poles)
    else:
        fault = _complex_spectrum_fault(poles, weights, any_poles)
        if fault is not None:
            raise _spectrum_error(poles, weights, *fault)
        total, magnitude = math.fsum(weights.real), float(np.abs(weights).sum())
        weights = weights.astype(complex) / unit_divisor("beta", _TOTAL_WEIGHT, total, magnitude)
    is_same = np.array_equal(poles, lam) and np.array_equal(weights, beta)
    return poles, weights, None if is_same else PolesAndWeights(lam, beta)


def read_spectrum(lam: Any, beta: Any, any_poles: bool = False) -> Spectrum:
    """Validate (lam, beta), rescale beta to sum to 1, and return (lam, beta, given).

    `given` is the user's own input if it was changed, and else None. With `any_poles`, lam may hold
    any finite values. This function does not check that the largest pole is dominant.
    """
    read = core.read_spectrum(lam, beta, MAX_ORDER, any_poles)
    if read is None:
        if (plain := core.plain_complex_spectrum(lam, beta, MAX_ORDER, any_poles)) is not None:
            poles, weights, own = plain
            return poles, weights, None if own is None else PolesAndWeights(poles.copy(), own)
        beta = aligned_by_label("beta", beta, "lam", lam)
        lam = as_vector("lam", lam, complex_hint=None)
        beta = as_vector("beta", beta, complex_hint=None)
        if np.iscomplexobj(lam) or np.iscomplexobj(beta):
            return _read_complex_spectrum(lam, beta, any_poles)
        read = core.read_spectrum(lam, beta, MAX_ORDER, any_poles)
        assert read is not None
    poles, weights, total, magnitude, fault = read
    if fault is not None:
        raise _spectrum_error(poles, weights, *fault)
    divisor = unit_divisor("beta", _TOTAL_WEIGHT, total, magnitude)
    if divisor == 1:
        return poles, weights, None
    return poles, weights / divisor, PolesAndWeights(poles.copy(), weights)


def spectral_law(lam: AnyArray, beta: AnyArray, given: Problem | None = None) -> Law:
    """Return the Law for a validated (lam, beta). Its problem keeps the two arrays."""
    return Law(PolesAndWeights(lam, beta, given=given), core.spectral_problem(lam, beta))


def read_spectral(lam: ArrayLike, beta: ArrayLike) -> Law:
    """Validate the user's (lam, beta), and return their Law."""
    return spectral_law(*read_spectrum(lam, beta))


def _check_decay_rates(lam: AnyArray) -> None:
    """Raise InputError unless lam has two or more distinct poles with negative real parts."""
    values = lam.tolist()
    if len(values) < 2:
        remedy = "one pole is an exponential law, which needs no solver"
        raise invalid("lam", "has 1 entry, but n must be at least 2", remedy)
    if len(set(values)) < len(values):
        i = next(i for i, z in enumerate(values) if z in values[:i])
        fault = "repeats " + entry_name("lam", values.index(values[i])) + f" = {lam[i]}"
        remedy = "merge them and add their weights, or give a matrix for a multiple pole"
        raise invalid(("lam", i), fault, remedy)
    slowest, fastest = -max([z.real for z in values]), max(map(abs, values))
    if slowest <= 0:
        remedy = "the poles are eigenvalues and not rates, so give -r for a term exp(-r t)"
        if fastest < 1:
            remedy += ", or " + in_time(False)
        raise invalid(
            ("lam", lam.real.argmax()),
            f"has the real part {-slowest + 0.0:.6g}, so it does not decay",
            remedy,
        )
    if not _RATE_RANGE[0] < fastest < _RATE_RANGE[1]:
        raise invalid("lam", f"has a largest size of {fastest:.3g}", "use another unit of time")
    rate = max(len(values) * fastest, *[abs(z) * (abs(z) / -z.real) for z in values])
    if slowest < _LEAST_DECAY_SHARE * rate:
        remedy = "leave out the fastest or the slowest terms"
        raise invalid("lam", "has time scales too far apart for double precision", remedy)


def read_exponentials(lam: ArrayLike, beta: ArrayLike) -> Law:
    """Validate the user's (lam, beta) in continuous time, and return their Law."""
    poles, weights, given = read_spectrum(lam, beta, any_poles=True)
    _check_decay_rates(poles)
    if given is not None:
        vars(given)["continuous"] = True
    problem = PolesAndWeights(poles, weights, True, given=given)
    return Law(problem, core.spectral_problem(poles, weights, True))
