"""Lower bounds above the degree never exceed a chain that is known to exist."""

import dataclasses

import numpy as np
import pytest
import scipy.linalg
from flint import arb

import sstiep
from bench import problems
from sstiep._proofs.size_bounds import is_outside_region
from tests.support.examples import from_terms, narrow_density


def sparse_stochastic(n, rng):
    """A cycle with few chords, as only such matrices come near the bounds."""
    W = np.roll(np.eye(n), 1, 1)
    for _ in range(rng.integers(3)):
        W[rng.integers(n), rng.integers(n)] += 10 ** rng.uniform(-2, 0.5)
    W += np.eye(n) * rng.choice([0, 0, rng.random()])
    return W / W.sum(1, keepdims=True)


def with_hidden_modes(A, rng):
    """The law from a positive start that only a few modes see, as a pair with just those."""
    poles, left = np.linalg.eig(A.T)
    top = poles.real.argmax()
    others = [k for k in np.argsort(-poles.real) if k != top and poles[k].imag >= 0]
    kept = others[:1] + [k for k in others[1:] if rng.random() < 0.2]
    parts = [part(left[:, k]) for k in kept for part in (np.real, np.imag)]
    perron = np.abs(left[:, top])
    wave = rng.standard_normal(len(parts)) @ parts
    alpha = perron + wave / np.abs(wave / perron).max()
    Q = scipy.linalg.orth(np.column_stack([perron, *parts]), 1e-9)
    return alpha / alpha.sum() @ Q, Q.T @ A @ Q, Q.T @ (np.ones(len(A)))


@pytest.mark.parametrize("continuous", [False, True])
def test_no_bound_exceeds_a_planted_chain(continuous):
    rng, raised, tight = np.random.default_rng(continuous), 0, 0
    for _ in range(150):
        n = int(rng.integers(3, 14))
        A = sparse_stochastic(n, rng) * rng.uniform(rng.choice([0.5, 0.9]), 0.9, (n, 1))
        c, M, u = with_hidden_modes(A, rng)
        step = M - np.eye(len(M)) * continuous
        result = sstiep.positive_realization(
            (step, u - M @ u, c, 0), continuous=continuous, time_limit=0
        )
        assert result.lower_bound <= n, result.message
        assert not (result.certificate and result.certificate.every_order), result.message
        raised += result.lower_bound > result.order
        tight += result.order < result.lower_bound == n
    assert raised > 50
    assert tight > 20


def test_no_pole_lies_outside_its_region_and_some_lie_on_its_edge():
    rng, on_edge = np.random.default_rng(0), 0
    for _ in range(1500):
        n = int(rng.integers(3, 13))
        poles = np.linalg.eigvals(sparse_stochastic(n, rng))
        for pole in poles[poles.imag > 1e-6]:
            assert not is_outside_region(abs(pole) - 1e-10, arb(np.angle(pole), 1e-10), n)
            on_edge += is_outside_region(abs(pole) * (1 + 1e-6), arb(np.angle(pole), 1e-10), n)
    assert on_edge > 300


@pytest.mark.parametrize("seed", range(40))
def test_no_condition_at_order_n_refutes_a_sparse_chain(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(3, 8))
    W = sparse_stochastic(n, rng)
    A = 0.9 * (W + W.T * rng.integers(2)) / 2 + np.diag(rng.random(n) * 0.05 * rng.integers(2))
    A /= max(A.sum(1).max() / 0.95, 1)
    result = sstiep.from_representation(*problems.disguised(np.eye(n)[0], A, rng), time_limit=0)
    assert result.lower_bound <= n
    assert result.status != "infeasible" or result.order < n


@pytest.mark.parametrize(
    ("build", "kind", "states"),
    [
        (lambda: from_terms([0.9, 0.7 + 0.3j, 0.7 - 0.3j], [1, 0.1, 0.1]), "pole_angle", 6),
        (lambda: from_terms([0.9, -0.2 + 0.85j, -0.2 - 0.85j], [1, 0.1, 0.1]), "pole_region", 7),
        (narrow_density, "variance", 4),
    ],
)
def test_each_bound_is_a_proof_that_is_saved(build, kind, states, tmp_path):
    build().save(tmp_path / "result.json")
    result = sstiep.load(tmp_path / "result.json")
    proof = result.bound_proof
    assert (result.status, result.order) == ("infeasible", 3)
    assert (proof.kind, proof.states) == (kind, states)
    assert result.check()
    assert not dataclasses.replace(proof, states=states + 1).check()
    assert not dataclasses.replace(result, order=states).check()


@pytest.mark.parametrize(
    ("poles", "residues", "kind"),
    [
        (np.array([3.43, 2.57, -1.99, -2, -2.01]) / 4, [1, 0.01, 0.01, 0.01, 0.01], "odd_order"),
        ([0.4619, -0.2681, 0.4228, 0.324], [1, -0.43, -2.451, 4.095], "adjugate"),
        (
            0.9 * np.array([1, 0.84, 0.73, 0.72, -0.88, -0.96]),
            [1, -0.7, 1.6, 2.1, -0.4, 1.6],
            "square",
        ),
    ],
)
def test_the_rarer_certificates(poles, residues, kind):
    result = from_terms(poles, residues)
    assert result.certificate.kind == kind
    assert result.lower_bound == len(poles) + 1
    assert result.check()


def test_leading_zeros_bound_a_law_whose_poles_say_nothing():
    A = np.eye(13, k=1)
    A[11, 12], A[12, 12] = 0, 0.5
    hidden = problems.disguised(np.eye(13)[0], A, np.random.default_rng(0))
    result = sstiep.from_representation(*hidden, time_limit=0)
    assert result.lower_bound == 12
    proof = dataclasses.replace(result.bound_proof, kind="leading_zeros")
    assert proof.check()
    assert not dataclasses.replace(proof, states=13).check()
