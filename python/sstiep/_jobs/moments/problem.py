"""The input of `from_moments`: the first raw moments of a lifetime."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..._base.arrays import as_vector
from ..._base.doubles import Array
from ..._base.errors import InputError, invalid
from ..._base.native import core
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
        return core.reduced_moments(self.moments, self.continuous)


FORMS = (Moments,)


def read_moments(moments: Any, continuous: Any) -> Moments:
    """Validate the arguments of `from_moments`, and return its problem."""
    continuous = as_flag("continuous", continuous)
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
