"""Runs the alternating minimization, from a named start or from the best one."""
