import dataclasses
from fractions import Fraction

import numpy as np
import pytest

from bench import problems
from bench.problems import random_problem
from sstiep import solve
from tests.support.routes import is_solved_without_proofs, refutation_of

CASES = {
    "dominant_pole": ([0.3, -0.6], [0.9, 0.1], True),
    "dominant_weight": ([0.6, 0.3], [-0.1, 1.1], True),
    "pmf": ([0.6, 0.4, -0.2], [0.2727, 0.1818, 0.5455], True),
    "power_sum": ([0.5, -0.2, -0.305], [0.98, 0.01, 0.01], False),
    "third_order": ([0.5, 0.1, -0.3], [0.1, 0.8, 0.1], False),
    "diagonal": ([0.9, 0.89, 0.88, 0.87], [0.5, 5, -16, 11.5], False),
}


@pytest.mark.parametrize("kind", CASES)
def test_each_kind(kind):
    lam, beta, every_order = CASES[kind]
    certificate = solve(lam, beta).certificate
    assert (certificate.kind, certificate.every_order) == (kind, every_order)
    assert certificate.check()
    scope = "any order" if every_order else f"order {len(lam)}"
    assert str(certificate).startswith(f"there is no chain of {scope}, because ")


def test_a_certificate_reads_as_a_sentence():
    assert "P(X = 2) = -0.0218 is negative" in str(solve(*CASES["pmf"][:2]).certificate)


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        ("pmf", {"indices": (3,)}),
        ("pmf", {"indices": ()}),
        ("pmf", {"kind": "intuition"}),
        ("power_sum", {"every_order": True}),
        ("power_sum", {"order": 4}),
        *[(kind, {"problem": solve([0.5, 0.3, 0.1], [0.5, 0.3, 0.2]).problem}) for kind in CASES],
    ],
)
def test_an_altered_certificate_fails(kind, change):
    assert not dataclasses.replace(solve(*CASES[kind][:2]).certificate, **change).check()


def test_claims_hold_in_exact_arithmetic():
    rng, checked = np.random.default_rng(0), 0
    for _ in range(150):
        lam, beta = random_problem(6, rng)
        certificate = refutation_of(lam, beta)
        if certificate and certificate.kind in ("pmf", "power_sum"):
            kind, (k,) = certificate.kind, certificate.indices
            modes = list(zip(map(Fraction, lam), map(Fraction, beta), strict=True))
            assert sum(w * (1 - x) * x ** (k - 1) if kind == "pmf" else x**k for x, w in modes) < 0
            checked += 1
    assert checked > 30


def test_a_violation_far_out_is_found_in_bounded_time():
    lam = np.array([0.9, 0.9 - 1e-6, 0.9 - 2e-6, 0.1])  # negative near k = 6e5 only
    beta = np.array([0.2, -1, 1, 0.8])
    certificate = solve(lam, beta).certificate
    assert certificate.kind == "pmf"
    assert certificate.indices[0] > 100_000
    assert "e-" in certificate.reason


@pytest.mark.parametrize(
    ("excess", "verdict"), [(0, "solved"), (1e-14, "solved"), (1e-7, "infeasible")]
)
def test_rounding_alone_refutes_nothing(excess, verdict):
    assert solve([0.75, 0.5], [2 + excess, -1 - excess]).status == verdict  # P(X = 1) = -excess/4


@pytest.mark.parametrize("n", [3, 4, 5])
def test_boundary_problems_are_never_refuted(n):
    for seed in range(300):
        assert refutation_of(*problems.planted(problems.boundary, n, seed)) is None


@pytest.mark.exhaustive
@pytest.mark.parametrize(("n", "count"), [(3, 3000), (4, 600)])
def test_the_search_solves_nothing_that_an_order_argument_refutes(n, count):
    rng, tried = np.random.default_rng(n), 0
    for _ in range(count):
        lam, beta = random_problem(n, rng)
        found = refutation_of(lam, beta)
        if found and not found.every_order and (n > 3 or found.kind != "power_sum"):
            assert not is_solved_without_proofs(lam, beta)
            tried += 1
    assert tried >= 10
