"""The data of a result, and how it is printed."""

import textwrap
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

import numpy as np

from .._base.arrays import Array
from .._base.problem import FITTED_FORMS, SYSTEMS, Problem
from .._chains.chain import Chain, row_sum_error
from .._chains.verification import Status, Verification
from .._proofs.claims import Witness
from .proofs import BoundProof, Certificate

_PRINTED_UP_TO = 8  # states; wider rows would wrap
_LINE_WIDTH = 100
_DECIMALS = 6
_SMALL = 1e-4  # a smaller entry would lose its digits among the decimals
_NOISE = 1e-9  # relative to the largest entry, where accuracy is absolute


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
    sstiep_version: str | None = field(default=None, repr=False)  # None before 0.3.0

    _labels: ClassVar[tuple[str, ...] | None] = None  # a result on the user's states has its own

    @property
    def _is_system(self) -> bool:
        """Whether A, b, c and d are the answer. `approximate` takes a system for a lifetime."""
        return self.problem.form in SYSTEMS and self.error is None

    @property
    def _shown(self) -> list[str]:
        """The arrays that are the answer."""
        names = ["A", "b", "c"] if self._is_system else ["alpha", "A"]
        return [name for name in names if getattr(self, name) is not None]

    @property
    def _is_fitted(self) -> bool:
        """Whether it makes no claim about an exact law."""
        return self.status == "approximate" or self.problem.form in FITTED_FORMS

    def _without_noise(self, array: Array) -> Array:
        is_exact = self.accuracy == "relative" or self._is_fitted
        return np.where(is_exact or np.abs(array) > _NOISE * np.abs(array).max(), array, 0)


def _labelled(name: str, array: Array, noise: float) -> str:
    label, sizes = f"  {name:6}", np.abs(array)
    has_small = ((sizes > noise * sizes.max()) & (sizes < _SMALL)).any()
    return label + np.array2string(array, _LINE_WIDTH, _DECIMALS, not has_small, prefix=label)


def _hides_exits(result: ResultFields) -> bool:
    if result.alpha is None or result.b is None or len(result.b) != len(result.A):
        return False
    return row_sum_error(Chain(result.alpha, result.A, result.b, result.continuous)) > _NOISE


def report_of(result: ResultFields, message: str, how_to_get_it: str) -> str:
    """Either it shows the answer, or it says how to get it."""
    lines = textwrap.wrap(f"{result.status}: {message}", _LINE_WIDTH, subsequent_indent="  ")
    for assumption in result.assumptions:
        lines += textwrap.wrap(f"  Assumed: {assumption}", _LINE_WIDTH, subsequent_indent="  ")
    if result.A is None:
        return "\n".join(lines)
    arrays = result._shown
    if result.A.shape[0] > _PRINTED_UP_TO:
        lines.append(f"  It is too large to print; {how_to_get_it}.")
    else:
        if result._labels is not None:
            lines.append(f"  states {', '.join(map(repr, result._labels))}")
        if result.accuracy == "relative" and _hides_exits(result):
            arrays.append("b")
        noise = 0 if result.accuracy == "relative" or result.error is not None else _NOISE
        lines += [_labelled(name, getattr(result, name), noise) for name in arrays]
    if result._is_system:
        lines.append(f"  d     {result.d:.{_DECIMALS}g}")
    elif result.d:
        lines.append(f"  P(T = 0) = {result.d:.{_DECIMALS}g}")
    return "\n".join(lines)
