"""The forms in which a law can be given, and their reduction to one kind of target."""
