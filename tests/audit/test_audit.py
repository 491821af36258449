"""A slice of the audit. docs/checker.md has the command for the whole of it."""

import pytest

from tests.audit.audit import audited


@pytest.mark.parametrize("seed", [*range(40), pytest.param(98, marks=pytest.mark.exhaustive)])
def test_no_claim_is_false_and_the_checker_tells_true_from_falsified(seed):
    audit = audited([seed])
    assert audit.faults == []
    assert audit.claims.total() > 25
    assert audit.outcomes["reduce", "solved"] == 1
