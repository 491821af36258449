"""The job `from_moments`: a small chain with given moments."""
