"""The test that a realization has a system's transfer function, at every time scale.

The two are compared in floating point, at points along the ray on which the checker compares them.
That settles the usual case, of a system that clearly decays or grows and is met to rounding. In any
other case the checker's own proof decides, since it knows what the input's digits leave open.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..._base.arrays import AnyArray, Array
from ..._base.native import portable
from ..._base.options import Deadline, Watch
from ..._chains.chain import Chain
from ..._chains.law import Law
from ..._chains.verification import Verification
from ..._proofs.claims import RAY, SLOWER_THAN_POLES, TRANSFER_TOLERANCE, UnprovedError

if TYPE_CHECKING:
    from ..._proofs.transfer import Agreement

CLEAR_MATCH = 1e-9
"""So small an error at the points leaves no doubt about the frequencies between them."""

EXACT_MATCH = 1e-11
"""With so small an error at the points, the step responses agree too."""

_STEP_SECONDS_PER_CUBE = 2e-6  # of the states, for the checker to compare the step responses
_CLEAR_RATE = 1e-5  # of the fastest; a computed pole that is slower may have few digits
_POINT_RATIO = 3
_MOST_POINTS = 200  # they span 95 decades
_POLE_SLACK = 2  # the poles that choose the points are only computed in floating point


class Model(NamedTuple):
    """A realization in the user's units, as the result will hold it."""

    c: Array
    A: Array
    b: Array
    d: float


class TransferTest(NamedTuple):
    """`agreement` is what the checker proved, if it was asked."""

    error: float
    agreement: "Agreement | None" = None

    @property
    def report(self) -> Verification:
        return Verification({"transfer": self.error}, {"transfer": TRANSFER_TOLERANCE})

    @property
    def assumes_long_run(self) -> bool:
        return self.agreement is not None and self.agreement.assumes_long_run

    @property
    def has_other_long_run(self) -> bool:
        return self.agreement is not None and self.agreement.has_other_long_run


def model_of(chain: Chain, gain: float, law: Law) -> Model:
    """The realization that a chain in the user's units stands for."""
    return Model(gain * chain.alpha, chain.A, chain.exits, law.units.direct_term)


def _test_points(law: Law) -> AnyArray:
    scales = law.time_scales
    fastest, slowest = _POLE_SLACK * scales.max(), scales.min() / (_POLE_SLACK * SLOWER_THAN_POLES)
    decades = math.log(fastest) - math.log(max(slowest, math.ulp(0)))
    count = min(math.ceil(decades / math.log(_POINT_RATIO)), _MOST_POINTS)
    distances = fastest * np.exp(-decades / count * np.arange(count + 1))
    if not law.units.is_damped:  # a stable system also has a gain at the origin itself
        distances = np.append(distances, 0)
    return np.asarray((0 if law.continuous else 1) + RAY / abs(RAY) * distances)


def transfer_error(law: Law, model: Model, watch: Watch | None = None) -> float:
    """The largest difference at the test points, relative to the system less its direct term."""
    z = _test_points(law)
    wanted = law.problem.transform(z, watch)
    found = portable.frequency_response(model.c, model.A, model.b, z, watch)
    with np.errstate(all="ignore"):
        gaps = np.abs(found - wanted) + abs(model.d - law.units.feedthrough)
        error = float((gaps / np.abs(wanted)).max())
    return math.inf if math.isnan(error) else error


def _clearly_grows_alike(law: Law, model: Model) -> bool:
    """Whether the system and the model both grow, at one rate that floating point can tell."""
    assert law.input_poles is not None
    wanted, found = (
        float(poles.real.max() if law.continuous else np.abs(poles).max() - 1)
        for poles in (law.input_poles, np.linalg.eigvals(model.A))
    )
    least = _CLEAR_RATE * (law.time_scales.max() if law.continuous else 1 + wanted)
    slowest = np.abs(law.input_poles - (0 if law.continuous else 1)).min()
    is_clear = min(wanted, slowest) > least
    return bool(is_clear and abs(found - wanted) <= CLEAR_MATCH * wanted)


def verify_transfer(law: Law, model: Model, error: float, deadline: Deadline) -> TransferTest:
    """Decide whether a model passes, given its `transfer_error`."""
    if error <= CLEAR_MATCH and (not law.units.is_damped or _clearly_grows_alike(law, model)):
        return TransferTest(error)
    from ..._proofs.transfer import compare_transfer_functions

    try:
        agreement = compare_transfer_functions(law.system.as_solved(), model, deadline=deadline)
    except UnprovedError:
        return TransferTest(math.inf)
    return TransferTest(min(error, TRANSFER_TOLERANCE), agreement)


def proves_step_response(law: Law, model: Model, gain: float, deadline: Deadline) -> bool:
    """Ask the checker whether a model, which is a damped chain, has the system's step response."""
    from ..._proofs.systems import has_step_response

    deadline(_STEP_SECONDS_PER_CUBE * len(model.b) ** 3)
    return has_step_response(law.system.as_solved(), model, gain, law.units.scale, law.units.shift)
