"""Validates partial fractions, polynomials and linear systems, and reads each into a Law."""
