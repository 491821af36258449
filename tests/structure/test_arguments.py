"""The forms that the arguments of Structure may have, and the labels on a result."""

import copy
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import sstiep
from sstiep import InputError, Structure

MASK = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]], bool)
PAIRS = [("a", "b"), ("b", "a"), ("b", "c"), ("c", "b")]
NAMES = ("a", "b", "c")


@pytest.mark.parametrize(
    "transitions",
    [
        MASK,
        MASK.tolist(),
        np.asfortranarray(2.5 * MASK),
        MASK.astype(int).tolist(),
        sparse.csr_array(MASK),
        sparse.coo_matrix(1.0 * MASK),
        pd.DataFrame(MASK),
        np.argwhere(MASK),
        set(map(tuple, np.argwhere(MASK).tolist())),
        nx.path_graph(3),
    ],
    ids=lambda value: type(value).__name__,
)
def test_transitions_without_labels(transitions):
    assert Structure(transitions) == Structure(MASK)


@pytest.mark.parametrize(
    "transitions",
    [
        PAIRS,
        list(map(list, PAIRS)),
        np.array(PAIRS),
        pd.DataFrame(PAIRS, columns=["from", "to"]),
        pd.DataFrame(PAIRS, columns=["from", "to"])[["to", "from"]],
        pd.DataFrame(MASK, NAMES, NAMES),
        pd.DataFrame(MASK, NAMES, NAMES)[["c", "a", "b"]],
        nx.DiGraph(PAIRS),
        nx.path_graph(NAMES),
    ],
    ids=lambda value: type(value).__name__,
)
def test_transitions_with_labels(transitions):
    structure = Structure(transitions)
    assert structure.labels == NAMES
    assert np.array_equal(structure.transitions, MASK)


def test_two_pairs_are_told_from_a_mask_of_two_states():
    assert Structure([(0, 1), (1, 1)]).transitions.tolist() == [[False, True], [False, True]]
    assert Structure([[0, 1], [1, 1]]).transitions.tolist() == [[False, True], [True, True]]


def test_states_that_count_from_one_keep_their_numbers():
    structure = Structure([(2, 1), (1, 2), (3, 1), (1, 3)], starts=1)
    assert (structure.labels, structure.starts.tolist()) == ((1, 2, 3), [True, False, False])


@pytest.mark.parametrize("chosen", [["a", "c"], {"c", "a"}, [0, 2], np.array([True, False, True])])
def test_starts_and_exits_are_labels_indices_or_a_mask(chosen):
    structure = Structure(PAIRS, starts=chosen, exits=chosen)
    assert structure.starts.tolist() == structure.exits.tolist() == [True, False, True]


def test_fixed_entries_and_weights_follow_the_labels():
    matrix = np.full((3, 3), np.nan)
    matrix[1, 2] = 0.25
    expected = Structure(PAIRS, fixed=matrix, stationary=[0.5, 0.3, 0.2])
    weights = {"c": 0.2, "a": 0.5, "b": 0.3}
    for fixed in (
        {("b", "c"): 0.25},
        pd.DataFrame(matrix, NAMES, NAMES).iloc[::-1],
        pd.DataFrame({"from": ["b"], "to": ["c"], "rate": [0.25]}),
        [[None if np.isnan(x) else x for x in row] for row in matrix],
    ):
        for stationary in (weights, pd.Series(weights)):
            assert Structure(PAIRS, fixed=fixed, stationary=stationary) == expected


def test_a_structure_keeps_its_own_copy_and_cannot_be_changed():
    mask = MASK.copy()
    structure = Structure(mask, starts=0)
    mask[0, 0] = True
    assert not structure.transitions[0, 0]
    with pytest.raises(AttributeError, match="cannot be changed"):
        structure.reversible = True
    with pytest.raises(ValueError, match="read-only"):
        structure.transitions[0, 0] = True
    assert pickle.loads(pickle.dumps(structure)) == copy.deepcopy(structure) == structure


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"transitions": np.ones((2, 3))}, "has shape"),
        ({"transitions": "abc"}, "a square mask"),
        ({"transitions": [("a", "b", "c")]}, "no pair of states"),
        ({"transitions": np.ones((2001, 2001), bool)}, "2000"),
        ({"transitions": PAIRS, "starts": "d"}, "'d'"),
        ({"transitions": PAIRS, "exits": []}, "names no state"),
        ({"transitions": MASK, "fixed": np.zeros((2, 2))}, "is for 2 states"),
        ({"fixed": sparse.eye(3)}, "whether its zeros are fixed"),
        ({"fixed": np.full((2, 2), np.inf)}, "finite"),
        ({"stationary": [0.5, 0.5, 0]}, "the weight 0"),
        ({"stationary": [0.5, 0.2]}, "stationary"),
        ({"reversible": "yes"}, "reversible"),
    ],
)
def test_a_bad_argument_is_named(parts, words):
    with pytest.raises(InputError, match=words):
        Structure(**parts)


@pytest.fixture(params=["law", "system", "spectrum"])
def labelled(request):
    pairs = [("<b>$C_1$", "=open"), ("=open", "<b>$C_1$")]
    if request.param == "spectrum":
        return sstiep.solve([0, -3], structure=Structure(pairs), continuous=True)
    options = {"structure": Structure(pairs, starts=0, exits=0), "continuous": True}
    if request.param == "law":
        return sstiep.solve([-1, -6], [0.4, 0.6], **options)
    return sstiep.positive_realization(([1, 3], [1, 7, 6]), **options)


def test_the_labels_stay_in_the_text_the_frame_and_the_picture(labelled):
    names = ("<b>$C_1$", "=open")
    assert labelled.labels == names
    assert all(name in str(labelled) for name in names)
    assert "<b>$" not in labelled._repr_html_()
    frame = labelled.to_frame()
    assert tuple(frame.index) == tuple(frame.columns) == names
    assert np.array_equal(frame.to_numpy(), labelled.A)
    figure = labelled.plot()
    texts = [x.get_text() for x in figure.findobj(lambda x: hasattr(x, "get_text"))]
    assert any("=open" in text for text in texts)


def test_a_saved_result_keeps_its_structure(labelled, tmp_path):
    labelled.save(tmp_path / "result.json")
    for again in (sstiep.load(tmp_path / "result.json"), pickle.loads(pickle.dumps(labelled))):
        assert type(again) is type(labelled)
        assert again.problem.structure == labelled.problem.structure
        assert (again.labels, again.message) == (labelled.labels, labelled.message)
        assert again.free_parameters == labelled.free_parameters
        assert again.to_json() == labelled.to_json()
        assert again.check()


def test_a_result_without_labels_has_a_numbered_frame():
    result = sstiep.solve([0.5, 0.2], [0.5, 0.5])
    assert (result.labels, list(result.to_frame().index)) == (None, [0, 1])


def test_a_row_of_totals_is_not_taken_for_a_state_silently():
    table = pd.DataFrame([[0, 1], [1, 0], [1, 1]], index=["a", "b", "Total"], columns=["a", "b"])
    with pytest.warns(sstiep.InputWarning, match="'Total' stands on only one axis"):
        assert Structure(table).labels == ("a", "b", "Total")
