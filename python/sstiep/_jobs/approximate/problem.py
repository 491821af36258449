"""The forms of input that only `approximate` takes: tables of a cdf and of probabilities."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._base.arrays import Array, as_vector
from ..._base.errors import InputError, invalid
from ..._base.options import as_flag, as_nonnegative
from ..._base.sparse import MAX_ENTRIES
from ..._base.words import passing, term
from ..._chains.cdf import Cdf, tabulated
from ..._chains.forms import Form
from .interpolation import Interpolated

if TYPE_CHECKING:
    from ..._proofs.given import Given

_MOSTLY = 0.5  # the share of the mean beyond a table's end that deserves a remark


def _interpolated_curve(law: Interpolated, slack: float) -> Cdf:
    if law.cdf[0] == law.cdf[-1]:
        raise invalid("cdf", "never rises after 0", "give points of a lifetime that ends")
    for time in law.times[law.times % 1 != 0][: not law.continuous]:
        remedy = passing("whole numbers, or ") + term("continuous=True")
        raise invalid("times", f"has {time:g}", remedy)
    curve = tabulated(
        law.at, law.continuous, bend=law.bend, moment=law.moment, slack=slack, needs_grid=True
    )
    times = np.union1d(curve.times, law.times)
    return curve._replace(times=times, cdf=law.at(times))


@dataclass(frozen=True, eq=False, repr=False)
class CdfTable(Form):
    """A cdf at ascending times from 0, where it is right to within `slack`.

    If it is `interpolated`, the law is straight between those times. Otherwise the table stands for
    a law that was too large to store, or that another library computes.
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
                "times and cdf are no table of a cdf",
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
        sentence, left = "That law is straight between the table's points", 1 - law.cdf[-1]
        if not left:
            return [f"{sentence}."]
        sentences = [
            f"{sentence}, and the {100 * left:.3g}% that is left after {law.times[-1]:g} decays at "
            f"the last rate, {law.hazard:.4g}."
        ]
        with np.errstate(all="ignore"):
            parts = law.parts_of_moment(1)
        if (share := parts[-1] / parts.sum()) > _MOSTLY:
            sentences.append(
                f"The table does not support its mean: {share:.0%} lies beyond the end."
            )
        return sentences

    def as_solved(self) -> "Given":
        from ..._proofs.inputs.tables import GivenCdf

        slack = 0.0 if self.slack is None else float(self.slack)
        return GivenCdf(self.times, self.cdf, bool(self.continuous), slack, bool(self.interpolated))


class ChancesFromZero(NamedTuple):
    """P(X = 0), P(X = 1) and so on. A plain list would begin with P(X = 1)."""

    probabilities: Any


@dataclass(frozen=True, eq=False, repr=False)
class ProbabilityTable(Form):
    """A file's column of P(X = 0), P(X = 1) and so on.

    A result stores it as a generating function, or as a table of its cdf if it is long.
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
