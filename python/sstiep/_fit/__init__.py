"""Fits a series of stages to a cdf, a sample or moments. cpp/fit/ has the engine."""
