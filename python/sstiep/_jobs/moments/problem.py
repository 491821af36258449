"""The input of `from_moments`: the first raw moments of a lifetime."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.arrays import Array, as_vector
from ..._base.errors import InputError, invalid
from ..._base.native import portable
from ..._base.options import as_flag
from ..._base.words import term
from ..._chains.forms import Form

if TYPE_CHECKING:
    from ..._proofs.given import Given


MOST_MOMENTS = 30  # In double precision, moments of a higher order add no information.
_MOMENT_RANGE = 1e-290, 1e290


@dataclass(frozen=True, eq=False, repr=False)
class Moments(Form):
    """The raw moments E[X], E[X^2] and so on."""

    moments: Array
    continuous: bool = field()

    form = "moments"
    subject = "moments"
    function = "from_moments"
    may_be_larger = False

    @classmethod
    def _no_law(cls) -> InputError:
        remedy = term("their chain", "pass the result's distribution")
        return InputError("moments do not determine a law", remedy=remedy, entry=("law",))

    def as_solved(self) -> "Given":
        from ..._proofs.inputs.moments import GivenMoments

        return GivenMoments(self.moments, bool(self.continuous))

    @property
    def reduced(self) -> Array:
        """The reduced moments E[X^k] / k!, or in discrete time E[X (X+1) ... (X+k-1)] / k!."""
        # `rising` holds the coefficients of X, X^2, ..., X^k in X (X+1) ... (X+k-1), or in
        # continuous time in X^k.
        rising, reduced = np.ones(1), []
        for k in range(1, len(self.moments) + 1):
            reduced.append(rising @ self.moments[:k] / math.factorial(k))
            rising = np.convolve(rising, [0 if self.continuous else k, 1])
        return np.array(reduced)


FORMS = (Moments,)


def read_moments(moments: Any, continuous: Any) -> Moments:
    """Validate the arguments of `from_moments`, and return its problem."""
    continuous = as_flag("continuous", continuous)
    # The core reads a plain list or array faster than `as_vector` does, which counts in a small
    # call. It returns None for any other input.
    values = portable.plain_vector(moments, MOST_MOMENTS)
    if values is None:
        values = as_vector("moments", moments, most=MOST_MOMENTS)
    if not len(values):
        raise invalid("moments", "is empty", "give at least the mean")
    least, most = _MOMENT_RANGE
    for i, value in enumerate(values.tolist()):
        if not least <= abs(value) <= most:
            raise invalid(
                ("moments", i),
                f"is {value:g}",
                "a lifetime that is not always 0 has positive moments; rescale extreme ones",
            )
    return Moments(values, continuous)
