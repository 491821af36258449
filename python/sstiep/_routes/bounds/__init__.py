"""Finds, in floating point, where a proof may succeed. The checker then makes it."""
