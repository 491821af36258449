"""Certificates and lower bounds: what a problem's own numbers rule out."""

from collections.abc import Iterator

import numpy as np

from .._base.problem import FITTED_FORMS, Problem
from . import moments
from .arithmetic import precision, upper
from .claims import LEAST_MARGIN, MARGIN, Bound, Findings, Refutation, Violation, Witness
from .conditions import violation_at
from .degree import degree_up_to, fewest_jumps
from .enclosures import Evidence, normalization_of
from .inputs.base import as_given, chain_reading, is_continuous, system_of
from .size_bounds import SIZE_BOUNDS
from .spectra import no_split

DEGREE_KINDS = (
    *("distinct_poles", "uncancelled_poles", "modular_rank", "shortest_path"),
    *("clear_modes", "singular_values", "pole_orders", "leading_zeros"),  # of release 2
)
"""Whatever suggested such a bound, the exact degree proves it."""

_WITHOUT_WEIGHTS = (
    "dominant_pole",
    "power_sum",
    "power_mean",
    "odd_order",
    "pole_angle",
    "pole_region",
)
_VANISHING = 1e-4  # of the leading terms, relative to the first that does not


def evidence_of(problem: Problem, witness: Witness, margin: float = MARGIN) -> Evidence:
    return Evidence(as_given(problem), normalization_of(as_given(problem), witness), margin)


def spectrum_violation(
    problem: Problem, kind: str, indices: tuple[int, ...], margin: float
) -> Violation | None:
    """Of the conditions that use no weights."""
    lam = problem.data["lam"]
    if kind == "split" and not indices:
        return no_split(lam, margin)
    with precision():
        found = (
            violation_at(evidence_of(problem, {}, margin), kind, indices, len(lam))
            if kind in _WITHOUT_WEIGHTS
            else None
        )
    return found and found._replace(every_order=False)


def _violations(
    problem: Problem, witness: Witness, claim: Refutation
) -> Iterator[tuple[Violation | None, float]]:
    for margin in (MARGIN, LEAST_MARGIN):
        if problem.form == "moments":
            values, continuous = problem.data["moments"], is_continuous(problem)
            yield (
                moments.impossibility(values, continuous, claim.kind, claim.indices, margin),
                margin,
            )
        elif problem.form == "spectrum":
            is_its_order = claim.order == len(problem.data["lam"])
            yield (
                spectrum_violation(problem, claim.kind, claim.indices, margin)
                if is_its_order
                else None,
                margin,
            )
        elif problem.form not in FITTED_FORMS:
            law = evidence_of(problem, witness, margin)
            yield violation_at(law, claim.kind, claim.indices, claim.order), margin


def refutation(
    problem: Problem, witness: Witness, claim: Refutation
) -> tuple[Violation, float] | None:
    """The violation that is claimed, and its margin, if it can be proved with that scope."""
    with precision():
        for violation, margin in _violations(problem, witness, claim):
            if violation is not None and violation.every_order >= claim.every_order:
                return violation, margin
    return None


def proved_degree(problem: Problem, witness: Witness, wanted: int, found: Findings) -> int:
    with precision():
        return degree_up_to(wanted, as_given(problem), witness, found)


def has_degree(problem: Problem, witness: Witness, degree: int, found: Findings) -> bool:
    return degree >= 1 and proved_degree(problem, witness, degree, found) == degree


def _has_leading_zeros(problem: Problem, count: int) -> bool:
    row, A, b, *_ = system_of(as_given(problem))
    terms = [0.0]
    for _ in range(count + 1):
        terms.append(upper((row * b)[0, 0]))
        row = row * A
    return max(terms[:-1]) < _VANISHING * terms[-1]


def _reached(
    problem: Problem, witness: Witness, bound: Bound, found: Findings
) -> Iterator[Bound | None]:
    """The bounds of this kind that can be proved."""
    for margin in (MARGIN, LEAST_MARGIN):
        if problem.form != "moments":
            yield SIZE_BOUNDS[bound.kind](evidence_of(problem, witness, margin))
        elif bound.kind == "variance":
            yield moments.by_variance(problem.data["moments"], is_continuous(problem), margin)
        elif bound.kind == "moment_rank":
            found.assumed.add("no_mass_at_zero")
            yield moments.by_rank(
                problem.data["moments"], is_continuous(problem), bound.states, margin
            )


def is_lower_bound(
    problem: Problem, witness: Witness, bound: Bound, tol: float | None, found: Findings
) -> bool:
    """With `tol`, it is about the chains that come so near."""
    kind, states = bound.kind, bound.states
    if problem.form == "spectrum":
        return kind == "eigenvalues" and states == len(problem.data["lam"]) and tol is None
    if states <= 1:  # a result's chain shows that the lifetime is not always 0, or reading did
        return states == 1 and kind in (
            "one_state",
            *DEGREE_KINDS,
            "hankel_floor",
            "variance",
            "moment_rank",
        )
    with precision():
        if tol is not None:
            from .distances import is_bound_within  # SciPy takes long to import

            return problem.form != "moments" and is_bound_within(
                as_given(problem), witness, bound, tol, found
            )
        if problem.form == "moments" or (kind in SIZE_BOUNDS and problem.form not in FITTED_FORMS):
            return any(
                x is not None and x.states >= states
                for x in _reached(problem, witness, bound, found)
            )
        if problem.form in FITTED_FORMS:
            return False
        if kind == "refuted_order":
            place = (
                witness.get("condition", ""),
                tuple(np.asarray(witness.get("indices", ()), int).tolist()),
            )
            claim = Refutation(*place, states - 1, every_order=False)
            return has_degree(problem, witness, states - 1, found) and bool(
                refutation(problem, witness, claim)
            )
        if kind == "shortest_path":
            reading = chain_reading(problem)
            return reading is not None and fewest_jumps(reading.chain) >= states
        is_so = kind in DEGREE_KINDS and has_degree(problem, witness, states, found)
        return is_so and (kind != "leading_zeros" or _has_leading_zeros(problem, states - 1))
