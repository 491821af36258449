"""Verifies a chain against a valid one in relative terms, so that tiny probabilities count too.

A lumping, or a copy, is checked against its definition entry by entry. Any other chain is compared
through numbers that depend on the law alone. Neither shares a step with what built the chain.
"""

import math
import operator
from collections.abc import Sequence

import numpy as np

from ..._base.arrays import AnyArray, Array
from ..._base.errors import InputError
from ..._base.native import core, portable
from ..._base.options import Watch
from ..._chains.chain import LARGEST_NOISE, Chain
from ..._chains.verification import Verification, combined
from ..._proofs.claims import IN_BALLS_UP_TO

_RATES_PER_TOLERANCE = 16  # a rate is merged with others, and may be scaled along a path
_LAW_TOLERANCE = _MOMENT_TOLERANCE = 1e-9
_TAIL_MAGNIFICATION = 100  # far out, a relative error in an exit has grown by so many decays
_WORST_LAW_TOLERANCE = 1e-4  # however few digits the exits have
# A noisy row's deficit was read as no exit.
_ROW_LIMITS = {"negative_entry": 0.0, "row_sum_excess": 5e-13, "exits": 4 * LARGEST_NOISE}
_MOMENT_LIMITS = _ROW_LIMITS | {"moments": _MOMENT_TOLERANCE}
_RATE_MARGIN = 1.25  # keeps 1 - leaving / rate clear of cancellation
_MOST_STEPS = 4096  # beyond twice the states; a stiff chain would need far too many anyway
_STEP_WORK = 1e8  # operations, a fraction of a second
_DEAD = 1e-20  # probabilities are compared one by one down to this
_UNABSORBED = 1e-12  # with less left after the steps, they have covered the tail
_UNDERFLOWING = 1e-250  # smaller numbers may have lost terms to underflow
_MOMENTS = 640  # moment k looks at survival near exp(-k), so the last is beyond underflow
_FEWEST_MOMENTS, _MOMENT_WORK = 64, 1e7  # a large chain is only ever respelled, and loses no mode
_DAMPED_MOMENTS = 8  # they span more than the step to the next shift
_SHIFT_RATIO = 4
_LARGEST_ELIMINATION = 300  # states of a chain with cycles; it costs their cube for each shift


def _largest_difference(found: Array, wanted: Array) -> float:
    sizes = np.maximum(found, wanted)
    if not np.isfinite(sizes).all():
        return math.inf
    counts = sizes > _UNDERFLOWING
    return float((np.abs(found - wanted)[counts] / sizes[counts]).max(initial=0))


def can_compare(chain: Chain, watch: Watch | None) -> bool:
    """Whether its tail can be reached however stiff it is."""
    return (
        len(chain) <= _LARGEST_ELIMINATION or portable.as_acyclic(chain.compiled, watch) is not None
    )


def _moment_error(given: Chain, chain: Chain, fastest: float, watch: Watch | None) -> float:
    def error_at(shift: float, terms: int) -> tuple[float, Array]:
        found, wanted = (
            core.damped_moments(x.compiled, shift, terms, watch) for x in (chain, given)
        )
        return _largest_difference(found, wanted), wanted

    error, ratios = error_at(
        0.0, int(np.clip(_MOMENT_WORK / given.entry_count, _FEWEST_MOMENTS, _MOMENTS))
    )
    shift = 1 / ratios[1:].max()
    while error < math.inf and 0 < shift < fastest:
        error = max(error, error_at(shift, _DAMPED_MOMENTS)[0])
        shift *= _SHIFT_RATIO
    return error


def law_error(given: Chain, chain: Chain, watch: Watch | None) -> tuple[float, float]:
    """The largest relative difference of the two laws, and the mass that the steps do not reach.

    The density is a positive mixture of the probabilities of absorption at the steps of a
    uniformization, so it agrees as well as they do. Where the steps end, damped moments take over.
    """
    rate = 1.0
    if given.continuous:
        rate = _RATE_MARGIN * max(x.leaving_rates.max() for x in (given, chain))
    fewest = 2 * len(chain)
    steps = fewest + int(min(_MOST_STEPS, _STEP_WORK / given.entry_count))
    found = core.step_probabilities(chain.compiled, rate, steps, watch)
    alive = np.flatnonzero(found > _DEAD)
    steps = min(steps, fewest + int(alive[-1]) + 1) if len(alive) else steps
    wanted = core.step_probabilities(given.compiled, rate, steps, watch)
    error = _largest_difference(found[:steps], wanted)
    unreached = float(1 - wanted.sum() / given.alpha.sum())
    if can_compare(given, watch) and can_compare(chain, watch):
        fastest = rate * _DAMPED_MOMENTS / steps
        return max(error, _moment_error(given, chain, fastest, watch)), unreached
    return error if unreached <= _UNABSORBED else math.inf, unreached


def exit_resolution(chain: Chain) -> float:
    """The relative error that the row sums leave in the least certain exit."""
    exiting = chain.exits > 0
    return float((chain.compiled.exit_error[exiting] / chain.exits[exiting]).max())


def verify_law(
    given: Chain, chain: Chain, watch: Watch | None, resolution: float = 0.0
) -> Verification:
    """`resolution` allows for exits of `given` that the chain has read otherwise, within it."""
    tolerance = min(_LAW_TOLERANCE + _TAIL_MAGNIFICATION * resolution, _WORST_LAW_TOLERANCE)
    error, unreached = law_error(given, chain, watch)
    if unreached > _UNABSORBED and max(len(given), len(chain)) > IN_BALLS_UP_TO:
        return Verification(
            {"tails": error, "unreached": unreached}, {"tails": tolerance, "unreached": 1.0}
        )
    return Verification({"tails": error}, {"tails": tolerance})


def verify_lumping(
    fine: Chain, coarse: Chain, block_of: AnyArray, share: Array, watch: Watch | None
) -> Verification:
    error = portable.lumping_error(fine.compiled, coarse.compiled, block_of, share, watch)
    return Verification({"rates": error}, {"rates": _RATES_PER_TOLERANCE * fine.compiled.tolerance})


def verify_copy(given: Chain, chain: Chain) -> Verification:
    parts = "initial", "exit", "begin", "target", "rate"
    if all(
        np.array_equal(getattr(given.compiled, part), getattr(chain.compiled, part))
        for part in parts
    ):
        return Verification(
            {"rates": 0.0}, {"rates": _RATES_PER_TOLERANCE * given.compiled.tolerance}
        )
    return verify_lumping(given, chain, np.arange(len(given)), np.zeros(0), None)


def verify_matrices(chain: Chain) -> Verification:
    """Check that its arrays are those of a chain, whose rows lack just its exits."""
    residuals = portable.row_residuals(
        chain.alpha, *chain.entries[1:], chain.exits, chain.continuous
    )
    return Verification(dict(zip(_ROW_LIMITS, residuals, strict=True)), dict(_ROW_LIMITS))


def verify_moments(wanted: Array, chain: Chain) -> Verification:
    found = np.array([chain.moments.raw(k + 1) for k in range(len(wanted))])
    error = float(np.abs(found / wanted - 1).max())
    return Verification({"moments": error}, {"moments": _MOMENT_TOLERANCE})


def moments_report(residuals: Sequence[float]) -> Verification:
    """The core has measured those of both functions above."""
    return Verification(dict(zip(_MOMENT_LIMITS, residuals, strict=True)), dict(_MOMENT_LIMITS))


def moments_pass(residuals: Sequence[float]) -> bool:
    """Whether that report would be ok."""
    return all(map(operator.le, residuals, _MOMENT_LIMITS.values()))


def with_matrix_residuals(chain: Chain, report: Verification) -> Verification:
    """Add the residuals of a fitted chain's own arrays to the report of its fit."""
    report = combined([verify_matrices(chain), report])
    if not report.ok:
        raise InputError(
            "the input's times are too large or small to compute with", remedy="rescale them"
        )
    return report
