"""Ways to give a law fewer states without changing it."""
