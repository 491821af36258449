"""The options `prefer`, `effort` and `start`, which all the exact solvers take."""

import math
from numbers import Real
from typing import Any, NamedTuple, cast

import numpy as np

from .._base.doubles import EPSILON, MAX_ORDER
from .._base.errors import invalid
from .._base.native import core
from .._base.options import Monitor, as_flag, as_positive
from .._base.words import at_most, counted, passing, term
from .._proofs.claims import FRAGILE_CONDITION, UnprovedError
from .building import Answer, with_fields, with_remarks
from .condition import conditioned_sentence, has_eigenvectors
from .result import Result

# The method of an answer that continues from `start`, as the core names it.
_CONTINUED = "earlier result"
# Up to this product of the order and the condition number, the checker's tolerance is far above the
# usual rounding of P, so the proof of the spectrum is not tried in advance.
_UNTRIED_UP_TO = 1e5


class Preferences(NamedTuple):
    """What the user asks of an exact solver, beyond the answer itself.

    Attributes:
        compiled: the same as the core takes it.
    """

    allow_larger: bool
    is_conditioned: bool
    start: Result | None
    compiled: core.Preferences


_DEFAULTS = {
    flag: Preferences(flag, False, None, core.Preferences(is_conditioned=False, effort=1))
    for flag in (False, True)
}


def _as_effort(effort: Any, monitor: Monitor) -> float:
    if not (isinstance(effort, Real) and effort == math.inf):
        return as_positive("effort", effort)
    if monitor.remaining() == math.inf:
        remedy = "give " + term("time_limit") + " too, since the search might never end"
        raise invalid("effort", "is infinite", remedy)
    return math.inf


def set_start(compiled: core.Preferences, start: Any) -> None:
    """Give the core the arrays of the earlier result `start`."""
    if not isinstance(start, Result):
        raise invalid("start", f"is {start!r:.40}", passing("an earlier Result"))
    if start.A is None:
        raise invalid(
            "start", f"is {start.status}, so it has no matrix", passing("a solved result")
        )
    if start.A.shape[0] > MAX_ORDER:
        remedy = passing(f"a result with at most {MAX_ORDER}")
        raise invalid("start", f"has {start.A.shape[0]} states", remedy)
    ones = np.ones(len(start.A))
    c, b = (ones if vector is None else vector for vector in (start.c, start.b))
    modes = (start.lam, start.P) if has_eigenvectors(start) else (None, None)
    try:
        compiled.set_start(c, start.A, b, *modes)
    except (ValueError, TypeError, RuntimeError):
        remedy = passing("a result that was not edited")
        raise invalid("start", "has arrays that do not fit together", remedy) from None


def read_preferences(
    allow_larger: Any, prefer: Any, effort: Any, start: Any, monitor: Monitor
) -> Preferences:
    """Validate the options of an exact solver."""
    allow_larger = as_flag("allow_larger", allow_larger)
    if not isinstance(prefer, str) or prefer not in ("quick", "conditioned"):
        raise invalid("prefer", f"is {prefer!r:.40}", passing('"quick" or "conditioned"'))
    is_conditioned = prefer == "conditioned"
    if type(effort) is int and effort == 1 and start is None and not is_conditioned:
        return _DEFAULTS[allow_larger]
    compiled = core.Preferences(is_conditioned, _as_effort(effort, monitor))
    if start is not None:
        set_start(compiled, start)
    return Preferences(allow_larger, is_conditioned, start, compiled)


def require_start_of_size(preferences: Preferences, size: int) -> None:
    """Raise InputError if there is a start, and it has not one state for each of `size` values."""
    start = preferences.start
    if start is not None and start.n_states != size:
        states = counted(start.A.shape[0], "state")
        remedy = passing("a result of the same size")
        raise invalid("start", f"has {states}, but lam has {counted(size, 'value')}", remedy)


def require_start_for_law(preferences: Preferences, continuous: bool) -> None:
    """Raise InputError if there is a start, and it is no chain or system in this kind of time."""
    start = preferences.start
    if start is None:
        return
    if start.b is None:
        raise invalid("start", "is a matrix for a spectrum alone", passing("a result with weights"))
    if start.continuous != continuous:
        time = "continuous" if start.continuous else "discrete"
        raise invalid("start", f"is in {time} time", passing("a result in the same kind of time"))


def _afresh_sentence(result: Result, start: Result) -> str:
    """Return the sentence for an answer that could not be continued from the user's start."""
    afresh = "It was found afresh, and not by continuing from " + term("start")
    if result.A.shape != start.A.shape:
        return afresh + ", which has another size."
    change = float(np.abs(result.A - start.A).max())
    return afresh + f", from whose entries of A its own differ by up to {at_most(change, 2)}."


def _is_spectrum_provable(result: Result, condition: float) -> bool:
    """Return whether the checker can prove the eigenvalues of an answer that is not fragile.

    Its tolerance allows for the rounding of P. Only a doubtful case calls for a trial.
    """
    if result.beta is None or not has_eigenvectors(result):
        return False
    assert result.verification is not None
    assert result.lam is not None
    assert result.P is not None
    n, residual = len(result.A), result.verification.residuals.get("eigenvectors", math.inf)
    if residual <= n * EPSILON and n * condition <= _UNTRIED_UP_TO:
        return True
    from .._proofs.spectra import prove_conditioned_spectrum

    try:
        prove_conditioned_spectrum(result.lam, result.A, result.P, condition)
    except UnprovedError:
        return False
    return True


def with_preferences_noted(result: Answer, preferences: Preferences, monitor: Monitor) -> Answer:
    """Return the result with the sentences and the claim that the user's preferences call for."""
    if result.A is None:
        return result
    if preferences.start is not None and result.method != _CONTINUED:
        result = with_remarks(result, _afresh_sentence(result, preferences.start))
    if not preferences.is_conditioned:
        return result
    if result.A.shape[0] > MAX_ORDER:
        return with_remarks(result, "It has too many states to compute its condition number.")
    condition = cast(float, result.condition)
    result = with_remarks(result, conditioned_sentence(condition, monitor.stopped_by))
    if condition > FRAGILE_CONDITION or not _is_spectrum_provable(result, condition):
        return result
    witness = (result.witness or {}) | {"eigenvalue_condition": condition}
    return with_fields(type(result), vars(result) | {"witness": witness})
