"""How far a point is from the first-order conditions of the paper's problem."""

from dataclasses import dataclass, field

from .._base.arrays import Array


@dataclass(frozen=True, eq=False)
class KKTResiduals:
    """The largest violation of each KKT condition of the full problem, and the multipliers.

    The multipliers have the right signs by construction, and take the paper's names: `alpha` for
    P 1 = 1, `alpha_tilde` for beta P >= 0, `pi` for A 1 <= 1 and `pi_tilde` for A >= 0.
    """

    __module__ = "sstiep.kernels"  # its public name, for pickles

    stationarity: float
    feasibility: float
    complementarity: float
    alpha: Array = field(repr=False)
    alpha_tilde: Array = field(repr=False)
    pi: Array = field(repr=False)
    pi_tilde: Array = field(repr=False)

    @property
    def max(self) -> float:
        """The largest of the three residuals; 0 at a KKT point."""
        return max(self.stationarity, self.feasibility, self.complementarity)
