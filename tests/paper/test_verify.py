import numpy as np
import pytest

from bench import problems
from sstiep import InputError, alternating_minimization, solve, verify
from tests.support.paper import EXAMPLES, problem

pytestmark = pytest.mark.core


def solution(family=problems.hollow, n=6):
    lam, beta = problems.planted(family, n, 0)
    result = solve(lam, beta)
    return {"lam": lam, "beta": beta, "A": result.A, "P": result.P}


@pytest.mark.parametrize("family", [problems.hollow, problems.birth_death])
def test_residuals_match_numpy(family):
    claim = solution(family, 40)
    assert verify(**claim).ok
    claim["A"][3, 4] += 1e-4
    lam, beta, A, P = claim.values()
    report, sizes = verify(**claim), np.abs(P).max(1, keepdims=True)
    assert report.eigenvectors == pytest.approx(np.abs((P @ A - lam[:, None] * P) / sizes).max())
    steps = [beta @ P @ np.linalg.matrix_power(A, k) @ (1 - A.sum(1)) for k in range(400)]
    wanted = (beta * (1 - lam)) @ np.vander(lam, 400, increasing=True)
    assert report.pmf == pytest.approx(np.abs(steps - wanted).sum(), rel=1e-4)


@pytest.mark.parametrize(
    ("failure", "name", "damage"),
    [
        ("negative_entry", "A", lambda A: A - np.diag(np.diag(A) + 1e-16)),
        ("row_sum_excess", "A", lambda A: A / A.sum(1).max() * (1 + 1e-11)),
        ("eigenvectors", "P", lambda P: P[::-1]),
        ("eigenvectors", "P", lambda P: 0 * P),
        ("unit_rows", "P", lambda P: P * (1 + 1e-7)),
        ("spectrum", "A", lambda A: A * (1 - 1e-6)),
        ("pmf", "A", lambda A: A * (1 - 1e-7)),
        ("start_weights", "beta", lambda beta: beta[::-1] * 3 - beta * 2),
        ("finite", "A", lambda A: A * np.nan),
        ("finite", "P", lambda P: P + np.inf),
    ],
)
def test_each_kind_of_damage_is_rejected(failure, name, damage):
    claim = solution()
    report = verify(**{**claim, name: damage(claim[name])})
    assert not report.ok
    assert failure in report.failures
    assert "FAILS" in str(report)


def test_a_given_start_must_be_a_distribution():
    report = verify([0.5, 0.2], [1.1, -0.1], np.diag([0.5, 0.2]), np.eye(2), alpha=[1.1, -0.1])
    assert report.failures == ["start_distribution"]


def test_an_error_that_only_the_far_tail_shows_is_rejected():
    lam = [1 - 1e-9, 0.5]
    assert verify(lam, [0.5, 0.5], np.diag(lam), np.eye(2)).ok
    assert verify(lam, [0.5, 0.5], np.diag([1 - 1.0001e-9, 0.5]), np.eye(2)).failures == ["tail"]


def test_the_papers_approximation_is_rejected():
    run = alternating_minimization(*problem(EXAMPLES[1]), start="bar")
    assert "spectrum" in verify(run.lam, run.beta, run.A, run.P).failures


def test_a_misshapen_claim_is_bad_input():
    with pytest.raises(InputError, match="A has shape"):
        verify([0.5, 0.2], [0.5, 0.5], np.eye(3), np.eye(2))
