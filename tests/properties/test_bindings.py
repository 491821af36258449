"""The bindings of the jobs, of dense matrices and of tables, called without Python's checks.

Each has one valid call below. With any argument replaced, it must return or raise, and not crash.
"""

import contextlib
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sstiep._base.native import core
from sstiep._base.options import Monitor

from .contract import NUMBERS, examples

A = np.array([[0.5, 0.25, 0.0], [0.0, 0.25, 0.5], [0.0, 0.0, 0.125]])
P, LAM, BETA = np.eye(3), np.array([0.5, 0.25, 0.125]), np.array([0.5, 0.25, 0.25])
TIMES, NONE, MOMENTS = np.array([0.0, 1, 5]), np.zeros(0), np.array([2.0, 10, 80])
POLES, MODEL, CUBIC = (LAM, NONE), (BETA, A, LAM), np.array([1.0, -0.875, 0.21875, -0.015625])
TOP, ENDS = np.array([0, 0.328125, 0, 0]), np.array([1.0, 2, 5])


class _NoProofs:
    """A stand-in for the proof kernel, which proves nothing."""

    def refutation(self, *_):
        return None

    size_bound = compare_transfer = factors = refutation

    def degree(self, *_):
        return 0

    law_tolerance = has_step_response = cancels_within_rounding = degree


def _monitor():
    return Monitor(0, 0.02, 1, None)


def _solve(problem):
    core.solve_law(problem, _monitor(), _NoProofs(), True, core.Preferences(True, 1))


def _poles(lam, beta):
    _solve(core.spectral_problem(lam, beta))


def _pair(alpha, A, continuous):
    _solve(core.pair_problem(alpha, A, continuous))


def _generating_function(top, *others):
    _solve(core.generating_function_problem(top, *others))


def _fractions(poles, residues, powers, pmf):
    _solve(core.fractions_problem(pmf, poles, residues, powers))


def _transfer_function(top, bottom, poles, continuous, *units):
    _solve(
        core.transfer_function_problem(top, bottom, poles, core.Normalization(*units), continuous)
    )


def _state_space(poles, response, model, continuous, *units):
    _solve(core.state_space_problem(response, core.Normalization(*units), continuous, poles, model))


def _roots(poles, zeros, response, gain, fewest, continuous):
    units = core.Normalization(gain=gain)
    _solve(core.roots_problem(response, units, continuous, poles, zeros, poles, gain, fewest, 0.0))


def _chain(alpha, A, continuous):
    rows, columns = np.nonzero(A)
    chain = core.chain_of_rows(alpha, rows, columns, A[rows, columns], continuous, None)
    core.solve_chain(
        core.ChainProblem.of_dense(chain, A),
        _monitor(),
        _NoProofs(),
        True,
        core.Preferences(True, 1),
    )


def _spectrum(values):
    core.solve_spectrum(values, _monitor(), _NoProofs(), core.Preferences(True, 1))


def _best_start(lam, beta):
    core.best_start(lam, beta, _monitor(), _NoProofs())


def _sample(lower, upper, weights, continuous, size, order, *chain):
    ends = np.full(len(lower), np.inf)
    sample = core.Sample((lower, upper, -ends, ends, weights), continuous, size, 3)
    core.fit_sample(sample, _monitor(), order)
    sample.agreement(*chain)


def _nearest(times, cdf, continuous, at_zero, moments, most, tolerance):
    settings = _monitor(), most, tolerance, lambda _: True
    core.nearest_chain(times, cdf, continuous, at_zero, moments, *settings)


def _moments(moments, continuous):
    core.match_moments(moments, continuous, _monitor(), lambda *_: None)


def _conjugate_rows(values, rows):
    pairs = core.ConjugatePairs(values)
    pairs.real_rows(pairs.complex_rows(rows))


def _read_model(*settings):
    core.ModelLines(core.Layout(settings[0]), *settings[1:]).feed(
        b"state 0 [1] goal\n action a [2]\n 0 : 1\n"
    )


def _unpack(packed):
    core.unpack_batch(packed)


CALLS = {
    core.objective: (A, P, POLES),
    core.gradients: (A, P, POLES),
    core.blocks: (A, LAM),
    core.project_capped_simplex: (A,),
    core.kkt_report: (A, P, POLES, BETA),
    core.minimize_P: (A, POLES, BETA),
    core.minimize_A: (P, POLES),
    core.alternate: (POLES, BETA, A, 1e-6, 3, None, 1, 10.0),
    core.first_powers: (A, BETA),
    core.propagated: (BETA, A - P, TIMES, True),
    core.solve_linear: (A, P),
    core.dense_transform: (BETA, A, LAM, TIMES, LAM),
    core.singular_values: (A,),
    core.eigenvalues: (A,),
    core.eigenvalue_error: (A, LAM),
    core.companion_roots: (CUBIC,),
    core.cancellation: (CUBIC,),
    core.mass_at_zero: (BETA,),
    core.reduced_moments: (MOMENTS, True),
    core.verify_modes: (LAM, BETA, BETA, A, P),
    core.verify_arrays: (BETA, A, 1 - A.sum(1), False, MOMENTS),
    core.pack_batch: ([3], np.append(LAM, BETA)),
    _unpack: (core.pack_batch([3], np.append(LAM, BETA))[0],),
    _poles: (LAM, BETA),
    _pair: (np.array([1.25, -0.5, 0.25]), A, False),
    _generating_function: (TOP, CUBIC, 1.0, TOP, CUBIC, True),
    _fractions: (LAM, BETA, np.ones(3), MODEL),
    _transfer_function: (TOP, CUBIC, LAM, False, 1.0, 1.0, 1.0, 0.0, 0.0),
    _state_space: (LAM, MODEL, MODEL, False, 1.0, 1.0, 1.0, 0.0, 0.0),
    _roots: (LAM, NONE, MODEL, 1.0, 1, False),
    _chain: (BETA, A, False),
    _spectrum: (np.array([1, 0.5, -0.25]),),
    _best_start: (LAM, BETA),
    _sample: (ENDS, ENDS, BETA, False, 3.0, 2, BETA[:1], A[:1, :1], BETA[:1]),
    _nearest: (TIMES, np.array([0, 0.5, 0.9]), True, 0.0, NONE, 2, 0.1),
    _moments: (MOMENTS, True),
    _conjugate_rows: (LAM, A),
    core.read_spectrum: (LAM, BETA, 10, True),
    core.plain_signed_pair: (BETA, -A, False, 10),
    core.plain_chain: (BETA, A, False, 10),
    core.plain_columns: ("a,b\n1,2\n", 1, ",", 2),
    _read_model: (0, 1, 5, 1, 0),
}
_CORE_ERRORS = core.NotOptimal, core.LawRefused, core.FactorizationFailed, core.TooRare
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
    with contextlib.suppress(ValueError, IndexError, TypeError, *_CORE_ERRORS):
        binding(*arguments)


# Their arrays may have any lengths, or they report a fault in their answer.
_TAKE_ANY_SIZES = {
    *(core.singular_values, core.companion_roots, core.cancellation, core.mass_at_zero, _unpack),
    *(
        core.read_spectrum,
        core.plain_signed_pair,
        core.plain_chain,
        core.plain_columns,
        _read_model,
    ),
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
        (_poles, 0, np.array([0.5, 0.25j, 0.125])),
        (_poles, 0, np.array([0.5, 2, 0.125])),
        (_pair, 0, np.array([1, math.nan, 1])),
        (_generating_function, 1, np.array([0, 1, 0.5, 0])),
        (_fractions, 2, np.zeros(3)),
        (_transfer_function, 2, LAM[:2]),
        (_state_space, 2, (BETA, A[:2], LAM)),
        (_spectrum, 0, np.array([0.5, math.nan])),
        (_sample, 0, ENDS[::-1]),
        (_sample, 1, ENDS + 0.5),
        (_sample, 2, -BETA),
        (_nearest, 0, np.array([0, 1, math.inf])),
        (_nearest, 5, 0),
        (_moments, 0, np.ones(200)),
        (core.minimize_A, 0, np.eye(2)),
        (_read_model, 3, -1),
    ],
)
def test_a_binding_refuses_what_the_core_relies_on(binding, place, value):
    arguments = list(CALLS[binding])
    arguments[place] = value
    with pytest.raises(ValueError, match=r"must|may be"):
        binding(*arguments)
