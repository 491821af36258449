"""The readers of problems and saved results, and the writers of tables and models."""
