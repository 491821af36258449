"""The job of `solve` without weights: a nonnegative matrix with given eigenvalues."""
