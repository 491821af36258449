"""The data of a result, which its saved form and its re-check both read."""

import enum
from dataclasses import dataclass, field
from typing import Any, Literal

from .._base.arrays import Array
from .._base.problem import FITTED_FORMS, Problem
from .._base.public import public
from .._check.claims import Witness
from .._verify.report import Verification
from .bound_proof import BoundProof
from .certificate import Certificate


@public
class Status(str, enum.Enum):
    """SOLVED and INFEASIBLE are proved; APPROXIMATE claims its error, UNDECIDED nothing."""

    SOLVED = "solved"
    INFEASIBLE = "infeasible"
    UNDECIDED = "undecided"
    APPROXIMATE = "approximate"

    def __str__(self) -> str:
        return self.value


@dataclass(frozen=True, eq=False)
class ResultFields:
    """Result documents these fields, and adds the methods."""

    status: Status
    method: str
    message: str
    order: int
    problem: Problem = field(repr=False)
    lam: Array | None = field(default=None, repr=False)
    beta: Array | None = field(default=None, repr=False)
    A: Any = field(default=None, repr=False)
    P: Array | None = field(default=None, repr=False)
    alpha: Array | None = field(default=None, repr=False)
    b: Array | None = field(default=None, repr=False)
    c: Array | None = field(default=None, repr=False)
    d: float = field(default=0.0, repr=False)
    certificate: Certificate | None = field(default=None, repr=False)
    verification: Verification | None = field(default=None, repr=False)
    continuous: bool = field(default=False, repr=False)
    input_chain: tuple[Array, Any] | None = field(default=None, repr=False)
    bound_proof: BoundProof | None = field(default=None, repr=False)  # None from release 1
    accuracy: Literal["absolute", "relative"] = field(default="absolute", repr=False)
    error: float | None = field(default=None, repr=False)
    log_likelihood: float | None = field(default=None, repr=False)
    tol: float | None = field(default=None, repr=False)
    assumptions: tuple[str, ...] = field(default=(), repr=False)
    witness: Witness | None = field(default=None, repr=False)  # None before format 3

    @property
    def _is_system(self) -> bool:
        """Whether A, b, c and d are the answer. `approximate` takes a system for a lifetime."""
        return self.problem.form in ("transfer", "state_space", "zpk") and self.error is None

    @property
    def _is_fitted(self) -> bool:
        """Whether it makes no claim about an exact law."""
        return self.status == "approximate" or self.problem.form in FITTED_FORMS
