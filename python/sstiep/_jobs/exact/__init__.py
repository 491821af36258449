"""The exact jobs: a chain or a positive system for a rational law, or a proof that none exists."""
