"""Proofs that a law has no chain: found in floating point, confirmed in ball arithmetic."""
