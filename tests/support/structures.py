"""Plants matrices and mechanisms with a structure, and judges answers with NumPy and SciPy."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import expm
from scipy.optimize import linear_sum_assignment

import sstiep


def both_ways(parents):
    """Return the mask of the tree in which state k + 1 hangs on state parents[k]."""
    n = len(parents) + 1
    mask = np.zeros((n, n), bool)
    mask[np.arange(1, n), parents] = True
    return mask | mask.T


def cycle(n):
    return np.roll(np.eye(n, dtype=bool), 1, 1)


def only(n, *states):
    return np.isin(np.arange(n), states)


GRAPHS = {
    "complete": lambda n, rng: np.ones((n, n), bool),
    "sparse": lambda n, rng: cycle(n) | (rng.random((n, n)) < 3 / n),
    "two-way": lambda n, rng: (lambda x: x | x.T)(cycle(n) | (rng.random((n, n)) < 1.5 / n)),
    "ladder": lambda n, rng: both_ways(np.arange(n - 1)),
    "star": lambda n, rng: both_ways(np.zeros(n - 1, int)),
    "tree": lambda n, rng: both_ways(rng.integers(np.arange(1, n))),
    "ring": lambda n, rng: cycle(n) | cycle(n).T,
    "cycle": lambda n, rng: cycle(n),
    "path": lambda n, rng: np.eye(n, k=1, dtype=bool),
    "acyclic": lambda n, rng: np.triu(rng.random((n, n)) < 0.6, 1),
    "bipartite": lambda n, rng: np.add.outer(np.arange(n), np.arange(n)) % 2 == 1,
    "any": lambda n, rng: rng.random((n, n)) < 0.35,
}


class Planted(NamedTuple):
    """A problem, and the answer from which it was made. A spectrum has no alpha and no beta."""

    lam: np.ndarray
    beta: np.ndarray | None
    structure: sstiep.Structure
    continuous: bool
    A: np.ndarray
    alpha: np.ndarray | None = None

    def solve(self, **options):
        return sstiep.solve(
            self.lam, self.beta, structure=self.structure, continuous=self.continuous, **options
        )


def _weights(mask, rng, spread, reversible):
    weights = rng.lognormal(0, spread, mask.shape)
    return mask * (np.sqrt(weights * weights.T) if reversible else weights)


def _some_entries(A, mask, rng, share):
    return np.where(mask & (rng.random(A.shape) < share), A, np.nan) if share else None


def _stationary(A):
    """Return the stationary distribution of an irreducible chain, by state reduction."""
    rates, weights = A.copy(), np.ones(len(A))
    for k in range(len(A) - 1, 0, -1):
        rates[:k, k] /= rates[k, :k].sum()
        rates[:k, :k] += np.outer(rates[:k, k], rates[k, :k])
    for k in range(1, len(A)):
        weights[k] = weights[:k] @ rates[:k, k]
    return weights / weights.sum()


def planted_matrix(
    mask,
    rng,
    *,
    continuous=False,
    reversible=False,
    stationary=False,
    fixed=0.0,
    leading=None,
    spread=0.6,
):
    """Plant a stochastic matrix or a generator. `fixed` is the share of entries that are given."""
    n = len(mask)
    mask = mask & ~np.eye(n, dtype=bool) if continuous else mask | np.diag(~mask.any(1))
    A = _weights(mask, rng, spread, reversible)
    if continuous:
        A *= rng.lognormal(0, spread, (n, 1))
        A -= np.diag(A.sum(1))
    else:
        A /= A.sum(1, keepdims=True)
    lam = np.linalg.eigvals(A)
    dominance = lam.real if continuous else np.abs(lam)
    if leading:
        lam = lam[dominance > np.sort(dominance)[-leading] - 1e-6]
    structure = sstiep.Structure(
        mask,
        fixed=_some_entries(A, mask, rng, fixed),
        stationary=_stationary(A) if stationary else None,
        reversible=reversible,
    )
    return Planted(lam, None, structure, continuous, A)


def _modes(alpha, A):
    """Return the distinct poles of a chain that have a weight, and their weights."""
    lam, V = np.linalg.eig(A)
    beta = (alpha @ V) * np.linalg.solve(V, np.ones(len(A)))
    firsts = (np.abs(lam[:, None] - lam) < 1e-12).argmax(1)
    merged = np.array([beta[firsts == k].sum() for k in range(len(A))])
    return lam[np.abs(merged) > 1e-14], merged[np.abs(merged) > 1e-14]


def planted_mechanism(
    mask, starts, exits, rng, *, continuous=True, reversible=False, fixed=0.0, spread=0.8
):
    """Plant an absorbing chain. Every state must reach an exit."""
    n = len(mask)
    mask = mask & ~np.eye(n, dtype=bool)
    A = _weights(mask, rng, spread, reversible)
    A -= np.diag(A.sum(1) + exits * rng.lognormal(0, spread, n))
    if not continuous:
        A, mask = np.eye(n) + A / (1.1 * np.abs(A).max()), mask | np.eye(n, dtype=bool)
    alpha = starts * rng.uniform(0.2, 1, n)
    alpha /= alpha.sum()
    lam, beta = _modes(alpha, A)
    structure = sstiep.Structure(
        mask,
        starts=starts,
        exits=exits,
        fixed=_some_entries(A, mask, rng, fixed),
        reversible=reversible,
    )
    return Planted(lam, beta, structure, continuous, A, alpha)


def _assert_entries(A, structure, continuous):
    is_bound = ~np.eye(len(A), dtype=bool) if continuous else np.ones(A.shape, bool)
    assert A[is_bound].min(initial=0) >= 0
    if structure.transitions is not None:
        assert not A[is_bound & ~structure.transitions].any()
    if structure.fixed is not None:
        assert ((structure.fixed == A) | np.isnan(structure.fixed)).all()


def assert_has_spectrum(result, lam, structure, tolerance=1e-7):
    """Assert that the result's matrix has the structure, and these dominant eigenvalues."""
    assert result.status == "solved", result.message
    A, lam = result.A, np.asarray(lam)
    size = max(np.abs(A).max(), np.abs(lam).max())
    _assert_entries(A, structure, result.continuous)
    top = lam.real.max()
    assert np.abs(A.sum(1) - top).max() <= 1e-11 * size
    values = np.linalg.eigvals(A)
    gaps = np.abs(values[:, None] - lam)
    matched = linear_sum_assignment(gaps)
    assert gaps[matched].max() <= tolerance * size
    dominance = np.real if result.continuous else np.abs
    assert (dominance(np.delete(values, matched[0])) <= dominance(lam).min() + tolerance).all()
    if (weights := structure.stationary) is not None:
        assert np.abs(weights @ A / weights - top).max() <= 1e-9 * size
        if structure.reversible:
            flows = weights[:, None] * A
            np.testing.assert_allclose(flows, flows.T, rtol=1e-9)
    elif structure.reversible:
        # A reversible matrix is similar to the symmetric one of its entries' geometric means.
        symmetric = np.sign(A) * np.sqrt(A * A.T)
        assert np.abs(np.linalg.eigvalsh(symmetric) - np.sort(values.real)).max() <= 1e-7 * size


def assert_has_law(result, lam, beta, structure):
    """Assert that the result's chain has the structure, and the survival function of the poles."""
    assert result.status == "solved", result.message
    alpha, A, lam = result.alpha, result.A, np.asarray(lam)
    _assert_entries(A, structure, result.continuous)
    leaving = (0 if result.continuous else 1) - A.sum(1)
    slack = 1e-11 * np.abs(A).max()
    assert alpha.min() >= 0
    assert leaving.min() >= -slack
    if structure.starts is not None:
        assert not alpha[~structure.starts].any()
    if structure.exits is not None:
        assert (leaving[~structure.exits] <= slack).all()
    if result.continuous:
        times = np.geomspace(0.03 / np.abs(lam).max(), 5 / np.abs(lam.real).min(), 12)
        gaps = [alpha @ expm(A * t).sum(1) - np.exp(lam * t) @ beta for t in times]
    else:
        steps = 0, 1, 2, 3, 5, 9, 20, 70, 300
        gaps = [alpha @ np.linalg.matrix_power(A, k).sum(1) - lam**k @ beta for k in steps]
    assert np.abs(gaps).max() <= 1e-8


def assert_solves(result, planted):
    if planted.beta is None:
        assert_has_spectrum(result, planted.lam, planted.structure)
    else:
        assert_has_law(result, planted.lam, planted.beta, planted.structure)
    assert result.check()
