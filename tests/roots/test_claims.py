"""The certificates against exact generators and roots, and the check of falsified results."""

import itertools
import json
import pickle

import numpy as np
import pytest
from scipy.linalg import expm

import sstiep
from sstiep import Structure, generator, root
from sstiep._proofs.roots.conditions import CONDITIONS
from tests.roots.audit import outcome_of
from tests.support.roots import assert_is_valid, solved_for

TURNING = np.roll(np.eye(3), 1, 1)
LAZY = np.array([[0.8, 0.15, 0.05], [0.1, 0.7, 0.2], [0.15, 0.1, 0.75]])
SKIPPING = [[0.9, 0.1, 0], [0, 0.8, 0.2], [0, 0, 1]]
EQUAL_STAGES = [[0.8, 0.19, 0.01], [0, 0.8, 0.2], [0, 0, 1]]
REFUTED = [
    ("negative_eigenvalue", [[0.3, 0.7], [0.6, 0.4]], 0, None),
    ("negative_eigenvalue", [[0.3, 0.7], [0.6, 0.4]], 2, None),
    ("reach", TURNING, 0, None),
    ("reach", SKIPPING, 0, None),
    ("principal", EQUAL_STAGES, 0, None),
    ("principal", EQUAL_STAGES, 12, Structure(np.triu(np.ones((3, 3), bool)))),
    ("principal", LAZY, 0, Structure([(0, 1), (1, 2), (2, 0)])),
    ("branches", SKIPPING, 12, None),
    (
        "branches",
        0.2 * np.eye(3) + 0.5 * TURNING + 0.3 * TURNING.T,
        2,
        Structure(TURNING + np.eye(3)),
    ),
    ("branches", [[0.35, 0.3, 0.35], [0.65, 0.3, 0.05], [0.4, 0.35, 0.25]], 0, None),
    ("determinant", 0.4 * np.eye(3) + 0.5 * TURNING + 0.1 * TURNING.T, 0, None),
    ("unreachable", LAZY, 0, Structure([(0, 1), (1, 2)])),
    ("stationary", LAZY, 0, Structure(stationary=[0.2, 0.3, 0.5])),
    ("balance", LAZY, 3, Structure(reversible=True)),
]


@pytest.mark.parametrize(("kind", "P", "p", "structure"), REFUTED)
def test_each_condition_refutes_its_example(kind, P, p, structure):
    result = solved_for(P, p, structure=structure)
    assert (result.status, result.certificate.kind) == ("approximate", kind)
    assert result.certificate.check()
    assert result.certificate.reason in result.message
    assert_is_valid(result, P, p)


def test_every_condition_has_an_example():
    assert {row[0] for row in REFUTED} == set(CONDITIONS)


def has_a_generator(P):
    """Try the logarithms of a matrix with distinct eigenvalues. Return None near the edge."""
    values, V = np.linalg.eig(P)
    if (values.real[values.imag == 0] < 0).any():
        return False
    best, pairs = -np.inf, np.flatnonzero(values.imag > 0)
    for turns in itertools.product(range(-3, 4), repeat=len(pairs)):
        logarithms = np.log(values.astype(complex))
        logarithms[pairs] += 2j * np.pi * np.array(turns)
        logarithms[pairs + 1] = logarithms[pairs].conj()
        Q = ((V * logarithms) @ np.linalg.inv(V)).real
        best = max(best, Q[~np.eye(len(P), dtype=bool)].min())
    return None if abs(best) < 1e-3 else best > 0


@pytest.mark.parametrize("n", [3, 4, 5, 7])
def test_with_distinct_eigenvalues_the_question_for_a_generator_is_decided(n):
    rng, verdicts = np.random.default_rng(n), []
    for _ in range(60):
        rates = rng.uniform(-0.02, 0.3, (n, n)) + rng.uniform(0, 4) * np.roll(np.eye(n), 1, 1)
        P = np.abs(expm(rates - np.diag(rates.sum(1))))
        P /= P.sum(1, keepdims=True)
        if (truth := has_a_generator(P)) is not None:
            result = generator(P)
            assert (result.status == "solved", result.certificate is None) == (truth, truth)
            verdicts.append(truth)
    assert set(verdicts) == {False, True}


def test_an_open_question_is_called_open():
    result = root(EQUAL_STAGES, 12)
    assert (result.status, result.certificate, result.check()) == ("approximate", None, True)
    assert "open whether an exact one exists" in result.message


def test_the_message_says_when_rounding_can_explain_the_error():
    Q = np.array([[-0.02, 0.02, 0], [0, -0.002, 0.002], [0, 0, 0]])
    assert "below the rounding of the printed input" in generator(expm(Q).round(4)).message
    assert "rounding" not in generator([[0.9001, 0.0999, 0], [0, 0.8, 0.2], [0, 0, 1]]).message


@pytest.mark.parametrize("seed", range(60))
def test_the_audit_finds_no_fault(seed):
    assert not outcome_of(seed).startswith("fault")


def edited(result, path, **changes):
    record = json.loads(result.to_json()) | {"verification": None} | changes
    path.write_text(json.dumps(record))
    return sstiep.load(path)


NEAREST, EXACT = generator(SKIPPING), generator(LAZY)
LIKELIEST = root([[8, 2, 0], [0, 7, 3], [0, 0, 0]], 2, counts=True)
PROBLEM = {"transition_matrix": LAZY.tolist(), "time": 1}
PROOF = json.loads(NEAREST.to_json())["certificate"]
FALSIFIED = {
    "a smaller error": (NEAREST, {"error": NEAREST.error * 0.9999}),
    "no error": (NEAREST, {"error": None}),
    "solved": (NEAREST, {"status": "solved", "certificate": None}),
    "a certificate beside an exact answer": (EXACT, {"certificate": PROOF}),
    "a certificate of another matrix": (EXACT, {"status": "approximate", "certificate": PROOF}),
    "another kind": (NEAREST, {"certificate": PROOF | {"kind": "determinant"}}),
    "infeasible": (EXACT, {"status": "infeasible", "A": None, "n_states": None, "error": None}),
    "a negative rate": (
        EXACT,
        {"A": [[-1, 1.1, -0.1], [0, 0, 0], [0, 0, 0]], "status": "approximate", "error": 9.0},
    ),
    "a row sum": (EXACT, {"A": (EXACT.A + 1e-10).tolist(), "error": 1.0}),
    "a revival": (NEAREST, {"A": [[-1, 1, 0], [0, -1, 1], [1, 0, -1]], "error": 9.0}),
    "another time": (EXACT, {"problem": PROBLEM | {"time": 1.001}}),
    "another input": (EXACT, {"given": PROBLEM | {"transition_matrix": LAZY.T.tolist()}}),
    "a structure": (EXACT, {"structure": {"n_states": 3, "reversible": True}}),
    "the kind of time": (EXACT, {"continuous": False}),
    "a likelihood": (LIKELIEST, {"log_likelihood": LIKELIEST.log_likelihood + 1e-5}),
    "a likelihood without counts": (EXACT, {"log_likelihood": -1.0}),
    "half a step": (
        LIKELIEST,
        {
            "problem": LIKELIEST.problem.data
            | {"p": 2.5, "transition_matrix": [[8, 2, 0], [0, 7, 3], [0, 0, 0]]}
        },
    ),
}


@pytest.mark.parametrize("name", FALSIFIED)
def test_a_falsified_result_fails_its_check(name, tmp_path):
    result, changes = FALSIFIED[name]
    assert edited(result, tmp_path / "true.json").check()
    assert not edited(result, tmp_path / "false.json", **changes).check()


@pytest.mark.parametrize("result", [NEAREST, EXACT, LIKELIEST], ids=["nearest", "exact", "counts"])
def test_a_result_is_saved_pickled_and_shown(result, tmp_path):
    result.save(tmp_path / "result.json")
    for copy in (sstiep.load(tmp_path / "result.json"), pickle.loads(pickle.dumps(result))):
        assert (copy.to_json(), str(copy), copy.check()) == (result.to_json(), str(result), True)
    titles = [axes.get_title() for axes in result.plot().axes]
    assert any(title.endswith(" - P") for title in titles)
    assert "<table" in result._repr_html_()
    assert result.certificate is None or result.certificate.plot().axes
