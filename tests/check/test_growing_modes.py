"""A large claimed error does not widen what the checker takes for a weight of 0."""

import numpy as np
import pytest

import sstiep
from sstiep._proofs import distances as errors
from sstiep._proofs.chains import chain_from
from sstiep._proofs.claims import Findings, UnprovedError


def distance_from_a_geometric_law(growing_weight, claimed_error):
    data = {"alpha": np.array([1 + growing_weight, -growing_weight]), "A": np.diag([0.5, 1.5])}
    chain = chain_from(np.ones(1), np.array([[0.5]]), np.array([0.5]), False)
    return errors.distance(
        sstiep.Problem("pair", data).as_given(), {}, chain, claimed_error, Findings()
    )


def test_only_a_negligible_growing_mode_is_dropped():
    assert distance_from_a_geometric_law(1e-8, 0.5) <= 0.5
    with pytest.raises(UnprovedError, match="do not decay"):
        distance_from_a_geometric_law(0.01, 0.5)
