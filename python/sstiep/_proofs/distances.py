"""How far a chain is from the problem's law, and how near a smaller one could come.

docs/methods/lower-bounds.md has both arguments for a lower bound within a tolerance.
"""

import math
from typing import Any

import numpy as np
from flint import arb

from .._base.arrays import MAX_ORDER, Array
from .._base.options import Deadline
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
from .tables import Straight, Table, chain_distance, table_distance

GRID_SLACK = 2
"""The solver met its tolerances on a grid and in doubles. A proof for all times may double them."""

_STEPS_OF_SMALL, _STEPS_OF_LARGE = 128, 4096
_TAILS, _TAILS_PER_EXIT_ERROR, _WORST_TAILS = 1e-9, 100, 1e-4
_LEAST_IN_DOUBLES = 1e-9
_MOST_DROPPED = 3.4e-5  # the weight of a growing mode that counts as 0, however large the error is
_HORIZONS = 48  # doublings of the shortest stay; by then any drift beyond rounding has reached 1


def survival_of(chain: Chain) -> rational.Survival:
    return rational.Survival(balls(chain.alpha), chain.generator(), ones(len(chain)), True)


def _in_balls(a: Chain, b: Chain, aim: float, deadline: Deadline = no_deadline) -> float:
    return rational.distance(
        lambda: [survival_of(a), survival_of(b)], a.stay is None, aim, deadline
    )


def _entry_error(a: Chain, b: Chain) -> float:
    if len(a) != len(b):
        return math.inf
    unknown = a.exit_errors + b.exit_errors
    errors = [difference(a.alpha, b.alpha), difference(a.transitions, b.transitions)]
    if a.stay is not None:
        errors.append(difference(a.stay, b.stay, 4 * NOISE))
    return float(np.max([*errors, difference(a.exits, b.exits, unknown)]))


def _same_law(given: Chain, chain: Chain, found: Findings) -> Comparison:
    """Require that two chains agree in relative terms, and that their cdfs agree."""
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
    distance = _in_balls(given, chain, tolerance)
    require(distance <= tolerance, f"The chain's cdf is up to {distance:.1e} from the input's.")
    return Comparison(error, distance)


def _lumped(given: Chain, steps: list[Lumping], found: Findings) -> list[tuple[Chain, float]]:
    """The input and its lumpings, each with the relative change of the rates up to it."""
    chains = [(given, 0.0)]
    for step in steps:
        require(is_absorbed(step.coarse), "The lumped chain is not always absorbed.")
        if step.is_backward and not is_acyclic(step.fine):  # sums can hide a stiff cycle's exits
            _same_law(step.fine, step.coarse, found)
        chains.append((step.coarse, chains[-1][1] + step.error))
    return chains


def relative_distance(given: Chain, chain: Chain, witness: Witness, found: Findings) -> float:
    """Require that a chain has a valid chain's law in relative terms, and say in what sense."""
    return _after_lumping(given, chain, lumpings(given, witness), found)


def _after_lumping(given: Chain, chain: Chain, steps: list[Lumping], found: Findings) -> float:
    """Bound the distance of a chain's cdf from that of the input with its states merged."""
    chains, distance = _lumped(given, steps, found), 0.0
    copies = [(_entry_error(x, chain), change) for x, change in chains]
    if min(copies)[0] <= given.tolerance:
        change = sum(min(copies))
    else:
        (error, distance), change = _same_law(chains[-1][0], chain, found), chains[-1][1]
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
    """Bound what the merging of rates that differ by more than rounding does to the cdf.

    Up to a horizon H, the cdfs differ by at most d + r H. Later they differ by at most that plus
    the merged chain's P(X > H), since both rise. `reduced` is within `gap` of the merged chain.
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
    """The input, or the reduced chain that the witness holds, with its distance from the input."""
    if len(given) <= IN_BALLS_UP_TO:
        return given, 0.0
    steps = lumpings(given, witness, counts_drift=True)
    if "alpha" in witness:
        reduced = chain_from(witness["alpha"], witness["A"], witness["b"], given.stay is None)
    else:
        reduced = steps[-1].coarse if steps else given
    require(len(reduced) <= MAX_ORDER, "The witness does not reduce the input far enough.")
    inner = Findings()
    gap = _after_lumping(given, reduced, steps, inner)
    found.assumed |= inner.assumed
    found.proved += [f"The input was first reduced to {len(reduced)} states.", *inner.proved]
    if drift := _drift(steps, reduced, gap):
        found.proved.append(f"Merging unequal rates moved the cdf by at most {at_most(drift, 2)}.")
    return reduced, gap + drift


def merging_drift(given: Chain, witness: Witness) -> float:
    """What an error bound must add for the witness's lumpings. It is 0 if they count as exact."""
    steps = lumpings(given, witness, counts_drift=True)
    if all(step.is_within_rounding for step in steps):
        return 0.0
    return small_chain(given, witness, Findings())[1]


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
    """A bound on the largest difference of the cdfs. `units` turns a response into a law."""
    if (table := given.cdf_table()) is not None:
        if table.is_straight:
            return chain_distance(Straight(table), chain, aim)
        return table_distance(table, chain, aim, found)
    table = given.short_table(len(chain), aim / 1000)
    if table is not None and (bound := table_distance(table, chain, aim, found)) <= aim:
        return bound
    if (reading := given.chain_reading) is None:

        def both_laws() -> list[rational.Survival]:
            law = rational.survival_of(given, found, min(aim, _MOST_DROPPED), units, deadline)
            return [law, survival_of(chain)]

        return rational.distance(both_laws, given.continuous, aim, deadline)
    law, gap = small_chain(reading.chain, witness, found)
    is_large = max(len(law), len(chain)) > IN_BALLS_UP_TO
    if gap >= aim or _entry_error(law, chain) <= law.tolerance * (
        len(reading.chain) > IN_BALLS_UP_TO
    ):
        return gap
    if (
        is_large
        and aim > _LEAST_IN_DOUBLES
        and (bound := chain_distance(law, chain, aim - gap)) <= aim - gap
    ):
        return gap + bound
    return gap + _in_balls(law, chain, aim - gap, deadline)


def _tabulated(
    given: Given,
    witness: Witness,
    times: Array,
    tol: float,
    found: Findings,
    deadline: Deadline,
) -> Table | None:
    """The problem's own table, or at these times that of a valid chain or of straight lines."""
    table, times = given.cdf_table(), np.union1d(0, times)
    if table is not None and table.is_straight:
        cdf = np.maximum.accumulate(1 - Straight(table).at(times).survival)
        return Table(times, cdf, table.continuous, False, table.slack + 1e-14, 1.0)
    if table is not None or (reading := given.chain_reading) is None:
        return table
    law, gap = small_chain(reading.chain, witness, found)
    # A large chain's squares would take minutes in balls.
    accuracy = 1e-13 if len(law) <= IN_BALLS_UP_TO else max(1e-4 * tol, 1e-13)
    values = Evaluator(law, accuracy, deadline).at(times)
    slack = float(values.slack.max()) + gap + 1e-15
    return Table(times, 1 - values.survival, law.stay is None, False, slack, 1.0)


def _survival_matrix(
    given: Given,
    witness: Witness,
    times: Array,
    tol: float,
    found: Findings,
    deadline: Deadline,
) -> Any:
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
    """Whether every matrix has it whose entries are within `tol` of these intervals (Weyl)."""
    middle = (low + high) / 2
    noise = np.linalg.norm(np.maximum(high - middle, middle - low)) + len(low) * tol
    return bool(singular_value(middle, rank) > noise * (1 + rounding(low.size + 8)))


def _is_too_narrow(table: Table, tol: float, states: int, tilt: float, centre: float) -> bool:
    """Whether f(X) = ((X / c - 1)^2 - 1 / (N + 1)) exp(-s X) has a negative mean, for each law
    within `tol` of the table. For a chain of N states it has none.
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

    # f falls from its value at 0 to a minimum, and then has one more hump.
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
    """Whether no chain with fewer states comes within `tol` of the law."""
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
    place = witness.get("tilt", 0.0), witness.get("centre", 0.0)
    return table is not None and _is_too_narrow(table, tol, bound.states - 1, *place)
