"""Reads problems and saved results from files, and writes chains as tables and models."""
