"""Bounds on the distance of a chain from the input's law, and on the size of any nearby chain.

The distance of two laws is the largest difference of their cdfs. docs/methods/lower-bounds.md has
the two arguments for a lower bound on the states of any chain within a tolerance.
"""

import math
from typing import Any

import numpy as np
from flint import arb

from .._base.deadlines import Deadline
from .._base.doubles import MAX_ORDER, Array
from .._base.words import at_most
from . import rational
from .arithmetic import (
    balls,
    midpoints,
    no_deadline,
    ones,
    precision,
    rounding,
    singular_value,
    sizes,
    upper,
)
from .chains import NOISE, Chain, Lumping, chain_from, difference, is_absorbed, lumpings
from .claims import IN_BALLS_UP_TO, Bound, Findings, Witness, require
from .evaluation import Evaluator
from .given import Given
from .relative import Comparison, compare, is_acyclic
from .tables import PiecewiseLinearLaw, Table, chain_distance, table_distance

GRID_SLACK = 2
"""The factor by which a proof for all times may exceed the solver's tolerances.

The solver meets its tolerances only on a grid of times, and in doubles.
"""

# The most steps on which two small or two large chains are compared, beyond twice the states.
_STEPS_OF_SMALL, _STEPS_OF_LARGE = 128, 4096
# The relative tolerance for the tails of two chains: its least value, its growth with the relative
# uncertainty of the input's exits, and its largest value.
_TAILS, _TAILS_PER_EXIT_ERROR, _WORST_TAILS = 1e-9, 100, 1e-4
# A distance of this size or less is not attempted in doubles, even for a large chain.
_LEAST_IN_DOUBLES = 1e-9
# The largest weight of a growing mode that may count as 0, however large an error is allowed.
_MOST_DROPPED = 3.4e-5
# The number of time horizons tried in `_drift`, each twice the last, from about the shortest mean
# holding time. By the last horizon, any drift that exceeds rounding has reached 1.
_HORIZONS = 48


def survival_of(chain: Chain) -> rational.Survival:
    """Enclose the survival function of a chain in balls."""
    return rational.Survival(balls(chain.alpha), chain.generator(), ones(len(chain)), is_chain=True)


def _distance_in_balls(a: Chain, b: Chain, aim: float, deadline: Deadline = no_deadline) -> float:
    """Bound the largest difference of two chains' cdfs in ball arithmetic, refining to `aim`."""
    return rational.distance(
        lambda: [survival_of(a), survival_of(b)], a.stay is None, aim, deadline
    )


def _entry_error(a: Chain, b: Chain) -> float:
    """Return the largest relative difference of two chains' entries, or inf for unequal sizes."""
    if len(a) != len(b):
        return math.inf
    unknown = a.exit_errors + b.exit_errors
    errors = [difference(a.alpha, b.alpha), difference(a.transitions, b.transitions)]
    if a.stay is not None:
        errors.append(difference(a.stay, b.stay, 4 * NOISE))
    return float(np.max([*errors, difference(a.exits, b.exits, unknown)]))


def _require_same_law(given: Chain, chain: Chain, found: Findings) -> Comparison:
    """Raise UnprovedError unless two chains agree, both in relative terms and in their cdfs.

    For large chains whose cdfs could not be followed to the end, the assumption "unreached_tail" is
    added to `found`, and the relative error stands in for the distance.
    """
    exiting = given.exits > 0
    noise = (given.exit_errors[exiting] / given.exits[exiting]).max()
    tolerance = GRID_SLACK * min(_TAILS + _TAILS_PER_EXIT_ERROR * noise, _WORST_TAILS)
    is_small = max(len(given), len(chain)) <= IN_BALLS_UP_TO
    error, distance = compare(given, chain, _STEPS_OF_SMALL if is_small else _STEPS_OF_LARGE)
    require(
        error <= tolerance, f"The chain's tails differ from the input's by {error:.1e}, relatively."
    )
    if distance <= tolerance:
        return Comparison(error, distance)
    if not is_small:
        found.assumed.add("unreached_tail")
        return Comparison(error, error)
    distance = _distance_in_balls(given, chain, tolerance)
    require(distance <= tolerance, f"The chain's cdf is up to {distance:.1e} from the input's.")
    return Comparison(error, distance)


def _lumped_chains(
    given: Chain, steps: list[Lumping], found: Findings
) -> list[tuple[Chain, float]]:
    """Return the input chain and each lumped chain, paired with the total change of rates so far.

    The change is relative, and adds up the errors of the lumpings that led to that chain.
    """
    chains = [(given, 0.0)]
    for step in steps:
        require(is_absorbed(step.coarse), "The lumped chain is not always absorbed.")
        # A backward lumping compares total leaving rates, in which the tiny exit of a fast cycle
        # can be lost to rounding. So for a chain with cycles, the two laws are compared too.
        if step.is_backward and not is_acyclic(step.fine):
            _require_same_law(step.fine, step.coarse, found)
        chains.append((step.coarse, chains[-1][1] + step.error))
    return chains


def relative_distance(given: Chain, chain: Chain, witness: Witness, found: Findings) -> float:
    """Prove that `chain` has the law of the valid chain `given`, in relative terms.

    Return a bound on the difference of the cdfs of `chain` and of `given` after the witness's
    lumpings. What was proved is noted in `found`.
    """
    return _distance_after_lumping(given, chain, lumpings(given, witness), found)


def _distance_after_lumping(
    given: Chain, chain: Chain, steps: list[Lumping], found: Findings
) -> float:
    """Prove that `chain` has the law of `given` after the lumpings `steps`, in relative terms.

    Return a bound on the difference of the two cdfs. It is 0 if the entries of `chain` match those
    of `given`, or of one of its lumpings, to rounding.
    """
    chains, distance = _lumped_chains(given, steps, found), 0.0
    entry_error, lumping_change = min((_entry_error(x, chain), change) for x, change in chains)
    if entry_error <= given.tolerance:
        change = entry_error + lumping_change
    else:
        coarsest, change = chains[-1]
        error, distance = _require_same_law(coarsest, chain, found)
        found.proved.append(
            f"Its first steps and its moments differ by about {error:.0e}, relatively."
        )
    subject = "the input"
    if change:
        subject = f"a chain whose rates are within {at_most(change, 2)} of the input's, relatively"
    if not distance:
        found.proved.append(f"It has exactly the law of {subject}.")
    elif "unreached_tail" not in found.assumed:
        found.proved.append(f"Its cdf is within {at_most(distance, 2)} of that of {subject}.")
    return distance


def _drift(steps: list[Lumping], reduced: Chain, gap: float) -> float:
    """Bound how far the cdf moves when lumpings merge rates that differ by more than rounding.

    Up to a horizon H, the cdfs before and after merging differ by at most d + r H, by
    `Lumping.drift`. Both cdfs rise, so after H they differ by at most that plus the merged chain's
    P(X > H). That probability is taken from `reduced`, whose cdf is within `gap` of the merged
    chain's.
    """
    drifts = [step.drift() for step in steps if not step.is_within_rounding]
    if not drifts:
        return 0.0
    at_start, per_time = np.sum(drifts, axis=0)
    law = Evaluator(reduced, _TAILS)
    horizons = np.ldexp(1 / law.rate, np.arange(_HORIZONS))
    values = law.at(horizons)
    return float((at_start + per_time * horizons + values.survival + values.slack).min() + gap)


def small_chain(given: Chain, witness: Witness, found: Findings) -> tuple[Chain, float]:
    """Return a small chain that stands for `given`, and a bound on the difference of their cdfs.

    A chain of up to IN_BALLS_UP_TO states stands for itself. The witness reduces a larger one.
    """
    if len(given) <= IN_BALLS_UP_TO:
        return given, 0.0
    return _reduced_chain(given, lumpings(given, witness, counts_drift=True), witness, found)


def _reduced_chain(
    given: Chain, steps: list[Lumping], witness: Witness, found: Findings
) -> tuple[Chain, float]:
    """Return the reduction of a large chain, and a bound on the difference of their cdfs.

    The reduction is the chain that the witness holds, or else the result of the lumpings `steps`.
    """
    if "alpha" in witness:
        reduced = chain_from(witness["alpha"], witness["A"], witness["b"], given.stay is None)
    else:
        reduced = steps[-1].coarse if steps else given
    require(len(reduced) <= MAX_ORDER, "The witness does not reduce the input far enough.")
    inner = Findings()
    gap = _distance_after_lumping(given, reduced, steps, inner)
    found.assumed |= inner.assumed
    found.proved += [f"The input was first reduced to {len(reduced)} states.", *inner.proved]
    if drift := _drift(steps, reduced, gap):
        found.proved.append(f"Merging unequal rates moved the cdf by at most {at_most(drift, 2)}.")
    return reduced, gap + drift


def merging_drift(given: Chain, witness: Witness) -> float:
    """Return what an error bound must add for the witness's lumpings, or 0 if they are exact.

    A lumping counts as exact if the rates that it merges agree to rounding.
    """
    steps = lumpings(given, witness, counts_drift=True)
    if len(given) <= IN_BALLS_UP_TO or all(step.is_within_rounding for step in steps):
        return 0.0
    return _reduced_chain(given, steps, witness, Findings())[1]


@precision()
def distance(
    given: Given,
    witness: Witness,
    chain: Chain,
    aim: float,
    found: Findings,
    units: tuple[float, float, float] | None = None,
    deadline: Deadline = no_deadline,
) -> float:
    """Bound the largest difference between the cdfs of the input's law and of the chain.

    The bound is refined until it is at most `aim`, if that is possible. For a system, `units` holds
    the gain, the scale and the shift that turn its response into a probability law.
    """
    if (table := given.cdf_table()) is not None:
        if table.is_straight:
            return chain_distance(PiecewiseLinearLaw(table), chain, aim)
        return table_distance(table, chain, aim, found)
    table = given.short_table(len(chain), aim / 1000)
    if table is not None:
        bound = table_distance(table, chain, aim, found)
        if bound <= aim:
            return bound
    if (reading := given.chain_reading) is None:

        def both_laws() -> list[rational.Survival]:
            law = rational.survival_of(given, found, min(aim, _MOST_DROPPED), units, deadline)
            return [law, survival_of(chain)]

        return rational.distance(both_laws, given.continuous, aim, deadline)
    law, gap = small_chain(reading.chain, witness, found)
    # Entries may differ by rounding only if the input is large. Otherwise they must be equal.
    entry_tolerance = law.tolerance if len(reading.chain) > IN_BALLS_UP_TO else 0.0
    if gap >= aim or _entry_error(law, chain) <= entry_tolerance:
        return gap
    is_large = max(len(law), len(chain)) > IN_BALLS_UP_TO
    if is_large and aim > _LEAST_IN_DOUBLES:
        bound = chain_distance(law, chain, aim - gap)
        if bound <= aim - gap:
            return gap + bound
    return gap + _distance_in_balls(law, chain, aim - gap, deadline)


def _tabulated(
    given: Given,
    witness: Witness,
    times: Array,
    tol: float,
    found: Findings,
    deadline: Deadline,
) -> Table | None:
    """Return a table of the input's cdf, or None for a rational law that is no valid chain.

    A valid chain or a piecewise linear law is evaluated at 0 and at `times`. Any other table or
    sample keeps its own times.
    """
    table, times = given.cdf_table(), np.union1d(0, times)
    if table is not None and table.is_straight:
        cdf = np.maximum.accumulate(1 - PiecewiseLinearLaw(table).at(times).survival)
        slack = table.slack + 1e-14
        return Table(times, cdf, table.continuous, is_step=False, slack=slack, tail=1.0)
    if table is not None:
        return table
    reading = given.chain_reading
    if reading is None:
        return None
    law, gap = small_chain(reading.chain, witness, found)
    # A large chain gets a looser accuracy, because squaring its matrix in balls takes minutes.
    accuracy = 1e-13 if len(law) <= IN_BALLS_UP_TO else max(1e-4 * tol, 1e-13)
    values = Evaluator(law, accuracy, deadline).at(times)
    slack = float(values.slack.max()) + gap + 1e-15
    return Table(times, 1 - values.survival, law.stay is None, is_step=False, slack=slack, tail=1.0)


def _survival_matrix(
    given: Given,
    witness: Witness,
    times: Array,
    tol: float,
    found: Findings,
    deadline: Deadline,
) -> Any:
    """Return a lower and an upper bound on the matrix P(X > s + t), for s and t in `times`."""
    sums = np.add.outer(times, times)
    is_exact = (sums - times == times[:, None]) & (sums - times[:, None] == times)
    early, late = (np.where(is_exact, sums, np.nextafter(sums, way)) for way in (0, np.inf))
    table = _tabulated(given, witness, np.append(early, late), tol, found, deadline)
    if table is not None:
        return table.survival_bounds(late)[0], table.survival_bounds(early)[1]
    with precision(1024):
        law = rational.survival_of(given, found, 0.0, None, deadline)
        H = rational.hankel_matrix(law, given.continuous, times, deadline)
        radii = sizes(H - balls(midpoints(H))) + 1e-15 * sizes(H)
        return midpoints(H) - radii, midpoints(H) + radii


def _has_rank(low: Array, high: Array, tol: float, rank: int) -> bool:
    """Return whether every matrix within `tol` of [low, high], entrywise, has at least this rank.

    By Weyl's inequality, a perturbation moves no singular value by more than its norm.
    """
    middle = (low + high) / 2
    noise = np.linalg.norm(np.maximum(high - middle, middle - low)) + len(low) * tol
    return bool(singular_value(middle, rank) > noise * (1 + rounding(low.size + 8)))


def _is_too_narrow(table: Table, tol: float, states: int, tilt: float, centre: float) -> bool:
    """Return whether the table's law is too concentrated for any chain of `states` states.

    With c = `centre`, s = `tilt` and N = `states`, let f(X) = ((X / c - 1)^2 - 1 / (N + 1)) exp(-s
    X). The mean of f is nonnegative for every continuous chain of N states. True means that it is
    negative for every law whose cdf is within `tol` of the table.
    """
    if not (table.continuous and tilt > 0 and centre > 0 and states >= 1):
        return False
    kept = table.times < 1e100 * centre
    times, cdf = table.times[kept], table.cdf[kept]
    damping, parabola = np.exp(-tilt * times), (times / centre - 1) ** 2 - 1 / (states + 1)
    highest = np.maximum(parabola[:-1], parabola[1:])
    terms = np.diff(cdf) * highest * np.where(highest > 0, damping[:-1], damping[1:])
    errors = np.abs(np.diff(cdf)) * (np.abs(highest) + 2) * damping[:-1]
    within = arb(float(terms.sum()), float(errors.sum() * rounding(len(times) + 2000)))

    # f falls from f(0) to a minimum, rises to a local maximum, and then decays to 0. The two
    # extreme values give the total variation of f.
    decay, depth = arb(tilt) * centre, arb(1) / (states + 1)
    turns = (1 + 1 / decay + sign * (1 / decay**2 + depth).sqrt() for sign in (-1, 1))
    dip, hump = (((x - 1) * (x - 1) - depth) * (-decay * x).exp() for x in turns)
    ends = abs(cdf[0]) * (1 - depth) + abs(1 - cdf[-1]) * hump.max(1 - depth)
    variation = upper(1 - depth - 2 * dip + 2 * hump)
    return bool(within + ends + (arb(tol) + table.slack) * variation < 0)


def is_bound_within(
    given: Given,
    witness: Witness,
    bound: Bound,
    tol: float,
    found: Findings,
    deadline: Deadline = no_deadline,
) -> bool:
    """Return whether no chain with fewer states than `bound` comes within `tol` of the law.

    False means only that the witness does not prove the bound.
    """
    times = witness.get("times", np.zeros(1))
    require(
        bound.kind != "hankel_floor" or len(times) <= MAX_ORDER, "The witness has too many times."
    )
    require(
        0 <= times.min() <= times.max() < math.inf and (given.continuous or not (times % 1).any()),
        "The witness has no times.",
    )
    if bound.kind == "hankel_floor":
        low, high = _survival_matrix(given, witness, times, tol, found, deadline)
        return _has_rank(low, high, tol, bound.states)
    if bound.kind != "variance_floor":
        return False
    table = _tabulated(given, witness, times, tol, found, deadline)
    tilt, centre = witness.get("tilt", 0.0), witness.get("centre", 0.0)
    return table is not None and _is_too_narrow(table, tol, bound.states - 1, tilt, centre)
