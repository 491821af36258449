"""The construction of a chain whose lifetime is the passage time, or the reward on the way."""
