"""Finds the matrix, or a certificate. docs/methods/spectra.md describes the methods."""
