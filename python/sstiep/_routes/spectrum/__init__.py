"""A nonnegative matrix from its spectrum alone. docs/spectra.md has the methods."""
