"""Chains as people hold them, through each of the functions that take one."""

import pickle

import mpmath
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

import sstiep
from bench import problems
from sstiep import DiscretePhaseType, InputError, InputWarning, PhaseType, from_representation
from sstiep._files.saved_results import from_record, parse_record

NAMES = ["well", "ill", "dead"]
WARD = pd.DataFrame([[0.5, 0.2, 0.3], [0.1, 0.6, 0.3], [0, 0, 1]], NAMES, NAMES)
CARE = pd.DataFrame([[0.7, 0.2, 0.1], [0.1, 0.5, 0.4], [0, 0, 1]], NAMES, NAMES)
CARE_MEANS = np.linalg.solve(np.eye(2) - CARE.to_numpy()[:2, :2], np.ones(2))
GROWTH = np.array([[0.1, 0.5], [0, 0.9]])


def through(function):
    def law(alpha, A, **options):
        result = function(alpha, A, **options)
        saved = from_record(parse_record(result.to_json()))
        assert saved.check()
        return saved.distribution

    return law


def directly(alpha, A, continuous=False, **options):
    law = (PhaseType if continuous else DiscretePhaseType)(alpha, A, **options)
    return pickle.loads(pickle.dumps(law))


@pytest.fixture(params=[directly, through(sstiep.reduce), through(from_representation)])
def read(request):
    return request.param


@pytest.mark.parametrize(
    ("alpha", "weights"),
    [
        ("ill", [0, 1]),
        (1, [0, 1]),
        (np.int64(0), [1, 0]),
        ({"ill": 0.25, "well": 0.75}, [0.75, 0.25]),
        (pd.Series({"dead": 0.5, "ill": 0.5}), [0, 0.5]),
        (pd.Series([0.0, 1, 0]), [0, 1]),
        (pd.DataFrame({"ill": [1.0], "well": [0.0]}), [0, 1]),
        ([1, 0, 0], [1, 0]),
    ],
)
def test_starts_and_columns_align_by_label(read, alpha, weights):
    law = read(alpha, CARE[["dead", "well", "ill"]])
    assert law.mean() == pytest.approx(CARE_MEANS @ weights)


def test_numbers_as_labels_are_not_indices(read):
    frame = pd.DataFrame(CARE.to_numpy(), [1, 2, 3], ["1", "2", "3"])
    assert read(1, frame[["3", "2", "1"]]).mean() == pytest.approx(CARE_MEANS[0])
    with pytest.raises(InputError, match="state 0, which A does not have"):
        read(0, frame)


def test_a_table_with_a_header_only(read):
    assert read("ill", CARE.reset_index(drop=True)).mean() == pytest.approx(CARE_MEANS[1])


@pytest.mark.parametrize("absorbing", [["ill", "dead"], [1, -1], {"dead", 1}, [False, True, True]])
def test_the_time_to_chosen_states(read, absorbing):
    assert read("well", WARD, absorbing=absorbing).mean() == pytest.approx(2)


def test_an_absorbing_state_needs_no_row(read):
    for alpha in ("well", [1, 0]):
        law = read(alpha, CARE.iloc[:2], absorbing="dead")
        assert law.mean() == pytest.approx(CARE_MEANS[0])


def test_first_passage_in_a_recurrent_chain(read):
    Q = sp.csr_array([[-1.0, 1, 0], [2, -3, 1], [0, 5, -5]])
    assert read(0, Q, absorbing=2, continuous=True).mean() == pytest.approx(4)


@pytest.mark.parametrize("form", [np.array, sp.csc_array, pd.DataFrame, mpmath.matrix])
def test_by_columns(read, form):
    assert read([1, 0], form(GROWTH.T), by_columns=True).mean() == pytest.approx(20 / 3)


def test_a_matrix_by_columns_is_never_read_silently():
    with pytest.warns(InputWarning, match="by_columns=True"):
        from_representation([1, 0], [[0.1, 0], [0.5, 0.9]])
    with pytest.warns(InputWarning, match="leave out by_columns"):
        from_representation([1, 0], GROWTH, by_columns=True)
    for call in (sstiep.reduce, DiscretePhaseType):
        with pytest.raises(InputError, match=r"row 1 of A sums to 1\.4.*by_columns=True"):
            call([1, 0], GROWTH.T)
    with pytest.raises(InputError, match="by_columns=True"):
        from_representation("dead", WARD.T)
    with pytest.raises(InputError, match="by_columns=True"):
        PhaseType([1, 0], [[-1, 0], [1, -0.5]])


def test_a_life_cycle_that_is_valid_both_ways_is_pointed_out(read):
    survival = np.diag([0.5, 0.4], -1) + np.diag([0, 0, 0.3])
    with pytest.warns(InputWarning, match="first stage leads to no other"):
        read(0, survival)
    assert read(0, survival, by_columns=True).mean() == pytest.approx(1.5 + 0.2 / 0.7)


def test_rates_with_a_zero_diagonal(read):
    Q = np.array([[0, 2, 1], [0, 0, 4], [0, 0, 0]])
    assert read(0, Q, continuous=True).mean() == pytest.approx(1 / 3 + 2 / 3 / 4)
    assert read(0, Q.T, continuous=True, by_columns=True).mean() == pytest.approx(0.5)
    with pytest.warns(InputWarning, match="as probabilities do"):
        read(0, [[0, 0.5, 0.5], [0, 0, 1], [0, 0, 0]], continuous=True)


@pytest.mark.parametrize("face", [0.167, 0.17])
def test_a_printed_die(read, face):
    die = sum(np.eye(12, k=k) for k in range(1, 7))
    with pytest.warns(InputWarning, match="few digits"):
        law = read(0, face * die)
    assert law.mean() == pytest.approx(DiscretePhaseType(0, die / 6).mean(), rel=0.02)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("style", ["%.2f", "%.3g"])
def test_a_printed_full_matrix_neither_leaks_nor_overflows(read, seed, style):
    exact = np.random.default_rng(seed).dirichlet(np.ones(6), 6)
    exact[-1] = np.eye(6)[-1]
    printed = np.char.mod(style, exact).astype(float)
    rescaled = (printed / printed.sum(1)[:, None])[:5, :5]
    with pytest.warns(InputWarning, match="sums to"):
        law = read(0, printed)
    assert law.mean() == pytest.approx(np.linalg.inv(np.eye(5) - rescaled)[0].sum(), rel=1e-12)


def test_float32_makes_no_false_exit(read):
    A = np.array([[0.35, 0.65], [0.5, 0.5 - 2.0**-20]], np.float32)
    assert A[0].astype(float).sum() < 1
    with pytest.warns(InputWarning, match="number type"):
        law = read(0, A)
    assert law.mean() == pytest.approx(2.0**20 * 1.15 / 0.65, rel=1e-5)


def test_an_excess_that_digits_do_not_explain_names_its_row():
    frame = pd.DataFrame([[0.512, 0.613], [0.6, 0.01]], *[["a", "b"]] * 2)
    assert "Row 'a' of A sums to 1.125" in from_representation("a", frame).message
    with pytest.raises(InputError, match=r"row 'a' of A sums to 1\.125"):
        from_representation("a", frame + np.diag([0, 0.39]))
    with pytest.raises(InputError, match=r"column 'a' of A sums to 1\.112"):
        sstiep.reduce("a", frame, by_columns=True)


def test_a_printed_start():
    with pytest.warns(InputWarning, match="sum.alpha. is 1.002"):
        assert DiscretePhaseType([0.167] * 6, np.eye(6) / 2).mean() == pytest.approx(2)


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize(
    ("alpha", "A"),
    [
        ([1, 0, 0], np.diag([0, 0.5, 0])),
        ([1, 0, 0, 0], np.diag([1, 0, 0], 1) + np.diag([0, 0, 0.9, 0.4])),
    ],
)
def test_what_a_projection_leaves_is_no_proof(alpha, A, seed):
    result = from_representation(
        *problems.disguised(np.array(alpha), A, np.random.default_rng(seed))
    )
    assert result.status == "solved", result.message
    assert_allclose(result.distribution.sf([1, 2]), [sum(alpha @ A), sum(alpha @ A @ A)], atol=1e-9)


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.filterwarnings("ignore:A looks column-stochastic")  # some rotations do
def test_a_pole_that_a_projection_has_moved_is_no_proof(seed):
    pair = np.array([0.5, 0.5, 0]), np.diag([0, 1e-9, 0.8])
    hidden = problems.disguised(*pair, np.random.default_rng(seed))
    assert from_representation(*hidden).status != "infeasible"


def test_the_trap_is_named_and_not_the_way_into_it(read):
    A = np.array([[0, 0.5, 0, 0], [0, 0, 1, 0], [0, 0, 0.5, 0.5], [0, 0, 1, 0]])
    with pytest.raises(InputError, match="states 'c' and 'd' are never absorbed") as caught:
        read("a", pd.DataFrame(A, list("abcd"), list("abcd")))
    assert caught.value.entry == ("A", 2)


def test_a_slow_chain_is_absorbed(read):
    assert read([0.5, 0.5], np.diag([0.5, 1 - 2.0**-50])).mean() == pytest.approx(2.0**49)
    assert read(0, [[-1e-20]], continuous=True).mean() == pytest.approx(1e20)


def test_a_distribution_reduces_a_chain_that_is_too_large():
    law = PhaseType(np.full(3000, 1 / 3000), -2 * sp.identity(3000))
    assert law.T.tolist() == [[-2]]


@pytest.mark.parametrize(
    ("alpha", "A", "options", "message"),
    [
        ("well", WARD.rename(columns={"ill": "sick"}), {}, "'sick' and 'ill' cannot be paired"),
        ("well", WARD.iloc[:2], {}, "'dead' cannot be paired"),
        ("well", WARD.rename(index={"ill": "well"}), {}, "repeats the label 'well'"),
        ("wel", WARD, {}, "one of the labels 'well', 'ill' and 'dead'"),
        ({"well": 0.5, 0: 0.5}, WARD, {}, "twice"),
        ("well", WARD, {"absorbing": "gone"}, "absorbing names the state 'gone'"),
        ("dead", WARD, {"absorbing": "dead"}, "always 0"),
        ("well", WARD.replace(0.6, np.nan), {}, r"A\['ill', 'ill'\] is nan"),
        ("well", WARD.to_numpy(), {}, "an index from 0 to 2"),
        (0, WARD, {"by_columns": "yes"}, "True or False"),
    ],
)
def test_refusals(read, alpha, A, options, message):
    with pytest.raises(InputError, match=message):
        read(alpha, A, **options)


MASK = pd.Series({"well": False, "lost": True, "ill": False, "dead": True})


@pytest.mark.parametrize(
    "mask",
    [MASK.convert_dtypes(), MASK.astype(object), MASK.astype(int), MASK.to_dict(), MASK.to_frame()],
)
def test_any_mask_with_labels_goes_by_them(mask):
    names, rows = ["well", "ill", "lost", "dead"], (np.eye(4) + np.eye(4, k=1)) / 2
    rows[3, 3] = 1
    law = sstiep.DiscretePhaseType("well", pd.DataFrame(rows, names, names), absorbing=mask)
    assert law.mean() == pytest.approx(4)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_a_large_numpy_matrix():
    assert sstiep.reduce(0, np.matrix(np.eye(2100) / 2)).distribution.mean() == pytest.approx(2)
