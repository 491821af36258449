"""Finds a chain with the moments, or the proof that no lifetime has them."""
