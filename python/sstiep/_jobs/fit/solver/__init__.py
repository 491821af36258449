"""Maximizes the likelihood, and tests the chain against every observation."""
