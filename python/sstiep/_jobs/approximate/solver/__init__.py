"""Fits the chain, bounds its error, and finds how few states could be as near."""
