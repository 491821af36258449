"""Looks for false claims about planted structures.

python -m tests.structure.audit FIRST LAST runs it on those seeds, with every core.

Each seed draws a graph and any mix of the other parts of a structure. The solver would mostly find
an answer before it tried a proof, so the structure's conditions are also tried directly.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components, shortest_path

from tests.support.audits import run_audit
from tests.support.structures import (
    GRAPHS,
    assert_has_law,
    assert_has_spectrum,
    planted_matrix,
    planted_mechanism,
)


def drawn(seed):
    """Return the seed's problem. Even seeds give a spectrum, and odd ones a law."""
    rng = np.random.default_rng([seed, 37])

    def chance(share):
        return bool(rng.random() < share)

    while True:
        n = int(rng.integers(2, 10))
        mask = rng.choice(list(GRAPHS.values()))(n, rng)
        options = {
            "continuous": chance(0.5),
            "reversible": (mask == mask.T).all() and chance(0.4),
            "fixed": rng.choice([0, 0, 0, 0.2, 0.9]),
            "spread": rng.choice([0, 0.3, 0.8, 2.5], p=[0.1, 0.3, 0.4, 0.2]),
        }
        if seed % 2 == 0:
            mask |= np.diag(rng.random(n) < rng.choice([0, 0.5, 1]))
            is_irreducible = connected_components(mask, connection="strong")[0] == 1
            options["stationary"] = is_irreducible and chance(0.3)
            options["leading"] = int(rng.integers(1, n + 1)) if chance(0.2) else None
            planted = planted_matrix(mask, rng, **options)
        else:
            starts, exits = rng.random((2, n)) < rng.choice([0, 0.4], (2, 1))
            starts[0] = exits[rng.choice([0, n - 1])] = True
            exits |= ~np.isfinite(shortest_path(mask)[:, exits]).any(1)
            try:
                planted = planted_mechanism(mask, starts, exits, rng, **options)
            except np.linalg.LinAlgError:
                continue
        is_trivial = len(planted.lam) < 2 if seed % 2 else not planted.A.any()
        # An eigensolver misses a defective eigenvalue by so much that the truth would be unknown.
        if not is_trivial and np.linalg.cond(np.linalg.eig(planted.A)[1]) < 1e5:
            return planted


def outcome_of(seed):
    """Return the status for this seed, or a sentence that starts with "fault"."""
    planted = drawn(seed)
    try:
        result = planted.solve(time_limit=2)
        assert result.status != "infeasible", result.message
        assert result.status == "undecided" or result.check(), "the check failed"
        refutation = result.problem.as_refutable().first_refutation(result.witness)
        assert refutation is None, refutation
        if result.status == "solved" and planted.beta is None:
            assert_has_spectrum(result, planted.lam, planted.structure, tolerance=1e-6)
        elif result.status == "solved":
            assert_has_law(result, planted.lam, planted.beta, planted.structure)
    except Exception as error:
        return f"fault at seed {seed}: {error!r:.300}"
    return f"{'spectrum' if planted.beta is None else 'law'} {result.status}"


if __name__ == "__main__":
    run_audit(outcome_of)
