"""A matrix pair (alpha, A), in discrete or continuous time."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._arrays import EPSILON, Array
from .._errors import InputError
from .._markov import as_pair, chain_fault, exit_vector, repaired, trapped_state, visited_part
from .._options import as_flag
from .._proofs.balls import Ball
from .._proofs.evidence import enclose
from .._realization import Realization
from .matrix import MatrixTarget, reduction_note
from .reduction import Reduced, minimal
from .target import Frame, Problem, Target

_TRANSPOSE_HINT = "A looks column-stochastic; rows are the states moved from, so pass A.T"


class _PairTarget(MatrixTarget):
    """`reduced` is in the user's time; `rate` uniformizes it if that is continuous."""

    input_name = "alpha and A"

    def __init__(
        self, problem: Problem, pair: tuple[Array, Array], reduced: Reduced, rate: float | None
    ) -> None:
        self._arguments = problem, pair, reduced
        frame = Frame(mass=_mass(pair[0]), rate=rate)
        c, A, _ = frame.inward(reduced.system.c, reduced.system.A)
        normalized = reduced._replace(system=Realization(c, A, reduced.system.b))
        matrix = enclose(frame.inward(*pair).A)
        system = enclose(pair[0]), matrix, 1 - matrix @ Ball(np.ones(len(pair[0])))
        super().__init__(problem, frame, normalized, system)

    def _at_rate(self, rate: float) -> Target:
        faster = _PairTarget(*self._arguments, rate)
        faster.given, faster.notes, faster.cautions = self.given, self.notes, self.cautions
        return faster

    def able_to_hold(self, A: Array) -> Target:
        fastest = float(-A.diagonal().min())
        return self._at_rate(fastest) if fastest > (self.frame.rate or np.inf) else self

    def retimed(self) -> Iterator[Target]:
        yield self
        if self.frame.rate is not None:
            yield from (self._at_rate(self.frame.rate * 2**k) for k in range(1, 11))


def _mass(alpha: Array) -> float:
    total = float(alpha.sum())
    return 1.0 if total > 1 - 1e-9 else total


def _looks_transposed(alpha: Array, A: Array, continuous: bool) -> bool:
    as_given = chain_fault(*visited_part(alpha, A), continuous, "A")
    return as_given is not None and chain_fault(alpha, A.T, continuous, "A") is None


def _without_absorbing_states(alpha: Array, A: Array, continuous: bool) -> tuple[Array, Array]:
    """If nothing leaves the matrix, the states that are never left are the absorbing ones."""
    kept = (A - np.diag(np.diag(A))).any(1)
    if exit_vector(A, continuous)[~kept].any() or not alpha[kept].any():
        return alpha, A
    scales = np.abs(np.diag(A)) if continuous else 1
    if (exit_vector(A, continuous) > 1e-3 * scales).any():
        return alpha, A
    return alpha[kept], A[np.ix_(kept, kept)]


def _check_stable(poles: Any, continuous: bool, size: float, transposed: bool) -> None:
    if not continuous and poles.real.max() < -1e-9:
        raise InputError(
            "every pole of A has a negative real part, as a subgenerator's have; "
            "pass continuous=True for a continuous-time law"
        )
    growth = poles.real / size if continuous else np.abs(poles) - 1
    if growth.max() < -8 * EPSILON:
        return
    pole = poles[growth.argmax()]
    if transposed:
        hint = _TRANSPOSE_HINT
    elif growth.max() < 1e-9:
        hint = "some mass is never absorbed; give the transient states only"
    else:
        hint = "pass continuous=False if A holds probabilities" if continuous else "check A"
    raise InputError(
        f"A has the pole {pole if pole.imag else pole.real:.6g}, which does not decay; {hint}"
    )


def _safe_rate(poles: Any) -> float:
    """A rate at which I + T / rate >= 0 for every chain T with these poles.

    Each -T_jj is at least the slowest decay rate, and they add up to -trace(T).
    """
    decay = -poles.real
    largest_diagonal = decay.sum() - (len(poles) - 1) * decay.min()
    return 1.01 * float(max(largest_diagonal, (np.abs(poles) ** 2 / decay).max()))


def read_pair(alpha: Any, A: Any, continuous: Any = False) -> Target:
    continuous = as_flag("continuous", continuous)
    start, matrix = as_pair(alpha, A, "A")
    transposed = _looks_transposed(start, matrix, continuous)
    is_chain = chain_fault(start, matrix, continuous, "A") is None
    if is_chain:
        start, matrix = repaired(start, matrix, continuous, "A")
    problem = Problem("pair", {"alpha": start.copy(), "A": matrix.copy(), "continuous": continuous})
    notes: tuple[str, ...] = ()
    if is_chain and trapped_state(start, matrix, continuous) is not None:
        n = len(start)
        start, matrix = _without_absorbing_states(start, matrix, continuous)
        notes = ("The input included its absorbing states, which were removed.",) * (len(start) < n)
    size = float(np.linalg.norm(matrix, np.inf)) or 1.0

    def step(M: Array) -> Array:
        return np.asarray(np.linalg.inv(np.eye(len(M)) - M / (2 * size))) if continuous else M

    with np.errstate(all="ignore"):
        if not size * np.abs(start).sum() < 1e100:
            raise InputError("alpha and A have entries too large to compute with; rescale them")
        reduced = minimal(Realization(start, matrix, np.ones(len(start))), step=step)
        poles = np.linalg.eigvals(reduced.system.A)
        _check_stable(poles, continuous, size, transposed)
        target = _PairTarget(
            problem, (start, matrix), reduced, _safe_rate(poles) if continuous else None
        )
    target.notes = notes + reduction_note(len(start), target.order)
    target.cautions = (f"{_TRANSPOSE_HINT} if so.",) * transposed
    target.given = visited_part(start, matrix) if is_chain else None
    return target
