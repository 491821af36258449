"""Reading problems from files, and saving and loading results."""
