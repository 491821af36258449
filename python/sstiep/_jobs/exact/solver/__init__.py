"""Chooses the routes for each kind of input, and turns their outcome into a result."""
