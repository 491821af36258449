"""Validates each form of input, and converts it once to a Law or a Chain. It knows no method."""
