"""A slice of the audit. docs/methods/checker.md has the command for the whole of it."""

import pytest

from tests.audit.audit import audited

HARD = {
    1002: "residues whose total the rounding of the poles blurs",
    1159: "a hidden growing mode in an ill-conditioned polynomial",
    1597: "a signed pair with a mass of 3e-11 at 0",
    1692: "a growing mode that cancels exactly, in discrete time",
    1778: "the same in continuous time",
    2050: "a pole 7e-13 below 1",
    5016: "a series that only just fits, where the search is exact",
    5102: "a faint mode that a series could cancel within the transfer function's tolerance",
    6059: "a slow pole whose error a large direct term would hide",
    6234: "slow modes whose loss a large direct term would hide",
    6467: "a cycle whose weights a large direct term would blur",
    7306: "a faint, slow mode that shows only in the transform",
    7354: "four discrete poles within 3e-8 of 1, in a dense model",
    7581: "a discrete pole so near 1 that no double holds it",
    7765: "three poles so near 1 that rounding makes a factor 1 - z of one",
}
SEEDS = [*range(40), *HARD, pytest.param(98, marks=pytest.mark.exhaustive)]


@pytest.mark.parametrize("seed", SEEDS)
def test_no_claim_is_false_and_the_checker_tells_true_from_falsified(seed):
    audit = audited([seed])
    assert audit.faults == []
    assert audit.claims.total() > 25
    assert audit.outcomes["reduce", "solved"] == 1
