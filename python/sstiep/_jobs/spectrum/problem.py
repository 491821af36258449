"""The input of the job: eigenvalues without weights."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.arrays import as_vector
from ..._base.doubles import MAX_ORDER, AnyArray
from ..._base.errors import InputError, invalid
from ..._base.native import core
from ..._base.words import term
from ..._chains.forms import Form
from ..._chains.reading.conjugates import paired

if TYPE_CHECKING:
    from ..._proofs.given import Given

NO_MATRIX = "no nonnegative matrix has this spectrum"


# Two values that differ by at most this fraction of the largest size may be one double eigenvalue.
_DOUBLE_VALUE_GAP = 1e-7
_RADIUS_RANGE = 1e-280, 1e280


@dataclass(frozen=True, eq=False, repr=False)
class Eigenvalues(Form):
    """The eigenvalues that a nonnegative matrix should have, or else a matrix of rates."""

    lam: AnyArray
    continuous: bool = False

    form = "spectrum"
    subject = "a spectrum"
    function = "solve"

    @classmethod
    def _no_law(cls) -> InputError:
        remedy = "give beta too, or give them to " + term("solve") + " for a matrix"
        return InputError("eigenvalues alone are no law", remedy=remedy)

    @property
    def is_replaced_by_repair(self) -> bool:
        """Whether the claims are about the repaired values, which is so if any value is complex.

        Complex values can be the eigenvalues of a real matrix only after their pairs have been
        made exactly conjugate.
        """
        return bool(np.iscomplexobj(self.lam))

    def as_solved(self) -> "Given":
        from ..._proofs.inputs.eigenvalues import GivenEigenvalues

        return GivenEigenvalues(self.lam, bool(self.continuous))

    def impossibility(self, order: int, every_order: bool) -> str:
        if self.structure is None:
            return NO_MATRIX
        kind = "matrix of rates" if self.continuous else "nonnegative matrix"
        return f"no {kind} with this structure has this spectrum"


FORMS = (Eigenvalues,)


def read_eigenvalues(lam: Any, continuous: bool = False) -> Eigenvalues:
    """Validate eigenvalues without weights, and make their complex pairs exactly conjugate.

    Unlike the poles of a law, the values may repeat, and may exceed 1 in size.
    """
    if (plain := core.plain_eigenvalues(lam, MAX_ORDER)) is not None:
        return Eigenvalues(plain, continuous)
    given = as_vector("lam", lam, complex_hint=None)
    if not len(given):
        raise invalid("lam", "is empty", "give at least one eigenvalue")
    # The values are halved, so that the size of a huge complex value cannot overflow.
    half_radius = np.abs(given / 2).max()
    least, most = _RADIUS_RANGE
    if given.any() and half_radius < least:
        raise invalid("lam", f"has a largest size of {np.abs(given).max():.3g}", "rescale it")
    if half_radius > most:
        raise invalid("lam", f"has a largest size of {2 * float(half_radius):.3g}", "rescale it")
    values = given if np.isrealobj(given) else paired(given)[0]
    is_unchanged = values is given or np.array_equal(values, given)
    return Eigenvalues(
        values, continuous, given=None if is_unchanged else Eigenvalues(given, continuous)
    )


def with_double_values(spectrum: Eigenvalues) -> Eigenvalues | None:
    """Return the spectrum with nearly equal values replaced by their mean, or None if it has none.

    An eigensolver splits a double eigenvalue by about the square root of the rounding error, but
    the mean of the two values stays accurate.
    """
    lam = spectrum.lam
    gaps = np.abs(lam[:, None] - lam)
    is_near = gaps <= _DOUBLE_VALUE_GAP * np.abs(lam).max()
    if not gaps[is_near].any():
        return None
    means = paired(np.where(is_near, lam, 0).sum(1) / is_near.sum(1))[0]
    return Eigenvalues(
        means,
        spectrum.continuous,
        given=spectrum.given or spectrum.with_structure(None),
        structure=spectrum.structure,
    )
