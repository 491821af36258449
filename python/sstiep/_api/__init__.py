"""The public functions: signatures and docstrings. Each reads, solves and wraps."""
