"""A law that was given as a table of its cdf, or as a sample."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._base.definitions import lazy
from ..._base.doubles import Array
from ..claims import Findings, require
from ..given import Given
from ..repairs import check_summed_table
from ..samples import Sample, read_sample
from ..tables import Table, empirical_table


@dataclass(frozen=True, eq=False)
class GivenCdf(Given):
    """A cdf at some times, with an absolute error of at most `slack`.

    If `interpolated` is true, the cdf is linear between those times.
    """

    times: Array
    cdf: Array
    continuous: bool = field()
    slack: float
    interpolated: bool

    def cdf_table(self) -> Table:
        times, cdf = self.times, self.cdf
        is_table = times.shape == cdf.shape and len(times) > 1 and times[0] == 0
        is_table = is_table and np.diff(times).min() > 0 and np.diff([0, *cdf, 1]).min() >= 0
        require(is_table, "The input is no table of a cdf.")
        require(self.slack >= 0, "The table's slack is negative.")
        if not self.continuous:
            require(
                not (self.interpolated and (times % 1).any()), "The table's times are not whole."
            )
            times = np.floor(times)
        return Table(
            times,
            cdf,
            self.continuous,
            is_step=False,
            slack=self.slack,
            tail=1 - cdf[-1],
            is_straight=self.interpolated,
        )

    def assumptions(self) -> set[str]:
        return {"table_slack"} if self.slack else set()

    def check_repairs(self, given: Given, may_merge: bool, found: Findings) -> None:
        """Require that this cdf is the running sum of the probabilities in `given`.

        A long table of probabilities is stored in that form when it is read.
        """
        check_summed_table(given.probabilities(), self.cdf, found)


@dataclass(frozen=True, eq=False)
class GivenSample(Given):
    """Measured lifetimes. `columns` holds the arguments of `fit` by their names."""

    columns: dict[str, Any]
    continuous: bool

    @lazy
    def sample(self) -> Sample:
        return read_sample(self.columns)

    def cdf_table(self) -> Table:
        return empirical_table(self.sample, self.continuous)
