"""The forms of input that only `approximate` takes: tables of a cdf and of probabilities."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._base.arrays import as_vector
from ..._base.doubles import Array
from ..._base.errors import InputError, invalid
from ..._base.options import as_flag, as_nonnegative
from ..._base.sparse import MAX_ENTRIES
from ..._base.words import passing, term
from ..._chains.cdf import Cdf, tabulated
from ..._chains.forms import Form
from .interpolation import Interpolated

if TYPE_CHECKING:
    from ..._proofs.given import Given

# The message remarks on it if more than this share of the mean comes from beyond a table's end.
_NOTEWORTHY_TAIL_SHARE = 0.5


def always_zero_error() -> InputError:
    """Return the error for a law whose lifetime is 0 with certainty."""
    return invalid("law", "is always 0", "give it a positive value")


def _interpolated_curve(law: Interpolated, slack: float) -> Cdf:
    """Validate an interpolated table, and return its cdf on a grid that includes its times."""
    if law.cdf[0] == law.cdf[-1]:
        raise invalid("cdf", "never rises after 0", "give points of a lifetime that ends")
    fractional = law.times[law.times % 1 != 0]
    if not law.continuous and fractional.size:
        remedy = passing("whole numbers, or ") + term("continuous=True")
        raise invalid("times", f"has {fractional[0]:g}", remedy)
    curve = tabulated(
        law.at, law.continuous, bend=law.bend, moment=law.moment, slack=slack, needs_grid=True
    )
    times = np.union1d(curve.times, law.times)
    return curve._replace(times=times, cdf=law.at(times))


@dataclass(frozen=True, eq=False, repr=False)
class CdfTable(Form):
    """The values of a cdf at times that ascend from 0. Each value is correct to within `slack`.

    If `interpolated` is true, the cdf is linear between the times. Otherwise the table stands for a
    law that was too large to store, or that another library computes, and between the times the cdf
    is known only to rise.
    """

    times: Array
    cdf: Array
    continuous: bool = field()
    slack: Any = None
    interpolated: bool = False

    form = "cdf"
    subject = "a table of a cdf"

    @classmethod
    def as_law(cls, data: dict[str, Any]) -> "CdfTable":
        times, cdf = (as_vector(key, data[key], most=MAX_ENTRIES) for key in ("times", "cdf"))
        return replace(cls(**data), times=times, cdf=cdf)

    def cdf_curve(self) -> Cdf:
        times = as_vector("times", self.times, most=MAX_ENTRIES)
        cdf = as_vector("cdf", self.cdf, most=MAX_ENTRIES)
        has_times = len(times) == len(cdf) > 1 and times[0] == 0 and (np.diff(times) > 0).all()
        if not (has_times and cdf[0] >= 0 and cdf[-1] <= 1 and (np.diff(cdf) >= 0).all()):
            raise InputError(
                "times and cdf do not form a table of a cdf",
                remedy="give ascending times from 0, each with a probability that never falls",
                entry=("cdf",),
            )
        slack = self.slack[()] if isinstance(self.slack, np.ndarray) else self.slack
        slack = 0.0 if slack is None else as_nonnegative("slack", slack)
        continuous = as_flag("continuous", self.continuous)
        if as_flag("interpolated", self.interpolated):
            return _interpolated_curve(Interpolated(times, cdf, continuous), slack)
        return Cdf(times, cdf, continuous, slack=slack)

    def in_words(self) -> str:
        words = super().in_words()
        return f"{words}, straight between its points" if self.interpolated else words

    def remarks(self) -> list[str]:
        if not self.interpolated:
            return []
        law = Interpolated(self.times, self.cdf, self.continuous)
        sentence = "That law is straight between the table's points"
        left = 1 - law.cdf[-1]
        if not left:
            return [f"{sentence}."]
        sentences = [
            f"{sentence}, and the {100 * left:.3g}% that is left after {law.times[-1]:g} decays at "
            f"the last rate, {law.hazard:.4g}."
        ]
        with np.errstate(all="ignore"):
            parts = law.parts_of_moment(1)
        share = parts[-1] / parts.sum()
        if share > _NOTEWORTHY_TAIL_SHARE:
            sentences.append(
                f"The table does not support its mean: {share:.0%} lies beyond the end."
            )
        return sentences

    def as_solved(self) -> "Given":
        from ..._proofs.inputs.tables import GivenCdf

        slack = 0.0 if self.slack is None else float(self.slack)
        return GivenCdf(self.times, self.cdf, bool(self.continuous), slack, bool(self.interpolated))


class ChancesFromZero(NamedTuple):
    """A wrapper for probabilities that begin with P(X = 0). A plain list begins with P(X = 1)."""

    probabilities: Any


@dataclass(frozen=True, eq=False, repr=False)
class ProbabilityTable(Form):
    """A file's column of P(X = 0), P(X = 1) and so on.

    A result stores these probabilities as a generating function, or as a CdfTable if there are
    many.
    """

    probabilities: Array

    form = "table"
    subject = "a table of probabilities"
    function = "from_pgf"

    @classmethod
    def call_arguments(cls, data: dict[str, Any]) -> dict[str, Any]:
        return {"numerator": data["probabilities"], "denominator": [1]}

    @classmethod
    def as_law(cls, data: dict[str, Any]) -> ChancesFromZero:
        return ChancesFromZero(data["probabilities"])

    def as_solved(self) -> "Given":
        from ..._proofs.inputs.polynomials import GivenGeneratingFunction

        return GivenGeneratingFunction(self.probabilities, np.ones(1))


FORMS = CdfTable, ProbabilityTable
