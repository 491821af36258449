"""Decides whether `approximate` can read a rational law or a system as the law of a lifetime.

A system stands for the law whose cdf is its step response, divided by the final value. That cdf may
fall or leave [0, 1], but it has to settle, and to end higher than it starts.
"""

import numpy as np

from ..._base.errors import InputError
from ..._base.words import passing, term
from ..._solver.analysis import AnalysedLaw

# A steady-state gain below this fraction of the terms that add up to it is lost in their rounding.
_ZERO_GAIN = 1e-6
# The terms that add up to a smaller steady-state gain lose their digits to underflow.
_LEAST_GAIN = 1e-300


def _refusal(fault: str, remedy: str = "") -> InputError:
    return InputError(fault, remedy=remedy, entry=("law",))


def _step_response_fault(law: AnalysedLaw) -> InputError | None:
    """Return the error for a system whose step response cannot be scaled to a cdf, else None."""
    units = law.normalization
    assert units.gain is not None
    if units.is_damped:
        return _refusal(
            "this result's system has a pole that grows, or decays too slowly for double "
            "precision, so its step response has no final value to scale it by"
        )
    # The survival function starts at 1 or -1, unless the response's terms cancel to rounding.
    start = float(law.survival.c @ law.survival.b)
    rise = units.gain * round(start) if np.isfinite(start) else 0.0
    final_value = units.feedthrough + rise
    # With a very slow pole, rounding errors can add up to what looks like a rise of the step
    # response. Evaluating the input's transfer function at frequency 0 exposes that.
    is_rounding = abs(law.steady_rise) < abs(rise) / 2
    least_gain = max(_ZERO_GAIN * (abs(units.feedthrough) + abs(rise)), _LEAST_GAIN)
    if is_rounding or abs(final_value) <= least_gain:
        return _refusal(
            "this result's system has a steady-state gain of 0, or too near 0 to divide by, so "
            "its step response cannot be scaled to a cdf"
        )
    if final_value < 0:
        return _refusal(
            f"this result's system has the negative steady-state gain {final_value:.6g}, so its "
            "step response is no positive multiple of a cdf"
        )
    if rise <= _ZERO_GAIN * final_value:
        return _refusal(
            f"the step response of this result's system starts at {units.feedthrough:.6g} and "
            f"ends at {final_value:.6g}, so it does not rise as a cdf does"
        )
    return None


def lifetime_fault(law: AnalysedLaw) -> InputError | None:
    """Return the error with which `approximate` refuses this law, or None if it accepts the law."""
    if law.is_system and law.has_poles:
        fault = _step_response_fault(law)
        if fault is not None:
            return fault
    if not law.is_resolved:
        return _refusal(
            "double precision does not determine the law of this result's input",
            passing("a result whose input is a well-scaled matrix"),
        )
    return None


def advice_to_approximate(law: AnalysedLaw) -> list[str]:
    """Return a list with the advice to call `approximate`, or [] if that would refuse the law."""
    if law.lost_growing_mode or lifetime_fault(law) is not None:
        return []
    return [term("sstiep.approximate") + " finds the nearest chain."]
