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
from ..._base.problem import Problem
from ..._base.words import AS_SYSTEM, sum_of, term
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
_TOTAL_WEIGHT = sum_of("beta")


@dataclass(frozen=True, eq=False, repr=False)
class PolesAndWeights(RationalForm):
    """The law with P(X > k) = sum(beta lam^k)."""

    lam: AnyArray
    beta: AnyArray

    form = "spectral"
    subject = "poles and weights"
    function = "solve"
    promises_P = True
    rounded_numbers = "the huge weights in beta"

    def law(self) -> Law:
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

        return GivenPolesAndWeights(self.lam, self.beta)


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
        return invalid(
            ("lam", i),
            f"= {lam[i]} is not inside {'(-1, 1)' if np.isrealobj(lam) else 'the unit circle'}",
            "an absorbing chain needs |lam| < 1, so drop the absorbing state's "
            "eigenvalue or " + AS_SYSTEM,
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
