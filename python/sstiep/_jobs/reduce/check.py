"""The check that proves the claims of a reduced chain."""

from typing import TYPE_CHECKING

from ..._results.checks.chains import (
    check_input_chain,
    check_relative_accuracy,
    lifetime_with_exits,
)
from ..._results.checks.modes import check_eigenvectors, check_modes
from ..._results.checks.run import CheckRun
from ..._results.checks.sizes import check_sizes_of_exact_law

if TYPE_CHECKING:
    from .result import ReducedChain


def check_reduction(result: "ReducedChain", run: CheckRun) -> None:
    """Prove that the chain has the input's law to relative accuracy, and prove the lower bound."""
    check_input_chain(result, run)
    chain = lifetime_with_exits(result)
    check_relative_accuracy(run, chain)
    check_eigenvectors(result)
    check_modes(result, run, chain)
    check_sizes_of_exact_law(result, run)
