"""What the jobs share in calling the core's solver: its proofs, its problems and its records."""
