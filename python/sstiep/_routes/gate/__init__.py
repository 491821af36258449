"""The fast tests that every chain must pass before it is an answer."""
