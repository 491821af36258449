"""Passes each kind of exact input to the core's solver, and turns its outcome into a result."""
