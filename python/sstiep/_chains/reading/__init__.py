"""The readers of two inputs that several jobs share: a labelled matrix, and poles with weights."""
