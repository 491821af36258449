"""Reading a table as a chain: a matrix, or a list of transitions."""
