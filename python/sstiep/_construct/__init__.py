"""Ways to build a chain for a law: closed forms and the search. None of them verifies."""
