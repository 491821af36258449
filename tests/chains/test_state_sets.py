"""Sets of states in every form, and matrices that are written the other way round."""

import json

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import sstiep
from sstiep import InputError, InputWarning, first_passage

NAMES = ["new", "worn", "faulty", "scrap"]
STEPS = np.array([[4, 3, 1, 0], [1, 3, 3, 1], [0, 2, 2, 4], [0, 0, 1, 7]]) / 8
LAST = np.array([0, 0, 0, 1])


def matrix_in(continuous):
    return STEPS - np.eye(4) if continuous else STEPS


def mean_until(ends, steps=STEPS):
    """The mean from state 0. It is the same for the rates `steps - I`."""
    others = np.delete(np.arange(len(steps)), ends)
    inner = steps[np.ix_(others, others)]
    return np.linalg.solve(np.eye(len(others)) - inner, np.ones(len(others)))[0]


def by_first_passage(start, A, ends, continuous=False, **options):
    return first_passage(start, A, ends, continuous=continuous, **options).mean()


def by_class(start, A, ends, continuous=False, **options):
    kind = sstiep.PhaseType if continuous else sstiep.DiscretePhaseType
    return kind(start, A, absorbing=ends, **options).mean()


def by_reduce(start, A, ends, **options):
    return sstiep.reduce(start, A, absorbing=ends, **options).distribution.mean()


def by_representation(start, A, ends, **options):
    return sstiep.from_representation(start, A, absorbing=ends, **options).distribution.mean()


@pytest.fixture(params=[by_first_passage, by_class, by_reduce, by_representation])
def mean(request):
    return request.param


def named(A):
    return pd.DataFrame(A, NAMES, NAMES)


def counted_from_one(A):
    return pd.DataFrame(A, range(1, 5), range(1, 5))


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("form", [np.array, sp.csr_array, named, counted_from_one])
def test_masks_and_positions(mean, form, continuous):
    masks = [LAST, LAST.tolist(), tuple(LAST), 1.0 * LAST, LAST.astype(np.uint8), LAST[None]]
    masks += [pd.Series(LAST), pd.Series(LAST > 0), pd.DataFrame(LAST), iter(LAST), np.where(LAST)]
    for mask in masks:
        found = mean(
            np.where([1, 0, 0, 0]), form(matrix_in(continuous)), mask, continuous=continuous
        )
        assert found == pytest.approx(mean_until([3]))


@pytest.mark.parametrize(
    "mask", [pd.Series([1, 0, 0, 0], [3, 1, 0, 2]), {3: 1, 2: 0}, dict(enumerate(LAST))]
)
def test_a_mask_by_index_for_a_matrix_without_labels(mean, mask):
    assert mean(0, STEPS, mask) == pytest.approx(mean_until([3]))


def test_an_iterator_names_a_state_without_a_row(mean):
    assert mean("new", named(STEPS).iloc[:3], iter(["scrap"])) == pytest.approx(mean_until([3]))


def test_positions_as_rewards():
    law = first_passage(0, STEPS, 3, rewards=np.where([0, 1, 1, 0]))
    visits = np.linalg.inv(np.eye(3) - STEPS[:3, :3])[0]
    assert law.mean() == pytest.approx(visits[1:].sum())


def test_a_short_list_of_zeros_and_ones_stays_a_list(mean):
    backward = STEPS[::-1, ::-1]
    assert mean(3, backward, [0, 1]) == pytest.approx(mean_until([2, 3]))
    with pytest.warns(InputWarning, match="the states 0 and 1; as a mask it would need 4 entries"):
        assert mean(3, backward, np.array([0, 0, 1])) == pytest.approx(mean_until([2, 3]))


def test_two_states_have_two_readings(mean):
    flip = [[0.75, 0.25], [0.5, 0.5]]
    with pytest.raises(InputError, match="states 0 and 1, but as a mask it would mark the state 1"):
        mean(0, flip, [0, 1])
    with pytest.warns(InputWarning, match="the state 0, but as a mask it would mark no state"):
        assert mean(1, flip, [0, 0]) == pytest.approx(2)
    for settled in (1, [1, 1], [False, True]):
        assert mean(0, flip, settled) == pytest.approx(4)


@pytest.mark.parametrize("mask", [LAST, LAST > 0, np.where(LAST)])
def test_a_mask_beside_axes_in_two_orders(mean, mask):
    with pytest.warns(InputWarning, match="marks the state 'scrap'.*would mark the state 'worn'"):
        found = mean("new", named(STEPS)[["new", "scrap", "faulty", "worn"]], mask)
    assert found == pytest.approx(mean_until([3]))


@pytest.mark.parametrize(
    ("start", "target", "message"),
    [
        (0, [0, 0, 0, 0], "target has no state"),
        (0, [False, True], "a mask of 2 entries, but A has 4 states"),
        (0, np.where(np.arange(6) == 5), "the position 5, but A has 4 states"),
        (0, np.where(np.eye(4)), "which A does not have"),
        (0, ([3],), "which A does not have"),
        (np.where([0, 0, 0, 0]), 3, "alpha has no state"),
    ],
)
def test_refusals(start, target, message):
    with pytest.raises(InputError, match=message):
        first_passage(start, STEPS, target)


@pytest.mark.parametrize(
    ("keys", "flags", "ends"),
    [
        ({}, ["--target", "0,0,0,1"], [3]),
        ({"states": NAMES}, ["--target", "0,0,1,1"], [2, 3]),
        ({"states": list("0123")}, ["--target", "0,0,0,1"], [3]),
        ({"absorbing": [0, 0, 0, 1]}, ["--target", "3"], [3]),
        ({"absorbing": [0, 1, 0, 0]}, ["--target", "1"], [1]),
    ],
)
def test_masks_on_the_command_line(run, keys, flags, ends):
    text = json.dumps({"alpha": [1, 0, 0, 0], "A": STEPS.tolist(), **keys})
    code, output, errors = run("passage", "-", "--json", *flags, stdin=text)
    assert (code, errors) == (0, "")
    assert json.loads(output)["mean"] == pytest.approx(mean_until(ends))


def test_a_mask_for_a_model_checkers_file(run, tmp_path):
    lines = [f"{i} {j} {STEPS[i, j]}\n" for i, j in np.argwhere(STEPS)]
    (tmp_path / "wear.tra").write_text("dtmc\n" + "".join(lines))
    _, output, _ = run("passage", "wear.tra", "--json", "--start", "0", "--target", "0,0,0,1")
    assert json.loads(output)["mean"] == pytest.approx(mean_until([3]))


NEARLY_BALANCED = np.array([[0.5, 0.3, 0.2], [0.3, 0.4, 0.3], [0.2001, 0.3, 0.4999]])
BY_COLUMNS = {
    "only the target's row is too large": np.array([[2, 1, 5], [1, 2, 5], [1, 1, 6]]) / 8,
    "another row is too large": np.array([[1, 6, 1], [1, 6, 1], [1, 1, 6]]) / 8,
    "the target has no moves": np.array([[2, 3, 3], [2, 2, 4], [0, 0, 0]]) / 8,
    "the excess passes for rounding": NEARLY_BALANCED,
}


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("form", [np.array, sp.csr_array, pd.DataFrame])
@pytest.mark.parametrize("case", BY_COLUMNS)
def test_a_matrix_by_columns_is_named_as_such(mean, case, form, continuous, recwarn):
    steps = BY_COLUMNS[case]
    A = steps - np.diag(steps.sum(1)) if continuous else steps
    found = mean(0, form(A.T), 2, continuous=continuous, by_columns=True)
    assert found == pytest.approx(mean_until([2], steps))
    assert mean(0, form(A), 2, continuous=continuous) == pytest.approx(found)
    assert not recwarn
    for matrix, by_columns, advice in [(A.T, False, "by_columns=True"), (A, True, "leave out")]:
        try:
            mean(0, form(matrix), 2, continuous=continuous, by_columns=by_columns)
            said = " ".join(str(caught.message) for caught in recwarn)
        except InputError as error:
            said = str(error)
        assert advice in said
        recwarn.clear()


def test_a_file_by_columns(run):
    text = pd.DataFrame((STEPS - np.eye(4)).T, NAMES, NAMES).to_csv()
    flags = "passage", "-", "--json", "--continuous", "--start", "new", "--target", "scrap"
    assert "add --by-columns" in run(*flags, stdin=text)[2]
    _, output, errors = run(*flags, "--by-columns", stdin=text)
    assert (json.loads(output)["mean"], errors) == (pytest.approx(mean_until([3])), "")
