"""Each form of input, read into an immutable law that knows no method."""
