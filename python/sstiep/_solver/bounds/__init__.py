"""Finds in floating point where a proof may succeed. The proof kernel then makes the proof."""
