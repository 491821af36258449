"""Reading files into plain numbers and lists, and writing tables."""
