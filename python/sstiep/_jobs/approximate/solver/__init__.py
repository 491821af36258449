"""Fits the chain, bounds its error, and finds a lower bound on the states needed to meet `tol`."""
