"""Reads the two inputs that several jobs share: a matrix with its labels, and poles with weights."""
