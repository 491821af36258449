"""The checks of a result's claims about sizes: its certificate, its lower bound and its order."""

import math
from typing import TYPE_CHECKING

from ..._proofs.claims import require
from ..._proofs.refutations import has_degree, is_lower_bound, refutation
from .run import CheckRun

if TYPE_CHECKING:
    from ..result import Result

_KINDS_THAT_BOUND_THE_DEGREE = "modular_rank", "shortest_path", "pole_orders", "hankel_floor"
_RANK_KINDS = "hankel_floor", "moment_rank"


def check_certificate(result: "Result", run: CheckRun, inputs: str = "input") -> None:
    """Require that the result's certificate proves that no chain of the claimed order exists.

    The report says that the proof "holds for every `inputs` within" a margin of the given input.
    """
    certificate, proof = result.certificate, None
    if certificate is not None and certificate.order == run.order:
        proof = refutation(run.given, run.witness, certificate._claim)
    require(
        proof is not None,
        "The certificate does not prove its claim, by more than rounding of the input can explain.",
    )
    assert proof is not None
    violation, margin = proof
    run.found.proved += [
        f"The certificate holds: {violation.reason}.",
        f"It holds for every {inputs} within 2^{math.log2(margin):.0f} of this one, relatively.",
    ]


def check_lower_bound(result: "Result", run: CheckRun) -> None:
    """Require that the lower bound is proved, and lies between the order and the chain's size.

    If the result has a `tol`, the size is not compared, since a chain whose error exceeds `tol` may
    have fewer states than the bound.
    """
    bound = run.bound
    states = math.inf if result.alpha is None or result.tol is not None else len(result.alpha)
    is_in_range = 1 <= run.order <= bound.states <= states
    require(
        is_in_range and is_lower_bound(run.given, run.witness, bound, result.tol, run.found),
        f"The lower bound of {bound.states} states, by {bound.kind!r:.40}, is not proved.",
    )


def check_order(run: CheckRun, holds: bool) -> None:
    """Raise UnprovedError, saying that the claimed order is not proved, unless `holds` is true."""
    require(holds, f"The result's order, {run.order}, is not proved.")


def check_sizes_of_exact_law(result: "Result", run: CheckRun) -> None:
    """Prove the lower bound on the states, and that the law's degree is at least the order."""
    check_lower_bound(result, run)
    listed_modes = result._input.poles_and_weights
    if listed_modes is not None and result.tol is None:
        check_order(run, run.order == len(listed_modes[0]))
    elif run.order > 1 and run.bound.kind not in _KINDS_THAT_BOUND_THE_DEGREE:
        check_order(run, has_degree(run.given, run.witness, run.order, run.found))


def check_sizes_of_fit(result: "Result", run: CheckRun) -> None:
    """Prove the lower bound and the order of a result whose input is not an exact rational law.

    The order must equal the lower bound if that comes from a Hankel rank, and otherwise be 1.
    """
    check_lower_bound(result, run)
    proved_order = run.bound.states if run.bound.kind in _RANK_KINDS else 1
    check_order(run, run.order == proved_order)
