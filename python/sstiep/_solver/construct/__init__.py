"""Closed forms and searches that propose a chain for a law. The fast test judges each proposal."""
