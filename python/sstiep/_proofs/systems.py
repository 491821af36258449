"""The proof that a positive realization has a system's step response."""

import numpy as np

from .._base.doubles import EPSILON, AnyArray, Array
from .._base.words import at_most
from .arithmetic import precision, upper
from .chains import Chain, chain_from
from .claims import Findings, UnprovedError, Witness, checking, require
from .given import GivenSystem
from .resolution import distance_within_tolerance

# A witness may damp a response by a scale or shift of at most this multiple of the largest |pole|.
_MOST_SCALING = 4
# A continuous response may be damped if a pole's decay rate is below this fraction of the largest
# |pole|.
_SLOW_RATE = 1e-8
# A discrete response may be damped if some mode loses less than this fraction in one step.
_SLOW_DECAY = 1e-5


def _may_need_damping(given: GivenSystem, poles: AnyArray) -> bool:
    """Return whether the system's response grows, or decays so slowly that it may be damped."""
    if given.continuous:
        return bool(poles.real.max() >= -_SLOW_RATE * np.abs(poles).max())
    return given.has_blurred_gain() or bool(np.abs(poles).max() > 1 - _SLOW_DECAY)


def damping_of(given: GivenSystem, witness: Witness) -> tuple[float, float]:
    """Return the scale and the shift by which the witness damps a system's response.

    Damping hides errors at late times, so UnprovedError is raised if the witness damps more than
    the system's poles call for.
    """
    scale, shift = witness.get("scale", 1.0), witness.get("shift", 0.0)
    if (scale, shift) == (1, 0):
        return 1.0, 0.0
    poles = given.float_poles()
    radius = float(np.abs(poles).max())
    if given.continuous:
        is_allowed = scale == 1 and 0 < shift <= _MOST_SCALING * (radius or 1)
    else:
        is_allowed = shift == 0 and 1 < scale <= _MOST_SCALING * max(radius, 1)
    require(
        is_allowed and _may_need_damping(given, poles),
        "The witness scales the response further than its poles need.",
    )
    return scale, shift


def has_step_response(
    given: GivenSystem,
    model: tuple[Array, Array, Array, float],
    gain: float,
    scale: float,
    shift: float,
) -> bool:
    """Return whether the model (c, A, b, d) is proved to have the system's step response.

    The model must become a chain when it is divided by `gain` and damped by `scale` or `shift`.
    """
    c, A, b, d = model
    try:
        with checking(), precision(256):
            chain = chain_from(c / gain, A / scale, b / scale, given.continuous, shift)
            check_step_response(given, chain, d, (gain, scale, shift), Findings())
    except UnprovedError:
        return False
    return True


def check_step_response(
    given: GivenSystem, chain: Chain, d: float, units: tuple[float, float, float], found: Findings
) -> None:
    """Raise UnprovedError unless the chain and the direct term d give the system's step response.

    `units` holds the gain, the scale and the shift that turn the response into a probability law.
    """
    gain, scale, shift = units
    if (scale, shift) != (1, 0):
        weight = f"exp(-{shift:.6g} t)" if given.continuous else f"{scale:g}^-k"
        found.proved.append(f"The response was weighted by {weight}, to make it decay.")
    direct = given.system().d
    excess = max(upper(d - direct) - 4 * EPSILON * upper(direct), -d, 0) / gain
    distance, limit = distance_within_tolerance(given, {}, chain, found, units, excess)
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
