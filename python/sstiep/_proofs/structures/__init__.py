"""Proofs about a prescribed structure: that an answer has it, or that no answer can."""
