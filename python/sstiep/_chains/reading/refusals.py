"""Words the errors for input that the core, on analysing it, has found to be no law."""

from ..._base.errors import InputError, invalid
from ..._base.native import core
from ..._base.words import AS_SYSTEM, in_time, term
from ..law import constant_input
from .matrices import fault_error
from .table import Table
from .totals import SILENT_GAP


def _lasting_pole_error(
    pole: complex, growth: float, continuous: bool, table: Table | None
) -> InputError:
    """Return the error for a pair (alpha, A) with a pole that fails to decay, by `growth`."""
    text = term("A") + f" has the pole {pole if pole.imag else pole.real:.6g}, which does not decay"
    remedy: str = "check " + term("A")
    if continuous:
        remedy = in_time(False) + " if " + term("A") + " holds probabilities"
    if growth < SILENT_GAP:
        text += " by more than rounding"
        remedy = "give the transient states only, or a slow law as a valid chain"
    if table is not None and table.fault is not None and table.fault.is_excess:
        fault = table.fault._replace(text=table.fault.text + ", and " + text)
        return fault_error(table, fault, remedy)
    return InputError(text, remedy=remedy, entry=("A",))


def refusal_error(
    refusal: core.LawRefused, continuous: bool, table: Table | None = None
) -> InputError:
    """Return the InputError for the core's refusal.

    If the input is a matrix, its `table` lets the message name a row that sums too high.
    """
    cause, pole, growth = refusal.args
    if cause == "constant":
        return constant_input()
    if cause == "out of range":
        return invalid("A", "has entries too large or small to compute with", "rescale it")
    if cause == "like a subgenerator":
        return InputError(
            "every pole of " + term("A") + " has a negative real part, as a subgenerator's have",
            remedy=in_time(True) + " for a continuous-time law",
            entry=("A",),
        )
    if cause == "pair does not decay":
        return _lasting_pole_error(pole, growth, continuous, table)
    return InputError(
        f"the input has a pole of size {growth:.6g}, so its terms do not decay",
        remedy="check the order of the coefficients, or " + AS_SYSTEM,
    )
