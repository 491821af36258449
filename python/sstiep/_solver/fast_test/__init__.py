"""The floating-point tests that every chain must pass before it becomes an answer."""
