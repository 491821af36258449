"""Lumped states whose rates agree only nearly, or whose sums have very many terms."""

import dataclasses

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp

import sstiep
from bench import models
from sstiep._jobs.approximate import curves
from sstiep._proofs import chains
from sstiep._proofs import distances as errors
from sstiep._proofs.claims import Findings, UnprovedError
from sstiep._proofs.inputs.matrices import GivenPair
from sstiep._results.verdict import recheck
from tests.support.routes import read_chains_loosely


def fan(widths, spread=0.0):
    """A state leads into one of two groups of copies. In the end, both lead to one last state."""
    total = sum(widths)
    rows = np.r_[np.zeros(total, int), 1 + np.arange(total)]
    columns = np.r_[1 + np.arange(total), np.full(total, total + 1)]
    onward = 3 * (1 + spread * (np.arange(total) % 2))
    rates = np.r_[np.repeat(1 / np.array(widths), widths), onward]
    moves = sp.csr_array((rates, (rows, columns)), shape=(total + 2,) * 2)
    leaving = np.r_[2, onward, 0.5]
    return np.eye(1, total + 2)[0], sp.csr_array(moves - sp.diags(leaving))


def test_the_checker_adds_many_equal_rates_to_rounding():
    alpha, A = fan([30_000, 70_000])
    chain = GivenPair(alpha, A, True).chain_reading.chain
    blocks = np.repeat(np.arange(4), [1, 30_000, 70_000, 1])
    with np.errstate(all="ignore"):
        (step,) = chains.lumpings(chain, {"blocks": [blocks], "shares": [np.zeros(0)]})
    assert step.coarse.transitions.toarray()[0] == pytest.approx([0, 1, 1, 0], rel=3e-16, abs=0)


def test_approximate_counts_a_difference_beyond_rounding(monkeypatch):
    """The fast test is made to merge eight parts whose rates of failure differ by up to 1e-12."""
    read_chains_loosely(monkeypatch, tolerance=2e-12)
    monkeypatch.setattr(curves, "_CLEARLY_EQUAL", 0)
    law = sstiep.PhaseType(*models.repairable(1 + np.linspace(0, 1e-12, 8), [0.25] * 8, 8))
    closest = sstiep.approximate(law, order=8, tol=1e-4)
    assert closest.status == "approximate"
    assert closest.check()
    near = sstiep.approximate(law, order=2)
    verdict = recheck(near)
    assert verdict.holds
    assert "Merging unequal rates" in verdict.report
    assert near.assumptions == ()
    working = np.arange(8.0, 0, -1)
    repairs = 0.25 * (8 - working)
    merged = np.diag(working[:-1], 1) + np.diag(repairs[1:], -1) - np.diag(working + repairs)
    times = np.linspace(0, 60, 600)
    survival = [scipy.linalg.expm(merged * t)[0].sum() for t in times]
    gap = np.abs(near.distribution.sf(times) - survival).max()
    assert gap <= near.error <= 1.2 * gap


@pytest.mark.parametrize("continuous", [True, False])
@pytest.mark.parametrize("backward", [True, False])
def test_the_drift_covers_the_true_difference(continuous, backward):
    """The tolerance is widened here, so that the difference shows in doubles."""
    width, spread = 140, 1e-5
    alpha, A = fan([width], spread)
    A = A.toarray()
    A[0, 0] = -1
    A = A if continuous else np.eye(width + 2) + A / 4
    chain = GivenPair(alpha, A, continuous).chain_reading.chain
    chain = dataclasses.replace(chain, tolerance=spread / 4)
    witness = {
        "blocks": [np.repeat(np.arange(3), [1, width, 1])],
        "shares": [np.ones(width + 2 if backward else 0)],
    }
    with np.errstate(all="ignore"):
        merged, bound = errors.small_chain(chain, witness, Findings())
        with pytest.raises(UnprovedError, match="rates that differ"):
            errors.relative_distance(chain, merged, witness, Findings())
    T = merged.transitions.toarray() - np.diag(merged.leaving)
    steps = [scipy.linalg.expm(M / 4) for M in (A, T)] if continuous else [A, np.eye(3) + T]
    fine, coarse, gap = alpha, merged.alpha, 0.0
    for _ in range(100):
        fine, coarse = fine @ steps[0], coarse @ steps[1]
        gap = max(gap, abs(fine.sum() - coarse.sum()))
    assert 0 < gap <= bound < 300 * spread
