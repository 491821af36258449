"""The contract of the functions that decide a law, a system or a spectrum exactly."""

import io
import json
import pickle

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import signal

import sstiep

from .contract import (
    EXTREMES,
    FINITE,
    JUNK,
    MAGNITUDES,
    NUMBERS,
    SHORT_DECIMALS,
    examples,
    is_refused,
    matrices,
    outcome,
    spoiled,
    vectors,
)

TIME_LIMIT = 0.05
SIZES = st.integers(1, 4)
IN_UNIT_DISC = st.one_of(
    st.integers(-9, 9).map(lambda tenths: tenths / 10),
    st.floats(-1, 1),
    MAGNITUDES.map(lambda gap: 1 - min(gap, 1 / gap)),
)
DECAYS = st.one_of(st.integers(0, 5), MAGNITUDES, MAGNITUDES, EXTREMES).map(lambda rate: -rate)
WEIGHTS = st.one_of(SHORT_DECIMALS, st.floats(0, 1), FINITE)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "seed": st.one_of(st.integers(-1, 2**70), JUNK),
        "time_limit": st.one_of(NUMBERS, JUNK),
        "threads": st.one_of(st.integers(-1, 3), JUNK),
        "callback": st.one_of(st.just(lambda progress: True), st.just(3)),
        "allow_larger": st.one_of(st.booleans(), JUNK),
    },
)


def decided(function, *arguments, **options):
    """Hold one call to the contract, use every part of its result, and follow its advice."""
    result = outcome(function, *arguments, time_limit=TIME_LIMIT, **options)
    if is_refused(result):
        return result
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()
    assert "<" in result._repr_html_()
    if result.distribution is not None:
        outcome(result.distribution.sf, [0, 1, 50])
    if "allow_larger=True" in result.message:
        assert not options.get("allow_larger")
        assert not is_refused(decided(function, *arguments, **options | {"allow_larger": True}))
    if "sstiep.approximate" in result.message:
        assert not is_refused(outcome(sstiep.approximate, result, order=2, time_limit=TIME_LIMIT))
    return result


@st.composite
def roots(draw, reals, size):
    """Real numbers, in which two may be one double root or a conjugate pair."""
    values = draw(vectors(reals, size, size))
    kind = draw(st.sampled_from(["simple", "simple", "double", "pair"]))
    if size > 1 and kind == "double":
        values[-1] = values[-2]
    elif size > 1 and kind == "pair":
        values[-2:] = [complex(values[-2], sign * values[-1] / 2) for sign in (1, -1)]
    return values


@st.composite
def modes(draw, reals):
    """Poles, and weights that add up to 1 and are conjugate where the poles are."""
    poles = draw(roots(reals, draw(SIZES)))
    weights = draw(vectors(WEIGHTS, len(poles), len(poles)))
    if isinstance(poles[-1], complex):
        weights[-2:] = [complex(weights[-2], sign * weights[-1]) for sign in (1, -1)]
    if not isinstance(weights[0], complex):
        weights[0] = 1 - sum(weights[1:]).real
    return poles, weights


def polynomial_with(values):
    with np.errstate(all="ignore"):
        return np.atleast_1d(np.poly(values)).real.tolist()


@st.composite
def generating_functions(draw):
    denominator = polynomial_with(draw(roots(IN_UNIT_DISC, draw(SIZES))))
    numerator = draw(vectors(WEIGHTS, 1, len(denominator) + 1))
    numerator[-1] += sum(denominator) - sum(numerator)
    return numerator, denominator


@st.composite
def pairs(draw):
    """A signed initial vector and a signed matrix, and the kind of time."""
    size, continuous = draw(SIZES), draw(st.booleans())
    alpha = draw(vectors(WEIGHTS, size, size))
    alpha[0] = 1 - sum(alpha[1:])
    A = np.array(draw(matrices(size, draw(st.sampled_from([SHORT_DECIMALS, WEIGHTS]))))) / 8
    np.fill_diagonal(A, draw(vectors(DECAYS if continuous else IN_UNIT_DISC, size, size)))
    return alpha, A, continuous


@st.composite
def systems(draw):
    """Two polynomials, or zeros, poles and a gain, or four matrices; and the kind of time."""
    size, continuous = draw(SIZES), draw(st.booleans())
    reals = st.one_of(DECAYS if continuous else IN_UNIT_DISC, SHORT_DECIMALS)
    form = draw(st.sampled_from(["polynomials", "roots", "matrices"]))
    if form == "matrices":
        entries = draw(st.sampled_from([SHORT_DECIMALS, WEIGHTS, WEIGHTS.map(abs)]))
        A = np.array(draw(matrices(size, entries)))
        np.fill_diagonal(A, draw(vectors(reals, size, size)))
        b, c = (draw(vectors(entries, size, size)) for _ in range(2))
        return (A, b, c, draw(entries)), continuous
    zeros, poles = draw(roots(reals, draw(st.integers(0, size)))), draw(roots(reals, size))
    gain = draw(st.one_of(st.just(1.0), FINITE))
    if form == "roots":
        return (zeros, poles, gain), continuous
    return ([gain * x for x in polynomial_with(zeros)], polynomial_with(poles)), continuous


def valid_or_spoiled(arguments):
    return st.one_of(arguments, arguments, spoiled(arguments))


@examples(60)
@given(valid_or_spoiled(modes(IN_UNIT_DISC)))
@example(([1 - 2**-53, 0.0], [0.5, 0.5]))
@example(([0.0, 0.1, 0.5], [1.0, 5e-324, 5e-324]))
def test_any_poles_and_weights_are_decided_or_refused(arguments):
    decided(sstiep.solve, *arguments)


@examples(40)
@given(valid_or_spoiled(st.tuples(st.integers(1, 6).flatmap(lambda n: roots(IN_UNIT_DISC, n)))))
@example(([-0.2, 0.1875 + 3.2e-15j, 0.1875 - 3.2e-15j],))
def test_any_spectrum_is_decided_or_refused(arguments):
    decided(sstiep.solve, *arguments)


@examples(50)
@given(st.data(), valid_or_spoiled(modes(DECAYS)))
def test_any_density_is_decided_or_refused(data, arguments):
    powers = data.draw(st.one_of(st.none(), st.none(), vectors(st.integers(-1, 4), 1, 4), JUNK))
    decided(sstiep.from_residues, *arguments, powers=powers)


@examples(50)
@given(valid_or_spoiled(generating_functions()))
@example(([0.4, 0.6], [1.0, 1.5e-45, 5.7e-91]))
@example(([0, 0.098, 0.392], [1, -0.51, -2.4e-42]))
def test_any_generating_function_is_decided_or_refused(arguments):
    decided(sstiep.from_pgf, *arguments)


@examples(50)
@given(valid_or_spoiled(pairs()))
@example(([0, 1], [[-1e17, 0], [-0.1875, -1]], True))
def test_any_pair_is_decided_or_refused(arguments):
    alpha, A, continuous = arguments
    decided(sstiep.from_representation, alpha, A, continuous=continuous)


@examples(80)
@given(st.data(), systems())
def test_any_system_is_decided_or_refused(data, drawn):
    system, continuous = drawn
    system = data.draw(st.one_of(valid_or_spoiled(st.just(system)), st.just(system), JUNK))
    decided(sstiep.positive_realization, system, continuous=continuous)


@pytest.mark.parametrize("poles", [[-5e-324], [0, -5e-324], [-1, -5e-324]])
def test_a_system_at_the_edge_of_the_doubles_is_decided_or_refused(poles):
    decided(sstiep.positive_realization, ([], poles, 1.0), continuous=True)
    decided(sstiep.positive_realization, ([1], polynomial_with(poles)), continuous=True)


@pytest.mark.parametrize("poles", [[-10, -1e-7], [-10, -1, -1, -1e-7]])
def test_a_system_without_a_gain_is_not_sent_to_approximate(poles):
    result = decided(sstiep.positive_realization, ([1, 0], np.poly(poles)), continuous=True)
    assert "approximate" not in result.message


def test_a_ratio_that_is_constant_but_for_rounding_reports_no_weights():
    den = [1.0, 396539.4054772488, 158615.60219089952]
    result = decided(sstiep.positive_realization, ([1 - 2**-53, *den[1:]], den), continuous=True)
    assert result.beta is None


def test_a_ratio_that_is_exactly_constant_is_refused():
    gain = -0.5789804126262117
    assert is_refused(decided(sstiep.positive_realization, ([gain, gain], [1, 1]), continuous=True))


def test_a_long_oscillation_that_cancels_only_to_rounding_is_left_out_with_proof():
    num = [1.0, 13.619146889603867, 16325991430186.748, 16325991430174.129]
    den = [1.0, 8081100.5336985, 16326101487696.465, 1.3193177203955532e20, 1.319317557134619e20]
    assert decided(sstiep.positive_realization, (num, den), continuous=True).n_states == 1


def test_a_slow_pole_is_not_cancelled_by_a_zero_that_is_near_only_on_the_fastest_scale():
    for system in (([1, -0.1], np.poly([-1, -7.6e8])), ([0.1], [-1, -7.6e8], 1.0)):
        assert decided(sstiep.positive_realization, system, continuous=True).order == 2


@examples(25)
@given(OPTIONS)
def test_every_option_is_used_or_refused(options):
    outcome(sstiep.solve, [0.8, 0.5, -0.4], [1.5, -0.4, -0.1], **options)
    outcome(sstiep.solve, [0.8, -0.4], **options)
    outcome(sstiep.from_residues, [-1, -2], [2, -2], **options)
    outcome(sstiep.positive_realization, signal.lti([1], [1, 3, 2]), **options)
    outcome(sstiep.solve_many, [([0.5], [1])], **options)


@examples(15)
@given(st.one_of(vectors(st.one_of(valid_or_spoiled(modes(IN_UNIT_DISC)), JUNK)), JUNK))
def test_a_sweep_has_a_result_or_an_input_error_for_each_problem(problems):
    answers = outcome(sstiep.solve_many, problems, time_limit=TIME_LIMIT)
    if not is_refused(answers):
        assert len(answers) == len(problems)
        assert all(isinstance(x, sstiep.Result | sstiep.InputError) for x in answers)


RESULTS = st.one_of(
    modes(IN_UNIT_DISC).map(lambda arguments: (sstiep.solve, arguments, {})),
    modes(DECAYS).map(lambda arguments: (sstiep.from_residues, arguments, {})),
    systems().map(lambda x: (sstiep.positive_realization, x[:1], {"continuous": x[1]})),
)


@examples(10)
@given(RESULTS)
def test_any_result_has_a_picture(call):
    function, arguments, options = call
    result = outcome(function, *arguments, time_limit=TIME_LIMIT, **options)
    if not is_refused(result):
        image = io.BytesIO()
        outcome(outcome(result.plot).savefig, image, format="raw", dpi=20)
        assert image.getvalue()


JSON_VALUES = st.one_of(
    st.sampled_from([None, True, "text", "solved", {}, [], [[]], [None], {"a": 1}, 10**400]),
    st.integers(-2, 10**6),
    NUMBERS,
    vectors(),
    matrices(2),
)


def _places(node):
    """Yield each container in a JSON value with each of its keys."""
    keys = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    for key in keys:
        yield node, key
        yield from _places(node[key])


@examples(150)
@given(data=st.data())
def test_an_edited_file_is_refused_or_gives_a_verdict(data, tmp_path_factory, request):
    stored = sorted((request.config.rootpath / "tests/data/release_3").glob("*.json"))
    record = json.loads(data.draw(st.sampled_from(stored)).read_text(encoding="utf-8"))
    field = data.draw(st.sampled_from(sorted(record)))
    node, key = data.draw(st.sampled_from([(record, field), *_places(record[field])]))
    node[key] = data.draw(JSON_VALUES)
    path = tmp_path_factory.getbasetemp() / "edited.json"
    path.write_text(json.dumps(record), encoding="utf-8")
    try:
        result = sstiep.load(path)
    except sstiep.InputError:
        return
    assert str(result)
    assert isinstance(result.check(), bool)
