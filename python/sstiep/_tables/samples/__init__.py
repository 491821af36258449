"""Reading a table as a sample of lifetimes."""
