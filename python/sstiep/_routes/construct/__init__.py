"""Ways to build a chain for a law: closed forms and searches. None of them verifies."""
