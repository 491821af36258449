"""Looks for false claims about planted generators and roots.

python -m tests.roots.audit FIRST LAST runs it on those seeds, with every core.

The solver would mostly find an answer before it tried a proof, so each condition is also tried
directly, on the planted matrix and on a copy that is moved within the margin.
"""

import dataclasses

import numpy as np

from bench.roots import GENERATORS, ROOTS, planted
from sstiep import Structure
from sstiep._proofs.claims import MARGIN
from sstiep._proofs.roots.conditions import CONDITIONS
from tests.support.audits import run_audit
from tests.support.roots import solved_for


def _reversible(X, p, rng):
    """Return a reversible matrix on the two-way graph of X, and its stationary distribution."""
    flows = np.abs(X + X.T) * (1 - (not p) * np.eye(len(X)))
    weights = flows.sum(1) if p else rng.uniform(0.5, 2, len(X))
    X = flows / weights[:, None]
    return X if p else X - np.diag(X.sum(1)), weights / weights.sum()


def _planted_answer(seed, rng):
    n, p = int(rng.integers(2, 11)), seed % 2 * int(rng.choice([2, 3, 4, 5, 12, 52]))
    X = rng.choice(list((ROOTS if p else GENERATORS).values()))(n, rng)
    X = X if p else X * rng.choice([0.01, 1, 1, 1, 2.5])
    if rng.random() < 0.6:
        return X, p, None
    parts = {}
    if rng.random() < 0.4:
        X, weights = _reversible(X, p, rng)
        parts = [{"reversible": True}, {"stationary": weights}, {}][rng.integers(3)]
        parts = parts or {"reversible": True, "stationary": weights}
    if rng.random() < 0.7:
        parts["transitions"] = (X != 0) | (rng.random((n, n)) < rng.choice([0, 0.3]))
    if rng.random() < 0.3:
        parts["fixed"] = np.where(rng.random((n, n)) < 0.15, X, np.nan)
    return X, p, Structure(**parts)


def drawn(seed):
    """Return the seed's answer, its p and its structure. Even seeds give a generator."""
    rng = np.random.default_rng([seed, 38])
    while True:
        X, p, structure = _planted_answer(seed, rng)
        # A root may not move a state that its power leaves in place for certain.
        if not p or (X.diagonal()[planted(X, p).diagonal() == 1] == 1).all():
            return X, p, structure


def outcome_of(seed):
    """Return the status for this seed, or a sentence that starts with "fault"."""
    X, p, structure = drawn(seed)
    P = planted(X, p)
    try:
        result = solved_for(P, p, structure=structure, time_limit=2)
        assert result.certificate is None, result.certificate
        assert result.status == "undecided" or result.check(), "the check failed"
        facts = result.problem.as_solved().facts(MARGIN)
        noise = np.random.default_rng(seed).choice([-0.9, 0.9], P.shape) * MARGIN
        moved = np.where((P.diagonal() == 1)[:, None], P, np.maximum(P + noise, 0))
        for kind, prove in CONDITIONS.items():
            for tried in (facts, dataclasses.replace(facts, P=moved)):
                with np.errstate(all="ignore"):
                    assert (violation := prove(tried)) is None, (kind, violation.reason)
    except Exception as error:
        return f"fault at seed {seed}: {error!r:.300}"
    return f"{'root' if p else 'generator'} {result.status}"


if __name__ == "__main__":
    run_audit(outcome_of)
