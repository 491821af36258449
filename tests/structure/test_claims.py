"""Certificates, contradictions, and the checker's refusal of falsified results."""

import copy
import dataclasses

import numpy as np
import pytest

import sstiep
from sstiep import InputError, Structure, solve
from sstiep._proofs.structures.conditions import CONDITIONS
from tests.structure.audit import outcome_of
from tests.support.structures import GRAPHS, both_ways, cycle, only, planted_mechanism

STAYS = np.eye(3, dtype=bool)
LADDER = both_ways([0, 1])
RATES = {"continuous": True}

IMPOSSIBLE = {
    "dominant_value": ([0, 1 + 1j, 1 - 1j], None, Structure(), RATES),
    "too_few_states": ([-1, -2, -3], [0.2, 0.3, 0.5], Structure(np.ones((2, 2))), RATES),
    "real_spectrum": ([1, 0.2 + 0.1j, 0.2 - 0.1j], None, Structure(LADDER | STAYS), {}),
    "closed_classes": (
        [1, 0.5, 0.2],
        None,
        Structure([(0, 0), (1, 1), (2, 0), (2, 1), (2, 2)]),
        {},
    ),
    "too_early": ([-1, -2, -3], [0.2, 0.3, 0.5], Structure(LADDER, starts=0, exits=2), RATES),
    "positive_weights": ([-1, -2, -3], [1, -0.2, 0.2], Structure(LADDER, starts=0, exits=0), RATES),
    "trace": ([1, 0.5, 0.2], None, Structure(~STAYS), {}),
    "missing_cycle": ([1, -0.5, -0.3, -0.2], None, Structure(GRAPHS["ring"](4, None)), {}),
    "cycle_angle": ([0, -1 + 1j, -1 - 1j], None, Structure(cycle(3)), RATES),
    "trace_of_square": ([0, -2 + 1.9j, -2 - 1.9j, -2], None, Structure(), RATES),
}


def with_structure(result, structure):
    """Return the result as if it had been given for another structure."""
    problem = result.problem.with_structure(structure)
    proofs = {name: getattr(result, name) for name in ("bound_proof", "certificate")}
    moved = {name: dataclasses.replace(x, problem=problem) for name, x in proofs.items() if x}
    return dataclasses.replace(result, problem=problem, **moved)


def refuted(kind):
    lam, beta, structure, options = IMPOSSIBLE[kind]
    return solve(lam, beta, structure=structure, **options)


@pytest.mark.parametrize("kind", CONDITIONS)
def test_each_condition_refutes_a_problem_and_is_proved_again(kind, tmp_path):
    result = refuted(kind)
    assert (result.status, result.certificate.kind) == ("infeasible", kind)
    assert "structure" in str(result.certificate)
    assert not result.certificate.every_order
    assert result.check()
    result.save(tmp_path / "result.json")
    assert sstiep.load(tmp_path / "result.json").check()


@pytest.mark.parametrize(
    "kind", sorted(set(CONDITIONS) - {"dominant_value", "cycle_angle", "trace_of_square"})
)
def test_a_certificate_does_not_hold_for_a_wider_structure(kind):
    result = refuted(kind)
    wider = Structure(np.ones((max(result.order, result.problem.structure.n_states),) * 2))
    assert with_structure(result, copy.copy(result.problem.structure)).check()
    assert not with_structure(result, wider).check()


def test_the_conditions_without_a_structure_still_apply():
    complete = Structure(np.ones((3, 3)))
    for result in (
        solve([1, 0.9j, -0.9j], structure=complete),
        solve([0.6, 0.4, -0.2], [0.2727, 0.1818, 0.5455], structure=complete),
        solve([-1, -2], [3, -2], structure=complete, continuous=True),
    ):
        assert result.status == "infeasible"
        assert result.check()


def test_a_proof_for_three_states_does_not_refute_a_larger_structure():
    lam, beta = [0.9, 0.6, 0.3], [1.2, -0.8, 0.6]
    assert solve(lam, beta, structure=Structure(np.ones((3, 3)))).status == "infeasible"
    size = solve(lam, beta, allow_larger=True).n_states
    assert solve(lam, beta, structure=Structure(np.ones((size, size)))).status == "solved"


def test_an_eigensolvers_noise_refutes_nothing():
    # The state 2 is never visited, and its pole has a weight that should be 0.
    hidden = Structure([(0, 1), (1, 0), (2, 0)], starts=0, exits=0)
    faint = solve([-1, -6, -3], [0.4, 0.6, 1e-15], structure=hidden, **RATES)
    # Two closed classes have the value 0, of which one came out as 3e-15.
    rates = {(2, 0): 50.0, (2, 1): 70.0}
    twice = solve([3e-15, 0], structure=Structure([(2, 0), (2, 1)], fixed=rates), **RATES)
    for result in (faint, twice):
        assert result.status == "solved"
        assert result.problem.as_refutable().first_refutation(result.witness) is None


def test_what_is_neither_found_nor_refuted_is_undecided():
    # Two states with this distribution have no eigenvalue below -1/9.
    result = solve([1, -0.5], structure=Structure(stationary=[0.9, 0.1]))
    assert (result.status, result.certificate, result.check()) == ("undecided", None, False)


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_no_planted_problem_is_refuted(first):
    assert not [x for x in map(outcome_of, range(first, first + 50)) if x.startswith("fault")]


def test_a_matrix_fails_the_check_for_any_part_that_it_lacks():
    weights = [0.5, 0.3, 0.2]
    result = solve([1, 0.3 + 0.1j, 0.3 - 0.1j], structure=Structure(stationary=weights))
    assert with_structure(result, Structure(np.ones((3, 3)))).check()
    for structure in (
        Structure(LADDER | STAYS),
        Structure(np.ones((3, 3)), fixed={(0, 1): np.nextafter(result.A[0, 1], 1)}),
        Structure(stationary=[0.5, 0.3 + 1e-8, 0.2 - 1e-8]),
        Structure(stationary=weights, reversible=True),
        Structure(np.ones((3, 3)), reversible=True),
        Structure(np.ones((4, 4))),
    ):
        assert not with_structure(result, structure).check()


def test_a_matrix_fails_the_check_if_its_eigenvalues_are_others():
    structure = Structure(np.ones((4, 4)), reversible=True)
    result = solve([1, 0.6, 0.3, 0.1], structure=structure)
    assert not dataclasses.replace(result, A=0.9999 * result.A + 1e-4 * np.eye(4)).check()
    # The values 1 and 0.3 are eigenvalues, but not the dominant ones.
    partial = solve([1, 0.3], structure=structure)
    assert partial.check()
    assert not dataclasses.replace(partial, A=result.A, P=result.P[[0, 2, 1, 3]]).check()


def test_a_chain_fails_the_check_for_any_part_that_it_lacks():
    rng, ring = np.random.default_rng(0), GRAPHS["ring"](3, None)
    result = planted_mechanism(ring, only(3, 0, 1), only(3, 0, 2), rng).solve()
    assert with_structure(result, Structure(ring)).check()
    for structure in (
        Structure(LADDER),
        Structure(ring, starts=0),
        Structure(ring, exits=0),
        Structure(ring, reversible=True),
        Structure(ring, fixed={(0, 1): 2 * result.A[0, 1]}),
    ):
        assert not with_structure(result, structure).check()
    assert not dataclasses.replace(result, A=1.0001 * result.A, b=1.0001 * result.b).check()


PAIRS = [("a", "b"), ("b", "a"), ("b", "c"), ("c", "b")]
ALL = [(x, y) for x in "abc" for y in "abc"]


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"transitions": PAIRS, "fixed": {("a", "c"): 0.1}}, "from 'a' to 'c' .* forbids it"),
        ({"transitions": PAIRS, "fixed": {("a", "a"): 0.1}}, "from 'a' to 'a' .* forbids it"),
        ({"transitions": ALL, "fixed": {("a", "b"): -0.1}}, "from 'a' to 'b' is fixed at -0.1"),
        ({"transitions": ALL, "fixed": {("a", "a"): -0.1}}, "from 'a' to 'a' is fixed at -0.1"),
        (
            {"transitions": ALL, "fixed": {("a", "b"): 0.7, ("a", "c"): 0.6}},
            "from 'a' to 'b' and 'c' add up to 1.3, which is too much",
        ),
        ({"transitions": PAIRS, "fixed": {("a", "b"): 0.7}}, "from 'a' to 'b' .* too little"),
        ({"transitions": PAIRS[:3]}, "no transition out of the state 'c'"),
        (
            {"transitions": ALL, "fixed": {("a", "b"): 0.1, ("b", "a"): 0}, "reversible": True},
            "from 'a' to 'b' .* detailed balance needs both",
        ),
        (
            {
                "fixed": {(0, 1): 0.1, (1, 0): 0.3},
                "stationary": [0.5, 0.25, 0.25],
                "reversible": True,
            },
            "detailed balance needs",
        ),
        ({"fixed": {(0, 2): 0.5}, "stationary": [0.8, 0.1, 0.1]}, "from 0 to 2 bring it 4 times"),
    ],
)
def test_a_contradiction_names_its_entries(parts, words):
    with pytest.raises(InputError, match=words):
        solve([1, 0.5, 0.1], structure=Structure(**parts))


def test_a_state_without_a_way_out_is_named():
    with pytest.raises(InputError, match="'c' cannot reach an exit"):
        solve([-1, -2, -3], [0.2, 0.3, 0.5], structure=Structure(PAIRS[:3], exits="a"), **RATES)


@pytest.mark.parametrize("seed", [5749, 5873, 9423])
def test_a_fast_mode_that_is_too_faint_to_be_given_refutes_nothing(seed):
    assert outcome_of(seed) in ("law solved", "law undecided")


def test_two_copies_of_0_that_differ_by_rounding_refute_nothing():
    two_classes = Structure([(0, 1), (1, 0), (2, 3), (3, 2)])
    assert solve([2e-16, 0], structure=two_classes, **RATES).status != "infeasible"
    assert solve([0, -1e-9], structure=two_classes, **RATES).certificate.kind == "closed_classes"
