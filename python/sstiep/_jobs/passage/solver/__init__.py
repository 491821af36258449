"""Builds the chain whose lifetime is the first passage, or the reward gathered on the way."""
