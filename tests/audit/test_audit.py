"""A slice of the audit. docs/checker.md has the command for the whole of it."""

import pytest

from tests.audit.audit import audited

# 1002 has residues whose total the rounding of the poles blurs, and 1159 a hidden growing mode in
# an ill-conditioned polynomial.
SEEDS = [*range(40), 1002, 1159, pytest.param(98, marks=pytest.mark.exhaustive)]


@pytest.mark.parametrize("seed", SEEDS)
def test_no_claim_is_false_and_the_checker_tells_true_from_falsified(seed):
    audit = audited([seed])
    assert audit.faults == []
    assert audit.claims.total() > 25
    assert audit.outcomes["reduce", "solved"] == 1
