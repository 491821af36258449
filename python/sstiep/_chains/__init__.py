"""The types that every job computes with: chains, realizations and rational laws."""
