"""The data that every layer above speaks in: a problem, a chain, a law, claims and a solution."""
