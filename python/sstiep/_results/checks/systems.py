"""The check that a realization, which is a damped chain, has a system's response."""

from typing import TYPE_CHECKING, cast

import numpy as np

from ..._base.migrations import claims_every_time_scale
from ..._base.words import at_most
from ..._proofs.claims import Findings, require
from ..._proofs.given import GivenSystem
from ..._proofs.systems import check_step_response
from ..._proofs.transfer import EVERY_SCALE, POLE_ROUNDING, SLOW_SCALES, compare_transfer_functions
from .chains import chain_by_row_sums, gain_of
from .run import CheckRun

if TYPE_CHECKING:
    from ..result import Result


def _check_transfer_function(
    result: "Result", system: GivenSystem, is_damped: bool, found: Findings
) -> None:
    """Prove that the realization's transfer function agrees with the input system's.

    A result of release 3 or earlier made no claim about the fast time scales. For such a result,
    only the slow ones are compared, and only if the system had to be damped to make it decay.
    """
    covers_every_scale = claims_every_time_scale(result)
    require(result.b is not None and result.c is not None, "The realization lacks b or c.")
    assert result.b is not None
    assert result.c is not None
    if not covers_every_scale:
        found.proved.append(
            "Its release made no claim about the transfer function at the fast time scales."
        )
        if not is_damped:
            return
    standard = EVERY_SCALE if covers_every_scale else SLOW_SCALES
    A = result.A if isinstance(result.A, np.ndarray) else result.A.toarray()
    agreement = compare_transfer_functions(system, (result.c, A, result.b, result.d), standard)
    if agreement.assumes_long_run and covers_every_scale:
        found.assumed.add("long_run")
    beyond = ", beyond what rounding of the input does" if agreement.needs_rounding else ""
    tolerance = f"{standard.tolerance:g}"
    if not result.continuous:
        tolerance += f" + {at_most(POLE_ROUNDING, 1)} / frequency"
    found.proved.append(
        f"Its transfer function is within {tolerance} of the input's, relatively, at the "
        f"frequencies from {agreement.slowest:.3g} to {agreement.fastest:.3g}{beyond}."
    )


def check_damped_chain(result: "Result", run: CheckRun, damping: tuple[float, float]) -> None:
    """Prove that the result's model has the system's step response and transfer function.

    `damping` is the scale and the shift that turn the model into a chain.
    """
    system, chain = cast(GivenSystem, run.given), chain_by_row_sums(result, run, *damping)
    check_step_response(system, chain, result.d, (gain_of(result), *damping), run.found)
    _check_transfer_function(result, system, damping != (1, 0), run.found)
