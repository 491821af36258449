"""The claims of a positive realization: its signs, its step response and its transfer function."""

import numpy as np

from .._base.arrays import EPSILON, AnyArray, Array
from .._base.problem import SYSTEMS, Problem
from .._base.words import at_most
from .arithmetic import precision, upper
from .chains import NOISE, Chain, chain_from, difference
from .claims import Claims, Findings, UnprovedError, checking, require
from .inputs.base import is_continuous, system_of, zeros_and_poles
from .resolution import distance_within_tolerance
from .transfer import EVERY_SCALE, POLE_ROUNDING, SLOW_SCALES, compare_transfer_functions

_UNDERFLOW = 1e-300
_MOST_SCALING = 4  # of a response, beyond what makes it decay
_SLOW_RATE = 1e-8  # of the fastest; a pole that decays more slowly may be damped
_SLOW_DECAY = 1e-5  # the same in one discrete step
_BLURRED_SUM = 1e-13  # the relative rounding of a denominator at 1, from which it may be damped


def given_poles(problem: Problem) -> AnyArray:
    """In floating point, and with the hidden modes, which the solver had to damp too."""
    data = problem.data
    if problem.form == "state_space":
        return np.linalg.eigvals(data["A"])
    return (
        np.roots(data["den"]) if problem.form == "transfer" else np.array(zeros_and_poles(data)[1])
    )


def _may_need_damping(problem: Problem, poles: AnyArray) -> bool:
    if is_continuous(problem):
        return bool(poles.real.max() >= -_SLOW_RATE * np.abs(poles).max())
    den = problem.data.get("den", np.ones(1))
    is_blurred = EPSILON * np.abs(den).sum() > _BLURRED_SUM * abs(den.sum())
    return bool(is_blurred or np.abs(poles).max() > 1 - _SLOW_DECAY)


def damping_of(result: Claims) -> tuple[float, float]:
    """The scale and the shift by which a system's response was made to decay.

    The witness names them. More damping would hide more, so the input's poles must call for it.
    """
    scale, shift = result.witness.get("scale", 1.0), result.witness.get("shift", 0.0)
    if result.problem.form not in SYSTEMS or (scale, shift) == (1, 0):
        return 1.0, 0.0
    poles = given_poles(result.problem)
    radius = float(np.abs(poles).max())
    if result.continuous:
        is_allowed = scale == 1 and 0 < shift <= _MOST_SCALING * (radius or 1)
    else:
        is_allowed = shift == 0 and 1 < scale <= _MOST_SCALING * max(radius, 1)
    require(
        is_allowed and _may_need_damping(result.problem, poles),
        "The witness scales the response further than its poles need.",
    )
    return scale, shift


def is_input_itself(result: Claims) -> bool:
    """Whether the realization is the given state-space model, entry for entry."""
    data = result.problem.data
    if result.problem.form != "state_space" or result.error is not None:
        return False
    is_same = all(np.array_equal(getattr(result, key), data[key]) for key in "Abc")
    return is_same and result.d == np.ravel(data.get("d", 0.0))[0]


def check_input_itself(result: Claims, found: Findings) -> None:
    A, b, c, alpha = result.A, result.b, result.c, result.alpha
    assert b is not None
    assert c is not None
    transitions = A - np.diag(A.diagonal()) if result.continuous else A
    least = min(transitions.min(), b.min(), c.min(), result.d)
    require(least >= 0, "The realization has a negative entry.")
    shares = c / c.max()
    is_alpha = alpha is not None and alpha.shape == c.shape
    is_alpha = is_alpha and difference(alpha, shares / shares.sum(), _UNDERFLOW) <= NOISE
    require(is_alpha, "alpha does not belong to this realization.")
    found.proved.append("The realization is the input itself, which has no negative entry.")


def has_step_response(
    problem: Problem,
    model: tuple[Array, Array, Array, float],
    gain: float,
    scale: float,
    shift: float,
) -> bool:
    """Whether the step response is proved for a model (c, A, b, d) that is a damped chain."""
    c, A, b, d = model
    try:
        with checking(), precision(256):
            chain = chain_from(c / gain, A / scale, b / scale, is_continuous(problem), shift)
            check_step_response(problem, chain, d, (gain, scale, shift), Findings())
    except UnprovedError:
        return False
    return True


def check_step_response(
    problem: Problem, chain: Chain, d: float, units: tuple[float, float, float], found: Findings
) -> None:
    """`units` are the gain, the scale and the shift, which turn the response into a law."""
    gain, scale, shift = units
    if (scale, shift) != (1, 0):
        weight = f"exp(-{shift:.6g} t)" if is_continuous(problem) else f"{scale:g}^-k"
        found.proved.append(f"The response was weighted by {weight}, to make it decay.")
    direct = system_of(problem).d
    excess = max(upper(d - direct) - 4 * EPSILON * upper(direct), -d, 0) / gain
    distance, limit = distance_within_tolerance(problem, {}, chain, found, units, excess)
    require(excess <= limit, "d is not the system's direct term.")
    require(
        distance <= limit,
        "The chain does not have this law: its step response, over its total, is up to "
        f"{at_most(distance, 2)} from the input's, and {limit:.1e} is allowed.",
    )
    found.proved.append(
        f"Its step response, over its total, is within {at_most(distance, 2)} of the input's at "
        "all times."
    )


def check_transfer_function(result: Claims, is_damped: bool, found: Findings) -> None:
    require(result.b is not None and result.c is not None, "The realization lacks b or c.")
    assert result.b is not None
    assert result.c is not None
    if not result.covers_every_scale:
        found.proved.append(
            "Its release made no claim about the transfer function at the fast time scales."
        )
        if not is_damped:
            return
    standard = EVERY_SCALE if result.covers_every_scale else SLOW_SCALES
    A = result.A if isinstance(result.A, np.ndarray) else result.A.toarray()
    agreement = compare_transfer_functions(
        result.problem, (result.c, A, result.b, result.d), standard
    )
    if agreement.assumes_long_run and result.covers_every_scale:
        found.assumed.add("long_run")
    beyond = ", beyond what rounding of the input does" if agreement.needs_rounding else ""
    tolerance = f"{standard.tolerance:g}"
    if not result.continuous:
        tolerance += f" + {at_most(POLE_ROUNDING, 1)} / frequency"
    found.proved.append(
        f"Its transfer function is within {tolerance} of the input's, relatively, at the "
        f"frequencies from {agreement.slowest:.3g} to {agreement.fastest:.3g}{beyond}."
    )
