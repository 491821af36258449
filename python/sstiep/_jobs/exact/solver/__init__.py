"""Chooses the methods for each kind of exact input, and turns their outcome into a result."""
