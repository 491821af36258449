"""The kernel's own reading of each form of input."""
