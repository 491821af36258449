"""Fits the canonical form CF1 to a cdf, a sample or moments. cpp/fit/ has the engine."""
