"""The bindings of dense matrices, polynomials, fits and tables, called without Python's checks.

Each has one valid call below. With any argument replaced, it must return or raise, and not crash.
"""

import contextlib
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sstiep._base.native import core, portable

from .contract import NUMBERS, examples

A = np.array([[0.5, 0.25, 0.0], [0.0, 0.25, 0.5], [0.0, 0.0, 0.125]])
P, LAM, BETA = np.eye(3), np.array([0.5, 0.25, 0.125]), np.array([0.5, 0.25, 0.25])
TIMES, NONE, MOMENTS = np.array([0.0, 1, 5]), np.zeros(0), np.array([2.0, 10, 80])
POLES, GROUPS = (LAM, NONE), [([0.5, -0.25], 0.0), ([0.125], 0.0)]
MODEL, GRID = (BETA, A, LAM, P), (1, 0)
CONSTANT, CUBIC = np.array([[1.0, 0]]), np.array([[1.0, 0], [6, 0], [11, 0], [6, 0]])
EVENTS = np.array([[0, 0], [1, 2], [2, -1]])


def _fit_law(times, discrete, survival, moments, slowest, fastest, rates, power, threads):
    objective = core.FitObjective.of_law(times, discrete, survival, moments, slowest, fastest)
    core.fit_each([(objective, rates, NONE, (power, 2, 1e-3, 1.0))], threads, None)
    objective.basis(rates)


def _fit_sample(times, is_density, discrete, shares, events, windows, has_atom, slowest, *start):
    objective = core.FitObjective.of_sample(
        times, is_density, discrete, shares, events, windows, has_atom, slowest, 1.0
    )
    core.fit_each([(objective, *start, (0.0, 2, 1e-3, 1.0))], 1, None)


def _read_model(*settings):
    portable.ModelLines(*settings).feed(b"state 0 [1] goal\n action a [2]\n 0 : 1\n")


def _search(c, A, b, left, stage, seed, flag):
    start = core.hessenberg_start(core.randomly_rotated((c, A, b, left), seed), flag)
    core.run_stage(stage, core.unit_gauge(start, flag), 1e4, None, 1, 10.0, None)


def _series_of_poles(numerator, poles, *settings):
    portable.series_form(numerator, [], CONSTANT, poles, *settings)


def _unpack(packed):
    core.unpack_quick_chains(packed)


CALLS = {
    core.objective: (A, P, POLES),
    core.gradients: (A, P, POLES),
    core.blocks: (A, LAM),
    core.project_capped_simplex: (A,),
    core.kkt_report: (A, P, POLES, BETA),
    core.minimize_P: (A, POLES, BETA),
    core.minimize_A: (P, POLES),
    core.alternate: (POLES, BETA, A, 1e-6, 3, None, 1, 10.0),
    core.grid_for: (3, 0.5),
    core.grid_powers: (A, BETA, 4, 2),
    core.propagated: (BETA, A - P, TIMES, True),
    core.negative_powers: (BETA, LAM, 1),
    core.negative_times: (BETA, -LAM),
    core.groupings: (LAM,),
    core.chain_form: (GROUPS, LAM),
    core.chain_form_of: (GROUPS, BETA, A, LAM),
    core.tidied_chain: (BETA, A, P),
    core.scale_to_chain: (BETA, A, LAM, P),
    core.closed_form: (LAM, BETA, False, 1),
    core.verify_spectral: (LAM, BETA, BETA, A, P),
    core.quick_chain: (LAM, BETA),
    core.pack_quick_chains: ([3], np.append(LAM, BETA)),
    _unpack: (core.pack_quick_chains([3], np.append(LAM, BETA))[0],),
    _fit_law: (TIMES, False, LAM, MOMENTS, 1e-3, 1.0, LAM, 2.0, 1),
    _fit_sample: (TIMES, P[0], False, BETA, EVENTS, EVENTS * 0 - 1, False, 1e-3, LAM, BETA),
    core.moment_rates: (MOMENTS / [1, 2, 6], 2),
    core.moment_chain: (MOMENTS, True, 20, 1e-10),
    core.moment_basis: (LAM, 2),
    core.series_law: (BETA, LAM, False, TIMES),
    core.spread: (-LAM, TIMES, 0.5, np.array([0, 1]), np.array([2, 3]), np.ones(2)),
    core.balanced_modes: (LAM, BETA),
    _search: (*MODEL, 0, 1, False),
    core.safe_rate: (-LAM,),
    core.rounding_reach: (BETA, A, LAM, P[:, :2], GRID),
    core.law_residuals: (BETA, A, LAM[:2], GRID),
    core.transform_points: (0.5,),
    core.transfer_values: (BETA, A, LAM, TIMES),
    core.pair_transform_error: (BETA, A, 1.0, 0.0, LAM, BETA, A),
    core.dense_degree: (BETA, A, LAM, 3, None),
    core.quick_pair: (np.array([1.25, -0.5, 0.25]), A, False, True, 0, np.ones(9)),
    portable.series_form: (CONSTANT, [-4.0], CUBIC, [], True, 0.0, True, False),
    _series_of_poles: (CONSTANT, [0.5, 0.1 + 0.2j, 0.1 - 0.2j], False, 1.0, True, False),
    portable.strictly_proper_values: (LAM, BETA, TIMES),
    portable.frequency_response: (BETA, A, LAM, TIMES, None),
    portable.nonnegative_fit: (A, BETA),
    portable.invariant_cone: (BETA, A, LAM, P, 1e4, None),
    portable.misfits_without: (BETA, A, LAM, P),
    portable.least_delay: (BETA, A - P, -0.5, 1e-16, np.array([1.0, 2]), P, 5),
    portable.read_spectrum: (LAM, BETA, 10, True),
    portable.plain_pair: (BETA, A, 10),
    portable.plain_columns: ("a,b\n1,2\n", 1, ",", 2),
    _read_model: (0, 1, 5, 1, 0),
}
EACH_BINDING = pytest.mark.parametrize("binding", CALLS, ids=lambda binding: binding.__name__)


@st.composite
def replacements(draw, value):
    """A value of the same type, with another size or other numbers."""
    if isinstance(value, bool):
        return not value
    if isinstance(value, int):
        return draw(st.integers(-2, 5))
    if isinstance(value, float):
        return draw(NUMBERS)
    if isinstance(value, complex):
        return complex(draw(NUMBERS), draw(NUMBERS))
    if isinstance(value, list | tuple):
        kept = value if isinstance(value, tuple) else value[: draw(st.integers(0, len(value)))]
        return type(value)(draw(st.one_of(st.just(x), replacements(x))) for x in kept)
    if not isinstance(value, np.ndarray):
        return value
    if draw(st.booleans()) or not value.size:
        return np.resize(value, [draw(st.integers(0, 5)) for _ in value.shape])
    changed, places = value.copy(), st.integers(0, value.size - 1) | st.just(slice(None))
    changed.flat[draw(places)] = draw(NUMBERS if value.dtype == float else st.integers(-3, 9))
    return changed


@EACH_BINDING
@examples(8)
@given(data=st.data())
def test_no_argument_crashes_a_binding(binding, data):
    arguments = list(CALLS[binding])
    for place in data.draw(st.sets(st.integers(0, len(arguments) - 1), min_size=1)):
        arguments[place] = data.draw(replacements(arguments[place]))
    with contextlib.suppress(ValueError, IndexError, TypeError, core.NotOptimal):
        binding(*arguments)


# Their arrays may have any lengths, or they report a fault in their answer.
_TAKE_ANY_SIZES = {
    *(core.grid_for, core.transform_points, core.moment_basis, core.chain_form, _read_model),
    *(portable.read_spectrum, portable.plain_pair, portable.plain_columns, _unpack),
}


@EACH_BINDING
def test_a_binding_takes_its_valid_call_and_refuses_an_empty_array(binding):
    arguments = CALLS[binding]
    binding(*arguments)
    if binding not in _TAKE_ANY_SIZES:
        place = next(k for k, x in enumerate(arguments) if isinstance(x, np.ndarray))
        empty = np.zeros([0] * arguments[place].ndim)
        with pytest.raises(ValueError, match=r"must|do not match"):
            binding(*arguments[:place], empty, *arguments[place + 1 :])


@pytest.mark.parametrize(
    ("binding", "place", "value"),
    [
        (core.series_law, 0, np.zeros(3)),
        (core.series_law, 1, np.array([1, math.nan, 1])),
        (core.series_law, 3, np.array([0, 1, math.inf])),
        (core.spread, 4, np.array([2, 4])),
        (core.spread, 3, np.array([-1, 1])),
        (_fit_sample, 0, np.array([0, 1, math.inf])),
        (_fit_sample, 4, EVENTS + 1),
        (_fit_law, 7, 0.0),
        (core.moment_rates, 0, np.ones(4)),
        (core.groupings, 0, np.array([0.5, math.nan])),
        (core.minimize_A, 0, np.eye(2)),
        (_read_model, 3, -1),
        (_search, 3, np.eye(2)),
        (_search, 4, 3),
        (core.law_residuals, 3, (2, 0)),
        (core.quick_pair, 5, np.ones(8)),
        (core.dense_degree, 0, np.array([1, math.nan, 1])),
    ],
)
def test_a_binding_refuses_what_the_core_relies_on(binding, place, value):
    arguments = list(CALLS[binding])
    arguments[place] = value
    with pytest.raises(ValueError, match=r"must|may be"):
        binding(*arguments)
