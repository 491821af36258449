"""The entry points for a problem with a structure, which the public functions of `exact` call."""

from functools import partial
from typing import Any, cast

from ..._base.doubles import MAX_ORDER, AnyArray
from ..._base.errors import invalid
from ..._base.native import core
from ..._base.options import Monitor
from ..._chains.law import Law
from ..._chains.reading.stored import Reading, read_stored
from ..._chains.structure.structure import Structure
from ..._results.preferences import (
    Preferences,
    require_start_for_law,
    set_start,
    with_preferences_noted,
)
from ..._results.result import Result
from ..._results.status import Status
from ..spectrum.api import decided_or_merged
from ..spectrum.problem import Eigenvalues
from .problem import as_law, structure_for_law, structure_for_spectrum
from .solver import solve_law, solve_spectrum

_FAILURES = Status.INFEASIBLE, Status.UNDECIDED


def _check_preferences(preferences: Preferences, structure: Structure) -> None:
    if preferences.allow_larger:
        remedy = "give the structure more states instead"
        raise invalid("allow_larger", "does not go with a structure, which has its size", remedy)
    start = preferences.start
    if start is not None and start.n_states != structure.n_states:
        fault = f"has {start.n_states} states, but the structure has {structure.n_states}"
        raise invalid("start", fault, "give a result of the same size")


def _decide_values(
    structure: Structure, monitor: Monitor, preferences: Preferences, spectrum: Eigenvalues
) -> Result:
    (result,) = solve_spectrum(spectrum, structure, monitor, preferences.compiled)
    return with_preferences_noted(result, preferences, monitor)


def decide_structured_spectrum(
    spectrum: Eigenvalues, structure: Any, monitor: Monitor, preferences: Preferences
) -> Result:
    """Find a matrix with these eigenvalues and this structure, or prove that there is none."""
    sized = structure_for_spectrum(spectrum, structure)
    _check_preferences(preferences, sized)
    return decided_or_merged(
        spectrum, partial(_decide_values, sized, monitor, preferences), _FAILURES
    )


def decide_structured_law(
    reading: Reading, structure: Any, monitor: Monitor, preferences: Preferences
) -> Result:
    """Find the rates of a mechanism for a law or a system, or prove that there are none."""
    law = as_law(reading)
    sized = structure_for_law(law, structure)
    _check_preferences(preferences, sized)
    require_start_for_law(preferences, law.problem.continuous)
    (result,) = solve_law(law, sized, monitor, preferences.compiled)
    return with_preferences_noted(result, preferences, monitor)


def _is_exact_answer(result: Result) -> bool:
    """Return whether the result has solved a spectrum or a rational law, with a dense matrix."""
    if result.status != "solved" or result.error is not None or result.A is None:
        return False
    return result.A.shape[0] <= MAX_ORDER and (result.b is None or result._input.is_rational)


def _law_of(result: Result) -> tuple[Law, Structure]:
    """Return a result's law and its structure. Without one, only its size is prescribed."""
    law = as_law(read_stored(result._input.with_structure(None)))
    return law, structure_for_law(law, result.problem.structure, len(result.A))


def _spectrum_of(result: Result) -> tuple[Eigenvalues, Structure]:
    spectrum = cast(Eigenvalues, result.problem)
    return spectrum, structure_for_spectrum(spectrum, spectrum.structure)


def eigenvectors_of(result: Result) -> AnyArray | None:
    """Return the left eigenvectors of a result's chain, if they can be verified."""
    if result.alpha is None:
        return None
    return core.eigenvectors_of_chain(_law_of(result)[0].compiled, result.alpha, result.A)


def free_parameters_of(result: Result) -> int | None:
    """Return the dimension of the set of solutions near the result's, if that can be computed."""
    if not _is_exact_answer(result):
        return None
    try:
        if result.b is None or result.c is None:
            spectrum, structure = _spectrum_of(result)
            compiled = structure._compiled(result.continuous, is_for_law=False)
            return core.free_parameters_of_matrix(spectrum.lam, compiled, result.A)
        law, structure = _law_of(result)
        compiled = structure._compiled(result.continuous, is_for_law=True)
        return core.free_parameters_of_chain(law.compiled, compiled, result.c, result.A, result.b)
    except (core.Contradiction, core.LawRefused):
        return None


def alternatives_of(result: Result, count: int, monitor: Monitor) -> list[Result]:
    """Return up to `count` other solutions of the result's problem."""
    if not _is_exact_answer(result):
        return []
    preferences = core.Preferences(is_conditioned=False, effort=1)
    set_start(preferences, result)
    if result.b is None:
        others = solve_spectrum(*_spectrum_of(result), monitor, preferences, count)
    else:
        others = solve_law(*_law_of(result), monitor, preferences, count)
    return [other for other in others if other.status is Status.SOLVED]
